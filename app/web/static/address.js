// A view's inputs as the page's address, and back. Links from every release must keep their meaning.

import { percentMeanings, rewrite } from "./common/typed.js";
import { ANOTHER, VIEWS } from "./state.js";

const VERSION = 3;
// Before version 3, a bare 0.1 was the first of its two meanings as a share, and the second as a chance.
const EARLIER_MEANING = { share: 0, burst: 0, target: 1, cap: 1 };
// The page was once a single column, with links to these places in it.
const EARLIER_PLACES = { "#live-payment": "payment", "#live-deposits": "deposits", "#live-chains": "chains" };
const OWN = "own";
const LONGEST_VALUE = 200;
// Browsers refuse an address of 2 MB.
const LONGEST_FRAGMENT = 1_000_000;
const LOST = {
  code: "file",
  message: "This link was made for your own delays, and does not hold them. Choose the file again.",
};

/** The user's own delays are long, so they go in the fragment, which no server sees. Null if they cannot. */
export function fragmentOf({ profile, warnings }) {
  const fragment = profile && `#${encodeURIComponent(JSON.stringify({ profile, warnings }))}`;
  return fragment?.length <= LONGEST_FRAGMENT ? fragment : null;
}

/** `values` has the `view`. An input that it lacks takes its default. */
export function addressOf(values) {
  const defaults = VIEWS[values.view];
  const query = new URLSearchParams({ view: values.view });
  for (const [name, usual] of Object.entries(defaults)) {
    const value = values[name] ?? usual;
    if (value || usual) query.set(name, name === "delays" ? OWN : value);
  }
  query.set("v", VERSION);
  return `?${query}${(query.has("delays") && fragmentOf(values.delays)) || ""}`;
}

/** {profile, warnings} from a link or a saved file, whose warnings may be anything. */
export function ownDelays({ profile, warnings }, origin) {
  const worded = Array.isArray(warnings) ? warnings.filter((warning) => typeof warning?.message === "string") : [];
  return { profile, origin, warnings: worded.map(({ code, message }) => ({ code, message })) };
}

/** The fragment holds {profile, warnings}, or before version 3 a profile alone. */
function delaysIn(hash) {
  try {
    const saved = JSON.parse(decodeURIComponent(hash.slice(1)));
    const origin = "These delays are from the page’s address. To read their file in another way, choose it again.";
    return ownDelays(saved.profile ? saved : { profile: saved }, origin);
  } catch {
    return { problem: LOST };
  }
}

/** Text from an address of an earlier version, as it must be typed now to mean the same. */
function updated(name, text, version) {
  // Before version 2, a number that can be read in two ways, such as 3,125, was read as in English.
  const plain = version < 2 && name !== "preset" ? rewrite(text)[0] : text;
  return (version < 3 && percentMeanings(plain)[EARLIER_MEANING[name]]) || plain;
}

/** The `view` that an address names, and every input of that view. */
export function readAddress({ search, hash }) {
  const query = new URLSearchParams(search);
  const isEarlier = !query.has("view") && Object.keys(VIEWS.calculator).some((name) => query.has(name));
  const named = query.get("view") ?? EARLIER_PLACES[hash] ?? (isEarlier ? "calculator" : "advice");
  const view = Object.hasOwn(VIEWS, named) ? named : "advice";
  const version = Number(query.get("v")) || (isEarlier ? 1 : VERSION);
  const values = { view, ...VIEWS[view] };
  for (const name of Object.keys(VIEWS[view])) {
    if (query.has(name)) values[name] = updated(name, query.get(name).slice(0, LONGEST_VALUE), version);
  }
  if (view !== "calculator") return values;

  // A question that names no strategies is from when the page knew only the paper's attacker.
  const isPapers = query.has("strategies") ? values.strategies === "private" : version < 3;
  values.strategies = isPapers ? "private" : "all";
  values.delays = query.has("delays") || values.preset === OWN ? delaysIn(hash) : null;
  // Own delays were once a chain by themselves, with the block interval in their profile.
  if (values.preset === OWN) {
    Object.assign(values, { preset: ANOTHER, every: String(values.delays.profile?.block_interval_s ?? "") });
  }
  return values;
}
