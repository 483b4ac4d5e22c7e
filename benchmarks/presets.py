"""Depths by cost on every preset, at the service's effort: how many rest on a bound, and how loose that
is."""

import itertools
import json
import time

from threadpoolctl import threadpool_limits

import kdeep
from app.chains.presets import PRESETS
from app.questions.confirmations import QUESTION, ConfirmationsRequest
from app.service.jobs import Job
from benchmarks.report import figure

SHARES = 0.1, 0.3, 0.4, 0.45
REWARDS = 1, 30, 1_000


def run() -> None:
    cases = list(itertools.product(PRESETS, SHARES, REWARDS))
    bounds, slowest_s = [], 0.0
    with threadpool_limits(1):
        for preset, share, amount in cases:
            asked = ConfirmationsRequest(
                preset=preset, attacker_share=share, amount=amount, block_reward=1, strategies="all"
            )
            started = time.process_time()
            outcome = Job(QUESTION, asked).run_within(QUESTION.work_s)
            slowest_s = max(slowest_s, time.process_time() - started)
            if not isinstance(outcome, bytes):
                raise SystemExit(f"{preset}, {share:.0%}, {amount:,} rewards: {outcome or 'too costly'}")
            served = json.loads(outcome)
            if served["cost"]["is_lower_bound"] or "depth_not_least" in str(served["warnings"]):
                exact = kdeep.confirmations(**asked.model_dump(exclude_unset=True), effort=30)
                at_k = kdeep.cost(
                    **asked.model_dump(exclude_unset=True, exclude={"amount"}), k=served["k"], effort=30
                )
                short = 1 - served["cost"]["break_even_amount"] / at_k.break_even_amount
                bounds.append((served["k"] - exact.k, short))
                figure(
                    f"{preset}, {share:.0%}, {amount:,}",
                    f"k {served['k']} for {exact.k}, amount {short:.2%} low",
                )
    figure("answers", f"{len(cases)}, the slowest in {slowest_s:.2f} s")
    if bounds:
        blocks, short = map(max, zip(*bounds, strict=True))
        figure("with a bound", f"{len(bounds)}: at most {blocks} blocks too deep, and {short:.1%} low")
