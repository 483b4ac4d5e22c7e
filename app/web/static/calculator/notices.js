// The service's warnings and refusals, in the calculator's terms: its controls, and shares as percentages.
// The service's own messages name the API's fields. Whoever followed "set attacker_share to 0.9" to the letter
// here would get an answer for 0.9%.

import { counted, down, exact, exactDuration, limitOf, odds, percent } from "../common/numbers.js";
import { entry, sayFailure, sayPlainly } from "../common/words.js";
import { optionLabel } from "./file-options.js";
import { refusedFields } from "./refused-fields.js";

const SWITCH = "“Only the paper’s attacker”";

/** The service quotes a file's options in backticks. This calls them by their labels. */
export const withLabels = (message) =>
  message.replace(
    /`([a-z_]+)`/g,
    (_, name) => `“${name === "block_interval_s" ? "Block interval" : optionLabel(name)}”`,
  );

/**
 * An attack on record, and what this question must still do to plan for it. An answer's warning lists that in
 * `to_change`. A preset's caution does not, and is shown only where there is no answer.
 */
function sayAttack({ code, fact, attacker_share: share, min_k: beyond, to_change: listed }, { by }) {
  const lacking = listed ?? [share && "attacker_share", share >= 0.5 && "block_cost", beyond && "min_k"];
  const lacks = (...fields) => fields.some((field) => lacking.includes(field));
  const steps = [
    lacks("attacker_share") && `set the attacker’s share to ${percent(share)}`,
    lacks("amount", "block_reward", "block_cost") &&
      `give a price of rented power above the block reward${by === "cost" ? "" : " under “An attack would not pay”"}`,
    lacks("target_risk") && by === "cost" && "clear “Risk, at most”",
    lacks("min_k") && `set “Confirmations, at least” to ${beyond} under Advanced`,
  ];
  const lead = lacks("attacker_share") ? "To plan for such an attacker" : "To outlast a repeat of it";
  const other = code === "majority_can_be_rented" ? "; or give rented work under Advanced" : "";
  return `${fact} ${lead}, ${steps.filter(Boolean).join(", and ")}${other}.`;
}

const assumeWeaker = ({ extra }) => `assume ${extra === "none" ? "" : "less extra power or "}a smaller share`;

export const DEEDS = {
  selfish: "publishes a failing race to keep its rewards",
  steered: "drives up the difficulty of its own chain",
};

const simplify = (question) =>
  question?.request.method === "me" ? "Choose the method “Exact” under Advanced." : "Try a simpler profile.";

/**
 * The page's sentence for each code of a warning or a problem, or for "code/reason" where there is a reason.
 * An entry is given the fields of the warning or problem, and the question as question.js reads it.
 * Whatever is not here is worded as in the other views, by common/words.js.
 */
