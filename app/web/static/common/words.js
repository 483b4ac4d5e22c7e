// Warnings, failures and waits, in words that suit every view. The service's own messages name the API's fields.

import { state } from "../store.js";
import { Problem } from "./api.js";
import {
  confirmations,
  counted,
  duration,
  exact,
  exactDuration,
  limitOf,
  odds,
  percent,
  stalePercent,
} from "./numbers.js";
import { isRetried } from "./poll.js";

const PRICES = { block_reward: "The block reward", block_cost: "The price of rented power" };

const WHY_NO_DEPTH = {
  attacker_outpaces_chain: (fields) =>
    `An attacker with ${limitOf(fields)} or more of the mining power wins in the end.`,
  attack_is_free: () => "An attacker this strong wins in the end, and its block rewards repay all that it spent.",
};

/** These views have no control for a remedy. */
function sayAttack({ fact, attacker_share: share, min_k: beyond, to_change: lacking = [], value }) {
  const needs = [
    lacking.some((field) => field !== "min_k") && `an attacker with ${percent(share)} or more`,
    lacking.includes("min_k") && `a wait of at least ${confirmations(beyond)}`,
  ];
  const stake = value === undefined ? "" : ` Under these limits, a repeat of it could take deposits worth up to ${exact(value)}.`;
  return `${fact}${stake} To cover a repeat, plan for ${needs.filter(Boolean).join(" and ")}.`;
}

const WARNINGS = {
  no_safe_depth: (fields) =>
    "No number of confirmations is safe, so release nothing more. " +
    (WHY_NO_DEPTH[fields.reason]?.(fields) ?? "Even a million are not known to be enough against this attacker."),
  over_exposed: ({ value, k, limit }) =>
    `Too much is credited already: ${exact(value)} on deposits with ${confirmations(k)} or fewer, where the limit ` +
    `is ${exact(limit)}. Nothing is credited that would add to that.`,
  test_network: () => "This is a test network. Its coins are worth nothing, and its blocks cost nothing to make.",
  max_amount_lowered: ({ value, limit }) =>
    `No limits could be proved safe for ${exact(value)} credited at once against this attacker, so ${exact(limit)} is ` +
    "used instead. Larger deposits are held, and the others may wait longer.",
  small_lane_too_narrow: ({ limit }) =>
    `The room that is kept for small deposits is ${exact(limit)} in all, which is less than the largest of them. Such ` +
    "a deposit can still wait behind large ones.",
  max_amount_too_low: ({ count, limit }) =>
    `The most credited at once held or delayed ${counted(count, "deposit")}.` +
    (limit ? ` At ${exact(limit)}, it would have stopped none.` : ""),
  no_max_amount_helps: ({ fact }) =>
    `No figure for the most credited at once was found that would have stopped no deposit. ${fact}`,
  implausible_price: ({ field, value, limit }) =>
    `${PRICES[field] ?? "A price"} is ${exact(value)}, where a block earns about ${exact(limit)}. If it is in another ` +
    "unit than the amounts, that gives far too few confirmations. Give all sums in one unit.",
  branches_unseen: ({ count }) =>
    `${counted(count, "node")} cannot list side branches, so a rival chain counts only once the node switches to it.`,
  branch_ignored: ({ count }) => `Side branches that this service is set to ignore: ${exact(count)}.`,
  pool_trusted: ({ text }) =>
    `This service is set to trust these pools: ${text}. If one of them attacks, the limits do not hold.`,
  pools_grouped: ({ text }) => `This service is set to count these pools as one: ${text}.`,
  repeated_txid: ({ count }) =>
    `Several deposits name the same transaction (${exact(count)} in all), and no address shows that it pays each. One ` +
    "payment may be credited twice. Give each deposit its address, or list it once.",
  deposit_unverified: ({ count }) =>
    `${counted(count, "deposit")} can be neither confirmed nor ruled out, since the node cannot show a block that may ` +
    "hold them. Look them up in your wallet, and give the hash of their block.",
  mweb_hidden: ({ count }) =>
    `The node cannot show the block or the payee of ${counted(count, "payment")} inside Litecoin’s MWEB. To count one, ` +
    "give the id of its MWEB output from your wallet as the transaction’s id, with no address.",
  assumed_delays: () =>
    "Nobody has measured how fast blocks spread on this chain, so Bitcoin’s figures stand in. If it is slower, the " +
    "true risk is higher.",
  long_delays: () => "Blocks spread slowly on this chain, for how often they come. That helps an attacker.",
  cost_below_reward: () => "The price set for rented power is below the block reward, so the reward is used instead.",
  mining_gap: () =>
    "This profile’s largest delay is below the end of its last step, so the rest is read as a gap in mining and " +
    "not as a delay, which lowers the risk. If it is a delay, take the largest delay out of the profile.",
  accidental_reorgs: ({ stale_fraction: stale, k, log10_q: log10 }) =>
    `${stalePercent(stale)} of this chain’s blocks go stale, so with no attacker at all a ` +
    `block ${exact(k)} deep is still replaced with a chance of about ${odds(log10)}. The payment survives that, ` +
    "unless the payer has sent a rival transaction. Wait longer to cover it.",
  finality_rule: ({ fact }) =>
    `${fact} The model ignores this, and no setting changes that: the depth is what the chain’s work alone would need.`,
  attacker_outpaces_chain: (fields) =>
    `An attacker with ${limitOf(fields)} or more keeps pace with this chain, and wins at any depth in the end. ` +
    "Only the cost of an attack can deter it.",
  high_target_risk: ({ target_risk: target }) =>
    `Your target accepts that ${percent(target)} of attacks succeed. It is a risk, not a confidence: a confidence ` +
    "of 99.99% is a risk of 0.01%.",
  price_in_base_units: ({ field, value }) =>
    `${PRICES[field] ?? "A price"} looks like this chain’s subsidy in its smallest unit, where that is ${exact(value)} coins. ` +
    "Beside an amount in coins, that gives far too few confirmations. Give all sums in one unit.",
  // A preset's caution has a `depth` where an answer's warning has a `k`.
  spend_lock: ({ fact, depth, k = depth }) =>
    `${fact} Wait for ${counted(k, "confirmation")} if you need to move the coins.`,
  low_cutoff: ({ percentile }) =>
    `The delays cover only the fastest ${exact(percentile)}% of nodes, so the true risk is higher. Give them up to 99%.`,
  deep_reorg_on_record: sayAttack,
  majority_can_be_rented: sayAttack,
};

