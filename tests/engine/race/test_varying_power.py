"""Rented work, bursts, and a payment under way."""

import decimal
import math
from decimal import Decimal
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from engine.race.contour import accuracy
from tests.support import strategies as any_
from tests.support.additions import cases
from tests.support.reference import PREMINING, close, model_of
from tests.support.sizes import long

ZERO = model_of("zero")
LOG_10 = math.log(10)
SIX_HOURS = engine.Burst(0.45, 6 * 3600)


@cases(lambda case: {"rented_blocks", "k_seen"} & set(case["request"]))
def test_reference_values(case):
    request = dict(case["request"])
    model, beta = model_of(case["profile"]), engine.beta_from_share(request.pop("attacker_share"))
    found = getattr(engine, case["route"])(model, beta=beta, **request)
    for name, value in case["expect"].items():
        assert getattr(found, name) == close(value, case["rtol"])
    if request.pop("target_risk", None):
        assert engine.risk(model, beta=beta, k=found.k, **request).q == close(found.q)


def log_q_with_no_delay(beta, k, poisson_mean, intervals):
    """With no pre-mining the attacker holds X = Poisson + negative binomial blocks, and makes up each missing
    one with chance β. The pmf of X has a three-term recurrence, since H′/H is rational for its pgf H."""
    with decimal.localcontext(prec=40, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX):
        beta, mean = Decimal(beta), Decimal(poisson_mean)
        share = beta / (1 + beta)
        before, term, q, n = 0, (-mean).exp() * (1 - share) ** intervals, 0, 0
        while n < k or term > q * Decimal("1e-20") or term > before:
            q = (q + term) * beta if n < k else q + term
            before, term = term, ((share * (n + intervals) + mean) * term - mean * share * before) / (n + 1)
            n += 1
        return float(q.ln())


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("beta", "k", "k_seen", "elapsed_s", "rented_blocks"),
    [
        (0.25, 1, None, None, 1e-9),
        (0.25, 1000, None, None, 700),
        (1e-6, 1000, None, None, 1100),
        (0.9, 1000, 999, 6e5, 0),
        (1e-6, 1000, 500, 1, 3),
        (0.5, 20_000, 3, 1e7, 100),
        long(1e-6, 1_000_000, None, None, 1e6),
        long(1e-6, 1_000_000, None, None, 1),
        slow(0.25, 1_000_000, None, None, 740_000),
        long(0.25, 1_000_000, None, None, 752_000),
        long(0.99, 1_000_000, 500_000, 3e8, 1000),
        long(0.1, 1_000_000, 999_999, 60, 0),
    ],
)
def test_no_delay_matches_a_recurrence_at_any_size(beta, k, k_seen, elapsed_s, rented_blocks):
    found = engine.risk(
        ZERO,
        beta=beta,
        k=k,
        premining="none",
        k_seen=k_seen,
        elapsed_s=elapsed_s,
        rented_blocks=rented_blocks,
    )
    expected = log_q_with_no_delay(beta, k, rented_blocks + beta * (elapsed_s or 0) / 600, k - (k_seen or 0))
    assert abs(found.log10_q * LOG_10 - expected) < (1e-9 if k <= 1000 else 1e-7)


def test_a_short_burst_counts_as_its_extra_blocks():
    found = engine.risk(ZERO, beta=0.25, k=40, premining="none", burst=SIX_HOURS)
    assert found.q == close(math.exp(log_q_with_no_delay(0.25, 40, (45 / 55 - 0.25) * 36, 40)))
    assert round(found.q, 4) == 0.0707


def test_an_endless_burst_counts_as_a_steady_attacker():
    burst, steady = {"beta": 0.1, "burst": engine.Burst(0.2, 1e13)}, {"beta": 0.25}
    for ask in (
        lambda race: engine.risk(ZERO, k=6, **race),
        lambda race: engine.curve(ZERO, ks=[9, 2], **race),
        lambda race: engine.confirmations(ZERO, target_risk=1e-6, **race).k,
        lambda race: engine.distributions(ZERO, k=6, terms=3, **race).ruin_probabilities.tolist(),
    ):
        assert ask(burst) == ask(steady)


@pytest.mark.parametrize("name", ["zero", "ramp", "erlang"])
@pytest.mark.parametrize(
    "burst", [engine.Burst(0.6, 1e13), engine.Burst(1 - 1e-16, 1e13), engine.Burst(1 - 1e-16, 1)]
)
def test_an_overwhelming_burst_always_wins(name, burst):
    model, race = model_of(name), {"beta": 0.1, "burst": burst}
    assert [point.q for point in engine.curve(model, ks=[1, 1000, 10**6], **race)] == [1, 1, 1]
    found, laws = engine.risk_and_distributions(
        model, k=6, terms=6, premining="steady_state", elapsed_s=None, **race
    )
    assert (found.q, laws.attacker_blocks_at_confirmation.sum()) == (close(1, 1e-15), 0)
    with pytest.raises(engine.TargetUnreachableError, match="less rented work"):
        engine.confirmations(model, target_risk=0.5, **race)


