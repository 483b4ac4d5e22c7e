"""The solver against the race played out."""

import math

import numpy as np
import pytest

import engine
from engine.honest.steps import ExactSteps
from engine.questions.horizons import horizons
from engine.race.transform import Race
from tests.support.reference import ONE_OF_EACH_KIND, PREMINING, close, model_of
from tests.support.sizes import grid, long


def pause(start_s, end_s):
    steps = [{"until_s": start_s, "fraction": 1}, {"until_s": end_s, "fraction": 0}]
    return {"kind": "steps", "block_interval_s": 600, "steps": steps, "max_delay_s": 2}


def assert_agrees(model, trials=30_000, **race):
    played = engine.simulate(model, trials=trials, seed=1, confidence=0.9999, **race)
    assert played.low <= engine.risk(model, **race).q <= played.high
    assert played.high < 1.25 * played.low  # Narrow enough to tell the options apart.


@pytest.mark.parametrize(("name", "premining"), grid([*ONE_OF_EACH_KIND, "mining-gap"], PREMINING))
@pytest.mark.slow
def test_the_race_played_out_agrees_with_q(name, premining):
    assert_agrees(model_of(name), beta=0.27, k=2, premining=premining)


@pytest.mark.slow
@pytest.mark.parametrize("premining", PREMINING)
def test_it_agrees_under_me(premining):
    assert_agrees(model_of("mining-gap", method="me", me_order=3), beta=0.25, k=3, premining=premining)


@pytest.mark.parametrize("name", ["ramp", "erlang"])
def test_it_agrees_given_the_elapsed_time(name):
    model = model_of(name)
    assert_agrees(model, beta=0.25, k=4, elapsed_s=8 * model.mean_interval_s)


def test_a_seed_repeats_and_progress_adds_up():
    done = []
    first, again, other = (
        engine.simulate(model_of("zero"), beta=0.2, k=1, trials=12_000, seed=seed, progress=done.append)
        for seed in (5, 5, 6)
    )
    assert first == again != other
    assert sum(done) == 36_000


def test_no_success_still_leaves_an_upper_limit():
    played = engine.simulate(model_of("zero"), beta=0.01, k=20, trials=1000)
    assert (played.successes, played.low) == (0, 0)
    assert played.high == close(1 - 0.025 ** (1 / 1000))


@pytest.mark.parametrize(
    ("beta", "reason"), [(1.5, "always wins"), (0.997, "fewer trials"), (0.9999, "Use the computed q")]
)
def test_a_simulation_that_would_not_end_is_refused(beta, reason):
    with pytest.raises(engine.InvalidInputError, match=reason):
        engine.simulate(model_of("zero"), beta=beta, k=6)


@pytest.mark.parametrize(
    ("field", "profile", "asked"),
    [
        ("burst_duration_s", "zero", {"burst": engine.Burst(0.3, 1e13), "trials": 1}),
        ("trials", pause(7000, 1e9), {"beta": 0.01}),
        ("trials", "zero", {"beta": 1 - 1e-14, "trials": 1}),
    ],
)
def test_what_cannot_be_afforded_is_refused_by_name(field, profile, asked):
    with pytest.raises(engine.InvalidInputError, match="would draw more") as refusal:
        engine.simulate(model_of(profile), **{"beta": 0.1, "k": 6} | asked)
    assert refusal.value.field == field


@pytest.mark.slow
@pytest.mark.parametrize(
    ("premining", "trials"),
    [long("steady_state", 150_000), long("none", 200_000), ("random_arrival", 20_000)],
)
def test_a_pause_too_rare_for_a_sample_is_played(premining, trials):
    """One interval in 100,000 holds it, and it doubles q or more."""
    race = {"beta": 1 / 9, "k": 6, "premining": premining}
    model = model_of(pause(7000, 600_000))
    played = engine.simulate(model, trials=trials, confidence=0.999, **race)
    assert played.low <= engine.risk(model, **race).q <= played.high
    assert played.low > 1.5 * engine.risk(model_of("zero"), **race).q


@pytest.mark.parametrize("profile", ["zero", "fixed-300", "erlang", pause(7000, 600_000)], ids=str)
def test_the_horizons_leave_out_no_more_than_they_may(profile):
    model, chance = model_of(profile), 1e-4
    race = Race(model, 0.15, "steady_state")
    hopeless, settling, longest_s = horizons(race, chance)
    laws = engine.distributions(model, beta=0.15, k=1, terms=1000)
    assert chance / 1e4 < laws.ruin_probabilities[math.ceil(hopeless)] <= chance

    lead = np.eye(1, 1000)[0]
    for _ in range(math.ceil(settling)):
        grown = np.convolve(lead, laws.attacker_blocks_per_interval)
        lead = np.r_[grown[0] + grown[1], grown[2:1001]]
    assert abs(lead - laws.premining_lead).sum() / 2 <= chance

    if isinstance(model.delay, ExactSteps):
        t = np.linspace(longest_s, longest_s + 1e6, 100_001)
        beyond = np.trapezoid(t * model.delay.density(model.honest_rate_per_s, t), t)
        assert beyond / model.mean_interval_s <= chance


@pytest.mark.parametrize("premining", PREMINING)
def test_it_agrees_on_rented_work(premining):
    assert_agrees(model_of("ramp"), beta=0.2, k=6, rented_blocks=2.5, premining=premining)


@pytest.mark.parametrize("share", [0.45, 0.9])
def test_a_burst_that_ends_before_confirmation_meets_its_bound(share):
    burst = engine.Burst(share, 300 * (1 - share) / share * 12)
    assert_agrees(model_of("fixed-300"), beta=0.1, k=16, burst=burst, elapsed_s=9000)


def test_a_burst_that_outlasts_the_race_meets_the_steady_bound():
    assert_agrees(
        model_of("zero"), trials=10_000, beta=0.05, k=2, premining="none", burst=engine.Burst(0.3, 60_000)
    )


def test_a_majority_that_lasts_is_not_given_up_on():
    played = engine.simulate(model_of("zero"), beta=0.01, k=3, burst=engine.Burst(0.6, 6e5), trials=3000)
    assert played.q == 1


@pytest.mark.long
def test_a_burst_played_in_time_stays_just_under_its_bound():
    race = {"beta": 0.25, "k": 40, "premining": "none", "burst": engine.Burst(0.45, 6 * 3600)}
    played = engine.simulate(model_of("zero"), trials=1_000_000, confidence=0.999, **race)
    assert played.low < 0.069 < played.high < engine.risk(model_of("zero"), **race).q
