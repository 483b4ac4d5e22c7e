// The requests behind each part of the page. Callers await one before the next, so one at most is under way.

import { call, Problem } from "./api.js";

const MAX_K = 1_000_000;
const MAX_MONEY = 1e100;
const CURVE_POINTS = 80;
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

export const askChain = ({ model }, signal) => ask("chain", "v1/profiles/describe", model, signal);

export const askAnswer = ({ request }, signal) => ask("answer", "v1/confirmations", request, signal);

function depthsAround(k) {
  const last = Math.min(Math.max(Math.ceil(1.6 * k), 6), MAX_K);
  const spread = Array.from({ length: CURVE_POINTS + 1 }, (_, i) => Math.round(1 + ((last - 1) * i) / CURVE_POINTS));
  return [...new Set([...spread, k])].sort((a, b) => a - b);
}

export async function askCurves({ chain, model, attacker }, answer, signal) {
  const common = { ...attacker, ks: depthsAround(answer.k) };
  const zero = { profile: { kind: "zero", block_interval_s: chain.interval } };
  const ours = await ask("curve", "v1/curve", { ...model, ...common }, signal);
  const noDelay = await ask("no delay", "v1/curve", { ...zero, ...common }, signal);
  return { ours: ours.points, noDelay: noDelay.points };
}

/** Up to the amount `wanted`, or if no depth covers that, up to `otherwise`. */
async function askTiers(part, request, wanted, otherwise, signal) {
  const upTo = (most) => ask(part, "v1/tiers", { ...request, max_amount: Math.min(most, MAX_MONEY) }, signal);
  await new Promise((resolve) => setTimeout(resolve, REST_MS));
  return upTo(wanted).catch((problem) => {
    if (problem.code === "target_unreachable" && otherwise) return upTo(otherwise);
    throw problem;
  });
}

/** Tiers by cost alone are the break-even amounts, at many depths for one request. */
export function askBreakEven({ model, attacker, rules, amount }, answer, signal) {
  const request = { ...model, ...attacker, ...rules, target_risk: undefined, min_k: undefined };
  return askTiers("break-even", request, CHART_REACH * answer.cost.break_even_amount, amount, signal);
}

export async function askTable({ model, attacker, rules, amount, top }, _answer, signal) {
  if (top instanceof Problem) throw top;
  const request = { ...model, ...attacker, ...rules };
  return askTiers("table", request, top ?? TABLE_REACH * amount, top ? null : amount, signal);
}
