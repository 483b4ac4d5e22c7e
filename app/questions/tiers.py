"""Which depth goes with which amount?"""

import itertools
import math
from typing import Annotated, Self

from pydantic import model_validator

from .. import engine
from ..base.schema import Reply, refuse
from ..base.text import as_text_cell, printable
from ..base.warnings import warning
from ..base.wording import duration, exact, exact_percent, figure
from ..chains.models import Chain
from ..chains.profiles import sized
from ..engine import limits
from .parts import rows, warnings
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
    """The depth, in confirmations."""
    max_amount: float
    """One payment up to this needs no more than k confirmations. It is rounded down to three digits."""
    wait_s: Wait
    """The time that `k` confirmations take."""


class TiersResponse(AboutAttacker):
    tiers: list[Tier]
    """They rise in both k and max_amount. The last covers the request's max_amount."""
    is_lower_bound: bool
    """Whether some depth may cover more than it says, since a cost or a risk is known only as a bound."""


def _answer(asked: TiersRequest, chain: Chain, effort: float) -> TiersResponse:
    attack = Attack.of(asked, chain, effort)
    rules = asked.rules(asked.target_risk, asked.max_expected_loss, asked.min_k)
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
            *warnings.about_prices(asked, chain),
            *itertools.islice(stronger, 1),
            *attack.accidents_over(targets),
            *([] if table.is_least else [warning("depth_not_least")]),
        ),
    )


_ALONE = "Each row judges one payment alone"
# The page's copies have the same columns, in app/web/static/tiers.js.
_ASSUMED_COLUMNS = (
    "block_reward",
    "block_cost",
    "max_expected_loss",
    "target_risk",
    "rented_blocks",
    "burst_share",
    "burst_duration_s",
    "premining",
    "strategies",
    "tie_share",
    "difficulty_growth",
    "difficulty_lag",
)


def _rows(asked: TiersRequest, reply: Json) -> Rows:
    amounts = "Amount up to (a lower bound)" if reply["is_lower_bound"] else "Amount up to"
    # The last two columns are one cell, so that the long lines under the table do not widen it.
    yield amounts, "Confirmations  Average wait"
    for tier in reply["tiers"]:
        yield exact(tier["max_amount"]), f"{tier['k']:<13,}  {duration(tier['wait_s']['mean'])}"
    yield "", ""
    yield from _chain_rows(asked, reply)
    if asked.is_priced():
        reward = asked.block_reward or 0.0
        yield "A block", f"earns {exact(reward)} and costs {exact(max(asked.block_cost or 0.0, reward))}"
    if asked.max_expected_loss:
        yield "Mean loss", f"at most {exact(asked.max_expected_loss)} on a payment that is attacked"
    if asked.target_risk:
        yield rows.target(asked.target_risk)
    yield from rows.attacker(asked, reply)
    yield "Strategies", f"{asked.strategies}, with the head start {asked.premining}"
    if asked.strategies == "all" and (assumed := reply.get("assumptions")):
        growth, lag = figure(assumed["difficulty_growth"], digits=7), assumed["difficulty_lag"]
        yield "Difficulty", f"growth {growth}, lag {lag:,}; tie share {exact_percent(asked.tie_share)}"
    yield "Note", f"{_ALONE}. For many deposits at once, use `kdeep deposits`."


def _chain_rows(asked: TiersRequest, reply: Json) -> Rows:
    """An older service does not describe the chain."""
    if not (chain := reply.get("chain")):
        yield "Chain", asked.preset or "your profile"
        return
    profile = f"your profile (sha256:{chain['profile_sha256'][:12]})"
    name = chain["preset"] or profile
    yield "Chain", f"{name}, with a block every {exact(chain['block_interval_s'])} s"
    if delays := profile if chain.get("has_own_delays") else _delays(reply):
        yield "Delays", delays


def _delays(reply: Json) -> str:
    """A preset's. A profile of the caller's own is named by its digest."""
    chain = reply.get("chain", {})
    if not chain.get("preset") or chain.get("has_own_delays"):
        return ""
    points = reply["assumptions"]["profile"].get("percentiles", ())
    return " / ".join(f"p{_plain(point['percentile'])} {_plain(point['delay_s'])} s" for point in points)


def _basis(reply: Json) -> dict[str, str | float | None]:
    """What the table rests on. None is a field that was not given, or that an older service does not give."""
    chain, assumed = reply.get("chain", {}), reply.get("assumptions", {})
    if "block_cost" in assumed:
        assumed = assumed | {"block_cost": max(assumed["block_cost"], assumed["block_reward"])}
    return {
        "preset": chain.get("preset"),
        "block_interval_s": chain.get("block_interval_s"),
        "delays": _delays(reply),
        "profile": f"sha256:{chain['profile_sha256']}" if chain else None,
        "attacker_share": reply["attacker_share"],
        "attacker_pools": " / ".join(printable(name, 200) for name in assumed.get("attacker_pools", ())),
        **{name: assumed.get(name) for name in _ASSUMED_COLUMNS},
        "note": f"{_ALONE}. For many deposits at once use POST /v1/deposits",
    }


def _plain(number: float) -> str:
    return exact(number).replace(",", "")


def _cell(value: str | float | None) -> str:
    return "" if value is None else as_text_cell(value) if isinstance(value, str) else _plain(value)


def _csv_rows(reply: Json) -> Rows:
    """Every row repeats the basis, so that the file stays one plain table."""
    basis = _basis(reply)
    yield "k", "max_amount", "wait_mean_s", "wait_p50_s", "wait_p95_s", *basis
    for tier in reply["tiers"]:
        waits = (f"{tier['wait_s'][name]:.1f}" for name in ("mean", "p50", "p95"))
        yield str(tier["k"]), _plain(tier["max_amount"]), *waits, *map(_cell, basis.values())


QUESTION = Question(
    name="tiers",
    summary="A table of amounts and depths",
    description="The table that a backend puts in its config: the largest amount that each depth covers, by "
    "expected loss, by the cost of an attack, or by both. It judges one payment alone. One attack can "
    "reverse many, so for all the open deposits together use `POST /v1/deposits`, or `kdeep deposits`.",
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
