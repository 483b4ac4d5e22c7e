// The chain menu: the presets, another chain by its figures, and the user's own delays.

import { call, Problem } from "./api.js";
import { $ } from "./dom.js";
import { readField } from "./fields.js";

export const ANOTHER = "another";
export const OWN = "own";

let presets = null;
let own = { problem: new Problem("file", "Drop in a delay file, or choose a chain.") };

export const chosenPreset = () => presets?.find(({ id }) => id === $("preset").value);

export const ownProfile = () => own.profile;

/** `delays` is {profile, warnings}, or {problem} while there is no profile. */
export function setOwn(delays) {
  own = delays;
}

export function chooseOwn() {
  $("preset").value = OWN;
  if (!$("preset").value) $("preset").add(new Option("Your own delays", OWN, false, true));
}

/** `wanted` is an id, a ticker or a name. An unknown one stays visible: a default would answer another question. */
export function choosePreset(wanted) {
  const named = presets?.find(({ id, ticker, name }) =>
    [id, ticker, name].some((text) => text?.toLowerCase() === wanted.trim().toLowerCase()),
  );
  $("preset").value = named?.id ?? wanted;
  if (!$("preset").value) $("preset").add(new Option(wanted, wanted, false, true));
}

/** Until this has run, the menu holds only what the address named. */
export async function loadPresets(signal) {
  if (presets) return;
  ({ presets } = await call("v1/presets", null, signal));
  const wanted = $("preset").value;
  const options = presets.map(({ id, name }) => new Option(name, id));
  $("preset").replaceChildren(...options, new Option("Another chain…", ANOTHER));
  if (wanted === OWN) chooseOwn();
  else choosePreset(wanted);
  suggestInterval();
}

/** Fills in the upload's block interval, since a file is most likely for the chosen chain. */
export function suggestInterval() {
  const { profile } = $("preset").value === OWN ? own : (chosenPreset() ?? {});
  const interval = $("preset").value === ANOTHER ? $("every").value : profile?.block_interval_s;
  if (interval) $("interval").value = interval;
  readField("interval");
}

function showSource(preset) {
  $("basis").hidden = !preset;
  $("basis").textContent = preset ? `Delays ${preset.basis}` : "";
  $("basis").classList.toggle("assumed", preset?.basis === "assumed");
  $("source").textContent = preset?.source ?? "";
}

/** `fields` go in a request, and may hold a Problem. `basis` says where the delays come from. */
export function readChain() {
  const [choice, preset] = [$("preset").value, chosenPreset()];
  $("another").hidden = choice !== ANOTHER;
  showSource(preset);
  if (preset) {
    return { fields: { preset: preset.id }, basis: preset.basis, preset, interval: preset.profile.block_interval_s };
  }
  if (choice === ANOTHER) {
    const [interval, stale] = [readField("every"), readField("stale")];
    const profile = { kind: "stale_rate", block_interval_s: interval, stale_fraction: stale };
    return { fields: { profile }, basis: "counted", interval };
  }
  if (choice === OWN) {
    const { profile, problem, warnings } = own;
    return { fields: { profile: profile ?? problem }, basis: "measured", interval: profile?.block_interval_s, warnings };
  }
  const unknown = new Problem("input", "No preset has this name. Choose a chain from the list, or “Another chain”.");
  return { fields: { preset: unknown }, basis: "measured" };
}
