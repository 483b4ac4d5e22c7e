"""The cost of an attack against known answers, other people's rules, the plain game and a simulation."""

import pytest

import engine
from tests.support.additions import cases
from tests.support.cost_cases import EVERY_KIND, beta_near_limit, break_even, chain
from tests.support.plain_game import plain_break_even, play_in_time
from tests.support.reference import close, model_of
from tests.support.sizes import grid, long


@cases(lambda case: case["route"] == "cost")
def test_costs_match_backward_induction_over_every_state(case):
    request = dict(case["request"])
    beta = engine.beta_from_share(request.pop("attacker_share"))
    found = engine.cost(model_of(case["profile"]), beta=beta, **request)
    assert not found.is_lower_bound
    for name, expected in case["expect"].items():
        assert getattr(found, name) == close(expected, case["rtol"])
        assert getattr(found, name) <= expected * (1 + 1e-12)


@pytest.mark.parametrize(
    ("amount", "block_cost", "block_reward", "k"),
    [(2400, 6.25, 0, 384), (1e6, 38.4, 0, 26_042), (100, 3, 1, 50)],
    ids=["THORChain", "ethereumclassic.org", "Auer"],
)
@pytest.mark.parametrize("unit", [1, 1e-8, 1 / 3, 1e18])
def test_a_large_majority_gives_the_published_rules(amount, block_cost, block_reward, k, unit):
    money = {"amount": amount * unit, "block_cost": block_cost * unit, "block_reward": block_reward * unit}
    found = engine.confirmations_by_cost(model_of("percentiles"), beta=9, **money)
    assert (found.k, found.is_least, found.is_lower_bound) == (k, True, False)
    assert found.break_even_amount >= money["amount"]


@cases(
    lambda case: (
        case["route"] == "cost" and case["request"] == {"attacker_share": 0.3, "k": 6, "block_reward": 1}
    )
)
def test_the_plain_game_matches_the_known_answers_too(case):
    for reward, name in (0, "blocks_per_success"), (1, "break_even_amount"):
        low, high, _ = plain_break_even(model_of(case["profile"]), 3 / 7, 6, reward)
        assert [low, high] == close([case["expect"][name]] * 2)


