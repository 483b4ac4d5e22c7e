"""The presets' growth and lag, against a replay of each chain's rule."""

import numpy as np
import pytest

from app.chains.presets import PRESETS
from app.cli.main import main as kdeep
from scripts.difficulty import BLOCKS, STEPS, Pair, closest_pair, main, replay
from scripts.difficulty_rules import RULES


def rule_of(id_):
    """Bitcoin's other presets differ from it only in their delays."""
    return RULES[id_ if id_ in RULES else id_.split("-")[0]]


def pair_of(id_):
    return Pair(PRESETS[id_].difficulty_growth, PRESETS[id_].difficulty_lag)


@pytest.mark.parametrize("id_", PRESETS)
def test_a_preset_never_has_less_work_than_the_replay(id_):
    growth, lag = pair_of(id_)
    work = np.cumsum([growth ** max(0, i - lag) for i in range(1, BLOCKS + 1)])
    assert np.all(work >= replay(rule_of(id_)) * (1 - 1e-12))


@pytest.mark.parametrize("id_", PRESETS)
@pytest.mark.slow
def test_a_preset_is_the_closest_pair(id_):
    best = closest_pair(replay(rule_of(id_)))
    assert pair_of(id_) == (pytest.approx(best.growth, abs=1 / STEPS), best.lag)


@pytest.mark.parametrize("id_", ["bitcoin-cash", "dogecoin", "ethereum-classic", "zcash-75s", "zcash-25s"])
def test_these_pairs_hold_well_past_the_blocks_that_they_were_fitted_to(id_):
    assert pair_of(id_).covers(replay(RULES[id_], 4 * BLOCKS))


def test_moneros_pair_does_not():
    assert not pair_of("monero").covers(replay(RULES["monero"], BLOCKS + 1))


@pytest.mark.parametrize("pair", [Pair(1, 1), Pair(1.25, 1), Pair(1.01, 30), Pair(4, 2)])
def test_a_pair_is_found_again_from_its_own_work(pair):
    assert closest_pair(pair.work(BLOCKS)) == pair


def test_work_that_no_pair_covers_is_refused():
    with pytest.raises(ValueError, match="No growth"):
        closest_pair(np.array([1.0, 7.0]))


def test_the_command_shows_a_presets_pair(capsys):
    kdeep(["presets", "monero"])
    growth, lag = pair_of("monero")
    assert f"growth {growth}, lag {lag}" in capsys.readouterr().out


@pytest.mark.parametrize(("median_of", "gap_s"), [(1, 1), (11, -499)])
def test_the_script_takes_a_window_rule(capsys, median_of, gap_s):
    """The second block's window has one gap of the attacker's."""
    span = 9 * 100 + gap_s
    main(f"--block-interval-s 100 --window 10 --max-rise 3 --median-of {median_of}".split())
    growth = float(capsys.readouterr().out.split()[-3])
    assert 1000 / span <= growth < 3


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--window 60", "together"),
        ("--block-interval-s 0 --window 60 --max-rise 2", "at least 1"),
        ("--block-interval-s 60 --window 5000 --max-rise 2", "from 1 to 4031"),
        ("--block-interval-s 60 --window 60 --max-rise 2 --median-of 0", "from 1 to 4031"),
        ("--block-interval-s 60 --window 60 --max-rise nan", "from 1 to 4"),
    ],
)
def test_the_script_refuses_a_rule_that_it_cannot_replay(capsys, flags, said):
    with pytest.raises(SystemExit):
        main(flags.split())
    assert said in capsys.readouterr().err
