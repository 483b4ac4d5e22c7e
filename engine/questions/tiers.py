"""A table of amounts and depths, by expected loss, by the cost of an attack, or by both.

No amount in a tier needs more than its depth by `confirmations` or `confirmations_by_cost`. The last depth is
what those two give for `max_amount`, and each other row is what its depth covers, rounded down.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_FLOOR, Context
from functools import partial

import numpy as np

from .. import limits
from ..errors import InvalidInputError, require_count, require_range
from ..honest.model import Model
from ..race.private_game.break_even import AmountBounds
from ..race.stronger import amounts as stronger
from ..race.stronger.strategies import Strategies
from ..race.transform import Burst, Premining
from .cost import PricedAttack
from .decision import Decision, Rules, Threat, decide, least_for_any_amount

ROWS = 20
_THREE_DIGITS = Context(prec=3, rounding=ROUND_FLOOR)
# An amount this little short of a round one counts as round. The searches allow ten times as much for a tie.
_ROUNDING = 1e-13
# More than the error of any q, and of any cost that is not flagged.
_DOUBT = 1e-6
# Every row comes this close to its figure before any comes closer, in case the budget does not last.
_ROUGH = 0.1


@dataclass
class TierRow:
    """Amounts up to `max_amount` wait for k confirmations."""

    k: int
    max_amount: float


@dataclass
class Tiers:
    tiers: list[TierRow]
    is_lower_bound: bool
    """Whether some depth may cover more than its row says, because a bound was used."""
    is_least: bool
    """False where a lower bound may have hidden a smaller last depth."""


def tiers(
    model: Model,
    *,
    beta: float,
    max_amount: float,
    max_expected_loss: float | None = None,
    block_reward: float | None = None,
    block_cost: float | None = None,
    target_risk: float | None = None,
    min_k: int = 1,
    ks: Sequence[int] | None = None,
    premining: Premining = "steady_state",
    rented_blocks: float = 0.0,
    burst: Burst | None = None,
    strategies: Strategies | None = None,
    effort: float = limits.DEFAULT_EFFORT,
) -> Tiers:
    """A table of depths, and the largest payment that each covers. It judges one payment alone.

    Args:
        model: The chain, from `Profile.model`.
        beta: The attacker's hash power over the honest hash power; see `beta_from_share`.
        max_amount: The largest amount that the table must cover.
        max_expected_loss: The largest acceptable amount × risk. Give this, or a price, or both.
        block_reward: What the attacker can cash for each block of a winning chain, in any unit of money.
        block_cost: What mining one block costs it. It is `block_reward` by default, and at the least.
        target_risk: No depth in the table has a higher risk.
        min_k: No depth in the table is below this.
        ks: The depths before the last. One that is out of range, or covers nothing more, is left out.
        premining: The attacker's head start: "steady_state", the most cautious "random_arrival", or "none".
        rented_blocks: Extra work, in blocks, that the attacker spends at the worst moment.
        burst: A spell at a higher share, at the worst moment, in place of `rented_blocks`.
        strategies: With this, the attacker is the worst that kdeep knows. Without it, it is the paper's.
        effort: About how many seconds of computing to allow, before a figure is left as a flagged bound.

    Returns:
        Rows that rise in depth and amount, up to the least depth that covers `max_amount`.

    Raises:
        TargetUnreachableError: No depth up to a million is enough.
    """
    threat = Threat(
        model=model,
        beta=beta,
        premining=premining,
        rented_blocks=rented_blocks,
        burst=burst,
        strategies=strategies,
        effort=effort,
    )
    rules = Rules(
        target_risk=target_risk,
        max_expected_loss=max_expected_loss,
        block_reward=block_reward,
        block_cost=block_cost,
        min_k=min_k,
    )
    return tiers_and_decision(threat, rules, max_amount, ks)[0]


def tiers_and_decision(
    threat: Threat, rules: Rules, max_amount: float, ks: Sequence[int] | None
) -> tuple[Tiers, Decision]:
    """For the service: with the decision on the last depth."""
    _check(rules, max_amount, ks)
    first = least_for_any_amount(threat, rules)
    last = decide(threat, replace(rules, target_risk=None, min_k=first), max_amount, "max_amount")

    chosen = _spread(first, last.k) if ks is None else sorted({int(k) for k in ks if first <= k < last.k})
    depths = [*chosen, last.k]
    amounts, is_lower_bound = [limits.MAX_MONEY] * len(depths), False
    if rules.max_expected_loss is not None:
        amounts, is_lower_bound = _by_loss(threat, depths, rules.max_expected_loss)
    if last.attack:
        for narrow in _by_cost, _by_stronger_cost:
            amounts, is_bound = narrow(last.attack, depths, amounts)
            is_lower_bound |= is_bound

    rows: list[TierRow] = []
    for k, amount in zip(chosen, amounts, strict=False):
        if limits.MIN_MONEY <= amount < max_amount and (not rows or amount > rows[-1].max_amount):
            rows.append(TierRow(k, amount))
    rows.append(TierRow(last.k, float(max(amounts[-1], max_amount))))
    return Tiers(rows, is_lower_bound, last.is_least), last


def _check(rules: Rules, max_amount: float, ks: Sequence[int] | None) -> None:
    require_range("max_amount", max_amount, limits.MIN_MONEY, limits.MAX_MONEY)
    require_count("min_k", rules.min_k, limits.MAX_K)
    if rules.max_expected_loss is not None:
        require_range("max_expected_loss", rules.max_expected_loss, limits.MIN_MONEY, limits.MAX_MONEY)
    elif not rules.is_priced:
        raise InvalidInputError(
            "max_expected_loss", "or block_reward or block_cost must be given, to tie an amount to a depth"
        )
    if ks is not None:
        if not 1 <= len(ks) <= limits.MAX_TIERS:
            raise InvalidInputError("ks", f"must hold from 1 to {limits.MAX_TIERS} depths")
        for k in ks:
            require_count("ks", k, limits.MAX_K)


def _spread(first: int, last: int) -> list[int]:
    """Depths before the last: one apart at first, then a constant factor apart and rounded where they can
    be."""
    depths, k = [], first
    for left in range(ROWS - 1, 0, -1):
        if k < last:
            depths.append(k)
        count = k - first + 1
        stride = max(int(count * ((last - first + 1) / count) ** (1 / left)) - count, 1)
        unit = 10 ** int(math.log10(max(stride / 2, 1)))
        k = (k + stride) // unit * unit
    return depths


def _round_down(amount: float) -> float:
    return float(_THREE_DIGITS.create_decimal_from_float(min(amount * (1 + _ROUNDING), limits.MAX_MONEY)))


def _by_loss(threat: Threat, depths: list[int], max_expected_loss: float) -> tuple[list[float], bool]:
    def covered(q: float) -> float:
        return _round_down(max_expected_loss / q if q else math.inf)

    amounts, points = [], threat.curve(depths)
    for point in points:
        # Where the curve's error could tip the rounding, take the very q by which `confirmations` settles a
        # tie.
        sure = covered(point.q * (1 + _DOUBT)) == covered(point.q * (1 - _DOUBT))
        amounts.append(covered(point.q if sure else threat.risk(point.k).q))
    return amounts, any(point.is_upper_bound for point in points)


@np.errstate(all="ignore")
def _by_cost(attack: PricedAttack, depths: list[int], caps: list[float]) -> tuple[list[float], bool]:
    """What each depth covers, up to its cap, and whether any may cover more."""

    def covered(k: int, cap: float, blocks: float) -> float:
        # A figure at a greater depth may be lower by its error, but never lower than the premium on k blocks.
        amount = max(attack.amount(k, blocks) * (1 - _DOUBT), attack.amount(k, 0.0))
        return min(_round_down(amount), cap)

    def is_final(k: int, cap: float, figure: AmountBounds) -> bool:
        return covered(k, cap, figure.low) == covered(k, cap, figure.ceiling)

    def is_close(k: int, cap: float, figure: AmountBounds) -> bool:
        return is_final(k, cap, figure) or figure.ceiling <= (1 + _ROUGH) * figure.low

    rows = list(zip(depths, caps, strict=True))
    for enough in is_close, is_final:
        figures = [attack.break_even.figure(k, partial(enough, k, cap)) for k, cap in rows]
    amounts = [covered(*row, figure.low) for row, figure in zip(rows, figures, strict=True)]
    return amounts, any(
        not figure.is_exact and covered(*row, figure.high) > amount
        for row, figure, amount in zip(rows, figures, amounts, strict=True)
    )


@np.errstate(all="ignore")
def _by_stronger_cost(attack: PricedAttack, depths: list[int], caps: list[float]) -> tuple[list[float], bool]:
    """Likewise for the stronger attackers. Shallow depths go first, since their figures bound the others."""
    if not attack.games:
        return caps, False
    amounts, is_lower_bound = [], False
    for k, cap in zip(depths, caps, strict=True):
        figure = attack.games.undercut(k, stronger.Figure(cap / attack.block_cost, "private", True), _DOUBT)
        is_lower_bound |= not figure.is_exact
        amounts.append(cap if figure.strategy == "private" else _round_down(attack.amount(k, figure.amount)))
    return amounts, is_lower_bound
