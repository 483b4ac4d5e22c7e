// The two charts, in plain SVG, drawn at the size they are shown.

import { confirmations, count, odds, percent, powerOfTen, rounded } from "./numbers.js";

const painters = new Map();
const resizes = new ResizeObserver((entries) => entries.forEach(({ target }) => painters.get(target)()));

function add(svg, name, attributes, text = "") {
  const element = document.createElementNS(svg.namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  svg.append(element);
}

/** Round values from `low` to `high`, at most about `most` of them. */
function ticks(low, high, most, leastStep = 0) {
  const rough = Math.max((high - low) / most, leastStep);
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((multiple) => multiple * unit >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

/** Draws the axes, then calls `draw` with the two scales and a function that joins points. */
function chart(svg, description, xAxis, yAxis, draw) {
  const paint = () => {
    const { width, height } = svg.getBoundingClientRect();
    svg.replaceChildren();
    if (!width) return;
    const left = 14 + 6.8 * Math.max(...yAxis.ticks.map((tick) => yAxis.label(tick).length));
    const [right, top, bottom] = [width - 16, 10, height - 40];
    const x = (value) => left + ((value - xAxis.low) / (xAxis.high - xAxis.low)) * (right - left);
    const y = (value) => bottom - ((value - yAxis.low) / (yAxis.high - yAxis.low)) * (bottom - top);
    const line = (points, style) =>
      add(svg, "path", { class: style, d: `M${points.map(([a, b]) => `${x(a)},${y(b)}`).join("L")}` });

    for (const tick of yAxis.ticks) {
      line([[xAxis.low, tick], [xAxis.high, tick]], "grid");
      add(svg, "text", { x: left - 8, y: y(tick) + 4, "text-anchor": "end" }, yAxis.label(tick));
    }
    const room = 24 + 7 * xAxis.label(xAxis.high).length;
    for (const tick of ticks(xAxis.low, xAxis.high, Math.min(12, (right - left) / room), xAxis.leastStep)) {
      add(svg, "text", { x: x(tick), y: bottom + 18, "text-anchor": "middle" }, xAxis.label(tick));
    }
    add(svg, "text", { x: (left + right) / 2, y: height - 3, "text-anchor": "middle" }, xAxis.title);
    draw({ x, y, line, width });
  };
  svg.setAttribute("aria-label", description);
  painters.set(svg, paint);
  resizes.observe(svg);
  paint();
}

const SHORT_ODDS = ["certain", "1 in 10", "1 in 100", "1 in 1,000", "1 in 10,000"];

/** `ours` and `noDelay` are the points of /v1/curve, and `answer` is the reply of /v1/confirmations. */
export function drawRisk(svg, answer, ours, noDelay) {
  const target = Math.log10(answer.target_risk);
  const last = ours.at(-1);
  const low = Math.floor(Math.min(target, last.log10_q, noDelay.at(-1).log10_q, -1));
  const description =
    `Risk against confirmations, on a log scale. It is ${odds(ours[0].log10_q)} at 1 confirmation, ` +
    `and ${odds(answer.log10_q)} at ${confirmations(answer.k)}.`;
  const xAxis = { low: 1, high: last.k, leastStep: 1, label: count, title: "Confirmations" };
  const yAxis = { low, high: 0, ticks: ticks(low, 0, 7, 1), label: (e) => SHORT_ODDS[-e] ?? `1 in ${powerOfTen(-e)}` };

  chart(svg, description, xAxis, yAxis, ({ x, y, line, width }) => {
    const pairs = (points) => points.map((point) => [point.k, point.log10_q]);
    line([[1, target], [last.k, target]], "target");
    line([[answer.k, low], [answer.k, answer.log10_q]], "drop");
    line(pairs(ours), "ours");
    line(pairs(noDelay), "no-delay");
    const [cx, cy] = [x(answer.k), y(answer.log10_q)];
    add(svg, "circle", { cx, cy, r: 7 });
    const label = confirmations(answer.k);
    const place = { x: Math.min(cx + 10, width - 8 * label.length), y: Math.max(cy - 16, 14) };
    add(svg, "text", { class: "chosen", ...place }, label);
  });
}

/** `points` is the `mining_power` of /v1/profiles/describe. */
export function drawPower(svg, points) {
  const end = points.at(-1).t_s;
  const half = points.find((point) => point.fraction >= 0.5) ?? points.at(-1);
  const description = `Honest mining power after a block. Half of it is back after ${rounded(half.t_s, 2)} seconds.`;
  const xAxis = { low: 0, high: end, label: (t) => rounded(t, 3), title: "Seconds after a block" };
  const yAxis = { low: 0, high: 1, ticks: [0, 0.5, 1], label: percent };

  chart(svg, description, xAxis, yAxis, ({ line }) => {
    const pairs = points.map((point) => [point.t_s, point.fraction]);
    line([[0, 0], ...pairs, [end, 0]], "area");
    line(pairs, "ours");
  });
}
