"""Where each transaction is, on the chain of one answer."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from .evidence import Evidence
from .facts import Seen, Sighting, Tip, Wanted
from .needs import PATIENCE_S, Errand, Need, too_few
from .search import Entry
from .standing import Ground, Standing
from .trace import Trace
from .view import View
from .witness import Witness

# Of what the nodes say about a transaction that is not on the chain, the first of these stands.
_SEEN_FIRST: tuple[Seen, ...] = "block", "replaced", "mempool", "invalid", "nowhere"


class Sought(NamedTuple):
    """One deposit's transaction, with its hashes as the nodes write them."""

    txid: str
    trace: Trace
    address: str | None
    is_credited: bool


def places(
    evidence: Evidence, standing: Standing, sought: Sequence[Sought], since: float, now: float
) -> list[Sighting] | Need:
    """A sighting for each, whose block is on the answer's chain or its lead. Raises NodeUnavailableError."""
    ground, config = standing.ground, evidence.terms.config
    entries = _searched(ground, [each.txid for each in sought])
    # On Bitcoin's family a block's contents say all. Elsewhere a mined transaction may be locked, or failed.
    # But the contents came from one node, so where there are others, each is asked.
    are_contents_enough = config.family == "bitcoin" and len(config.nodes) == 1
    questions = [
        None
        if each.txid in entries and are_contents_enough and not each.address
        else _question(ground, each, entries.get(each.txid))
        for each in sought
    ]
    answers = _answers(evidence, standing, list(dict.fromkeys(filter(None, questions))), since, now)
    if isinstance(answers, Need):
        return answers

    # Those in blocks that some nodes have, and others lack.
    unplaced = [each.txid for each in sought if each.txid not in entries]
    disputed = {
        txid
        for view in {evidence.witnesses[node].view for node in standing.roll.in_step}
        if view and unplaced and view.tip != ground.tip
        for txid, entry in view.index.find(unplaced).items()
        if entry.block.height > ground.tip.height
    }
    return [
        _place(ground, each, entries.get(each.txid), answers[question], config.min_nodes, disputed)
        if question
        else _from_contents(entries[each.txid])
        for each, question in zip(sought, questions, strict=True)
    ]


def _searched(ground: Ground, txids: Sequence[str]) -> dict[str, Entry]:
    """A view has the contents of a few more blocks than it must. They are passed over, so that the answer is
    the same after a restart."""
    has_lead = isinstance(ground.lead, View) and ground.lead is not ground.view
    views = [ground.view, ground.lead] if has_lead else [ground.view]
    return {
        txid: entry
        for view in views
        if txids and isinstance(view, View)
        for txid, entry in view.index.find(txids).items()
        if entry.block.height >= ground.searched_from and ground.has(_block_of(entry))
    }


def _block_of(entry: Entry) -> Tip:
    return Tip(entry.block.height, entry.block.hash)


def _from_contents(entry: Entry) -> Sighting:
    return Sighting("block", _block_of(entry), spendable_at=entry.lock, marks=entry.marks)


def _question(ground: Ground, sought: Sought, entry: Entry | None) -> Wanted:
    if entry:
        return Wanted(sought.txid, entry.block.hash, sought.address)
    hint = sought.trace.block
    return Wanted(sought.txid, hint and hint.hash, sought.address, sought.trace.marks)


def _answers(
    evidence: Evidence, standing: Standing, questions: Sequence[Wanted], since: float, now: float
) -> dict[Wanted, list[Sighting]] | Need:
    """Every node in step is asked. One that fails at it, or takes too long, is done without."""
    ground, least = standing.ground, evidence.terms.config.min_nodes
    answers: dict[Wanted, list[Sighting]] = {question: [] for question in questions}
    lacking: dict[int, list[Wanted]] = {}
    for node in standing.roll.in_step:
        for question in questions:
            if sighting := _still_true(evidence.witnesses[node], ground, question, since):
                answers[question].append(sighting)
            else:
                lacking.setdefault(node, []).append(question)

    faults = {node: fault for node in lacking if (fault := evidence.witnesses[node].faults.get("find"))}
    failed = {
        node: fault
        for node, fault in faults.items()
        if fault.at > since and fault.code not in ("reading", "rate_limited")
    }
    is_waiting = any(node not in faults or faults[node].is_worth_a_retry(since, now) for node in lacking)
    has_enough = len(standing.roll.in_step) - len(lacking) >= least
    if has_enough and (not is_waiting or now >= since + PATIENCE_S):
        return answers
    if len(standing.roll.in_step) - len(failed) < least:
        raise too_few(evidence.terms.name, {**standing.roll.left_out, **failed}, now)
    errand = Errand(lacking, ground.tip, ground.searched_from, now)
    return Need(since + PATIENCE_S if has_enough else math.inf, errand=errand)


def _still_true(witness: Witness, ground: Ground, question: Wanted, since: float) -> Sighting | None:
    """What the node said, if it holds for this chain and this request."""
    if not (report := witness.reports.get(question)) or not witness.view:
        return None
    sighting, block = report.sighting, report.sighting.block
    # A node may have pruned an older block since, and then a restarted kdeep would answer otherwise.
    if (
        block
        and block.height < ground.searched_from
        and report.before != ground.tip
        and report.asked_at <= since
    ):
        return None
    # What it could not say of the address, it may be able to say now.
    is_partial = sighting.address_fault or (
        question.address and sighting.paid is None and not sighting.is_mweb
    )
    if is_partial and report.asked_at <= since:
        return None
    # That a block holds a transaction is true for ever.
    if block and not sighting.is_unsure and ground.has(block):
        return sighting
    # Anything else is true only of the chain that the node had, which must have been this one throughout.
    before, after = report.before, report.after
    if not (ground.has(before) and witness.view.has(after) and after.height >= before.height):
        return None
    if block and not sighting.is_unsure and block.height < ground.view.base:
        return sighting
    # It may have been asked before it had the hinted block.
    if before.height < ground.view.heights.get(question.block_hash or "", 0) <= ground.tip.height:
        return None
    # It may since have been mined in a block that cannot be searched.
    if any(before.height < at <= ground.tip.height for at in ground.view.index.unreadable):
        return None
    # The mempool changes all the time. And no block may lie between those that were searched then and now.
    is_searched = before.height >= min(ground.searched_from - 1, ground.tip.height)
    return sighting if report.asked_at > since and is_searched else None


