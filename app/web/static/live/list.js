// From the text of a list to deposits. Whatever could be misread is refused, with its row.

import { isAmount, readings } from "./amounts.js";
import { isHash } from "./fields.js";
import { ListError, readRecords } from "./list-formats.js";

const MOST_DEPOSITS = 10_000;
const DEEPEST = 1e9;
const LONGEST_ID = 200;
const NOTHING = /^(|null|none|nan|n\/a|-)$/i;
// What a spreadsheet makes of a long number.
const ROUNDED = /^\d([.,]\d+)?E\+\d+$/;

const plain = (name) => name.toLowerCase().replace(/[^\p{L}\d]/gu, "");
const quote = (text) => `“${text.length > 40 ? `${text.slice(0, 40)}…` : text}”`;

function refuse(place, sentence) {
  throw new ListError(`${place}: ${sentence}`);
}

/** How many letters must be added, dropped or changed to turn one word into the other. */
function editDistance(one, other) {
  let above = Array.from({ length: other.length + 1 }, (_, j) => j);
  for (let i = 0; i < one.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < other.length; j++)
      next.push(Math.min(above[j] + (one[i] !== other[j]), above[j + 1] + 1, next[j] + 1));
    above = next;
  }
  return above.at(-1);
}

// A time of creation is only three letters away, and is no misspelling.
const isNearlyCredited = (name) =>
  name.includes("credit") || name.endsWith("atk") || (name !== "createdat" && editDistance(name, "creditedatk") <= 3);

/** The cells of the wanted columns under their proper names, and the rest as `others`. */
function sortCells({ place, cells }, columns) {
  const row = { place, others: [] };
  for (const [name, text] of cells) {
    const column = columns.find((each) => plain(each) === plain(name));
    if (column in row) refuse(place, `two columns are named ${column}. Keep one.`);
    if (column) row[column] = text;
    else row.others.push([name, text]);
  }
  return row;
}

/** A credited deposit that is taken for a new one would be credited twice. */
function checkNotCredited({ place, others }) {
  for (const [name, text] of others) {
    const saysCredited = /^(credited|settled|reversed)$/i.test(text);
    if (saysCredited || (!NOTHING.test(text) && isNearlyCredited(plain(name)))) {
      refuse(
        place,
        `the column ${quote(name)} has ${quote(text)}, so this deposit may be credited already. Put the ` +
          "confirmations that it had then in a column named credited_at_k, or take this column out.",
      );
    }
  }
}

/** Gives a row's amount. One amount such as 0.5 shows the decimal mark of the whole list. */
function amountReader(rows, isJson) {
  const meanings = (row) => readings((row.amount ?? "").trim());
  const showing = (mark, other) => rows.find((row) => meanings(row)[mark] && !meanings(row)[other]);
  const [byPoint, byComma] = [showing("point", "comma"), showing("comma", "point")];
  return (row) => {
    const { place, amount: text } = row;
    const { point, comma } = meanings(row);
    if (!text) refuse(place, "it has no amount.");
    if (isJson && text.includes(","))
      refuse(place, `write the amount ${quote(text)} with a decimal point and no comma.`);
    if (!isJson && ROUNDED.test(text))
      refuse(place, `a spreadsheet may have rounded the amount ${quote(text)}. Write it in full.`);
    if (!isAmount(point ?? comma))
      refuse(place, `the amount ${quote(text)} is not a number above 0 with no currency sign.`);
    if (isJson || point === comma) return point;
    if (byPoint && byComma) {
      refuse(
        byComma.place,
        `${quote(byComma.amount)} and ${quote(byPoint.amount)} (${byPoint.place.toLowerCase()}) use different decimal marks. Write them alike.`,
      );
    }
    if (byPoint || byComma) return byPoint ? point : comma;
    const [whole, decimal] = text.includes(",") ? [point, comma] : [comma, point];
    return refuse(place, `the amount ${quote(text)} could be ${whole} or ${decimal}. Write ${whole} or ${decimal}0.`);
  };
}

