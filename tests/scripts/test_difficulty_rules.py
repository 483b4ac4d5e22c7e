"""The rules, against figures worked from their definitions and against Monero's own blocks."""

import csv
import os
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from scripts.difficulty import replay
from scripts.difficulty_rules import RULES, window_average

FOLDER = os.environ.get("KDEEP_TEST_CHAIN_DATA", "")


@pytest.mark.parametrize("rule", [*RULES.values(), window_average(90, 60, 2, 11)], ids=[*RULES, "window"])
def test_a_steady_chain_keeps_its_difficulty(rule):
    *times, time = range(0, 1001 * rule.interval_s, rule.interval_s)
    assert rule.retarget(times, [7.0] * len(times), time) == pytest.approx(7, rel=1e-12)


# Under a median of 11, the first timestamp is five intervals less a second before its parent's.
# The second is a second after the first.
@pytest.mark.parametrize(
    ("id_", "first"),
    [
        ("dogecoin", [1, 60 / 45, 60 / 45 * 60 / 53]),
        ("bitcoin-cash", [1, 2 ** (3599 / 172_800), 2 ** ((3599 + 599) / 172_800)]),
        ("ethereum-classic", [1, 1 + 2 / 2048, (1 + 2 / 2048) ** 2]),
        ("zcash-75s", [1, 1275 / (1275 - 74 // 4)]),
        ("zcash-25s", [1, 2550 / (2550 - 24 // 4)]),
    ],
)
def test_the_first_private_blocks(id_, first):
    assert replay(RULES[id_], len(first)) == pytest.approx(np.cumsum(first), rel=1e-12)


@pytest.mark.parametrize(("id_", "window"), [("zcash-75s", 17), ("zcash-25s", 102)])
def test_zcash_settles_where_each_target_is_84_percent_of_its_windows_mean(id_, window):
    difficulties = np.diff(replay(RULES[id_], 1500))
    growth = difficulties[-1] / difficulties[-2]
    assert 0.84 * np.mean(growth ** np.arange(1, window + 1)) == pytest.approx(1, rel=1e-6)


@pytest.mark.parametrize(("own", "rise"), [(6, 1.005), (100, 1.055)])
def test_bitcoin_rises_once_if_an_attack_meets_a_retarget(own, rise):
    rule = RULES["bitcoin"]
    times = [600 * height for height in range(2016 - own)]
    while len(times) < 2016:
        times.append(rule.earliest(times))
    assert rule.retarget(times, [1.0] * 2016, rule.earliest(times)) == pytest.approx(rise, abs=2e-3)


@pytest.mark.skipif(not (FOLDER and Path(FOLDER).is_dir()), reason="KDEEP_TEST_CHAIN_DATA names no folder")
def test_moneros_rule_reproduces_its_real_blocks():
    with Path(FOLDER, "xmr_2023.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    times = [int(row["time"]) for row in rows[1:]]
    totals = [int(row["cumulative_difficulty"]) for row in rows]
    difficulties = [after - before for before, after in pairwise(totals)]
    rule, heights = RULES["monero"], range(720 + 15, len(times))
    assert len(heights) > 1000
    for i in heights:
        # Monero rounds up to a whole number, of twelve digits.
        assert 0 <= difficulties[i] - rule.retarget(times[:i], difficulties[:i], times[i]) <= 1
        assert times[i] >= rule.earliest(times[:i])
