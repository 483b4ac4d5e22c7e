// The table of tiers, and its copies as JSON and CSV.

import { copyOnClick } from "./copy.js";
import { $, fillList, make } from "./dom.js";
import { sayWarning } from "./notices.js";
import { duration, exact } from "./numbers.js";
import { hasWarning } from "./sentences.js";

const ALONE = "Each row judges one payment alone";
const ASSUMED_COLUMNS = [
  "block_reward", "block_cost", "max_expected_loss", "target_risk", "rented_blocks", "burst_share", "burst_duration_s",
  "premining", "strategies", "tie_share", "difficulty_growth", "difficulty_lag",
];

let shown = [];
let basis = {};
let shownUnit = null;

/** What the table rests on, as in `kdeep tiers --csv`. The page names no pools, so no cell holds a user's text. */
function basisOf({ chain, assumptions: assumed = {}, attacker_share }) {
  const points = (chain?.preset && assumed.profile?.percentiles) || [];
  const fields = Object.fromEntries(ASSUMED_COLUMNS.map((name) => [name, assumed[name] ?? null]));
  if (fields.block_cost !== null) fields.block_cost = Math.max(fields.block_cost, fields.block_reward);
  return {
    preset: chain?.preset ?? null,
    block_interval_s: chain?.block_interval_s ?? null,
    delays: points.map((point) => `p${point.percentile} ${point.delay_s} s`).join(" / ") || null,
    profile: chain ? `sha256:${chain.profile_sha256}` : null,
    attacker_share,
    attacker_pools: null,
    ...fields,
    note: `${ALONE}. For many deposits at once use POST /v1/deposits`,
  };
}

/** `table` is the reply of /v1/tiers. */
export function showTiers(table, question, answer) {
  const { amount, unit, request } = question;
  shown = table.tiers;
  basis = basisOf(table);
  shownUnit = unit || null;
  const yours = shown.find((tier) => tier.max_amount >= amount);
  const rows = shown.map((tier) => {
    const cells = [exact(tier.max_amount), exact(tier.k), duration(tier.wait_s.mean)];
    return make("tr", { ariaCurrent: tier === yours ? "true" : null }, ...cells.map((text) => make("td", {}, text)));
  });
  $("tier-rows").replaceChildren(...rows);
  $("tier-amounts").textContent = unit ? `Up to, ${unit}` : "Up to";
  $("tiers-note").textContent = [
    `${ALONE}. One attack can reverse many, so for all your open deposits together use POST /v1/deposits or the command “kdeep deposits”.`,
    request.k_seen && "It is for new payments.",
    yours?.k > answer.k && !request.k_seen && "Its rows are rounded to the safe side, so yours asks for more than the answer above.",
    table.is_lower_bound && "Some depths may cover more than they say.",
  ].filter(Boolean).join(" ");
  // A shallow tier can call for a warning that the answer does not.
  const unsaid = table.warnings.filter(({ code }) => !hasWarning(answer, code));
  fillList("tier-warnings", unsaid.map((warning) => sayWarning(warning, question)));
}

/** The columns of `kdeep tiers --csv`. */
function csv() {
  const header = ["k,max_amount,wait_mean_s,wait_p50_s,wait_p95_s", ...Object.keys(basis)].join(",");
  const rows = shown.map(({ k, max_amount: most, wait_s: { mean, p50, p95 } }) => {
    const waits = [mean, p50, p95].map((seconds) => seconds.toFixed(1));
    return [k, exact(most).replaceAll(",", ""), ...waits, ...Object.values(basis)].join(",");
  });
  return [header, ...rows, ""].join("\n");
}

/** A list of the API's rows. Each has the basis too, so that a row that is copied alone keeps it. */
function json() {
  return JSON.stringify(shown.map((tier) => ({ ...tier, basis: { ...basis, unit: shownUnit } })), null, 2);
}

copyOnClick($("copy-json"), json);
copyOnClick($("copy-csv"), csv);
