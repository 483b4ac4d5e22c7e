// The verdict on one payment, from the service's answer and what was seen of the payment before.

import { confirmations, exact, percent } from "../numbers.js";
import { sayWait, sayWarnings } from "./words.js";

const REASONS = {
  not_found:
    "The node does not know this transaction. It may not have arrived yet, or may have been replaced. Check the id, " +
    "and for a payment over 144 blocks old give its block.",
  failed: "The transaction failed, so it paid nothing.",
  no_safe_depth: "Waiting cannot make it safe while the attacker is this strong.",
  unconfirmed: "It is not in a block yet.",
  locked: "Its coins cannot be spent yet.",
};

function verdict(answer, { most, wasSafe }) {
  const { status, reason, confirmations: count, k } = answer;
  if (most && !count) {
    const where =
      reason === "unconfirmed" ? "It is waiting for a block again." : "It may have been spent to someone else.";
    const detail = `It had ${confirmations(most)}, and now has none. ${where} Release nothing, and stop what you can.`;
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
  const why = REASONS[reason] ?? "";
  const detail =
    status === "wait"
      ? `${why} It has ${exact(count)} of ${confirmations(k)}. Wait for ${sayWait(answer)}.`.trim()
      : why;
  if (wasSafe) return { tone: "alarm", headline: "No longer safe.", detail };
  return status === "wait"
    ? { tone: "plain", headline: "Not yet.", detail }
    : { tone: "doubt", headline: "On hold.", detail };
}

/** `past` has the `most` confirmations that were seen, whether it `wasSafe`, and whether it has `lost` any. */
export function sayPayment(answer, past) {
  const lost =
    past.lost && answer.confirmations ? ["This payment lost confirmations earlier. Have a person look at it."] : [];
  return { ...verdict(answer, past), warnings: [...lost, ...sayWarnings(answer.warnings)] };
}
