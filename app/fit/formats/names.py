"""What the name of a column says, in any letter case or spacing."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

from ..problems import LONGEST_NAME, ambiguous, quote
from ..schemas import Unit
from . import cells
from .cells import as_unit

_OTHER_UNITS = {"m", "h", "hr", "hrs", "hours", "days", "cs", "ds", "ps", "ticks", "blocks", "slots"}
_DELAY = re.compile(
    r"delay|latenc|latenz|propagation|verz.{1,2}gerung|d.lai|retard|retraso|ritardo|atraso|vertraging"
    r"|задержк|延迟|延遲|遅延"
)
_GLUED_UNIT = re.compile(r"(delays?|latency|latencies|time|duration)(?:in)?(?=(?:[mnuμ]s|sec|mi|nano))")
_PLAIN = {"time", "times", "duration", "elapsed", "value", "values", "sample", "samples", "in"}
_PERCENTILE_IN_NAME = re.compile(
    r"(?<![a-z0-9])(?:(?:p|pct)\(?(?:99_9+|[0-9]+(?:\.[0-9]+)?)\)?|q[0-9]{2}|q0\.[0-9]+"
    r"|[0-9]+(?:\.[0-9]+)? ?(?:%|th|pct?)|median)(?![a-z0-9])"
)
_NUMBER_IN_NAME = re.compile(r"(?<![0-9])(?<![0-9]\.)(?:(?:99|0)_[0-9]+|[0-9]+(?:\.[0-9]+)?)|(?i:median)")
# Numbers in names are taken for percentiles only if two of them are among these.
_TELLING_PERCENTILES = {50, 75, 90, 95, 99}
_STALE = re.compile(r"(n|num)?(uncle|ommer|orphan|stale|sibling|fork|reorg)(s|ed)?(count|rate|blocks)?")

# Words that hint at what a column holds. `meaning/columns` judges by the values too.
_PERCENTILE_WORDS = ("percentile", "quantile", "centile", "perzentil", "quantil", "pctl")
PERCENTILES = {word + plural for word in _PERCENTILE_WORDS for plural in ("", "s")}
MAYBE_PERCENTILES = {"p", "q", "pct", "percent", "percentage", "%", "cdf", "cumulative"}
WEIGHTS = {"weight", "weights", "hashrate", "hashpower", "power", "share"}
COUNTS = {"count", "counts", "frequency", "freq", "n", "occurrences", "nodes", "samples"}
STATISTICS = {"count", "mean", "avg", "average", "std", "stdev", "stddev", "variance", "sum", "total"}
TIMES = {"height", "timestamp", "unix", "epoch", "date", "year"}
IDS = {"id", "index", "idx", "row", "rank"}
SOURCES = IDS | {"node", "peer", "pool"}
WAITING = {"survival", "surviving", "ccdf", "sf", "waiting", "remaining"}
OTHER_QUANTITIES = {"size", "bytes", "interval", "std", "stdev", "stddev", "variance", "tx", "transaction"}
_NOT_DELAYS = {
    *(*TIMES, *IDS, *OTHER_QUANTITIES),
    *("no", "nr", "number", "count", "weight", "hashrate", "peers", "percentile", "ping", "rtt"),
}


def words(name: str) -> list[str]:
    text = unicodedata.normalize("NFKC", name[:LONGEST_NAME])
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).casefold()
    text = _GLUED_UNIT.sub(r"\1 ", text)
    text = re.sub(r"(?<![^\W_])(m|u|μ|n|milli|micro|nano)[-_ .]+(?=s)", r"\1", text)
    return re.findall(r"""[^-\s_.,;:/#*"()\[\]{}<>=]+""", text)


def key(name: str) -> str:
    """The same for names that differ only in case, spacing or punctuation."""
    return "".join(words(name))


def says(name: str, any_of: set[str]) -> bool:
    return not any_of.isdisjoint(words(name))


def is_unit(name: str) -> bool:
    return as_unit("".join(word for word in words(name) if word != "in")) is not None


def is_delay(name: str) -> bool:
    return bool(_DELAY.search(key(name))) or "lag" in words(name)


def is_something_else(name: str) -> bool:
    return says(name, _NOT_DELAYS)


def is_stale_count(name: str) -> bool:
    """True for `uncles` and `orphans_per_min`, and false for `uncle_delay` and `fork_ms`."""
    timed = is_delay(name) or says(name, {"time", "duration"}) or (has_unit(name) and not says(name, {"per"}))
    return not timed and any(map(_STALE.fullmatch, words(name)))


def is_plain(name: str) -> bool:
    """Whether the name has only general words and units, as `time_ms` and `value` do."""
    found = words(name)
    return bool(found) and all(word in _PLAIN or as_unit(word) for word in found)


def has_unit(name: str) -> bool:
    return any(map(as_unit, words(name)))


def unit_of(name: str) -> Unit | None:
    found = words(name)
    units = {unit: at for at, word in enumerate(found) if (unit := as_unit(word))}
    if any(map(is_unit, re.findall(r"[(\[]([^()\[\]]*)[)\]]", name[:LONGEST_NAME]))):
        doubt = False
    else:
        # Outside brackets "min" may be a minimum and "US" a country; and "10 ms" may be a scale or a setting.
        doubt = len(units) == 1 and "min" in found
        doubt |= not units and not _OTHER_UNITS.isdisjoint(found[-1:])
        doubt |= "us" in found[:-1] or bool(re.search(r"[a-z].*\bU\.?S\b", name[:LONGEST_NAME]))
        doubt |= any(at > 0 and re.fullmatch(r"[x×]?[0-9]+\^?", found[at - 1]) for at in units.values())
    if "min" in found and len(units) > 1:
        del units["min"]
    if doubt or len(units) > 1:
        raise ambiguous(f"The name {quote(name)} leaves the unit in doubt. Set `unit`.")
    return next(iter(units), None)


def percentile_of(name: str) -> float | None:
    """90 for `p90`, `delay_p90_ms`, `90%` or `delay{quantile="0.9"}`."""
    match = _PERCENTILE_IN_NAME.search(_folded(name))
    parsed = cells.percentile(match[0]) if match else None
    return parsed[0] if parsed and parsed[0] <= cells.PERCENT else None


def spell_percentiles(labels: Iterable[str]) -> dict[str, str]:
    """Of names that differ only in a percentile's number, as `t50` and `t90` do, each with it spelt p90."""
    families: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
    for name in labels:
        for match in _NUMBER_IN_NAME.finditer(name[:LONGEST_NAME]):
            before, after = name[: match.start()], name[match.end() :]
            rank = cells.percentile(match[0] if match[0].isalpha() else f"p{match[0]}")
            if rank and SOURCES.isdisjoint(words(before)[-1:]):
                families[" ".join(words(before)), " ".join(words(after))][name] = rank[0]
    spelt: dict[str, str] = {}
    for (before, after), family in families.items():
        ranks = cells.in_percent(list(family.values()))
        if cells.are_usual(ranks) and len(_TELLING_PERCENTILES.intersection(ranks)) > 1:
            spelt |= {name: f"{before} p{rank:g} {after}" for name, rank in zip(family, ranks, strict=True)}
    return {name: text for name, text in spelt.items() if percentile_of(name) is None}


def subject(name: str) -> frozenset[str]:
    """What a percentile, minimum or maximum is of: {"block"} for `block_delay_p90_ms`."""
    found = words(_PERCENTILE_IN_NAME.sub(" ", _folded(name)))
    return frozenset(word for word in found if not (is_plain(word) or word in (*cells.EXTREMES, "delay")))


def _folded(name: str) -> str:
    return re.sub(r"quantile\W{1,3}(?=0\.)", "q", name[:LONGEST_NAME].casefold())
