// The answer in words. Each sentence is said only where the reply makes it true.

import { confirmations, counted, down, exact, exactDuration, money, odds, percent, up } from "../common/numbers.js";
import { sayTime } from "../common/words.js";
import { DEEDS, sayProblem, sayWarning, withLabels } from "./notices.js";

const WITH_EXTRA = { none: "", rented: " and rented work", burst: " and a burst" };

export const hasWarning = (reply, code) => reply.warnings.some((warning) => warning.code === code);

function headline({ k, more_confirmations: more }) {
  if (more === null) return `Wait for ${confirmations(k)}.`;
  if (more === 0) return `No need to wait: ${confirmations(k)} ${k === 1 ? "is" : "are"} enough.`;
  return `Wait for ${counted(more, "more confirmation")}, ${exact(k)} in all.`;
}

function theft({ attacker, extra }, answer) {
  const thief = `a thief with ${percent(attacker.attacker_share)}${WITH_EXTRA[extra]}`;
  const mayBeFewer = answer.k === 1 || answer.more_confirmations === 0 || hasWarning(answer, "depth_not_least");
  if (answer.decided_by_min_k) return `Your floor decides that, and ${thief} would not profit.`;
  if (mayBeFewer) return `At that depth, ${thief} would not profit.`;
  if (answer.decided_by === "cost") return `Below that, ${thief} could profit.`;
  return `Your limit on the risk decides that, and ${thief} would not profit either.`;
}

function wait(opening, { wait_s: seconds, more_confirmations: more }) {
  if (more === 0) return null;
  return `${more ? "The rest takes" : opening} ${sayTime(seconds)}.`;
}

export const isRiskBound = (answer) => answer.is_upper_bound || answer.diagnostics.worst_schedule;

const risk = (answer) => `${isRiskBound(answer) ? "at most " : ""}${odds(answer.log10_q)}`;

function strategy({ attacker }, answer) {
  if (!attacker.strategies) return "This counts only the paper’s attacker, who mines in private.";
  const deed = DEEDS[answer.strategy];
  const worst = deed ? `one who ${deed}` : "the paper’s, who mines in private";
  return `Of the attackers that kdeep knows, the worst here is ${worst}.`;
}

/** The break-even amount, rounded down, but never below the user's amount, which the depth is known to cover. */
export const breakEvenOf = ({ amount, unit }, { cost }) =>
  money(Math.max(down(cost.break_even_amount, 3), amount), unit);

function* costNotes(question, answer) {
  yield (
    `At ${confirmations(answer.k)}, an attack pays only if it reverses more than ${breakEvenOf(question, answer)}.` +
    (answer.cost.is_lower_bound ? " That is a lower bound: the true figure may be higher." : "")
  );
  yield (
    "Unprofitable is not impossible: a saboteur ignores the cost" +
    (hasWarning(answer, "attacker_outpaces_chain")
      ? ", and with this share is sure to succeed in the end."
      : `. The risk from one attack is ${risk(answer)}, if the attacker cannot pick the moment.`)
  );
}

function* notes(question, answer) {
  const { by, attacker, request } = question;
  if (by === "cost") yield* costNotes(question, answer);
  else if (answer.decided_by_min_k) yield "Your floor on the confirmations decides the depth.";
  yield strategy(question, answer);
  if (answer.is_upper_bound) yield "The risk is an upper bound: the true figure may be lower.";
  if (question.unconfirmed) {
    yield (
      "With no confirmation yet, this is the answer for a new payment. Slow blocks raise the risk, so ask again " +
      "with the count and the time before you release anything."
    );
  }
  if (by === "amount" && answer.target_risk === 1)
    yield "You accept the loss of the whole amount, so any depth would do.";
  if (attacker.rented_blocks) {
    yield `This allows for rented work worth ${counted(attacker.rented_blocks, "block")}, spent at the worst moment.`;
  }
  if (attacker.burst_share) {
    const burst = `${percent(attacker.burst_share)} for ${exactDuration(attacker.burst_duration_s)}`;
    yield `This allows for a burst of ${burst}, at the worst moment.`;
  }
  if (request.k_seen && answer.target_risk < 1) {
    const progress = `${counted(request.k_seen, "block")} in ${exactDuration(request.elapsed_s)}`;
    yield `This is for ${progress}, counted from the block before the payment’s. The risk grows while no block comes.`;
  }
  const cautious = answer.k_random_arrival;
  if (cautious === null && !hasWarning(answer, "cautious_depth_unknown")) {
    yield "No depth up to a million also covers a payment made at a random moment.";
  } else if (cautious > answer.k) {
    const depth = exact(cautious) + (request.k_seen ? " in all" : "");
    yield `To be cautious, wait for ${depth}. That also covers a payment made at a random moment.`;
  }
}

/** What stands in place of the chain's own figures. It is said with or without an answer. */
function* chainNotes({ chain: { preset, delays, interval }, attacker }) {
  if (delays?.profile && preset) {
    yield `This is for your own delays on ${preset.name}. Its block interval, difficulty rule and cautions still apply.`;
  } else if (delays?.profile && interval) {
    yield (
      `This is for your own delays, with a block every ${exactDuration(interval)}. No chain’s difficulty rule or ` +
      "cautions apply. For those, choose the chain first, and then the file."
    );
  }
  const { difficulty_growth: growth, difficulty_lag: lag } = attacker;
  const inPlaceOf = (usual) => (preset ? `, in place of ${exact(up(usual, 7))} on ${preset.name}.` : ".");
  if (growth)
    yield `Difficulty can rise by your factor of ${exact(growth)} a block${inPlaceOf(preset?.difficulty_growth)}`;
  if (lag) yield `Difficulty rises after your lag of ${counted(lag, "block")}${inPlaceOf(preset?.difficulty_lag)}`;
}

/** The warnings of a reply, with those about the user's sums and file. */
function warningsOf(reply, question) {
  const ofReply = reply.warnings.map((warning) => sayWarning(warning, question));
  const ofFile = (question.chain.delays?.warnings ?? []).filter(({ code }) => !hasWarning(reply, code));
  return [...question.doubts, ...ofReply, ...ofFile.map(({ message }) => `Your file: ${withLabels(message)}`)];
}

/** `answer` is the reply of /v1/confirmations. */
export function sayAnswer(question, answer) {
  const detail =
    question.by === "cost"
      ? [theft(question, answer), wait("The wait is", answer)]
      : [wait("That takes", answer), `Risk: ${risk(answer)}.`];
  return {
    tone: "good",
    headline: headline(answer),
    detail: detail.filter(Boolean).join(" "),
    notes: [...notes(question, answer), ...chainNotes(question)],
    warnings: warningsOf(answer, question),
  };
}

/** `described` is the reply of /v1/profiles/describe, if there is one. With no depth, every caution applies. */
export function sayNoAnswer(question, problem, described) {
  const known = [...(described?.warnings ?? []), ...(question.chain.preset?.cautions ?? [])];
  return {
    tone: ["blank", "reading"].includes(problem.code) ? "plain" : "doubt",
    ...sayProblem(problem, question),
    notes: [...chainNotes(question)],
    warnings: warningsOf({ warnings: known }, question),
    mayRetry: problem.mayPass,
  };
}
