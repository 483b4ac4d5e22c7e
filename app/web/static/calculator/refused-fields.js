// What to say of a field that the service refuses. Its own messages are for programmers, and are never shown.

import { remedyOf } from "../common/fields.js";
import { optionRemedy } from "./file-options.js";
import { counted, exactDuration } from "../common/numbers.js";

/** The controls, by the field of a request that each fills. By cost, `BY_COST` comes first. */
const CONTROLS = {
  attacker_share: "share",
  target_risk: "target",
  amount: "amount",
  max_expected_loss: "loss",
  max_amount: "top",
  block_reward: "reward",
  block_cost: "rent",
  rented_blocks: "rented",
  burst_share: "burst",
  burst_duration_s: "lasts",
  k_seen: "seen",
  elapsed_s: "elapsed",
  min_k: "least",
  difficulty_growth: "growth",
  difficulty_lag: "lag",
  me_order: "order",
  block_interval_s: "every",
};
const BY_COST = { target_risk: "cap", amount: "stake" };

/** The page has checked each of the two by itself, so the service can only have refused the pair. */
function impossibleClock(field, { k_seen: seen, elapsed_s: seconds }) {
  const [blocks, time] = [counted(seen, "block"), exactDuration(seconds)];
  return field === "k_seen"
    ? `This chain cannot make ${blocks} in ${time}. Type the payment’s confirmations, not a block’s height, and ` +
        "count the time from the block before the payment’s."
    : `This chain cannot take ${time} for ${blocks}. Type how long ago the block before the payment’s came, not its date.`;
}

function explain(field, question) {
  const name = (question?.by === "cost" && BY_COST[field]) || (Object.hasOwn(CONTROLS, field) && CONTROLS[field]);
  const isClock = ["seen", "elapsed"].includes(name) && question?.request.elapsed_s !== undefined;
  if (name) return { name, sentence: isClock ? impossibleClock(field, question.request) : remedyOf(name) };
  if (/^profile\b/.test(field)) {
    // The entry is named as it is in the user's file.
    const entry = field.replace(/^profile\.?/, "");
    return {
      sentence: `This profile is not valid${entry && `: check its entry “${entry}”`}. Mend it, or use the delay file.`,
    };
  }
  return {
    sentence: optionRemedy(field) ?? "The service cannot take these inputs together. Check those under Advanced.",
  };
}

/** For each error of an `invalid_request`, a `sentence`, and the `name` of its control if it has one. */
export const refusedFields = ({ errors = [] }, question) => errors.map(({ field }) => explain(field, question));
