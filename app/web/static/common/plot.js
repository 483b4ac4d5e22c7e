// Axes, lines and marks in plain SVG, drawn at the size they are shown.

const painters = new Map();
const resizes = new ResizeObserver((entries) => entries.forEach(({ target }) => painters.get(target)()));

function add(svg, name, attributes, text = "") {
  const element = document.createElementNS(svg.namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  svg.append(element);
}

/** Round values from `low` to `high`, at most about `most` of them. */
export function ticks(low, high, most, leastStep = 0) {
  const rough = Math.max((high - low) / most, leastStep);
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((multiple) => multiple * unit >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

/** Draws the axes, then calls `draw` with a function that joins points and one that marks a point. */
export function plot(svg, description, xAxis, yAxis, draw) {
  const paint = () => {
    const { width, height } = svg.getBoundingClientRect();
    svg.replaceChildren();
    if (!width) return;
    const left = 14 + 7.2 * Math.max(...yAxis.ticks.map((tick) => yAxis.label(tick).length));
    const [right, top, bottom] = [width - 4 - 4 * xAxis.label(xAxis.high).length, 10, height - 40];
    const x = (value) => left + ((value - xAxis.low) / (xAxis.high - xAxis.low)) * (right - left);
    const y = (value) => bottom - ((value - yAxis.low) / (yAxis.high - yAxis.low)) * (bottom - top);
    const line = (points, style) =>
      add(svg, "path", { class: style, d: `M${points.map(([a, b]) => `${x(a)},${y(b)}`).join("L")}` });

    /** The label goes on the side that a falling or a `rising` curve leaves free. */
    const mark = ([a, b], label, rising = false) => {
      const [cx, cy, length] = [x(a), y(b), 8 * label.length];
      line(
        [
          [a, yAxis.low],
          [a, b],
        ],
        "drop",
      );
      add(svg, "circle", { cx, cy, r: 7 });
      const above = rising && cx - length > left;
      const place = {
        x: above ? cx - length : Math.min(cx + 10, width - length),
        y: rising && !above ? cy + 26 : Math.max(cy - 16, 14),
      };
      add(svg, "text", { class: "chosen", ...place }, label);
    };

    for (const tick of yAxis.ticks) {
      line(
        [
          [xAxis.low, tick],
          [xAxis.high, tick],
        ],
        "grid",
      );
      add(svg, "text", { x: left - 8, y: y(tick) + 4, "text-anchor": "end" }, yAxis.label(tick));
    }
    const room = 24 + 7 * xAxis.label(xAxis.high).length;
    for (const tick of ticks(xAxis.low, xAxis.high, Math.min(12, (right - left) / room), xAxis.leastStep)) {
      add(svg, "text", { x: x(tick), y: bottom + 18, "text-anchor": "middle" }, xAxis.label(tick));
    }
    add(svg, "text", { x: (left + right) / 2, y: height - 3, "text-anchor": "middle" }, xAxis.title);
    draw({ line, mark });
  };
  svg.setAttribute("aria-label", description);
  painters.set(svg, paint);
  resizes.observe(svg);
  paint();
}
