// The verdict on one payment, from the service's answer and what was seen of the payment before.

import { confirmations, exact, percent } from "../common/numbers.js";
import { sayHeld, sayWait, sayWarnings } from "../common/words.js";

/** The `most` confirmations that it had, whether it has `lost` any, and what it was called `safe` for. */
export const NEVER_SEEN = { most: 0, lost: false, wasReversed: false, blockHash: null, trace: undefined, safe: null };

export function remembered(past, answer, { amount, address }) {
  const hasMoved = Boolean(past.blockHash) && answer.block_hash !== past.blockHash;
  const isSafe = answer.status === "safe" && !wasSafe(past, { amount, address });
  return {
    most: Math.max(past.most, answer.confirmations),
    lost: past.lost || hasMoved || answer.confirmations < past.most,
    wasReversed: past.wasReversed || (past.most > 0 && !answer.confirmations),
    blockHash: answer.block_hash ?? past.blockHash,
    trace: answer.trace ?? past.trace,
    safe: isSafe ? { amount, address } : past.safe,
  };
}

const wasSafe = ({ safe }, { amount, address }) =>
  Boolean(safe) && safe.address === address && Number(safe.amount) >= Number(amount);

export function sayPast({ lost, wasReversed }) {
  const what = wasReversed ? "was reversed" : "lost confirmations";
  return lost ? [`This payment ${what} earlier. Have a person look at it.`] : [];
}

function verdict(answer, past, request) {
  const { status, reason, confirmations: count, k } = answer;
  const why = sayHeld(answer);
  if (past.most && !count) {
    const unknown = reason === "not_found" && !["replaced", "invalid"].includes(answer.seen);
    const where =
      reason === "unconfirmed"
        ? "It is waiting for a block again."
        : unknown
          ? "It may have been spent to someone else."
          : why;
    const detail = `It had ${confirmations(past.most)}, and now has none. ${where} Release nothing, and stop what you can.`;
    return { tone: "alarm", headline: "Reversed.", detail };
  }
  if (status === "safe") {
    const attacker = `an attacker with ${percent(answer.attacker_share)} of the mining power`;
    return {
      tone: "good",
      headline: "Safe.",
      detail: `It has ${confirmations(count)}, and needs ${exact(k)} against ${attacker}.`,
    };
  }
  const detail =
    status === "wait"
      ? `${why} It has ${exact(count)} of ${confirmations(k)}. Wait for ${sayWait(answer)}.`.trim()
      : why;
  if (wasSafe(past, request)) return { tone: "alarm", headline: "No longer safe.", detail };
  if (status === "wait") return { tone: "plain", headline: "Not yet.", detail };
  return { tone: "doubt", headline: answer.seen === "replaced" ? "Replaced." : "On hold.", detail };
}

function sayPaid({ paid, reason }, { address }) {
  if (!address) return ["Without your address, kdeep does not check that this transaction pays you, or how much."];
  return paid && reason !== "underpaid" ? [`It pays ${paid} to your address.`] : [];
}

/** `past` is as `remembered` gives it, with this answer. */
export const sayPayment = (answer, past, request) => ({
  ...verdict(answer, past, request),
  notes: sayPaid(answer, request),
  warnings: [...(answer.confirmations ? sayPast(past) : []), ...sayWarnings(answer.warnings)],
});
