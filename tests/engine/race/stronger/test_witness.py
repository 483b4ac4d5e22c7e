"""The steered attacker's risk, against Dogecoin's own rule played in time.

Every margin is four standard errors, which a sound estimate passes on all but 1 seed in 15,000.
"""

import pytest

import engine
from app.chains.presets import PRESETS
from tests.support import dogecoin
from tests.support.sizes import long

pytestmark = pytest.mark.slow

LASTING_GROWTH = 60 / 53
ERRORS = 4
RACES = pytest.mark.parametrize(("share", "k", "trials"), [long(0.2, 20, 200_000), (0.3, 40, 75_000)])


def modelled(share, k, growth):
    model = engine.ZeroProfile(block_interval_s=60).model()
    strategies = engine.Strategies(difficulty_growth=growth)
    return engine.risk(model, beta=share / (1 - share), k=k, strategies=strategies).q


@pytest.mark.parametrize(
    ("share", "k", "trials"), [long(0.2, 20, 200_000), (0.3, 40, 75_000), long(0.3, 100, 50_000)]
)
def test_they_agree_where_the_model_is_exact(share, k, trials):
    """That is, with a steady honest difficulty, and an attacker whose timestamps never go back."""
    q, error = dogecoin.play(share, k, dogecoin.creeping, honest_retargets=False, trials=trials, seed=1)
    assert q == pytest.approx(modelled(share, k, LASTING_GROWTH), abs=ERRORS * error)


@RACES
def test_the_lasting_growth_understates_the_real_rule_by_a_small_factor(share, k, trials):
    """The honest difficulty swings, and the first early timestamp gives a jump of 4/3. Both add risk."""
    q, error = dogecoin.play(share, k, dogecoin.earliest, honest_retargets=True, trials=trials, seed=2)
    model = modelled(share, k, LASTING_GROWTH)
    assert model < q - ERRORS * error
    assert q + ERRORS * error < 3 * model


@RACES
def test_the_preset_covers_timestamps_that_beat_the_earliest(share, k, trials):
    q, error = dogecoin.play(share, k, dogecoin.sawtooth, honest_retargets=True, trials=trials, seed=3)
    assert 1.5 * modelled(share, k, LASTING_GROWTH) < q - ERRORS * error
    assert q + ERRORS * error < modelled(share, k, PRESETS["dogecoin"].difficulty_growth)
