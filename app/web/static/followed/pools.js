// Who mined the recent blocks: a bar chart that is also a table.

import { foreign, hint, make, row, table } from "../common/dom.js";
import { percent, up } from "../common/numbers.js";

const MOST_POOLS = 8;
const LONGEST_NAME = 32;

function poolRow(name, share, scale) {
  const bar = make("span", { className: "bar" });
  bar.style.width = `${(100 * share) / scale}%`;
  return row(
    name,
    make("span", { className: "measure" }, make("span", {}, percent(up(share, 3))), make("span", {}, bar)),
  );
}

/** A miner chose the name. */
function poolName(name) {
  const letters = [...name];
  return foreign(letters.length > LONGEST_NAME ? `${letters.slice(0, LONGEST_NAME).join("")}…` : name || "No name");
}

export function poolsChart(pools) {
  if (!pools.length) return [hint("This chain’s blocks do not show who mined them.")];
  const shown = pools.slice(0, MOST_POOLS);
  // A full bar is half of all blocks, unless a pool has more.
  const scale = Math.max(0.5, shown[0].share);
  const rest = 1 - shown.reduce((sum, { share }) => sum + share, 0);
  const rows = shown.map(({ name, share }) => poolRow(poolName(name), share, scale));
  return [
    table("Who mined the recent blocks", ["Pool", "Share of blocks"], rows, "pools"),
    hint(
      rest > 1e-6 ? `Smaller pools mined the other ${percent(up(rest, 3))}. ` : "",
      "Miners choose their own names.",
    ),
  ];
}