const SENTENCES = {
  // Warnings about the chain.
  assumed_delays: () =>
    "No delays were measured on this chain, so Bitcoin’s stand in. If yours are longer, the true risk is higher: " +
    "give your measurements under “Use your own delays”.",
  long_delays: (_, { chain }) =>
    "Over a tenth of the hash power is still without a block after half the block interval. Check the block " +
    `interval, and ${chain.basis === "counted" ? "the percentage of stale blocks" : "the unit of the delays"}.`,
  deep_reorg_on_record: sayAttack,
  majority_can_be_rented: sayAttack,

  // Warnings about the question and its answer.
  short_elapsed: ({ k, elapsed_s: seconds }) =>
    `This chain makes ${counted(k, "block")} in ${exactDuration(seconds)} less than once in 1,000 times, and a ` +
    "short time lowers the risk. Check the time’s unit, and that it counts from the block before the payment’s.",
  long_elapsed: ({ k, elapsed_s: seconds }) =>
    `This chain makes only ${counted(k, "block")} in ${exactDuration(seconds)} less than once in 10,000 times. Your ` +
    "node may have stalled or be cut off, or the missing power may be mining in secret. Check the node, and the " +
    "time’s unit, before you release anything.",
  attacker_likely_ahead: ({ log10_q: log10 }) =>
    `In this time an attacker has probably caught up: its chance is ${odds(log10)}. The cost of an attack ignores ` +
    "the clock, so set “Risk, at most” too.",
  deep_k_seen: ({ k }) => `${counted(k, "confirmation")} take this chain more than a year. Is that a block’s height?`,
  cost_below_reward: () =>
    "The price of rented power is below the block reward. Honest mining would earn the reward, so that is used " +
    "as the price. Check that the two are in one unit.",
  stronger_attack: ({ strategy, k, log10_q: log10, is_bound: isBound, break_even_amount: amount }) =>
    `An attacker who ${DEEDS[strategy]} does better than this answer allows for. At ${counted(k, "confirmation")} ` +
    (amount === undefined
      ? `its chance is ${isBound ? "at most " : ""}${odds(log10)}.`
      : `its attack pays above about ${exact(down(amount, 3))}.`) +
    ` To count it, turn off ${SWITCH}.`,
  stronger_attack_unknown: ({ k }) =>
    `An attacker who ${DEEDS.selfish} may do better than this answer allows for, and at ` +
    `${counted(k, "confirmation")} that took too long to check. To count it, turn off ${SWITCH}.`,
  cautious_depth_unknown: () =>
    "The cautious depth was not found, as this profile is hard to compute. To get it, choose the head start " +
    "“Random arrival” under Advanced.",
  bound_not_applicable: ({ fact }) => `One of the bounds is left out, since ${fact}.`,

  // Problems.
  invalid_request: (fields, question) =>
    [...new Set(refusedFields(fields, question).map(({ sentence }) => sentence))].join(" "),
  infeasible_profile: () =>
    "With these delays next to nobody mines within one block interval, so no difficulty gives that interval. " +
    "Check the block interval, and the unit of the delays.",
  accuracy_not_reached: (_, question) =>
    `The risk cannot be computed accurately for this profile. ${simplify(question)}`,
  too_costly: (_, question) =>
    "This needs more computing than one request may use. " +
    (question?.chain.preset && !question.chain.delays && question.request.method !== "me"
      ? "Ask for less, or use the command “kdeep confirmations”, which has no such limit."
      : simplify(question)),
  "target_unreachable/attacker_outpaces_chain": (fields, { by, attacker }) =>
    `An attacker with ${percent(attacker.attacker_share)} wins at any depth. Waiting lowers the risk only below ` +
    `${limitOf(fields)}. ` +
    (by === "cost" ? "Clear “Risk, at most” to go by cost alone." : "Above that, try “An attack would not pay”."),
  "target_unreachable/risk_too_deep": (fields, question) =>
    `Even a million confirmations are too few. Accept more risk, or ${assumeWeaker(question)}: the limit is ` +
    `${limitOf(fields)}.`,
  "target_unreachable/steered_floor": ({ least_risk: least }, { by }) =>
    `An attacker who ${DEEDS.steered} keeps a chance at any depth. The least risk to be had is about ` +
    `${odds(Math.log10(least))}. Such an attack is dear, so ` +
    (by === "cost"
      ? "clear “Risk, at most” to go by cost alone."
      : "try “An attack would not pay”, or accept more risk."),
  "target_unreachable/game_too_large": (_, question) =>
    "At the depth that this amount needs, the stronger attackers take more computing than one request may use. " +
    `Accept a smaller amount, or ${assumeWeaker(question)}. The command “kdeep confirmations” can compute for longer.`,
  "target_unreachable/attack_is_free": (fields, { attacker }) =>
    `A thief with ${percent(attacker.attacker_share)} wins in the end, and its block rewards repay all that it ` +
    "spent. Only a price of rented power above the reward can deter it: because renting costs more, or because " +
    `an attack would sink the coin. Type such prices, or assume a share below ${limitOf(fields)}.`,
  "target_unreachable/cost_too_deep": (_, question) =>
    "None up to a million confirmations is known to make this attack unprofitable. Accept a smaller amount, or " +
    `${assumeWeaker(question)}.`,
};

/** The line above a problem's sentence. A "code/reason" that is not here has the headline of its code. */
const HEADLINES = {
  blank: "Fill in the question.",
  input: "One of the inputs needs a look.",
  invalid_request: "One of the inputs needs a look.",
  unauthorized: "This service needs an API key.",
  file: "There is no profile to answer for.",
  reading: "Reading your file…",
  target_unreachable: "Waiting cannot meet this target.",
  "target_unreachable/attack_is_free": "No depth makes this attack unprofitable.",
  "target_unreachable/game_too_large": "No depth is known to be enough.",
  "target_unreachable/cost_too_deep": "No depth is known to be enough.",
};

export const sayWarning = (warning, question) =>
  entry(SENTENCES, warning.code)?.(warning, question) ?? sayPlainly(warning);

/** `question` is needed only for a problem that came from asking it. */
export function sayProblem(problem, question) {
  const { code, fields } = problem;
  const key = fields?.reason ? `${code}/${fields.reason}` : code;
  return {
    headline: entry(HEADLINES, key) ?? entry(HEADLINES, code) ?? "There is no answer right now.",
    detail: entry(SENTENCES, key)?.(fields, question) ?? sayFailure(problem),
  };
}
