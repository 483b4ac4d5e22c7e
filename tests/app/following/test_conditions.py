"""The conditions against closed forms and real blocks, and the question that follows from them."""

import csv
import os
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from app.following import policy
from app.following.asks import TableKey
from app.following.conditions import Pace, conditions
from app.following.config import chain_config
from app.following.facts import Block
from app.following.terms import Terms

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


def config(**keys):
    return chain_config({"preset": "BTC", "nodes": [{"url": "http://127.0.0.1:1"}]} | keys)


def found(blocks=None, **keys):
    return conditions(Terms("btc", config(**keys)), blocks or chain())


def mined_by(*runs):
    """Each run is a count of blocks, and their payee and tag. With neither, 20 pools take turns."""
    signs = [signs for count, *signs in runs for _ in range(count)]
    return [
        replace(block, payee=each[0], tag=each[1]) if each else block
        for block, each in zip(chain(len(signs)), signs, strict=True)
    ]


@pytest.mark.parametrize(("hours", "share"), [(0, 0), (1, 0), (2, 0.233), (3, 0.488), (4, 0.616)])
def test_a_chain_that_stands_still_is_missing_its_power(hours, share):
    """With no block in t intervals, the pace is at most ln(10,000)/t."""
    assert found().pace.missing_share(NOW + 3600 * hours) == pytest.approx(share, abs=6e-4)


def test_easy_blocks_do_not_hide_missing_power():
    blocks = chain()
    blocks[-100:] = [replace(block, work=1.0) for block in blocks[-100:]]
    mean = (908 * 5 + 100) / 1008
    assert found(blocks).pace.missing_share(NOW) == pytest.approx(
        1 - stats.gamma.ppf(0.9999, 100 / mean + 1) / 100
    )


def test_timestamps_in_the_future_give_no_missing_power():
    assert found().pace.missing_share(NOW - 10**7) == 0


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
    assert found(blocks).pools == [("Alder", 4 / 6), ("c", 1 / 6), ("c", 1 / 6)]


def test_the_largest_pool_is_bounded_from_above():
    blocks = [replace(block, payee="large") if block.height > 2000 - 298 else block for block in chain(2000)]
    seen = found(blocks)
    assert (seen.pools[0], round(seen.largest_pool.share, 3)) == (("large", 298 / 1008), 0.320)
    assert stats.binom.cdf(298, 1008, seen.largest_pool.share) == pytest.approx(0.05)
    assert found(chain(1)).largest_pool.share == 1


@pytest.mark.parametrize(("age", "count"), [(0, 300), (143, 300), (144, 299), (243, 200)])
def test_the_bound_is_the_worst_of_the_windows_that_end_in_the_last_144_blocks(age, count):
    """The pool's blocks are the first 300 of a window that ended `age` blocks ago."""
    seen = found(mined_by((500,), (300, "large", None), (708 + age,)))
    assert seen.largest_pool == ("large", pytest.approx(stats.beta.ppf(0.95, count + 1, 1008 - count)))
    assert dict(seen.pools)["large"] == (300 - age) / 1008


def test_a_group_of_pools_counts_as_one():
    blocks = mined_by((200, "a", "Ant"), (50, "b", "Proxy"), (60, "C", None), (698,))
    assert found(blocks).pools[0] == ("Ant", 200 / 1008)
    grouped = found(blocks, pool_groups=[["ant", "b"], ["Proxy", "c", "Gone"]])
    assert (grouped.pools[0], grouped.absent_pools) == (("Ant", 310 / 1008), ["Gone"])


def test_a_trusted_pool_cannot_be_made_to_hide_another():
    blocks = mined_by((500, "t", "Trusted"), (200, "rival", None), (1, "rival", "Trusted"), (307,))
    seen = found(blocks, trusted_pools=["Trusted"], attacker_share=0.1)
    assert seen.largest_pool.share == pytest.approx(stats.beta.ppf(0.95, 201, 808))
    assert found(blocks[:500], trusted_pools=["t"], attacker_share=0.1).largest_pool is None


@pytest.mark.parametrize(
    ("has_pools", "missing", "floor", "share"),
    [
        (True, 0, None, (0.07, "pool")),
        (True, 0, 0.07, (0.07, "floor")),
        (True, 0, 0.301, (0.31, "floor")),
        (True, 0.488, 0.3, (0.49, "missing")),
        (True, 0.9999, None, (0.99, "missing")),
        (False, 0, None, (0.99, "pool")),
        (False, 0, 0.02, (0.02, "floor")),
    ],
)
def test_the_attacker_is_the_largest_figure_rounded_up(has_pools, missing, floor, share):
    seen = found() if has_pools else replace(found(), largest_pool=None)
    assert policy.attacker_share(config(attacker_share=floor), seen, missing) == share


@pytest.mark.parametrize(("floor", "branch", "min_k"), [(1, 0, 1), (1, 3, 4), (9, 3, 9), (1, 10**7, 10**6)])
def test_nothing_is_credited_within_the_longest_branch(floor, branch, min_k):
    assert policy.min_k(config(min_k=floor), branch) == min_k


@pytest.mark.parametrize(
    ("keys", "reward"),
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
def test_the_reward_is_rounded_the_way_that_makes_an_attack_cheaper(keys, reward):
    assert policy.block_reward(config(**keys), found()) == reward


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
    dogecoin = config(preset="DOGE", max_amount=1)
    assert policy.stale_fraction(dogecoin, stale, 1008) == fraction
    _, asked = TableKey(policy.Plan(0.1, 10_000, 1, fraction), None).question(dogecoin)
    assert (asked.profile and asked.profile.stale_fraction) == fraction
    assert (asked.chain().difficulty_growth > 1.1, asked.chain().profile.block_interval_s) == (True, 60)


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
        [
            Pace.of(blocks[end - 1008 : end], interval_s).missing_share(blocks[end - 1].time + 20)
            for end in ends
        ]
    )


def test_bitcoins_largest_pool_in_2026():
    seen = found(list(map(block, real("btc_2026_pools.csv")))[-1008:])
    assert (round(seen.pools[0].share * 1008), round(seen.largest_pool.share, 3)) == (298, 0.320)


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
