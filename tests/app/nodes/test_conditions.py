"""The conditions against closed forms and real blocks, and the question that follows from them."""

import csv
import os
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from app.following.config import chain_config
from app.nodes import policy
from app.nodes.conditions import conditions, missing_share, pools
from app.nodes.facts import Block, Branch

NOW = 10**9


def chain(count=1008, **more):
    """On schedule, with 20 equal pools."""
    fields = {"work": 5.0, "reward": 3.15, "subsidy": 3.125} | more
    return [
        Block(
            height=h,
            hash=str(h),
            parent=str(h - 1),
            time=NOW - 600 * (count - h),
            payee=f"p{h % 20}",
            **fields,
        )
        for h in range(1, count + 1)
    ]


def found(blocks=None, branches=(), now=NOW):
    return conditions(blocks or chain(), branches, now, 600)


def fields(seen, **config):
    return policy.question_fields(
        chain_config({"preset": "BTC", "nodes": [{"url": "http://127.0.0.1:1"}]} | config), seen
    )


@pytest.mark.parametrize(("hours", "share"), [(0, 0), (1, 0), (2, 0.233), (3, 0.488), (4, 0.616)])
def test_a_chain_that_stands_still_is_missing_its_power(hours, share):
    """With no block in t intervals, the pace is at most ln(10,000)/t."""
    assert found(now=NOW + 3600 * hours).missing_share == pytest.approx(share, abs=6e-4)


def test_easy_blocks_do_not_hide_missing_power():
    blocks = chain()
    blocks[-100:] = [replace(block, work=1.0) for block in blocks[-100:]]
    mean = (908 * 5 + 100) / 1008
    assert found(blocks).missing_share == pytest.approx(1 - stats.gamma.ppf(0.9999, 100 / mean + 1) / 100)


def test_timestamps_in_the_future_give_no_missing_power():
    assert found(now=NOW - 10**7).missing_share == 0


def test_blocks_with_one_payee_or_one_tag_are_one_pools():
    signs = [
        ("a", "Alder"),
        ("b", "Alder"),
        ("b", None),
        ("b", "<b>x</b>"),
        ("c", None),
        ("d", "c"),
        (None, None),
    ]
    blocks = [
        replace(block, payee=payee, tag=tag) for block, (payee, tag) in zip(chain(7), signs, strict=True)
    ]
    assert pools(blocks) == [("Alder", 4), ("c", 1), ("c", 1)]


def test_the_largest_pool_is_bounded_from_above():
    blocks = [replace(block, payee="large") if block.height > 2000 - 298 else block for block in chain(2000)]
    seen = found(blocks)
    assert (seen.pools[0], round(seen.largest_pool, 3)) == (("large", 298 / 1008), 0.320)
    assert stats.binom.cdf(298, 1008, seen.largest_pool) == pytest.approx(0.05)
    assert found(chain(1)).largest_pool == 1


@pytest.mark.parametrize(
    ("change", "config", "share"),
    [
        ({}, {}, 0.07),
        ({}, {"attacker_share": 0.07}, 0.07),
        ({}, {"attacker_share": 0.301}, 0.31),
        ({"missing_share": 0.488}, {"attacker_share": 0.3}, 0.49),
        ({"missing_share": 0.488}, {"watch_pace": False}, 0.07),
        ({"missing_share": 0.9999}, {}, 0.99),
        ({"largest_pool": None}, {}, 0.99),
        ({"largest_pool": None}, {"attacker_share": 0.02}, 0.02),
    ],
)
def test_the_attacker_is_the_largest_figure_rounded_up(change, config, share):
    assert fields(replace(found(), **change), **config)["attacker_share"] == share


def test_nothing_is_credited_within_the_longest_recent_branch():
    blocks = chain(2000)
    assert fields(found(blocks, [Branch(1500, 3), Branch(1990, 1), Branch(900, 50)]))["min_k"] == 4
    assert fields(found(blocks, [Branch(1500, 3)]), min_k=9)["min_k"] == 9
    for change, longest in ({"undone": 6}, 6), ({"uncles": 2}, 1):
        assert found([*blocks[:-1], replace(blocks[-1], **change)]).longest_branch == longest


