"""A chain's conditions as a table for people. A service of release 1.2 leaves some of the rows out."""

from collections.abc import Sequence

from ...base.text import printable
from ...base.wording import counted, duration, exact, percent
from ...following.facts import SETUP_FAULTS
from ...following.schemas import ChainReport
from ...questions.parts.declaration import Rows
from .. import display
from ..errors import ExitCode

_POOLS_SHOWN, _LIMITS_SHOWN = 5, 4
_SOURCES = {
    "floor": ", the floor that you set",
    "pool": ", the most that the largest pool likely has",
    "missing": ", as that much power is missing",
    "config": ", as the policy has it",
    "branch": ", one more than the longest side branch",
    "spend_lock": ", as no coin can be spent sooner",
}


def exit_code(faults: Sequence[str | None]) -> ExitCode | None:
    if not faults:
        return None
    return ExitCode.ERROR if SETUP_FAULTS.intersection(faults) else ExitCode.UNAVAILABLE


def show(reports: Sequence[ChainReport]) -> None:
    for report in reports:
        if report is not reports[0]:
            print()
        display.table(_rows(report))
        display.warn(report.model_dump(), f"{report.name}: " if len(reports) > 1 else "")


def _rows(report: ChainReport) -> Rows:
    yield "Chain", report.name + (f" ({report.preset})" if report.preset not in (None, report.name) else "")
    yield "State", f"{report.status}. {report.detail}" if report.detail else report.status
    for node in report.nodes:
        yield (
            f"Node {node.number}",
            node.state + ("" if node.height is None else f", at block {node.height:,}"),
        )
    if report.status != "ok":
        return
    hash_end = (report.tip_hash or "")[-12:]
    yield "Tip", f"block {report.height or 0:,} (...{hash_end}), {duration(report.tip_age_s or 0)} old"
    yield from _pools(report)
    yield "Missing power", _share(report.missing_share)
    yield "Longest side branch", counted(report.longest_branch, "block") if report.longest_branch else "none"
    for place, branch in enumerate(report.branches or ()):
        about = f"{counted(branch.length, 'block')} up to {branch.height:,}"
        yield "" if place else "Side branches", f"{about}, counts until {branch.counts_until_height:,}"
        yield "", f"  {branch.tip_hash}"
    yield "Stale blocks", _share(report.stale_fraction)
    yield "Block reward", f"{exact(report.block_reward or 0)} coins"
    if report.block_cost is not None:
        yield "Block cost", f"{exact(report.block_cost)} coins"
    yield "Attacker", percent(report.attacker_share or 0) + _SOURCES.get(report.attacker_share_from or "", "")
    if report.min_k is not None:
        yield "Least depth", counted(report.min_k, "confirmation") + _SOURCES.get(report.min_k_from or "", "")
    yield from _limits(report)


def _share(share: float | None) -> str:
    return f"{share:.1%}" if share else "none"


def _pools(report: ChainReport) -> Rows:
    if not report.pools:
        yield "Largest pools", "not shown by this chain's blocks"
    for place, pool in enumerate((report.pools or [])[:_POOLS_SHOWN]):
        # A miner chose the name. It comes last, so that it cannot move a figure.
        yield "" if place else "Largest pools", f"{pool.share:<6.1%} {printable(pool.name)}"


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
