"""`POST /v1/deposits` and `kdeep.deposits`."""

import json
from decimal import Decimal

import pytest

import kdeep as library
from app import engine
from app.questions import deposits
from tests.support.answers import codes, post
from tests.support.in_process import App
from tests.support.requests import assert_problem

LITECOIN = {"preset": "LTC", "attacker_share": 0.35, "block_reward": 6.25, "max_amount": 1000}
BY_RISK = {"preset": "BTC", "attacker_share": 0.1, "target_risk": 0.001}


def deposit(id_, amount, confirmations, **more):
    return {"id": id_, "amount": amount, "confirmations": confirmations, **more}


def statuses(answer):
    return [each["status"] for each in answer["deposits"]]


def test_ten_deposits_that_each_pass_alone_do_not_pass_together(api):
    ten = [deposit(str(i), 100, 10) for i in range(10)]
    alone = post(api, "cost", preset="LTC", attacker_share=0.35, block_reward=6.25, k=10)["break_even_amount"]
    answer = post(api, "deposits", **LITECOIN, deposits=ten)
    assert answer["exposure"] == 0 < 100 < alone
    due = [10 + each["more_confirmations"] for each in answer["deposits"]]
    assert (due, due[-1]) == (sorted(due), answer["settle_k"])


def test_a_small_deposit_does_not_wait_behind_a_large_one(api):
    answer = post(api, "deposits", **LITECOIN, deposits=[deposit("large", 990, 5), deposit("small", 1, 3)])
    large, small = answer["deposits"]
    assert (small["status"], large["status"], large["reason"]) == ("credit", "wait", "too_shallow")
    exact = post(api, "risk", preset="LTC", attacker_share=0.35, k=large["more_confirmations"])["wait_s"]
    assert large["wait_s"] == pytest.approx(exact, rel=3e-3)


def test_a_deposit_is_available_only_while_it_is_as_deep_as_its_credit_and_as_min_k(api):
    rows = [
        deposit("new", 1, 8),
        deposit("too new", 1, 7),
        deposit("as deep as its credit", 1, 12, credited_at_k=12),
        deposit("mined again", 1, 11, credited_at_k=12),
        deposit("at min_k", 1, 4, credited_at_k=2),
        deposit("below min_k", 1, 3, credited_at_k=2),
        deposit("settled", 1, 10, credited_at_k=2),
        deposit("reversed", 1, 0, credited_at_k=2),
        deposit("held", 101, 50),
    ]
    # The table starts at 8, so `min_k` is not the depth of its first row.
    answer = post(api, "deposits", **BY_RISK | {"target_risk": 1e-4}, min_k=4, max_amount=100, deposits=rows)
    assert answer["limits"] == [{"k": 8, "limit": 100}]
    available = [each["id"] for each in answer["deposits"] if each["available"]]
    assert available == ["new", "as deep as its credit", "at min_k", "settled"]
    assert [each["limited_by_k"] for each in answer["deposits"]] == [None, 8, *[None] * 7]


def test_what_a_wallet_calls_locked_or_failed_is_not_credited_and_takes_no_room(api):
    rows = [
        deposit("a", 5, 9, locked=True),
        deposit("b", 5, 9, failed=True),
        deposit("c", 1, 9, credited_at_k=6, failed=True),
        deposit("d", 4, 8),
    ]
    answer = post(api, "deposits", **BY_RISK, max_amount=5, deposits=rows)
    assert [
        (each["status"], each["reason"], each["more_confirmations"], each["available"])
        for each in answer["deposits"]
    ] == [
        ("wait", "locked", None, False),
        ("hold", "failed", None, False),
        ("reversed", None, None, False),
        ("credit", None, None, True),
    ]


def test_with_a_lane_a_small_deposit_waits_at_most_two_blocks_longer_behind_large_ones(api):
    # In dollars, at $100 for a coin.
    policy = {"preset": "LTC", "attacker_share": 0.33, "block_reward": 625, "max_amount": 500_000}

    def depth_of_small(large, **lane):
        rows = [*(deposit(f"large {i}", each, 3) for i, each in enumerate(large)), deposit("small", 20, 1)]
        return (
            1 + post(api, "deposits", **policy, **lane, deposits=rows)["deposits"][-1]["more_confirmations"]
        )

    assert depth_of_small([]) == 2
    assert depth_of_small([500_000]) > 80
    for large in [450_000], [450_000] * 4, [250_000] * 4, [101] * 300:
        assert depth_of_small(large, small_amount=100) <= 4


def test_a_lane_is_among_the_assumptions_only_where_it_was_asked_for(api):
    assert not post(api, "deposits", **BY_RISK, max_amount=5)["assumptions"].keys() & deposits.LANE_FIELDS
    rows = [deposit("a", "4.5", 6), deposit("b", "4.51", 6)]
    first = post(api, "deposits", **BY_RISK, max_amount=5, small_amount="0.5", deposits=rows)
    assert (statuses(first), first["assumptions"]["small_share"], codes(first)) == (
        ["credit", "hold"],
        0.1,
        [],
    )
    assert post(api, "deposits", **first["assumptions"], deposits=rows)["deposits"] == first["deposits"]


