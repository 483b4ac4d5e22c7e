"""How long should I wait for this payment? It is `confirmations` by cost, with cautious defaults."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Annotated, Any

from pydantic import Field

from .. import engine
from ..base.errors import invalid
from ..base.parsing import validate
from ..base.schema import Reply
from ..base.warnings import Notice, warning
from ..base.wording import counted, exact, exact_percent, figure, rounded_down, spoken_chance
from ..chains.models import Chain
from ..chains.presets import Preset, find_preset, subsidy_of, todays_preset
from ..engine import limits
from .confirmations import ConfirmationsRequest
from .parts import rows, warnings
from .parts.assumptions import about_chain, assumptions
from .parts.attack import Attack
from .parts.declaration import Json, Question, Rows
from .parts.requests import ChainChoice, Depth, Money, Share
from .parts.responses import Cost, NamedChain, Wait

# The service's effort, wherever the question is asked. The command and Python then give the same advice as
# the service, and as quickly.
_EFFORT = 1.0
_EFFORT_AT_A_FLOOR = 0.3
# Fees or rent may make a block worth a few times its subsidy. More than this is likely another unit.
_MOST_PLAUSIBLE = 20


class AdviceRequest(ChainChoice):
    """A chain and an amount. Every other field has a cautious default."""

    preset: Annotated[str, Field(max_length=100)]
    """The chain: a preset's id, ticker or name, in any letter case."""
    amount: Money
    """The payment, in the chain's coins; or, with `price`, in the unit of that price."""
    price: Money | None = None
    """What one coin is worth, such as 80 for 80 dollars. All other sums are then in that unit."""
    attacker_share: Share | None = None
    """The attacker's share of all hash power: 35% is 0.35. By default it is the preset's `planning_share`."""
    block_reward: Money | None = None
    """What the miner of a block earns, in the unit of `amount`. By default it is the miner's part of the
    chain's subsidy, without fees."""
    block_cost: Money | None = None
    """What mining one block costs the attacker, in the unit of `amount`. Give it for rented power. By
    default, and at the least, it is the reward."""
    min_k: Depth | None = None
    """A floor under the depth. By default it is the chain's spend lock and, for a payment of more than one
    block's reward, a depth beyond the chain's deepest hostile reorg on record."""


class AdviceResponse(Reply):
    k: int
    """The confirmations to wait for, counting the payment's own block."""
    wait_s: Wait
    """The time that `k` confirmations take."""
    because: str
    """Why, in three sentences that can be filed with the decision."""
    decided_by: str = Field(examples=["cost"])
    """`cost`, or the floor that asked for more: `spend_lock`, `reorg_on_record` or `min_k`. Expect new
    values."""
    attacker_share: float
    """The attacker that is planned for."""
    q: float
    """The chance that an attempt succeeds, if one is made and never given up."""
    log10_q: float
    """The base-10 logarithm of `q`. It is always finite."""
    is_upper_bound: bool
    """Whether that chance is only known to be at most this."""
    cost: Cost
    """What an attack costs at k, in the unit of `amount`."""
    warnings: list[Notice]
    """What to know before relying on this answer."""
    chain: NamedChain
    """The chain that the answer is about."""
    assumptions: dict[str, Any]
    """A body for `/v1/confirmations` that gives the same k."""


@dataclass(frozen=True)
class _Floor:
    k: int
    name: str
    reason: str
    """It completes the words "Wait for k confirmations, since"."""


@dataclass(frozen=True)
class _Finding:
    risk: "engine.Risk"
    """At the depth that is advised."""
    cost: Cost
    floor: _Floor | None
    """The floor, if it asked for more than the cost did."""
    is_least: bool
    attacker_keeps_pace: bool


