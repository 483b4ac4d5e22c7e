// What stands credited at each depth against its limit: a chart, and the same as a table.

import { $, row, table } from "../common/dom.js";
import { exact, powerOfTen } from "../common/numbers.js";
import { plot, ticks } from "../common/plot.js";

const AT_RISK = ["credit", "credited", "reversed"];
// The style of each field of a step. The legend is in index.html.
const LINES = Object.entries({ wanted: "no-delay", limit: "target", credited: "ours" });

/** One for each depth at which a line changes. The last has all deeper deposits too, since its limit holds for them. */
function steps({ limits, settle_k: last, deposits: verdicts }, deposits) {
  const changes = new Map([[0, {}], ...limits.map(({ k, limit }) => [k, { limit }])]);
  verdicts.forEach(({ status, confirmations }, index) => {
    const k = Math.min(confirmations, last);
    const change = changes.get(k) ?? {};
    const kind = AT_RISK.includes(status) ? "credited" : status;
    changes.set(k, { ...change, [kind]: (change[kind] ?? 0) + Number(deposits[index].amount) });
  });
  let step = { limit: 0, credited: 0, wanted: 0 };
  return [...changes]
    .sort(([one], [other]) => one - other)
    .map(([k, { limit = step.limit, credited = 0, wait = 0 }]) => {
      step = { k, limit, credited: step.credited + credited, wanted: step.wanted + credited + wait };
      return step;
    });
}

function draw(svg, all) {
  const powers = all
    .flatMap((step) => LINES.map(([name]) => step[name]))
    .filter(Boolean)
    .map(Math.log10);
  // The axis is in powers of ten, which have no zero. So its foot stands for that.
  const low = Math.floor(powers.reduce((a, b) => Math.min(a, b))) - 1;
  const high = Math.ceil(powers.reduce((a, b) => Math.max(a, b)) + 0.05);
  const label = (power) => (power === low ? "0" : Math.abs(power) > 6 ? powerOfTen(power) : exact(10 ** power));
  const end = all.at(-1).k + 1;
  plot(
    svg,
    "The sum credited at each number of confirmations, against its limit. The table below has the same figures.",
    { low: 0, high: end, label: exact, leastStep: 1, title: "Confirmations" },
    { low, high, label, ticks: [...new Set([low, ...ticks(low, high, 7, 1)])] },
    ({ line }) => {
      for (const [name, style] of LINES) {
        const height = (step) => (step[name] ? Math.log10(step[name]) : low);
        line(
          all.flatMap((step, i) => [
            [step.k, height(step)],
            [all[i + 1]?.k ?? end, height(step)],
          ]),
          style,
        );
      }
    },
  );
}

export function showExposure(answer, deposits) {
  $("exposure").hidden = !answer.limits.length;
  if (!answer.limits.length) return;
  const all = steps(answer, deposits);
  draw($("exposure-chart"), all);
  const rows = all.map(({ k, limit, credited, wanted }) => row(exact(k), ...[limit, credited, wanted].map(exact)));
  $("exposure-table").replaceChildren(
    table("Sums up to each depth", ["Depth", "Limit", "Credited", "With the waiting"], rows),
  );
}
