"""The warnings of a followed chain's answers."""

from collections.abc import Iterable, Iterator, Sequence

from ..base.text import printable
from ..base.warnings import Notice, warning
from ..base.wording import percent
from .evidence import Evidence
from .facts import Sighting
from .places import Sought
from .standing import Standing
from .verdicts import repeated

# A price that is so many times what blocks earn is more likely in another currency.
_IMPLAUSIBLE = 20


def about_chain(evidence: Evidence, standing: Standing) -> Iterator[Notice]:
    config, roll, ground = evidence.terms.config, standing.roll, standing.ground
    if evidence.network and evidence.network.is_test:
        yield warning("test_network")
    behind = sum(fault.code == "behind" for fault in roll.left_out.values())
    stuck = sum(
        any(
            each.tip and branch.height > each.tip.height and branch.hash not in evidence.terms.ignored
            for branch in each.invalid
        )
        for each in evidence.witnesses
    )
    counts = {
        "nodes_left_out": len(roll.left_out),
        "node_behind": behind,
        "node_may_be_stuck": stuck,
        "branches_unseen": roll.unlisted,
        "branch_ignored": ground.ignored,
    }
    yield from (warning(code, count=count) for code, count in counts.items() if count)
    if config.trusted_pools:
        yield warning("pool_trusted", text=_listed(config.trusted_pools))
    if config.pool_groups:
        yield warning("pools_grouped", text="; ".join(map(_listed, config.pool_groups)))
    if ground.conditions.absent_pools:
        yield warning("pool_unknown", text=_listed(ground.conditions.absent_pools))
    earned = max(ground.conditions.rewards or [0.0])
    for field, price in ("block_cost", config.block_cost), ("block_reward", config.block_reward):
        if price and earned and price > _IMPLAUSIBLE * earned:
            yield warning("implausible_price", field=field, value=price, limit=float(f"{earned:.4g}"))


def _listed(names: Iterable[str]) -> str:
    return ", ".join(map(printable, names))


def about_transactions(sought: Sequence[Sought], found: Sequence[Sighting]) -> Iterator[Notice]:
    counts = {
        "repeated_txid": repeated(sought),
        "rival_seen": sum(place.has_rival for place in found),
        "deposit_unverified": sum(place.is_unsure for place in found),
        "mweb_hidden": sum(
            place.seen == "nowhere" or bool(each.address and place.paid is None)
            for each, place in zip(sought, found, strict=True)
            if place.is_mweb or each.trace.is_mweb
        ),
    }
    return (warning(code, count=count) for code, count in counts.items() if count)


def for_an_operator(notices: Iterable[Notice], standing: Standing) -> Iterator[Notice]:
    """The engine advises a caller who chooses the attacker. On a followed chain the blocks choose it."""
    for notice in notices:
        if notice.code == "no_safe_depth":
            figures = notice.model_dump(exclude={"code", "message", "fact"})
            yield warning("no_safe_depth", fact=why_no_depth(standing, notice.reason), **figures)
        else:
            yield notice


def why_no_depth(standing: Standing, reason: str | None) -> str:
    cause = f"No depth is known to be safe against {percent(standing.plan.attacker_share)} of the hash power."
    if reason in ("steered_floor", "risk_too_deep"):
        return f"{cause} The chain's operator can raise target_risk or max_expected_loss, or leave them out."
    pool = standing.ground.conditions.largest_pool
    if standing.share_from == "missing":
        remedy = "That much is missing from the chain. Check that the nodes have peers, and wait for blocks."
    elif standing.share_from == "floor":
        remedy = "That is the attacker_share of the chain's config, which its operator can lower."
    elif pool:
        remedy = (
            f"The pool {printable(pool.name)} may have that much. The chain's operator can wait for it to "
            "shrink, list it in trusted_pools, or set block_cost to the price of rented power."
        )
    else:
        remedy = "The blocks do not show their miners, so the chain's operator must set attacker_share."
    return f"{cause} {remedy}"
