"""Choices in a table of limits that are too fine for a simulated attack to show."""

from types import SimpleNamespace

import pytest

import engine
from engine.questions.deposits.by_loss import limits_by_loss

FALL = 0.9


def known_risks(strategy):
    """A threat whose risk at depth k is FALL to the power k."""

    def curve(ks):
        return [SimpleNamespace(k=k, q=FALL**k, strategy=strategy, is_upper_bound=False) for k in ks]

    return SimpleNamespace(
        curve=curve, depth=lambda target: next(p for p in curve(range(1, 999)) if p.q <= target)
    )


@pytest.mark.parametrize(("strategy", "margin"), [("private", 1), ("steered", 1.01)])
def test_from_depth_100_a_row_leaves_room_for_a_steered_risk_to_rise_before_the_next(strategy, margin):
    table, _ = limits_by_loss(known_risks(strategy), max_expected_loss=1, max_amount=1e5)
    losses = {k: limit * FALL**k for k, limit in zip(table.depths[:-1], table.limits, strict=False)}
    assert max(losses) > 120
    for k, loss in losses.items():
        # Each limit is rounded down to four digits.
        assert loss * (margin if k >= 100 else 1) == pytest.approx(losses[99], rel=1e-3)


def test_every_caller_finds_the_risks_and_the_private_attack_with_the_services_effort(monkeypatch):
    """Otherwise a saved decision would replay with other limits in the command than in the service."""
    efforts = {}

    def watch(name):
        method = getattr(engine.Threat, name)

        def watched(threat, *arguments, **options):
            if name != "priced" or threat.strategies is None:
                efforts.setdefault(name, set()).add(threat.effort)
            return method(threat, *arguments, **options)

        monkeypatch.setattr(engine.Threat, name, watched)

    for name in "depth", "curve", "priced":
        watch(name)
    threat = engine.Threat(model=engine.ZeroProfile(block_interval_s=60).model(), beta=0.1, effort=7)
    engine.deposit_limits(threat, engine.Rules(max_expected_loss=1, block_reward=1), 10)
    assert efforts == {"depth": {1}, "curve": {1}, "priced": {1}}
