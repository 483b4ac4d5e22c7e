// The inputs, kept in the page's address. A name here keeps its meaning for good, since people save links.

import { OWN } from "./chains.js";
import { $ } from "./dom.js";
import { rewrite } from "./typed.js";

const NAMES = [
  ...["preset", "every", "stale", "share"],
  ...["by", "target", "amount", "loss", "currency", "stake", "reward", "rent", "cap", "top"],
  ...["extra", "rented", "burst", "lasts", "seen", "elapsed", "premining", "method", "order"],
  ...["least", "growth", "lag"],
];
// In an address without v=2, a number that can be read in two ways, such as 3,125, is read as in English.
const [MARK, VERSION] = ["v", "2"];
// Browsers refuse an address of 2 MB.
const LONGEST_FRAGMENT = 1_000_000;
const controls = $("question").elements;

/** A profile is long, so it goes in the fragment, which no server sees. */
export function writeAddress(ownProfile) {
  const given = NAMES.filter((name) => controls[name].value || controls[name].defaultValue);
  const query = new URLSearchParams([...given.map((name) => [name, controls[name].value]), [MARK, VERSION]]);
  const fragment = $("preset").value === OWN && ownProfile ? `#${encodeURIComponent(JSON.stringify(ownProfile))}` : "";
  const fits = fragment.length <= LONGEST_FRAGMENT;
  $("shareable").hidden = !fits;
  history.replaceState(null, "", `?${query}${fits ? fragment : ""}`);
}

/** Fills the controls, and returns the profile if the address has one. */
export function readAddress() {
  const query = new URLSearchParams(location.search);
  for (const name of NAMES.filter((field) => query.has(field))) {
    const [control, value] = [controls[name], query.get(name).slice(0, 100)];
    // An unknown choice stays visible, and is refused. A default would answer another question.
    if (control.options && ![...control.options].some((option) => option.value === value)) {
      control.add(new Option(value, value));
    }
    control.value = control.type === "text" && !query.has(MARK) ? rewrite(value)[0] : value;
  }
  const isSet = (control) => (control.options ? control.selectedIndex > 0 : control.value !== control.defaultValue);
  $("advanced").open = [...$("advanced").querySelectorAll("input, select")].some(isSet);
  try {
    return JSON.parse(decodeURIComponent(location.hash.slice(1)));
  } catch {
    return null;
  }
}
