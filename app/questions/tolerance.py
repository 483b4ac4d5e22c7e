"""How large an attacker does a depth withstand?"""

import math

from .. import engine
from ..base.wording import percent
from ..chains.models import Chain
from .parts import rows, warnings
from .parts.attack import Attack
from .parts.declaration import Json, Question, Rows
from .parts.requests import ChainRequest, Confirmations, Strategic, Target
from .parts.responses import AboutAttacker, Strategy
from .parts.stronger import strategies_in


class ToleranceRequest(Strategic, ChainRequest):
    k: Confirmations
    target_risk: Target
    """The largest acceptable chance of a reversal."""


class ToleranceResponse(AboutAttacker):
    """`attacker_share` and `beta` are the largest that meet the target."""

    k: int
    target_risk: float
    strategy: Strategy
    """The attacker that holds the share down."""
    is_lower_bound: bool
    """Whether the depth may withstand more, since only a bound on the attack is known."""


def _answer(asked: ToleranceRequest, chain: Chain, effort: float) -> ToleranceResponse:
    honest, k, target = asked.honest(chain), asked.k, asked.target_risk
    strategies, premining = strategies_in(asked, chain), asked.premining
    beta = engine.tolerance(
        honest.model, k=k, target_risk=target, premining=premining, strategies=strategies, effort=effort
    )
    threat = engine.Threat(
        model=honest.model, beta=beta, premining=premining, strategies=strategies, effort=effort
    )
    attack, limit, found = Attack(asked, chain, honest, threat), [(k, math.log10(target))], threat.risk(k)
    about = attack.about(
        [k], *warnings.about_target(target), *attack.stronger.riskier(limit), *attack.accidents_over(limit)
    )
    return ToleranceResponse(
        k=k, target_risk=target, strategy=found.strategy, is_lower_bound=found.is_upper_bound, **about
    )


def _rows(asked: ToleranceRequest, reply: Json) -> Rows:
    yield "Withstands", f"up to {percent(reply['attacker_share'], down=True)} of hash power"
    yield "Confirmations", f"{asked.k:,}"
    yield rows.target(asked.target_risk)
    yield from rows.strategy(asked, reply)


QUESTION = Question(
    name="tolerance",
    summary="The largest attacker that a depth withstands",
    description="The largest share of hash power against which k confirmations still meet the target.",
    request=ToleranceRequest,
    response=ToleranceResponse,
    answer=_answer,
    rows=_rows,
    takes_effort=True,
    examples={"six blocks": {"preset": "bitcoin", "k": 6, "target_risk": 0.001}},
)
