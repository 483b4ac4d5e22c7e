// The service's public API, and the key that it may need.

const PATIENCE_MS = 60_000;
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

/** A failure, with a sentence fit to show. */
export class Problem extends Error {
  constructor(code, sentence) {
    super(sentence);
    this.code = code;
  }
}

/** GET without a body; POST with a file or an object. */
export async function call(path, body) {
  const headers = key ? { Authorization: `Bearer ${key}` } : {};
  const request = { headers, signal: AbortSignal.timeout(PATIENCE_MS) };
  if (body instanceof Blob) Object.assign(request, { method: "POST", body });
  else if (body) {
    headers["Content-Type"] = "application/json";
    Object.assign(request, { method: "POST", body: JSON.stringify(body) });
  }
  const response = await fetch(path, request).catch(() => {
    throw new Problem("network", "The service cannot be reached. Check your connection, then try again.");
  });
  const reply = await response.json().catch(() => null);
  if (response.ok && reply) return reply;
  throw new Problem(reply?.code, reply?.detail ?? `The service failed (HTTP ${response.status}). Try again shortly.`);
}

export function curlCommand(path, body) {
  const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  return [
    `curl ${quoted(new URL(path, location.href).href)}`,
    "-H 'Content-Type: application/json'",
    ...(key ? ['-H "Authorization: Bearer $KDEEP_TOKEN"'] : []),
    `-d ${quoted(JSON.stringify(body))}`,
  ].join(" \\\n  ");
}
