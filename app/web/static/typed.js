// Numbers as people type them. Each reader returns all that the text could mean: no value, one, or two.

const SECONDS = [
  [/^(s|secs?|seconds?)$/, 1],
  [/^(m|mins?|minutes?)$/, 60],
  [/^(h|hrs?|hours?)$/, 3_600],
  [/^(d|days?)$/, 86_400],
];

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

/** A percentage, with or without its sign, as a fraction. */
export const readPercent = (typed) => readNumber(typed.replace(/%\s*$/, "")).map((value) => tidy(value / 100));

/** "0.1%", "0.001", "1e-3" or "1 in 1,000". */
export function readChance(typed) {
  const oneIn = typed.match(/^\s*1\s*(?:in|\/|:)(.*)$/i);
  if (!oneIn) return typed.includes("%") ? readPercent(typed) : readNumber(typed);
  const totals = readNumber(oneIn[1]);
  return (totals.length > 1 ? totals.filter(Number.isInteger) : totals).map((total) => 1 / total);
}

/** "20 min" or "1h30min", in seconds. A number alone has no meaning. */
export function readDuration(typed) {
  const text = typed.trim().toLowerCase();
  if (!/^([\d.,]+ *[a-z]+ *){1,4}$/.test(text)) return [];
  let sums = [0];
  for (const [, digits, unit] of text.matchAll(/([\d.,]+) *([a-z]+)/g)) {
    const size = SECONDS.find(([names]) => names.test(unit))?.[1];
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
