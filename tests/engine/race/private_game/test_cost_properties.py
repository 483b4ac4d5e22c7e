"""What holds for every cost, and for the search for a depth by cost."""

import math
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

import engine
from tests.support import strategies
from tests.support.cost_cases import beta_near_limit, break_even, chain
from tests.support.processes import ROOT
from tests.support.reference import close, model_of
from tests.support.sizes import long, sampled

rewards = st.one_of(st.sampled_from([0.0, 1.0]), st.floats(0.01, 1))
clear_of_the_limit = st.one_of(strategies.log_uniform(1e-4, 0.8), strategies.log_uniform(1.5, 1e4))


@pytest.mark.slow
@sampled(60)
@given(strategies.profiles, strategies.methods, clear_of_the_limit, st.integers(1, 40), rewards)
def test_costs_rise_with_depth_and_fall_with_the_attacker(profile, method, strength, k, reward):
    model = model_of(profile, **method)
    beta, money = strategies.beta_for(model, strength), {"block_reward": reward, "block_cost": 1}
    found = engine.cost(model, beta=beta, k=k, **money)
    deeper = engine.cost(model, beta=beta, k=k + 1, **money)
    stronger = engine.cost(model, beta=1.1 * beta, k=k, **money)
    assert not found.is_lower_bound
    assert (1 - reward) * k <= found.break_even_amount <= found.blocks_per_success * (1 + 1e-6) - reward * k
    for name in "blocks_per_success", "break_even_amount":
        assert getattr(stronger, name) * (1 - 1e-6) <= getattr(found, name) <= getattr(deeper, name)


@pytest.mark.slow
@sampled(20)
@given(strategies.profiles, strategies.strengths, strategies.depths, rewards)
def test_any_cost_is_a_number_within_the_work_limit(profile, strength, k, reward):
    with engine.work_limit(1.3):
        model = model_of(profile)
        found = engine.cost(
            model, beta=strategies.beta_for(model, strength), k=k, block_reward=reward, block_cost=1, effort=1
        )
    assert 0 <= found.break_even_amount <= 1e300
    assert k <= found.blocks_per_success <= 1e300
    assert 0 < found.mining_time_s <= 1e300


@pytest.mark.slow
@pytest.mark.parametrize("offset", [long(-0.03), -0.001])
def test_costs_rise_where_one_method_gives_way_to_the_next(offset):
    model = chain("percentiles")
    amounts = [
        break_even(model, beta_near_limit(model, offset), k, 0) for k in (999, 1000, 1023, 1024, 1032, 5000)
    ]
    assert amounts == sorted(amounts)


@pytest.mark.slow
@sampled(40)
@given(strategies.profiles, strategies.log_uniform(1e-4, 0.7), strategies.log_uniform(1e-3, 1e4), rewards)
def test_the_depth_found_is_the_least_in_any_unit_of_money(profile, strength, amount, reward):
    model = model_of(profile)
    beta = strategies.beta_for(model, strength)
    found, *others = (
        engine.confirmations_by_cost(
            model, beta=beta, amount=amount * unit, block_reward=reward * unit, block_cost=unit
        )
        for unit in (1, 1e-8, 1e18)
    )
    assert [other.k for other in others] == [found.k] * 2
    assert found.is_least or found.k > 300
    assert break_even(model, beta, found.k, reward) >= amount * (1 - 1e-6)
    assert found.k == 1 or break_even(model, beta, found.k - 1, reward) < amount


