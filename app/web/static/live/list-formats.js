// From the text of a list, CSV or JSON, to records: each has its `place`, and its `cells` as [name, text] pairs.

/** A fault in a list, with a sentence fit to show. */
export class ListError extends Error {}

const DELIMITERS = [",", ";", "\t", "|"];
const STRING_OR_NUMBER = /"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g;

/** Rows count from 1 as in a spreadsheet, with the header and the blank ones. */
function csvRows(text, delimiter) {
  const cell = new RegExp(`(?: *"((?:[^"]|"")*)" *|(?! *")([^${delimiter}\\n]*))([${delimiter}]|\\n|$)`, "y");
  const rows = [[]];
  for (;;) {
    const [, quoted, bare, end] = cell.exec(text) ?? [];
    if (end === undefined) throw new ListError(`Row ${rows.length} has a quotation mark out of place.`);
    rows.at(-1).push((quoted?.replaceAll('""', '"') ?? bare).trim());
    if (!end) return rows;
    if (end === "\n") rows.push([]);
  }
}

function csvRecords(text) {
  const firstLine = text.match(/.*\S.*/)[0];
  const count = (delimiter) => firstLine.split(delimiter).length;
  const delimiter = DELIMITERS.reduce((best, each) => (count(each) > count(best) ? each : best));
  const [header, ...rows] = csvRows(text.replace(/\r\n?/g, "\n"), delimiter)
    .map((cells, index) => ({ place: `Row ${index + 1}`, cells }))
    .filter(({ cells }) => cells.some(Boolean));
  return rows.map(({ place, cells }) => {
    if (cells.length !== header.cells.length) {
      throw new ListError(
        `${place} has ${cells.length} cells, and the header has ${header.cells.length}. Give each row all its cells, ` +
          "and put quotation marks around an amount that has a comma.",
      );
    }
    return { place, cells: cells.map((each, column) => [header.cells[column], each]) };
  });
}

/** Each number is read as its own text, so that a long id or amount keeps every digit. */
function parseKeepingDigits(text) {
  try {
    JSON.parse(text);
  } catch {
    throw new ListError(
      "This starts like JSON, but is not complete JSON. Check its brackets, commas and quotation marks.",
    );
  }
  return JSON.parse(text.replace(STRING_OR_NUMBER, (token) => (token.startsWith('"') ? token : `"${token}"`)));
}

function jsonRecords(text) {
  const parsed = parseKeepingDigits(text);
  const list = Array.isArray(parsed) ? parsed : parsed.deposits;
  if (!Array.isArray(list)) throw new ListError("Give the JSON as a list, with an object for each deposit.");
  return list.map((entry, index) => {
    const place = `Deposit ${index + 1}`;
    if (!entry || typeof entry !== "object" || Array.isArray(entry))
      throw new ListError(`${place} is not an object with an id and an amount.`);
    const asText = (value) => (typeof value === "string" ? value : value === null ? "" : JSON.stringify(value));
    return { place, cells: Object.entries(entry).map(([name, value]) => [name, asText(value)]) };
  });
}

export function readRecords(text) {
  const isJson = /^\s*[[{]/.test(text);
  return { isJson, records: isJson ? jsonRecords(text.trim()) : csvRecords(text) };
}
