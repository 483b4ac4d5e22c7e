import json
import socket

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import strategies as any_
from tests.support.requests import BITCOIN, assert_problem, slow_profile
from tests.support.sizes import sampled

GOOD = {**BITCOIN, "k": 6}


def with_profile(kind, **fields):
    return {"preset": None, "profile": {"kind": kind, "block_interval_s": 600, **fields}}


@pytest.mark.parametrize(
    ("change", "field", "remedy"),
    [
        ({"attacker_share": 10}, "attacker_share", "10% is 0.1"),
        ({"attacker_share": "10%"}, "attacker_share", "10% is 0.1"),
        ({"attacker_share": True}, "attacker_share", "valid number"),
        ({"attacker_share": float("nan")}, "attacker_share", "finite"),
        ({"attacker_share": 10**400}, "attacker_share", "number"),
        ({"beta": 0.2}, "attacker_share", "exactly one"),
        ({"k": 0}, "k", "Unconfirmed payments are outside the model"),
        ({"burst_share": 45, "burst_duration_s": 1}, "burst_share", "10% is 0.1"),
        ({"burst_share": "45%", "burst_duration_s": 1}, "burst_share", "without quotes. It is a fraction"),
        ({"burst_share": 0.45}, "burst_duration_s", "together"),
        ({"burst_share": 0.05, "burst_duration_s": 1}, "burst_share", "above"),
        ({"burst_share": 0.45, "burst_duration_s": 1, "rented_blocks": 1}, "rented_blocks", "not both"),
        ({"attacker_share": None, "attacker_pools": ["a"]}, "attacker_pools", "kind pools"),
        (with_profile("stale_rate", stale_fraction=5), "profile.stale_fraction", "10% is 0.1"),
        (
            with_profile("stale_rate", stale_fraction=0.05, difficulty_adjustment=False),
            "profile.difficulty_adjustment",
            "true",
        ),
        ({"k": True}, "k", "integer"),
        ({"k": 6.5}, "k", "integer"),
        ({"k": 10**30}, "k", "1000000"),
        ({"me_order": 4}, "me_order", "odd"),
        ({"preset": None}, "preset", "a preset or a profile"),
        ({"atacker_share": 0.1}, "atacker_share", "Did you mean attacker_share?"),
        ({"preset": None, "profile": {}}, "profile", "`kind`"),
        (with_profile("<b>"), "profile.kind", "'percentiles'"),
        (with_profile("zero", difficulty_adjustment=1), "profile.difficulty_adjustment", "boolean"),
        (
            with_profile("steps", steps=[{"until_s": 1, "fraction": 50}]),
            "profile.steps.0.fraction",
            "10% is 0.1",
        ),
        (
            with_profile("steps", steps=[{"until_s": 1, "fraction": 0}] * 2),
            "profile.steps.1.until_s",
            "later",
        ),
        (with_profile("samples", delays_s=[1, 2], weights=[1]), "profile.weights", "one entry for each"),
        (with_profile("samples", delays_s=[1] * 200_001), "profile.delays_s", "/v1/profiles/fit"),
        (
            with_profile("matrix_exponential", initial=[1, 0], generator=[[-1, 0], [0]]),
            "profile.generator",
            "2 rows",
        ),
        (with_profile("matrix_exponential", initial=[1], generator=[[1]]), "profile.generator", "never end"),
    ],
)
def test_an_invalid_field_is_named_with_its_remedy(api, change, field, remedy):
    response = api.post("/v1/risk", content=json.dumps(GOOD | change))
    assert [
        error["field"] for error in assert_problem(response, 422, "invalid_request", remedy)["errors"]
    ] == [field]


