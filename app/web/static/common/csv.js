// Tables as CSV, with text kept as text in a spreadsheet. The command's rule is the same: see app/base/text.py.

const WORD = /^\p{L}[\p{L}\p{N}_ .:/@-]*$/u;
// Such as TRUE, "Mar 5" and "dec-1".
const LOOKS_LIKE_A_VALUE = /^(true|false|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[\d ./:-]+)$/i;

/** A spreadsheet takes a cell for a formula, a number or a date unless it starts with an apostrophe. */
export const asText = (text) => (!text || (WORD.test(text) && !LOOKS_LIKE_A_VALUE.test(text)) ? text : `'${text}`);

const quoted = (cell) => (/[",;\t\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);

/** `records` are objects with the same keys, which make the header. */
export const csv = (records) =>
  [Object.keys(records[0]), ...records.map(Object.values)]
    .map((cells) => `${cells.map((cell) => quoted(String(cell ?? ""))).join(",")}\n`)
    .join("");
