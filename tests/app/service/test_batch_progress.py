"""A batch that is too large for one request gets further each time that it is sent."""

import pytest

from tests.support.answers import post
from tests.support.requests import slow_profile

pytestmark = pytest.mark.slow
BY_COST = {"preset": "BTC", "block_reward": 3.125}


def answered(api, requests):
    return ["result" in item for item in post(api, "batch", requests=requests)["results"]]


def test_hundreds_of_questions_by_cost_make_progress(api):
    requests = [BY_COST | {"attacker_share": 0.35, "amount": 500 + i} for i in range(500)]
    first, second = (sum(answered(api, requests)) for _ in range(2))
    assert 100 < first < second


def test_items_that_are_too_costly_by_themselves_do_not_starve_the_rest(api):
    hard = {"profile": slow_profile(), "method": "me", "me_order": 101, "premining": "random_arrival"}
    hopeless = [hard | {"beta": 0.1 + i / 1000, "target_risk": 1e-9} for i in range(5)]
    requests = [*hopeless, BY_COST | {"attacker_share": 0.44, "amount": 1234}]
    assert [answered(api, requests) for _ in range(2)] == [[False] * 6, [False] * 5 + [True]]
