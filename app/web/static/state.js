// All that the page remembers, and the one rule by which a change of chain or unit affects the rest.
// A state is never changed in place. Nothing here touches the browser: store.js does that.

/** The choice of chain that has no preset, and the unit that is the chain's own coin. */
export const [ANOTHER, COIN] = ["another", "coin"];

const POLICY = { on: "", attacker: "", earns: "", most: "", small: "", floor: "" };

/**
 * Each view's inputs, as typed, with their defaults. Views that name the same input share it.
 * The page's address holds those of the present view. People save links, so a name keeps its meaning for good.
 */
export const VIEWS = {
  advice: { preset: "bitcoin", pay: "1", in: COIN, price: "" },
  calculator: {
    ...{ preset: "bitcoin", every: "", stale: "", delays: null, share: "10", strategies: "all" },
    ...{ by: "risk", target: "0.1%", amount: "10000", loss: "1", top: "" },
    ...{ currency: COIN, stake: "100", reward: "", rent: "", cap: "" },
    ...{ seen: "", elapsed: "", extra: "none", rented: "", burst: "", lasts: "", least: "", growth: "", lag: "" },
    ...{ premining: "steady_state", method: "exact", order: "27" },
  },
  deposits: POLICY,
  replay: { ...POLICY, against: "" },
  payment: { chain: "", txid: "", coins: "", address: "", block: "", watch: "" },
  chains: {},
};

export const INITIAL = {
  view: "advice",
  ...Object.assign({}, ...Object.values(VIEWS)),
  // The text of the two lists of deposits. What each was when it was last sent, and before a file or an example
  // took its place, is described in lists/form.js.
  ...{ depositsList: "", depositsSent: null, depositsBefore: null },
  ...{ replayList: "", replaySent: null, replayBefore: null },
  // What has been seen of each watched payment, and of each watched deposit, by chain and txid.
  ...{ payments: {}, sightings: {} },
  // The values that are set aside, by name and owner; and what last happened to each input, as {fate, value}.
  ...{ aside: {}, moved: {} },
  // Raising `attempt` makes every view ask again.
  ...{ key: "", needsKey: false, attempt: 0 },
};

/**
 * What each value belongs to. It is set aside when its owner changes, and comes back when that owner does, so
 * 10,000 DOGE never becomes 10,000 USD. An input that is not named here is carried over.
 */
function owners({ preset, currency, by, on, in: paidIn }) {
  const unit = currency === COIN ? `coins of ${preset}` : currency;
  return {
    ...{ every: preset, stale: preset, delays: preset, growth: preset, lag: preset },
    ...{ stake: unit, reward: `${unit} on ${preset}`, rent: `${unit} on ${preset}` },
    // By loss, the largest amount is in the unit of that tab's own amount.
    top: by === "cost" ? unit : "loss",
    price: `${paidIn} on ${preset}`,
    ...{ earns: on, most: on, small: on },
  };
}

/** The inputs whose fate is told beside the answer. */
const LABELS = {
  pay: "the amount",
  price: "the coin’s price",
  every: "the block interval",
  stale: "the stale blocks",
  delays: "your own delays",
  share: "the attacker’s share",
  stake: "the amount",
  reward: "the block reward",
  rent: "the price of rented power",
  top: "the largest amount",
  seen: "the confirmations so far",
  elapsed: "the time so far",
  extra: "the attacker’s extra power",
  least: "the least confirmations",
  growth: "the factor a block",
  lag: "the lag",
  premining: "the head start",
  attacker: "the attacker’s share",
  earns: "the block reward",
  most: "the most credited at once",
  small: "the largest small deposit",
  floor: "the least confirmations",
  against: "today’s fixed depth",
};

/** Whether the input has just found itself beside another chain, other delays or another unit. */
function hasNewSetting(name, before, after) {
  const differs = (setting) => Boolean(before[setting] !== after[setting] && after[setting]);
  if (name in VIEWS.replay) return Boolean(before.on) && differs("on");
  return differs("preset") || differs(name in VIEWS.advice ? "in" : "delays");
}

/** The state after these `changes`, which are taken as they are. The other inputs follow the rule of `owners`. */
export function changed(before, changes) {
  const after = { ...before, aside: { ...before.aside }, moved: { ...before.moved }, ...changes };
  const [was, is] = [owners(before), owners(after)];
  for (const name of Object.keys(LABELS)) {
    const isTyped = (value) => Boolean(value) && value !== INITIAL[name];
    const tell = (fate, value) => (after.moved[name] = { fate, value: typeof value === "string" ? value : "" });
    // What was typed before any chain was chosen belongs to the first one that is.
    const hasNewOwner = Boolean(was[name]) && was[name] !== is[name];
    if (hasNewOwner) after.aside[`${name}/${was[name]}`] = before[name];
    if (hasNewOwner || name in changes) delete after.moved[name];
    if (name in changes) continue;

    if (hasNewOwner) {
      after[name] = after.aside[`${name}/${is[name]}`] ?? (INITIAL[name] && "");
      if (isTyped(after[name])) tell("back", after[name]);
      else if (isTyped(before[name])) tell("aside", before[name]);
    } else if (isTyped(after[name]) && hasNewSetting(name, before, after)) tell("kept", after[name]);
  }
  return after;
}

const FATES = {
  aside: "Set aside, as given for another chain or unit",
  back: "In use again, as you gave it before",
  kept: "Carried over",
};

/** Sentences on what the last changes did to the inputs of a view. */
export function sayMoved({ moved }, view) {
  return Object.entries(FATES).flatMap(([fate, opening]) => {
    const inputs = Object.keys(VIEWS[view])
      .filter((name) => moved[name]?.fate === fate)
      .map((name) => (moved[name].value ? `${LABELS[name]} (${moved[name].value})` : LABELS[name]));
    return inputs.length ? [`${opening}: ${inputs.join(", ")}.`] : [];
  });
}
