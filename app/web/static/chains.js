// The chain menu: the presets, another chain by its figures, and the user's own delays.

import { call, Problem } from "./api.js";
import { $, fillList } from "./dom.js";
import { readField, refuse, remark } from "./fields.js";
import { exactDuration } from "./numbers.js";
import { plainly } from "./typed.js";

export const ANOTHER = "another";
export const OWN = "own";

let presets = null;
let own = { problem: new Problem("file", "Drop in a delay file, or choose a chain.") };

export const chosenPreset = () => presets?.find(({ id }) => id === $("preset").value);

/** {profile, warnings}, with the block interval as it is typed. It is undefined while there is no profile. */
export function ownDelays() {
  if (!own.profile) return undefined;
  const typed = $("preset").value === OWN ? readField("interval") : null;
  const profile = typeof typed === "number" ? { ...own.profile, block_interval_s: typed } : own.profile;
  return { profile, warnings: own.warnings };
}

/** Takes {profile, warnings}, or {problem} while there is no profile. Warnings from a link or a file may be anything. */
export function setOwn({ profile, warnings, problem }) {
  const worded = Array.isArray(warnings) ? warnings.filter((warning) => typeof warning?.message === "string") : [];
  own = { profile, problem, warnings: worded.map(({ code, message }) => ({ code, message })) };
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
  if (wanted === OWN) return chooseOwn();
  choosePreset(wanted);
  suggestInterval();
}

/** Fills in the upload's block interval, since a file is most likely for the chosen chain. */
export function suggestInterval() {
  const { profile } = $("preset").value === OWN ? own : (chosenPreset() ?? {});
  const seconds = profile?.block_interval_s;
  $("interval").value = $("preset").value === ANOTHER ? $("every").value : seconds ? plainly(seconds) : "";
}

function showSource(preset) {
  $("basis").hidden = !preset;
  $("basis").textContent = preset ? `Delays ${preset.basis}` : "";
  $("basis").classList.toggle("assumed", preset?.basis === "assumed");
  $("source").textContent = preset?.source ?? "";
  $("about-chain").hidden = !preset?.notes.length;
  fillList("chain-notes", preset?.notes ?? []);
}

/** `fields` go in a request, and may hold a Problem. `basis` says where the delays come from. */
export function readChain() {
  const [choice, preset] = [$("preset").value, chosenPreset()];
  $("another").hidden = choice !== ANOTHER;
  $("own").hidden = choice !== OWN;
  showSource(preset);
  const unlisted = presets ? "" : "The other chains are listed once the service answers.";
  remark("preset", preset ? `A block every ${exactDuration(preset.profile.block_interval_s)}` : unlisted);
  if (preset) {
    return { fields: { preset: preset.id }, basis: preset.basis, preset, interval: preset.profile.block_interval_s };
  }
  if (choice === ANOTHER) {
    const [interval, stale] = [readField("every"), readField("stale")];
    const profile = { kind: "stale_rate", block_interval_s: interval, stale_fraction: stale };
    return { fields: { profile }, basis: "counted", interval };
  }
  if (choice === OWN) {
    const interval = readField("interval");
    const profile = own.profile ? { ...own.profile, block_interval_s: interval } : own.problem;
    return { fields: { profile }, basis: "measured", interval, isOwn: true, warnings: own.warnings };
  }
  const unknown = presets
    ? refuse("preset", "No preset has this name. Choose a chain from the list, or “Another chain”.")
    : new Problem("input", unlisted);
  return { fields: { preset: unknown }, basis: "measured" };
}
