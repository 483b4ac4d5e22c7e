// The service's public API, and the key that it may need.

// Longer than the service can take, so that its own refusal arrives first. A request may wait 110 s in a queue
// and then work for 25 s. A file first has 120 s to arrive.
const PATIENCE_S = 150;
const FILE_PATIENCE_S = 300;
// Linux takes no argument over 128 KiB, and other systems less.
const LONGEST_ARGUMENT = 30_000;
let key = remembered((storage) => storage.getItem("kdeep-key"));

/** A browser may forbid storage. The key then lasts until the page is reloaded. */
function remembered(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null;
  }
}

export const hasKey = () => Boolean(key);

export function useKey(value) {
  key = value;
  remembered((storage) => storage.setItem("kdeep-key", value));
}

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
  const headers = key ? { Authorization: `Bearer ${key}` } : {};
  const request = { headers, signal: end.signal };
  if (body instanceof Blob) Object.assign(request, { method: "POST", body });
  else if (body) {
    headers["Content-Type"] = "application/json";
    Object.assign(request, { method: "POST", body: JSON.stringify(body) });
  }
  const timer = setTimeout(() => end.abort(), 1000 * (body instanceof Blob ? FILE_PATIENCE_S : PATIENCE_S));
  signal?.addEventListener("abort", () => end.abort());
  const response = await fetch(path, request).catch(() => null);
  const reply = await response?.json().catch(() => null);
  clearTimeout(timer);

  signal?.throwIfAborted();
  if (response?.ok && reply) return reply;
  if (end.signal.aborted) throw new Problem("network", "The service took too long to answer.", true);
  if (!response) throw new Problem("network", "The service cannot be reached. Check your connection.", true);
  const mayPass = response.status >= 500 || [408, 429].includes(response.status);
  const fields = { ...reply, retry_after_s: Number(response.headers.get("Retry-After")) };
  throw new Problem(reply?.code, reply?.detail ?? `The service failed (HTTP ${response.status}).`, mayPass, fields);
}

export function curlCommand(path, body) {
  const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  // One line, with spaces at which it can wrap.
  const json = JSON.stringify(body, null, 1).replace(/(,?)\n */g, (_, comma) => comma && ", ");
  return [
    `curl ${quoted(new URL(path, location.href).href)}`,
    "-H 'Content-Type: application/json'",
    ...(key ? ['-H "Authorization: Bearer $KDEEP_TOKEN"'] : []),
    json.length > LONGEST_ARGUMENT ? `-d @- <<'JSON'\n${json}\nJSON` : `-d ${quoted(json)}`,
  ].join(" \\\n  ");
}
