// The answer for a list of deposits: its summary, a table and a chart.

import { make } from "../dom.js";
import { makeBanner } from "./banner.js";
import { sayDeposit, sayDeposits } from "./deposit-words.js";
import { makeExposure } from "./exposure.js";
import { foreign, hint, row, setText, table } from "./parts.js";
import { NOT_CHECKED } from "./words.js";

const RECORD_IT =
  "Write each credit into your list at once. Otherwise you will be told to credit it again, or be given its room twice.";

function depositRow(verdict, { amount }, hasFallen) {
  const { action, why } = sayDeposit(verdict, hasFallen);
  const element = row(foreign(verdict.id), amount, make("div", {}, make("strong", {}, action), hint(why)));
  element.dataset.status = verdict.status;
  return element;
}

export function makeResults(retry) {
  let shown = "";
  const [banner, exposure, body] = [makeBanner(retry), makeExposure(), make("tbody", {})];
  const caution = make("p", { className: "caution" });
  const verdicts = Object.assign(table("Each deposit", ["Id", "Amount", "What to do"], body), {
    id: "deposit-verdicts",
  });
  const figures = make("div", { className: "stack", hidden: true }, caution, exposure.element, verdicts);

  /** `fallen` has the ids of those that lost confirmations while they were watched. */
  function show(answer, deposits, fallen = new Set()) {
    banner.show(sayDeposits(answer, fallen));
    // Most answers of a watch repeat the last one. Drawing it again would cost a reader their place.
    const content = JSON.stringify([answer.deposits, answer.limits, fallen.size]);
    if (content === shown) return;
    figures.hidden = false;
    setText(
      caution,
      `${RECORD_IT} ${answer.tip_hash ? NOT_CHECKED : "This goes by the confirmations in your list, and is not kept current."}`,
    );
    body.replaceChildren(
      ...answer.deposits.map((verdict, index) => depositRow(verdict, deposits[index], fallen.has(verdict.id))),
    );
    exposure.show(answer, deposits);
    shown = content;
  }

  function hideFigures() {
    if (figures.contains(document.activeElement)) banner.element.focus();
    figures.hidden = true;
    shown = "";
  }

  return { element: make("div", {}, banner.element, figures), banner, show, hideFigures };
}
