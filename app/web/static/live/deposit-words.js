// What to do with a list of deposits, and with each of them.

import { confirmations, counted, exact } from "../numbers.js";
import { sayWait, sayWarnings } from "./words.js";

const ACTIONS = {
  credit: "Credit now",
  wait: "Wait",
  credited: "Credited already",
  settled: "Settled",
  hold: "Have a person look",
  reversed: "Reversed",
};

const REASONS = {
  too_shallow: "That is too few for its amount.",
  limit_in_use: "Other deposits are using the limit.",
  unconfirmed: "It is not in a block yet.",
  locked: "Its coins cannot be spent yet.",
  over_limit: "By itself it is more than may stand credited.",
  no_safe_depth: "No number of them is safe.",
  not_found: "The node does not know this transaction.",
  failed: "The transaction failed, so it paid nothing.",
};

function nextStep(verdict) {
  const block = verdict.block_hash ? `, and ${verdict.block_hash} as its block_hash` : "";
  return {
    credit: `Then write ${verdict.confirmations} as its credited_at_k${block}.`,
    wait: verdict.more_confirmations ? `Its turn comes within ${sayWait(verdict)}.` : "There is no telling how long.",
    credited: "Keep it in the list.",
    settled: "Take it off the list.",
    reversed: "Freeze what it credited.",
  }[verdict.status];
}

export function sayDeposit(verdict, hasFallen) {
  const fell = hasFallen && "It lost confirmations earlier.";
  const sentences = [
    fell,
    `It has ${confirmations(verdict.confirmations)}.`,
    REASONS[verdict.reason],
    nextStep(verdict),
  ];
  return { action: ACTIONS[verdict.status] ?? ACTIONS.hold, why: sentences.filter(Boolean).join(" ") };
}

// Someone may have credited one on this page's word, and not yet have written that into the list.
const sayFallen = (count) =>
  `${counted(count, "deposit")} lost confirmations while this page watched. If you credited any, have a person look.`;

export function sayDeposits(answer, fallen) {
  const count = (status) => answer.deposits.filter((each) => each.status === status).length;
  const [credit, reversed] = [count("credit"), count("reversed")];
  const others = { wait: "waiting", hold: "on hold", credited: "credited already", settled: "settled" };
  const rest = Object.entries(others)
    .filter(([status]) => count(status))
    .map(([status, name]) => `${exact(count(status))} ${name}`);
  const isAlarming =
    reversed || fallen.size || answer.warnings.some(({ code }) => ["over_exposed", "no_safe_depth"].includes(code));
  return {
    tone: isAlarming ? "alarm" : credit ? "good" : "plain",
    headline:
      (reversed ? `${counted(reversed, "deposit")} reversed. ` : "") +
      (credit ? `Credit ${counted(credit, "deposit")} now.` : "Credit nothing now."),
    detail:
      (rest.length ? `${rest.join(", ")}. ` : "") +
      `${credit ? "That makes" : "There is"} ${answer.exposure_decimal} credited and not settled.`,
    warnings: [...(fallen.size ? [sayFallen(fallen.size)] : []), ...sayWarnings(answer.warnings)],
  };
}
