// Warnings, failures and waits, in the words of the live sections. They name none of the calculator's controls.

import { hasKey, Problem } from "../api.js";
import { sayWarning } from "../notices.js";
import { confirmations, counted, duration, exact, limitOf, percent } from "../numbers.js";
import { isRetried } from "./watch.js";

const WHY_NO_DEPTH = {
  attacker_outpaces_chain: (fields) =>
    `An attacker with ${limitOf(fields)} or more of the mining power wins in the end.`,
  attack_is_free: () => "An attacker this strong wins in the end, and its block rewards repay all that it spent.",
};

const planFor = ({ fact, attacker_share: share }) =>
  `${fact} This answer does not plan for that: it takes an attacker with ${percent(share)} or more.`;

const WARNINGS = {
  no_safe_depth: (fields) =>
    "No number of confirmations is safe, so release nothing more. " +
    (WHY_NO_DEPTH[fields.reason]?.(fields) ?? "Even a million are not known to be enough against this attacker."),
  over_exposed: ({ value, k, limit }) =>
    `Too much is credited already: ${exact(value)} on deposits with ${confirmations(k)} or fewer, where the limit ` +
    `is ${exact(limit)}. Nothing is credited that would add to that.`,
  test_network: () => "This is a test network. Its coins are worth nothing, and its blocks cost nothing to make.",
  nodes_left_out: ({ count }) => `${counted(count, "node")} did not answer. This comes from the others.`,
  assumed_delays: () =>
    "Nobody has measured how fast blocks spread on this chain, so Bitcoin’s figures stand in. If it is slower, the " +
    "true risk is higher.",
  long_delays: () => "Blocks spread slowly on this chain, for how often they come. That helps an attacker.",
  cost_below_reward: () => "The price set for rented power is below the block reward, so the reward is used instead.",
  deep_reorg_on_record: planFor,
  majority_can_be_rented: planFor,
};

// This one is about a figure that only the calculator shows.
const NOT_SHOWN = ["cautious_depth_unknown"];

export const sayWarnings = (warnings) =>
  warnings
    .filter(({ code }) => !NOT_SHOWN.includes(code))
    .map((each) => WARNINGS[each.code]?.(each) ?? sayWarning(each, { by: "cost", chain: {} }));

const FAILURES = {
  network: ({ message }) => message,
  node_unavailable: () => "The chain’s node cannot be reached, or is not up to date.",
  unknown_chain: () => "The service no longer follows this chain. Load the page again.",
  unauthorized: () => `${hasKey() ? "Your key was refused. Enter another" : "Enter your key"} at the top of the page.`,
  rate_limited: () => "There have been too many requests.",
  overloaded: () => "The service is busy.",
  too_large: () => "That is more than the service takes at once.",
  too_costly: () => "This needs more computing than one request may use.",
  accuracy_not_reached: () => "The risk cannot be computed accurately for this chain.",
  invalid_request: () => "The service refused these figures. Check each of them.",
};

export const sayFailure = (problem) =>
  problem instanceof Problem
    ? (FAILURES[problem.code]?.(problem) ?? "The service failed.")
    : "The answer could not be read.";

export const sayRetrying = (problem) => (isRetried(problem) ? "This page keeps trying." : "");

export const sayWait = ({ more_confirmations: more, wait_s: wait }) =>
  counted(more, "more block") +
  (wait ? `: about ${duration(wait.mean)}, and rarely more than ${duration(wait.p95)}` : "");

export const NOT_CHECKED = "kdeep does not check that a transaction pays you, or how much. Check that in your wallet.";
