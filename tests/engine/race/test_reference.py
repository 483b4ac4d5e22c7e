import numpy as np
import pytest

import engine
from engine.honest.cme import cme
from tests.support.reference import CASES, PUBLISHED, assert_matches, model_of

ZERO = model_of("zero")


@pytest.mark.parametrize(("profile", "case"), CASES)
def test_reference_values(profile, case):
    request = dict(case["request"])
    model = model_of(
        profile, **{name: request.pop(name) for name in ("method", "me_order") if name in request}
    )
    if "attacker_share" in request:
        request["beta"] = engine.beta_from_share(request.pop("attacker_share"))
    assert_gives(model, request, case)
    if model.series is not None:  # That was the fast path, and this is the general one.
        model.series = None
        assert_gives(model, request, case)


def assert_gives(model, request, case):
    laws = vars(engine.distributions(model, terms=min(request["k"], 100), **request))
    rate = model.honest_rate_per_s
    diagnostics = {
        "honest_rate_per_s": rate,
        "mean_attacker_blocks_per_interval": request["beta"] * rate * model.mean_interval_s,
    }
    assert_matches(
        vars(engine.risk(model, **request)) | laws | {"pmfs": laws, "diagnostics": diagnostics}, case
    )


def no_premining(share, k, elapsed_s=None):
    return engine.risk(ZERO, beta=engine.beta_from_share(share), k=k, premining="none", elapsed_s=elapsed_s).q


def assert_reproduces(table, compute):
    rows = PUBLISHED[table]["rows"]
    computed = [compute(*row[:-1]) for row in rows]
    np.testing.assert_allclose(computed, [row[-1] for row in rows], rtol=0, atol=PUBLISHED[table]["atol"])


def test_the_white_papers_table():
    assert_reproduces("nakamoto_2008", lambda share, k: no_premining(share, k, k * 600))
    assert_reproduces("nakamoto_2008", lambda s, k: engine.compare(ZERO, beta=s / (1 - s), k=k).nakamoto)


def test_rosenfelds_table():
    assert_reproduces("rosenfeld_2014", no_premining)
    assert_reproduces("rosenfeld_2014", lambda s, k: engine.compare(ZERO, beta=s / (1 - s), k=k).rosenfeld)


def test_grunspans_tables_by_elapsed_time():
    assert_reproduces("grunspan_elapsed", lambda share, k, kappa: no_premining(share, k, kappa * k * 600))


@pytest.mark.parametrize(("share", "k"), PUBLISHED["grunspan_depths"]["rows"])
def test_grunspans_depths(share, k):
    assert engine.confirmations(ZERO, beta=share / (1 - share), target_risk=0.001, premining="none").k == k


def test_guo_and_rens_bounds():
    ((share, k, lower, upper),) = PUBLISHED["guo_ren_2022"]["rows"]
    profile = engine.FixedProfile(block_interval_s=600 / (1 - share), delay_s=10, difficulty_adjustment=False)
    found = engine.compare(profile.model(), beta=share / (1 - share), k=k)
    atol = PUBLISHED["guo_ren_2022"]["atol"]
    assert (found.guo_ren_lower, found.guo_ren_upper) == pytest.approx((lower, upper), abs=atol)


@pytest.mark.parametrize(("order", "scv"), PUBLISHED["cme_scv"]["rows"])
def test_cmes_are_as_concentrated_as_the_published_ones(order, scv):
    assert cme(order).scv == pytest.approx(scv, rel=PUBLISHED["cme_scv"]["rtol"])
