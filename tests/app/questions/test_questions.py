import pytest

from app.questions import QUESTIONS
from app.service import jobs
from tests.support.additions import MORE_PROFILES, cases
from tests.support.answers import codes, post
from tests.support.reference import CASES, ONE_OF_EACH_KIND, PROFILES, assert_matches, close
from tests.support.requests import BITCOIN, assert_problem, slow_profile
from tests.support.sizes import grid, long


def test_the_main_job(api):
    answer = api.get("/v1/confirmations?preset=bitcoin&attacker_share=0.1&target_risk=0.001").json()
    assert (answer["k"], f"{answer['q']:.3e}", answer["warnings"]) == (6, "6.587e-04", [])
    assert answer["q_one_fewer"] > answer["target_risk"] == 0.001
    assert answer["wait_s"]["mean"] == 3600
    assert answer == post(api, "confirmations", **BITCOIN, target_risk=0.001)


def shape(param):
    profile, case = param.values
    return (
        profile["kind"],
        *sorted(case["request"]),
        case["request"].get("premining"),
        *sorted(case["expect"]),
    )


# The engine's tests run every case. Here one of each shape shows that every field gets there and back.
@pytest.mark.parametrize(("profile", "case"), {shape(param): param for param in CASES}.values())
def test_reference_values(api, profile, case):
    assert_matches(post(api, "risk", profile=profile, **case["request"]), case)


@cases()
def test_reference_values_of_costs_bounds_and_the_later_kinds(api, case):
    answer = post(api, case["route"], profile=case["profile"], **case["request"])
    found = answer | answer["diagnostics"] | answer.get("models", {})
    assert {name: found[name] for name in case["expect"]} == close(case["expect"], case["rtol"])


@pytest.mark.parametrize(
    ("name", "method"), grid([*ONE_OF_EACH_KIND, "stale-5%", "four-pools-fast"], ["exact", "me"])
)
@pytest.mark.slow
def test_every_question_agrees_with_the_others(api, name, method):
    chain = {"profile": (MORE_PROFILES | PROFILES)[name], "method": method}
    depth = post(api, "confirmations", **chain, attacker_share=0.1, target_risk=1e-4)
    k, q = depth["k"], close(depth["q"])
    assert post(api, "risk", **chain, attacker_share=0.1, k=k)["q"] == q
    assert post(api, "compare", **chain, attacker_share=0.1, k=k)["q"] == q
    points = post(api, "curve", **chain, attacker_share=0.1, k_max=k)["points"]
    assert [point["q"] for point in points[-2:]] == [close(depth["q_one_fewer"]), q]
    assert post(api, "tolerance", **chain, k=k, target_risk=depth["q"])["attacker_share"] == close(0.1, 1e-8)
    amount = post(api, "cost", **chain, attacker_share=0.1, k=k, block_reward=1)["break_even_amount"]
    by_cost = {**chain, "attacker_share": 0.1, "block_reward": 1}
    assert post(api, "confirmations", **by_cost, amount=0.999 * amount)["k"] == k
    assert post(api, "tiers", **by_cost, max_amount=1.001 * amount)["tiers"][-1]["k"] == k + 1
    limit = post(api, "profiles/describe", **chain)["attacker_share_limit"]
    assert limit == depth["diagnostics"]["attacker_share_limit"]


@pytest.mark.parametrize(
    ("goal", "target", "k"),
    [
        ({"amount": 1000, "max_expected_loss": 1}, 0.001, 6),
        ({"amount": 1000, "max_expected_loss": 100, "target_risk": 0.001}, 0.001, 6),
        ({"amount": 1000, "max_expected_loss": 1, "target_risk": 0.1}, 0.001, 6),
        ({"amount": 5, "max_expected_loss": 20}, 1, 1),
    ],
)
def test_the_stricter_target_wins(api, goal, target, k):
    answer = post(api, "confirmations", **BITCOIN, **goal)
    assert (answer["target_risk"], answer["k"], answer["q_one_fewer"] is None) == (target, k, k == 1)


def test_past_the_limit_the_risk_is_one_and_the_lead_has_no_distribution(api):
    answer = post(api, "risk", preset="bitcoin", attacker_share=0.4995, k=3)
    assert (answer["q"], answer["log10_q"], codes(answer)) == (1, 0, ["attacker_outpaces_chain"])
    assert answer["pmfs"]["premining_lead"] is answer["pmfs"]["attacker_blocks_at_confirmation"] is None
    assert answer["ruin_probabilities"] == [1, 1, 1]
    assert post(api, "risk", preset="bitcoin", attacker_share=1 - 1e-16, k=3)["q"] == 1


@pytest.mark.parametrize(("share", "reason"), [(0.6, "keeps pace"), (0.499, "more than 1,000,000")])
def test_no_depth_is_given_where_none_meets_the_target(api, share, reason):
    response = api.post(
        "/v1/confirmations", json={"preset": "bitcoin", "attacker_share": share, "target_risk": 1e-6}
    )
    assert_problem(response, 422, "target_unreachable", reason)


