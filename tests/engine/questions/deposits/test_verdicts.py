"""Who is credited: against the plain rule, and as a backend lives."""

import random
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import Deposit, judge
from engine.questions.deposits import schedule
from engine.questions.deposits.verdicts import Verdict
from tests.support.plain_deposits import passed_depths, plain_times

D = Decimal
ROWS = [(2, D(1)), (3, D("2.5")), (5, D(8)), (6, D(20)), (9, D(50))]
OTHER_ROWS = [(1, D("0.5")), (4, D(3)), (12, D(30))]
amounts = st.sampled_from([D("0.1"), D("0.5"), D(1), D(2), D(7), D(12), D(25), D(50), D(51)])
deposits = st.builds(
    Deposit,
    amounts,
    st.integers(0, 14),
    st.none() | st.none() | st.integers(1, 12),
    st.sampled_from([0, 0, 0, 4]),
    st.just(False),
    st.just(False),
)


@settings(max_examples=200)
@given(st.sampled_from([ROWS, OTHER_ROWS, [(4, D(25))], [(1, D(3))]]), st.lists(deposits, max_size=9))
def test_each_gets_the_earliest_block_that_passes_no_limit(rows, given_):
    found = {
        i: 0 if verdict.status == "credit" else verdict.more_confirmations
        for i, verdict in enumerate(judge(rows, given_).each)
        if verdict.status in ("credit", "wait")
    }
    assert found == plain_times(rows, given_)


@pytest.mark.parametrize(
    ("deposit", "verdict"),
    [
        (Deposit(D(1), 2), ("credit", None, None)),
        (Deposit(D(8), 2), ("wait", "too_shallow", 3, 3)),
        (Deposit(D(1), 0), ("wait", "unconfirmed", 2)),
        (Deposit(D(1), 2, locked_for=8), ("wait", "locked", 8)),
        (Deposit(D("50.000000000000000000000000000001"), 99), ("hold", "over_limit", None)),
        (Deposit(D(1), 10, 2), ("credited", None, None)),
        (Deposit(D(1), 11, 2), ("settled", None, None)),
        (Deposit(D(1), 0, 2), ("reversed", None, None)),
    ],
)
def test_each_status(deposit, verdict):
    assert judge(ROWS, [deposit]).each == [Verdict(*verdict)]


def test_a_small_deposit_passes_a_large_one_but_never_delays_it():
    # The 49 is credited at depth 9, in 5 blocks. The 1 then still stands, and a second would not fit beside
    # them.
    found = judge(ROWS, [Deposit(D(49), 4), Deposit(D(1), 3), Deposit(D(1), 3)])
    assert found.each == [("wait", "too_shallow", 5, 6), Verdict("credit"), ("wait", "limit_in_use", 9, 9)]
    assert found.exposure == 1


def test_a_reversed_deposit_counts_at_depth_0_for_good():
    found = judge(ROWS, [Deposit(D(45), 0, 9), Deposit(D(5), 9), Deposit(D(6), 9), Deposit(D(1), 2)])
    assert found.excess == (0, 45, 0)
    assert [each[::2] for each in found.each[1:]] == [("credit", None), ("wait", None), ("wait", 9)]


@pytest.mark.parametrize(("dust", "status"), [("1e-18", "credit"), ("2e-18", "wait")])
def test_a_sum_is_exact_to_the_last_wei(dust, status):
    rows, most = [(3, D(10**9))], D("999999999.999999999999999999")
    found = judge(rows, [Deposit(most, 5, 3), Deposit(D(dust), 4)])
    assert (found.each[1].status, found.exposure) == (status, 10**9 if status == "credit" else most)


def test_where_an_exact_plan_is_too_slow_a_tie_waits(monkeypatch):
    monkeypatch.setattr(schedule, "_MOST_SLOW_CELLS", 0)
    found = judge([(3, D(10**9))], [Deposit(D("999999999.999999999999999999"), 5, 3), Deposit(D("1e-18"), 4)])
    assert found.each[1] == ("wait", "limit_in_use", 1, 3)


@dataclass
class Row:
    amount: Decimal
    height: int | None
    credited_at_k: int | None = None
    promised: float = float("inf")


def act(book, rows, tip, *, is_steady):
    """One call, and what the backend does with it. Gives the deposits that are still open."""
    depths = [tip - row.height + 1 if row.height else 0 for row in book]
    found = judge(
        rows, [Deposit(row.amount, k, row.credited_at_k) for row, k in zip(book, depths, strict=True)]
    )
    standing, shallowest_new = [], float("inf")
    for row, depth, verdict in zip(book, depths, found.each, strict=True):
        if verdict.status == "credit":
            row.credited_at_k, shallowest_new = depth, min(shallowest_new, depth)
            assert tip <= row.promised
        elif verdict.status == "wait" and depth:
            due = tip + (verdict.more_confirmations or float("inf"))
            assert due <= row.promised, "a forecast slipped"
            row.promised = due
        if verdict.status in ("credit", "credited", "reversed"):
            standing.append((depth, row.amount))
    passed = passed_depths(rows, standing)
    # A reorg or a new policy can put old credits over a limit, and no new one may add to that.
    assert not passed if is_steady else max(passed, default=-1) < shallowest_new
    assert (found.excess and found.excess.k) == min(passed, default=None)
    assert found.exposure == sum(Fraction(amount) for _, amount in standing)
    return [row for row, verdict in zip(book, found.each, strict=True) if verdict.status != "settled"]


def live(seed, *, upsets):
    """A backend for 250 blocks, and then until it has no deposit left. Gives how many it has had."""
    chance, rows, book, count = random.Random(seed), ROWS, [], 0
    for tip in range(1, 10_000):
        for row in book:
            row.height = row.height or tip
        if tip < 250 and chance.random() < 0.4:
            whole, parts = D(chance.choice([1, 3, 10, 30])), chance.choice([1, 1, 1, 8, 40])
            book, count = book + [Row(whole / parts, tip) for _ in range(parts)], count + parts
        if upsets and tip < 250 and chance.random() < 0.06:
            rows, fork = chance.choice([ROWS, OTHER_ROWS]), tip - chance.choice([0, 1, 2, 6])
            for row in book:
                row.height, row.promised = row.height if row.height <= fork else None, float("inf")
        book = act(book, rows, tip, is_steady=not upsets)
        if tip >= 250 and not book:
            return count
    pytest.fail("a deposit starved")


@pytest.mark.parametrize("upsets", [False, True], ids=["a steady chain", "reorgs and new policies"])
@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 4))])
def test_no_limit_is_passed_no_forecast_slips_and_nothing_starves(seed, upsets):
    assert live(seed, upsets=upsets) > 500
