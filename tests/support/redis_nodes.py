"""Redis as docs/operating/redis.md sets it up, and real nodes for Sentinel and Cluster, all on loopback."""

import asyncio
import re
import shlex
import signal
import socket
import socketserver
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, asynccontextmanager, contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import pytest
import redis
import trustme
import uvloop

from app.questions.risk import QUESTION, RiskRequest
from app.service.cache import faults
from app.service.cache import link as links
from app.service.cache.link import RedisLink
from app.service.jobs import Job
from app.service.metrics import Metrics
from tests.support.processes import ROOT, Process, RedisServer, free_port, require, wait_until
from tests.support.requests import ask_and_check, fresh_request

PASSWORD = "correct-horse-battery"
PRIMARY_NAME = "cache"
_PAGE = ROOT / "docs/operating/redis.md"
_QUICK_REPLICAS = ("--repl-diskless-sync-delay", 0, "--repl-ping-replica-period", 1)
_SLOTS = 16_384
PATIENCE_S, _PROBE_EVERY_S = links._PATIENCE_S, links._PROBE_EVERY_S


@contextmanager
def steady_links():
    """The links in this process probe often, and never take a busy machine for a Redis that is late."""
    probes, probed = threading.local(), faults.Faults.probed

    def count_probe(self):
        probes.count = getattr(probes, "count", 0) + 1
        probed(self)

    with pytest.MonkeyPatch.context() as patch:
        for name in "_PATIENCE_S", "_TIMEOUT_S", "_SETTLE_S":
            patch.setattr(links, name, 20)
        patch.setattr(links, "_PROBE_EVERY_S", 0.04)
        # A refusal is remembered for as many probes as usual, however long they take.
        patch.setattr(faults.Faults, "probed", count_probe)
        patch.setattr(
            faults, "time", SimpleNamespace(monotonic=lambda: _PROBE_EVERY_S * getattr(probes, "count", 0))
        )
        yield


@contextmanager
def frozen(node):
    """Meanwhile, links have their usual patience."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(links, "_PATIENCE_S", PATIENCE_S)
        node.process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            node.process.send_signal(signal.SIGCONT)


def documented_flags():
    return shlex.split(re.search(r"^redis-server (.*)", _PAGE.read_text(), re.MULTILINE)[1])


def documented_acl(kind):
    """The rules that follow the user's name and password, under the comment that names this kind."""
    line = re.search(rf"^# {kind}.*\nACL SETUSER kdeep on >\S+ (.*)", _PAGE.read_text(), re.MULTILINE)
    return line[1].split()


def set_user(client, rules):
    client.execute_command("ACL SETUSER", "kdeep", "reset", "on", f">{PASSWORD}", *rules)


def key_of(request):
    return Job(QUESTION, RiskRequest.model_validate(request)).key


def assert_answers_without_redis(server):
    for _ in range(10):
        assert ask_and_check(server.client) == "miss"
    wait_until(lambda: server.cache_state() == "degraded", "/readyz says so")


def assert_caches_in(node, server):
    def stores_a_new_answer():
        request = fresh_request()
        ask_and_check(server.client, request)
        with suppress(redis.ResponseError):  # In a cluster, the key may be another node's.
            return node.client.exists(key_of(request))

    wait_until(stores_a_new_answer, "caching resumes")
    wait_until(lambda: server.cache_state() == "redis", "/readyz says so")


def assert_reported(server, words):
    wait_until(
        lambda: words in str(server.client.get("/readyz").json().get("faults")), f"/readyz has {words!r}"
    )
    assert server.cache_state() == "degraded"
    assert words in server.log


