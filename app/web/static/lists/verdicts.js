// The verdicts on a list of deposits: their table with its filter, their copies, and the chart.

import { $, copyOnClick, download, foreign, hint, make, row, table } from "../common/dom.js";
import { exact, unbroken } from "../common/numbers.js";
import { ACTIONS, sayDeposit } from "./deposit-words.js";
import { showExposure } from "./exposure.js";
import { nextListCsv, nextListJson } from "./next-list.js";

// More rows than this would make the page slow. The filter and the copies reach the rest.
const ROWS_AT_A_TIME = 200;

/** The `answer`, `deposits` and `fallen` that are on show, and a `digest` of what is drawn from them. */
let shown = null;
let mostRows = ROWS_AT_A_TIME;

function depositRow(verdict, { amount }) {
  const { action, why } = sayDeposit(verdict, shown.fallen.has(verdict.id));
  const element = row(foreign(verdict.id), amount, make("div", {}, make("strong", {}, action), hint(unbroken(why))));
  element.dataset.status = verdict.status;
  return element;
}

function showFilter() {
  const [{ deposits: verdicts }, chosen] = [shown.answer, $("verdict-filter").value];
  const counts = Object.keys(ACTIONS).map((status) => [
    status,
    verdicts.filter((each) => each.status === status).length,
  ]);
  const options = counts
    .filter(([status, count]) => count || status === chosen)
    .map(([status, count]) => new Option(`${ACTIONS[status]} (${exact(count)})`, status, false, status === chosen));
  $("verdict-filter").replaceChildren(new Option(`All (${exact(verdicts.length)})`, ""), ...options);
}

function showRows() {
  const [{ answer, deposits }, status] = [shown, $("verdict-filter").value];
  const indexes = [...deposits.keys()].filter((index) => !status || answer.deposits[index].status === status);
  const rows = indexes.slice(0, mostRows).map((index) => depositRow(answer.deposits[index], deposits[index]));
  $("verdict-table").replaceChildren(table("Each deposit", ["Id", "Amount", "What to do"], rows));
  $("more-verdicts").hidden = indexes.length <= mostRows;
  $("more-verdicts").textContent = `Show the other ${exact(indexes.length - rows.length)}`;
}

/** `fallen` has the ids of the deposits that lost confirmations while they were watched. */
export function showVerdicts(answer, deposits, fallen) {
  // Most answers of a watch repeat the last one. Drawing it again would cost a reader their place.
  const [last, digest] = [shown?.digest, JSON.stringify([answer.deposits, answer.limits, fallen.size])];
  shown = { answer, deposits, fallen, digest };
  if (digest === last) return;
  $("verdicts").hidden = !deposits.length;
  showFilter();
  showRows();
  showExposure(answer, deposits);
}

/** The verdicts stay, so that a slip of the hand loses nothing, but are marked. Says whether there are any. */
export function outdateVerdicts() {
  $("verdicts").classList.toggle("outdated", Boolean(shown));
  $("verdicts-outdated").hidden = !shown;
  return Boolean(shown);
}

export function hideVerdicts() {
  if ($("verdicts").contains(document.activeElement)) $("deposits").focus();
  $("verdicts").hidden = true;
  $("verdict-filter").value = "";
  [shown, mostRows] = [null, ROWS_AT_A_TIME];
  outdateVerdicts();
}

$("verdict-filter").addEventListener("input", showRows);

$("more-verdicts").addEventListener("click", () => {
  mostRows = Infinity;
  showRows();
  $("verdict-table").firstChild.focus({ preventScroll: true });
});

for (const [format, write] of Object.entries({ csv: nextListCsv, json: nextListJson })) {
  const text = () => write(shown.answer, shown.deposits);
  copyOnClick($(`copy-verdicts-${format}`), text);
  // The mark at the start tells a spreadsheet that the file is in UTF-8.
  const mark = format === "csv" ? "\ufeff" : "";
  $(`save-verdicts-${format}`).addEventListener("click", () => download(`deposits.${format}`, mark + text()));
}
