"""What is wrong with Redis, for the log and for /readyz.

The words are our own, because an error's message can quote the URL, a password or a command.
"""

import logging
import ssl
import time
from collections.abc import Iterator
from typing import NamedTuple

from redis import exceptions
from redis.asyncio.sentinel import MasterNotFoundError

from ..logs import log
from ..metrics import Metrics

# A refusal is over once it has not been seen for this long, which is two probes.
_REFUSAL_HOLDS_S = 1.0
_WRITES = ("SET", "INCRBY")
_NOT_ALLOWED = "the user's ACL does not allow it. docs/operating/redis.md lists what is needed"

# The first row that fits an error, or one of its causes, explains it: a type, and words in the message.
_EXPLANATIONS: list[tuple[type[BaseException], str, str]] = [
    (exceptions.AuthenticationError, "", "the user or the password is wrong, or missing"),
    (exceptions.NoPermissionError, "", _NOT_ALLOWED),
    (exceptions.ResponseError, "DB index", "there is no such database. Correct its number in the URL"),
    (exceptions.ResponseError, "in cluster mode", "this is a cluster. Use a redis+cluster:// URL"),
    (exceptions.MovedError, "", "the key is on another node. A cluster needs a redis+cluster:// URL"),
    (exceptions.ResponseError, "cluster support disabled", "this is no cluster. Use a redis:// URL"),
    (exceptions.ResponseError, "unknown command", "the server has no such command. Is it a sentinel?"),
    (exceptions.ReadOnlyError, "", "this is a read-only replica, and not the primary"),
    (exceptions.MasterDownError, "", "this is a replica that has lost its primary"),
    (exceptions.ClusterDownError, "", "the cluster is down"),
    (exceptions.OutOfMemoryError, "", "it is full. Set maxmemory-policy to allkeys-lru"),
    (exceptions.BusyLoadingError, "", "it is loading its data"),
    (exceptions.MaxClientsReachedError, "", "it has reached maxclients"),
    (
        MasterNotFoundError,
        "AuthenticationError",
        "sentinel_username or sentinel_password is wrong, or missing",
    ),
    (MasterNotFoundError, "NoPermissionError", f"on the sentinels, {_NOT_ALLOWED}"),
    (MasterNotFoundError, "", "no sentinel that answers knows a working primary of that name"),
    (ssl.SSLError, "", "TLS failed. Check the certificate, and ssl_ca_certs in the URL"),
    (TimeoutError, "", "there was no reply in time"),
    (exceptions.ConnectionError, "", "the connection failed"),
    (exceptions.RedisClusterException, "", "the cluster's nodes do not serve every slot"),
]

# redis-py logs such messages too, of failures that are reported here.
logging.getLogger("redis").setLevel(logging.CRITICAL)


class _Fault(NamedTuple):
    event: str
    reason: str
    detail: str


class Faults:
    """Each fault is logged once, and again only after Redis has recovered in between."""

    def __init__(self, metrics: Metrics) -> None:
        self._metrics = metrics
        self._outage: _Fault | None = None
        self._refusals: dict[_Fault, float] = {}
        self._logged: set[_Fault] = set()
        self._well = False

    def current(self) -> list[str]:
        if self._outage:
            return [self._outage.detail]
        if self._well:
            return []
        return [fault.detail for fault in self._refusals] or ["Redis has not answered yet."]

    def failed(self, error: BaseException) -> None:
        self._outage = _Fault("redis_down", type(error).__name__, f"Redis is not in use: {_explain(error)}.")
        self._report(self._outage)

    def refused(self, command: str, error: exceptions.ResponseError) -> None:
        event = "redis_refuses_writes" if command in _WRITES else "redis_refuses_reads"
        fault = _Fault(event, type(error).__name__, f"Redis refuses {command}: {_explain(error)}.")
        self._refusals[fault] = time.monotonic()
        self._report(fault)

    def probed(self) -> None:
        """Redis has answered a probe in time, if only with refusals."""
        since = time.monotonic() - _REFUSAL_HOLDS_S
        self._outage = None
        self._refusals = {fault: seen for fault, seen in self._refusals.items() if seen > since}
        if not self._refusals and not self._well:
            self._well = True
            self._logged.clear()
            log("info", "redis_up")

    def _report(self, fault: _Fault) -> None:
        self._metrics.redis_errors.inc()
        self._well = False
        if fault not in self._logged:
            self._logged.add(fault)
            log("warning", fault.event, reason=fault.reason, detail=fault.detail)


def _explain(error: BaseException) -> str:
    causes = list(_causes(error))
    for kind, words, explanation in _EXPLANATIONS:
        if any(isinstance(cause, kind) and words in str(cause) for cause in causes):
            return explanation
    # The code is the first word of Redis's reply, in capitals, such as MISCONF.
    return f"the error is {getattr(error, 'status_code', None) or type(error).__name__}"


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error:
        yield error
        error = error.__cause__ or error.__context__
