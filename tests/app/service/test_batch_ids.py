"""Each item of a batch may have an id, which comes back with its outcome."""

import json

import pytest

from app.service import batch
from app.service.jobs import Job

ASKED = {"preset": "bitcoin", "attacker_share": 0.1, "target_risk": 0.001}


def results_of(*requests):
    ids = {}
    items = list(batch.read(json.dumps({"requests": requests}).encode(), ids))
    outcomes = [item.run() if isinstance(item, Job) else item for item in items]
    return json.loads(batch.response(outcomes, ids))["results"]


@pytest.mark.parametrize("id_", ["007", "", "1e3", 'a"\\\n€', 2**70])
def test_an_id_comes_back_as_text_with_a_result_or_a_problem(id_):
    good, plain, bad = results_of({**ASKED, "id": id_}, ASKED, {"id": id_})
    assert (good, plain["result"]["k"]) == (plain | {"id": str(id_)}, 6)
    assert (bad["id"], bad["problem"]["code"], "id" in plain) == (str(id_), "invalid_request", False)


@pytest.mark.parametrize("id_", [1.5, True, ["a"], "x" * 201, "\ud800"])
def test_a_bad_id_spoils_only_its_own_item(id_):
    bad, good = results_of({**ASKED, "id": id_}, {**ASKED, "id": "b"})
    assert (bad["problem"]["errors"][0]["field"], "id" in bad, good["id"]) == ("id", False, "b")


def test_outside_a_batch_an_id_has_no_effect(api):
    plain, named = (api.post("/v1/confirmations", json=ASKED | more) for more in ({}, {"id": "a"}))
    assert (named.content, named.headers["X-Cache"]) == (plain.content, "hit")


def test_an_id_is_no_part_of_the_cache_key():
    body = json.dumps({"requests": [ASKED, {**ASKED, "id": "a"}, {**ASKED, "id": "b"}]}).encode()
    assert len({job.key for job in batch.read(body, {})}) == 1


@pytest.mark.parametrize("count", [2, 100])
def test_the_route_returns_the_ids_of_a_short_batch_and_of_a_long_one(api, count):
    ids = [f"{i:03}" for i in range(count)]
    results = api.post("/v1/batch", json={"requests": [ASKED | {"id": id_} for id_ in ids]}).json()["results"]
    assert [item["id"] for item in results] == ids