function readCount(row, column, least) {
  const text = (row[column] ?? "").trim();
  // Exports often write 6 as 6.0. But 6.000 could be six thousand.
  const count = /^\d+(\.00?)?$/.test(text) ? Number(text) : NaN;
  if (count >= least && count <= DEEPEST) return count;
  const remedy = column === "credited_at_k" ? " Leave it empty until the deposit is credited." : "";
  return refuse(
    row.place,
    `${column} must be a whole number from ${least} to a billion, and is ${text ? quote(text) : "empty"}.${remedy}`,
  );
}

function readHash(row, column) {
  const text = (row[column] ?? "").trim();
  return isHash(text) ? text : refuse(row.place, `${column} must be 64 characters, each 0 to 9 or a to f.`);
}

function readId({ place, id }, placesById, isJson) {
  if (!id || id.length > LONGEST_ID) refuse(place, `it needs an id of 1 to ${LONGEST_ID} characters.`);
  if (!isJson && ROUNDED.test(id))
    refuse(place, `a spreadsheet may have rounded the id ${quote(id)}. Export it as text.`);
  if (placesById.has(id)) refuse(place, `the id ${quote(id)} is also that of ${placesById.get(id).toLowerCase()}.`);
  placesById.set(id, place);
  return id;
}

function readTransaction(row, isCredited) {
  const txid = readHash(row, "txid");
  if (!NOTHING.test(row.block_hash ?? "")) return { txid, block_hash: readHash(row, "block_hash") };
  if (isCredited) refuse(row.place, "a credited deposit needs the hash of its block, in a column named block_hash.");
  return { txid };
}

/** Txids are used where they can be, since the node's count is newer than the list's. */
function goesByTxid(records, canUseTxids) {
  const names = new Set(records.flatMap(({ cells }) => cells.map(([name]) => plain(name))));
  const byTxid = canUseTxids && names.has("txid");
  if (names.has("id") && names.has("amount") && (byTxid || names.has("confirmations"))) return byTxid;
  throw new ListError(
    names.has("txid") && !canUseTxids
      ? "A txid can be looked up only on a followed chain, and there is none. Give the columns id, amount and confirmations."
      : `The list must name its columns: id, amount and confirmations${canUseTxids ? " or txid" : ""}.`,
  );
}

/** Gives the `deposits`, whether they go `byTxid`, and the names of the `unused` columns. Throws a ListError. */
export function readList(text, canUseTxids) {
  if (!text.trim()) throw new ListError("Paste a list here, or try the example.");
  const { records, isJson } = readRecords(text);
  if (!records.length) throw new ListError("The list has no deposits. Give a header, and then a row for each.");
  if (records.length > MOST_DEPOSITS)
    throw new ListError("The list has over 10,000 deposits. Leave out the settled ones.");
  const byTxid = goesByTxid(records, canUseTxids);
  const columns = ["id", "amount", "credited_at_k", ...(byTxid ? ["txid", "block_hash"] : ["confirmations"])];
  const rows = records.map((record) => sortCells(record, columns));
  const [readAmount, placesById] = [amountReader(rows, isJson), new Map()];
  const deposits = rows.map((row) => {
    const isCredited = !NOTHING.test(row.credited_at_k ?? "");
    if (!isCredited) checkNotCredited(row);
    return {
      id: readId(row, placesById, isJson),
      amount: readAmount(row),
      ...(byTxid ? readTransaction(row, isCredited) : { confirmations: readCount(row, "confirmations", 0) }),
      ...(isCredited && { credited_at_k: readCount(row, "credited_at_k", 1) }),
    };
  });
  const unused = new Set(rows.flatMap(({ others }) => others.map(([name]) => quote(name))));
  return { deposits, byTxid, unused: [...unused] };
}
