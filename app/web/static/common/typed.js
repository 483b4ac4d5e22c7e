// Numbers as people type them. Each reader returns all that the text could mean: no value, one, or two.

const SECONDS = [
  [/^(s|secs?|seconds?)$/, 1],
  [/^(m|mins?|minutes?)$/, 60],
  [/^(h|hrs?|hours?)$/, 3_600],
  [/^(d|days?)$/, 86_400],
];

// A small m is not here: it may mean a thousandth, as in mBTC.
const MULTIPLES = [
  [/(k|thousand)$/i, 1e3],
  [/(M|[Mm]illions?)$/, 1e6],
  [/(bn|billions?)$/i, 1e9],
  [/trillions?$/i, 1e12],
];
// What a last number with no unit is in, as in "1 h 30", by the unit before it.
const NEXT_UNIT = { 60: "s", 3_600: "min", 86_400: "h" };

const bare = (typed) => typed.replace(/[\s'’_]/g, "").replace("−", "-");
const tidy = (value) => Number(value.toPrecision(15));

/** Of two meanings, the English one comes first. 3,125 and 100.000 have two; 25,000 and 3.125 have one. */
export function readNumber(typed) {
  let text = bare(typed);
  const [grouped, decimal] = [Number(text.replace(/[.,]/, "")), Number(text.replace(",", "."))];
  if (/^[1-9]\d{0,2},\d(?!00)\d\d$/.test(text)) return [grouped, decimal];
  if (/^[1-9]\d{0,2}\.\d\d0$/.test(text)) return [decimal, grouped];
  if (/^[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(text)) text = text.replaceAll(",", "");
  else if (/^[1-9]\d{0,2}((\.\d{3})+,\d*|(\.\d{3}){2,})$/.test(text)) text = text.replaceAll(".", "");
  text = text.replace(",", ".");
  return /^(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text) ? [Number(text)].filter(Number.isFinite) : [];
}

/** A number, or one such as "250k", "1M" or "2 million". */
export function readAmount(typed) {
  const text = typed.trim();
  const [name, size] = MULTIPLES.find(([ending]) => ending.test(text)) ?? [/$/, 1];
  return readNumber(text.replace(name, "")).map((value) => (size === 1 ? value : tidy(value * size)));
}

/** An amount as decimal text. The digits that were typed are kept, where a float would drop some. */
export function readDecimal(typed) {
  const text = bare(typed);
  const spellings = [text.replaceAll(",", ""), text.replaceAll(".", "").replace(",", ".")];
  const isPlain = (spelling) => /^\d+(\.\d+)?$/.test(spelling);
  return readAmount(typed).map(
    (value) => spellings.find((each) => isPlain(each) && Number(each) === value) ?? String(value),
  );
}

/** A bare 0.1 may be a percentage or a fraction: ["0.1%", "10%"]. Any other text gives []. */
export function percentMeanings(typed) {
  const [value] = readNumber(typed);
  return value > 0 && value < 1 ? [`${plainly(value)}%`, `${plainly(100 * value)}%`] : [];
}

/** A percentage, with or without its sign, as a fraction. */
export const readPercent = (typed) => readNumber(typed.replace(/%\s*$/, "")).map((value) => tidy(value / 100));

/** "0.1%", "0.001", "1e-3", "1 in 1,000" or "one in a million". */
export function readChance(typed) {
  const oneIn = typed.match(/^\s*(?:1|one)\s*(?:in|\/|:)(.*)$/i);
  if (!oneIn) return typed.includes("%") ? readPercent(typed) : readNumber(typed);
  const totals = readAmount(oneIn[1].replace(/^\s*(an?|one)\s/i, "1 ").replace(/^\s*(?=[a-z]{4})/i, "1 "));
  return (totals.length > 1 ? totals.filter(Number.isInteger) : totals).map((total) => 1 / total);
}

const sizeOf = (unit) => SECONDS.find(([names]) => names.test(unit))?.[1];

/** "20 min", "1h30min", "1 h 30" or "1 hour and 5 min", in seconds. A number alone has no meaning. */
export function readDuration(typed) {
  const text = typed
    .trim()
    .toLowerCase()
    .replace(/([a-z])(?:,? +and +|, *)(?=\d)/g, "$1 ")
    .replace(/([a-z]+) *[0-5]?\d$/, (ending, unit) => ending + (NEXT_UNIT[sizeOf(unit)] ?? ""));
  if (!/^([\d.,]+ *[a-z]+ *){1,4}$/.test(text)) return [];
  let sums = [0];
  for (const [, digits, unit] of text.matchAll(/([\d.,]+) *([a-z]+)/g)) {
    const size = sizeOf(unit);
    sums = size ? sums.flatMap((sum) => readNumber(digits).map((value) => tidy(sum + value * size))) : [];
  }
  return sums;
}

/** For a field whose label says that it is in seconds. */
export const readSeconds = (typed) => [...readNumber(typed), ...readDuration(typed)];

/** A number as text that has one meaning. */
export const plainly = (value) => String(tidy(Number(value)));

/** The ways to type each meaning of the text, with no doubt left. The English one comes first. */
export function rewrite(typed) {
  const text = bare(typed);
  const doubtful = text.match(/[\d.,]+(e[+-]?\d+)?/gi)?.find((digits) => readNumber(digits).length > 1);
  if (!doubtful) return [typed];
  return readNumber(doubtful).map((value) => (typed.includes(doubtful) ? typed.trim() : text).replace(doubtful, value));
}
