// A question that another part of the page hands to the calculator.

import { choosePreset, suggestInterval } from "./chains.js";
import { $ } from "./dom.js";
import { followUnit } from "./sums.js";
import { plainly } from "./typed.js";
import { useProfile } from "./upload.js";

// What these hold is about another question, and could make the answer too low.
const CLEARED = ["seen", "elapsed"];

/** Sets the form to go by cost, in coins. The argument has the API's names, and either `preset` or `profile`. */
export function fillByCost(given) {
  if (given.profile) useProfile({ profile: given.profile }, "This profile is from a followed chain.");
  else choosePreset(given.preset);
  suggestInterval();
  $("question").elements.by.value = "cost";
  $("currency").value = "coin";
  followUnit({ isNewChain: Boolean(given.profile) });

  $("paper").checked = false;
  // The user's amount is gone if it was in another unit. The example takes its place.
  $("stake").value ||= $("stake").defaultValue;
  if (given.attacker_share) $("share").value = `${plainly(100 * given.attacker_share)}%`;
  if (given.target_risk) $("cap").value = `${plainly(100 * given.target_risk)}%`;
  if (given.premining) $("premining").value = given.premining;
  const numbers = {
    reward: given.block_reward ?? (given.block_cost ? 0 : null),
    rent: given.block_cost,
    least: given.min_k,
    growth: given.difficulty_growth,
    lag: given.difficulty_lag,
  };
  for (const [id, value] of Object.entries(numbers)) $(id).value = (value ?? null) === null ? "" : plainly(value);
  for (const id of CLEARED) $(id).value = "";
  if (["least", "growth", "lag"].some((id) => $(id).value)) $("advanced").open = true;
}
