import json
import time

import pytest

from app.chains.presets import PRESETS
from app.questions import QUESTIONS
from app.service.cache.store import MEMORY_BYTES, Store
from app.service.callers import Caller
from app.service.jobs import Job, source_version
from app.service.metrics import Metrics
from app.service.service import Service
from tests.support.in_process import App
from tests.support.redis_nodes import linked, run
from tests.support.requests import BITCOIN, ask_and_check, fresh_request, heavy_request, together

pytestmark = pytest.mark.usefixtures("steady_links")

BASE = {**BITCOIN, "k": 6}
STEPS = {"kind": "steps", "block_interval_s": 600, "steps": [{"until_s": 2, "fraction": 0}]}


def key(fields, name="risk"):
    return Job(QUESTIONS[name], QUESTIONS[name].request.model_validate(fields)).key


@pytest.mark.parametrize(
    "same",
    [
        dict(reversed(BASE.items())),
        BASE | {"premining": "steady_state", "method": "exact", "pmf_terms": 6, "elapsed_s": None},
        BASE | {"preset": "BitCoin", "me_order": 3, "k": 6.0},
        BASE | {"preset": "BTC"},
    ],
)
def test_another_spelling_makes_no_new_key(same):
    assert key(same) == key(BASE)


def test_a_profiles_defaults_make_no_new_key():
    spelt_out = STEPS | {"max_delay_s": 2.0, "difficulty_adjustment": True}
    assert key({"profile": STEPS, "beta": 0.2, "k": 6}) == key({"profile": spelt_out, "beta": 0.2, "k": 6})


def test_whatever_changes_the_answer_changes_the_key():
    changes = [
        {},
        {"k": 7},
        {"attacker_share": 0.1 + 1e-16},
        {"attacker_share": None, "beta": 0.1},
        {"premining": "none"},
        {"method": "me"},
        {"method": "me", "me_order": 3},
        {"elapsed_s": 0},
        {"pmf_terms": 5},
        {"preset": "bitcoin-cash"},  # The same delays, with a warning.
        {"preset": "bitcoin-2013"},
        {"preset": None, "profile": PRESETS["bitcoin"].profile.model_dump()},  # The answer names the preset.
        {"strategies": "all"},
        {"tie_share": 0.9},
    ]
    assert len({key(BASE | change) for change in changes} | {key(BASE, "compare")}) == len(changes) + 1


def test_a_change_to_the_code_changes_the_version(tmp_path):
    (tmp_path / "module.py").write_text("q = 1")
    before = source_version(tmp_path)
    (tmp_path / "module.py").write_text("q = 2")
    assert source_version(tmp_path) != before


def test_the_memory_cache_is_bounded():
    store = Store(None, ttl_s=60)
    store.memory.update((str(i), bytes(1000)) for i in range(40_000))
    assert 0 < 1000 * len(store.memory) < MEMORY_BYTES
    assert "39999" in store.memory


@pytest.mark.parametrize(
    ("route", "body"),
    [
        ("risk", {"beta": 0.1357, "k": 6}),
        ("confirmations", {"beta": 0.1357, "target_risk": 0.01}),
        ("curve", {"beta": 0.1357, "k_max": 5}),
        ("tolerance", {"k": 6, "target_risk": 0.1357}),
        ("compare", {"beta": 0.1357, "k": 6}),
        ("profiles/describe", {"method": "me", "me_order": 5}),
        ("batch", {"beta": 0.1357, "target_risk": 0.02}),
    ],
)
def test_without_redis_every_question_is_cached_in_the_process(api, route, body):
    body = {"preset": "monero", **body}
    first, second = (
        api.post(f"/v1/{route}", json={"requests": [body]} if route == "batch" else body) for _ in "12"
    )
    assert (first.headers["X-Cache"], second.headers["X-Cache"]) == ("miss", "hit")
    assert first.content == second.content


@pytest.mark.slow
def test_a_miss_on_one_replica_is_a_hit_on_another(redis_server):
    with (
        App(redis_url=redis_server.url, cache_ttl_s=500) as one,
        App(redis_url=redis_server.url) as other,
    ):
        for request in (fresh_request() for _ in range(10)):
            assert ask_and_check(one.client, request) == "miss"
            assert ask_and_check(other.client, request) == "hit"
    name = key(request)
    assert json.loads(redis_server.client.get(name))["answer"]["attacker_share"] == request["attacker_share"]
    assert 400 < redis_server.client.ttl(name) <= 500


@pytest.mark.slow
def test_an_answer_is_in_redis_before_its_caller_has_it(redis_server):
    async def scene():
        async with linked(redis_server.url) as link:
            job = Job(QUESTIONS["risk"], QUESTIONS["risk"].request.model_validate(BASE))
            await Service(Store(link, 60), Metrics()).ask(lambda: [job], Caller("a", leaves=None))
            return redis_server.client.exists(job.key)

    assert run(scene())


@pytest.mark.slow
def test_answers_expire(redis_server):
    with App(redis_url=redis_server.url, cache_ttl_s=1) as server:
        request = fresh_request()
        ask_and_check(server.client, request)
        time.sleep(1.2)
        assert ask_and_check(server.client, request) == "miss"


@pytest.mark.slow
@pytest.mark.parametrize("small", [True, False])
def test_identical_requests_that_arrive_together_are_computed_once(server, small):
    request = (
        {"preset": "dogecoin", "method": "me", "me_order": 99, "beta": 0.2, "k": 1}
        if small
        else heavy_request()
    )
    before = server.metric("kdeep_compute_seconds_count")
    responses = together(lambda _: server.client.post("/v1/risk", json=request), range(20))
    assert sorted(response.headers["X-Cache"] for response in responses) == ["hit"] * 19 + ["miss"]
    assert len({response.content for response in responses}) == 1
    assert server.metric("kdeep_compute_seconds_count") == before + 1


def test_a_get_answer_can_be_revalidated(api):
    first = api.get("/v1/risk", params=BASE)
    assert first.headers["Cache-Control"] == "public, max-age=3600"
    held = {"If-None-Match": f"W/{first.headers['ETag']}"}
    again = api.get("/v1/risk", params=BASE, headers=held)
    assert (again.status_code, again.content, again.headers["ETag"]) == (304, b"", first.headers["ETag"])
    assert api.get("/v1/risk", params=BASE | {"k": 7}, headers=held).status_code == 200