def test_a_lane_needs_its_amount_and_room_for_it(api):
    asked = BY_RISK | {"max_amount": 5, "small_share": 0.2}
    assert_problem(api.post("/v1/deposits", json=asked), 422, "invalid_request", "which deposits are small")
    (notice,) = post(api, "deposits", **asked, small_amount="1.01")["warnings"]
    assert (notice["code"], notice["limit"]) == ("small_lane_too_narrow", 1)


def test_a_followed_chain_gets_a_lower_max_amount_that_the_route_replays(api):
    asked = deposits.DepositsRequest(preset="DOGE", attacker_share=0.3, max_expected_loss=200, max_amount=1e9)
    table = deposits.PROVABLE_TABLE.answer(asked, asked.chain(), 1.0)
    (notice,) = (each for each in table.warnings if each.code == "max_amount_lowered")
    lowered = Decimal(str(notice.limit))
    assert (notice.value, notice.limit) == (1e9, table.limits[-1].limit)

    rows = [engine.Deposit(lowered + Decimal("1e-9"), 10**6), engine.Deposit(lowered, 10**6)]
    found = deposits.judged(asked, asked.chain(), table, ["above", "at"], rows)
    assert [each["reason"] or each["status"] for each in found["deposits"]] == ["over_limit", "credit"]
    assert post(api, "deposits", **found["assumptions"])["limits"] == table.model_dump()["limits"]


@pytest.mark.parametrize(("min_k", "could_take"), [(1, 2 * 7), (13, 7), (14, None)])
def test_a_reorg_on_record_says_what_a_repeat_could_take(api, min_k, could_take):
    """At a depth of 6 for all, 7 may be credited in every 6 blocks. Litecoin's reorg had 13."""
    answer = post(api, "deposits", **BY_RISK | {"preset": "LTC"}, max_amount=7, min_k=min_k)
    assert answer["settle_k"] == max(6, min_k)
    notices = [each for each in answer["warnings"] if each["code"] == "deep_reorg_on_record"]
    assert [each["value"] for each in notices] == ([could_take] if could_take else [])
    assert all(
        f"worth up to {could_take}." in n["message"] and "min_k to 14" in n["message"] for n in notices
    )


def test_by_target_risk_the_table_is_one_row(api):
    answer = post(api, "deposits", **BY_RISK, max_amount="2.5")
    assert (answer["limits"], answer["settle_k"], answer["deposits"]) == ([{"k": 6, "limit": 2.5}], 6, [])


def test_sums_are_exact_for_numbers_and_for_strings(api):
    tenths = [deposit("a", 0.1, 6), deposit("b", "0.2", 6), deposit("c", "1e-30", 6)]
    answer = post(api, "deposits", **BY_RISK, max_amount=0.3, deposits=tenths)
    assert (statuses(answer), answer["exposure"], answer["exposure_decimal"]) == (
        ["credit", "credit", "wait"],
        0.3,
        "0.3",
    )
    body = json.dumps({**BY_RISK, "max_amount": 1, "deposits": [deposit("a", "LONG", 6)]})
    answer = api.post("/v1/deposits", content=body.replace('"LONG"', "1.00000000000000000001")).json()
    assert answer["deposits"][0]["reason"] == "over_limit"
    found = library.deposits(**BY_RISK, max_amount=10**30, deposits=[deposit(7, Decimal(10**30 - 1), 6)])
    assert (found.exposure_decimal, found.deposits[0].id) == ("9" * 30, "7")


@pytest.mark.parametrize(
    ("route", "fields"),
    [
        ("confirmations", {"amount": 50, "block_reward": 3.125, "block_cost": 4, "max_expected_loss": 0.5}),
        ("tiers", {"max_amount": 20, "block_reward": 3.125}),
    ],
)
def test_any_amount_may_be_a_decimal_string(api, route, fields):
    chain = {"preset": "BTC", "attacker_share": 0.3}
    as_text = {name: str(value) for name, value in fields.items()}
    assert post(api, route, **chain, **as_text) == post(api, route, **chain, **fields)


@pytest.mark.parametrize(
    ("change", "field", "phrase"),
    [
        *(
            ({"amount": bad}, "amount", "decimal string")
            for bad in (0, -1, "1,5", "NaN", " 1", True, None, 1e101, [1])
        ),
        ({"amount": "1" * 500}, "amount", "decimal string"),
        ({"amount": "١٢"}, "amount", "decimal string"),
        ({"confirmations": -1}, "confirmations", "greater than or equal to 0"),
        ({"confirmations": 1.5}, "confirmations", "integer"),
        ({"credited_at_k": 0}, "credited_at_k", "greater than or equal to 1"),
        ({"credited_at": 3}, "credited_at", "Unknown field"),
        ({"id": ""}, "id", "at least 1"),
        ({"id": "first"}, "id", "same as that of deposits.0"),
    ],
)
def test_a_bad_deposit_is_named_by_its_row(api, change, field, phrase):
    rows = [deposit("first", 1, 1), deposit("second", 1, 1) | change]
    problem = assert_problem(
        api.post("/v1/deposits", json={**LITECOIN, "deposits": rows}), 422, "invalid_request", phrase
    )
    assert problem["errors"][0]["field"] == f"deposits.1.{field}"


