"""Generated requests over every route of a real service. It looks for a 500, a number that is not finite, a
reply that is no JSON, and a request that hangs. KDEEP_TEST_REQUESTS sets how many, and KDEEP_TEST_SEED
which."""

import copy
import heapq
import http.client
import json
import os
import random
import time
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple
from urllib.parse import quote, urlencode

import orjson

from app.chains.presets import PRESETS
from app.questions import QUESTIONS
from app.questions.parts.examples import RAMP
from benchmarks.report import figure
from tests.support.chains import bitcoin, following
from tests.support.stand_in import StandIn

# Longer than any one request may compute.
_HANG_S = 60
_FRACTIONS = [1e-300, 1e-12, 1e-6, 1e-3, 0.01, 0.1, 0.25, 0.3, 0.5, 0.6, 0.9, 0.99, 1 - 1e-16]
_SIZES = [0, 1, 2, 3, 6, 12, 30, 1.5, 1e-9, 1e-100, 1e-101, 5e-324, 1e9, 1e13, 1e100, 1.7e308]
_DEEP = [100, 1_000, 1_001, 100_001, 10**6]
_ODD_NUMBERS = [-1, -0.0, 10**30, 10**400, float("nan"), float("inf")]
_ODD_SHAPES: list[Any] = [[], {}, [[]], [None], [1, 1], {"kind": 1}]
_NUMBERS_AS_TEXT = ["0.1", "1e5", "1e999", "1,5", "NaN", "10%"]
_ODD_TEXT = ["\0", "\ud800", "٣", "{x}", "<b>", "a" * 300, "../x"]
_JUNK: list[Any] = [None, True, *_ODD_NUMBERS, *_ODD_SHAPES, "", " ", *_NUMBERS_AS_TEXT, *_ODD_TEXT]
_PROFILES = [
    RAMP,
    {"kind": "zero", "block_interval_s": 0.01},
    {"kind": "fixed", "block_interval_s": 600, "delay_s": 300},
    {"kind": "exponential", "block_interval_s": 60, "mean_delay_s": 5},
    {"kind": "erlang", "block_interval_s": 13, "shape": 2, "mean_delay_s": 2},
    {
        "kind": "matrix_exponential",
        "block_interval_s": 60,
        "initial": [0.9, 0.1],
        "generator": [[-1, 0], [0, -0.1]],
    },
    {"kind": "samples", "block_interval_s": 60, "delays_s": [0.5, 1, 30], "weights": [3, 2, 1], "bins": 3},
    {
        "kind": "percentiles",
        "block_interval_s": 1e6,
        "percentiles": [{"percentile": 99, "delay_s": 9}],
        "bins": 4,
    },
    {"kind": "stale_rate", "block_interval_s": 13, "stale_fraction": 0.4},
    {
        "kind": "pools",
        "block_interval_s": 60,
        "pools": [{"name": "a", "share": 1}, {"name": "b", "share": 3}],
        "delay_s": 2,
    },
]
_WORDS: dict[str, list[Any]] = {
    "preset": [*PRESETS, "ZEC"],
    "profile": _PROFILES,
    "strategies": ["private", "all"],
    "premining": ["none", "steady_state", "random_arrival"],
    "method": ["exact", "me"],
    "attacker_pools": [["a"], ["a", "b"]],
    "difficulty_growth": [1, 1 + 1e-15, 1.001, 1.13, 2, 4],
    "ks": [[1], [3, 2, 30], [10**6, 1]],
}
_FILES = [
    b"delay_ms,power\n500,3\n1000,5\n2000,2\n",
    b"percentile;delay_s\n50;1,1\n90;3,5\n99;14\n",
    b'[{"delay_s": 1}, {"delay_s": 2.5}]',
    b'd_seconds_bucket{le="1"} 50\nd_seconds_bucket{le="5"} 100\nd_seconds_bucket{le="+Inf"} 100\n',
    b"from_ms,to_ms,count\n0,500,40\n500,1000,30\n",
]
_PLAIN = [
    "/v1/presets",
    "/v1/presets/btc",
    "/v1/chains",
    "/v1/chains/btc",
    "/healthz",
    "/readyz",
    "/metrics",
    "/",
]


class Call(NamedTuple):
    route: str
    method: str
    url: str
    body: bytes = b""


