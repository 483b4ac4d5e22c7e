"""From evidence, a request and a time to an answer. Nothing here does input or output, or reads a clock.

Every answer keeps six rules, whatever the nodes do:

1. An answer is true of its own tip. A deposit with n confirmations is in the n-th block back from `tip_hash`
   on every node that is in step, and the nodes gave that tip after the request arrived.
2. Evidence outlives its witness. A side branch that any node has shown counts until it expires. The lists of
   side branches behind an answer are at most 10 s old, or four times as old as the node takes to make one.
   Where a node gives none, the answer warns `branches_unseen`.
3. Being behind proves nothing. A node that only lacks blocks reverses no deposit and makes no side branch. Up
   to two blocks behind it is in step, and beyond that it is left out.
4. Enough good nodes give an answer. A node whose tip cannot be read is waited for once, for 10 s at most, and
   nobody waits for a block that another node has given.
5. A cache only saves time. What is remembered of a transaction names its block, and is checked against the
   chain each time that it is used.
6. No block can stop it. One that cannot be understood has an unknown miner and reward.

`roll_call.py` keeps the rules on which nodes count, `evidence.py` and `standing.py` those on side branches,
`places.py` those on transactions, and `rpc/` the last.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ..base.errors import ProblemError
from ..base.schema import Reply
from . import answers
from .asks import Ask, SolvedTable, TableKey
from .evidence import Evidence
from .needs import Moment, Need, NodeUnavailableError
from .places import places
from .roll_call import last_known, roll_call
from .standing import Standing, standing


class Answer(NamedTuple):
    reply: Reply
    standing: Standing


@dataclass(frozen=True)
class SameTip:
    """A long poll's tip is still the chain's."""


def decide(
    evidence: Evidence, ask: Ask, tables: Mapping[TableKey, SolvedTable], since: float, now: Moment
) -> Answer | Need | TableKey | SameTip:
    """The answer to a request that came at `since`, or else what it lacks: more from the nodes, a table that
    the engine must work out, or a new block. Raises ProblemError."""
    sought = ask.sought
    roll = roll_call(evidence, since, now.steady)
    if isinstance(roll, Need):
        return roll
    current = standing(evidence, roll, now.unix)
    key = ask.table_key(current.plan)
    if key and key not in tables:
        return key
    if current.ground.tip.hash == ask.after and now.steady < ask.polls_until:
        return SameTip()
    found = places(evidence, current, sought, since, now.steady)
    if isinstance(found, Need):
        return found
    return Answer(answers.reply(evidence, current, ask, key and tables[key], found, now.unix), current)


def still_holds(answer: Answer, evidence: Evidence, since: float, now: Moment) -> bool:
    """For an answer that took long to work out: whether the newer evidence has nothing against it."""
    try:
        roll = roll_call(evidence, since, now.steady)
        if isinstance(roll, Need):
            return False
        then, current = answer.standing, standing(evidence, roll, now.unix)
    except ProblemError:
        return False
    return (
        (roll.in_step, roll.unlisted, current.plan) == (then.roll.in_step, then.roll.unlisted, then.plan)
        and current.ground.tip.height >= then.ground.tip.height
        and current.ground.has(then.ground.lead.at(then.ground.lead_height))
    )


def last_standing(evidence: Evidence, now: Moment) -> Standing | NodeUnavailableError:
    """For lists and metrics, which ask the nodes nothing. No verdict rests on it."""
    try:
        return standing(evidence, last_known(evidence, now.steady), now.unix)
    except NodeUnavailableError as error:
        return error
