"""How large an attacker does a depth withstand?"""

import math

from .. import engine
from ..base.wording import percent
from ..chains.models import Chain
from .parts import rows, warnings
from .parts.attack import Attack
from .parts.declaration import Json, Question, Rows
from .parts.requests import ChainRequest, Confirmations, Target
from .parts.responses import AboutAttacker


class ToleranceRequest(ChainRequest):
    k: Confirmations
    target_risk: Target
    """The largest acceptable chance of a reversal."""


class ToleranceResponse(AboutAttacker):
    """`attacker_share` and `beta` are the largest that meet the target."""

    k: int
    target_risk: float


def _answer(asked: ToleranceRequest, chain: Chain, effort: float) -> ToleranceResponse:
    honest, k, target = asked.honest(chain), asked.k, asked.target_risk
    beta = engine.tolerance(honest.model, k=k, target_risk=target, premining=asked.premining)
    attack = Attack(asked, chain, honest, engine.Threat(model=honest.model, beta=beta))
    about = attack.about(
        [k], *warnings.about_target(target), *attack.accidents_over([(k, math.log10(target))])
    )
    return ToleranceResponse(k=k, target_risk=target, **about)


def _rows(asked: ToleranceRequest, reply: Json) -> Rows:
    yield "Withstands", f"up to {percent(reply['attacker_share'], down=True)} of hash power"
    yield "Confirmations", f"{asked.k:,}"
    yield rows.target(asked.target_risk)


QUESTION = Question(
    name="tolerance",
    summary="The largest attacker that a depth withstands",
    description="The largest share of hash power against which k confirmations still meet the target.",
    request=ToleranceRequest,
    response=ToleranceResponse,
    answer=_answer,
    rows=_rows,
    examples={"six blocks": {"preset": "bitcoin", "k": 6, "target_risk": 0.001}},
)