@pytest.mark.parametrize(
    ("name", "attack"),
    grid(
        EVERY_KIND, [(1e-6, 5, 1, "exact"), (0.1, 25, 0.5, "me"), (0.2, 9, 1, "exact"), (0.75, 4, 0.9, "me")]
    ),
    ids=str,
)
@pytest.mark.slow
def test_an_unflagged_cost_is_that_of_the_plain_game(name, attack):
    share, k, reward, method = attack
    model, beta = chain(name, method), engine.beta_from_share(share)
    found = engine.cost(model, beta=beta, k=k, block_reward=reward, block_cost=1)
    assert not found.is_lower_bound
    for figure, repaid in (found.break_even_amount, reward), (found.blocks_per_success, 0):
        low, high, _ = plain_break_even(model, beta, k, repaid, extra=120)
        assert high * (1 - 1e-6) <= figure <= low * (1 + 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(("share", "k", "reward"), [(0.01, 120, 1), long(0.4, 300, 0.9), (0.58, 300, 0.5)])
def test_a_deep_cost_is_that_of_the_plain_game(share, k, reward):
    model, beta = chain("percentiles"), engine.beta_from_share(share)
    low, high, _ = plain_break_even(model, beta, k, reward, extra=250)
    assert high * (1 - 1e-6) <= break_even(model, beta, k, reward) <= low * (1 + 1e-7)


@pytest.mark.slow
@pytest.mark.parametrize(("offset", "reward"), grid([0.01, -0.01], [0, 0.35, 0.5, 0.65, 0.8, 1]))
def test_a_share_one_point_from_the_limit_is_not_flagged(offset, reward):
    model = chain("percentiles")
    with engine.work_limit(1.2):
        found = engine.cost(
            model, beta=beta_near_limit(model, offset), k=300, block_reward=reward, block_cost=1, effort=1
        )
    assert not found.is_lower_bound


@pytest.mark.parametrize("offset", [-0.004, -1e-9, 0, 0.002])
def test_a_bound_at_the_limit_is_never_above_the_plain_game(offset):
    model = chain("erlang")
    beta = beta_near_limit(model, offset)
    low, high, _ = plain_break_even(model, beta, 8, 0.7, extra=200)
    assert low * (1 - 1e-6) <= break_even(model, beta, 8, 0.7) <= high * (1 + 1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(("share", "reward"), [long(0.3, 1), (0.47, 0.5), long(0.4995, 0), long(0.52, 0.3)])
def test_the_bound_past_a_thousand_blocks_is_just_below_the_game_by_stages(monkeypatch, share, reward):
    model, beta = chain("percentiles"), engine.beta_from_share(share)
    found = engine.cost(model, beta=beta, k=1152, block_reward=reward, block_cost=1)
    monkeypatch.setattr("engine.race.private_game.rival.Rival.played", lambda _, k: [k])
    monkeypatch.setattr("engine.race.private_game.rival.EXACT_K", 1152)
    exact = engine.cost(model, beta=beta, k=1152, block_reward=reward, block_cost=1)
    assert (found.is_lower_bound, exact.is_lower_bound) == (True, False)
    assert 0.97 * exact.break_even_amount < found.break_even_amount < exact.break_even_amount


@pytest.mark.long
def test_a_very_rare_and_very_long_pause_is_not_overlooked_at_depth():
    """The chain stops for 30 years once in e⁷⁰ blocks. Trying one stage at a time wins then."""
    model = engine.StepsProfile(block_interval_s=600, steps=[(42_000, 1), (1e9, 0)], max_delay_s=0).model()
    one_stage_at_a_time = 2.6e30 / 9
    assert break_even(model, 1 / 9, 1000, 0) <= break_even(model, 1 / 9, 2048, 0) < one_stage_at_a_time


def test_a_figure_past_the_cap_is_flagged():
    found = engine.cost(chain("zero"), beta=0.01, k=300, block_reward=1)
    assert (found.break_even_amount, found.is_lower_bound) == (1e300, True)


@pytest.mark.parametrize("share", [1e-6, 0.2, 0.45])
def test_rented_work_lowers_the_cost_from_that_of_the_steady_attacker(share):
    model, beta = chain("percentiles"), engine.beta_from_share(share)
    amounts = [break_even(model, beta, 20, 0.5, rented_blocks=n) for n in (0, beta * 1e-4, 1, 5, 1e6)]
    assert amounts == sorted(amounts, reverse=True)
    assert amounts[1] == close(amounts[0], 0.01)
    assert amounts[-1] == 10


@pytest.mark.parametrize("rented_blocks", [0.05, 0.5, 4])
def test_the_bound_for_rented_work_is_below_the_cost_of_spending_it_at_the_fork(rented_blocks):
    """Blocks rented at the fork are like those mined in a largest delay of that much work. Paying for them
    adds λ to an attempt that mines at least m = 0.25 anyway, which limits the gap."""
    at_once = engine.StepsProfile(block_interval_s=1, steps=[(1, 1)], max_delay_s=rented_blocks / 0.25)
    low, _, _ = plain_break_even(at_once.model(), 0.25, 20, 0)
    found = engine.cost(chain("zero"), beta=0.25, k=20, block_cost=1, rented_blocks=rented_blocks)
    assert found.is_lower_bound
    assert low / (1 + rented_blocks / 0.25) < found.blocks_per_success < low


def test_enough_rented_work_takes_no_time():
    found = engine.cost(chain("zero"), beta=0.25, k=20, block_cost=1, rented_blocks=1000)
    assert (found.blocks_per_success, found.mining_time_s) == (20, 0)


def agrees(played, expected):
    mean, error = played
    return error < 0.02 * mean and abs(mean - expected) < 4 * error


@pytest.mark.parametrize(
    ("name", "share", "k"),
    [("percentiles", 0.3, 6), ("erlang", 0.25, 4), ("fixed-300", 0.2, 5), ("ramp", 0.6, 8)],
)
@pytest.mark.slow
def test_attackers_who_play_in_time_and_start_again_pay_the_cost(name, share, k):
    model, beta = chain(name), engine.beta_from_share(share)
    found = engine.cost(model, beta=beta, k=k, block_reward=0.5, block_cost=1)
    cheapest = play_in_time(model, beta, k, plain_break_even(model, beta, k, 0).plays_on, 20_000, seed=1)
    assert agrees(cheapest.blocks, found.blocks_per_success)
    assert agrees(cheapest.seconds, found.mining_time_s)
    if share < 0.5:
        repaid = play_in_time(model, beta, k, plain_break_even(model, beta, k, 1).plays_on, 20_000, seed=2)
        assert agrees(repaid.unrepaid_blocks, break_even(model, beta, k, 1))


@pytest.mark.parametrize(("burst_share", "hours"), [(0.35, 0.5), (0.35, 3), (0.9, 0.05), (0.35, 100)])
@pytest.mark.slow
def test_a_burst_played_in_time_costs_no_less_than_its_bound(burst_share, hours):
    model, beta, burst = chain("fixed-10"), 0.25, engine.Burst(burst_share, 3600 * hours)
    found = engine.cost(model, beta=beta, k=6, block_cost=1, burst=burst)
    assert found.is_lower_bound
    for planned_for in beta, 0.35 / 0.65:
        policy = plain_break_even(model, planned_for, 6, 0).plays_on
        played = play_in_time(model, beta, 6, policy, 5_000, seed=3, burst=burst)
        assert found.blocks_per_success < played.blocks[0] + 4 * played.blocks[1]
        assert found.mining_time_s < played.seconds[0] + 4 * played.seconds[1]
    if hours == 100:
        assert agrees(played.blocks, found.blocks_per_success)