@pytest.mark.parametrize(
    ("share", "k", "reward"), [(0.1, 2, 1), (0.3, 6, 1), (0.45, 40, 0.5), (0.6, 30, 0.9)]
)
def test_a_depth_covers_its_own_break_even_amount_and_no_more(share, k, reward):
    model, beta = chain("percentiles"), engine.beta_from_share(share)
    amount = break_even(model, beta, k, reward)
    for factor, depth in (1, k), (1 + 2e-6, k + 1):
        found = engine.confirmations_by_cost(
            model, beta=beta, amount=amount * factor, block_reward=reward, block_cost=1, effort=1
        )
        assert (found.k, found.is_least) == (depth, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("share", "amount", "more"),
    [
        long(0.4922, 595, {}),
        long(0.499, 1e7, {}),
        (0.496, 0.15, {"rented_blocks": 250}),
        long(0.4895, 2e75, {"burst": engine.Burst(0.498, 6e6)}),
    ],
)
def test_a_search_near_the_limit_ends_where_the_bounds_first_cover_the_amount(share, amount, more):
    model, beta = chain("zero"), engine.beta_from_share(share)
    with engine.work_limit(1.3):
        k = engine.confirmations_by_cost(model, beta=beta, amount=amount, block_reward=1, effort=1, **more).k
    assert (
        break_even(model, beta, k - 1, 1, **more) < amount <= break_even(model, beta, k, 1, **more) * 1.0001
    )


def test_a_deep_figure_with_much_rented_work_is_as_high_as_the_search_proves():
    model = engine.StaleRateProfile(block_interval_s=600, stale_fraction=0.7327).model()
    k = engine.confirmations_by_cost(model, beta=0.2394, amount=4, block_reward=1, rented_blocks=328).k
    assert k > 1000
    assert break_even(model, 0.2394, k, 1, rented_blocks=328) >= 4


@pytest.mark.parametrize(("min_k", "k"), [(1, 6), (5, 6), (6, 6), (7, 7), (1500, 1500)])
def test_a_search_from_a_depth_gives_the_cost_where_it_ends(min_k, k):
    model, asked = chain("percentiles"), {"beta": 3 / 7, "block_reward": 3.125}
    found = engine.confirmations_by_cost(model, amount=29, min_k=min_k, **asked)
    assert vars(found) == vars(engine.cost(model, k=k, **asked)) | {"is_least": True}


def test_a_depth_from_a_bound_is_not_called_the_least():
    found = engine.confirmations_by_cost(
        chain("zero"), beta=0.25, amount=100, block_reward=1, rented_blocks=3
    )
    assert (found.is_least, found.is_lower_bound) == (False, True)


def test_a_majority_that_is_repaid_in_full_breaks_even_at_nothing():
    found = engine.cost(chain("zero"), beta=1.5, k=50, block_reward=2, block_cost=1)
    assert (found.break_even_amount, found.is_lower_bound) == (0, False)
    assert found.cost_per_success == close(2 * found.blocks_per_success)
    with pytest.raises(engine.TargetUnreachableError, match="Set block_cost above block_reward"):
        engine.confirmations_by_cost(chain("zero"), beta=1.5, amount=1, block_reward=2)


def test_an_amount_beyond_a_million_blocks_is_unreachable():
    with pytest.raises(engine.TargetUnreachableError, match="Lower amount"):
        engine.confirmations_by_cost(chain("zero"), beta=9, amount=1_000_001, block_cost=1)


@pytest.mark.parametrize(
    ("field", "wrong"),
    [
        ("block_reward", {"block_reward": 0}),
        ("block_reward", {"block_reward": math.nan}),
        ("block_cost", {"block_cost": -1}),
        ("k", {"k": 0}),
        ("beta", {"beta": math.inf}),
    ],
)
def test_bad_input_names_its_field(field, wrong):
    with pytest.raises(engine.InvalidInputError) as refusal:
        engine.cost(chain("zero"), **{"beta": 0.1, "k": 6, "block_reward": 1} | wrong)
    assert refusal.value.field == field


ORDINARY_COSTS = """
import sys

import engine

model = engine.PercentilesProfile(block_interval_s=600, percentiles=[(50, 1.1), (99, 14.7)]).model()
engine.cost(model, beta=0.8, k=2000, block_cost=1)
engine.tiers(model, beta=0.4, max_amount=1e4, block_reward=3, max_expected_loss=10, rented_blocks=2)
print([name for name in sys.modules if name.startswith("scipy")])
"""


@pytest.mark.slow
def test_an_ordinary_cost_imports_no_scipy():
    run = subprocess.run([sys.executable, "-c", ORDINARY_COSTS], cwd=ROOT, capture_output=True, text=True)
    assert (run.stdout, run.stderr) == ("[]\n", "")