class Calls:
    """Each is a valid example with a few values changed: to others that may be valid, or to junk."""

    def __init__(self, chance: random.Random, node: Any) -> None:
        self._chance = chance
        height = node.height - 200
        deposit = {"id": "a", "amount": "1", "txid": node.txid(node.height - 3)}
        old = {
            "id": "b",
            "amount": 2,
            "txid": node.txid(height),
            "block_hash": node.block_hash(height),
            "credited_at_k": 9,
        }
        # A long poll is no hang, so `after` is never the tip.
        poll = {"after": "0" * 64, "timeout_s": 1}
        examples = [
            (each.path, example, list(each.request.model_fields), each.by_get)
            for each in QUESTIONS.values()
            for example in each.examples.values()
        ]
        self._examples = [
            *examples,
            (
                "/v1/batch",
                {"requests": [{**QUESTIONS["confirmations"].examples["by risk"], "id": "a"}]},
                [],
                False,
            ),
            ("/v1/chains/btc/deposits", {"deposits": [deposit, old], **poll}, [], False),
            ("/v1/chains/btc/payment", {"txid": deposit["txid"], "amount": 1, **poll}, ["block_hash"], False),
            ("/v1/chains/btc/confirmations", {"amount": 5}, [], True),
        ]

    def __iter__(self) -> Iterator[Call]:
        """Each kind gets an equal share of the time, so the slow ones get fewer requests."""
        kinds: list[Callable[[], Call]] = [
            self._plain,
            self._fit,
            *(partial(self._question, *example) for example in self._examples),
        ]
        spent = [(0.0, i) for i in range(len(kinds))]
        while True:
            (seconds, i), started = spent[0], time.perf_counter()
            yield kinds[i]()
            heapq.heapreplace(spent, (seconds + time.perf_counter() - started, i))

    def _plain(self) -> Call:
        chance = self._chance
        path = chance.choice(_PLAIN)
        junk = quote(str(chance.choice(_JUNK)), safe="", errors="replace") if chance.random() < 0.5 else ""
        return Call(path, chance.choice(["GET", "GET", "HEAD", "POST", "PUT"]), path + junk)

    def _fit(self) -> Call:
        query = self._changed(
            {"block_interval_s": 600}, ["bins", "unit", "column", "epsilon", "decimal"], 0.1
        )
        file = self._damaged(self._chance.choice(_FILES))
        return Call("/v1/profiles/fit", "POST", f"/v1/profiles/fit?{_query(query)}", file)

    def _question(self, path: str, example: Any, names: list[str], by_get: bool) -> Call:
        fields = self._changed(example, names, 0.9)
        if by_get and (self._chance.random() < 0.2 or "chains" in path):
            return Call(path, "GET", f"{path}?{_query(fields)}")
        body = json.dumps(fields).encode()
        return Call(path, "POST", path, self._damaged(body) if self._chance.random() < 0.1 else body)

    def _changed(self, example: Any, names: list[str], junk_share: float) -> dict[str, Any]:
        chance, fields = self._chance, copy.deepcopy(dict(example))
        for _ in range(chance.randint(1, 4)):
            name = chance.choice([*fields, *fields, *names] or ["k"])
            fields.pop(
                {"preset": "profile", "profile": "preset", "beta": "attacker_share"}.get(name, ""), None
            )
            holder: Any = fields
            key: Any = name
            while holder.get(key) and isinstance(inner := holder[key], dict | list) and chance.random() < 0.8:
                inner = chance.choice(inner) if isinstance(inner, list) else inner
                if not (isinstance(inner, dict) and inner):
                    break
                holder, key = inner, chance.choice(list(inner))
            holder[key] = copy.deepcopy(
                chance.choice(_JUNK) if chance.random() < junk_share / 2 else self._likely(key)
            )
        return fields

    def _likely(self, name: str) -> Any:
        if name in _WORDS:
            return self._chance.choice(_WORDS[name])
        if any(word in name for word in ("share", "risk", "fraction", "epsilon")):
            return self._chance.choice(_FRACTIONS)
        # Great depths are slow, and so are rare.
        return self._chance.choice(_DEEP if self._chance.random() < 0.01 else _SIZES)

    def _damaged(self, data: bytes) -> bytes:
        place = self._chance.randrange(len(data))
        inserted = self._chance.choice([b"", b"\xff", b"\0", b",", b"\n", b'"', b"-", b"e999", b"[" * 2000])
        return data[:place] + inserted + data[place + self._chance.choice([0, 1, 5, 10**6]) :]


def _query(fields: dict[str, Any]) -> str:
    return urlencode({name: str(value) for name, value in fields.items()}, errors="replace")


def _fault(call: Call, response: http.client.HTTPResponse, body: bytes) -> str | None:
    if response.status >= 500:
        return f"HTTP {response.status}"
    if body and (response.status >= 400 or call.url.startswith("/v1")):
        try:
            orjson.loads(body)  # It refuses NaN and Infinity.
        except orjson.JSONDecodeError:
            return "no JSON"
    return None


def run() -> None:
    count, seed = (
        int(os.environ.get("KDEEP_TEST_REQUESTS", 20_000)),
        int(os.environ.get("KDEEP_TEST_SEED", 0)),
    )
    statuses: Counter[int] = Counter()
    routes: Counter[str] = Counter()
    faults, slowest_s = 0, 0.0
    with StandIn() as node, following({"btc": bitcoin(node)}) as (chain,):
        connection = http.client.HTTPConnection("127.0.0.1", chain.server.port, timeout=_HANG_S)
        for _, call in zip(range(count), Calls(random.Random(seed), node), strict=False):
            started = time.perf_counter()
            try:
                connection.request(call.method, call.url, call.body)
                response = connection.getresponse()
                fault = _fault(call, response, response.read())
                statuses[response.status] += 1
            except (OSError, http.client.HTTPException) as error:
                fault = type(error).__name__
                connection.close()
            routes[call.route] += 1
            slowest_s = max(slowest_s, time.perf_counter() - started)
            if fault:
                faults += 1
                print(fault, call.method, call.url[:600], call.body[:600], flush=True)
        tracebacks = {
            json.loads(line)["traceback"][-400:]
            for line in chain.server.log.splitlines()
            if '"failure"' in line
        }
    print(*tracebacks, sep="\n")
    figure(
        f"{count:,} requests on {len(routes)} routes", f"{faults} faults; the slowest took {slowest_s:.1f} s"
    )
    figure("statuses", ", ".join(f"{status}: {number:,}" for status, number in sorted(statuses.items())))
    figure("routes", ", ".join(f"{route} {number:,}" for route, number in routes.most_common()))
    if faults:
        raise SystemExit(1)
