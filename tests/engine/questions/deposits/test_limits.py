"""The table of limits against the game over every state, and against the best attacker who can deposit."""

import itertools
import random
from decimal import Decimal

import numpy as np
import pytest

import engine
from tests.support.plain_strategies import plain_is_safe, plain_values
from tests.support.sizes import long

ZERO = engine.ZeroProfile(block_interval_s=60).model()
LONG_DELAYS = engine.PercentilesProfile(block_interval_s=60, percentiles=[(90, 1), (99, 300)]).model()


def threat(share, growth=1.0, model=ZERO, effort=10):
    strategies = engine.Strategies(difficulty_growth=growth)
    return engine.Threat(model=model, beta=share / (1 - share), strategies=strategies, effort=effort)


def table(against, max_amount, **rules):
    return engine.deposit_limits(against, engine.Rules(**rules), max_amount).table


def prize(found, scale=1.0):
    """A(n), by its recursion."""
    k, rows = found.settle_k, list(zip(found.depths, found.limits, strict=True))
    stolen = [max((limit for depth, limit in rows if depth <= n), default=0.0) for n in range(k + 1)]
    for n in range(k + 1, 10 * k + 101):
        stolen.append(found.limits[-1] + stolen[n - k])
    return [each * scale for each in stolen]


@pytest.mark.parametrize(
    ("share", "growth", "cost", "max_amount", "settle_k"),
    [
        (0.1, 1, 1, 300, 7),
        (0.3, 1, 1, 320, 25),
        long(0.35, 1, 1, 160, 38),
        long(0.3, 60 / 53, 1, 100, 42),
        long(0.7, 1, 1.5, 20, 40),
    ],
)
def test_a_table_is_safe_as_it_is_rounded_and_a_little_more_is_not(share, growth, cost, max_amount, settle_k):
    """The depths were worked out apart, with exact amounts at every depth and against the new game alone."""
    found = table(threat(share, growth), max_amount, block_reward=1, block_cost=cost)
    assert settle_k <= found.settle_k <= settle_k + 1
    game = {"m": share / (1 - share), "reward": 1 / cost, "growth": growth}
    assert plain_is_safe(prize=prize(found, 1 / cost), **game)
    assert not plain_is_safe(prize=prize(found, 1.1 / cost), **game)


def test_no_row_is_above_what_one_payment_of_its_depth_may_be():
    """With a long delay the private attacker is the stronger, and the game alone would allow too much."""
    slow = threat(0.2, model=LONG_DELAYS)
    found = table(slow, 100, block_reward=1)
    for k, limit in zip(found.depths, found.limits, strict=True):
        assert limit < engine.cost(slow.model, beta=slow.beta, k=k, block_reward=1).break_even_amount


@pytest.mark.parametrize(
    ("share", "growth", "loss"), [(0.1, 1, 1), (0.3, 1, 5), (0.45, 1, 20), long(0.2, 60 / 53, 3)]
)
def test_one_attack_loses_the_expected_loss_at_most_and_nearly(share, growth, loss):
    against = threat(share, growth)
    stolen = prize(table(against, 1000, max_expected_loss=loss))
    risks = [point.q for point in against.curve(range(1, len(stolen)))]
    assert 0.9 * loss < np.diff(stolen) @ risks <= loss


