"""A replay against a backend that asks at every block, and its figures against plain sums."""

import random
from decimal import Decimal

import pytest

import engine
from engine import Deposit, DepositHistory, SmallLane, judge
from engine.numerics import costs

D = Decimal
ROWS = [(2, D(1)), (3, D("2.5")), (5, D(8)), (6, D(20)), (9, D(50))]
TABLES = [ROWS, ROWS, [(1, D("0.5")), (4, D(3)), (12, D(30))], [(4, D(25))], [(1, D(3))]]
LANES = [None, None, SmallLane(D("0.5"), D("0.1")), SmallLane(D(1), D("0.5"))]
# The last two have too many digits for 64 bits.
AMOUNTS = [*map(D, ["0.1", "0.5", "1", "2", "7", "12", "25", "50", "51", "1e-18", "24.999999999999999999"])]
THREAT = engine.Threat(
    model=engine.ZeroProfile(block_interval_s=60).model(), beta=1 / 9, strategies=engine.Strategies()
)


def cases(count):
    """Rushes and lulls, given in no order."""
    chance = random.Random(3)
    for _ in range(count):
        sizes, span, n = chance.sample(AMOUNTS, 4), chance.choice([1, 8, 30, 90]), chance.randint(1, 20)
        amounts, heights = chance.choices(sizes, k=n), [5 + chance.randrange(span) for _ in range(n)]
        yield chance.choice(TABLES), chance.choice(LANES), amounts, heights


def ask_at_each_block(rows, lane, amounts, heights):
    """Each deposit's depth when it is credited; and the exposure at each tip."""
    depths, done, exposure, tip = [None] * len(amounts), set(), {}, min(heights)
    while len(done) < len(amounts):
        book = [i for i, height in enumerate(heights) if height <= tip and i not in done]
        found = judge(rows, [Deposit(amounts[i], tip - heights[i] + 1, depths[i]) for i in book], lane)
        for i, ruling in zip(book, found.each, strict=True):
            if ruling.status == "credit":
                depths[i] = tip - heights[i] + 1
            elif ruling.status in ("settled", "hold"):
                done.add(i)
        exposure[tip], tip = found.exposure, tip + 1
    return depths, exposure


def test_the_depths_and_the_exposure_are_those_of_asking_at_each_block():
    for case in cases(100):
        history, (depths, exposure) = DepositHistory(*case), ask_at_each_block(*case)
        _, _, amounts, heights = case
        assert history.credited_at_k() == depths, case
        assert history.total == sum(amounts)
        assert history.held_amount() == sum(
            amount for amount, k in zip(amounts, depths, strict=True) if not k
        )

        end = max((height + k for height, k in zip(heights, depths, strict=True) if k), default=0)
        tips = range(min(heights), end)
        width = next(width for width in range(1, 1000) if 4 * width >= len(tips))
        spans = [tips[i : i + width] for i in range(0, len(tips), width)]
        assert history.exposure_peaks(4) == [(span[0], max(exposure[t] for t in span)) for span in spans], (
            case
        )


@pytest.mark.parametrize("fixed_k", [None, 3])
def test_the_worst_loss_is_the_most_that_was_credited_above_any_fork(fixed_k):
    for rows, lane, amounts, heights in cases(40):
        history = DepositHistory(rows, lane, amounts, heights)
        depths = [fixed_k] * len(amounts) if fixed_k else history.credited_at_k()
        credited = [
            (h, h + k - 1, amount) for h, k, amount in zip(heights, depths, amounts, strict=True) if k
        ]
        for blocks in 1, 2, 3, 7, 20:
            plain = max(
                sum(amount for height, at, amount in credited if tip - blocks < height and at <= tip)
                for tip in range(max(heights) + blocks)
            )
            assert history.worst_loss(blocks, fixed_k) == plain


def test_only_a_wait_for_the_last_row_counts_as_a_delay():
    # The second 1 waits for the row at 3. Each 30 waits until the one before has settled.
    history = DepositHistory(ROWS, None, [D(1), D(1), D(30), D(30), D(30), D(51)], [0, 0, 100, 101, 102, 103])
    assert (history.credited_at_k(), history.delayed) == ([2, 3, 9, 17, 25, None], 2)


def test_with_no_table_every_deposit_is_held():
    history = DepositHistory([], None, [D(1), D(2)], [4, 3])
    assert (history.credited_at_k(), history.delayed, history.held_amount()) == ([None, None], 0, 3)
    assert (history.worst_loss(9), history.worst_loss(9, 2), history.exposure_peaks(9)) == (0, 3, [])


