"""A chain's conditions as a table for people."""

from ...base.text import printable
from ...base.wording import counted, duration, exact, percent
from ...following.schemas import ChainReport
from ...questions.parts.declaration import Rows

_POOLS_SHOWN, _LIMITS_SHOWN = 5, 4


def rows(report: ChainReport) -> Rows:
    yield "Chain", report.name + (f" ({report.preset})" if report.preset not in (None, report.name) else "")
    yield "State", f"{report.status}. {report.detail}" if report.detail else report.status
    if report.status != "ok":
        return
    hash_end = (report.tip_hash or "")[-12:]
    yield "Tip", f"block {report.height or 0:,} (...{hash_end}), {duration(report.tip_age_s or 0)} old"
    yield from _pools(report)
    yield "Missing power", _share(report.missing_share)
    yield "Longest side branch", counted(report.longest_branch, "block") if report.longest_branch else "none"
    yield "Stale blocks", _share(report.stale_fraction)
    yield "Block reward", f"{exact(report.block_reward or 0)} coins"
    yield "Attacker", f"{percent(report.attacker_share or 0)}, {_basis(report)}"
    yield from _limits(report)


def _share(share: float | None) -> str:
    return f"{share:.1%}" if share else "none"


def _pools(report: ChainReport) -> Rows:
    if not report.pools:
        yield "Largest pools", "not shown by this chain's blocks"
    for place, pool in enumerate((report.pools or [])[:_POOLS_SHOWN]):
        # A miner chose the name. It comes last, so that it cannot move a figure.
        yield "" if place else "Largest pools", f"{pool.share:<6.1%} {printable(pool.name)}"


def _basis(report: ChainReport) -> str:
    pool, missing = report.largest_pool_share or 0, report.missing_share or 0
    # The attacker is rounded up to a whole percent.
    if max(pool, missing) <= (report.attacker_share or 0) - 0.01:
        return (
            "the floor that you set" if report.pools or report.attacker_share != 0.99 else "as none is known"
        )
    return "the most that the largest pool likely has" if pool >= missing else "as that much power is missing"


def _limits(report: ChainReport) -> Rows:
    if report.limits is None:
        yield "Limits", "give --max-amount to see them"
    elif not report.limits:
        yield "Limits", "none: no depth is safe"
    else:
        last, steps = len(report.limits) - 1, _LIMITS_SHOWN - 1
        for at in sorted({step * last // steps for step in range(steps + 1)}):
            row = report.limits[at]
            yield (
                "" if at else "Limits",
                f"{exact(row.limit)} coins in all at {counted(row.k, 'confirmation')}",
            )
