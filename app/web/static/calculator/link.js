// A link to the calculator, with the question that another view's answer rests on.

import { addressOf } from "../address.js";
import { plainly } from "../common/typed.js";
import { ANOTHER } from "../state.js";

const percentage = (fraction) => (fraction ? `${plainly(100 * fraction)}%` : "");

/** `assumed` is the `assumptions` of an answer by cost, on this `preset` if it has one. `more` are further inputs. */
export function calculatorLink(assumed, preset, more = {}) {
  const { profile } = assumed;
  const isPreset = preset?.profile.block_interval_s === profile.block_interval_s;
  const hasOwnDelays = JSON.stringify(preset?.profile) !== JSON.stringify(profile);
  const unlessUsual = (value, usual) => (value === undefined || value === usual ? undefined : plainly(value));
  return addressOf({
    view: "calculator",
    preset: isPreset ? preset.id : ANOTHER,
    every: isPreset ? "" : plainly(profile.block_interval_s),
    delays: hasOwnDelays ? { profile } : null,
    share: percentage(assumed.attacker_share),
    by: "cost",
    stake: unlessUsual(assumed.amount),
    reward: unlessUsual(assumed.block_reward),
    rent: unlessUsual(assumed.block_cost, assumed.block_reward),
    cap: percentage(assumed.target_risk),
    least: unlessUsual(assumed.min_k, 1),
    growth: unlessUsual(assumed.difficulty_growth, isPreset ? preset.difficulty_growth : 1),
    lag: unlessUsual(assumed.difficulty_lag, isPreset ? preset.difficulty_lag : 1),
    premining: assumed.premining,
    ...more,
  });
}
