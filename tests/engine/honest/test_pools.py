"""Mining pools with pairwise delays."""

import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from tests.support import network, strategies
from tests.support.additions import MORE_PROFILES, cases
from tests.support.plain import pool_weights, precise_risk
from tests.support.reference import close, model_of
from tests.support.sizes import long

FOUR = MORE_PROFILES["four-pools-fast"]
PAIR = [("a", 3), ("b", 1)]


def pools(**fields):
    return engine.PoolsProfile(**{"block_interval_s": 600, "pools": PAIR} | fields)


def in_engine(profile):
    named = [(pool["name"], pool["share"]) for pool in profile["pools"]]
    return pools(block_interval_s=profile["block_interval_s"], pools=named, delays_s=profile["delays_s"])


@cases(lambda case: case["profile"]["kind"] == "pools")
def test_reference(case):
    profile, request = in_engine(case["profile"]), dict(case["request"])
    if "attacker_pools" in request:
        profile, beta = profile.split(request.pop("attacker_pools"))
    else:
        beta = engine.beta_from_share(request.pop("attacker_share"))
    model = profile.model()
    assert engine.risk(model, beta=beta, **request).q == close(case["expect"]["q"], case["rtol"])
    assert model.honest_rate_per_s == close(case["expect"]["honest_rate_per_s"], 1e-13)


@pytest.mark.slow
@settings(max_examples=25)
@given(
    strategies.on_a_chain(strategies.pools_profiles()),
    st.floats(0.01, 0.95),
    st.integers(1, 25),
    strategies.premining,
)
def test_the_risk_is_that_of_the_papers_recursions(profile, strength, k, premining):
    model = model_of(profile)
    beta = strategies.beta_for(model, strength)
    expected = precise_risk(profile, model.honest_rate_per_s, beta, k, premining)
    assert engine.risk(model, beta=beta, k=k, premining=premining).q == close(float(expected))
    assert (1 + model.stale_per_block) / model.honest_rate_per_s == close(model.mean_interval_s, 1e-12)


@pytest.mark.parametrize("beta", [0.1, 3])
def test_the_law_of_an_interval_holds_where_delays_outlast_it(beta):
    profile = FOUR | {"block_interval_s": 1}
    model = model_of(profile)
    assert (model.series, model.delay.matrix_order) == (None, None)
    found = engine.distributions(model, beta=beta, k=12, terms=12, premining="none")
    if beta < 1:
        safe = found.attacker_blocks_at_confirmation[::-1] @ (1 - found.ruin_probabilities)
        assert 1 - safe == close(float(precise_risk(profile, model.honest_rate_per_s, beta, 12, "none")))
    drawn = np.random.default_rng(0)
    rate = model.honest_rate_per_s
    counts = drawn.poisson(beta * rate * model.delay.draw_intervals(rate, drawn, 100_000))
    np.testing.assert_allclose(
        found.attacker_blocks_per_interval, np.bincount(counts, minlength=12)[:12] / 1e5, atol=0.006
    )


@pytest.mark.parametrize("method", ["exact", "me"])
@pytest.mark.parametrize("delay_s", [0, 10, 599.99])
def test_equal_delays_are_a_fixed_delay(delay_s, method):
    model = pools(delays_s=[[delay_s] * 2] * 2).model(method=method)
    fixed = engine.FixedProfile(block_interval_s=600, delay_s=delay_s).model(method=method)
    beta = strategies.beta_for(fixed, 0.3)
    assert model.honest_rate_per_s == close(1 / (600 - delay_s), 1e-14)
    assert engine.risk(model, beta=beta, k=9).q == close(engine.risk(fixed, beta=beta, k=9).q)


def test_one_short_delay_gives_barucca_campajola_and_xus_stale_fraction():
    assert pools(delay_s=0.006).model().stale_fraction == close(1e-5 * (1 - 0.75**2 - 0.25**2), 1e-4)


def test_a_lone_pool_has_no_delay():
    honest, beta = pools(delay_s=50).split(["b"])
    assert (beta, honest.model().max_delay_s, honest.model().stale_fraction) == (close(1 / 3), 0, 0)


@pytest.mark.parametrize("apart_s", [2e4, 2e6, 1e9])
def test_of_two_groups_that_hardly_hear_each_other_the_larger_makes_the_chain(apart_s):
    """A linear solve for π is singular here, and at the longer delays P underflows too."""
    group = np.array([0, 1, 0, 1])
    profile = pools(
        pools=list(zip("abcd", [0.05, 0.4, 0.05, 0.5], strict=True)),
        delays_s=apart_s * (group[:, None] != group),
    )
    assert profile.model().stale_fraction == close(0.1)


def test_the_order_and_the_unit_of_the_pools_change_nothing():
    order = [2, 0, 3, 1]
    other = FOUR | {
        "pools": [FOUR["pools"][i] | {"share": FOUR["pools"][i]["share"] * 4e306} for i in order],
        "delays_s": np.array(FOUR["delays_s"])[np.ix_(order, order)].tolist(),
    }
    risks = [engine.risk(model_of(profile), beta=0.3, k=30).q for profile in (FOUR, other)]
    assert risks[0] == close(risks[1], 1e-11)


