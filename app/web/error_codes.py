"""The error codes that each kind of operation can give, for the OpenAPI document."""

from typing import Any

from ..base.errors import KINDS
from ..questions.parts.declaration import Question

Codes = frozenset[tuple[int, str]]
"""Each with its status."""


def _usual(*codes: str) -> Codes:
    return frozenset((KINDS[code].status, code) for code in codes)


# From the connection, or from deploy/nginx.conf. A generated client reads only a status that is declared.
ANY_ROUTE = _usual("internal_error") | {(400, "bad_request"), (431, "too_large"), (503, "unavailable")}
KEY = _usual("unauthorized")
API = ANY_ROUTE | KEY | _usual("rate_limited")

_BODY = _usual("request_timeout", "too_large", "invalid_request", "overloaded")
_COMPUTING = _usual("invalid_request", "too_costly", "overloaded")
_OWN_PROFILE = _usual("infeasible_profile")
_RISK = _usual("accuracy_not_reached")
_TARGET = _usual("target_unreachable")
# A name that is empty or holds a slash matches no route.
_NAME = _usual("not_found")

# Questions that compute no risk, or seek no target. Any other is taken to do both.
_OF_THE_ENGINE: dict[str, Codes] = {
    "describe": frozenset(),
    "cost": frozenset(),
    "risk": _RISK,
    "curve": _RISK,
    # It says in its answer that no depth is safe.
    "replay": _RISK,
}

# The refusal of an item is part of the batch's answer.
BATCH = API | _BODY
FIT = API | _BODY | _usual("unreadable_file", "ambiguous_file")
READ_DEPOSITS = FIT | _usual("unknown_preset")
PRESET = API | _NAME | {(404, "unknown_preset")}

# A report and a verdict say in their answer that no depth is safe. A report does so for a failed node too.
CHAIN = API | _NAME | _usual("unknown_chain") | _COMPUTING | _OWN_PROFILE | _RISK
CHAIN_CONFIRMATIONS = CHAIN | _usual("node_unavailable") | _TARGET
CHAIN_VERDICT = CHAIN | _usual("node_unavailable") | _BODY


def by_query(question: Question[Any]) -> Codes:
    return API | _COMPUTING | _usual("unknown_preset") | _OF_THE_ENGINE.get(question.name, _RISK | _TARGET)


def by_body(question: Question[Any]) -> Codes:
    return by_query(question) | _BODY | _OWN_PROFILE
