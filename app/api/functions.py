"""One function for each question. `make openapi` writes this file from the questions' schemas."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, Literal

from ..questions.advice import AdviceResponse
from ..questions.compare import CompareResponse
from ..questions.confirmations import ConfirmationsResponse
from ..questions.cost import CostResponse
from ..questions.curve import CurveResponse
from ..questions.deposits import DepositsResponse
from ..questions.describe import DescribeResponse
from ..questions.replay import ReplayResponse
from ..questions.risk import RiskResponse
from ..questions.simulation import SimulateResponse
from ..questions.tiers import TiersResponse
from ..questions.tolerance import ToleranceResponse
from .calls import ask


def advice(
    *,
    preset: str,
    profile: Mapping[str, Any] | None = None,
    amount: float | Decimal | str,
    price: float | Decimal | str | None = None,
    attacker_share: float | None = None,
    block_reward: float | Decimal | str | None = None,
    block_cost: float | Decimal | str | None = None,
    min_k: int | None = None,
) -> AdviceResponse:
    """How long to wait for one payment, and why.

    It needs only a chain and an amount. It plans for a large pool that can try again and again, and gives the
    fewest confirmations at which a theft does not pay, or more where the chain's history calls for it. It
    judges one payment alone: for many at once, ask `deposits`.

    Args:
        preset: The chain: a preset's id, ticker or name, in any letter case.
        profile: The chain's delays. Beside `preset` it replaces only that chain's delays, and must have its
            block interval. Alone, it describes a chain with no cautions and, by default, a fixed difficulty.
        amount: The payment, in the chain's coins; or, with `price`, in the unit of that price.
        price: What one coin is worth, such as 80 for 80 dollars. All other sums are then in that unit.
        attacker_share: The attacker's share of all hash power: 35% is 0.35. By default it is the preset's
            `planning_share`.
        block_reward: What the miner of a block earns, in the unit of `amount`. By default it is the miner's
            part of the chain's subsidy, without fees.
        block_cost: What mining one block costs the attacker, in the unit of `amount`. Give it for rented
            power. By default, and at the least, it is the reward.
        min_k: A floor under the depth. By default it is the chain's spend lock and, for a payment of more
            than one block's reward, a depth beyond the chain's deepest hostile reorg on record.

    Returns:
        The answer of the API, with its `warnings`.

    Raises:
        ProblemError: The question is refused. Its `code` is the API's.
    """
    return ask("advice", AdviceResponse, locals())


def compare(
    *,
    preset: str | None = None,
    profile: Mapping[str, Any] | None = None,
    premining: Literal["steady_state", "random_arrival", "none"] = "steady_state",
    method: Literal["exact", "me"] = "exact",
    me_order: int = 27,
    attacker_share: float | None = None,
    beta: float | None = None,
    attacker_pools: Sequence[str] | None = None,
    k: int | None = None,
    target_risk: float | None = None,
) -> CompareResponse:
    """The risk beside other models.

    The estimate beside Nakamoto's and Rosenfeld's, and bounds that hold against any attack.

    Args:
        preset: A preset's id, ticker or name, in any letter case. Give this, `profile`, or both.
        profile: The chain's delays. Beside `preset` it replaces only that chain's delays, and must have its
            block interval. Alone, it describes a chain with no cautions and, by default, a fixed difficulty.
        premining: The attacker's head start. `random_arrival` is the most cautious; `none` is the white
            paper's.
        method: `me` is the paper's matrix-exponential model, and `exact` is its limit.
        me_order: The order of each step under `me`; odd.
        attacker_share: The attacker's share of all hash power: 10% is 0.1. Give this, `beta` or
            `attacker_pools`.
        beta: The attacker's hash power over the honest hash power, in place of `attacker_share`.
        attacker_pools: Pools of a `pools` profile that attack together and leave the honest set, in place of
            `attacker_share`.
        k: Confirmations, counting the payment's own block. With `target_risk`, by default `guaranteed_k`.
        target_risk: Also find the least depth at which an upper bound meets this.

    Returns:
        The answer of the API, with its `warnings`.

    Raises:
        ProblemError: The question is refused. Its `code` is the API's.
    """
    return ask("compare", CompareResponse, locals())


def confirmations(
    *,
    preset: str | None = None,
    profile: Mapping[str, Any] | None = None,
    premining: Literal["steady_state", "random_arrival", "none"] = "steady_state",
    method: Literal["exact", "me"] = "exact",
    me_order: int = 27,
    attacker_share: float | None = None,
    beta: float | None = None,
    attacker_pools: Sequence[str] | None = None,
    rented_blocks: float | None = None,
    burst_share: float | None = None,
    burst_duration_s: float | None = None,
    tie_share: float = 0.5,
    difficulty_growth: float | None = None,
    difficulty_lag: int | None = None,
    strategies: Literal["private", "all"] = "private",
    block_reward: float | Decimal | str | None = None,
    block_cost: float | Decimal | str | None = None,
    target_risk: float | None = None,
    amount: float | Decimal | str | None = None,
    max_expected_loss: float | Decimal | str | None = None,
    k_seen: int | None = None,
    elapsed_s: float | None = None,
    min_k: int = 1,
    id: str | None = None,
    effort: float = 10.0,
) -> ConfirmationsResponse:
    """The least depth that is safe enough.

    The fewest confirmations that hold the risk or the expected loss to a target, or at which an attack would
    not pay.

    Args:
        preset: A preset's id, ticker or name, in any letter case. Give this, `profile`, or both.
        profile: The chain's delays. Beside `preset` it replaces only that chain's delays, and must have its
            block interval. Alone, it describes a chain with no cautions and, by default, a fixed difficulty.
        premining: The attacker's head start. `random_arrival` is the most cautious; `none` is the white
            paper's.
        method: `me` is the paper's matrix-exponential model, and `exact` is its limit.
        me_order: The order of each step under `me`; odd.
        attacker_share: The attacker's share of all hash power: 10% is 0.1. Give this, `beta` or
            `attacker_pools`.
        beta: The attacker's hash power over the honest hash power, in place of `attacker_share`.
        attacker_pools: Pools of a `pools` profile that attack together and leave the honest set, in place of
            `attacker_share`.
        rented_blocks: Extra work that the attacker can spend on any schedule: a budget over the cost of one
            block.
        burst_share: The attacker's share rises to this, a majority too, for `burst_duration_s`. In place of
            `rented_blocks`.
        burst_duration_s: How long the burst lasts.
        tie_share: The part of the honest power that builds on the attacker's chain when the two are level.
        difficulty_growth: The factor by which each block of a private chain can raise its difficulty. By
            default the preset's, or 1.
        difficulty_lag: The blocks that such a chain has before the rise starts. By default the preset's, or
            1.
        strategies: `private` is the paper's attacker. `all` is the worst that kdeep knows: it may also mine
            selfishly, and drive up its own difficulty.
        block_reward: What the attacker can cash for each block of a winning chain, fees included; 0 if the
            coin's price would collapse. Do not add the rewards of merged chains.
        block_cost: What mining one block costs the attacker, such as the price of rented power. By default,
            and at the least, `block_reward`.
        target_risk: The largest acceptable chance of a reversal: 1 in 1,000 is 0.001.
        amount: The payment, in any unit. Goes with `max_expected_loss`, or with `block_reward` or
            `block_cost`.
        max_expected_loss: The largest acceptable amount × risk, in the same unit.
        k_seen: For a payment under way, the confirmations that it has. A rule on risk needs `elapsed_s` with
            it.
        elapsed_s: The time from the block before the payment's to now.
        min_k: A floor: the depth is never below this.
        id: Your own name for an item of a batch, which comes back beside its outcome. It has no other effect.
        effort: About how many seconds of computing to allow, before a figure is left as a flagged bound.

    Returns:
        The answer of the API, with its `warnings`.

    Raises:
        ProblemError: The question is refused. Its `code` is the API's.
    """
    return ask("confirmations", ConfirmationsResponse, locals())


def cost(
    *,
    preset: str | None = None,
    profile: Mapping[str, Any] | None = None,
    premining: Literal["steady_state", "random_arrival", "none"] = "steady_state",
    method: Literal["exact", "me"] = "exact",
    me_order: int = 27,
    attacker_share: float | None = None,
    beta: float | None = None,
    attacker_pools: Sequence[str] | None = None,
    tie_share: float = 0.5,
    difficulty_growth: float | None = None,
    difficulty_lag: int | None = None,
    strategies: Literal["private", "all"] = "private",
    block_reward: float | Decimal | str | None = None,
    block_cost: float | Decimal | str | None = None,
    k: int,
    effort: float = 10.0,
) -> CostResponse:
    """What an attack costs.

    What a success costs an attacker who can try again and again, a majority too, and the amount above which
    that pays. `premining` plays no part, since every block is paid for.

    Args:
        preset: A preset's id, ticker or name, in any letter case. Give this, `profile`, or both.
        profile: The chain's delays. Beside `preset` it replaces only that chain's delays, and must have its
            block interval. Alone, it describes a chain with no cautions and, by default, a fixed difficulty.
        premining: The attacker's head start. `random_arrival` is the most cautious; `none` is the white
            paper's.
        method: `me` is the paper's matrix-exponential model, and `exact` is its limit.
        me_order: The order of each step under `me`; odd.
        attacker_share: The attacker's share of all hash power: 10% is 0.1. Give this, `beta` or
            `attacker_pools`.
        beta: The attacker's hash power over the honest hash power, in place of `attacker_share`.
        attacker_pools: Pools of a `pools` profile that attack together and leave the honest set, in place of
            `attacker_share`.
        tie_share: The part of the honest power that builds on the attacker's chain when the two are level.
        difficulty_growth: The factor by which each block of a private chain can raise its difficulty. By
            default the preset's, or 1.
        difficulty_lag: The blocks that such a chain has before the rise starts. By default the preset's, or
            1.
        strategies: `private` is the paper's attacker. `all` is the worst that kdeep knows: it may also mine
            selfishly, and drive up its own difficulty.
        block_reward: What the attacker can cash for each block of a winning chain, fees included; 0 if the
            coin's price would collapse. Do not add the rewards of merged chains.
        block_cost: What mining one block costs the attacker, such as the price of rented power. By default,
            and at the least, `block_reward`.
        k: Confirmations, counting the payment's own block.
        effort: About how many seconds of computing to allow, before a figure is left as a flagged bound.

    Returns:
        The answer of the API, with its `warnings`.

    Raises:
        ProblemError: The question is refused. Its `code` is the API's.
    """
    return ask("cost", CostResponse, locals())


def curve(
    *,
    preset: str | None = None,
    profile: Mapping[str, Any] | None = None,
    premining: Literal["steady_state", "random_arrival", "none"] = "steady_state",
    method: Literal["exact", "me"] = "exact",
    me_order: int = 27,
    attacker_share: float | None = None,
    beta: float | None = None,
    attacker_pools: Sequence[str] | None = None,
    rented_blocks: float | None = None,
    burst_share: float | None = None,
    burst_duration_s: float | None = None,
    tie_share: float = 0.5,
    difficulty_growth: float | None = None,
    difficulty_lag: int | None = None,
    strategies: Literal["private", "all"] = "private",
    k_max: int | None = None,
    ks: Sequence[int] | None = None,
    effort: float = 10.0,
) -> CurveResponse:
    """The risk at many depths.

    The chance of a reversal at every depth up to `k_max`, or at the depths in `ks`.

    Args:
        preset: A preset's id, ticker or name, in any letter case. Give this, `profile`, or both.
        profile: The chain's delays. Beside `preset` it replaces only that chain's delays, and must have its
            block interval. Alone, it describes a chain with no cautions and, by default, a fixed difficulty.
        premining: The attacker's head start. `random_arrival` is the most cautious; `none` is the white
            paper's.
        method: `me` is the paper's matrix-exponential model, and `exact` is its limit.
        me_order: The order of each step under `me`; odd.
        attacker_share: The attacker's share of all hash power: 10% is 0.1. Give this, `beta` or
            `attacker_pools`.
        beta: The attacker's hash power over the honest hash power, in place of `attacker_share`.
        attacker_pools: Pools of a `pools` profile that attack together and leave the honest set, in place of
            `attacker_share`.
        rented_blocks: Extra work that the attacker can spend on any schedule: a budget over the cost of one
            block.
        burst_share: The attacker's share rises to this, a majority too, for `burst_duration_s`. In place of
            `rented_blocks`.
        burst_duration_s: How long the burst lasts.
        tie_share: The part of the honest power that builds on the attacker's chain when the two are level.
        difficulty_growth: The factor by which each block of a private chain can raise its difficulty. By
            default the preset's, or 1.
        difficulty_lag: The blocks that such a chain has before the rise starts. By default the preset's, or
            1.
        strategies: `private` is the paper's attacker. `all` is the worst that kdeep knows: it may also mine
            selfishly, and drive up its own difficulty.
        k_max: Every depth from 1 to this. Give this or `ks`.
        ks: These depths, in this order. Give this or `k_max`.
        effort: About how many seconds of computing to allow, before a figure is left as a flagged bound.

    Returns:
        The answer of the API, with its `warnings`.

    Raises:
        ProblemError: The question is refused. Its `code` is the API's.
    """
    return ask("curve", CurveResponse, locals())


def deposits(
    *,
    preset: str | None = None,
    profile: Mapping[str, Any] | None = None,
    premining: Literal["steady_state", "random_arrival", "none"] = "steady_state",
    method: Literal["exact", "me"] = "exact",
    me_order: int = 27,
    attacker_share: float | None = None,
    beta: float | None = None,
    attacker_pools: Sequence[str] | None = None,
    tie_share: float = 0.5,
    difficulty_growth: float | None = None,
    difficulty_lag: int | None = None,
    block_reward: float | Decimal | str | None = None,
    block_cost: float | Decimal | str | None = None,
    max_amount: float | Decimal | str,
    max_expected_loss: float | Decimal | str | None = None,
    target_risk: float | None = None,
    min_k: int = 1,
    small_amount: float | Decimal | str | None = None,
    small_share: float | None = None,
    strategies: Literal["all"] = "all",
    deposits: Sequence[Mapping[str, Any]] | None = None,
    effort: float = 10.0,
) -> DepositsResponse:
    """Which deposits to credit now.

    One attack undoes every deposit above its fork, so this limits their sum at each depth. Send every deposit
    that is not settled, each time, and let one caller act at a time for each chain. Nothing is stored.

    Args:
        preset: A preset's id, ticker or name, in any letter case. Give this, `profile`, or both.
        profile: The chain's delays. Beside `preset` it replaces only that chain's delays, and must have its
            block interval. Alone, it describes a chain with no cautions and, by default, a fixed difficulty.
        premining: The attacker's head start. `random_arrival` is the most cautious; `none` is the white
            paper's.
        method: `me` is the paper's matrix-exponential model, and `exact` is its limit.
        me_order: The order of each step under `me`; odd.
        attacker_share: The attacker's share of all hash power: 10% is 0.1. Give this, `beta` or
            `attacker_pools`.
        beta: The attacker's hash power over the honest hash power, in place of `attacker_share`.
        attacker_pools: Pools of a `pools` profile that attack together and leave the honest set, in place of
            `attacker_share`.
        tie_share: The part of the honest power that builds on the attacker's chain when the two are level.
        difficulty_growth: The factor by which each block of a private chain can raise its difficulty. By
            default the preset's, or 1.
        difficulty_lag: The blocks that such a chain has before the rise starts. By default the preset's, or
            1.
        block_reward: What the attacker can cash for each block of a winning chain, fees included; 0 if the
            coin's price would collapse. Do not add the rewards of merged chains.
        block_cost: What mining one block costs the attacker, such as the price of rented power. By default,
            and at the least, `block_reward`.
        max_amount: The most that may stand credited and not settled, in any unit.
        max_expected_loss: The most that one attack may take on average, in that unit.
        target_risk: The largest acceptable chance of a reversal, whatever the amount.
        min_k: Nothing is credited with fewer confirmations.
        small_amount: Deposits up to this amount are small, and room is kept for them so that they need not
            wait behind large ones. Without it no room is kept.
        small_share: The part of each limit, and of `max_amount`, that is kept for small deposits. The larger
            ones together may use only the rest, and one that is above the rest of `max_amount` is held. It is
            0.1 by default, and needs `small_amount`.
        strategies: The limits always hold against the worst attacker that kdeep knows.
        deposits: Every deposit that is not settled, each with its `id`, `amount`, `confirmations` and, once
            credited, `credited_at_k`. Keep their order from one call to the next. Without any, the answer is
            just the table.
        effort: About how many seconds of computing to allow, before a figure is left as a flagged bound.

    Returns:
        The answer of the API, with its `warnings`.

    Raises:
        ProblemError: The question is refused. Its `code` is the API's.
    """
    return ask("deposits", DepositsResponse, locals())


def describe(
    *,
    preset: str | None = None,
    profile: Mapping[str, Any] | None = None,
    premining: Literal["steady_state", "random_arrival", "none"] = "steady_state",
    method: Literal["exact", "me"] = "exact",
    me_order: int = 27,
) -> DescribeResponse:
    """A profile's steps and curves.

    How mining power returns after a block, the density of the time between blocks, and the stale fraction
    that follows.

    Args:
        preset: A preset's id, ticker or name, in any letter case. Give this, `profile`, or both.
        profile: The chain's delays. Beside `preset` it replaces only that chain's delays, and must have its
            block interval. Alone, it describes a chain with no cautions and, by default, a fixed difficulty.
        premining: The attacker's head start. `random_arrival` is the most cautious; `none` is the white
            paper's.
        method: `me` is the paper's matrix-exponential model, and `exact` is its limit.
        me_order: The order of each step under `me`; odd.

    Returns:
        The answer of the API, with its `warnings`.

    Raises:
        ProblemError: The question is refused. Its `code` is the API's.
    """
    return ask("describe", DescribeResponse, locals())


def replay(
    *,
    preset: str | None = None,
    profile: Mapping[str, Any] | None = None,
    premining: Literal["steady_state", "random_arrival", "none"] = "steady_state",
    method: Literal["exact", "me"] = "exact",
    me_order: int = 27,
    attacker_share: float | None = None,
    beta: float | None = None,
    attacker_pools: Sequence[str] | None = None,
    tie_share: float = 0.5,
    difficulty_growth: float | None = None,
    difficulty_lag: int | None = None,
    block_reward: float | Decimal | str | None = None,
    block_cost: float | Decimal | str | None = None,
    max_amount: float | Decimal | str,
    max_expected_loss: float | Decimal | str | None = None,
    target_risk: float | None = None,
    min_k: int = 1,
    small_amount: float | Decimal | str | None = None,
    small_share: float | None = None,
    strategies: Literal["all"] = "all",
    against_k: int | None = None,
    deposits: Sequence[Mapping[str, Any]],
    effort: float = 10.0,
) -> ReplayResponse:
    """What a policy would have done with past deposits.

    It gives the depth at which each deposit would have been credited, the waits for small, middling and large
    deposits, and the most that a reorg of each depth could have taken. `against_k` sets a fixed depth beside
    them. The attacker and the prices are held fixed. Nothing is stored.

    Args:
        preset: A preset's id, ticker or name, in any letter case. Give this, `profile`, or both.
        profile: The chain's delays. Beside `preset` it replaces only that chain's delays, and must have its
            block interval. Alone, it describes a chain with no cautions and, by default, a fixed difficulty.
        premining: The attacker's head start. `random_arrival` is the most cautious; `none` is the white
            paper's.
        method: `me` is the paper's matrix-exponential model, and `exact` is its limit.
        me_order: The order of each step under `me`; odd.
        attacker_share: The attacker's share of all hash power: 10% is 0.1. Give this, `beta` or
            `attacker_pools`.
        beta: The attacker's hash power over the honest hash power, in place of `attacker_share`.
        attacker_pools: Pools of a `pools` profile that attack together and leave the honest set, in place of
            `attacker_share`.
        tie_share: The part of the honest power that builds on the attacker's chain when the two are level.
        difficulty_growth: The factor by which each block of a private chain can raise its difficulty. By
            default the preset's, or 1.
        difficulty_lag: The blocks that such a chain has before the rise starts. By default the preset's, or
            1.
        block_reward: What the attacker can cash for each block of a winning chain, fees included; 0 if the
            coin's price would collapse. Do not add the rewards of merged chains.
        block_cost: What mining one block costs the attacker, such as the price of rented power. By default,
            and at the least, `block_reward`.
        max_amount: The most that may stand credited and not settled, in any unit.
        max_expected_loss: The most that one attack may take on average, in that unit.
        target_risk: The largest acceptable chance of a reversal, whatever the amount.
        min_k: Nothing is credited with fewer confirmations.
        small_amount: Deposits up to this amount are small, and room is kept for them so that they need not
            wait behind large ones. Without it no room is kept.
        small_share: The part of each limit, and of `max_amount`, that is kept for small deposits. The larger
            ones together may use only the rest, and one that is above the rest of `max_amount` is held. It is
            0.1 by default, and needs `small_amount`.
        strategies: The limits always hold against the worst attacker that kdeep knows.
        against_k: The fixed number of confirmations in use today, to compare the policy with.
        deposits: The past deposits, each with its `id`, its `amount`, and its `height` or `time`. Those of
            one block take their turns in the order given. The route takes a body of 4 MiB, which holds about
            50,000 with short ids. The command and the Python function take a million.
        effort: About how many seconds of computing to allow, before a figure is left as a flagged bound.

    Returns:
        The answer of the API, with its `warnings`.

    Raises:
        ProblemError: The question is refused. Its `code` is the API's.
    """
    return ask("replay", ReplayResponse, locals())


def risk(
    *,
    preset: str | None = None,
    profile: Mapping[str, Any] | None = None,
    premining: Literal["steady_state", "random_arrival", "none"] = "steady_state",
    method: Literal["exact", "me"] = "exact",
    me_order: int = 27,
    attacker_share: float | None = None,
    beta: float | None = None,
    attacker_pools: Sequence[str] | None = None,
    rented_blocks: float | None = None,
    burst_share: float | None = None,
    burst_duration_s: float | None = None,
    tie_share: float = 0.5,
    difficulty_growth: float | None = None,
    difficulty_lag: int | None = None,
    strategies: Literal["private", "all"] = "private",
    k: int,
    elapsed_s: float | None = None,
    pmf_terms: int | None = None,
    effort: float = 10.0,
) -> RiskResponse:
    """The risk at a depth.

    The chance that one attack reverses a payment with k confirmations, and the distributions behind it.

    Args:
        preset: A preset's id, ticker or name, in any letter case. Give this, `profile`, or both.
        profile: The chain's delays. Beside `preset` it replaces only that chain's delays, and must have its
            block interval. Alone, it describes a chain with no cautions and, by default, a fixed difficulty.
        premining: The attacker's head start. `random_arrival` is the most cautious; `none` is the white
            paper's.
        method: `me` is the paper's matrix-exponential model, and `exact` is its limit.
        me_order: The order of each step under `me`; odd.
        attacker_share: The attacker's share of all hash power: 10% is 0.1. Give this, `beta` or
            `attacker_pools`.
        beta: The attacker's hash power over the honest hash power, in place of `attacker_share`.
        attacker_pools: Pools of a `pools` profile that attack together and leave the honest set, in place of
            `attacker_share`.
        rented_blocks: Extra work that the attacker can spend on any schedule: a budget over the cost of one
            block.
        burst_share: The attacker's share rises to this, a majority too, for `burst_duration_s`. In place of
            `rented_blocks`.
        burst_duration_s: How long the burst lasts.
        tie_share: The part of the honest power that builds on the attacker's chain when the two are level.
        difficulty_growth: The factor by which each block of a private chain can raise its difficulty. By
            default the preset's, or 1.
        difficulty_lag: The blocks that such a chain has before the rise starts. By default the preset's, or
            1.
        strategies: `private` is the paper's attacker. `all` is the worst that kdeep knows: it may also mine
            selfishly, and drive up its own difficulty.
        k: Confirmations, counting the payment's own block.
        elapsed_s: The time from the block before the payment's to the k-th confirmation, or to now.
        pmf_terms: How many terms of each distribution to return; by default min(k, 100).
        effort: About how many seconds of computing to allow, before a figure is left as a flagged bound.

    Returns:
        The answer of the API, with its `warnings`.

    Raises:
        ProblemError: The question is refused. Its `code` is the API's.
    """
    return ask("risk", RiskResponse, locals())


def tiers(
    *,
    preset: str | None = None,
    profile: Mapping[str, Any] | None = None,
    premining: Literal["steady_state", "random_arrival", "none"] = "steady_state",
    method: Literal["exact", "me"] = "exact",
    me_order: int = 27,
    attacker_share: float | None = None,
    beta: float | None = None,
    attacker_pools: Sequence[str] | None = None,
    rented_blocks: float | None = None,
    burst_share: float | None = None,
    burst_duration_s: float | None = None,
    tie_share: float = 0.5,
    difficulty_growth: float | None = None,
    difficulty_lag: int | None = None,
    strategies: Literal["private", "all"] = "private",
    block_reward: float | Decimal | str | None = None,
    block_cost: float | Decimal | str | None = None,
    max_amount: float | Decimal | str,
    max_expected_loss: float | Decimal | str | None = None,
    target_risk: float | None = None,
    min_k: int = 1,
    ks: Sequence[int] | None = None,
    effort: float = 10.0,
) -> TiersResponse:
    """A table of amounts and depths.

    The table that a backend puts in its config: the largest amount that each depth covers, by expected loss,
    by the cost of an attack, or by both. It judges one payment alone. One attack can reverse many, so for all
    the open deposits together use `POST /v1/deposits`, or `kdeep deposits`.

    Args:
        preset: A preset's id, ticker or name, in any letter case. Give this, `profile`, or both.
        profile: The chain's delays. Beside `preset` it replaces only that chain's delays, and must have its
            block interval. Alone, it describes a chain with no cautions and, by default, a fixed difficulty.
        premining: The attacker's head start. `random_arrival` is the most cautious; `none` is the white
            paper's.
        method: `me` is the paper's matrix-exponential model, and `exact` is its limit.
        me_order: The order of each step under `me`; odd.
        attacker_share: The attacker's share of all hash power: 10% is 0.1. Give this, `beta` or
            `attacker_pools`.
        beta: The attacker's hash power over the honest hash power, in place of `attacker_share`.
        attacker_pools: Pools of a `pools` profile that attack together and leave the honest set, in place of
            `attacker_share`.
        rented_blocks: Extra work that the attacker can spend on any schedule: a budget over the cost of one
            block.
        burst_share: The attacker's share rises to this, a majority too, for `burst_duration_s`. In place of
            `rented_blocks`.
        burst_duration_s: How long the burst lasts.
        tie_share: The part of the honest power that builds on the attacker's chain when the two are level.
        difficulty_growth: The factor by which each block of a private chain can raise its difficulty. By
            default the preset's, or 1.
        difficulty_lag: The blocks that such a chain has before the rise starts. By default the preset's, or
            1.
        strategies: `private` is the paper's attacker. `all` is the worst that kdeep knows: it may also mine
            selfishly, and drive up its own difficulty.
        block_reward: What the attacker can cash for each block of a winning chain, fees included; 0 if the
            coin's price would collapse. Do not add the rewards of merged chains.
        block_cost: What mining one block costs the attacker, such as the price of rented power. By default,
            and at the least, `block_reward`.
        max_amount: The largest amount that the table must cover.
        max_expected_loss: The largest acceptable amount × risk. Give this, or a price of blocks, or both.
        target_risk: The largest acceptable chance of a reversal, whatever the amount.
        min_k: The least depth in the table.
        ks: The depths to use, where they cover something. By default they go by one at first, and then spread
            out.
        effort: About how many seconds of computing to allow, before a figure is left as a flagged bound.

    Returns:
        The answer of the API, with its `warnings`.

    Raises:
        ProblemError: The question is refused. Its `code` is the API's.
    """
    return ask("tiers", TiersResponse, locals())


def tolerance(
    *,
    preset: str | None = None,
    profile: Mapping[str, Any] | None = None,
    premining: Literal["steady_state", "random_arrival", "none"] = "steady_state",
    method: Literal["exact", "me"] = "exact",
    me_order: int = 27,
    tie_share: float = 0.5,
    difficulty_growth: float | None = None,
    difficulty_lag: int | None = None,
    strategies: Literal["private", "all"] = "private",
    block_reward: float | Decimal | str | None = None,
    block_cost: float | Decimal | str | None = None,
    target_risk: float | None = None,
    amount: float | Decimal | str | None = None,
    max_expected_loss: float | Decimal | str | None = None,
    k: int,
    effort: float = 10.0,
) -> ToleranceResponse:
    """The largest attacker that a depth withstands.

    The largest share of hash power against which k confirmations still hold the risk or the expected loss to
    a target, or make an attack unprofitable. By cost that may be a majority.

    Args:
        preset: A preset's id, ticker or name, in any letter case. Give this, `profile`, or both.
        profile: The chain's delays. Beside `preset` it replaces only that chain's delays, and must have its
            block interval. Alone, it describes a chain with no cautions and, by default, a fixed difficulty.
        premining: The attacker's head start. `random_arrival` is the most cautious; `none` is the white
            paper's.
        method: `me` is the paper's matrix-exponential model, and `exact` is its limit.
        me_order: The order of each step under `me`; odd.
        tie_share: The part of the honest power that builds on the attacker's chain when the two are level.
        difficulty_growth: The factor by which each block of a private chain can raise its difficulty. By
            default the preset's, or 1.
        difficulty_lag: The blocks that such a chain has before the rise starts. By default the preset's, or
            1.
        strategies: `private` is the paper's attacker. `all` is the worst that kdeep knows: it may also mine
            selfishly, and drive up its own difficulty.
        block_reward: What the attacker can cash for each block of a winning chain, fees included; 0 if the
            coin's price would collapse. Do not add the rewards of merged chains.
        block_cost: What mining one block costs the attacker, such as the price of rented power. By default,
            and at the least, `block_reward`.
        target_risk: The largest acceptable chance of a reversal: 1 in 1,000 is 0.001.
        amount: The payment, in any unit. Goes with `max_expected_loss`, or with `block_reward` or
            `block_cost`.
        max_expected_loss: The largest acceptable amount × risk, in the same unit.
        k: Confirmations, counting the payment's own block.
        effort: About how many seconds of computing to allow, before a figure is left as a flagged bound.

    Returns:
        The answer of the API, with its `warnings`.

    Raises:
        ProblemError: The question is refused. Its `code` is the API's.
    """
    return ask("tolerance", ToleranceResponse, locals())


def simulate(
    *,
    preset: str | None = None,
    profile: Mapping[str, Any] | None = None,
    premining: Literal["steady_state", "random_arrival", "none"] = "steady_state",
    method: Literal["exact", "me"] = "exact",
    me_order: int = 27,
    attacker_share: float | None = None,
    beta: float | None = None,
    attacker_pools: Sequence[str] | None = None,
    rented_blocks: float | None = None,
    burst_share: float | None = None,
    burst_duration_s: float | None = None,
    tie_share: float = 0.5,
    difficulty_growth: float | None = None,
    difficulty_lag: int | None = None,
    strategies: Literal["private", "all"] = "private",
    k: int,
    elapsed_s: float | None = None,
    trials: int = 100000,
    seed: int = 0,
) -> SimulateResponse:
    """Check a risk by playing out the race.

    It gives the share of attacks that won, beside the risk.

    Args:
        preset: A preset's id, ticker or name, in any letter case. Give this, `profile`, or both.
        profile: The chain's delays. Beside `preset` it replaces only that chain's delays, and must have its
            block interval. Alone, it describes a chain with no cautions and, by default, a fixed difficulty.
        premining: The attacker's head start. `random_arrival` is the most cautious; `none` is the white
            paper's.
        method: `me` is the paper's matrix-exponential model, and `exact` is its limit.
        me_order: The order of each step under `me`; odd.
        attacker_share: The attacker's share of all hash power: 10% is 0.1. Give this, `beta` or
            `attacker_pools`.
        beta: The attacker's hash power over the honest hash power, in place of `attacker_share`.
        attacker_pools: Pools of a `pools` profile that attack together and leave the honest set, in place of
            `attacker_share`.
        rented_blocks: Extra work that the attacker can spend on any schedule: a budget over the cost of one
            block.
        burst_share: The attacker's share rises to this, a majority too, for `burst_duration_s`. In place of
            `rented_blocks`.
        burst_duration_s: How long the burst lasts.
        tie_share: The part of the honest power that builds on the attacker's chain when the two are level.
        difficulty_growth: The factor by which each block of a private chain can raise its difficulty. By
            default the preset's, or 1.
        difficulty_lag: The blocks that such a chain has before the rise starts. By default the preset's, or
            1.
        strategies: `private` is the paper's attacker. `all` is the worst that kdeep knows: it may also mine
            selfishly, and drive up its own difficulty.
        k: Confirmations, counting the payment's own block.
        elapsed_s: The time from the block before the payment's to the k-th confirmation, or to now.
        trials: How many attacks to play.
        seed: The same seed gives the same result.

    Returns:
        The answer of the API, with its `warnings`.

    Raises:
        ProblemError: The question is refused. Its `code` is the API's.
    """
    return ask("simulate", SimulateResponse, locals())
