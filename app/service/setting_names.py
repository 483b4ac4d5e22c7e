"""Finds misspelt settings. If one that was meant for keys were ignored, the service would be left open."""

import re
from collections.abc import Collection, Mapping
from difflib import get_close_matches

from ..base.text import printable

# Variables that the command line and the tests read.
_OTHERS = re.compile(r"KDEEP_TOKEN|KDEEP_TEST_.*")
# What Kubernetes and Docker's links add for a neighbour named kdeep, or kdeep-anything.
_ADDRESSES = re.compile(r".*_(SERVICE_HOST|SERVICE_PORT(_.+)?|PORT(_\d+_(TCP|UDP|SCTP)(_.+)?)?)")
# A secret for Redis guards nothing here, and may be kept only to build the URL from.
_FOR_KEYS = re.compile(r"KDEEP_(?!REDIS_).*(KEY|TOKEN|SECRET|AUTH|BEARER|PASS(WORD|WD|PHRASE)|CREDENTIAL)")
# Near enough for one or two wrong letters.
_LIKENESS = 0.85


def first_mistake(environment: Mapping[str, str], settings: Collection[str]) -> str | None:
    """A sentence about the first variable that looks like a misspelt setting. Others are ignored."""
    for name in environment:
        upper = name.upper()
        if not upper.startswith("KDEEP_") or name in settings or _belongs_elsewhere(name, environment):
            continue
        shown = printable(name, 80)
        if _FOR_KEYS.match(upper):
            return (
                f"{shown} is not a setting, and would guard nothing. Give keys in KDEEP_API_KEYS or "
                "KDEEP_API_KEYS_FILE, and unset it."
            )
        if meant := get_close_matches(name, settings, 1, _LIKENESS):
            return f"{shown} is not a setting. Did you mean {meant[0]}?"
    return None


def _belongs_elsewhere(name: str, environment: Mapping[str, str]) -> bool:
    # A link to the container X sets X_NAME to a path, and copies each of its variables as X_ENV_….
    link = re.fullmatch(r"(.+?)_(NAME|ENV_.+)", name)
    linked = link and environment.get(f"{link[1]}_NAME", "").startswith("/")
    return bool(linked or _OTHERS.fullmatch(name) or _ADDRESSES.fullmatch(name))
