"""`POST /v1/replay` and `kdeep.replay`."""

import random

import pytest

import kdeep as library
from app.service import jobs
from tests.support.answers import codes, post
from tests.support.requests import assert_problem

# Every deposit needs 6 confirmations, and 10 coins may be credited in any 6 blocks.
SIX = {"preset": "BTC", "attacker_share": 0.1, "target_risk": 0.001, "max_amount": 10}
PRICED = {"preset": "LTC", "attacker_share": 0.2, "block_reward": 6.25, "max_amount": 300, "small_amount": 1}


def at_heights(*pairs):
    return [{"id": str(i), "amount": amount, "height": height} for i, (amount, height) in enumerate(pairs)]


def depths(answer):
    return [each["credited_at_k"] for each in answer["deposits"]]


def test_the_depths_are_those_of_asking_the_route_at_each_block(api):
    chance = random.Random(5)
    past = at_heights(*((f"{chance.lognormvariate(2, 2):.8f}", chance.randrange(30)) for _ in range(40)))
    replayed = post(api, "replay", **PRICED, deposits=past)
    assert replayed["held"] > 0 < replayed["delayed_by_max_amount"]

    credited, closed, peak, tip = {}, set(), 0, 0
    while len(closed) < len(past):
        book = [
            {
                "id": id_,
                "amount": amount,
                "confirmations": tip - height + 1,
                "credited_at_k": credited.get(id_),
            }
            for id_, amount, height in map(dict.values, past)
            if height <= tip and id_ not in closed
        ]
        answer = post(api, "deposits", **PRICED, deposits=book)
        credited |= {
            each["id"]: each["confirmations"] for each in answer["deposits"] if each["status"] == "credit"
        }
        closed |= {each["id"] for each in answer["deposits"] if each["status"] in ("settled", "hold")}
        peak, tip = max(peak, answer["exposure"]), tip + 1
    assert depths(replayed) == [credited.get(each["id"]) for each in past]
    assert (replayed["peak_exposure"], replayed["limits"]) == (peak, answer["limits"])

    again = post(api, "replay", **PRICED | {"max_amount": replayed["suggested_max_amount"]}, deposits=past)
    assert (again["held"], again["delayed_by_max_amount"], again["suggested_max_amount"]) == (0, 0, None)
    assert ("max_amount_too_low" in codes(replayed), "max_amount_too_low" in codes(again)) == (True, False)


def test_the_waits_and_losses_of_a_small_history(api):
    # The second 8 waits until the first has settled, at the height 111. The 11 is above `max_amount`.
    past = at_heights((8, 100), (8, 101), (1, 102), (1, 103), (0.5, 200), (11, 201))
    answer = post(api, "replay", **SIX, against_k=7, deposits=past)
    assert depths(answer) == [6, 11, 6, 6, 6, None]
    figures = ("blocks", "total_amount", "peak_exposure", "held", "held_amount", "delayed_by_max_amount")
    assert [answer[name] for name in figures] == [102, 29.5, 10, 1, 11, 1]

    small, middling = answer["waits"]
    assert (small["band"], small["up_to"], small["count"], small["longest_s"]) == ("small", 1, 3, 3600)
    assert middling == {
        "band": "middling",
        "above": 1,
        "up_to": 11,
        "count": 3,
        "held": 1,
        "median_k": 6,
        "p95_k": 11,
        "longest_k": 11,
        "median_s": 3600,
        "p95_s": 6600,
        "longest_s": 6600,
        "against_k": 7,
        "against_s": 4200,
        "sooner": 1,
        "later": 1,
    }
    losses = {row["blocks"]: (row["amount"], row["amount_against"]) for row in answer["worst_loss"]}
    assert [losses[k] for k in (5, 6, 7, 8, 10, 14)] == [(0, 0), (8, 0), (8, 11), (9, 16), (10, 18), (18, 18)]
    assert {row["break_even_amount"] for row in answer["worst_loss"]} == {None}


def test_losses_stand_beside_the_break_even_amount_and_include_the_reorg_on_record(api):
    rows = post(api, "replay", **PRICED, deposits=at_heights((1, 0)))["worst_loss"]
    (row,) = (each for each in rows if each["blocks"] == 13)
    cost = post(api, "cost", preset="LTC", attacker_share=0.2, block_reward=6.25, strategies="all", k=13)
    assert row["break_even_amount"] == pytest.approx(cost["break_even_amount"], rel=3e-3)
    assert row["amount_against"] is None


def test_times_are_laid_on_blocks_and_the_answer_says_so(api):
    times = [
        {"id": i, "amount": 8, "time": 1_780_000_000 + after} for i, after in enumerate([1200, 0, 1199.5])
    ]
    answer = post(api, "replay", **SIX, deposits=times)
    assert depths(answer) == depths(post(api, "replay", **SIX, deposits=at_heights((8, 2), (8, 0), (8, 1))))
    assert [each["value"] for each in answer["warnings"] if each["code"] == "fixed_conditions"] == [600]


def test_python_gives_the_same_from_the_assumptions(api):
    past = at_heights((8, 0), (8, 1))
    answer = post(api, "replay", **SIX, against_k=3, deposits=past)
    again = library.replay(**answer["assumptions"], deposits=past).model_dump(mode="json")
    assert again | {"chain": None} == answer | {"chain": None}


def test_with_no_safe_depth_all_are_held_and_the_fixed_depth_still_shows_its_losses(api):
    answer = post(api, "replay", **PRICED | {"attacker_share": 0.6}, against_k=2, deposits=at_heights((5, 0)))
    assert (depths(answer), answer["waits"][0]["median_k"], "no_safe_depth" in codes(answer)) == (
        [None],
        None,
        True,
    )
    assert (answer["worst_loss"][1]["amount"], answer["worst_loss"][1]["amount_against"]) == (0, 5)


def test_where_no_max_amount_helps_a_warning_says_so(api):
    policy = {"preset": "DOGE", "attacker_share": 0.3, "max_expected_loss": 200, "max_amount": 20}
    answer = post(api, "replay", **policy, deposits=at_heights((10**6, 0)))
    assert (answer["suggested_max_amount"], "no_max_amount_helps" in codes(answer)) == (None, True)


def test_a_suggestion_that_takes_too_much_work_does_not_cost_the_answer(api, monkeypatch):
    monkeypatch.setattr(jobs, "SEQUEL_WORK_S", 0.001)
    answer = post(api, "replay", **PRICED, deposits=at_heights((1, 0), (10**6, 0)))
    assert (answer["held"], "ran out of the work" in answer["warnings"][-1]["message"]) == (1, True)


@pytest.mark.parametrize(
    ("second", "field", "phrase"),
    [
        ({}, "height", "exactly one"),
        ({"height": 1, "time": 1}, "height", "exactly one"),
        ({"time": 1}, "height", "give one for them all"),
        ({"time": 1.78e12}, "time", "less than or equal"),
        ({"height": -1}, "height", "greater than or equal"),
        ({"height": 1, "id": "0"}, "id", "same as that of deposits.0"),
    ],
)
def test_a_bad_deposit_is_named_by_its_row(api, second, field, phrase):
    past = [*at_heights((1, 0)), {"id": "b", "amount": 1} | second]
    problem = assert_problem(
        api.post("/v1/replay", json=SIX | {"deposits": past}), 422, "invalid_request", phrase
    )
    assert problem["errors"][0]["field"] == f"deposits.1.{field}"
