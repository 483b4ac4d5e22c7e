"""A batch that is too large for one request gets further each time that it is sent."""

from dataclasses import replace
from threading import Event

import pytest

import engine
from app.base.schema import Reply
from app.questions import QUESTIONS
from app.service.jobs import BATCH_WORK_S, Job, run_all
from tests.support.answers import post
from tests.support.sizes import long

BY_COST = {"preset": "BTC", "block_reward": 3.125}


def answered(api, requests):
    return ["result" in item for item in post(api, "batch", requests=requests)["results"]]


@pytest.mark.slow
@pytest.mark.parametrize(("count", "least"), [(25, 5), long(500, 100)])
def test_questions_by_cost_make_progress(api, monkeypatch, count, least):
    monkeypatch.setattr("app.service.jobs.BATCH_WORK_S", BATCH_WORK_S * count / 500)
    monkeypatch.setattr("app.service.jobs._MOST_MISSES", count // 10)
    requests = [BY_COST | {"attacker_share": 0.35, "amount": 500 + i + 1 / count} for i in range(count)]
    first, second = (sum(answered(api, requests)) for _ in range(2))
    assert least < first < second


def test_items_that_are_too_costly_by_themselves_do_not_starve_the_rest():
    def answer(asked, *_):
        for _ in range(asked.k):
            engine.spend(0.1)
        return Reply()

    question = replace(QUESTIONS["risk"], answer=answer)
    jobs = [Job(question, question.request(preset="BTC", beta=0.1234, k=k)) for k in (20, 21, 22, 23, 24, 10)]
    outcomes = [[isinstance(each, bytes) for each in run_all(jobs, Event())] for _ in range(2)]
    assert outcomes == [[False] * 6, [False] * 5 + [True]]
