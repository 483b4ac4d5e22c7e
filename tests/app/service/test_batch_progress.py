"""A batch that is too large for one request gets further each time that it is sent."""

from dataclasses import replace
from threading import Event

import pytest

import engine
from app.base.schema import Reply
from app.questions import QUESTIONS
from app.service.jobs import Job, run_all
from tests.support.answers import post

BY_COST = {"preset": "BTC", "block_reward": 3.125}


def answered(api, requests):
    return ["result" in item for item in post(api, "batch", requests=requests)["results"]]


@pytest.mark.slow
def test_hundreds_of_questions_by_cost_make_progress(api):
    requests = [BY_COST | {"attacker_share": 0.35, "amount": 500 + i} for i in range(500)]
    first, second = (sum(answered(api, requests)) for _ in range(2))
    assert 100 < first < second


def test_items_that_are_too_costly_by_themselves_do_not_starve_the_rest():
    def answer(asked, *_):
        for _ in range(asked.k):
            engine.spend(0.1)
        return Reply()

    question = replace(QUESTIONS["risk"], answer=answer)
    jobs = [Job(question, question.request(preset="BTC", beta=0.1234, k=k)) for k in (20, 21, 22, 23, 24, 10)]
    outcomes = [[isinstance(each, bytes) for each in run_all(jobs, Event())] for _ in range(2)]
    assert outcomes == [[False] * 6, [False] * 5 + [True]]
