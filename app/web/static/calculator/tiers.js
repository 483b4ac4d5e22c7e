// The table of tiers, and its copies as JSON and CSV.

import { asText, csv } from "../common/csv.js";
import { $, copyOnClick, make, setItems } from "../common/dom.js";
import { duration, exact } from "../common/numbers.js";
import { sayWarning } from "./notices.js";
import { hasWarning } from "./sentences.js";

const ALONE = "Each row judges one payment alone";
const ASSUMED_COLUMNS = [
  "block_reward",
  "block_cost",
  "max_expected_loss",
  "target_risk",
  "rented_blocks",
  "burst_share",
  "burst_duration_s",
  "premining",
  "strategies",
  "tie_share",
  "difficulty_growth",
  "difficulty_lag",
];

/** The table on show, with its `basis`. */
let shown = null;

/** What the table rests on, as in `kdeep tiers --csv`. The page names no pools. */
function basisOf({ chain, assumptions: assumed = {}, attacker_share }) {
  const points = (chain?.preset && !chain.has_own_delays && assumed.profile?.percentiles) || [];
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
  shown = {
    tiers: table.tiers,
    basis: { ...basisOf(table), is_lower_bound: table.is_lower_bound, unit: unit || null },
  };
  const yours = table.tiers.find((tier) => tier.max_amount >= amount);
  const rows = table.tiers.map((tier) => {
    const cells = [
      `${table.is_lower_bound ? "≥ " : ""}${exact(tier.max_amount)}`,
      exact(tier.k),
      duration(tier.wait_s.mean),
    ];
    return make("tr", { ariaCurrent: tier === yours ? "true" : null }, ...cells.map((text) => make("td", {}, text)));
  });
  $("tier-rows").replaceChildren(...rows);
  $("tier-amounts").textContent = unit ? `Up to, ${unit}` : "Up to";
  $("tiers-note").textContent = [
    `${ALONE}. One attack can reverse many, so for all your open deposits together use POST /v1/deposits or the command “kdeep deposits”.`,
    request.k_seen && "It is for new payments.",
    yours?.k > answer.k &&
      !request.k_seen &&
      "Its rows are rounded to the safe side, so yours asks for more than the answer above.",
    table.is_lower_bound && "An amount marked ≥ is a lower bound: it is safe, and that depth may cover more.",
  ]
    .filter(Boolean)
    .join(" ");
  // A shallow tier can call for a warning that the answer does not.
  const unsaid = table.warnings.filter(({ code }) => !hasWarning(answer, code));
  setItems(
    $("tier-warnings"),
    unsaid.map((warning) => sayWarning(warning, question)),
  );
}

/** The columns of `kdeep tiers --csv`, and then the unit, which a link may have put any text in. */
const record = ({ k, max_amount: most, wait_s: { mean, p50, p95 } }) => ({
  ...{ k, max_amount: exact(most).replaceAll(",", "") },
  ...{ wait_mean_s: mean.toFixed(1), wait_p50_s: p50.toFixed(1), wait_p95_s: p95.toFixed(1) },
  ...shown.basis,
  unit: asText(shown.basis.unit),
});

copyOnClick($("copy-csv"), () => csv(shown.tiers.map(record)));
// Each row has the basis too, so that a row that is copied alone keeps it.
copyOnClick($("copy-json"), () =>
  JSON.stringify(
    shown.tiers.map((tier) => ({ ...tier, basis: shown.basis })),
    null,
    2,
  ),
);
