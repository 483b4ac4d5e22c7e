// The sums of the cost rule, all in one unit, and the chain's subsidy as a hint.

import { chosenPreset } from "./chains.js";
import { $ } from "./dom.js";
import { isBlank, readField, refuse, remark } from "./fields.js";
import { down, money, percent, spaced } from "./numbers.js";
import { COIN } from "./sums.js";
import { plainly } from "./typed.js";

// Fees have seldom added more than the subsidy itself.
const LIKELY_SUBSIDIES = 2;

const coinOf = (preset) => preset?.ticker ?? "coins";
const subsidyOf = (preset) => (preset?.block_subsidy ? down(preset.block_subsidy * preset.miner_share, 8) : null);

function showHint(preset, inCoins) {
  const subsidy = subsidyOf(preset);
  $("use-subsidy").hidden = !(subsidy && inCoins);
  const part = preset?.miner_share < 1 ? `miner’s ${percent(preset.miner_share)} of the ` : "";
  $("subsidy").textContent = subsidy
    ? `The ${part}subsidy is ${money(subsidy, coinOf(preset))} a block. ` +
      (inCoins ? "Fees come on top." : "Add fees, and multiply by the coin’s price.")
    : "What a block earns its miner, fees included.";
}

/** `prices` go in a request, and may hold a Problem. `doubts` are warnings that only the page can give. */
export function readPrices(preset) {
  const inCoins = $("currency").value === COIN;
  const unit = inCoins ? coinOf(preset) : $("currency").value;
  $("currency").options[0].text = preset?.ticker ?? "Coins";
  for (const label of document.querySelectorAll("#by-cost .unit")) label.textContent = unit;
  showHint(preset, inCoins);
  if (!isBlank("stake") && !isBlank("reward")) $("cleared").hidden = true;

  const amount = readField("stake", { unit });
  let reward = readField("reward", { unit });
  let rent = readField("rent", { unit, optional: true });
  const [subsidy, doubts] = [subsidyOf(preset), []];
  if (reward.code === "blank") {
    const offer = $("use-subsidy").hidden ? "" : ", or use the subsidy";
    reward = refuse("reward", `Type the block reward in ${unit}, like the amount${offer}.`, "blank");
  } else if (reward === 0 && !rent) {
    rent = refuse("rent", "With no block reward, type the price of rented power: a free attack always pays.", "blank");
  } else if (inCoins && subsidy && reward > LIKELY_SUBSIDIES * subsidy) {
    doubts.push(
      `A reward of ${money(reward, unit)} is far above the subsidy of ${money(subsidy, unit)}, and can make the ` +
        `depth too low. Check that the amount and the reward are both in ${unit}.`,
    );
    remark("reward", `Read as ${spaced(reward)} ${unit}, which is far above the subsidy. Check the unit.`, true);
  }
  return { unit, amount, doubts, prices: { block_reward: reward, block_cost: rent } };
}

export function useSubsidy() {
  $("reward").value = plainly(subsidyOf(chosenPreset()));
}
