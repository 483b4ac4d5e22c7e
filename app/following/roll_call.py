"""Which nodes stand behind an answer, which are left out, and which are still waited for."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from ..base.wording import counted
from .evidence import Evidence
from .needs import PATIENCE_S, Need, too_few
from .terms import MOST_LAG
from .witness import Fault, Witness

_FIRST_READ = Fault("first_read", "is being read for the first time")
_READING = Fault("reading", "has new blocks that kdeep is still reading")
_SILENT = Fault("timeout", "has not given its tip yet. Check that it runs, and is not busy")


class Roll(NamedTuple):
    in_step: tuple[int, ...]
    left_out: Mapping[int, Fault]
    unlisted: int = 0
    """How many of those in step could not list their side branches."""


class _Absence(NamedTuple):
    fault: Fault
    waited_for_until: float = -math.inf
    """Even if there are enough nodes without it, since it may be showing a reorg."""
    may_soon_answer: bool = False
    """If there are too few without it, it is worth waiting for."""


def last_known(evidence: Evidence, now: float) -> Roll:
    """As of the last calls, for a report that asks the nodes nothing. A node whose new block is being read
    counts with the tip that it had. Raises NodeUnavailableError."""
    left_out = known_faults(evidence, now)
    in_step = tuple(node for node in range(len(evidence.witnesses)) if node not in left_out)
    if len(in_step) < evidence.terms.config.min_nodes:
        raise too_few(evidence.terms.name, left_out, now)
    return Roll(in_step, left_out)


def known_faults(evidence: Evidence, now: float) -> dict[int, Fault]:
    return {
        node: each.fault
        for node, each in _absences(evidence, -math.inf, now).items()
        if not (each.fault is _READING and each.may_soon_answer)
    }


def roll_call(evidence: Evidence, since: float, now: float) -> Roll | Need:
    """For a request that came at `since`. Raises NodeUnavailableError."""
    witnesses, least = evidence.witnesses, evidence.terms.config.min_nodes
    absences = _absences(evidence, since, now)
    in_step = tuple(node for node in range(len(witnesses)) if node not in absences)
    left_out = {node: each.fault for node, each in absences.items()}

    # A node that looks behind is asked too: its list may say that the blocks which it lacks are invalid.
    listings = {
        node: after
        for node, witness in enumerate(witnesses)
        if (node in in_step or left_out[node].code == "behind")
        and (after := witness.listing_needed_after(since, now)) is not None
    }
    hopeful = sum(each.may_soon_answer or node in listings for node, each in absences.items())
    if len(in_step) + hopeful < least:
        # A node that has only not had its turn yet is not to blame.
        blamed = {
            node: each.fault
            for node, each in absences.items()
            if not (each.may_soon_answer and each.fault in (_SILENT, _READING))
        }
        raise too_few(evidence.terms.name, blamed, now)
    ends = [each.waited_for_until for each in absences.values() if each.waited_for_until > now]
    unlisted = [node for node in in_step if node in listings or "branches" in witnesses[node].faults]
    # A list is waited for until its call fails, unless enough other nodes have given theirs.
    if listings and len(in_step) - len(unlisted) < least:
        ends.append(math.inf)
    else:
        ends += [
            end for node in listings if (end := witnesses[node].listing_owed_from(since) + PATIENCE_S) > now
        ]
    if ends or len(in_step) < least:
        pauses = [fault.retry_at for fault in left_out.values() if fault.retry_at > now]
        return Need(min([*ends, *pauses], default=math.inf), listings)
    return Roll(in_step, left_out, len(unlisted))


def _absences(evidence: Evidence, since: float, now: float) -> dict[int, _Absence]:
    return {
        node: absence
        for node, (witness, lag) in enumerate(zip(evidence.witnesses, evidence.lags, strict=True))
        if (absence := _absence(witness, lag, evidence.read_at, since, now))
    }


def _absence(witness: Witness, lag: int, read_at: float, since: float, now: float) -> _Absence | None:
    fault = witness.faults.get("tip")
    if not fault and (pause := witness.pause) and pause.retry_at > now:
        fault = pause
    if fault:
        is_short_pause = fault.code == "rate_limited" and fault.retry_at < since + PATIENCE_S
        return _Absence(fault, may_soon_answer=is_short_pause and bool(witness.view))
    if not witness.tip:
        return _Absence(_FIRST_READ, since + PATIENCE_S)
    if witness.unread_since is not None:
        fault = witness.faults.get("blocks")
        # While it is tried again, the last failure stays the cause. A chain that moved is no failure.
        cause = fault if fault and fault.code != "reading" else _READING if witness.view else _FIRST_READ
        # The wait begins with the node's first unread tip, and so is not repeated for each request.
        until = witness.unread_since + PATIENCE_S
        if now < until:
            return _Absence(cause, min(until, since + PATIENCE_S), may_soon_answer=bool(witness.view))
        if witness.tip_at > since:
            return _Absence(cause)
    if witness.tip_at <= since:
        return _Absence(_SILENT, since + PATIENCE_S, may_soon_answer=True)
    if lag > MOST_LAG:
        blocks = counted(lag, "block")
        fault = Fault("behind", f"is {blocks} behind a tip that was seen before. Let it catch up")
        # It may have got the new blocks since it gave its tip, so it is being asked again.
        return _Absence(fault, may_soon_answer=witness.tip_at <= read_at)
    return None