def _place(
    ground: Ground,
    sought: Sought,
    entry: Entry | None,
    said: Sequence[Sighting],
    min_nodes: int,
    disputed: set[str],
) -> Sighting:
    on_chain = [
        each
        for each in said
        if each.block and (each.block.height < ground.view.base or ground.has(each.block))
    ]
    sure = [each for each in on_chain if not each.is_unsure]
    is_in_lead = bool(entry and entry.block.height > ground.tip.height)
    is_denied = len({each.block for each in said if not each.is_unsure}) > 1
    if sought.is_credited:
        # A node that only lags, or that cannot search so far back, denies nothing.
        if sure and not (is_denied and entry and not is_in_lead):
            return _most_cautious(sure, entry.marks if entry else b"")
        if entry and is_in_lead:
            return _from_contents(entry)._replace(address_fault=_address_fault(said))
    elif len(sure) >= min_nodes and not is_denied:
        found = _most_cautious(sure, entry.marks if entry else b"")
        return (
            found if sum(each.paid is not None for each in sure) >= min_nodes else found._replace(paid=None)
        )
    # A credited deposit was checked when it was credited, so a block that no node can show is taken on trust.
    trusted = on_chain[0].block if on_chain and all(each.is_unsure for each in said) else None
    if sought.is_credited and (block := trusted or _in_unread_lead(ground, sought)):
        return Sighting("block", block, address_fault=_address_fault(said))

    told = {each.seen for each in said if not each.is_unsure}
    seen = next((each for each in _SEEN_FIRST if each in told), _SEEN_FIRST[-1])
    merged = _most_cautious(said, b"")._replace(seen=seen, block=None, has_failed=False, is_unsure=False)
    if entry and entry.block.height <= ground.tip.height and not sure:
        return merged._replace(seen="nowhere", is_unsure=True)
    if sure or entry or sought.txid in disputed:
        return merged._replace(seen="block", is_unsure=bool(entry) and sought.is_credited)
    if rival := _rival(ground, sought.txid, merged.marks or sought.trace.marks):
        return merged._replace(seen="replaced", replaced_by=rival)
    has_gaps = any(ground.searched_from <= at <= ground.tip.height for at in ground.view.index.unreadable)
    may_be_hidden = seen == "nowhere" and (
        any(each.is_unsure for each in said) or (sought.is_credited and has_gaps)
    )
    return merged._replace(is_unsure=may_be_hidden or (sought.is_credited and _nothing_undid(ground, sought)))


def _most_cautious(said: Sequence[Sighting], marks: bytes) -> Sighting:
    if len(said) == 1 and (said[0].marks or not marks):
        return said[0]
    paid = [each.paid for each in said if each.paid is not None]
    return Sighting(
        seen=said[0].seen,
        block=max((each.block for each in said if each.block), default=None),
        spendable_at=max(each.spendable_at for each in said),
        unlock_time=max(each.unlock_time for each in said),
        has_failed=any(each.has_failed for each in said),
        marks=max([marks, *(each.marks for each in said)], key=len),
        replaced_by=next((each.replaced_by for each in said if each.replaced_by), None),
        has_rival=any(each.has_rival for each in said),
        is_mweb=any(each.is_mweb for each in said),
        payee=next((each.payee for each in said if each.payee), None),
        paid=min(paid, default=None),
        address_fault=_address_fault(said),
    )


def _address_fault(said: Sequence[Sighting]) -> str | None:
    """One broken node must not refuse a request that the others can answer."""
    return said[0].address_fault if all(each.address_fault for each in said) else None


def _in_unread_lead(ground: Ground, sought: Sought) -> Tip | None:
    """Its last block, if that is just above the nodes' tip on the chain that kdeep had before it started."""
    hint = sought.trace.block
    height = ground.lead.heights.get(hint.hash, 0) if hint and not isinstance(ground.lead, View) else 0
    return ground.lead.at(height) if ground.tip.height < height <= ground.lead_height else None


def _rival(ground: Ground, txid: str, marks: bytes) -> str | None:
    for entry in ground.view.index.spenders(marks) if marks else ():
        if ground.searched_from <= entry.block.height <= ground.tip.height and entry.txid != txid[-64:]:
            return txid[:-64] + entry.txid
    return None


def _nothing_undid(ground: Ground, sought: Sought) -> bool:
    """Whether the nodes have shown nothing against the block in which the transaction was last seen."""
    if not (hint := sought.trace.block):
        return False
    if (height := ground.view.heights.get(hint.hash, math.inf)) <= ground.tip.height:
        return height < ground.searched_from
    if ground.tip.height < ground.lead.heights.get(hint.hash, 0) <= ground.lead_height:
        return True
    is_contested = any(each.fork < hint.height <= each.tip.height for each in ground.off_chain)
    return hint.height > ground.lead_height and not is_contested