@pytest.mark.parametrize(
    ("route", "fields", "field", "remedy"),
    [
        ("curve", {"ks": [6, 0]}, "ks.1", "Unconfirmed payments"),
        ("confirmations", {"target_risk": "0.1%"}, "target_risk", "0.1% is 0.001"),
        ("confirmations", {"target_risk": 5}, "target_risk", "0.1% is 0.001"),
        ("confirmations", {"amount": 5}, "max_expected_loss", "block_reward"),
        ("confirmations", {"target_risk": 0.1, "block_reward": 5}, "amount", "Give the amount"),
        ("confirmations", {"target_risk": 0.1, "k_seen": 3}, "elapsed_s", "together"),
        ("confirmations", {"target_risk": 0.1, "elapsed_s": 3}, "k_seen", "together"),
        ("confirmations", {"amount": 1e300, "block_reward": 1}, "amount", "1e+100"),
        ("cost", {"k": 6}, "block_reward", "block_cost"),
        ("cost", {"k": 6, "block_reward": 0}, "block_cost", "above 0"),
        ("cost", {"k": 6, "block_reward": -1}, "block_reward", "0"),
        ("tiers", {"max_amount": 5}, "max_expected_loss", "block_reward"),
        ("tiers", {"max_amount": 5, "block_reward": 1, "min_k": 0}, "min_k", "Unconfirmed payments"),
        ("compare", {}, "k", "target_risk"),
    ],
)
def test_each_question_names_what_it_lacks(api, route, fields, field, remedy):
    problem = assert_problem(api.post(f"/v1/{route}", json=BITCOIN | fields), 422, "invalid_request", remedy)
    assert [error["field"] for error in problem["errors"]] == [field]


@pytest.mark.parametrize(
    ("change", "attackers", "field"),
    [
        ({}, ["<b>"], "attacker_pools"),
        ({}, ["a", "a"], "attacker_pools"),
        ({}, ["a", "b"], "attacker_pools"),
        ({"delay_s": None, "delays_s": [[0, 1]]}, ["a"], "profile.delays_s"),
        ({"delay_s": None}, ["a"], "profile.delay"),
        ({"pools": [{"name": "a", "share": 1}] * 2}, ["a"], "profile.pools"),
    ],
)
def test_a_fault_in_pools_is_named(api, change, attackers, field):
    fields = {"pools": [{"name": "a", "share": 1}, {"name": "b", "share": 3}], "delay_s": 2} | change
    response = api.post(
        "/v1/risk", json=with_profile("pools", **fields) | {"attacker_pools": attackers, "k": 6}
    )
    assert assert_problem(response, 422, "invalid_request")["errors"][0]["field"].startswith(field)
    assert "<b>" not in response.text


@pytest.mark.parametrize("route", ["risk", "batch"])
@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"null",
        b"[]",
        b'{"k": 6',
        b'{"k": 1e999}',
        b'{"k": ' + b"9" * 5000 + b"}",
        b"[" * 100_000,
        b'{"profile":' * 500 + b"1" + b"}" * 500,
        b'{"preset": "\xff\xfe"}',
        b'{"\\ud800": "\\ud800", "preset": "\\udc00"}',
        b'{"preset":"bitcoin","k":6,"attacker_share":0.4,"attacker_share":0.1}',
        json.dumps(dict.fromkeys(map(str, range(100_000)), 0)).encode(),
    ],
    ids=lambda body: ascii(body[:20]),
)
def test_a_malformed_body_gets_a_short_problem(api, route, body):
    response = api.post(f"/v1/{route}", content=body)
    assert_problem(response, 422, "invalid_request")
    assert len(response.content) < 2000


@pytest.mark.parametrize(
    "extra", ["k=nan", "k=1e999", "k=true", "k=6&k=7", "k=6&profile=x", "k=6&%ff=%00", ""]
)
def test_a_malformed_query(api, extra):
    assert_problem(api.get(f"/v1/risk?preset=bitcoin&beta=0.2&{extra}"), 422, "invalid_request")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_json_as_curl_and_windows_send_it(api, encoding):
    headers = {"Content-Type": "application/x-www-form-urlencoded"}
    body = json.dumps(GOOD | {"k": 6.0}).encode(encoding)
    assert (
        api.post("/v1/risk", content=body, headers=headers).json() == api.post("/v1/risk", json=GOOD).json()
    )


@pytest.mark.parametrize(
    ("path", "mebibytes"), [("/v1/risk", 4), ("/v1/profiles/fit?block_interval_s=600", 64)]
)
def test_an_oversized_body_is_refused_chunked_or_not(server, path, mebibytes):
    chunks = (b" " * 2**20 for _ in range(mebibytes + 1))
    assert_problem(server.client.post(path, content=chunks), 413, "too_large", f"{mebibytes} MiB")
    with socket.create_connection(("127.0.0.1", server.port), timeout=10) as connection:
        # No body follows: the declared length is enough.
        connection.sendall(f"POST {path} HTTP/1.1\r\nHost: a\r\nContent-Length: {2**40}\r\n\r\n".encode())
        assert connection.recv(1000).startswith(b"HTTP/1.1 413")


