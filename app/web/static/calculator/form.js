// Gives the calculator's form the shape that its choices call for.

import { known } from "../common/api.js";
import { $, setItems, setText, showRemarks } from "../common/dom.js";
import { limitOf, money, percent, up } from "../common/numbers.js";
import { coinOf, fillMenu, findPreset, subsidyOf } from "../common/presets.js";
import { plainly } from "../common/typed.js";
import { ANOTHER, COIN, INITIAL } from "../state.js";
import { change, edit, on, state } from "../store.js";

function showChain({ preset, delays }) {
  if (known.presets)
    fillMenu($("preset"), [...known.presets.map(({ id, name }) => [id, name]), [ANOTHER, "Another chain…"]]);
  $("another").hidden = state.preset !== ANOTHER;
  $("stale-field").hidden = $("stale-hint").hidden = Boolean(delays);
  $("basis").hidden = !(preset || delays);
  $("basis").textContent = delays ? "Your own delays" : `Delays ${preset?.basis}`;
  $("basis").classList.toggle("assumed", !delays && preset?.basis === "assumed");
  $("source").textContent = (!delays && preset?.source) || "";
  setItems($("chain-notes"), preset?.notes ?? []);
  $("growth").placeholder = up(preset?.difficulty_growth ?? 1, 7);
  $("lag").placeholder = preset?.difficulty_lag ?? 1;
}

function showPrices({ unit, chain: { preset } }) {
  const [subsidy, inCoins] = [subsidyOf(preset), state.currency === COIN];
  $("currency").options[0].text = preset?.ticker ?? "Coins";
  for (const label of $("by-cost").querySelectorAll(".unit")) label.textContent = unit;
  $("use-subsidy").hidden = !(subsidy && inCoins);
  const part = preset?.miner_share < 1 ? `miner’s ${percent(preset.miner_share)} of the ` : "";
  const advice = inCoins ? "Fees come on top." : "Add fees, and multiply by the coin’s price.";
  const sentence = subsidy && `The ${part}subsidy is ${money(subsidy, coinOf(preset))} a block. ${advice}`;
  setText($("subsidy"), sentence || "What a block earns its miner, fees included.");
}

export function showForm(question) {
  const { by, extra, attacker } = question;
  showChain(question.chain);
  for (const name of ["risk", "amount", "cost"]) $(`by-${name}`).hidden = name !== by;
  if (by === "cost") showPrices(question);
  for (const name of ["rented", "burst"]) $(`extra-${name}`).hidden = name !== extra;
  $("order").disabled = state.method !== "me";
  // Only the cost of an attack can deter a majority.
  $("slider").max = by === "cost" ? 95 : 55;
  if (attacker.attacker_share) $("slider").value = 100 * attacker.attacker_share;
  showRemarks($("question"), question.remarks);
}

/** Marks on the slider the share that keeps pace with the chain. `described` is from /v1/profiles/describe. */
export function showShareLimit(described) {
  $("limit").hidden = !described;
  if (!described) return;
  const { min, max } = $("slider");
  const at = Math.max(0, (100 * described.attacker_share_limit - min) / (max - min));
  $("limit").textContent = `limit ${limitOf(described)}`;
  $("limit").style.setProperty("--at", at);
  $("limit").classList.toggle("low", at < 0.3);
}

// An input that affects the answer is never left folded away.
for (const details of $("question").querySelectorAll("details")) {
  const names = [...details.querySelectorAll("[name]")].map(({ name }) => name);
  on(
    (now) => names.map((name) => now[name]),
    (now) => (details.open ||= names.some((name) => now[name] !== INITIAL[name])),
  );
}

$("slider").addEventListener("input", ({ target }) =>
  edit(target, { share: target.value < 1 ? `${target.value}%` : target.value }),
);

$("use-subsidy").addEventListener("click", () =>
  change({ reward: plainly(subsidyOf(findPreset(known.presets, state.preset))) }),
);
