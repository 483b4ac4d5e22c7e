// The question: read from the controls, and kept in the address.

import { Problem } from "./api.js";
import { odds, percent, readChance, readNumber, readPercent } from "./numbers.js";

export const $ = (id) => document.getElementById(id);

/** The value of the chain menu that stands for the user's own profile. */
export const OWN = "own";
const FIELDS = ["preset", "share", "by", "target", "amount", "loss", "premining", "method", "order"];
const controls = $("question").elements;

const money = (name) => ({
  read: readNumber,
  valid: (value) => value > 0,
  echo: (value) => `Read as ${value}`,
  remedy: `Type ${name} as a number above 0.`,
});

const TYPED = {
  share: {
    read: readPercent,
    valid: (value) => value >= 1e-6 && value < 1,
    echo: (value) =>
      `Read as ${percent(value, 10)} of all hash power` +
      (value < 0.005 ? `. For ${percent(100 * value)}, type ${percent(100 * value).slice(0, -1)}.` : ""),
    remedy: "Type the attacker’s share as a percentage from 0.0001 to under 100, such as 10.",
  },
  target: {
    read: readChance,
    valid: (value) => value > 0 && value < 1,
    echo: (value) => `Read as ${percent(value, 6)}, or ${odds(Math.log10(value))}`,
    remedy: "Type the target as a chance below 1, such as 0.1%, 1e-6 or 1 in 1000.",
  },
  amount: money("the amount"),
  loss: money("the loss"),
};

/** Reads a field, and shows under it how it was read. */
function typed(id) {
  const { read, valid, echo, remedy } = TYPED[id];
  const value = read($(id).value);
  $(id).setAttribute("aria-invalid", !valid(value));
  $(`${id}-read`).textContent = valid(value) ? echo(value) : remedy;
  $(`${id}-read`).classList.toggle("bad", !valid(value));
  return valid(value) ? value : new Problem("input", remedy);
}

/** The parts of a request. It throws a Problem for a field that cannot be read. */
export function readQuestion(ownProfile) {
  const byAmount = controls.by.value === "amount";
  const me = $("method").value === "me";
  $("by-risk").hidden = byAmount;
  $("by-amount").hidden = !byAmount;
  $("order").disabled = !me;

  const share = typed("share");
  const goal = byAmount ? { amount: typed("amount"), max_expected_loss: typed("loss") } : { target_risk: typed("target") };
  const unread = [share, ...Object.values(goal)].find((value) => value instanceof Problem);
  if (unread) throw unread;
  $("slider").value = 100 * share;
  return {
    chain: {
      ...($("preset").value === OWN ? { profile: ownProfile } : { preset: $("preset").value }),
      ...(me ? { method: "me", me_order: Number($("order").value) } : {}),
    },
    attacker: { attacker_share: share, premining: $("premining").value },
    goal,
  };
}

/** A profile is long, so it goes in the fragment, which no server sees. */
export function writeAddress(ownProfile) {
  const query = new URLSearchParams(FIELDS.map((name) => [name, controls[name].value]));
  const fragment = $("preset").value === OWN ? `#${encodeURIComponent(JSON.stringify(ownProfile))}` : "";
  history.replaceState(null, "", `?${query}${fragment}`);
}

/** Fills the controls, and returns the profile if the address has one. */
export function readAddress() {
  const query = new URLSearchParams(location.search);
  for (const name of FIELDS.filter((field) => query.has(field))) {
    const [control, value] = [controls[name], query.get(name).slice(0, 100)];
    // An unknown choice stays visible, and the service refuses it. A default would answer another question.
    if (control.options && ![...control.options].some((option) => option.value === value)) {
      control.add(new Option(value, value));
    }
    control.value = value;
  }
  $("advanced").open = $("premining").value !== "steady_state" || $("method").value !== "exact";
  try {
    return JSON.parse(decodeURIComponent(location.hash.slice(1)));
  } catch {
    return null;
  }
}