def test_an_unknown_preset_is_given_the_nearest(api):
    assert_problem(
        api.post("/v1/risk", json=GOOD | {"preset": "litecon"}), 422, "unknown_preset", "mean litecoin?"
    )
    assert_problem(api.get("/v1/presets/litecon"), 404, "unknown_preset", "mean litecoin?")


def test_an_infeasible_profile(api):
    assert_problem(
        api.post("/v1/risk", json=GOOD | with_profile("fixed", delay_s=600)), 422, "infeasible_profile"
    )


def test_an_answer_that_would_be_doubtful_is_refused(api):
    profile = with_profile("matrix_exponential", initial=[1 - 1e-9, 1e-9], generator=[[-1, 0], [0, -1e-5]])
    response = api.post("/v1/risk", json=profile | {"beta": 1e-6, "k": 300})
    assert_problem(response, 422, "accuracy_not_reached")


@pytest.mark.slow
def test_a_product_of_limits_is_refused(api):
    request = {"profile": slow_profile(), "k": 6, "target_risk": 0.001, "method": "me", "me_order": 101}
    assert_problem(api.post("/v1/tolerance", json=request), 422, "too_costly", "method exact")


def test_wrong_routes_and_methods(api):
    assert_problem(api.get("/v1/nothing"), 404, "not_found", "/docs")
    response = api.put("/v1/risk")
    assert_problem(response, 405, "method_not_allowed")
    assert response.headers["Allow"] == "GET, HEAD, POST"


_time = st.sampled_from([5e-324, 1e-300, 1e-9, 1e9]) | any_.log_uniform(1e-9, 1e9)
_share = st.sampled_from([0, 5e-324, 1e-12, 1]) | st.floats(0, 1)
_entry = st.sampled_from([0, -1, 1, -1e12, -1e-300]) | st.floats(-10, 10)
_extreme_profiles = st.one_of(
    st.fixed_dictionaries({"kind": st.just(kind), "block_interval_s": any_.log_uniform(0.011, 9e5), **fields})
    for kind, fields in {
        "fixed": {"delay_s": _time},
        "erlang": {"mean_delay_s": _time, "shape": st.sampled_from([1, 101])},
        "samples": {"delays_s": st.tuples(_time, _time), "weights": st.tuples(_share, _time)},
        "percentiles": {
            "percentiles": st.tuples(st.fixed_dictionaries({"percentile": _share, "delay_s": _time}))
        },
        "matrix_exponential": {
            "initial": st.just([0.5, 0.5]),
            "generator": st.tuples(*[st.tuples(_entry, _entry)] * 2),
        },
        "steps": {
            "steps": st.lists(
                st.fixed_dictionaries({"until_s": _time, "fraction": _share}), min_size=1, max_size=3
            ).map(lambda steps: sorted(steps, key=lambda step: step["until_s"]))
        },
    }.items()
)


@sampled(150)
@given(
    profile=_extreme_profiles,
    adjusted=st.booleans(),
    method=any_.methods,
    premining=any_.premining,
    beta=any_.log_uniform(1.1e-6, 9e5),
    k=any_.depths,
    elapsed_s=st.none() | _time,
)
@pytest.mark.slow
def test_extreme_but_valid_numbers_never_give_a_500(
    api, profile, adjusted, method, premining, beta, k, elapsed_s
):
    chain = {"profile": profile | {"difficulty_adjustment": adjusted}, "premining": premining, **method}
    for route, fields in {
        "risk": {"beta": beta, "k": k, "elapsed_s": elapsed_s},
        "confirmations": {"beta": beta, "target_risk": 1e-6},
        "compare": {"beta": beta, "k": k},
        "tolerance": {"k": k, "target_risk": 0.01},
        "profiles/describe": {},
    }.items():
        assert api.post(f"/v1/{route}", json=chain | fields).status_code in (200, 422)
