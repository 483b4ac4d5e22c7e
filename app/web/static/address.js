// The inputs, kept in the page's address. A name here keeps its meaning for good, since people save links.

import { OWN } from "./chains.js";
import { $ } from "./dom.js";
import { addUnknownChoice } from "./menus.js";
import { percentMeanings, rewrite } from "./typed.js";

const NAMES = [
  ...["preset", "every", "stale", "share"],
  ...["by", "target", "amount", "loss", "currency", "stake", "reward", "rent", "cap", "top"],
  ...["extra", "rented", "burst", "lasts", "seen", "elapsed", "premining", "method", "order"],
  ...["least", "growth", "lag"],
];
const VERSION = 3;
// Before version 3, a bare 0.1 was the first of its two meanings as a share, and the second as a chance.
const EARLIER_MEANING = { share: 0, burst: 0, target: 1, cap: 1 };
// Browsers refuse an address of 2 MB.
const LONGEST_FRAGMENT = 1_000_000;
const controls = $("question").elements;

/** `own` is {profile, warnings}, if there is one. It is long, so it goes in the fragment, which no server sees. */
export function writeAddress(own) {
  const given = NAMES.filter((name) => name === "by" || controls[name].value || controls[name].defaultValue);
  const query = new URLSearchParams(given.map((name) => [name, controls[name].value]));
  query.set("strategies", $("paper").checked ? "private" : "all");
  query.set("v", VERSION);
  const fragment = $("preset").value === OWN && own ? `#${encodeURIComponent(JSON.stringify(own))}` : "";
  const fits = fragment.length <= LONGEST_FRAGMENT;
  $("shareable").hidden = !fits;
  history.replaceState(null, "", `?${query}${fits ? fragment : ""}`);
}

/** Text from an address of an earlier version, as it must be typed now to mean the same. */
function updated(name, text, version) {
  // Before version 2, a number that can be read in two ways, such as 3,125, was read as in English.
  const plain = version < 2 ? rewrite(text)[0] : text;
  return (version < 3 && percentMeanings(plain)[EARLIER_MEANING[name]]) || plain;
}

/** An unknown choice is never replaced by a default, which would answer another question. */
function setControl(name, value, version) {
  const control = controls[name];
  if (name === "by") {
    for (const tab of control) tab.checked = tab.value === value;
    return;
  }
  if (control.options && ![...control.options].some((option) => option.value === value)) addUnknownChoice(name, value);
  control.value = control.options ? value : updated(name, value, version);
}

/** The fragment holds {profile, warnings}, or before version 3 a profile alone. */
function readFragment() {
  try {
    const saved = JSON.parse(decodeURIComponent(location.hash.slice(1)));
    return saved.profile ? saved : { profile: saved };
  } catch {
    return null;
  }
}

/** Fills the controls, and returns the user's own delays if the address has them. */
export function readAddress() {
  const query = new URLSearchParams(location.search);
  const version = Number(query.get("v")) || 1;
  const given = NAMES.filter((name) => query.has(name));
  for (const name of given) setControl(name, query.get(name).slice(0, 100), version);
  // A question that names no strategies is from when the page knew only the paper's attacker.
  $("paper").checked = query.has("strategies") ? query.get("strategies") === "private" : given.length > 0 && version < 3;

  const isSet = (control) => (control.options ? control.selectedIndex > 0 : control.value !== control.defaultValue);
  $("advanced").open = [...$("advanced").querySelectorAll("input, select")].some(isSet);
  return readFragment();
}
