"""Double-spend risk of a proof-of-work chain under network delay, by ruin theory.

    model = engine.FixedProfile(block_interval_s=600, delay_s=10).model()
    engine.confirmations(model, beta=engine.beta_from_share(0.1), target_risk=0.001).k

The names below are the public surface; docs/python.md describes them. The submodules are internal.
"""

from engine.comparison import compare
from engine.description import describe
from engine.errors import (
    AccuracyError,
    EngineError,
    InfeasibleProfileError,
    InvalidInputError,
    TargetUnreachableError,
)
from engine.model import Model
from engine.profiles import (
    ErlangProfile,
    ExponentialProfile,
    FixedProfile,
    MatrixExponentialProfile,
    PercentilesProfile,
    Profile,
    SamplesProfile,
    StepsProfile,
    ZeroProfile,
)
from engine.questions import beta_from_share, confirmations, curve, distributions, risk, tolerance
from engine.simulation import simulate
from engine.waiting import wait

# Reported with every answer. Raise it when answers change.
VERSION = "1.0.0"

__all__ = [
    "VERSION",
    "AccuracyError",
    "EngineError",
    "ErlangProfile",
    "ExponentialProfile",
    "FixedProfile",
    "InfeasibleProfileError",
    "InvalidInputError",
    "MatrixExponentialProfile",
    "Model",
    "PercentilesProfile",
    "Profile",
    "SamplesProfile",
    "StepsProfile",
    "TargetUnreachableError",
    "ZeroProfile",
    "beta_from_share",
    "compare",
    "confirmations",
    "curve",
    "describe",
    "distributions",
    "risk",
    "simulate",
    "tolerance",
    "wait",
]
