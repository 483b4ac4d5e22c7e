"""A stronger attacker never gets a lower risk or a smaller depth."""

import numpy as np
import pytest

import engine

BITCOIN = engine.PercentilesProfile(
    block_interval_s=600, percentiles=[(50, 1.112), (90, 3.566), (99, 14.664)]
).model()
LONG = engine.Burst(0.35, 43_200)


def betas(most, count):
    return [engine.beta_from_share(share) for share in np.linspace(1e-6, most - 1e-3, count)]


@pytest.mark.parametrize("burst", [LONG, engine.Burst(0.35, 20_000), engine.Burst(0.7, 12_000)])
@pytest.mark.slow
def test_risks_and_depths_rise_with_the_steady_share(burst):
    attackers = betas(min(burst.share, 0.45), 40)
    depths = [engine.confirmations(BITCOIN, beta=beta, target_risk=1e-3, burst=burst).k for beta in attackers]
    curves = np.array(
        [
            [point.log10_q for point in engine.curve(BITCOIN, beta=beta, ks=[9, 30, 57, 90], burst=burst)]
            for beta in attackers
        ]
    )
    assert depths == sorted(depths)
    assert np.diff(curves, axis=0).min() > -1e-9
    risks = [engine.risk(BITCOIN, beta=beta, k=57, burst=burst).log10_q for beta in attackers]
    assert risks == pytest.approx(curves[:, 2], abs=1e-8)


def test_a_weak_attacker_gets_a_stronger_ones_bound_which_the_race_played_out_stays_under():
    found = engine.confirmations(BITCOIN, beta=1 / 99, target_risk=1e-3, burst=LONG)
    as_rented = (LONG.beta - 1 / 3) * BITCOIN.honest_rate_per_s * LONG.duration_s
    assert (
        found.k
        == engine.confirmations(BITCOIN, beta=1 / 3, target_risk=1e-3, rented_blocks=as_rented).k
        == 57
    )
    assert engine.simulate(BITCOIN, beta=1 / 99, k=57, burst=LONG, trials=40_000).low < found.q


@pytest.mark.slow
def test_depths_by_cost_rise_with_the_steady_share():
    asked = {"amount": 5000, "block_reward": 1, "burst": engine.Burst(0.35, 12_000)}
    depths = [engine.confirmations_by_cost(BITCOIN, beta=beta, **asked).k for beta in betas(0.2, 11)]
    assert depths == sorted(depths)


def test_pools_with_very_long_delays_grow_as_the_largest_does_alone():
    def limit(delay_s):
        pools = [("a", 3), ("b", 4), ("c", 3)]
        return (
            engine.PoolsProfile(block_interval_s=60, pools=pools, delay_s=delay_s)
            .model()
            .attacker_share_limit
        )

    assert limit(300) < limit(600) < limit(6000) == pytest.approx(0.4 / 1.4, rel=1e-3)
