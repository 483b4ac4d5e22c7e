// What the answer leaves out, for the options chosen.

const DELAYS = {
  measured: "Delays longer than the ones measured",
  quoted: "Delays longer than the ones quoted",
  assumed: "This chain’s own delays, for which Bitcoin’s stand in",
  counted: "Stale blocks that your count missed",
};

const EXTRA_POWER = {
  rented: "More rented work than you allowed for",
  burst: "A stronger or longer burst than you allowed for",
};

function* leftOut({ by, extra, chain, attacker, rules }, described) {
  const isMajority = by === "cost" && attacker.attacker_share >= (described?.attacker_share_limit ?? 0.5);
  yield "Payments with no confirmation";
  yield (
    EXTRA_POWER[extra] ??
    (isMajority ? "An attacker with a still larger share" : "An attacker who rents a majority of the hash power")
  );
  yield "An attacker who cuts your node off from the network";
  if (by === "cost") {
    yield rules.target_risk
      ? "A saboteur who ignores the cost and tries more than once"
      : "A saboteur who ignores the cost, or gains from a fall in the coin’s price";
    if (rules.block_cost > rules.block_reward) yield "Hash power that costs less than you typed";
  } else {
    yield "An attacker who picks the moment to pay";
    if (attacker.premining === "none") yield "Blocks mined in secret before the payment";
  }
  if (!attacker.strategies) yield "An attacker who mines selfishly, or drives up its own difficulty";
  else if (!chain.preset && !attacker.difficulty_growth) {
    yield "An attacker who drives up its own difficulty, unless you say under Advanced how fast it can rise";
  }
  if (by !== "risk") yield "Other deposits that the same attack reverses, unless the amount is their sum";
  yield DELAYS[chain.basis];
}

/** `described` is the reply of /v1/profiles/describe, if there is one. */
export const sayLimits = (question, described) => ({
  meaning:
    question.by === "cost"
      ? "It seeks the depth at which a thief who can try again and again gains nothing on average. A lucky one still can."
      : "It is the chance that one attack succeeds, if one is made. It is no worst-case bound.",
  leftOut: [...leftOut(question, described)],
});
