"""Each followed chain's metrics. Every worker follows the nodes itself, so the gauges are the figures of the
one that answers the scrape."""

from collections import Counter
from collections.abc import Iterable, Iterator

from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from ...following.chain import FollowedChain
from ...following.decide import last_standing
from ...following.needs import NodeUnavailableError
from ...following.roll_call import known_faults
from ...following.schemas import ChainDepositsResponse, PaymentResponse
from ..metrics import Metrics

_STATUSES = "credit", "wait", "credited", "settled", "hold", "reversed", "safe"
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
    "exposure": "What stood credited and not settled, in this worker's last answer on deposits.",
}


class ChainMetrics(Collector):
    def __init__(self, chains: Iterable[FollowedChain], metrics: Metrics) -> None:
        self._chains = list(chains)
        self._exposures: dict[str, float] = {}
        # Each starts at 0, so that an alert sees the first reversal as a rise.
        self._verdicts = {
            (chain.name, status): metrics.verdicts.labels(chain.name, status)
            for chain in self._chains
            for status in _STATUSES
        }

    def count(
        self, chain: FollowedChain, answer: ChainDepositsResponse | PaymentResponse, is_bare_poll: bool
    ) -> None:
        """A long poll without deposits only waits for a block, and says nothing of the exposure."""
        verdicts = [answer] if isinstance(answer, PaymentResponse) else answer.deposits
        for status, count in Counter(verdict.status for verdict in verdicts).items():
            self._verdicts[chain.name, status].inc(count)
        if isinstance(answer, ChainDepositsResponse) and not is_bare_poll:
            self._exposures[chain.name] = answer.exposure

    def collect(self) -> Iterator[GaugeMetricFamily]:
        gauges = {
            name: GaugeMetricFamily(f"kdeep_chain_{name}", text, labels=["chain"])
            for name, text in _HELP.items()
        }
        heights = GaugeMetricFamily("kdeep_node_height", "Of the node's last tip.", labels=["chain", "node"])
        for chain in self._chains:
            for name, value in _figures(chain):
                gauges[name].add_metric([chain.name], value)
            if chain.name in self._exposures:
                gauges["exposure"].add_metric([chain.name], self._exposures[chain.name])
            for number, witness in enumerate(chain.watcher.evidence.witnesses, 1):
                if witness.tip:
                    heights.add_metric([chain.name, str(number)], witness.tip.height)
        yield from (*gauges.values(), heights)


def _figures(chain: FollowedChain) -> Iterator[tuple[str, float]]:
    evidence, now = chain.watcher.glance()
    standing = last_standing(evidence, now)
    yield "up", 0 if isinstance(standing, NodeUnavailableError) else 1
    yield "nodes", len(evidence.witnesses)
    yield "nodes_up", len(evidence.witnesses) - len(known_faults(evidence, now.steady))
    yield "block_interval_seconds", evidence.terms.interval_s
    if isinstance(standing, NodeUnavailableError):
        return
    ground = standing.ground
    yield "height", ground.tip.height
    yield "tip_age_seconds", ground.tip_age_s(now.unix)
    if largest := ground.conditions.largest_pool:
        yield "largest_pool_share", largest.share
    yield "missing_share", standing.missing_share
    yield "attacker_share", standing.plan.attacker_share
    yield "stale_fraction", ground.counted_stale_fraction
    yield "longest_branch", ground.longest_branch
