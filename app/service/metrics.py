"""Prometheus metrics."""

import re
from functools import cache

from prometheus_client import CollectorRegistry, Counter, Histogram
from prometheus_client.exposition import choose_encoder
from prometheus_client.registry import Collector

from .metrics_folder import MetricsFolder

_BUCKETS_S = (0.0002, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 2.5, 10)
_FORMATS = ("application/openmetrics-text", "text/plain")
# For a scraper that names none of them.
_READ_BY_ALL = "text/plain;version=0.0.4"


class Metrics:
    def __init__(self) -> None:
        self.chains: Collector | None = None
        """The figures of followed chains, which are worked out at each scrape."""
        self._folder = MetricsFolder.from_environment()
        self._registry = registry = CollectorRegistry()
        requests = Counter(
            "kdeep_requests_total", "Requests answered.", ["method", "route", "status"], registry=registry
        )
        latency = Histogram(
            "kdeep_request_duration_seconds",
            "Time to answer.",
            ["route"],
            buckets=_BUCKETS_S,
            registry=registry,
        )
        lookups = Counter("kdeep_cache_total", "Where answers came from.", ["outcome"], registry=registry)
        self.compute_s = Histogram(
            "kdeep_compute_seconds", "Time spent computing.", buckets=_BUCKETS_S, registry=registry
        )
        self.redis_errors = Counter("kdeep_redis_errors_total", "Failed Redis calls.", registry=registry)
        self.verdicts = Counter(
            "kdeep_verdicts_total",
            "Verdicts given on followed chains.",
            ["chain", "status"],
            registry=registry,
        )
        self.cache = {
            name: lookups.labels(name) for name in ("memory_hit", "redis_hit", "shared_hit", "miss")
        }
        self._requests, self._latency = cache(requests.labels), cache(latency.labels)

    def count_request(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests(method, route, status).inc()
        self._latency(route).observe(seconds)

    def render(self, accept: str) -> tuple[bytes, str]:
        """The text and its media type."""
        registry = CollectorRegistry()
        for collector in self._folder.all_workers() if self._folder else self._registry, self.chains:
            if collector:
                registry.register(collector)
        encode, media_type = choose_encoder(_preferred(accept))
        return encode(registry), media_type


def _preferred(accept: str) -> str:
    """Of our formats, the one that the header weighs highest. `choose_encoder` would take the first."""

    def weight(entry: str) -> float:
        stated = re.search(r";q=([01](\.\d*)?)", entry)
        return float(stated[1]) if stated else 1.0

    entries = accept.lower().replace(" ", "").split(",")
    ours = (entry for entry in entries if entry.partition(";")[0] in _FORMATS and weight(entry) > 0)
    return max(ours, key=weight, default=_READ_BY_ALL)