# Each has the first, the middle and the last but one of the rows that release 1.2.0 gave, and its `settle_k`.
@pytest.mark.parametrize(
    ("against", "rules", "max_amount", "rows", "settle_k", "is_lower_bound"),
    [
        (threat(0.25), {"block_reward": 1}, 500, [(2, 0.2289), (11, 44.74), (18, 475.1)], 19, False),
        (threat(0.3, 4 / 3), {"block_reward": 1}, 1000, [(2, 0.06708), (91, 139), (393, 776.9)], 397, True),
        (
            threat(0.4),
            {"block_reward": 2, "block_cost": 2.1},
            2000,
            [(1, 0.1), (56, 95.17), (120, 1891)],
            122,
            True,
        ),
        (
            threat(0.2, model=LONG_DELAYS),
            {"block_reward": 1},
            100,
            [(2, 0.2281), (7, 17.27), (10, 76.48)],
            11,
            False,
        ),
        (
            threat(0.3, 4 / 3, LONG_DELAYS),
            {"block_reward": 1},
            60,
            [(2, 0.02421), (27, 34.93), (50, 52.1)],
            51,
            False,
        ),
        (threat(0.6), {"block_reward": 1, "block_cost": 2}, 12, [(1, 1), (7, 7.441), (11, 11.5)], 12, False),
        (
            threat(0.2, 60 / 53),
            {"max_expected_loss": 3},
            1000,
            [(1, 1.013), (16, 228.4), (30, 999.6)],
            31,
            False,
        ),
        (threat(0.42), {"max_expected_loss": 1}, 1000, [(1, 0.1106), (84, 1.78), (309, 984)], 315, False),
    ],
)
def test_saved_assumptions_give_the_table_that_was_released(
    against, rules, max_amount, rows, settle_k, is_lower_bound
):
    found = engine.deposit_limits(against, engine.Rules(**rules), max_amount)
    every = list(zip(found.table.depths, found.table.limits, strict=True))
    assert [every[0], every[len(every) // 2], *every[-2:]] == [*rows, (settle_k, max_amount)]
    assert found.is_lower_bound == is_lower_bound


def work_s(compute):
    with engine.work_limit(100):
        compute()
        return 100 - engine.work_left()


@pytest.mark.parametrize(("share", "growth", "max_amount"), [(0.3, 4 / 3, 1000), (0.35, 1.05, 150)])
def test_a_search_never_gives_up_where_it_would_just_have_finished(share, growth, max_amount):
    # An effort of 1 allows a table 3.45 s of work.
    needed = work_s(lambda: table(threat(share, growth), max_amount, block_reward=1)) / 3.45
    assert table(threat(share, growth, effort=needed), max_amount, block_reward=1).limits[-1] == max_amount


def test_a_hopeless_search_gives_up_early():
    def refused():
        with pytest.raises(
            engine.TargetUnreachableError,
            match=r"game is too large .* use the command with a higher --effort\.$",
        ):
            table(threat(0.4, effort=0.15), 1e30, block_reward=1)

    assert work_s(refused) < 0.7 * 3.45 * 0.15


@pytest.mark.parametrize(
    ("against", "rules", "max_amount", "field"),
    [
        (threat(0.1), {"target_risk": 0.1}, 0, "max_amount"),
        (threat(0.1), {"target_risk": 0.1, "min_k": 0}, 1, "min_k"),
        (threat(0.1), {"max_expected_loss": 0}, 1, "max_expected_loss"),
        (engine.Threat(model=ZERO, beta=0.1, rented_blocks=5), {"target_risk": 0.1}, 1, "rented_blocks"),
        (
            engine.Threat(model=ZERO, beta=0.1, burst=engine.Burst(0.6, 60)),
            {"target_risk": 0.1},
            1,
            "rented_blocks",
        ),
    ],
)
def test_a_bad_argument_is_named(against, rules, max_amount, field):
    with pytest.raises(engine.InvalidInputError) as refused:
        table(against, max_amount, **rules)
    assert refused.value.field == field


def test_each_row_is_the_least_of_the_rules():
    against, depths = threat(0.2), np.arange(40)
    rules = [
        {"block_reward": 1},
        {"max_expected_loss": 0.2},
        {"target_risk": 0.02},
        {"target_risk": 0.9, "min_k": 3},
    ]
    alone = [table(against, 500, **rule).at(depths) for rule in rules]
    together = table(against, 500, block_reward=1, max_expected_loss=0.2, target_risk=0.02, min_k=3)
    assert together.at(depths).tolist() == np.min(alone, axis=0).tolist()
    assert together.depths[0] == against.depth(0.02).k


def test_an_amount_that_one_blocks_net_cost_covers_needs_one_confirmation():
    assert table(threat(0.3), 0.5, block_reward=1, block_cost=1.5) == engine.LimitTable((1,), (0.5,))


def test_against_nearly_all_the_power_the_game_allows_nothing_above_the_net_cost():
    found = table(threat(0.999), 70, block_reward=1, block_cost=2)
    assert (found.depths, found.limits) == (tuple(range(1, 71)), tuple(range(1, 71)))


def test_against_a_majority_a_deep_table_is_the_net_cost_of_its_blocks():
    found = table(threat(0.9), 252_000, block_reward=30, block_cost=38.4)
    assert (found.settle_k, found.depths[:100], found.limits[:2]) == (
        30_000,
        tuple(range(1, 101)),
        (8.4, 16.8),
    )
    assert all(a < b <= 1.02 * a for a, b in itertools.pairwise(found.depths[99:]))
    assert all(
        0.999 <= limit / (8.4 * k) <= 1 + 1e-12 for k, limit in zip(found.depths, found.limits, strict=True)
    )


@pytest.mark.parametrize(
    ("against", "rules", "reason"),
    [
        (threat(0.6), {"block_reward": 1}, "attack_is_free"),
        (threat(0.6), {"max_expected_loss": 1}, "attacker_outpaces_chain"),
        (threat(0.3, 60 / 53), {"max_expected_loss": 2}, "steered_floor"),
        (threat(0.45, effort=0.01), {"block_reward": 1}, "game_too_large"),
    ],
)
def test_where_no_depth_is_safe_there_is_no_table(against, rules, reason):
    with pytest.raises(engine.TargetUnreachableError) as refused:
        table(against, 100, **rules)
    assert refused.value.figures["reason"] == reason


def test_the_table_does_not_depend_on_the_effort():
    low, high = (table(threat(0.25, 1.01, effort=effort), 10, block_reward=1) for effort in (1, 50))
    assert low == high


@pytest.mark.parametrize(
    ("against", "rules"),
    [
        (threat(0.4, effort=0.08), {"block_reward": 1}),
        (threat(0.3, 4 / 3), {"max_expected_loss": 2}),
        (threat(0.9), {"block_reward": 1e-9, "block_cost": 1.5e-9}),
    ],
    ids=["too much work", "a floor under the risk", "too deep"],
)
def test_an_amount_with_no_table_is_lowered_to_nearly_the_largest_that_has_one(against, rules):
    found = engine.provable_limits(against, engine.Rules(**rules), 1e12).table
    assert found == table(against, found.limits[-1], **rules)
    with pytest.raises(engine.TargetUnreachableError):
        table(against, 30 * found.limits[-1], **rules)


def test_an_amount_with_a_table_is_not_lowered_and_a_free_attack_has_none_at_any_amount():
    rules = engine.Rules(block_reward=1)
    assert engine.provable_limits(threat(0.1), rules, 12.345).table == table(
        threat(0.1), 12.345, block_reward=1
    )
    with pytest.raises(engine.TargetUnreachableError, match="keeps pace"):
        engine.provable_limits(threat(0.6), rules, 100)


def stolen_from(rows, sizes, horizon):
    """What stands credited above the fork after each honest block, for a thief who deposits `sizes(n)` in
    it."""
    book, total, stolen = [], 0, [0.0]
    for n in range(1, horizon + 1):
        book = [each._replace(confirmations=each.confirmations + 1) for each in book]
        book += [engine.Deposit(size, 1) for size in sizes(n)]
        verdicts = engine.judge(rows, book).each
        for i, verdict in enumerate(verdicts):
            if verdict.status == "credit":
                book[i] = book[i]._replace(credited_at_k=book[i].confirmations)
                total += book[i].amount
        book = [each for each, verdict in zip(book, verdicts, strict=True) if verdict.status != "settled"]
        stolen.append(float(total))
    return stolen


def play(m, values, stolen, attempts, chance):
    """The gains of a thief who follows the policy of `values`, with a reward of 1 and half of the ties."""
    gains = []
    for _ in range(attempts):
        n, i, gain, has_rival = 0, 1, -1.0, False
        while values[i][n] > 0 and not (i > n and values[i][n] <= stolen[i - 1] + i):
            if chance.random() < m / (1 + m):
                i, gain, has_rival = i + 1, gain - 1, False
            elif has_rival and chance.random() < 0.5:
                gain += stolen[n] + i
                break
            else:
                n += 1
                has_rival = n == i
        else:
            gain += stolen[i - 1] + i if i > n else 0
        gains.append(gain)
    return np.mean(gains), np.std(gains) / np.sqrt(attempts)


@pytest.mark.long
def test_the_best_attacker_gains_nothing_from_the_real_function():
    """It splits its deposits so as to fill every row. Each depth's own break-even amount, as a limit,
    fails."""
    m, against, most = 0.35 / 0.65, threat(0.35), 12
    found = table(against, most, block_reward=1)
    alone = [against.priced(1, None).cost(k).break_even_amount for k in range(2, 11)]
    naive = [*((k, each) for k, each in enumerate(alone, 2) if each < most), (10, most)]
    horizon = 10 * found.settle_k + 100

    def theft(rows):
        rows = [(k, Decimal(f"{limit:.4g}")) for k, limit in rows]
        rises = [b - a for a, b in itertools.pairwise([0, *(limit for _, limit in rows)]) if b > a]
        plans = [
            lambda n: rises if n % rows[-1][0] == 1 else [],
            lambda n: [Decimal("0.1")] * 12,
            lambda n: [Decimal(most), *rises] if n % 7 == 1 else [],
        ]
        return np.max([stolen_from(rows, plan, horizon) for plan in plans], axis=0).tolist()

    ours, theirs = theft(zip(found.depths, found.limits, strict=True)), theft(naive)
    assert ours[: found.settle_k + 1] == pytest.approx(prize(found)[: found.settle_k + 1])
    assert all(real <= bound + 1e-9 for real, bound in zip(ours, prize(found), strict=True))
    assert (plain_is_safe(m, ours, 1), plain_is_safe(m, theirs, 1)) == (True, False)

    def mean_gain(stolen):
        values = plain_values(m, stolen, 1, 0.5, 1.0, 1)
        # It may not settle for honest mining, which gains exactly nothing.
        values[1][0] = np.inf
        return play(m, values, stolen, 40_000, random.Random(1))

    (gain, error), (naive_gain, naive_error) = mean_gain(ours), mean_gain(theirs)
    assert gain < 3 * error < 0.1 < naive_gain - 3 * naive_error