def _answer(asked: AdviceRequest, chain: Chain, effort: float) -> AdviceResponse:
    preset = find_preset(asked.preset)
    usual_reward = _usual_reward(preset, asked.price)
    reward = asked.block_reward or usual_reward
    # A reward that was typed too high, as in another unit, must not lift the floor too.
    floor = max(_floors(asked, chain, min(reward, usual_reward)), key=lambda each: each.k)
    filled = {"attacker_share": asked.attacker_share or preset.planning_share, "block_reward": reward}
    given = {name: getattr(asked, name) for name in ("preset", "profile", "amount", "block_cost")}
    by_cost = validate(ConfirmationsRequest, given | filled | {"strategies": "all"})
    attack = Attack.of(by_cost, chain, _EFFORT)
    found = _find(attack.threat, by_cost, floor, preset)
    k = found.risk.k
    # With more effort, `confirmations` might prove a smaller depth. A floor at k keeps the advice as it is.
    by_cost.min_k = floor.k if found.is_least else k
    filled_in = asked.model_copy(update=filled)
    reasons = _Reasons(filled_in, preset, found)
    return AdviceResponse(
        k=k,
        wait_s=attack.wait_s(k),
        because=f"{reasons.attacker()} {reasons.depth()} {reasons.loss()}",
        decided_by=found.floor.name if found.floor else "cost",
        attacker_share=by_cost.attacker_share,
        q=found.risk.q,
        log10_q=found.risk.log10_q,
        is_upper_bound=found.risk.is_upper_bound,
        cost=found.cost,
        warnings=[
            *warnings.about_chain(chain, attack.honest),
            *warnings.about_attacker(attack.model, attack.beta),
            *_about_prices(asked, reward, usual_reward),
            *([] if found.is_least else [warning("depth_not_least")]),
            *warnings.cautions(filled_in, chain, [k], attack.threat),
        ],
        chain=about_chain(chain),
        assumptions=assumptions(by_cost, chain, whole=True),
    )


def _find(threat: "engine.Threat", asked: ConfirmationsRequest, floor: _Floor, preset: Preset) -> _Finding:
    amount = asked.amount or 0.0
    try:
        decision = engine.decide(threat, asked.rules(None, None), amount)
    except engine.TargetUnreachableError as error:
        raise _no_depth(error, asked, preset) from None
    if by_floor := decision.k < floor.k:
        # The floor is known to be safe, so its cost is only for show, and a quick bound will do.
        priced = replace(threat, effort=_EFFORT_AT_A_FLOOR).priced(asked.block_reward, asked.block_cost)
        decision = replace(decision, k=floor.k, is_least=True, attack=priced)
    return _Finding(
        threat.risk(decision.k),
        Cost.model_validate(decision.cost(), from_attributes=True),
        floor if by_floor else None,
        decision.is_least,
        threat.model.is_outpaced(threat.beta),
    )


def _usual_reward(preset: Preset, price: float | None) -> float:
    """In decimals, so that a payment of exactly one reward is not taken for more."""
    factors = subsidy_of(preset), preset.miner_share, price or 1
    reward = float(math.prod(Decimal(str(factor)) for factor in factors))
    if not limits.MIN_MONEY <= reward <= limits.MAX_MONEY:
        raise invalid([("price", "It is out of range. Give what one coin is worth, such as 80")])
    return reward


def _floors(asked: AdviceRequest, chain: Chain, reward: float) -> Iterator[_Floor]:
    yield _Floor(asked.min_k or 1, "min_k", "that is the floor that you set")
    if asked.min_k:
        return
    for caution in chain.cautions:
        if caution.code == "spend_lock" and caution.depth:
            yield _Floor(caution.depth, "spend_lock", "the coins cannot be spent sooner")
        # The smallest theft on record was several rewards, so a smaller payment is spared this wait.
        elif caution.min_k and asked.amount > reward:
            # A floor with room above the depth means that the reports give only a lower bound.
            over = "" if caution.depth == caution.min_k - 1 else "over "
            reason = (
                "the payment is more than one block's reward and an attack on this chain has undone "
                f"{over}{caution.depth:,} blocks"
            )
            yield _Floor(caution.min_k, "reorg_on_record", reason)


def _about_prices(asked: AdviceRequest, reward: float, usual_reward: float) -> Iterator[Notice]:
    """A price in another unit than the amount's can give far too few confirmations."""
    if asked.block_cost and asked.block_cost < reward:
        yield warning("cost_below_reward")
    for field, given in ("block_reward", asked.block_reward), ("block_cost", asked.block_cost):
        if given and given > _MOST_PLAUSIBLE * usual_reward:
            yield warning("implausible_price", field=field, value=given, limit=usual_reward)


