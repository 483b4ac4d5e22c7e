"""How large an attacker does a depth withstand?"""

import itertools
import math
from typing import Literal

from .. import engine
from ..base.wording import exact, percent
from ..chains.models import Chain
from .confirmations import Ruled
from .parts import rows, warnings
from .parts.attack import Attack
from .parts.declaration import Json, Question, Rows
from .parts.requests import ChainRequest, Confirmations, Strategic
from .parts.responses import AboutAttacker, Strategy
from .parts.stronger import strategies_in


class ToleranceRequest(Ruled, Strategic, ChainRequest):
    """Give one rule or several: a target risk, an expected loss, or the price of blocks. The strictest
    wins."""

    k: Confirmations


class ToleranceResponse(AboutAttacker):
    """`attacker_share` and `beta` are the largest against which k meets every rule, rounded down."""

    k: int
    """The depth, in confirmations."""
    target_risk: float
    """The stricter of the rules on risk, or 1 with the cost rule alone."""
    decided_by: Literal["target_risk", "expected_loss", "cost"]
    """The rule that holds the share down."""
    strategy: Strategy
    """The attacker that holds the share down."""
    is_lower_bound: bool
    """Whether the depth may withstand more than this share."""
    withstands_any_attacker: bool
    """Whether the rules hold at any share, as when k blocks cost more than their rewards and the amount
    together. `beta` is then 1e6, the largest that a request may have."""


def _answer(asked: ToleranceRequest, chain: Chain, effort: float) -> ToleranceResponse:
    honest, k = asked.honest(chain), asked.k
    target = asked.rules(asked.target_risk, asked.max_expected_loss).target(asked.amount)
    strategies, premining = strategies_in(asked, chain), asked.premining
    found = engine.tolerance(
        honest.model,
        k=k,
        target_risk=asked.target_risk,
        amount=asked.amount,
        max_expected_loss=asked.max_expected_loss,
        block_reward=asked.block_reward,
        block_cost=asked.block_cost,
        premining=premining,
        strategies=strategies,
        effort=effort,
        full_output=True,
    )
    threat = engine.Threat(
        model=honest.model, beta=found.beta, premining=premining, strategies=strategies, effort=effort
    )
    attack, limit = Attack(asked, chain, honest, threat), [(k, math.log10(target))]
    priced = None
    if asked.is_priced() and not (strategies or found.withstands_any_attacker):
        priced = threat.priced(asked.block_reward, asked.block_cost)
    stronger = itertools.chain(
        attack.stronger.riskier(limit), attack.stronger.cheaper(priced, [(k, asked.amount or 0.0)])
    )
    return ToleranceResponse(
        k=k,
        target_risk=target,
        decided_by=found.rule,
        strategy=found.strategy,
        is_lower_bound=found.is_lower_bound,
        withstands_any_attacker=found.withstands_any_attacker,
        **attack.about(
            [k],
            *warnings.about_target(asked.target_risk),
            *warnings.about_prices(asked, chain),
            *itertools.islice(stronger, 1),
            *attack.accidents_over(limit),
        ),
    )


def _rows(asked: ToleranceRequest, reply: Json) -> Rows:
    if not reply.get("withstands_any_attacker"):
        bound = " (a lower bound)" if reply.get("is_lower_bound") else ""
        yield "Withstands", f"up to {percent(reply['attacker_share'], down=True)} of hash power{bound}"
    elif asked.is_priced():
        yield "Withstands", "any attacker who seeks a profit, as the blocks cost more than they bring"
    else:
        yield "Withstands", "any attacker, as you accept the loss of the whole amount"
    yield "Confirmations", f"{asked.k:,}"
    if asked.amount:
        yield "Amount", exact(asked.amount)
        yield rows.decided_by(reply)
    yield from rows.stricter_target(asked.target_risk, asked.max_expected_loss, reply)
    if not reply.get("withstands_any_attacker"):
        yield from rows.strategy(asked, reply)


QUESTION = Question(
    name="tolerance",
    summary="The largest attacker that a depth withstands",
    description="The largest share of hash power against which k confirmations still hold the risk or the "
    "expected loss to a target, or make an attack unprofitable. By cost that may be a majority.",
    request=ToleranceRequest,
    response=ToleranceResponse,
    answer=_answer,
    rows=_rows,
    takes_effort=True,
    examples={
        "six blocks": {"preset": "bitcoin", "k": 6, "target_risk": 0.001},
        "by cost": {"preset": "bitcoin", "k": 6, "amount": 50, "block_reward": 3.125, "strategies": "all"},
    },
)
