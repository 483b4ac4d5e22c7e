"""What do other people's models say?"""

from typing import Self

from pydantic import model_validator

from .. import engine
from ..base.errors import ProblemError
from ..base.schema import Reply, refuse
from ..base.warnings import warning
from ..base.wording import counted, odds
from ..chains.models import Chain
from .parts import rows, warnings
from .parts.attack import Attack
from .parts.declaration import Json, Question, Rows
from .parts.examples import BITCOIN
from .parts.requests import AttackerRequest, Depth, Target
from .parts.responses import AboutAttacker, Point


class CompareRequest(AttackerRequest):
    k: Depth | None = None
    """Confirmations, counting the payment's own block. With `target_risk`, by default `guaranteed_k`."""
    target_risk: Target | None = None
    """Also find the least depth at which an upper bound meets this."""

    @model_validator(mode="after")
    def _some_depth(self) -> Self:
        if self.k is None and self.target_risk is None:
            raise refuse("k", "Give k, or target_risk, or both")
        return self


class OtherModels(Reply):
    """The bounds are on the best attack against a payment whose time the attacker does not choose, when each
    delay may be up to `max_delay_s`. One that does not apply is null, and a warning says why."""

    nakamoto: float
    """By the formula of Bitcoin's white paper."""
    rosenfeld: float
    """By Rosenfeld's formula."""
    guo_ren_lower: float | None
    """The best attack has at least this chance, by Guo and Ren."""
    guo_ren_upper: float | None
    """No attack has more than this chance, by Guo and Ren."""
    gazi_ren_russell_lower: float | None
    """The best attack has at least this chance, by Gaži, Ren and Russell."""
    gazi_ren_russell_upper: float | None
    """No attack has more than this chance, by Gaži, Ren and Russell."""


class CompareResponse(AboutAttacker, Point):
    models: OtherModels
    """The risk at that depth by other people's models."""
    guaranteed_k: int | None
    """The least depth at which an upper bound meets `target_risk`. Null without a target, or if none does."""


def _answer(asked: CompareRequest, chain: Chain, effort: float) -> CompareResponse:
    attack, guaranteed_k, reasons = Attack.of(asked, chain, effort), None, {}
    if asked.target_risk:
        guarantee = engine.guaranteed_depth(attack.model, beta=attack.beta, target_risk=asked.target_risk)
        guaranteed_k = guarantee.k
        reasons = {} if guaranteed_k else {"guaranteed_k": guarantee.reason}
    k = asked.k or guaranteed_k
    if k is None:
        detail = f"No depth is guaranteed: {reasons['guaranteed_k']}. Give k to see the estimate."
        raise ProblemError("target_unreachable", detail, figures={"reason": "no_bound"})

    found = attack.threat.risk(k)
    others = engine.compare(attack.model, beta=attack.beta, k=k)
    nulls = (
        warning("bound_not_applicable", field=name, fact=reason)
        for name, reason in (others.reasons | reasons).items()
    )
    accidents = attack.accidents_over([(k, found.log10_q)])
    return CompareResponse(
        **vars(found),
        models=OtherModels.model_validate(others, from_attributes=True),
        guaranteed_k=guaranteed_k,
        **attack.about(
            [k],
            *nulls,
            *attack.stronger.doubles(found),
            *warnings.about_target(asked.target_risk),
            *accidents,
        ),
    )


_AUTHORS = {"guo_ren": "Guo and Ren", "gazi_ren_russell": "Gaži, Ren and Russell"}


def _rows(asked: CompareRequest, reply: Json) -> Rows:
    models = reply["models"]
    yield "Confirmations", f"{reply['k']:,}"
    yield "Estimate", odds(reply["q"], reply["log10_q"])
    for title, end, tightest in (
        ("Best attack, at least", "lower", max),
        ("Any attack, at most", "upper", min),
    ):
        bounds = [(q, by) for name, by in _AUTHORS.items() if (q := models.get(f"{name}_{end}")) is not None]
        q, by = tightest(bounds, default=(None, None))
        yield title, "no bound applies" if q is None else f"{_small(q)}, by {by}"
    if asked.target_risk:
        yield rows.target(asked.target_risk)
        yield "Guaranteed by", counted(k, "confirmation") if (k := reply["guaranteed_k"]) else "no depth"
    yield "Nakamoto", _small(models["nakamoto"])
    yield "Rosenfeld", _small(models["rosenfeld"])
    yield from rows.attacker(asked, reply)


def _small(q: float) -> str:
    return odds(q) if q else "under 1e-300"


QUESTION = Question(
    name="compare",
    summary="The risk beside other models",
    description="The estimate beside Nakamoto's and Rosenfeld's, and bounds that hold against any attack.",
    request=CompareRequest,
    response=CompareResponse,
    answer=_answer,
    rows=_rows,
    examples={"six blocks": {**BITCOIN, "k": 6}, "a guaranteed depth": {**BITCOIN, "target_risk": 0.001}},
)