def test_me_has_the_papers_matrices_and_closes_in_on_exact():
    model = model_of(FOUR, method="me", me_order=3)
    initial, generator = model.matrices()
    assert generator.shape == (model.delay.matrix_order,) * 2 == (4 * (3 * 3 + 1),) * 2
    s, ones = 0.01, np.ones(len(initial))
    assert initial @ np.linalg.solve(-generator, ones) == close(13, 1e-12)
    mgf = 1 + s * initial @ np.linalg.solve(-generator - s * np.diag(ones), ones)
    assert model.mgf(np.array([s]))[0] == close(mgf, 1e-12)

    exact = engine.risk(model_of(FOUR), beta=0.3, k=12).q
    gaps = [
        abs(engine.risk(model_of(FOUR, method="me", me_order=order), beta=0.3, k=12).q / exact - 1)
        for order in (3, 27, 101)
    ]
    assert gaps[0] > 10 * gaps[1] > 100 * gaps[2] > 0


def test_it_is_described_by_its_mean_power_and_has_no_steps():
    model = model_of(FOUR)
    found, rate = engine.describe(model), model.honest_rate_per_s
    with mp.workdps(30):
        weights = np.array(pool_weights(FOUR, mp.mpf(rate)), dtype=float)
    shares = np.array([0.4, 0.3, 0.2, 0.1])
    for t_s in 0.1, 1.7, 6.5, 8:
        expected = weights @ (np.array(FOUR["delays_s"]) <= t_s) @ shares
        assert np.interp(t_s, found.power_t_s, found.power_fraction) == close(expected, 1e-12)
    assert found.steps == []
    # Until the first delay ends, each pool mines alone on its own block.
    early = found.density_t_s < 0.5
    alone = rate * shares * np.exp(-rate * np.outer(found.density_t_s[early], shares))
    np.testing.assert_allclose(found.density_per_s[early], alone @ weights, rtol=1e-12)
    assert np.trapezoid(found.density_per_s, found.density_t_s) == close(1 - math.exp(-5), 0.01)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["exact", "me"])
def test_the_simulated_race_agrees(method):
    model = model_of(FOUR, method=method)
    played = engine.simulate(model, beta=0.3, k=4, trials=20_000, confidence=0.9999)
    assert played.low < engine.risk(model, beta=0.3, k=4).q < played.high


@pytest.mark.slow
@pytest.mark.parametrize(
    ("interval_s", "stale_gap", "q_gap"), [long(600, 0, 0), (13, 0.05, 0.02), long(4, 0.15, 0.1)], ids=str
)
def test_a_network_with_real_forks_is_close_to_the_mixture_and_no_riskier(interval_s, stale_gap, q_gap):
    model, blocks = model_of(FOUR | {"block_interval_s": interval_s}), 400_000
    rate, stale = model.honest_rate_per_s, model.stale_fraction
    history = network.mine([40, 30, 20, 10], FOUR["delays_s"], rate, blocks, seed=1)
    noise = 4 * math.sqrt(stale / blocks)
    assert stale * (1 - stale_gap) - noise < history.stale_fraction < stale + noise

    q = engine.risk(model, beta=0.25, k=4).q
    played, error = network.attack(history.intervals_s, 0.25 * rate, model.max_delay_s, 4, replays=4, seed=2)
    assert error < 0.01 * q
    assert q * (1 - q_gap) - 4 * error < played < q + 4 * error


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ({}, "delays_s: give exactly one"),
        ({"delay_s": 1, "delays_s": [[0, 1], [1, 0]]}, "delays_s: give exactly one"),
        ({"delay_s": -1}, "delay_s: must be from 0"),
        ({"delays_s": [[0, 1]]}, "delays_s: must be 2 rows of 2"),
        ({"delays_s": [[0, 1], [1]]}, "delays_s: must be 2 rows of 2"),
        ({"delays_s": [[0, math.nan], [1, 0]]}, "delays_s: must hold numbers from 0"),
        ({"delay_s": 1, "pools": []}, "pools: must be from 1 to 50"),
        ({"delay_s": 1, "pools": [(str(i), 1) for i in range(51)]}, "pools: must be from 1 to 50"),
        ({"delay_s": 1, "pools": [("a", 1, 2)]}, "pools: must be from 1 to 50"),
        ({"delay_s": 1, "pools": [("a", 1), ("b", 0)]}, "pools.1.share: must be above 0"),
        ({"delay_s": 1, "pools": [("a", 1), ("b", 1), ("a", 1)]}, "pools.2.name: is that of an earlier"),
    ],
)
def test_a_bad_profile_is_refused(fields, error):
    with pytest.raises(engine.InvalidInputError, match=error):
        pools(**fields).model()


@pytest.mark.parametrize(
    ("hostile", "error"),
    [
        ([], "at least one name"),
        ("a", "must be a list"),
        (["a", "B"], "attacker_pools.1: is the name of no pool"),
        (["a", "a"], "attacker_pools.1: names a pool again"),
        (["a", "b", "dust"], "leaves no honest pool"),
        (["dust"], "one unit"),
        (["a", "b"], "one unit"),
    ],
)
def test_a_bad_choice_of_hostile_pools_is_refused(hostile, error):
    with pytest.raises(engine.InvalidInputError, match=error):
        pools(pools=[*PAIR, ("dust", 1e-9)], delay_s=1).split(hostile)


@pytest.mark.parametrize("delays_s", [[[700, 600], [600, 700]], [[700, 800], [1, 800]]])
def test_pools_that_idle_for_a_block_interval_are_infeasible(delays_s):
    with pytest.raises(engine.InfeasibleProfileError):
        pools(delays_s=delays_s).model()
