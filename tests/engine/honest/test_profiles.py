import math

import numpy as np
import pytest

import engine
from tests.support.reference import ONE_OF_EACH_KIND, close, model_of


def steps_of(kind, **fields):
    model = kind(block_interval_s=600, **fields).model()
    return np.array(engine.describe(model).steps), model.max_delay_s


def test_epsilon_is_read_as_the_decimal_that_was_typed():
    assert steps_of(engine.SamplesProfile, delays_s=range(1, 101), epsilon=0.29, bins=71)[1] == 71


def test_a_weighted_sample_may_straddle_two_bins():
    steps, delta = steps_of(engine.SamplesProfile, delays_s=[10, 2, 99], weights=[1, 3, 0], epsilon=0, bins=2)
    np.testing.assert_allclose(steps, [(0.001, 0), (2, 0), (6, 0.5), (10, 1)])
    assert delta == 10


def test_percentiles_are_joined_by_lines_in_any_order():
    steps, delta = steps_of(engine.PercentilesProfile, percentiles=[(80, 10), (40, 2)], bins=4)
    np.testing.assert_allclose(steps, [(0.5, 0), (1.5, 0.25), (4, 0.5), (8, 0.75)])
    assert delta == 10


@pytest.mark.parametrize(
    "profile",
    [
        engine.FixedProfile(block_interval_s=600, delay_s=0),
        engine.PercentilesProfile(block_interval_s=600, percentiles=[(99, 0)]),
        engine.StepsProfile(block_interval_s=600, steps=[(1e9, 1)], max_delay_s=0),
    ],
)
def test_other_spellings_of_no_delay(profile):
    assert engine.risk(profile.model(), beta=0.2, k=6).q == close(
        engine.risk(model_of("zero"), beta=0.2, k=6).q
    )


@pytest.mark.parametrize("method", ["exact", "me"])
@pytest.mark.parametrize(
    "profile",
    [
        engine.FixedProfile(block_interval_s=600, delay_s=600),
        engine.ErlangProfile(block_interval_s=600, mean_delay_s=601, shape=2),
        engine.StepsProfile(block_interval_s=600, steps=[(1, 0), (700, 0), (800, 0.5)]),
        engine.StepsProfile(block_interval_s=600, steps=[(700, 1e-300)]),
    ],
)
def test_no_difficulty_helps_if_nobody_mines_for_a_whole_interval(profile, method):
    with pytest.raises(engine.InfeasibleProfileError, match="difficulty_adjustment"):
        profile.model(method=method)


@pytest.mark.parametrize(
    ("initial", "generator", "reason"),
    [
        ([0.5, 0.4], [[-1, 0], [0, -1]], "sum to 1"),
        ([1, 0], [[-1, 0], [0]], "2 rows of 2"),
        ([1], [[1]], "never end"),
        ([1, 0], [[-1, 1], [1, -1]], "never end"),
        ([2, -1], [[-2, 0], [0, -1]], "negative density"),
        ([3, -2], [[-1, 0], [0, -2]], "negative density"),
        ([1, 0], [[-1, 5], [-5, -1]], "negative density"),
        ([1, 0], [[-1, 2], [0, -1]], "negative density"),
        ([1], [[math.nan]], "numbers from"),
    ],
)
def test_a_matrix_that_is_no_distribution_is_refused(initial, generator, reason):
    with pytest.raises(engine.InvalidInputError, match=reason):
        engine.MatrixExponentialProfile(block_interval_s=600, initial=initial, generator=generator).model()


def test_a_distribution_need_not_be_written_as_a_markov_chain():
    def q(initial, generator):
        profile = engine.MatrixExponentialProfile(block_interval_s=10, initial=initial, generator=generator)
        return engine.risk(profile.model(), beta=0.2, k=30).q

    chain = q([1, 0], [[-1, 1], [0, -2]])
    assert q([2, -1], [[-1, 0], [0, -2]]) == close(chain)
    assert q([1, 0, 0], [[-1, 1, 0], [0, -2, 0], [0, 0, -1e-9]]) == close(chain)


def test_the_stale_fraction_is_a_share_of_all_blocks():
    """Nobody extends the chain for 450 s of each 600, so three blocks in four are stale."""
    model = engine.FixedProfile(block_interval_s=600, delay_s=450).model()
    assert (model.stale_per_block, model.stale_fraction) == close((3, 0.75), 1e-13)


@pytest.mark.parametrize("name", ONE_OF_EACH_KIND)
def test_the_reported_limit_is_where_the_attacker_starts_to_win(name):
    model = model_of(name)
    at, below = (engine.beta_from_share(model.attacker_share_limit * factor) for factor in (1, 1 - 1e-9))
    assert engine.risk(model, beta=at, k=1000).q == 1 > engine.risk(model, beta=below, k=1000).q
    for beta in at, below:
        with pytest.raises(engine.TargetUnreachableError):
            engine.confirmations(model, beta=beta, target_risk=0.5)


@pytest.mark.parametrize("method", ["exact", "me"])
@pytest.mark.parametrize("name", ONE_OF_EACH_KIND)
def test_the_described_density_has_the_mass_that_the_waits_imply(name, method):
    model = model_of(name, method=method)
    shape, wait = engine.describe(model), engine.wait(model, k=1)
    t = np.linspace(0, wait.p95, 20_001)
    assert np.trapezoid(np.interp(t, shape.density_t_s, shape.density_per_s), t) == close(0.95, 0.005)


def test_neighbouring_percentiles_are_no_repeat():
    profile = engine.PercentilesProfile(block_interval_s=600, percentiles=[(98, 1), (99, 2), (100, 3)])
    assert profile.model().max_delay_s == 3


def test_a_random_delays_mining_power_is_its_cdf():
    shape = engine.describe(model_of("exponential"))
    np.testing.assert_allclose(shape.power_fraction, -np.expm1(-shape.power_t_s / 5), atol=1e-4)