def test_a_long_backlog_takes_work_in_proportion_and_reports_its_progress():
    def work_s(count):
        chance, done = random.Random(4), []
        amounts = [D(chance.randint(1, 5000)) / 100 for _ in range(count)]
        with engine.work_limit(100):
            assert DepositHistory(ROWS, None, amounts, range(count), done.append).delayed > 0.8 * count
            assert (sum(done), len(done) > 1) == (count, True)
            return 100 - engine.work_left()

    assert 4 < work_s(3_900) / work_s(780) < 5.5


@pytest.mark.parametrize("amount", ["1", "1.000000000000000001"], ids=["64 bits", "longer"])
def test_each_deposit_that_need_not_wait_is_charged_one_check_and_two_changes(amount):
    with engine.work_limit(1):
        DepositHistory(ROWS, None, [D(amount)] * 600, range(0, 60_000, 100)).credited_at_k()
        each_s = costs.replaying(9, has_long_integers=amount != "1")
        assert 1 - engine.work_left() == pytest.approx(600 * 3 * each_s)


def test_heights_may_be_far_apart_but_a_wait_of_millions_of_blocks_is_refused():
    assert DepositHistory(ROWS, None, [D(50)] * 2, [10**12, 0]).credited_at_k() == [9, 9]
    with pytest.raises(engine.InvalidInputError, match="max_amount: is far too low"):
        DepositHistory([(10**6, D(1))], None, [D(1)] * 6, [0] * 6).credited_at_k()


def rows_for(max_amount, rules, threat=THREAT):
    table = engine.deposit_limits(threat, rules, float(max_amount)).table
    return [(k, D(str(limit))) for k, limit in zip(table.depths, table.limits, strict=True)]


@pytest.mark.parametrize(
    ("lane", "suggested"), [(None, 88), (SmallLane(D(1), D("0.5")), 180), (SmallLane(D(10), D("0.5")), 88)]
)
def test_the_suggestion_covers_what_arrives_in_twice_the_depth_with_a_quarter_to_spare(lane, suggested):
    # At a depth of 4, that is 7 blocks and so 70.
    rules = engine.Rules(target_risk=0.5, min_k=4)
    history = DepositHistory(rows_for(15, rules), lane, [D(10)] * 30, range(30))
    assert history.roomy_max_amount(THREAT, rules) == suggested


def test_the_suggestion_allows_for_the_deeper_table_that_it_brings():
    rules, amounts = engine.Rules(max_expected_loss=1), [D(500)] * 60
    suggested = DepositHistory(rows_for(2, rules), None, amounts, range(60)).roomy_max_amount(THREAT, rules)
    again = DepositHistory(rows := rows_for(suggested, rules), None, amounts, range(60))
    assert (again.delayed, again.held_amount()) == (0, 0)
    assert 1 <= suggested / (500 * (2 * rows[-1][0] - 1)) < 1.4


@pytest.mark.parametrize(
    ("amounts", "heights", "suggested"),
    [([400_000] * 2, [0, 1_500_000], 500_000), ([400_000] * 2, [0, 5], None), ([600_000], [0], None)],
    ids=["enough all the same", "delays one", "holds one"],
)
def test_where_no_higher_amount_has_a_table_the_largest_is_tried_by_a_replay(amounts, heights, suggested):
    # Against a majority, each block of depth deters 0.5, and no table is deeper than a million.
    majority, rules = engine.Threat(model=THREAT.model, beta=9), engine.Rules(block_reward=1, block_cost=1.5)
    history = DepositHistory(rows_for(300_000, rules, majority), None, [*map(D, amounts)], heights)
    assert history.roomy_max_amount(majority, rules) == suggested


@pytest.mark.parametrize("growth", [1, 4 / 3])
def test_the_break_even_amounts_are_those_of_the_question_about_cost(growth):
    strategies = engine.Strategies(difficulty_growth=growth)
    threat, depths = engine.Threat(model=THREAT.model, beta=0.4, strategies=strategies), [2, 7]
    found = engine.break_even_amounts(threat, engine.Rules(block_reward=3, block_cost=4), depths, None)
    for k, (amount, is_lower_bound) in zip(depths, found, strict=True):
        exact = threat.priced(3, 4).cost(k).break_even_amount
        assert (0.997 * exact < amount <= exact * (1 + 1e-6), is_lower_bound) == (True, False)


def test_a_break_even_amount_that_is_too_deep_to_find_is_at_least_the_tables_limit():
    table = engine.LimitTable((5, 200_000), (1.0, 1e300))
    assert engine.break_even_amounts(THREAT, engine.Rules(block_reward=1e-90), [200_000], table) == [
        (1e300, True)
    ]
