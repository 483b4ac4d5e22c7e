"""Requests that several test modules send."""

import itertools
from concurrent.futures import ThreadPoolExecutor

from tests.support.reference import close

BITCOIN = {"preset": "bitcoin", "attacker_share": 0.1}
_serial = itertools.count(1)


def fresh_request():
    """No cache has seen it, and its answer is known: with no delay and k = 1, q is twice the share."""
    profile = {"kind": "zero", "block_interval_s": 600}
    return {"profile": profile, "attacker_share": 0.1 + next(_serial) * 1e-6, "k": 1, "premining": "none"}


def ask_and_check(client, request=None):
    """Returns the X-Cache header."""
    request = request or fresh_request()
    response = client.post("/v1/risk", json=request)
    assert response.status_code == 200, response.text
    assert response.json()["q"] == close(2 * request["attacker_share"])
    return response.headers["X-Cache"]


def slow_profile(steps=2000):
    """Delays far longer than the block interval, which no fast path covers."""
    rows = [{"until_s": 0.15 * (i + 1), "fraction": 0.5 + 0.5 * i / steps} for i in range(steps)]
    return {"kind": "steps", "block_interval_s": 13, "steps": rows}


def heavy_request():
    return {
        "profile": slow_profile(),
        "beta": 0.1 + next(_serial) * 1e-6,
        "k": 6,
        "method": "me",
        "me_order": 11,
    }


def together(call, items):
    with ThreadPoolExecutor(len(items)) as pool:
        return list(pool.map(call, items))


def assert_problem(response, status, code, *phrases):
    assert (response.status_code, response.headers["Content-Type"]) == (status, "application/problem+json")
    problem = response.json()
    assert (problem["status"], problem["code"]) == (status, code), problem
    assert problem["title"]
    for phrase in phrases:
        assert phrase in problem["detail"]
    return problem
