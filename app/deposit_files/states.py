"""Columns that may say that a row is no new deposit: it is credited, locked or failed, or a payment out.

Such a column is never ignored. Each of its values has a meaning, and where that is UNKNOWN the user is asked.
"""

import re
from collections.abc import Mapping
from difflib import SequenceMatcher
from enum import Enum, auto
from typing import NamedTuple

from ..fit.formats import names
from ..fit.formats.cells import Cell
from .words import is_nothing, key


class Meaning(Enum):
    NOTHING = auto()
    """The value is no reason to treat the row differently."""
    WAITING = auto()
    """A usual word for a deposit that is still open. The user's own list of open states overrules it."""
    UNKNOWN = auto()
    CREDITED = auto()
    """Perhaps credited. Without `credited_at_k`, the user is asked."""
    CREDIT_NOW = auto()
    """kdeep said to credit it, at the confirmations in this row."""
    HELD = auto()
    HELD_BY_POLICY = auto()
    """The reason for a hold that the next answer works out again."""
    UNMINED = auto()
    LOCKED = auto()
    FAILED = auto()
    SENT = auto()


Vocabulary = Mapping[str, Meaning]


def vocabulary(**words: str) -> Vocabulary:
    """From the name of each meaning to its words, as `word_of` writes them."""
    return {word: Meaning[name] for name, listed in words.items() for word in listed.split()}


_FAILED = (
    "failed rejected cancelled canceled abandoned conflicted invalid refunded reverted declined void voided "
    "orphan orphaned replaced dropped deleted removed expired error errored"
)
_LOCKED = "locked immature frozen held hold onhold blocked suspended quarantined"
_CREDITED = "credit credited settled reversed"
_DONE = (
    f"{_CREDITED} processed done complete completed finished booked posted paid applied collected accepted "
    "released fulfilled handled closed available delivered shipped swept spent"
)
_STATUSES = vocabulary(
    WAITING="empty new open pending wait waiting unconfirmed confirming uncredited",
    CREDITED=_DONE,
    LOCKED=_LOCKED,
    FAILED=_FAILED,
)
_DIRECTIONS = vocabulary(
    NOTHING="deposit deposits receive received in incoming inbound generate",
    WAITING="empty",
    SENT="send sent out outgoing outbound withdraw withdrawal withdrawals payout",
    LOCKED=_LOCKED,
    FAILED=_FAILED,
)
# Columns of these names are true, or hold a time or a reason, where the row is in that state.
_FLAGS = vocabulary(CREDITED=_DONE, LOCKED=_LOCKED, FAILED=_FAILED)
_UNSET = vocabulary(NOTHING="empty false f no n 0")
_FLAG_NAME = re.compile(r"(?:is|was|has|already)?(\w+?)(?:at|on|date|time|by|reason|until|flag)?")
_DIRECTION_NAME = re.compile(
    r"(?:tx|txn|transaction|transfer|payment|entry|operation|record)?(?:category|type|kind|direction)"
)
_STATUS_ENDINGS = ("status", "state", "stage", "phase")
_STATUS_WORDS = {
    *(*_STATUS_ENDINGS, "result", "outcome", "disposition", "step", "verdict", "decision", "action"),
    *("lock", "unlock", "unlocked", "spendable", "valid", "success", "successful", "approved", "flagged"),
    *("pending", "open", "active", "failure"),
    *_FLAGS,
}
# How alike a misspelt name is to the right one, from 0 to 1.
_LEAST_LIKENESS = 0.7
# In a column of any name, these values are states.
TELLING = {
    spelling
    for word in ("credited", "settled", "reversed", "failed", "rejected", "locked", "frozen", "refunded")
    for spelling in (word, word.title(), word.upper())
}


class StateColumn(NamedTuple):
    name: str
    meanings: Vocabulary
    otherwise: Meaning = Meaning.UNKNOWN
    about_the_chain: bool = False
    """Whether it only repeats what a node knows, so that a node's newer word replaces it."""


def word_of(cell: Cell) -> str:
    """A value as it is compared, and as `open` names it. Times and long texts are all just "set"."""
    if is_nothing(cell):
        return "empty"
    text = str(cell)
    if len(text) > 40 or re.search(r"[0-9]{4}|[0-9][:/][0-9]", text):
        return "set"
    # The sign matters in a state such as -1.
    return "-" * bool(re.match("-[0-9]", text)) + names.key(text) or "set"


def state_column(name: str, known: Vocabulary | None, *, is_wallet: bool) -> StateColumn | None:
    """None if the name suggests no state. `known` is what the file's layout says of this column."""
    if known is not None:
        # A wallet has its own words: to Monero, "pending" is a payment out.
        meanings = known if is_wallet else {**_STATUSES, **known}
        return StateColumn(name, meanings, known.get("*", Meaning.UNKNOWN), about_the_chain=True)
    if (flag := _FLAG_NAME.fullmatch(key(name))) and flag[1] in _FLAGS:
        return StateColumn(name, _UNSET, _FLAGS[flag[1]])
    if _DIRECTION_NAME.fullmatch(key(name)):
        return StateColumn(name, _DIRECTIONS)
    if names.says(name, {*_STATUS_ENDINGS}) or key(name).endswith(_STATUS_ENDINGS):
        return StateColumn(name, _STATUSES)
    if _is_nearly_credited(key(name)):
        return StateColumn(name, _UNSET, Meaning.CREDITED)
    is_a_state = names.says(name, _STATUS_WORDS) and not names.says(name, {"fee", "fees", "balance"})
    return StateColumn(name, _STATUSES) if is_a_state else None


def any_column(name: str) -> StateColumn:
    """For a TELLING value under a name that suggests no state."""
    return StateColumn(name, {})


def _is_nearly_credited(name: str) -> bool:
    if name.startswith(("create", "edited")) and not name.endswith("k"):
        return False  # `created_at` is spelt much the same, and is in most exports.
    likeness = max(SequenceMatcher(None, name, right).ratio() for right in ("creditedatk", "credited"))
    return "credit" in name or name.endswith("atk") or likeness >= _LEAST_LIKENESS
