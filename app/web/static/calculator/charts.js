// The three charts, each with its caption.

import { $ } from "../common/dom.js";
import { confirmations, exact, money, odds, percent, powerOfTen, stalePercent, up } from "../common/numbers.js";
import { plot, ticks } from "../common/plot.js";
import { breakEvenOf, isRiskBound } from "./sentences.js";

// Amounts further below the user's than this would only flatten the part that matters.
const DECADES_BELOW = 3;
const SHORT_ODDS = ["certain", "1 in 10", "1 in 100", "1 in 1,000", "1 in 10,000"];

// Lines that differ by less than this in their logarithms, about 2%, would be drawn on top of each other.
const SAME = 0.01;

function depthAxis(last, first = 1) {
  return { low: first, high: Math.max(last, first + 1), leastStep: 1, label: exact, title: "Confirmations" };
}

/** Whether two lines of [depth, logarithm] part at a depth that both have. */
function differ(ours, other) {
  const byDepth = new Map(ours);
  return other.some(([k, log]) => Math.abs(log - byDepth.get(k)) > SAME);
}

/** What to call the attacker of the answer, and the one that it is compared with. */
function attackerNames({ attacker }) {
  const names = ["Worst known attacker", "The paper’s attacker"];
  return attacker.strategies ? names : names.reverse();
}

function showLegend(id, text) {
  $(id).hidden = !text;
  $(id).textContent = text || "";
}

/** `ours`, `noDelay` and `other` are points as /v1/curve gives them, and the last two may be null. */
export function drawRisk({ ours, noDelay, other }, question, answer) {
  const pairs = (points) => (points ?? []).map((point) => [point.k, point.log10_q]);
  const riskAtAnswer = (points) => {
    const point = points?.find(({ k }) => k === answer.k);
    return point && `${point.is_upper_bound ? "at most " : ""}${odds(point.log10_q)}`;
  };
  const compared = differ(pairs(ours), pairs(other)) ? other : null;
  const [ourName, otherName] = attackerNames(question);
  const atMost = (points) => (points.some((point) => point.is_upper_bound) || isRiskBound(answer) ? ", at most" : "");
  showLegend("risk-name", (compared ? ourName : "With this chain’s delays") + atMost(ours));
  showLegend("risk-other", compared && otherName + atMost(compared));
  $("risk-figure").querySelector(".legend .no-delay").hidden = !noDelay;
  $("without-delay").textContent = [
    question.progress.k_seen && "This is for your payment as it stands now.",
    riskAtAnswer(noDelay) && `With no delay, the risk at this depth would be ${riskAtAnswer(noDelay)}.`,
    riskAtAnswer(compared) &&
      `Against the ${otherName.replace("The ", "").toLowerCase()} it is ${riskAtAnswer(compared)}.`,
    !other && `${otherName} could not be computed for the chart.`,
  ]
    .filter(Boolean)
    .join(" ");

  const target = Math.log10(answer.target_risk);
  const [first, last] = [ours[0], ours.at(-1)];
  const low = Math.floor(Math.min(target, -1, ...[ours, noDelay, compared].flatMap(pairs).map(([, log]) => log)));
  const description =
    `Risk against confirmations, on a log scale. It is ${odds(first.log10_q)} at ${confirmations(first.k)}, ` +
    `and ${odds(answer.log10_q)} at ${confirmations(answer.k)}.`;
  const yAxis = { low, high: 0, ticks: ticks(low, 0, 7, 1), label: (e) => SHORT_ODDS[-e] ?? `1 in ${powerOfTen(-e)}` };
  const xAxis = depthAxis(last.k, question.progress.k_seen);

  plot($("risk-chart"), description, xAxis, yAxis, ({ line, mark }) => {
    line(
      [
        [xAxis.low, target],
        [xAxis.high, target],
      ],
      "target",
    );
    line(pairs(ours), "ours");
    if (compared) line(pairs(compared), "other");
    if (noDelay) line(pairs(noDelay), "no-delay");
    mark([answer.k, answer.log10_q], confirmations(answer.k));
  });
}

/** `table` and `other` are replies of /v1/tiers by cost alone, which has no row for a depth at which any amount pays. */
export function drawBreakEven({ ours: table, other }, question, answer) {
  const [{ amount, unit }, { k, cost }] = [question, answer];
  const yours = Math.log10(amount);
  const chosen = [k, Math.log10(cost.break_even_amount)];
  const others = table.tiers.filter((tier) => tier.k !== k).map((tier) => [tier.k, Math.log10(tier.max_amount)]);
  const points = [...others, chosen].sort(([a], [b]) => a - b).filter(([, log]) => log >= yours - DECADES_BELOW);
  const otherPoints = (other?.tiers ?? [])
    .map((tier) => [tier.k, Math.log10(tier.max_amount)])
    .filter(([depth, log]) => depth <= points.at(-1)[0] && log >= yours - DECADES_BELOW);
  const compared = differ(points, otherPoints) ? otherPoints : [];
  const [ourName, otherName] = attackerNames(question);
  const logs = [yours, ...[...points, ...compared].map(([, log]) => log)];
  const [low, high] = [Math.ceil(Math.min(...logs)) - 1, Math.floor(Math.max(...logs)) + 1];
  const xAxis = depthAxis(points.at(-1)[0]);
  const label = (exponent) => (exponent < -4 || exponent > 6 ? powerOfTen(exponent) : exact(10 ** exponent));
  const yAxis = { low, high, ticks: ticks(low, high, 7, 1), label };
  const isBound = table.is_lower_bound || cost.is_lower_bound;
  const description =
    `The amount above which an attack pays, against confirmations, on a log scale. At ${confirmations(k)} it is ` +
    `${isBound ? "at least " : ""}${breakEvenOf(question, answer)}, and your amount is ${money(amount, unit)}.`;
  showLegend(
    "break-even-name",
    `${compared.length ? ourName : "Break-even amount"}${isBound ? ", at least" : ""}, in ${unit}`,
  );
  showLegend("cost-other", compared.length && `${otherName}${other.is_lower_bound ? ", at least" : ""}`);
  $("amount-name").textContent = `Your amount: ${money(amount, unit)}`;
  const ourLine = compared.length ? "thick line" : "line";
  $("break-even-note").textContent = isBound
    ? `The ${ourLine} is a lower bound. Below it, an attack does not pay.`
    : `Below the ${ourLine}, an attack does not pay. Above it, a thief could profit.`;
  if (!other) $("break-even-note").append(` ${otherName} could not be computed for the chart.`);

  plot($("cost-chart"), description, xAxis, yAxis, ({ line, mark }) => {
    line([[points[0][0], low], ...points, [points.at(-1)[0], low]], "area");
    line(
      [
        [1, yours],
        [xAxis.high, yours],
      ],
      "target",
    );
    line(points, "ours");
    if (compared.length) line(compared, "other");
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
