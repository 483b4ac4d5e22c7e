// The verdicts as a list that can be given back. The service's reader takes the status `credit` as credited.

import { asText, csv } from "../common/csv.js";

const OF_VERDICT = [
  "confirmations",
  "status",
  "reason",
  "available",
  "more_confirmations",
  "seen",
  "replaced_by",
  "paid",
];
const TEXTS = ["id", "txid", "address", "block_hash", "trace", "replaced_by"];

/** Each deposit as it was sent, with its verdict. All have the same fields. */
function records(answer, deposits) {
  const merged = deposits.map((deposit, index) => {
    const verdict = answer.deposits[index];
    const given = OF_VERDICT.filter((name) => name in verdict).map((name) => [name, verdict[name]]);
    return { id: null, amount: null, credited_at_k: null, ...deposit, ...Object.fromEntries(given) };
  });
  const names = [...new Set(merged.flatMap(Object.keys))];
  return merged.map((record) => Object.fromEntries(names.map((name) => [name, record[name] ?? null])));
}

export const nextListJson = (answer, deposits) => JSON.stringify(records(answer, deposits), null, 1);

// A spreadsheet keeps only 15 digits of a number.
const isText = (name, value) => TEXTS.includes(name) || (name === "amount" && value.replace(/\D/g, "").length > 15);

export const nextListCsv = (answer, deposits) =>
  csv(
    records(answer, deposits).map((record) =>
      Object.fromEntries(
        Object.entries(record).map(([name, value]) => [name, isText(name, value) ? asText(value) : value]),
      ),
    ),
  );
