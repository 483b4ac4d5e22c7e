"""Which depth goes with which amount?"""

import itertools
import math
from typing import Annotated, Self

from pydantic import model_validator

from .. import engine
from ..base.schema import Reply, refuse
from ..base.warnings import warning
from ..base.wording import duration, exact
from ..chains.models import Chain
from ..chains.profiles import sized
from ..engine import limits
from .parts import warnings
from .parts.attack import Attack
from .parts.declaration import Json, Question, Rows
from .parts.examples import BITCOIN
from .parts.requests import Depth, Money, Priced, Strategic, Target, VaryingRequest
from .parts.responses import AboutAttacker, Wait


class TiersRequest(Priced, Strategic, VaryingRequest):
    max_amount: Money
    """The largest amount that the table must cover."""
    max_expected_loss: Money | None = None
    """The largest acceptable amount × risk. Give this, or a price of blocks, or both."""
    target_risk: Target | None = None
    """The largest acceptable chance of a reversal, whatever the amount."""
    min_k: Depth = 1
    """The least depth in the table."""
    ks: Annotated[list[Depth], sized(limits.MAX_TIERS)] | None = None
    """The depths to use, where they cover something. By default they go by one at first, and then spread
    out."""

    @model_validator(mode="after")
    def _some_rule(self) -> Self:
        if self.max_expected_loss is None and not self.is_priced():
            raise refuse(
                "max_expected_loss", "Give max_expected_loss, or block_reward or block_cost, or both"
            )
        return self


class Tier(Reply):
    k: int
    max_amount: float
    """Amounts up to this need no more than k confirmations. It is rounded down to three digits."""
    wait_s: Wait


class TiersResponse(AboutAttacker):
    tiers: list[Tier]
    """They rise in both k and max_amount. The last covers the request's max_amount."""
    is_lower_bound: bool
    """Whether some depth may cover more than it says, since a cost or a risk is known only as a bound."""


def _answer(asked: TiersRequest, chain: Chain, effort: float) -> TiersResponse:
    attack = Attack.of(asked, chain, effort)
    rules = engine.Rules(
        target_risk=asked.target_risk,
        max_expected_loss=asked.max_expected_loss,
        block_reward=asked.block_reward,
        block_cost=asked.block_cost,
        min_k=asked.min_k,
    )
    table, last = engine.tiers_and_decision(attack.threat, rules, asked.max_amount, asked.ks)
    # A tier accepts the least risk for its largest amount.
    targets = [
        (tier.k, math.log10(rules.target(min(tier.max_amount, asked.max_amount)))) for tier in table.tiers
    ]
    # The deepest rows are the likeliest to give way.
    stronger = itertools.chain(
        attack.stronger.riskier(targets[::-1]),
        attack.stronger.cheaper(last.attack, [(tier.k, tier.max_amount) for tier in table.tiers[::-1]]),
    )
    return TiersResponse(
        tiers=[{**vars(tier), "wait_s": attack.wait_s(tier.k)} for tier in table.tiers],
        is_lower_bound=table.is_lower_bound,
        **attack.about(
            (tier.k for tier in table.tiers),
            *warnings.about_target(asked.target_risk),
            *warnings.about_prices(asked),
            *itertools.islice(stronger, 1),
            *attack.accidents_over(targets),
            *([] if table.is_least else [warning("depth_not_least")]),
        ),
    )


def _rows(asked: TiersRequest, reply: Json) -> Rows:
    amounts = "Amount up to (a lower bound)" if reply["is_lower_bound"] else "Amount up to"
    yield amounts, "Confirmations", "Average wait"
    for tier in reply["tiers"]:
        yield exact(tier["max_amount"]), f"{tier['k']:,}", duration(tier["wait_s"]["mean"])


def _csv_rows(reply: Json) -> Rows:
    yield "k", "max_amount", "wait_mean_s", "wait_p50_s", "wait_p95_s"
    for tier in reply["tiers"]:
        waits = (f"{tier['wait_s'][name]:.1f}" for name in ("mean", "p50", "p95"))
        yield str(tier["k"]), exact(tier["max_amount"]).replace(",", ""), *waits


QUESTION = Question(
    name="tiers",
    summary="A table of amounts and depths",
    description="The table that a backend puts in its config: the largest amount that each depth covers, by "
    "expected loss, by the cost of an attack, or by both. Apply it to the sum of the deposits that are still "
    "shallow, since one attack can reverse them all.",
    request=TiersRequest,
    response=TiersResponse,
    answer=_answer,
    rows=_rows,
    csv_rows=_csv_rows,
    takes_effort=True,
    by_get=True,
    examples={
        "by cost": {**BITCOIN, "attacker_share": 0.3, "block_reward": 3.125, "max_amount": 100},
        "by expected loss": {**BITCOIN, "max_expected_loss": 10, "max_amount": 1_000_000, "min_k": 2},
    },
)
