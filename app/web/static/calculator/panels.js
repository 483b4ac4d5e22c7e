// The charts and the table that follow an answer. One that fails says so, and leaves the answer standing.

import { askBreakEven, askCurves, askTable } from "./ask.js";
import { drawBreakEven, drawRisk } from "./charts.js";
import { $, setBusy } from "../common/dom.js";
import { tryAgain } from "../store.js";
import { sayProblem } from "./notices.js";
import { showTiers } from "./tiers.js";

const PANELS = [
  { id: "risk-figure", fits: ({ by }) => by !== "cost", ask: askCurves, show: drawRisk },
  { id: "cost-figure", fits: ({ by }) => by === "cost", ask: askBreakEven, show: drawBreakEven },
  { id: "tiers", fits: ({ by }) => by !== "risk", ask: askTable, show: showTiers },
];

export function outdatePanels() {
  for (const { id } of PANELS) setBusy(id, true);
}

export function hidePanels() {
  for (const { id } of PANELS) $(id).hidden = true;
}

// The parts that did not fail are not asked for again.
for (const { id } of PANELS) {
  $(id)
    .querySelector(".again")
    .addEventListener("click", () => {
      // The button is about to be hidden.
      $(id).focus({ preventScroll: true });
      showFailure(id, null);
      $(id).querySelector(".result").hidden = true;
      tryAgain();
    });
}

function showFailure(id, problem, question) {
  $(id).querySelector(".again").hidden = !problem || ["input", "target_unreachable"].includes(problem.code);
  $(id).querySelector(".result").hidden = Boolean(problem);
  const reason = problem?.code === "target_unreachable" ? "No depth is known to cover so large an amount." : null;
  $(id).querySelector(".failure").textContent = problem ? (reason ?? sayProblem(problem, question).detail) : "";
}

/** `settle` is told of each panel that now matches the question. */
export async function fillPanels(question, answer, signal, settle) {
  for (const { id, fits } of PANELS) {
    // What a hidden panel holds is about some earlier question.
    if ($(id).hidden) $(id).querySelector(".result").hidden = true;
    $(id).hidden = !fits(question);
  }
  for (const { id, ask, show } of PANELS.filter(({ fits }) => fits(question))) {
    const outcome = await ask(question, answer, signal).catch((problem) => problem);
    if (signal.aborted) return;
    const failed = outcome instanceof Error;
    showFailure(id, failed ? outcome : null, question);
    if (!failed) show(outcome, question, answer);
    settle(id);
  }
}
