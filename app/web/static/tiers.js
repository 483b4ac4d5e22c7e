// The table of tiers, and its copies as JSON and CSV.

import { copyOnClick } from "./copy.js";
import { $, fillList, make } from "./dom.js";
import { sayWarning } from "./notices.js";
import { duration, exact } from "./numbers.js";
import { hasWarning } from "./sentences.js";

let shown = [];

/** `table` is the reply of /v1/tiers. */
export function showTiers(table, question, answer) {
  const { amount, unit, request } = question;
  shown = table.tiers;
  const yours = shown.find((tier) => tier.max_amount >= amount);
  const rows = shown.map((tier) => {
    const cells = [exact(tier.max_amount), exact(tier.k), duration(tier.wait_s.mean)];
    return make("tr", { ariaCurrent: tier === yours ? "true" : null }, ...cells.map((text) => make("td", {}, text)));
  });
  $("tier-rows").replaceChildren(...rows);
  $("tier-amounts").textContent = unit ? `Up to, ${unit}` : "Up to";
  $("tiers-note").textContent = [
    "Apply it to the sum of the deposits that are still shallow, since one attack can reverse them all.",
    request.k_seen && "It is for new payments.",
    yours?.k > answer.k && "Its rows are rounded to the safe side, so yours asks for more than the answer above.",
    table.is_lower_bound && "Some depths may cover more than they say.",
  ].filter(Boolean).join(" ");
  // A shallow tier can call for a warning that the answer does not.
  const unsaid = table.warnings.filter(({ code }) => !hasWarning(answer, code));
  fillList("tier-warnings", unsaid.map((warning) => sayWarning(warning, question)));
}

/** The columns of `kdeep tiers --csv`. */
function csv() {
  const rows = shown.map(({ k, max_amount: most, wait_s: { mean, p50, p95 } }) =>
    [k, exact(most).replaceAll(",", ""), ...[mean, p50, p95].map((seconds) => seconds.toFixed(1))].join(","),
  );
  return ["k,max_amount,wait_mean_s,wait_p50_s,wait_p95_s", ...rows, ""].join("\n");
}

copyOnClick($("copy-json"), () => JSON.stringify(shown, null, 2));
copyOnClick($("copy-csv"), csv);
