"""Sorts the sentences in which a chain says why it cannot answer, such as "Node 1 refused the login". A
service sends nothing else that tells its nodes' faults apart."""

import re

_OF_THE_SETUP = re.compile(
    "follows another chain|has no proof of work|not its family's|refused the login|forbids a call"
    "|certificate that is not trusted|restricted"
)


def is_first_read(detail: str) -> bool:
    return "is being read for the first time" in detail


def is_catching_up(detail: str) -> bool:
    """Whether a node answers, and only is not ready."""
    return bool(re.match(r"The chain \S+ is (starting|syncing)\.", detail))


def is_set_up_wrongly(detail: str) -> bool:
    """Whether each node that failed has a fault that no waiting mends."""
    faults = re.split(r"\bNode \d+ ", detail)[1:]
    return bool(faults) and all(map(_OF_THE_SETUP.search, faults))
