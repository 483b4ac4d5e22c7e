// The calculator's question, read from the state.

import { Problem } from "../common/api.js";
import { Fields } from "../common/fields.js";
import { exactDuration, money, percent, spaced } from "../common/numbers.js";
import { coinOf, findPreset, subsidyOf } from "../common/presets.js";
import { ANOTHER, COIN } from "../state.js";

// Fees have seldom added more than the subsidy itself.
const LIKELY_SUBSIDIES = 2;

const fromTheList = (what) => `Choose ${what} from the list, under Advanced.`;

/** `fields` go in a request. The user's own `delays` replace only the delays: a preset's other rules stay. */
export function readChain(form, presets) {
  const { preset: choice, delays } = form.state;
  const preset = findPreset(presets, choice);
  if (delays?.problem)
    form.problems.push(new Problem(delays.problem.code, delays.problem.message, delays.problem.mayPass));
  if (preset) {
    const interval = preset.profile.block_interval_s;
    form.remark("preset", `A block every ${exactDuration(interval)}`);
    const fields = { preset: preset.id, profile: delays?.profile };
    return { fields, preset, delays, interval, basis: delays ? "measured" : preset.basis };
  }
  if (choice === ANOTHER) {
    const interval = form.read("every");
    const given = delays ? delays.profile : { kind: "stale_rate", stale_fraction: form.read("stale") };
    return {
      fields: { profile: { ...given, block_interval_s: interval } },
      delays,
      interval,
      basis: delays ? "measured" : "counted",
    };
  }
  if (presets) form.refuse("preset", "No preset has this name. Choose a chain from the list, or “Another chain”.");
  else form.problems.push(new Problem("input", "The chains are listed once the service answers."));
  return { fields: {}, basis: "measured" };
}

function readMethod(form) {
  const method = form.choice("method", ["exact", "me"], fromTheList("the method"));
  return method === "me" ? { method, me_order: form.read("order") } : {};
}

function readExtraPower(form, extra, share) {
  if (extra === "rented") return { rented_blocks: form.read("rented") };
  if (extra !== "burst") return {};
  const burst = form.read("burst");
  if (burst <= share) form.refuse("burst", `Type a share for the burst above the attacker’s usual ${percent(share)}.`);
  return { burst_share: burst, burst_duration_s: form.read("lasts") };
}

/** The sums of the cost rule, all in one unit. `doubts` are warnings that only the page can give. */
function readCostRule(form, preset) {
  const inCoins = form.state.currency === COIN;
  const [unit, subsidy, doubts] = [inCoins ? coinOf(preset) : form.state.currency, inCoins && subsidyOf(preset), []];
  const amount = form.read("stake", { unit });
  const ifBlank = `Type the block reward in ${unit}, like the amount${subsidy ? ", or use the subsidy" : ""}.`;
  const [reward, rent] = [form.read("reward", { unit, ifBlank }), form.read("rent", { unit, optional: true })];
  if (reward === 0 && (rent === 0 || form.isBlank("rent"))) {
    form.refuse("rent", "With no block reward, type the price of rented power: a free attack always pays.", "blank");
  } else if (subsidy && reward > LIKELY_SUBSIDIES * subsidy) {
    doubts.push(
      `A reward of ${money(reward, unit)} is far above the subsidy of ${money(subsidy, unit)}, and can make the ` +
        `depth too low. Check that the amount and the reward are both in ${unit}.`,
    );
    form.remark("reward", `Read as ${spaced(reward)} ${unit}, which is far above the subsidy. Check the unit.`, true);
  }
  const rules = { block_reward: reward, block_cost: rent, target_risk: form.read("cap", { optional: true }) };
  return { amount, unit, doubts, rules };
}

/** Each gives the `rules` of a request, and the `amount` that they are for, with its `unit`. */
const GOALS = {
  risk: (form) => ({ rules: { target_risk: form.read("target") } }),
  amount: (form) => ({ amount: form.read("amount"), rules: { max_expected_loss: form.read("loss") } }),
  cost: readCostRule,
};

/** The fields for a payment under way. One that is `unconfirmed` is asked about as a new payment. */
function readProgress(form, needsTime) {
  const seen = form.read("seen", { optional: form.isBlank("elapsed") });
  const elapsed = form.read("elapsed", { optional: !needsTime || !seen });
  if (seen !== 0) return { progress: { k_seen: seen, elapsed_s: elapsed } };
  if (elapsed !== undefined) form.remark("elapsed", "Not used until the payment has a confirmation.");
  return { progress: {}, unconfirmed: true };
}

/** With a `problem` there is nothing to ask. `model` is null unless the chain, at least, can be described. */
export function readQuestion(state, presets) {
  const form = new Fields(state);
  const chain = readChain(form, presets);
  const model = { ...chain.fields, ...readMethod(form) };
  const isDescribed = !form.problem;

  const share = form.read("share");
  const extra = form.choice("extra", ["none", "rented", "burst"], fromTheList("the attacker’s extra power"));
  const attacker = {
    attacker_share: share,
    premining: form.choice(
      "premining",
      ["steady_state", "random_arrival", "none"],
      fromTheList("the attacker’s head start"),
    ),
    strategies: state.strategies === "private" ? undefined : "all",
    // A blank field stands for the preset's own figure.
    difficulty_growth: form.read("growth", { optional: true }),
    difficulty_lag: form.read("lag", { optional: true }),
    ...readExtraPower(form, extra, share),
  };
  const by = form.choice(
    "by",
    Object.keys(GOALS),
    "Choose what “safe enough” means: the link names none of the three.",
  );
  const { amount, unit, rules: ofGoal, doubts = [] } = GOALS[by]?.(form, chain.preset) ?? {};
  const rules = { ...ofGoal, min_k: form.read("least", { optional: true }) };
  // The clock changes the risk, and not the cost of an attack.
  const { progress, unconfirmed } = readProgress(form, by !== "cost" || rules.target_risk !== undefined);
  const request = { ...model, ...attacker, amount, ...rules, ...progress };

  // A fault in the largest amount fails only the table of tiers.
  const ofTable = new Fields(state);
  const top = by === "risk" ? undefined : (ofTable.read("top", { unit, optional: true }) ?? ofTable.problem);
  return {
    ...{ by, extra, chain, model: isDescribed ? model : null, attacker, amount, unit, rules, progress, unconfirmed },
    ...{ doubts, top, request, problem: form.problem, remarks: { ...form.remarks, ...ofTable.remarks } },
  };
}
