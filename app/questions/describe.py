"""What does a profile imply for the honest chain?"""

from .. import engine
from ..base.schema import Reply
from ..base.warnings import Notice
from ..base.wording import duration, percent
from ..chains.models import Chain
from ..chains.profiles import Step
from .parts import warnings
from .parts.attack import about_model
from .parts.declaration import Json, Question, Rows
from .parts.examples import RAMP
from .parts.requests import ChainRequest


class DescribeRequest(ChainRequest):
    pass


class PowerPoint(Reply):
    t_s: float
    """The time since the last block."""
    fraction: float
    """The part of the honest power that mines at that time."""
    rate_per_s: float
    """The rate at which that power finds blocks."""


class DensityPoint(Reply):
    t_s: float
    """The time since the last block."""
    density_per_s: float
    """The density of the next block at that time."""


class DescribeResponse(Reply):
    steps: list[Step]
    """Empty for no delay, and where the delay differs from block to block: a random delay, or pools."""
    max_delay_s: float | None
    """The longest delay. A random delay has none."""
    honest_rate_per_s: float
    """α: the full honest mining rate, after the difficulty adjustment."""
    mean_interval_s: float
    """The mean time between blocks."""
    stale_fraction: float
    """The share of honest blocks that do not lengthen the chain."""
    attacker_share_limit: float
    """The share at which an attacker keeps pace with the chain."""
    matrix_order: int | None
    """The order of the paper's (v, T). Null under `exact`."""
    mining_power: list[PowerPoint]
    """α(t) after a block, to be joined by straight lines. Where it differs from block to block, its mean."""
    interval_density: list[DensityPoint]
    """The density of the time Θ between blocks."""
    warnings: list[Notice]
    """What to know before relying on this answer."""


def _answer(asked: DescribeRequest, chain: Chain, effort: float) -> DescribeResponse:
    honest = asked.honest(chain)
    model = honest.model
    shape, rate = engine.describe(model), model.honest_rate_per_s
    power = zip(shape.power_t_s.tolist(), shape.power_fraction.tolist(), strict=True)
    density = zip(shape.density_t_s.tolist(), shape.density_per_s.tolist(), strict=True)
    return DescribeResponse(
        steps=[{"until_s": until_s, "fraction": fraction} for until_s, fraction in shape.steps],
        mean_interval_s=model.mean_interval_s,
        stale_fraction=model.stale_fraction,
        mining_power=[{"t_s": t, "fraction": share, "rate_per_s": share * rate} for t, share in power],
        interval_density=[{"t_s": t, "density_per_s": value} for t, value in density],
        warnings=list(warnings.about_chain(chain, honest)),
        **about_model(asked, model),
    )


def _rows(asked: DescribeRequest, reply: Json) -> Rows:
    yield "Mean interval", f"{reply['mean_interval_s']:,.10g} s"
    yield "Stale blocks", percent(reply["stale_fraction"])
    yield "Attacker's limit", f"{percent(reply['attacker_share_limit'])} of hash power"
    yield (
        "Largest delay",
        "none: it is random" if (most := reply["max_delay_s"]) is None else f"{most:,.10g} s",
    )
    for share in 0.5, 0.9, 0.99:
        # The power may dip again, so this is the first point after the last one that falls short.
        points = reply["mining_power"]
        after = max((i + 1 for i, point in enumerate(points) if point["fraction"] < share), default=0)
        if after < len(points):
            yield f"{percent(share)} of power", f"back after {duration(points[after]['t_s'])}"


QUESTION = Question(
    name="describe",
    route="profiles/describe",
    operation_id="describe_profile",
    tag="profiles",
    summary="A profile's steps and curves",
    description="How mining power returns after a block, the density of the time between blocks, and the "
    "stale fraction that follows.",
    request=DescribeRequest,
    response=DescribeResponse,
    answer=_answer,
    rows=_rows,
    examples={"a preset": {"preset": "bitcoin"}, "own profile": {"profile": RAMP}},
)
