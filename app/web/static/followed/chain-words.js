// A followed chain's report, in a merchant's words.

import { confirmations, counted, duration, exact, percent, up } from "../common/numbers.js";
import { entry, sayWarnings } from "../common/words.js";

const STATES = {
  starting: "Starting: kdeep is reading the recent blocks.",
  syncing: "The node is catching up.",
  unreachable: "The node cannot be reached.",
};

const SHARE_FROM = {
  floor: "That is the least that this service is set to plan for.",
  pool: "The largest pool may have that much.",
  missing: "That much may have gone missing.",
};

const MIN_K_FROM = {
  config: "This service is set to ask for that many.",
  branch: "That is one more than the longest run of blocks that was dropped lately.",
  spend_lock: "No coin on this chain can be spent sooner.",
};

const share = (fraction) => percent(up(fraction, 3));

function sayNodes({ nodes }) {
  const sayNode = ({ number, state, height }) =>
    `Node ${number} ${state === "ok" ? "answers" : `is left out (${state.replaceAll("_", " ")})`}` +
    (height === null ? "." : `, at block ${exact(height)}.`);
  return nodes.map(sayNode).join(" ");
}

export function sayState(report) {
  if (report.status !== "ok") {
    const detail = `${report.detail ?? ""} Nothing can be called safe until that passes.`.trim();
    return { tone: "doubt", headline: entry(STATES, report.status) ?? "The node is not ready.", detail };
  }
  const isSafe = report.limits?.length !== 0;
  const why = entry(SHARE_FROM, report.attacker_share_from) ?? "";
  return {
    tone: isSafe ? "plain" : "alarm",
    headline: isSafe ? "The node is answering." : "No payment is safe just now.",
    detail: `kdeep plans for an attacker with ${percent(report.attacker_share)} of the mining power. ${why}`,
    warnings: sayWarnings(report.warnings),
  };
}

/** Every rule of the policy. At each depth the strictest sets the limit. */
function sayRules({
  assumptions: { max_amount: most, target_risk: risk, max_expected_loss: loss, small_amount: small, small_share: room },
}) {
  const rules = [
    "An attack must not pay.",
    risk && `Its chance must be at most ${percent(risk)}.`,
    loss && `It may take at most ${exact(loss)} on average.`,
    `At most ${exact(Number(most))} may stand credited and not settled.`,
    small && `Deposits over ${exact(Number(small))} leave ${percent(room)} of each limit to the smaller ones.`,
  ];
  return rules.filter(Boolean).join(" ");
}

function sayBranches({ longest_branch: longest, branches }) {
  if (!longest) return "The node has seen no block dropped lately.";
  const counts = branches.map(
    ({ length, height, counts_until_height: until }) =>
      ` The run of ${exact(length)} that ended at block ${exact(height)} counts until block ${exact(until)}.`,
  );
  const dropped = `A run of ${counted(longest, "block")} was dropped lately`;
  return `${dropped}, so nothing is safe with ${confirmations(longest)} or fewer.${counts.join("")}`;
}

/** Pairs of a name and a sentence. */
export function sayFacts(report) {
  const { largest_pool_share: pool, missing_share: missing, block_reward: reward, block_cost: cost } = report;
  const age = report.tip_age_s < 60 ? "under a minute" : duration(report.tip_age_s);
  const slow = "Blocks are slow, so that power may be mining in secret, or the node may be cut off.";
  const loss = cost > reward ? counted(cost, "coin") : "that";
  const why = report.min_k > 1 ? (entry(MIN_K_FROM, report.min_k_from) ?? "") : "Only the limits ask for more.";
  return Object.entries({
    "Latest block": `Number ${exact(report.height)}, ${age} old.`,
    Nodes: sayNodes(report),
    "Least depth": `${confirmations(report.min_k)}, whatever the amount. ${why}`,
    Rules: sayRules(report),
    "Largest pool": pool ? `It likely has no more than ${share(pool)} of the mining power.` : "Unknown.",
    "Missing power": missing ? `${share(missing)}. ${slow}` : "None is counted as missing.",
    "Side branches": sayBranches(report),
    "Block reward": `About ${counted(reward, "coin")}. An attacker loses ${loss} for each block that it wastes.`,
  });
}
