// The requests behind each part of the page. Callers await one before the next, so one at most is under way.

import { call, pause, Problem } from "../common/api.js";

const MAX_K = 1_000_000;
const MAX_MONEY = 1e100;
const CURVE_POINTS = 80;
// For a payment under way each point is a request in a batch, with its own copy of the profile.
const BATCH_POINTS = 16;
const BATCH_BYTES = 500_000;
// Nearly any depth meets this, so that the answer is the risk at the floor.
const LOOSE_TARGET = 0.999999;
// How far past the user's amount the chart and the table go.
const CHART_REACH = 4;
const TABLE_REACH = 10;
// Tiers can be heavy work, so they wait until the inputs have come to rest.
const REST_MS = 250;

const latest = new Map();

/** A part whose request has not changed is not asked for again. */
async function ask(part, path, body, signal) {
  signal.throwIfAborted();
  const request = JSON.stringify(body);
  if (latest.get(part)?.request !== request) latest.set(part, { request, reply: await call(path, body, signal) });
  return latest.get(part).reply;
}

export const forgetReplies = () => latest.clear();

export const askChain = ({ model }, signal) => ask("chain", "v1/profiles/describe", model, signal);

export const askAnswer = ({ request }, signal) => ask("answer", "v1/confirmations", request, signal);

/** About `count` depths from `first` to well past `k`, with `k` among them. */
function depthsAround(k, first, count) {
  const last = Math.min(first + Math.max(Math.ceil(1.6 * (k - first)), 5), MAX_K);
  const spread = Array.from({ length: count + 1 }, (_, i) => Math.round(first + ((last - first) * i) / count));
  return [...new Set([...spread, k])].sort((a, b) => a - b);
}

/** The risk at each depth. A curve knows nothing of the clock, so a payment under way takes a batch. */
async function askRisks(part, request, ks, signal) {
  if (!request.k_seen) return (await ask(part, "v1/curve", { ...request, ks }, signal)).points;
  const requests = ks.map((k) => ({ ...request, target_risk: LOOSE_TARGET, min_k: k }));
  const { results } = await ask(part, "v1/batch", { requests }, signal);
  const problem = results.find((outcome) => outcome.problem)?.problem;
  if (!problem) return results.map(({ result }) => result);
  latest.delete(part);
  throw new Problem(problem.code, problem.detail, true, problem);
}

/** The paper's attacker in place of all, or the other way round. */
const otherAttacker = (request) => ({ ...request, strategies: request.strategies ? undefined : "all" });

/** A line for comparison may be beyond the service, and is then left out. Any other failure fails its chart. */
function unlessBeyond(problem) {
  if (["target_unreachable", "too_costly", "accuracy_not_reached"].includes(problem.code)) return null;
  throw problem;
}

export async function askCurves({ chain, model, attacker, progress }, answer, signal) {
  const request = { ...model, ...attacker, ...progress };
  const fitting = Math.max(2, Math.floor(BATCH_BYTES / JSON.stringify(request).length));
  const count = progress.k_seen ? Math.min(BATCH_POINTS, fitting) : CURVE_POINTS;
  const ks = depthsAround(answer.k, progress.k_seen ?? 1, count);
  const undelayed = {
    ...attacker,
    ...progress,
    profile: { kind: "zero", block_interval_s: chain.interval },
    difficulty_growth: attacker.difficulty_growth ?? chain.preset?.difficulty_growth,
    difficulty_lag: attacker.difficulty_lag ?? chain.preset?.difficulty_lag,
  };
  const ours = await askRisks("curve", request, ks, signal);
  const noDelay = await askRisks("no delay", undelayed, ks, signal).catch(unlessBeyond);
  const other = await askRisks("other curve", otherAttacker(request), ks, signal).catch(unlessBeyond);
  return { ours, noDelay, other };
}

/** Up to the amount `wanted`, or if no depth covers that, up to `otherwise`. */
async function askTiers(part, request, wanted, otherwise, signal) {
  const upTo = (most) => ask(part, "v1/tiers", { ...request, max_amount: Math.min(most, MAX_MONEY) }, signal);
  await pause(REST_MS);
  return upTo(wanted).catch((problem) => {
    if (problem.code === "target_unreachable" && otherwise) return upTo(otherwise);
    throw problem;
  });
}

/** Tiers by cost alone are the break-even amounts, at many depths for one request. */
export async function askBreakEven({ model, attacker, rules, amount }, answer, signal) {
  const request = { ...model, ...attacker, ...rules, target_risk: undefined, min_k: undefined };
  const most = CHART_REACH * answer.cost.break_even_amount;
  const ours = await askTiers("break-even", request, most, amount, signal);
  const sameDepths = { ...otherAttacker(request), ks: [...new Set([...ours.tiers.map(({ k }) => k), answer.k])] };
  const other = await askTiers("other break-even", sameDepths, ours.tiers.at(-1).max_amount, null, signal).catch(
    unlessBeyond,
  );
  return { ours, other };
}

/** The table, with a row for the user's own amount where its rows would ask for more than that needs. */
export async function askTable({ model, attacker, rules, amount, top, progress }, answer, signal) {
  if (top instanceof Problem) throw top;
  const request = { ...model, ...attacker, ...rules };
  const table = await askTiers("table", request, top ?? TABLE_REACH * amount, top ? null : amount, signal);
  const covering = table.tiers.find((tier) => tier.max_amount >= amount);
  if (!covering || (covering.k === answer.k && !progress.k_seen)) return table;

  // A table's last row is the least depth for its largest amount. With these `ks` it is the only row.
  const alone = await ask("own row", "v1/tiers", { ...request, max_amount: amount, ks: [MAX_K] }, signal);
  const own = alone.tiers.at(-1);
  if (own.k >= covering.k) return table;
  const below = table.tiers.filter(({ k }) => k < own.k);
  const above = table.tiers.filter((tier) => tier.k > own.k && tier.max_amount > own.max_amount);
  return { ...table, tiers: [...below, own, ...above], is_lower_bound: table.is_lower_bound || alone.is_lower_bound };
}