// This one is about a figure that only the calculator shows.
const NOT_SHOWN = ["cautious_depth_unknown"];

export const entry = (table, key) => (Object.hasOwn(table, key) ? table[key] : undefined);

/** A warning that has no sentence here is shown in the service's words. */
export const sayPlainly = (warning) => entry(WARNINGS, warning.code)?.(warning) ?? warning.message;

export const sayWarnings = (warnings) => warnings.filter(({ code }) => !NOT_SHOWN.includes(code)).map(sayPlainly);

const FAILURES = {
  node_unavailable: () => "The chain’s node cannot be reached, or is not up to date.",
  unknown_chain: () => "The service no longer follows this chain. Load the page again.",
  unauthorized: () => (state.key ? "That key was refused. Enter another above." : "Enter your key above."),
  rate_limited: ({ retry_after_s: seconds }) =>
    `There have been too many requests. Try again ${seconds ? `in ${exactDuration(seconds)}` : "shortly"}.`,
  too_large: () => "That is more than the service takes at once. The command “kdeep” takes more.",
  too_costly: () => "This needs more computing than one request may use.",
  accuracy_not_reached: () => "The risk cannot be computed accurately for this chain.",
};

export const sayFailure = (problem) =>
  problem instanceof Problem
    ? (entry(FAILURES, problem.code)?.(problem.fields) ?? problem.message)
    : "The answer could not be read.";

/** The verdict for a banner when there is no answer. */
export const failure = (headline, problem) => ({
  tone: "doubt",
  headline: problem.code === "unauthorized" ? "This service needs an API key." : headline,
  detail: sayFailure(problem),
  mayRetry: problem.mayPass ?? true,
});

/** The same for a question that is asked again and again. */
export const pollFailure = (headline, problem) => ({
  ...failure(headline, problem),
  notes: isRetried(problem) ? ["This page keeps trying."] : [],
});

export function sayTime(wait) {
  const [mean, rarely] = [duration(wait.mean), duration(wait.p95)];
  return `about ${mean}${rarely === mean ? "" : `, and rarely more than ${rarely}`}`;
}

export const sayWait = ({ more_confirmations: more, wait_s: wait }) =>
  counted(more, "more block") + (wait ? `: ${sayTime(wait)}` : "");

const REASONS = {
  unconfirmed: () => "It is not in a block yet.",
  locked: () => "Its coins cannot be spent yet.",
  no_safe_depth: () => "Waiting cannot make it safe while the attacker is this strong.",
  over_limit: () => "By itself it is more than may stand credited.",
  failed: () => "The transaction failed, so it paid nothing.",
  underpaid: ({ paid }) => `It pays ${Number(paid) ? `only ${paid}` : "nothing"} to the address.`,
  unverifiable: () => "The node cannot show what it pays to the address. Check that in your wallet.",
  not_found: () =>
    "The node does not know this transaction. It may not have arrived yet, or may have been replaced. Check the id, " +
    "and for a payment over 144 blocks old give its block.",
};

/** Why a payment or a deposit cannot be relied on, apart from its depth. It may be empty. */
export function sayHeld(verdict) {
  if (verdict.seen === "invalid") return "The node will not mine this transaction, so it pays nothing.";
  if (verdict.seen !== "replaced") return entry(REASONS, verdict.reason)?.(verdict) ?? "";
  const rival = verdict.replaced_by ? `, ${verdict.replaced_by},` : "";
  return `Another transaction${rival} has spent its coins. That one may or may not pay you.`;
}
