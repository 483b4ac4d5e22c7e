// A followed chain's report, in a merchant's words.

import { confirmations, counted, duration, exact, percent, up } from "../numbers.js";
import { sayWarnings } from "./words.js";

const STATES = {
  starting: "Starting: kdeep is reading the recent blocks.",
  syncing: "The node is catching up.",
  unreachable: "The node cannot be reached.",
};

const share = (fraction) => percent(up(fraction, 3));

function whyThisAttacker({ attacker_share: attacker, largest_pool_share: pool, missing_share: missing }) {
  // The service rounds the largest of the three up to a whole percent.
  if (attacker - Math.max(pool ?? 0, missing) >= 0.01 - 1e-9)
    return "That is the least that this service is set to plan for.";
  return missing > (pool ?? 0) ? "That much may have gone missing." : "The largest pool may have that much.";
}

export function sayState(report) {
  if (report.status !== "ok") {
    const detail = `${report.detail ?? ""} Nothing can be called safe until that passes.`.trim();
    return { tone: "doubt", headline: STATES[report.status] ?? "The node is not ready.", detail };
  }
  const isSafe = report.limits?.length !== 0;
  return {
    tone: isSafe ? "plain" : "alarm",
    headline: isSafe ? "The node is answering." : "No payment is safe just now.",
    detail: `kdeep plans for an attacker with ${percent(report.attacker_share)} of the mining power. ${whyThisAttacker(report)}`,
    warnings: sayWarnings(report.warnings),
  };
}

/** Pairs of a name and a sentence. */
export function sayFacts(report) {
  const { largest_pool_share: pool, missing_share: missing, longest_branch: branch } = report;
  return [
    [
      "Latest block",
      `Number ${exact(report.height)}, ${report.tip_age_s < 60 ? "under a minute" : duration(report.tip_age_s)} old.`,
    ],
    ["Largest pool", pool ? `It likely has no more than ${share(pool)} of the mining power.` : "Unknown."],
    [
      "Missing power",
      missing
        ? `${share(missing)}. Blocks are slow, so that power may be mining in secret, or the node may be cut off.`
        : "None is counted as missing.",
    ],
    [
      "Side branches",
      branch
        ? `A run of ${counted(branch, "block")} was dropped lately, so nothing is safe with ${confirmations(branch)} or fewer.`
        : "The node has seen no block dropped lately.",
    ],
    [
      "Block reward",
      `About ${counted(report.block_reward, "coin")}. An attacker loses that for each block that it wastes.`,
    ],
  ];
}