@dataclass(frozen=True)
class _Reasons:
    """The sentences of `because`."""

    asked: AdviceRequest
    """With its attacker and its reward filled in."""
    preset: Preset
    found: _Finding

    def attacker(self) -> str:
        share = exact_percent(self.asked.attacker_share or 0.0)
        return (
            f"On {self.preset.name}, this plans for a thief who has {share} of the hash power, can try again "
            "and again, and uses the best strategy that kdeep knows."
        )

    def depth(self) -> str:
        asked, found = self.asked, self.found
        wait, payment = f"Wait for {counted(found.risk.k, 'confirmation')}", self._money(asked.amount)
        if asked.price:
            # It shows at once if the amount was meant to be in coins.
            payment += f" ({figure(asked.amount / asked.price)} {self._ticker} at {exact(asked.price)} each)"
        if found.floor:
            return f"{wait}, since {found.floor.reason}; by cost alone, {payment} would need fewer."
        if found.is_least:
            return f"{wait}, the fewest at which stealing {payment} does not pay."
        return f"{wait}, at which stealing {payment} is proved not to pay, though fewer may be enough."

    def loss(self) -> str:
        asked, found = self.asked, self.found
        block = self._money(float(f"{max(asked.block_cost or 0.0, asked.block_reward or 0.0):.6g}"))
        if found.attacker_keeps_pace:
            waste = f"each block costs {block}, which is more than it earns"
        else:
            waste = f"each block that a failed attempt throws away costs {block}"
        if found.cost.break_even_amount >= 1_000 * asked.amount:
            covered = "even from a payment a thousand times as large"
        else:
            break_even = rounded_down(found.cost.break_even_amount, asked.amount)
            covered = f"from any payment up to {self._money(break_even)}"
            covered += ", and perhaps more" if found.cost.is_lower_bound else ""
        chance = spoken_chance(found.risk.q, is_bound=found.risk.is_upper_bound)
        return (
            f"An attempt that is never given up would succeed {chance}, but {waste}, so on average the thief "
            f"gains nothing {covered}."
        )

    @property
    def _ticker(self) -> str | None:
        return todays_preset(self.preset).ticker

    def _money(self, value: float) -> str:
        return exact(value) if self.asked.price else f"{exact(value)} {self._ticker}"


def _no_depth(
    error: engine.TargetUnreachableError, asked: ConfirmationsRequest, preset: Preset
) -> engine.TargetUnreachableError:
    """The same refusal, with remedies that this question takes."""
    share = exact_percent(asked.attacker_share or 0)
    attacker = f"an attacker with {share} of the hash power on {preset.name}"
    if error.figures["reason"] == "attack_is_free":
        message = (
            f"No number of confirmations is safe against {attacker}: it keeps pace with the chain, so it "
            "wins in the end and its rewards repay its mining. If it must rent that power for more than a "
            "block earns, give the rent for one block as block_cost."
        )
    else:
        message = (
            f"kdeep could not prove any depth safe for this amount against {attacker}, though one may be. "
            "Take the sum in smaller payments, each after the last is safe."
        )
        if error.figures["reason"] == "game_too_large":
            message += " The command `kdeep confirmations`, with a higher --effort, searches for longer."
    return engine.TargetUnreachableError(message, **error.figures)


def _rows(asked: AdviceRequest, reply: Json) -> Rows:
    yield "Wait for", counted(reply["k"], "confirmation")
    yield rows.wait(reply)


QUESTION = Question(
    name="advice",
    summary="How long to wait for one payment, and why",
    description="It needs only a chain and an amount. It plans for a large pool that can try again and "
    "again, and gives the fewest confirmations at which a theft does not pay, or more where the chain's "
    "history calls for it. It judges one payment alone: for many at once, ask `deposits`.",
    request=AdviceRequest,
    response=AdviceResponse,
    answer=_answer,
    rows=_rows,
    by_get=True,
    examples={
        "in coins": {"preset": "LTC", "amount": 25},
        "in dollars": {"preset": "BTC", "amount": 250_000, "price": 90_000},
    },
)