def test_one_block_fewer_takes_the_smaller_bound_there():
    """Rented work is the smaller bound at great depth, and the steady attacker at a small one."""
    race = {"beta": 0.05, "burst": engine.Burst(0.2, 30_000)}
    points = engine.curve(ZERO, ks=range(1, 41), **race)
    steady = engine.curve(ZERO, beta=0.25, ks=[1, 40])
    assert (points[0].q, points[-1].q < steady[1].q / 10) == (close(steady[0].q), True)
    for before, point in pairwise(points):
        depth = engine.confirmations(ZERO, target_risk=point.q * (1 + 1e-6), **race)
        assert (depth.k, depth.q, depth.q_one_fewer) == (point.k, close(point.q), close(before.q))


@pytest.mark.parametrize("premining", PREMINING)
@pytest.mark.parametrize("extra", [{"rented_blocks": 1.5}, {"rented_blocks": 30}, {"burst": SIX_HOURS}])
@pytest.mark.parametrize("name", ["percentiles", "erlang"])
def test_the_distributions_hold_the_extra_work(name, extra, premining):
    model, race = model_of(name), {"beta": 0.1, "k": 8, "premining": premining, "elapsed_s": None, **extra}
    found, laws = engine.risk_and_distributions(model, terms=8, **race)
    assert found.q == close(engine.risk(model, **race).q)
    for each in laws, engine.distributions(model, terms=8, **race):
        assert 1 - each.attacker_blocks_at_confirmation[::-1] @ (1 - each.ruin_probabilities) == close(
            found.q
        )


@settings(max_examples=50)
@given(
    profile=any_.profiles,
    strength=any_.strengths,
    k=any_.depths,
    premining=any_.premining,
    seen=st.floats(0, 1),
    pace=any_.log_uniform(1e-3, 10),
    rented=any_.log_uniform(1e-6, 1),
)
def test_the_search_for_a_payment_under_way_inverts_its_risk(
    profile, strength, k, premining, seen, pace, rented
):
    model, k_seen = model_of(profile), max(1, round(seen * k))
    race = {"beta": any_.beta_for(model, strength), "premining": premining, "k_seen": k_seen}
    race["elapsed_s"] = 600 * k_seen * pace
    found = engine.risk(model, k=k, rented_blocks=rented * k, **race)
    assert (engine.risk(model, k=k, **race).log10_q - found.log10_q) * LOG_10 <= accuracy(k)
    if not 1e-300 < found.q < 0.999:
        return
    race["rented_blocks"] = rented * k
    depth = engine.confirmations(model, target_risk=found.q, **race)
    near = [engine.risk(model, k=other, **race).q for other in (k - 1, k + 1) if other >= k_seen]
    if any(q == close(found.q, 2 * accuracy(k)) for q in near):
        # After very quick blocks only a long comeback can win, so many depths have one q to every digit.
        assert engine.risk(model, k=depth.k, **race).q == close(found.q, 2 * accuracy(depth.k))
    else:
        assert (depth.k, depth.q) == (k, found.q)
        assert depth.q_one_fewer is None if k == k_seen else depth.q_one_fewer > found.q


def test_a_payment_that_is_deep_enough_needs_no_more():
    depth = engine.confirmations(ZERO, beta=0.1, target_risk=0.01, k_seen=50, elapsed_s=30_000)
    assert (depth.k, depth.q_one_fewer) == (50, None)
    assert depth.q == close(engine.risk(ZERO, beta=0.1, k=50, elapsed_s=30_000).q)


def test_a_known_time_leaves_random_arrival_nothing_to_add():
    steady, arrival = (
        engine.risk(model_of("ramp"), beta=0.2, k=9, k_seen=1, elapsed_s=900, premining=option)
        for option in ("steady_state", "random_arrival")
    )
    assert steady == arrival


@pytest.mark.parametrize(
    ("field", "asked"),
    [
        ("rented_blocks", {"rented_blocks": -1}),
        ("rented_blocks", {"rented_blocks": 1e6 + 1}),
        ("rented_blocks", {"rented_blocks": math.nan}),
        ("rented_blocks", {"rented_blocks": 1, "burst": SIX_HOURS}),
        ("burst_share", {"burst": engine.Burst(0.2, 60)}),
        ("burst_share", {"burst": engine.Burst(1, 60)}),
        ("burst_share", {"burst": engine.Burst(45, 60)}),
        ("burst_share", {"burst": engine.Burst(math.nan, 60)}),
        ("burst_duration_s", {"burst": engine.Burst(0.45, -1)}),
        ("burst_duration_s", {"burst": engine.Burst(0.45, math.inf)}),
        ("elapsed_s", {"k_seen": 3}),
        ("k_seen", {"k_seen": 0, "elapsed_s": 60}),
        ("k_seen", {"k_seen": 2.5, "elapsed_s": 60}),
    ],
)
def test_bad_arguments_are_refused_by_name(field, asked):
    for ask, more in (engine.risk, {"k": 6}), (engine.confirmations, {"target_risk": 0.01}):
        with pytest.raises(engine.InvalidInputError) as refusal:
            ask(ZERO, beta=0.25, **more, **asked)
        assert refusal.value.field == field


def test_the_blocks_seen_must_fit_the_question():
    with pytest.raises(engine.InvalidInputError, match=r"k_seen: .* from 1 to 6"):
        engine.risk(ZERO, beta=0.25, k=6, k_seen=7, elapsed_s=60)
    with pytest.raises(engine.InvalidInputError, match="k_seen: must be given with elapsed_s"):
        engine.confirmations(ZERO, beta=0.25, target_risk=0.01, elapsed_s=60)
