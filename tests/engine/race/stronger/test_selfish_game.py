"""The quick solver against the game over every state."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import engine
from engine.race.game_budget import Budget
from engine.race.stronger.amounts import SelfishGames, payment
from engine.race.stronger.fork import Fork, blocks_for, work_of
from engine.race.stronger.selfish_game import SelfishGame
from tests.support.plain_strategies import one_payment, plain_is_safe, plain_values, works
from tests.support.sizes import grid, long, sampled

pytestmark = pytest.mark.usefixtures("quiet_numpy")

ZERO = engine.ZeroProfile(block_interval_s=60).model()
paces = st.sampled_from([1e-6, 0.01, 0.1, 0.43, 0.67, 0.82, 0.99, 1.0, 1.5, 9, 1e4])
growths = st.sampled_from([1.0, 1.000001, 1.002, 60 / 53, 1.5, 2.0, 4.0])


@pytest.fixture
def quiet_numpy():
    with np.errstate(all="ignore"):
        yield


def plain_gain(m, prize, reward, tie_share, growth, lag):
    """The best of U(n, 1), less the first block, where the attacker does not publish that block at once."""
    rows = plain_values(m, list(prize), reward, tie_share, growth, lag)
    next_work = growth ** max(2 - lag, 0)
    finds = m / (m + next_work)
    rival = tie_share * (prize[1] + reward) + (1 - tie_share) * rows[1][2]
    level = max(rows[1][1], finds * (rows[2][1] - next_work) + (1 - finds) * rival)
    return max(0, finds * (rows[2][0] - next_work) + (1 - finds) * level, *rows[1][1:]) - 1


@sampled(120, suppress_health_check=["function_scoped_fixture", "too_slow"])
@given(
    paces,
    growths,
    st.integers(1, 8),
    st.sampled_from([0, 0.6, 1]),
    st.sampled_from([0, 0.5, 0.99]),
    st.lists(
        st.tuples(st.integers(1, 25), st.sampled_from([0.1, 3, 100, 1e6, 1e30])), min_size=1, max_size=4
    ),
)
def test_any_prize_gains_what_it_does_over_every_state(m, growth, lag, reward, tie_share, rises):
    prize = np.zeros(91)
    for depth, amount in rises:
        prize[depth:] += amount
    game = SelfishGame(Fork(m, growth, lag, 90), tie_share, reward)
    full, short = (game.gain(prize, game.band(prize[-1], may_be_short=each)) for each in (False, True))
    expected = plain_gain(m, prize, reward, tie_share, growth, lag)
    assert full == pytest.approx(expected, rel=1e-10, abs=1e-10)
    assert short >= expected - 1e-12 * abs(expected)


def test_a_long_row_is_scaled_in_pieces():
    """A majority finds the next block so surely that one scale would underflow across 90 honest blocks."""
    prize = np.arange(91) * 0.6
    game = SelfishGame(Fork(1e9, 1.0, 1, 90), 0.5, 0.5)
    assert game.gain(prize, game.band(54, may_be_short=False)) == pytest.approx(
        plain_gain(1e9, prize, 0.5, 0.5, 1.0, 1), rel=1e-9
    )


@pytest.mark.parametrize("growth", [1.0, 1.000001, 60 / 53, 1.5, 2.0, 3.0])
@pytest.mark.parametrize("lag", [1, 5])
def test_work_is_whole_just_where_fractions_say(growth, lag):
    exact = works(growth, lag, 200)[0]
    found = work_of(np.arange(len(exact)), growth, lag)
    assert found.tolist() == pytest.approx(list(map(float, exact)), rel=1e-13)
    assert [each.is_integer() for each in found] == [each.denominator == 1 for each in exact]
    for work in range(1, 200):
        assert blocks_for(work, growth, lag) == next(i for i, each in enumerate(exact) if each >= work)


@pytest.mark.parametrize(
    ("share", "k", "reward", "more"),
    [
        (0.35, 8, 1, {}),
        (0.45, 3, 1, {"tie_share": 0.99}),
        (0.35, 5, 0.5, {"difficulty_growth": 2.0}),
        (0.2, 7, 1, {"difficulty_growth": 1.3, "difficulty_lag": 2, "tie_share": 0}),
    ],
)
def test_the_break_even_amount_is_the_largest_that_is_safe(share, k, reward, more):
    beta, strategies = share / (1 - share), engine.Strategies(**more)
    found = engine.cost(ZERO, beta=beta, k=k, block_reward=reward, block_cost=1, strategies=strategies)
    assert (found.strategy != "private", found.is_lower_bound) == (True, False)
    rules = reward, strategies.tie_share, strategies.difficulty_growth, strategies.difficulty_lag
    assert plain_is_safe(beta, one_payment(k, found.break_even_amount), *rules)
    assert not plain_is_safe(beta, one_payment(k, found.break_even_amount * (1 + 1e-6)), *rules)


@pytest.mark.parametrize("growth", [long(1.0), long(1.001), 60 / 53])
@pytest.mark.slow
def test_a_short_game_is_close_where_it_leaves_out_the_most(growth):
    games = SelfishGames(0.45 / 0.55, engine.Strategies(difficulty_growth=growth), 0.0, Budget(10))
    short, full = (
        games.largest_safe(90, lambda x: payment(90, x), 1e3, 1e-4, is_short=each) for each in (True, False)
    )
    assert 0.97 * full < short <= full * (1 + 1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("growth", [1.0, 60 / 53])
def test_less_effort_only_lowers_a_figure_and_says_so(growth):
    asked = {
        "beta": 0.6,
        "k": 60,
        "block_reward": 1,
        "strategies": engine.Strategies(difficulty_growth=growth),
    }
    exact = engine.cost(ZERO, **asked)
    costs = [engine.cost(ZERO, effort=effort, **asked) for effort in (0.01, 0.03, 0.06, 0.1)]
    assert (exact.is_lower_bound, costs[0].is_lower_bound) == (False, True)
    for each in costs:
        for name in "break_even_amount", "blocks_per_success":
            least = 0 if each.is_lower_bound else 1 - 1e-6
            assert least <= getattr(each, name) / getattr(exact, name) <= 1 + 1e-6


@pytest.mark.parametrize(
    ("attacker", "amount"), grid([(0.35, 1, 1), (0.3, 60 / 53, 1), (0.4, 1.01, 0.9)], [150, 7, 0.5]), ids=str
)
@pytest.mark.slow
def test_a_search_finds_the_first_depth_that_covers_the_amount(attacker, amount):
    share, growth, reward = attacker
    asked = {"beta": share / (1 - share), "block_reward": reward, "block_cost": 1}
    asked["strategies"] = engine.Strategies(difficulty_growth=growth)
    found = engine.confirmations_by_cost(ZERO, amount=amount, **asked)
    assert found.is_least
    assert engine.cost(ZERO, k=found.k - 1, **asked).break_even_amount < amount <= found.break_even_amount


def test_without_room_for_a_game_a_search_falls_back_on_the_premium_or_refuses():
    asked = {
        "beta": 0.8,
        "amount": 3000,
        "block_reward": 1,
        "strategies": engine.Strategies(),
        "effort": 0.05,
    }
    found = engine.confirmations_by_cost(ZERO, block_cost=1.25, **asked)
    assert (found.k, found.is_least) == (12_000, False)
    with pytest.raises(engine.TargetUnreachableError, match="higher --effort"):
        engine.confirmations_by_cost(ZERO, **asked)


def test_each_tier_is_its_depths_figure_rounded_down():
    asked = {"beta": 0.3 / 0.7, "block_reward": 2, "strategies": engine.Strategies(difficulty_growth=60 / 53)}
    table = engine.tiers(ZERO, max_amount=100, ks=[2, 6, 9], **asked)
    # The reference figures at 2 and 6 are 0.29409 and 3.2971 rewards.
    assert [(row.k, row.max_amount) for row in table.tiers[:2]] == [(2, 0.588), (6, 6.59)]
    assert table.tiers[-1].k == engine.confirmations_by_cost(ZERO, amount=100, **asked).k
    assert not table.is_lower_bound
