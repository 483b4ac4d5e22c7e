// Keeps a sum from outliving its unit or its chain: 10,000 DOGE must never become 10,000 USD.
// Sums that no longer apply are put aside, and come back when their unit and chain do.

import { OWN } from "./chains.js";
import { $ } from "./dom.js";

export const COIN = "coin";

const putAside = new Map();
// The user's own delays may be of a different chain with each file.
let ownChains = 0;
let scopes = null;

/** For each field, a name for all that its number depends on. */
function presentScopes() {
  const chain = $("preset").value === OWN ? `${OWN} ${ownChains}` : $("preset").value;
  const unit = $("currency").value === COIN ? `coins of ${chain}` : $("currency").value;
  const price = `${unit} on ${chain}`;
  // By loss, the largest amount is in the unit of that tab's own amount.
  const top = $("question").elements.by.value === "cost" ? unit : "loss";
  // How difficulty can rise is no sum, but is just as wrong for another chain.
  return { stake: unit, reward: price, rent: price, top, growth: chain, lag: chain };
}

/** Takes the sums to be in the unit, and of the chain, that the form now shows. */
export function adoptUnit() {
  scopes = presentScopes();
}

/** Call it after the chain or the unit may have changed. `isNewChain` is for new delays of the user's own. */
export function followUnit({ isNewChain = false } = {}) {
  if (isNewChain) ownChains += 1;
  const next = presentScopes();
  const moved = Object.keys(next).filter((id) => next[id] !== scopes[id]);
  let isCleared = false;
  for (const id of moved) {
    const typed = $(id).value;
    putAside.set(`${id} ${scopes[id]}`, typed);
    $(id).value = putAside.get(`${id} ${next[id]}`) ?? "";
    if (typed && typed !== $(id).defaultValue && !$(id).value) isCleared = true;
  }
  if (moved.length) $("cleared").hidden = !isCleared;
  scopes = next;
}
