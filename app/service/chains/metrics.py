"""Each followed chain's metrics. Every worker follows the nodes itself, so these are the figures of the one
that answers the scrape."""

from collections.abc import Iterable, Iterator

from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from ...nodes import policy
from .answers import status_of
from .followed import FollowedChain, UnavailableError

_HELP = {
    "up": "1 if the chain is ok, and so answers.",
    "nodes": "The nodes in its config.",
    "nodes_up": "Those that answer.",
    "height": "Of the highest block that they all have.",
    "tip_age_seconds": "The time since that block's timestamp.",
    "block_interval_seconds": "The time between blocks that the chain aims for.",
    "largest_pool_share": "The most that the largest pool is likely to have.",
    "missing_share": "The share of the usual power that has left the chain.",
    "attacker_share": "The share that answers assume.",
    "stale_fraction": "The share of recent blocks that went stale.",
    "longest_branch": "The blocks of the longest recent side branch or reorg.",
}


class ChainMetrics(Collector):
    def __init__(self, chains: Iterable[FollowedChain]) -> None:
        self._chains = list(chains)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        gauges = {
            name: GaugeMetricFamily(f"kdeep_chain_{name}", text, labels=["chain"])
            for name, text in _HELP.items()
        }
        for chain in self._chains:
            for name, value in _figures(chain):
                gauges[name].add_metric([chain.name], value)
        yield from gauges.values()


def _figures(chain: FollowedChain) -> Iterator[tuple[str, float]]:
    yield "up", 1 if status_of(chain).status == "ok" else 0
    yield "nodes", len(chain.followers)
    yield "nodes_up", [each.fault for each in chain.followers].count(None)
    yield "block_interval_seconds", chain.config.chain().profile.block_interval_s
    try:
        snapshot = chain.known()
    except UnavailableError:
        return
    found, tip = snapshot.conditions, snapshot.common.blocks[-1]
    yield "height", tip.height
    yield "tip_age_seconds", max(snapshot.time - tip.time, 0)
    if found.largest_pool is not None:
        yield "largest_pool_share", found.largest_pool
    yield "missing_share", policy.missing_share(chain.config, found)
    yield "attacker_share", policy.attacker_share(chain.config, found)
    yield "stale_fraction", found.stale_fraction
    yield "longest_branch", found.longest_branch
