// Numbers as people say them. An input is shown exactly, and a result is rounded the way that looks less safe.

// A value this close to a round number differs from it only by rounding error.
const NOISE = 1e-12;

function toDigits(value, digits, round) {
  const [mantissa, exponent] = value.toExponential().split("e");
  return Number(`${round(mantissa * 10 ** (digits - 1))}e${exponent - digits + 1}`);
}

const floor = (value) => Math.floor(value * (1 + NOISE));
const ceil = (value) => Math.ceil(value * (1 - NOISE));
export const down = (value, digits) => toDigits(value, digits, floor);
export const up = (value, digits) => toDigits(value, digits, ceil);

export function exact(value) {
  if (value && (value < 1e-9 || value >= 1e21)) return Number(value.toPrecision(15)).toExponential();
  return value.toLocaleString("en-US", { maximumSignificantDigits: 15 });
}

/** With spaces between the thousands, which nobody takes for a decimal mark. */
export const spaced = (value) => exact(value).replaceAll(",", value < 1e4 ? "" : "\u202f");

/** A sentence whose figures stay on one line with their units: "2 h 20 min", "1 in 1,518", "25 LTC". */
export const unbroken = (text) =>
  text
    .replace(/\b1 in (?=\d)/g, "1\u00a0in\u00a0")
    .replace(/(\d) × /g, "$1\u00a0×\u00a0")
    .replace(/(\d) (?=(s|min|h|hours?|days|[A-Z]{3,4})\b)/g, "$1\u00a0")
    .replace(/(\u00a0(h|min)) (?=\d+\u00a0)/g, "$1\u00a0");

export const percent = (fraction) => `${exact(100 * fraction)}%`;

/** The last digits are the calibration's error, and are dropped first: 0.4% must not come back as 0.401%. */
export const stalePercent = (fraction) => percent(up(Number(fraction.toPrecision(7)), 3));

/** The share at which an attacker keeps pace with the chain, from any reply or warning that has it. */
export const limitOf = (fields) => percent(down(fields.attacker_share_limit, 4));

export const money = (value, unit) => (unit ? `${exact(value)} ${unit}` : exact(value));

export const counted = (count, noun) => `${exact(count)} ${noun}${count === 1 ? "" : "s"}`;

export const confirmations = (k) => counted(k, "confirmation");

export const powerOfTen = (exponent) => `10${String(exponent).replace(/./g, (digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit] ?? "⁻")}`;

/** "1 in 1,518", from the logarithm, which never underflows. */
export function odds(log10) {
  if (log10 > Math.log10(0.5)) return percent(up(10 ** log10, 2));
  if (log10 > -1) return `1 in ${down(10 ** -log10, 2)}`;
  if (log10 >= -9) return `1 in ${exact(floor(10 ** -log10))}`;
  if (log10 >= -12) return `1 in ${exact(down(10 ** -log10, 4))}`;
  const exponent = Math.floor(NOISE - log10);
  const digits = Math.max(down(10 ** (-log10 - exponent), 2), 1);
  return `1 in ${digits === 1 ? "" : `${digits} × `}${powerOfTen(exponent)}`;
}

/** A wait, rounded up. */
export function duration(seconds) {
  if (seconds < 90) return `${exact(up(seconds, 2))} s`;
  const tens = ceil(seconds / 10);
  if (tens < 60 && tens % 6) return `${Math.floor(tens / 6)} min ${tens % 6}0 s`;
  const minutes = ceil(seconds / 60);
  if (minutes < 60) return `${minutes} min`;
  const hours = Math.floor(minutes / 60);
  if (hours >= 48) return `${exact(seconds < 864e3 ? up(seconds / 86_400, 2) : ceil(seconds / 86_400))} days`;
  return minutes % 60 ? `${hours} h ${minutes % 60} min` : counted(hours, "hour");
}

/** In seconds, and also in minutes or hours if that takes no rounding. */
export function exactDuration(seconds) {
  const isWhole = seconds >= 120 && seconds < 48 * 3_600 && seconds % 60 === 0;
  return `${spaced(seconds)} s${isWhole ? ` (${duration(seconds)})` : ""}`;
}
