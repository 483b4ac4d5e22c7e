"""Who is credited: against the plain rule, and as a backend lives."""

import random
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import pytest

from engine import Deposit, SmallLane, judge, work_left, work_limit
from engine.numerics import costs
from engine.questions.deposits import schedule
from engine.questions.deposits.verdicts import Ruling
from tests.support.plain_deposits import limit_at, passed_depths, plain_turns, rows_of_large

D = Decimal
ROWS = [(2, D(1)), (3, D("2.5")), (5, D(8)), (6, D(20)), (9, D(50))]
OTHER_ROWS = [(1, D("0.5")), (4, D(3)), (12, D(30))]
AMOUNTS = [D("0.1"), D("0.5"), D(1), D(2), D(7), D(12), D(25), D(45), D(50), D(51)]
LANES = [SmallLane(D("0.5"), D("0.1")), SmallLane(D(1), D("0.5")), SmallLane(D("0.1"), D("0.33"))]


def some_deposits(chance):
    """Each case has a few sizes and a narrow band of depths, so that its deposits get in each other's way."""
    amounts, deepest = chance.sample(AMOUNTS, 3), chance.choice([3, 6, 14])
    return [
        Deposit(
            chance.choice(amounts),
            chance.randint(0, deepest),
            chance.choice([None, None, chance.randint(1, 12)]),
            chance.choice([0, 0, 0, 1, 4, 11]),
        )
        for _ in range(chance.randint(0, 9))
    ]


@pytest.mark.parametrize("lanes", [[None], LANES], ids=["no lane", "a lane for small deposits"])
def test_each_gets_the_earliest_block_that_passes_no_limit(lanes):
    chance = random.Random(1)
    for _ in range(250):
        rows = chance.choice([ROWS, ROWS, OTHER_ROWS, [(4, D(25))], [(1, D(3))]])
        lane, deposits = chance.choice(lanes), some_deposits(chance)
        found, plain = judge(rows, deposits, lane).each, plain_turns(rows, deposits, lane)
        times = {
            i: 0 if ruling.status == "credit" else ruling.more_confirmations
            for i, ruling in enumerate(found)
            if ruling.status in ("credit", "wait")
        }
        assert times == {i: time for i, (time, _) in plain.items()}, (rows, lane, deposits)
        for i, ruling in enumerate(found):
            is_limited = ruling.reason in ("too_shallow", "limit_in_use")
            assert ruling.limited_by_k in (plain[i][1] if is_limited else [None]), (rows, lane, deposits)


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
    assert judge(ROWS, [deposit]).each == [Ruling(*verdict)]


def test_a_small_deposit_passes_a_large_one_but_never_delays_it():
    # The 49 is credited at depth 9, in 5 blocks. The 1 then still stands, and a second would not fit beside
    # them.
    found = judge(ROWS, [Deposit(D(49), 4), Deposit(D(1), 3), Deposit(D(1), 3)])
    assert found.each == [("wait", "too_shallow", 5, 6), Ruling("credit"), ("wait", "limit_in_use", 9, 9)]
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


def test_a_plan_that_rounding_did_not_affect_is_made_and_charged_only_once():
    with work_limit(1):
        judge([(9, D(10**9))], [Deposit(D("1.000000000000000001"), 3)])
        # The rows hold for 6 more blocks: once to take in its depth, and once to place it.
        assert 1 - work_left() == pytest.approx(costs.placing(6, 0) + costs.placing(6, 1))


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


def act(book, rows, lane, tip, *, is_steady):
    """One call, and what the backend does with it. Gives the deposits that are still open."""
    depths = [tip - row.height + 1 if row.height else 0 for row in book]
    found = judge(
        rows, [Deposit(row.amount, k, row.credited_at_k) for row, k in zip(book, depths, strict=True)], lane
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
    if lane and is_steady:
        assert not passed_depths(
            rows_of_large(rows, lane), [each for each in standing if each[1] > lane.amount]
        )
    assert (found.excess and found.excess.k) == min(passed, default=None)
    assert found.exposure == sum(Fraction(amount) for _, amount in standing)
    return [row for row, verdict in zip(book, found.each, strict=True) if verdict.status != "settled"]


def live(seed, lane, *, upsets):
    """A backend for 100 blocks, and then until it has no deposit left. Gives how many it has had."""
    chance, rows, book, count = random.Random(seed), ROWS, [], 0
    for tip in range(1, 10_000):
        for row in book:
            row.height = row.height or tip
        if tip < 100 and chance.random() < 0.4:
            whole, parts = D(chance.choice([1, 3, 10, 30])), chance.choice([1, 1, 1, 8, 40])
            book, count = book + [Row(whole / parts, tip) for _ in range(parts)], count + parts
        if upsets and tip < 100 and chance.random() < 0.06:
            rows, fork = chance.choice([ROWS, OTHER_ROWS]), tip - chance.choice([0, 1, 2, 6])
            for row in book:
                row.height, row.promised = row.height if row.height <= fork else None, float("inf")
        book = act(book, rows, lane, tip, is_steady=not upsets)
        if tip >= 100 and not book:
            return count
    pytest.fail("a deposit starved")


@pytest.mark.parametrize("upsets", [False, True], ids=["a steady chain", "reorgs and new policies"])
@pytest.mark.parametrize(("seed", "lane"), [(0, None), (1, SmallLane(D("0.75"), D("0.2")))])
def test_no_limit_is_passed_no_forecast_slips_and_nothing_starves(seed, lane, upsets):
    assert live(seed, lane, upsets=upsets) > 150


def test_whatever_the_large_deposits_do_a_small_one_waits_only_until_it_fits_the_lane():
    chance, lane = random.Random(2), SmallLane(D(1), D("0.2"))
    for _ in range(30):
        small, book = chance.choice([D("0.2"), D("0.5"), D(1)]), []
        for tip in range(1, chance.randint(2, 25)):
            book += [Row(D(chance.choice([2, 5, 16, 40])), tip) for _ in range(chance.randint(0, 3))]
            book = act(book, ROWS, lane, tip, is_steady=True)
        book.append(mine := Row(small, tip + 1))
        fits_at = next(k for k in range(1, 10) if limit_at(ROWS, k) / 5 >= small)
        for later in range(tip + 1, tip + 1 + fits_at):
            book.insert(0, Row(D(chance.choice([2, 5, 16, 40])), later))
            book = act(book, ROWS, lane, later, is_steady=True)
        assert mine.credited_at_k is not None


@pytest.mark.parametrize(
    ("amount", "depth", "ruling"),
    [
        ("45", 9, ("credit",)),
        ("45.000000001", 9, ("hold", "over_limit")),
        ("1", 2, ("credit",)),
        ("2.25", 3, ("credit",)),
        ("2.26", 3, ("wait", "too_shallow", 2, 3)),
    ],
)
def test_a_large_deposit_has_only_the_rest_of_each_limit(amount, depth, ruling):
    assert judge(ROWS, [Deposit(D(amount), depth)], SmallLane(D(1), D("0.1"))).each == [Ruling(*ruling)]
