// The service's public API.

import { change, state } from "../store.js";

// Longer than the service can take, so that its own refusal arrives first. A request may wait 110 s in a queue
// and then work for 25 s. A file first has 120 s to arrive.
const PATIENCE_S = 150;
const FILE_PATIENCE_S = 300;
// Linux takes no argument over 128 KiB, and other systems less.
const LONGEST_ARGUMENT = 30_000;
const NOT_KDEEP =
  "Something other than kdeep answered, such as a proxy’s login page. Open this page in another tab, sign in there, " +
  "and then try again here.";

/**
 * A failure, with a sentence fit to show. `mayPass` says that the same request may succeed later.
 * `fields` are those of the service's problem document, with its Retry-After header as `retry_after_s`.
 */
export class Problem extends Error {
  constructor(code, sentence, mayPass = false, fields = {}) {
    super(sentence);
    Object.assign(this, { code, mayPass, fields });
  }
}

/** GET without a body; POST with a file or an object. `signal` cancels it, and the service then stops its work. */
export async function call(path, body, signal) {
  signal?.throwIfAborted();
  const end = new AbortController();
  const headers = state.key ? { Authorization: `Bearer ${state.key}` } : {};
  // The service sends no request of ours elsewhere, so a redirect is a proxy's.
  const request = { headers, signal: end.signal, redirect: "manual" };
  if (body instanceof Blob) Object.assign(request, { method: "POST", body });
  else if (body) {
    headers["Content-Type"] = "application/json";
    Object.assign(request, { method: "POST", body: JSON.stringify(body) });
  }
  const timer = setTimeout(() => end.abort(), 1000 * (body instanceof Blob ? FILE_PATIENCE_S : PATIENCE_S));
  signal?.addEventListener("abort", () => end.abort(), { once: true });
  const response = await fetch(path, request).catch(() => null);
  const reply = await response?.json().catch(() => null);
  clearTimeout(timer);

  signal?.throwIfAborted();
  if (response?.ok && reply) return reply;
  if (end.signal.aborted) throw new Problem("network", "The service took too long to answer.", true);
  if (!response) throw new Problem("network", "The service cannot be reached. Check your connection.", true);
  if (!reply?.code && (response.status < 400 || [401, 403, 407, 511].includes(response.status))) {
    throw new Problem("network", NOT_KDEEP, true);
  }
  if (reply?.code === "unauthorized") change({ needsKey: true });
  const mayPass = response.status >= 500 || [408, 429].includes(response.status);
  const fields = { ...reply, retry_after_s: Number(response.headers.get("Retry-After")) };
  throw new Problem(reply?.code, reply?.detail ?? `The service failed (HTTP ${response.status}).`, mayPass, fields);
}

/** Gives a function that cancels the work that it last gave a signal to, and gives a signal for the next. */
export function oneAtATime() {
  let underWay = null;
  return () => {
    underWay?.abort();
    return (underWay = new AbortController()).signal;
  };
}

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** The service's `presets` and followed `chains`. Each is null until `load` has fetched it, and then never changes. */
export const known = { presets: null, chains: null };

const loading = {};

export async function load(name) {
  loading[name] ??= call(`v1/${name}`).catch((problem) => {
    delete loading[name];
    throw problem;
  });
  return (known[name] = (await loading[name])[name]);
}

export const chainPath = (name) => `v1/chains/${encodeURIComponent(name)}`;

export function curlCommand(path, body) {
  const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  // One line, with spaces at which it can wrap.
  const json = JSON.stringify(body, null, 1).replace(/(,?)\n */g, (_, comma) => comma && ", ");
  return [
    `curl ${quoted(new URL(path, location.href).href)}`,
    "-H 'Content-Type: application/json'",
    ...(state.key ? ['-H "Authorization: Bearer $KDEEP_TOKEN"'] : []),
    json.length > LONGEST_ARGUMENT ? `-d @- <<'JSON'\n${json}\nJSON` : `-d ${quoted(json)}`,
  ].join(" \\\n  ");
}
