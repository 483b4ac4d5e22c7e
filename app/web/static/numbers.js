// Numbers as people type them, and as people say them.

/** A typed number, or NaN. A comma is the decimal mark unless it groups thousands. */
export function readNumber(typed) {
  let text = typed.replace(/[\s'’_]/g, "").replace("−", "-");
  if (/^[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(text)) text = text.replaceAll(",", "");
  else if (/^[1-9]\d{0,2}((\.\d{3})+,\d*|(\.\d{3}){2,})$/.test(text)) text = text.replaceAll(".", "");
  text = text.replace(",", ".");
  const value = /^(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text) ? Number(text) : NaN;
  return Number.isFinite(value) ? value : NaN;
}

/** A percentage, with or without its sign, as a fraction. */
export function readPercent(typed) {
  return tidy(readNumber(typed.replace(/%\s*$/, "")) / 100);
}

/** "0.1%", "0.001", "1e-3" or "1 in 1,000". */
export function readChance(typed) {
  const oneIn = typed.match(/^\s*1\s*(?:in|\/|:)(.*)$/i);
  if (oneIn) return 1 / readNumber(oneIn[1]);
  return typed.includes("%") ? readPercent(typed) : readNumber(typed);
}

const tidy = (value) => Number(value.toPrecision(15));

export const count = (value) => value.toLocaleString("en-US", { maximumFractionDigits: 0 });

export const rounded = (value, digits = 4) => String(Number(value.toPrecision(digits)));

export const percent = (fraction, digits = 4) => `${rounded(100 * fraction, digits)}%`;

export const confirmations = (k) => `${count(k)} confirmation${k === 1 ? "" : "s"}`;

export const powerOfTen = (exponent) => `10${String(exponent).replace(/\d/g, (digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit])}`;

/** "1 in 1,518", from the logarithm, which never underflows. */
export function odds(log10) {
  if (log10 > -1) return `1 in ${rounded(10 ** -log10, 2)}`;
  if (log10 >= -12) return `1 in ${count(10 ** -log10)}`;
  const exponent = Math.floor(1e-9 - log10);
  const digits = rounded(10 ** (-log10 - exponent), 2);
  return `1 in ${digits === "1" ? "" : `${digits} × `}${powerOfTen(exponent)}`;
}

export function duration(seconds) {
  if (seconds < 90) return `${rounded(seconds, 2)} s`;
  const minutes = Math.round(seconds / 60);
  if (minutes < 60) return `${minutes} min`;
  const hours = Math.floor(minutes / 60);
  if (hours >= 48) return `${seconds < 864e4 ? rounded(seconds / 86400, 2) : count(seconds / 86400)} days`;
  if (minutes % 60) return `${hours} h ${minutes % 60} min`;
  return hours === 1 ? "1 hour" : `${hours} hours`;
}
