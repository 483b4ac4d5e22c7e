// The question, read from the controls.

import { Problem } from "./api.js";
import { readChain } from "./chains.js";
import { $ } from "./dom.js";
import { isBlank, readField, refuse, remark } from "./fields.js";
import { readMenu } from "./menus.js";
import { percent, up } from "./numbers.js";
import { readPrices } from "./prices.js";

// Only the cost of an attack can deter a majority.
const SLIDER_END = { risk: 55, amount: 55, cost: 95 };

/** Each gives the `rules` of a request, and the `amount` that they are for, with its `unit`. */
const GOALS = {
  risk: () => ({ rules: { target_risk: readField("target") } }),
  amount: () => ({ amount: readField("amount"), rules: { max_expected_loss: readField("loss") } }),
  cost: ({ preset }) => {
    const { prices, ...sums } = readPrices(preset);
    return { ...sums, rules: { ...prices, target_risk: readField("cap", { optional: true }) } };
  },
};

function readBurst(share) {
  const burst = readField("burst");
  if (!(burst <= share)) return burst;
  return refuse("burst", `Type a share for the burst above the attacker’s usual ${percent(share)}.`);
}

function readExtraPower(extra, share) {
  $("extra-rented").hidden = extra !== "rented";
  $("extra-burst").hidden = extra !== "burst";
  if (extra === "none") return {};
  if (extra === "rented") return { rented_blocks: readField("rented") };
  if (extra === "burst") return { burst_share: readBurst(share), burst_duration_s: readField("lasts") };
  return { extra };
}

/** A link may name no tab that exists. */
function readGoal(by, chain) {
  if (!by) return { rules: { by: refuse("goal", "Choose what “safe enough” means: the link names none of the three.") } };
  remark("goal", "");
  return GOALS[by](chain);
}

/** The fields for a payment under way. One that is `unconfirmed` is asked about as a new payment. */
function readProgress(needsTime) {
  const seen = readField("seen", { optional: isBlank("elapsed") });
  const elapsed = readField("elapsed", { optional: !needsTime || !seen });
  if (seen !== 0) return { progress: { k_seen: seen, elapsed_s: elapsed } };
  remark("elapsed", isBlank("elapsed") ? "" : "Not used until the payment has a confirmation.");
  return { progress: {}, unconfirmed: true };
}

function readMethod() {
  const method = readMenu("method");
  $("order").disabled = method !== "me";
  if (method === "me") return { method, me_order: readField("order") };
  remark("order", "");
  return method === "exact" ? {} : { method };
}

/** A blank field stands for the preset's own figure. */
function readDifficulty({ preset }) {
  $("growth").placeholder = up(preset?.difficulty_growth ?? 1, 7);
  $("lag").placeholder = preset?.difficulty_lag ?? 1;
  return {
    difficulty_growth: readField("growth", { optional: true }),
    difficulty_lag: readField("lag", { optional: true }),
  };
}

function problemsIn({ profile, ...fields }) {
  const values = [profile, ...Object.values(profile ?? {}), ...Object.values(fields)];
  return values.filter((value) => value instanceof Problem);
}

/** Shows the controls that the choices call for, and reads them. With a `problem` there is nothing to ask. */
export function readQuestion() {
  const [by, extra] = [$("question").elements.by.value, readMenu("extra")];
  for (const name of Object.keys(GOALS)) $(`by-${name}`).hidden = name !== by;

  const chain = readChain();
  const share = readField("share");
  $("slider").max = SLIDER_END[by || "risk"];
  if (!(share instanceof Problem)) $("slider").value = 100 * share;

  const model = { ...chain.fields, ...readMethod() };
  const attacker = {
    attacker_share: share,
    premining: readMenu("premining"),
    strategies: $("paper").checked ? undefined : "all",
    ...readDifficulty(chain),
    ...readExtraPower(extra, share),
  };
  const { amount, unit, rules: ofGoal, doubts = [] } = readGoal(by, chain);
  const rules = { ...ofGoal, min_k: readField("least", { optional: true }) };
  // The clock changes the risk, and not the cost of an attack.
  const { progress, unconfirmed } = readProgress(by !== "cost" || rules.target_risk !== undefined);
  const request = { ...model, ...attacker, amount, ...rules, ...progress };
  const problems = problemsIn(request);
  return {
    by,
    extra,
    chain,
    model: problemsIn(model).length ? null : model,
    attacker,
    amount,
    unit,
    rules,
    progress,
    unconfirmed,
    doubts,
    top: by === "risk" ? undefined : readField("top", { unit, optional: true }),
    request,
    problem: problems.find(({ code }) => code !== "blank") ?? problems[0],
  };
}