def run(scene):
    """On the service's kind of event loop. In a thread, since the browser's tests run a loop in this one."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(uvloop.run, asyncio.wait_for(scene, 100)).result()


async def until(condition, what):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting until {what}"
        await asyncio.sleep(0.02)


@asynccontextmanager
async def linked(url, *, working=True):
    link = RedisLink(url, Metrics())
    await link.start()
    try:
        if working:
            await until(lambda: not link.faults.current(), "the link works")
        yield link
    finally:
        await link.close()


def kill(node):
    node.process.kill()
    node.process.wait()


def certificate(folder):
    """The authority's file, and the options of a Redis that has a certificate from it for 127.0.0.1."""
    authority, ours = trustme.CA(), folder / "redis.pem"
    authority.cert_pem.write_to_path(folder / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(ours)
    files = ["--tls-cert-file", ours, "--tls-key-file", ours, "--tls-ca-cert-file", folder / "ca.pem"]
    return folder / "ca.pem", [*files, "--tls-auth-clients", "no"]


def addresses(nodes):
    return ",".join(f"127.0.0.1:{node.port}" for node in nodes)


class SentinelServer(Process):
    """It watches the primary at `primary_port`, and needs no other sentinel to agree that it is down."""

    def __init__(self, primary_port, *options, password=None):
        port = free_port()
        self._folder = tempfile.TemporaryDirectory()
        settings = Path(self._folder.name, "sentinel.conf")
        settings.write_text(
            f"sentinel monitor {PRIMARY_NAME} 127.0.0.1 {primary_port} 1\n"
            f"sentinel down-after-milliseconds {PRIMARY_NAME} 1500\n"
            f"sentinel failover-timeout {PRIMARY_NAME} 3000\n"
        )
        command = [require("redis-server"), settings, "--sentinel", "--bind", "127.0.0.1", "--port", port]
        secured = ["--requirepass", password] if password else []
        super().__init__(list(map(str, [*command, "--dir", self._folder.name, *secured, *options])), port)
        self.client = redis.Redis("127.0.0.1", port, password=password, socket_timeout=5)


@contextmanager
def watched_pair():
    """A primary, its replica, and a sentinel that knows both."""
    with (
        RedisServer(*_QUICK_REPLICAS) as primary,
        RedisServer("--replicaof", "127.0.0.1", primary.port) as replica,
    ):
        wait_until(lambda: replica.client.info()["master_link_status"] == "up", "the replica is in step")
        with SentinelServer(primary.port) as sentinel:

            def knows_the_replica():
                known = sentinel.client.sentinel_slaves(PRIMARY_NAME)
                return known and known[0]["master-link-status"] == "ok"

            wait_until(knows_the_replica, "the sentinel knows the replica")
            yield primary, replica, sentinel


def cluster_command(node, *words):
    return node.client.execute_command("CLUSTER", *words)


def cluster_node(*options):
    timing = ("--cluster-node-timeout", 1500, "--cluster-replica-validity-factor", 0)
    return RedisServer("--cluster-enabled", "yes", *timing, *_QUICK_REPLICAS, *options)


def wait_for_cluster(nodes):
    def whole(node):
        info = str(cluster_command(node, "INFO"))
        return "cluster_state:ok" in info and f"cluster_known_nodes:{len(nodes)}" in info

    wait_until(lambda: all(map(whole, nodes)), "the cluster is whole")


@contextmanager
def cluster():
    """Three primaries, and then a replica of the first."""
    with ExitStack() as stack:
        first, *_, replica = nodes = [stack.enter_context(cluster_node()) for _ in range(4)]
        for i, node in enumerate(nodes[:3]):
            cluster_command(node, "ADDSLOTS", *range(i * _SLOTS // 3, (i + 1) * _SLOTS // 3))
            cluster_command(node, "SET-CONFIG-EPOCH", i + 1)
        for node in nodes[1:]:
            cluster_command(node, "MEET", "127.0.0.1", first.port)
        wait_for_cluster(nodes)
        cluster_command(replica, "REPLICATE", cluster_command(first, "MYID"))
        wait_until(lambda: replica.client.info().get("master_link_status") == "up", "the replica is in step")
        wait_until(
            lambda: all(len(min(cluster_command(node, "SLOTS"))) == 4 for node in nodes),
            "every node knows the replica",
        )
        yield nodes


class Endpoint(socketserver.ThreadingTCPServer):
    """One address for whichever node is `target`, as a DNS name is. Open connections stay where they are."""

    daemon_threads = True

    def __init__(self, target):
        super().__init__(("127.0.0.1", free_port()), socketserver.BaseRequestHandler)
        self.target = target
        self.url = f"redis://127.0.0.1:{self.server_address[1]}"
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def finish_request(self, request, client_address):
        with socket.create_connection(("127.0.0.1", self.target.port)) as onward:
            threading.Thread(target=_copy, args=[onward, request], daemon=True).start()
            _copy(request, onward)

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


def _copy(source, sink):
    with suppress(OSError):
        while data := source.recv(2**16):
            sink.sendall(data)
        sink.shutdown(socket.SHUT_WR)
