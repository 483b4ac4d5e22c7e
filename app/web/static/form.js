// The question, read from the controls.

import { Problem } from "./api.js";
import { readChain } from "./chains.js";
import { $ } from "./dom.js";
import { isBlank, readField, remark } from "./fields.js";
import { percent } from "./numbers.js";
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
  const remedy = `Type a share for the burst above the attacker’s usual ${percent(share)}.`;
  remark("burst", remedy, true);
  return new Problem("input", remedy);
}

function readExtraPower(extra, share) {
  $("extra-rented").hidden = extra !== "rented";
  $("extra-burst").hidden = extra !== "burst";
  if (extra === "none") return {};
  if (extra === "rented") return { rented_blocks: readField("rented") };
  if (extra === "burst") return { burst_share: readBurst(share), burst_duration_s: readField("lasts") };
  return { extra: new Problem("input", "Choose the attacker’s extra power from the list, under Advanced.") };
}

function readProgress() {
  const optional = isBlank("seen") && isBlank("elapsed");
  return { k_seen: readField("seen", { optional }), elapsed_s: readField("elapsed", { optional }) };
}

/** A blank field stands for the preset's own figure. */
function readDifficulty({ preset }) {
  $("growth").placeholder = preset?.difficulty_growth ?? 1;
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
  const [by, extra] = [$("question").elements.by.value, $("extra").value];
  for (const name of Object.keys(GOALS)) $(`by-${name}`).hidden = name !== by;
  $("order").disabled = $("method").value !== "me";

  const chain = readChain();
  const share = readField("share");
  $("slider").max = SLIDER_END[by];
  if (!(share instanceof Problem)) $("slider").value = 100 * share;

  const method = $("method").value === "exact" ? {} : { method: $("method").value, me_order: Number($("order").value) };
  const model = { ...chain.fields, ...method };
  const attacker = {
    attacker_share: share,
    premining: $("premining").value,
    ...readDifficulty(chain),
    ...readExtraPower(extra, share),
  };
  const { amount, unit, rules: ofGoal, doubts = [] } = GOALS[by](chain);
  const rules = { ...ofGoal, min_k: readField("least", { optional: true }) };
  const request = { ...model, ...attacker, amount, ...rules, ...readProgress() };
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
    doubts,
    top: by === "risk" ? undefined : readField("top", { unit, optional: true }),
    request,
    problem: problems.find(({ code }) => code !== "blank") ?? problems[0],
  };
}