@pytest.mark.parametrize(
    ("config", "reward"),
    [
        ({}, 3.1),
        ({"block_cost": 5}, 3.2),
        ({"block_cost": 3.16}, 3.16),
        ({"block_cost": 3.12}, 3.12),
        ({"block_reward": 6.25}, 3.1),
        ({"block_reward": 2}, 2),
        ({"block_reward": 0, "block_cost": 5}, 3.2),
    ],
)
def test_the_reward_is_rounded_the_way_that_makes_an_attack_cheaper(config, reward):
    assert fields(found(), **config)["block_reward"] == reward


def test_the_reward_halves_with_the_subsidy_and_ignores_a_few_large_fees():
    blocks = [*chain(reward=6.35, subsidy=6.25)[:-2], *chain(reward=900)[-2:]]
    assert found(blocks).rewards == pytest.approx((3.225, 3.225))
    unsaid = [*chain(reward=6.35, subsidy=None)[:-6], *chain(reward=3.2, subsidy=None)[-6:]]
    assert found(unsaid).rewards == (3.2, 6.35)
    assert found(chain(reward=None)).rewards is None


@pytest.mark.parametrize(("stale", "fraction"), [(7, None), (11, None), (12, 0.012), (60, 0.057)])
def test_counted_stale_blocks_replace_the_preset_only_when_they_are_surely_more(stale, fraction):
    """Dogecoin's preset has 0.619%. At that rate, 12 or more of 1,020 have a chance of 2.8%, and 11 of
    5.6%."""
    asked = fields(found(branches=[Branch(500, 1)] * stale), preset="DOGE")
    assert (asked.get("profile") and asked["profile"].stale_fraction) == fraction
    assert asked["preset"] == "dogecoin" if fraction is None else asked["difficulty_growth"] > 1.1


def real(name):
    if not (folder := os.environ.get("KDEEP_TEST_CHAIN_DATA")):
        pytest.skip("KDEEP_TEST_CHAIN_DATA names no folder")
    with Path(folder, name).open() as file:
        return list(csv.DictReader(file))


def block(row, work=1.0):
    return Block(
        height=int(row["height"]), hash="", parent="", time=int(row["time"]), work=work, tag=row.get("pool")
    )


def judged(blocks, interval_s):
    """Each block 20 s after its timestamp."""
    ends = range(1008, len(blocks) + 1)
    return np.array(
        [missing_share(blocks[end - 1008 : end], blocks[end - 1].time + 20, interval_s) for end in ends]
    )


def test_bitcoins_largest_pool_in_2026():
    seen = found(list(map(block, real("btc_2026_pools.csv"))))
    assert (round(seen.pools[0].share * 1008), round(seen.largest_pool, 3)) == (298, 0.320)


@pytest.mark.slow
def test_ordinary_times_show_next_to_no_missing_power():
    pairs = pairwise(real("xmr_2023.csv"))
    monero = [block(b, int(b["cumulative_difficulty"]) - int(a["cumulative_difficulty"])) for a, b in pairs]
    shares = np.append(judged(list(map(block, real("btc_2026_pools.csv"))), 600), judged(monero, 120))
    print(len(shares), (shares > 0).mean(), shares.max())
    assert (shares > 0).mean() < 0.005
    assert shares.max() < 0.025


@pytest.mark.slow
def test_the_miners_who_left_china_are_missed():
    def work(bits):
        return 1 / (int(bits[2:], 16) * 256.0 ** int(bits[:2], 16))

    shares = judged([block(row, work(row["bits"])) for row in real("btc_2021_drop.csv")], 600)
    assert (round((shares > 0.1).mean(), 2), round(shares.max(), 2)) == (0.08, 0.41)