def test_a_policy_needs_a_rule(api):
    asked = {"preset": "LTC", "attacker_share": 0.3, "max_amount": 5}
    assert_problem(api.post("/v1/deposits", json=asked), 422, "invalid_request", "Give a rule")


def test_what_passes_a_limit_already_is_warned_of(api):
    rows = [deposit("a", 4, 3, credited_at_k=6), deposit("b", 1, 9), deposit("c", 0.5, 9)]
    answer = post(api, "deposits", **BY_RISK, max_amount=5, deposits=rows)
    assert statuses(answer) == ["credited", "credit", "wait"]
    assert [(each["code"], each["k"], each["value"], each["limit"]) for each in answer["warnings"]] == [
        ("over_exposed", 3, 4, 0)
    ]


def test_with_no_safe_depth_deposits_are_held_and_a_bare_table_is_refused(api):
    majority = LITECOIN | {"attacker_share": 0.6}
    rows = [deposit("a", 1, 500), deposit("b", 1, 500, credited_at_k=2), deposit("c", 1, 0, credited_at_k=2)]
    answer = post(api, "deposits", **majority, deposits=rows)
    assert (statuses(answer), answer["deposits"][0]["reason"]) == (
        ["hold", "credited", "reversed"],
        "no_safe_depth",
    )
    assert (answer["limits"], answer["settle_k"], "no_safe_depth" in codes(answer)) == ([], None, True)
    problem = assert_problem(api.post("/v1/deposits", json=majority), 422, "target_unreachable", "block_cost")
    assert problem["reason"] == "attack_is_free"


def test_assumptions_replay_a_decision_in_the_service_and_in_python(api):
    rows = [deposit("a", "9000.5", 4), deposit("b", 30_000, 30), deposit("c", 500, 2)]
    asked = {
        "preset": "DOGE",
        "attacker_share": 0.2,
        "block_reward": 10_000,
        "max_amount": "1000000.000000000000000001",
    }
    first = post(api, "deposits", **asked, deposits=rows)
    saved = first["assumptions"]
    assert ("preset" in saved, saved["difficulty_growth"] > 1, saved["block_cost"]) == (False, True, 10_000)
    assert saved["max_amount"] == asked["max_amount"]
    for again in (
        post(api, "deposits", **saved, deposits=rows),
        library.deposits(**saved, deposits=rows).model_dump(),
    ):
        assert [again[name] for name in ("limits", "deposits", "assumptions")] == [
            first["limits"],
            first["deposits"],
            saved,
        ]


@pytest.mark.parametrize(
    ("route", "fields"),
    [
        ("risk", {"k": 40}),
        ("cost", {"k": 6, "block_reward": 2}),
        ("tiers", {"max_amount": 9, "block_cost": 3}),
        ("confirmations", {"amount": 9, "block_reward": 2}),
    ],
)
def test_other_answers_say_what_they_assumed(api, route, fields):
    first = post(api, route, preset="DOGE", attacker_share=0.3, strategies="all", **fields)
    again = post(api, route, **first["assumptions"])
    assert (first["chain"]["preset"], again["chain"]) == ("dogecoin", first["chain"] | {"preset": None})
    assert again | {"chain": None} == first | {"chain": None}


def test_a_very_long_profile_is_written_out_only_for_deposits(api):
    chain = {
        "profile": {"kind": "samples", "block_interval_s": 600, "delays_s": [1.25, 2.5] * 4000},
        "beta": 0.1,
    }
    assert "profile" not in post(api, "risk", **chain, k=3)["assumptions"]
    saved = post(api, "deposits", **chain, target_risk=0.01, max_amount=1)["assumptions"]
    assert len(saved["profile"]["delays_s"]) == 8000


@pytest.mark.slow
def test_the_table_is_cached_and_the_deposits_reach_neither_redis_nor_the_log(redis_server, steady_links):
    with App(redis_url=redis_server.url) as server:

        def ask(*rows):
            return server.client.post("/v1/deposits", json={**LITECOIN, "deposits": rows})

        first, second = ask(deposit("secret-one", "7.654321", 3)), ask(deposit("secret-two", "7.654321", 40))
        assert ask(deposit("secret-three", "-7.654321", 3)).status_code == 422
        assert [each.headers["X-Cache"] for each in (first, second)] == ["miss", "hit"]
        assert [statuses(each.json()) for each in (first, second)] == [["wait"], ["credit"]]
        values = redis_server.client.mget(redis_server.client.keys())
        kept = b"".join(values).decode() + server.log
    assert ("secret" in kept, "654321" in kept, "limits" in kept) == (False, False, True)
