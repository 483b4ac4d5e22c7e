// The three charts, each with its caption.

import { $ } from "./dom.js";
import { confirmations, exact, money, odds, percent, powerOfTen, stalePercent, up } from "./numbers.js";
import { plot, ticks } from "./plot.js";
import { breakEvenOf } from "./sentences.js";

// Amounts further below the user's than this would only flatten the part that matters.
const DECADES_BELOW = 3;
const SHORT_ODDS = ["certain", "1 in 10", "1 in 100", "1 in 1,000", "1 in 10,000"];

const depthAxis = (last) => ({ low: 1, high: Math.max(last, 2), leastStep: 1, label: exact, title: "Confirmations" });

/** `ours` and `noDelay` are the points of /v1/curve, and `answer` is the reply of /v1/confirmations. */
export function drawRisk({ ours, noDelay }, _question, answer) {
  const target = Math.log10(answer.target_risk);
  const last = ours.at(-1);
  const low = Math.floor(Math.min(target, last.log10_q, noDelay.at(-1).log10_q, -1));
  const description =
    `Risk against confirmations, on a log scale. It is ${odds(ours[0].log10_q)} at 1 confirmation, ` +
    `and ${odds(answer.log10_q)} at ${confirmations(answer.k)}.`;
  const yAxis = { low, high: 0, ticks: ticks(low, 0, 7, 1), label: (e) => SHORT_ODDS[-e] ?? `1 in ${powerOfTen(-e)}` };
  const undelayed = noDelay.find((point) => point.k === answer.k);
  $("without-delay").textContent = `With no delay, the risk at this depth would be ${odds(undelayed.log10_q)}.`;

  plot($("risk-chart"), description, depthAxis(last.k), yAxis, ({ line, mark }) => {
    const pairs = (points) => points.map((point) => [point.k, point.log10_q]);
    line([[1, target], [last.k, target]], "target");
    line(pairs(ours), "ours");
    line(pairs(noDelay), "no-delay");
    mark([answer.k, answer.log10_q], confirmations(answer.k));
  });
}

/** `table` is the reply of /v1/tiers by cost alone. It has no row for a depth at which any amount pays. */
export function drawBreakEven(table, question, answer) {
  const [{ amount, unit }, { k, cost }] = [question, answer];
  const yours = Math.log10(amount);
  const chosen = [k, Math.log10(cost.break_even_amount)];
  const others = table.tiers.filter((tier) => tier.k !== k).map((tier) => [tier.k, Math.log10(tier.max_amount)]);
  const points = [...others, chosen].sort(([a], [b]) => a - b).filter(([, log]) => log >= yours - DECADES_BELOW);
  const logs = [yours, ...points.map(([, log]) => log)];
  const [low, high] = [Math.ceil(Math.min(...logs)) - 1, Math.floor(Math.max(...logs)) + 1];
  const xAxis = depthAxis(points.at(-1)[0]);
  const label = (exponent) => (exponent < -4 || exponent > 6 ? powerOfTen(exponent) : exact(10 ** exponent));
  const yAxis = { low, high, ticks: ticks(low, high, 7, 1), label };
  const isBound = table.is_lower_bound || cost.is_lower_bound;
  const description =
    `The amount above which an attack pays, against confirmations, on a log scale. At ${confirmations(k)} it is ` +
    `${isBound ? "at least " : ""}${breakEvenOf(question, answer)}, and your amount is ${money(amount, unit)}.`;
  $("break-even-name").textContent = `Break-even amount${isBound ? ", at least" : ""}, in ${unit}`;
  $("amount-name").textContent = `Your amount: ${money(amount, unit)}`;
  $("break-even-note").textContent = isBound
    ? "The line is a lower bound. Below it, an attack does not pay."
    : "Below the line, an attack does not pay. Above it, a thief could profit.";

  plot($("cost-chart"), description, xAxis, yAxis, ({ line, mark }) => {
    line([[points[0][0], low], ...points, [points.at(-1)[0], low]], "area");
    line([[1, yours], [xAxis.high, yours]], "target");
    line(points, "ours");
    mark(chosen, confirmations(k), true);
  });
}

/** `described` is the reply of /v1/profiles/describe. */
export function drawPower({ mining_power: points, stale_fraction: stale }) {
  const end = points.at(-1).t_s;
  const half = points.find((point) => point.fraction >= 0.5) ?? points.at(-1);
  const description = `Honest mining power after a block. Half of it is back after ${exact(up(half.t_s, 2))} seconds.`;
  const xAxis = { low: 0, high: end, label: (t) => exact(up(t, 3)), title: "Seconds after a block" };
  const yAxis = { low: 0, high: 1, ticks: [0, 0.5, 1], label: percent };
  const wasted = stalePercent(stale);
  $("waste").textContent = `Miners who have not yet heard of a block waste their work: ${wasted} of all blocks.`;

  plot($("power-chart"), description, xAxis, yAxis, ({ line }) => {
    const pairs = points.map((point) => [point.t_s, point.fraction]);
    line([[0, 0], ...pairs, [end, 0]], "area");
    line(pairs, "ours");
  });
}
