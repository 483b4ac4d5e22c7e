// The present state, kept in step with the controls, the page's address and the tab's storage.
// A control's `name` is that of its value in the state. Views read the state, and call `change`.

import { addressOf, readAddress } from "./address.js";
import { changed, INITIAL, VIEWS } from "./state.js";

// Edits of one control count as one step for Back, until they pause for this long.
const STEP_MS = 1_500;
const TYPED = "input:not([type]), [type=range]";
// Browsers limit how often the address may change.
const ADDRESS_MS = 250;

export let state = INITIAL;

const listeners = [];
let lastEdit = {};
let addressTimer = null;

/** Calls `listener` at the start, and whenever a value in the list that `select(state)` gives has changed. */
export const on = (select, listener) => listeners.push({ select, listener });

/** For `on`: the view's inputs while it is shown. It also changes when the user asks to try again. */
export const whileShown = (view) => (now) =>
  now.view === view ? [now.attempt, ...Object.keys(VIEWS[view]).map((name) => now[name])] : [];

/** A browser may forbid storage, or have no room. The value then lasts until the page is reloaded. */
function save(name, value) {
  try {
    sessionStorage.removeItem(`kdeep/${name}`);
    sessionStorage.setItem(`kdeep/${name}`, JSON.stringify(value));
  } catch {
    // No older value is left in its place.
  }
}

function saved(name) {
  try {
    return JSON.parse(sessionStorage.getItem(`kdeep/${name}`)) ?? INITIAL[name];
  } catch {
    return INITIAL[name];
  }
}

/** A link can put any value in a menu. It stays visible there: a default would answer another question. */
export function showValue(control) {
  const value = state[control.name];
  if (["radio", "checkbox"].includes(control.type)) {
    control.checked = control.value === value;
  } else if (control.value !== value) {
    control.querySelector(".unknown")?.remove();
    control.value = value;
    if (control.selectedIndex < 0)
      control.add(Object.assign(new Option(value, value, false, true), { className: "unknown" }));
  }
}

function become(next) {
  for (const name of Object.keys(INITIAL)) if (next[name] !== state[name]) save(name, next[name]);
  state = next;
  for (const control of document.querySelectorAll("main [name]")) if (control.name in INITIAL) showValue(control);
  for (const each of listeners) {
    const [was, is] = [each.values, each.select(state)];
    each.values = is;
    if (was?.length !== is.length || is.some((value, index) => value !== was[index])) each.listener(state);
  }
}

/** Brings the address up to date with what has been typed. */
function writeTyped() {
  if (addressTimer) history.replaceState(null, "", addressOf(state));
  clearTimeout(addressTimer);
  addressTimer = null;
}

/** A change of the address is a new step for Back, unless it only `amends` the present one. */
export function change(changes, { amends = false } = {}) {
  const next = changed(state, changes);
  const address = addressOf(next);
  if (address !== addressOf(state)) {
    writeTyped();
    history[amends ? "replaceState" : "pushState"](null, "", address);
    lastEdit = {};
  }
  become(next);
}

/** A change that the user makes in a control. */
export function edit(control, changes) {
  const time = performance.now();
  const goesOn = control === lastEdit.control && time - lastEdit.time < STEP_MS && control.matches(TYPED);
  // A payment's form is one step, from the first edit to the watch that comes of it. An edit ends the last watch.
  const isPayment = state.view === "payment";
  if (isPayment ? !state.watch : goesOn) {
    addressTimer ??= setTimeout(writeTyped, ADDRESS_MS);
    become(changed(state, changes));
  } else change(isPayment ? { ...changes, watch: "" } : changes);
  lastEdit = { control, time };
}

/** Writes another spelling of the same value, such as a preset's id for its ticker. Nothing is set aside. */
export const respell = (values) => become({ ...state, ...values });

export const tryAgain = () => change({ attempt: state.attempt + 1 });

/** Takes the state from the tab's storage, and the present view's inputs from the address. */
export function start() {
  addEventListener("input", ({ target }) => {
    if (!(target.name in INITIAL)) return;
    edit(target, {
      [target.name]: target.type === "checkbox" && !target.checked ? INITIAL[target.name] : target.value,
    });
  });
  addEventListener("popstate", () => {
    clearTimeout(addressTimer);
    [addressTimer, lastEdit] = [null, {}];
    become(changed(state, readAddress(location)));
  });
  state = { ...Object.fromEntries(Object.keys(INITIAL).map((name) => [name, saved(name)])), needsKey: false };
  become(changed(state, readAddress(location)));
}
