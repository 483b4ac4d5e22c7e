"""Whole answers under `strategies: "all"`, and the warning of them, beside the private attacker's."""

import itertools
import time
import timeit
from collections.abc import Callable
from typing import Any
from unittest.mock import patch

from threadpoolctl import threadpool_limits

from app.base.parsing import validate
from app.questions import QUESTIONS
from app.questions.parts.stronger import Stronger
from app.service.jobs import Job
from benchmarks.report import ratio

_serial = itertools.count()


def new_answer(name: str, attacker_share: float, **fields: Any) -> Callable[[], object]:
    """Each call has an attacker that nothing has been kept for."""
    question = QUESTIONS[name]

    def answer() -> object:
        asked = fields | {"attacker_share": attacker_share + next(_serial) * 1e-12}
        return Job(question, validate(question.request, asked)).run()

    return answer


def cpu_s(case: Callable[[], object]) -> float:
    return min(timeit.repeat(case, timer=time.process_time, number=3, repeat=7)) / 3


def unwarned_s(case: Callable[[], object]) -> float:
    with (
        patch.object(Stronger, "riskier", return_value=()),
        patch.object(Stronger, "cheaper", return_value=()),
    ):
        return cpu_s(case)


def run() -> None:
    with threadpool_limits(1):
        questions: list[tuple[str, dict[str, Any]]] = [
            ("risk", {"preset": "DOGE", "k": 100}),
            ("cost", {"preset": "BTC", "k": 30, "block_reward": 1}),
        ]
        for name, fields in questions:
            seconds = cpu_s(new_answer(name, 0.3, strategies="all", **fields))
            title = f"all: {name}, {fields['preset']}, 30%, k = {fields['k']}"
            ratio(
                title,
                f"{1e3 * seconds:.1f} ms",
                seconds / unwarned_s(new_answer(name, 0.3, **fields)),
                50,
                20,
            )
        for preset, (share, k) in itertools.product(("BTC", "DOGE"), ((0.1, 6), (0.3, 30), (0.4, 300))):
            case = new_answer("cost", share, preset=preset, k=k, block_reward=1)
            seconds = cpu_s(case)
            title = f"warning: cost, {preset}, {share:.0%}, k = {k}"
            ratio(title, f"{1e3 * seconds:.1f} ms", seconds / unwarned_s(case), 3, 2)
