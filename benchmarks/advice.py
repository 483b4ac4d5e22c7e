"""Advice on every preset, for amounts of up to 10,000 rewards. Each answer must take under 2 s of CPU."""

import json
import time

from threadpoolctl import threadpool_limits

from app.chains.presets import PRESETS, subsidy_of
from app.questions.advice import QUESTION, AdviceRequest
from app.service.jobs import Job
from app.service.warm import warm_up
from benchmarks.report import figure

REWARDS = 0.01, 1, 3, 10, 30, 100, 300, 1_000, 3_000, 10_000
PROMISED_S = 2


def run() -> None:
    slowest_s = 0.0
    with threadpool_limits(1):
        warm_up()
        for preset in PRESETS.values():
            reward = (subsidy_of(preset) or 0) * preset.miner_share
            times, answers = [], []
            for rewards in REWARDS:
                started = time.process_time()
                job = Job(QUESTION, AdviceRequest(preset=preset.id, amount=rewards * reward))
                outcome = job.run_within(QUESTION.work_s)
                times.append(time.process_time() - started)
                if not isinstance(outcome, bytes):
                    raise SystemExit(f"{preset.id}, {rewards:,} rewards: {outcome or 'too costly'}")
                answers.append(json.loads(outcome))
            bounds = sum("depth_not_least" in str(answer["warnings"]) for answer in answers)
            depths = " ".join(str(answer["k"]) for answer in answers)
            figure(preset.id, f"at most {max(times):.2f} s; k {depths}; {bounds} perhaps not the least")
            slowest_s = max(slowest_s, *times)
    figure("answers", f"{len(PRESETS) * len(REWARDS)}, the slowest in {slowest_s:.2f} s")
    if slowest_s > PROMISED_S:
        raise SystemExit(f"That is over the {PROMISED_S} s that advice is to take.")
