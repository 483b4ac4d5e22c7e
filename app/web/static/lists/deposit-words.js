// What to do with a list of deposits, and with each of them.

import { confirmations, counted, exact } from "../common/numbers.js";
import { sayHeld, sayWait, sayWarnings } from "../common/words.js";

export const ACTIONS = {
  credit: "Credit now",
  wait: "Wait",
  credited: "Credited already",
  settled: "Settled",
  hold: "Have a person look",
  reversed: "Reversed",
};

function sayReason(verdict) {
  const limit = verdict.limited_by_k ? ` at ${confirmations(verdict.limited_by_k)}` : "";
  if (verdict.reason === "too_shallow") return "That is too few for its amount.";
  return verdict.reason === "limit_in_use" ? `Other deposits are using the limit${limit}.` : sayHeld(verdict);
}

function nextStep(verdict) {
  return {
    wait: verdict.more_confirmations ? `Its turn comes within ${sayWait(verdict)}.` : "There is no telling how long.",
    credited: verdict.available
      ? "Keep it in the list."
      : "That is too few for it now: freeze it, and keep it in the list.",
    settled: "Take it off the list.",
    reversed: "Freeze what it credited.",
  }[verdict.status];
}

export function sayDeposit(verdict, hasFallen) {
  const fell = hasFallen && "It lost confirmations earlier.";
  const sentences = [fell, `It has ${confirmations(verdict.confirmations)}.`, sayReason(verdict), nextStep(verdict)];
  return { action: ACTIONS[verdict.status] ?? ACTIONS.hold, why: sentences.filter(Boolean).join(" ") };
}

// Someone may have credited one on this page's word, and not yet have written that into the list.
const sayFallen = (count) =>
  `${counted(count, "deposit")} lost confirmations while this page watched. If you credited any, have a person look.`;

/** What the verdicts go by. `listed` is the reply of /v1/deposits/read. */
export function sayUse({ by, deposits }) {
  if (by !== "txid") return "This goes by the confirmations in your list.";
  const unchecked = deposits.filter(({ address }) => !address).length;
  const caution =
    ` For ${counted(unchecked, "deposit")} with no address, kdeep does not check that the transaction pays you, ` +
    "or how much.";
  return `This goes by what the node sees, and is kept current.${unchecked ? caution : ""}`;
}

export function sayDeposits(answer, fallen) {
  const count = (status) => answer.deposits.filter((each) => each.status === status).length;
  const [credit, reversed] = [count("credit"), count("reversed")];
  const others = { wait: "waiting", hold: "on hold", credited: "credited already", settled: "settled" };
  const rest = Object.entries(others)
    .filter(([status]) => count(status))
    .map(([status, name]) => `${exact(count(status))} ${name}`);
  const frozen = answer.deposits.filter(({ status, available }) => status === "credited" && !available).length;
  const isAlarming =
    reversed ||
    frozen ||
    fallen.size ||
    answer.warnings.some(({ code }) => ["over_exposed", "no_safe_depth"].includes(code));
  return {
    tone: isAlarming ? "alarm" : credit ? "good" : "plain",
    headline:
      (reversed ? `${counted(reversed, "deposit")} reversed. ` : "") +
      (frozen ? `Freeze ${counted(frozen, "credited deposit")}. ` : "") +
      (credit ? `Credit ${counted(credit, "deposit")} now.` : "Credit nothing now."),
    detail:
      (rest.length ? `${rest.join(", ")}. ` : "") +
      `${credit ? "That makes" : "There is"} ${answer.exposure_decimal} credited and not settled.`,
    warnings: [...(fallen.size ? [sayFallen(fallen.size)] : []), ...sayWarnings(answer.warnings)],
  };
}