def test_a_target_that_no_attacker_in_range_meets(api):
    response = api.post("/v1/tolerance", json={"preset": "bitcoin", "k": 1, "target_risk": 1e-9})
    assert_problem(response, 422, "target_unreachable", "more confirmations")


def test_the_logarithm_carries_on_where_q_underflows(api):
    answer = post(api, "risk", **BITCOIN, k=1_000_000)
    assert (answer["q"], len(answer["ruin_probabilities"])) == (0, 100)
    assert -450_000 < answer["log10_q"] < -440_000


def test_a_curve_keeps_the_order_asked_for(api):
    assert [point["k"] for point in post(api, "curve", **BITCOIN, ks=[9, 1, 9, 4])["points"]] == [9, 1, 9, 4]


def test_the_matrix_order_is_the_papers(api):
    assert post(api, "risk", **BITCOIN, k=6, method="me")["diagnostics"]["matrix_order"] == 128 * 27 + 1


def test_a_bound_that_does_not_apply_is_null_with_its_reason(api):
    answer = post(api, "compare", profile=PROFILES["erlang"], attacker_share=0.1, k=6, target_risk=0.001)
    nulls = [name for name, q in answer["models"].items() if q is None]
    assert (answer["guaranteed_k"], "guo_ren_upper" in nulls) == (None, True)
    assert [item["message"].split()[0] for item in answer["warnings"]] == [*nulls, "guaranteed_k"]
    assert set(codes(answer)) == {"bound_not_applicable"}


def test_a_target_gives_the_depth_that_an_upper_bound_guarantees(api):
    """The upper bound is 1.43e-3 at k = 6, by dense matrices."""
    assert post(api, "compare", **BITCOIN, k=2, target_risk=1.44e-3)["guaranteed_k"] == 6
    answer = post(api, "compare", **BITCOIN, target_risk=1.43e-3)
    assert (answer["k"], answer["guaranteed_k"]) == (7, 7)
    response = api.post("/v1/compare", json={"preset": "bitcoin", "beta": 2, "target_risk": 0.1})
    assert_problem(response, 422, "target_unreachable", "Give k")


def test_a_described_profile_can_be_posted_back_as_steps(api):
    shape = post(api, "profiles/describe", preset="bitcoin")
    assert f"{shape['stale_fraction']:.2%}" == "0.34%"
    steps = {
        "kind": "steps",
        "block_interval_s": 600,
        "steps": shape["steps"],
        "max_delay_s": shape["max_delay_s"],
    }
    assert (
        post(api, "risk", profile=steps, attacker_share=0.1, k=6)["q"]
        == post(api, "risk", **BITCOIN, k=6)["q"]
    )


def outcome(item):
    return item["problem"]["code"] if "problem" in item else item["result"]["k"]


def test_one_bad_item_spoils_no_other(api):
    good = {**BITCOIN, "target_risk": 0.001}
    changes = {"attacker_share": 10}, {"attacker_share": 0.6}, {"preset": "x"}, {"attacker_share": 0.1234}
    results = post(api, "batch", requests=[7, good, *(good | change for change in changes)])["results"]
    assert results[1] == {"result": post(api, "confirmations", **good)}
    expected = ["invalid_request", 6, "invalid_request", "target_unreachable", "unknown_preset", 7]
    assert list(map(outcome, results)) == expected


@pytest.mark.slow
def test_costly_items_spoil_no_light_one(api, monkeypatch):
    monkeypatch.setattr(jobs, "BATCH_WORK_S", jobs.BATCH_WORK_S / 12)
    costly = {"profile": slow_profile(), "target_risk": 0.001, "method": "me", "me_order": 101}
    items = [costly | {"beta": i / 100} for i in range(1, 11)]
    light = {"preset": "bitcoin", "attacker_share": 0.1001, "target_risk": 0.001}
    *heavy, last = map(outcome, post(api, "batch", requests=[*items, light])["results"])
    assert "too_costly" in heavy
    assert last == 6


@pytest.mark.slow
@pytest.mark.parametrize("stride", [11, long(1)], ids=["an eleventh", "full"])
def test_a_batch_over_every_preset_is_answered_whole(api, monkeypatch, stride):
    monkeypatch.setattr(jobs, "BATCH_WORK_S", jobs.BATCH_WORK_S / stride)
    ids = [preset["id"] for preset in api.get("/v1/presets").json()["presets"]]
    items = [
        {
            "preset": ids[i % len(ids)],
            "attacker_share": 0.01 + i * 4e-4,
            "amount": 10 + 37 * i,
            "max_expected_loss": 1,
        }
        for i in range(0, 1000, stride)
    ]
    results = post(api, "batch", requests=items)["results"]
    assert [item["result"]["attacker_share"] for item in results] == [
        item["attacker_share"] for item in items
    ]


def test_each_question_is_in_the_file_of_its_name():
    assert [question.name for question in QUESTIONS.values()] == list(QUESTIONS)
    assert {"cost", "describe"} < set(QUESTIONS)
    assert "parts" not in QUESTIONS
