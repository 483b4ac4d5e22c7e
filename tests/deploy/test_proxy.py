"""deploy/nginx.conf before two real replicas. Every load here is bounded and stays on loopback."""

import re
import select
import shutil
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from threading import Event

import httpx
import pytest

from tests.support import nginx
from tests.support.chains import bitcoin, following
from tests.support.connections import FIT, connect, response_on, send
from tests.support.fits import SMALL, begin_endless_fit, freeze, reader_of
from tests.support.in_process import App
from tests.support.nginx import Proxy
from tests.support.processes import Server, free_port, state, wait_until
from tests.support.requests import ask_and_check, assert_problem
from tests.support.sizes import grid
from tests.support.stand_in import StandIn

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="it needs 127.0.0.2")]

MIB = 2**20
CALLERS = 4
ANSWERED = '"route":"/v1/risk","status":200'


@pytest.fixture
def start():
    """Starts a replica at 127.0.0.N. All have one port, as containers do."""
    with ExitStack() as stack:
        port = free_port()
        yield lambda n, kind=App: stack.enter_context(kind(host=f"127.0.0.{n}", port=port))


@pytest.fixture(scope="module")
def replicas():
    port = free_port()
    with (
        App(host="127.0.0.2", port=port, trusted_proxies="*") as a,
        App(host="127.0.0.3", port=port, trusted_proxies="*") as b,
    ):
        yield a, b


@pytest.fixture
def proxy(replicas):
    with Proxy(replicas[0].port) as running:
        running.finds(*replicas)
        yield running


@contextmanager
def under_load(proxy):
    """Fails on any wrong answer or refusal. Gives the list of the answers that broke off."""
    enough, broken = Event(), []

    def load():
        for _ in range(20_000):
            try:
                ask_and_check(proxy.client)
            except httpx.RemoteProtocolError as error:
                broken.append(error)
            if enough.wait(0.02):
                return
        pytest.fail("the load ended before the test did")

    with ThreadPoolExecutor(CALLERS) as pool:
        callers = [pool.submit(load) for _ in range(CALLERS)]
        try:
            yield broken
        finally:
            enough.set()
            for caller in callers:
                caller.result()


def wait_for_traffic(*replicas):
    for replica in replicas:
        enough = replica.log.count(ANSWERED) + 2 * CALLERS
        wait_until(lambda: replica.log.count(ANSWERED) > enough, f"{replica.host} gets requests")  # noqa: B023


@pytest.mark.parametrize("moved_by", [0, 2], ids=["in place", "at new addresses"])
def test_a_rolling_restart_loses_no_request(start, moved_by):
    replicas = {n: start(n) for n in (2, 3)}
    with Proxy(replicas[2].port) as proxy:
        proxy.finds(*replicas.values())
        with under_load(proxy) as broken:
            wait_for_traffic(*replicas.values())
            for n in 2, 3:
                replicas.pop(n).stop()
                proxy.finds(*replicas.values())
                new = replicas[n + moved_by] = start(n + moved_by)
                proxy.finds(*replicas.values())
                assert new.client.get("/healthz").status_code == 200
            wait_for_traffic(*replicas.values())
    assert broken == []


@pytest.mark.long
def test_a_killed_replica_loses_at_most_the_answer_that_it_was_writing(start):
    """nginx cannot send a request again once it has passed on the answer's headers."""
    killed, other = start(2, Server), start(3)
    with Proxy(killed.port) as proxy:
        proxy.finds(killed, other)
        with under_load(proxy) as broken:
            wait_for_traffic(killed, other)
            killed.process.kill()
            wait_for_traffic(other)
    assert len(broken) <= 1


def test_an_address_that_is_newer_than_the_proxys_cache_gets_the_whole_request(replicas):
    with Proxy(replicas[0].port) as proxy:
        proxy.dns.addresses = ["127.0.0.9"]
        with socket.create_server(("127.0.0.9", replicas[0].port)) as leaving:
            leaving.settimeout(30)
            upload = send(proxy, FIT, b"1.5\n" * 100_000)
            leaving_side, _ = leaving.accept()
            proxy.finds(replicas[0])
        leaving_side.close()
        assert response_on(upload).json()["summary"]["rows_used"] == 100_000


def test_a_request_that_one_replica_is_too_busy_for_goes_to_the_other(proxy, replicas):
    busy, free = replicas
    with fits_queued_at(busy):
        for _ in range(20):
            assert proxy.client.post(FIT, content=SMALL).json()["summary"]["rows_used"] == 2
        assert busy.log.count('"status":503') > 1
        with fits_queued_at(free):
            refusal = proxy.client.post(FIT, content=SMALL)
    assert_problem(refusal, 503, "overloaded")
    assert int(refusal.headers["Retry-After"]) > 0


@contextmanager
def fits_queued_at(replica):
    """Takes all of this caller's places."""
    reader = reader_of(replica)
    freeze(reader)
    with ExitStack() as stack:
        for _ in range(3):
            stack.enter_context(send(replica, FIT, SMALL))
        assert_problem(replica.client.post(FIT, content=SMALL), 503, "overloaded")
        yield


def test_a_frozen_replica_is_passed_over_and_two_are_a_problem(replicas):
    """A socket that listens and never answers is all that nginx sees of a frozen replica."""

    def passes_over_it():
        timeouts = proxy.log.count("timed out")
        return proxy.client.get("/v1/presets").status_code == 200 and proxy.log.count("timed out") > timeouts

    port, frozen = replicas[0].port, ["127.0.0.8", "127.0.0.9"]
    with socket.create_server((frozen[0], port)), socket.create_server((frozen[1], port)):
        with Proxy(port, proxy_read_timeout="300ms") as proxy:
            proxy.dns.addresses = [frozen[0], replicas[0].host]
            wait_until(passes_over_it, "a request goes on from the frozen replica to the other")
        with Proxy(port, proxy_read_timeout="100ms") as proxy:
            proxy.dns.addresses = frozen
            assert_problem(proxy.client.get("/v1/presets"), 503, "unavailable")


@pytest.mark.parametrize("end", ["times out", "closes"])
def test_after_a_long_try_it_starts_no_other(monkeypatch, end):
    """Each would add its own wait to the caller's. Here 1 s stands for the 10 s of a long try."""
    monkeypatch.setattr(nginx, "SITE", nginx.SITE.replace('"[0-9][0-9][.]"', '"[1-9][.]"'))
    port, hosts = free_port(), ["127.0.0.8", "127.0.0.9"]
    times = {"proxy_next_upstream_timeout": "500ms", "proxy_read_timeout": "1500ms"}
    with Proxy(port, **times) as proxy, ExitStack() as stack:
        silent = [stack.enter_context(socket.create_server((host, port))) for host in hosts]
        proxy.dns.addresses = hosts
        caller = connect(proxy)
        caller.sendall(b"GET /healthz HTTP/1.1\r\nHost: a\r\n\r\n")
        (tried,), _, _ = select.select(silent, [], [], 30)
        first = stack.enter_context(tried.accept()[0])
        if end == "closes":
            time.sleep(1.1)
            first.close()
        assert_problem(response_on(caller), 503, "unavailable")
        assert select.select(silent, [], [], 0)[0] == []


@pytest.fixture(scope="module")
def followers():
    """Two replicas, each with a node of its own."""
    port = free_port()
    with ExitStack() as stack:
        nodes = [stack.enter_context(StandIn(height=300)) for _ in range(2)]
        chains = [
            stack.enter_context(following({"btc": bitcoin(node)}, host=f"127.0.0.{n}", port=port))[0]
            for n, node in enumerate(nodes, 2)
        ]
        yield chains, nodes


def test_a_long_poll_outlasts_the_time_for_new_tries(followers):
    (chain, _), (node, _) = followers
    with (
        Proxy(chain.server.port, proxy_next_upstream_timeout="100ms") as proxy,
        ThreadPoolExecutor(1) as pool,
    ):
        proxy.finds(chain.server)
        poll = {"after": chain.report()["tip_hash"], "timeout_s": 60}
        pending = pool.submit(proxy.client.post, f"{chain.path}/deposits", json=poll)
        time.sleep(0.5)
        assert not pending.done()
        (mined,) = node.mine()
        assert pending.result().json()["tip_hash"] == mined


def test_a_failed_node_is_reported_only_if_no_replica_can_do_better(followers):
    (chain, other), nodes = followers
    dead = "127.0.0.9"

    def responses(*hosts):
        """Enough for nginx to try the addresses in each order."""
        with Proxy(chain.server.port) as proxy:
            proxy.dns.addresses = list(hosts)
            return [proxy.client.post(f"{chain.path}/deposits", json={}) for _ in range(20)]

    try:
        nodes[0].fault = 500
        assert {each.status_code for each in responses(chain.server.host, other.server.host)} == {200}
        nodes[1].fault = 500
        for second in other.server.host, dead:
            for response in responses(chain.server.host, second):
                assert_problem(response, 503, "node_unavailable", "btc")
                assert response.headers.get_list("Retry-After") == ["2"]
    finally:
        nodes[0].fault = nodes[1].fault = None
        chain.wait_for()


def test_the_proxys_pages_cannot_be_fetched(proxy):
    pages = re.findall(r"location = (/proxy/\w+)", nginx.SITE)
    assert pages
    for path in *pages, "/proxy/%75navailable", "/proxy/other":
        for method in "GET", "POST":
            assert_problem(proxy.client.request(method, path), 404, "not_found")


@pytest.mark.parametrize("addresses", [[], ["127.0.0.8", "127.0.0.9"]], ids=["no name", "no listener"])
def test_with_no_replica_it_says_so_and_then_finds_the_first_to_start(proxy, replicas, addresses):
    proxy.dns.addresses = addresses
    for response in proxy.client.get("/healthz"), proxy.client.post(FIT, content=bytes(MIB)):
        assert_problem(response, 503, "unavailable")
        assert int(response.headers["Retry-After"]) > 0
    proxy.finds(replicas[0])
    wait_until(lambda: proxy.client.get("/healthz").status_code == 200, "it is found")


@pytest.mark.parametrize(
    ("sent", "chunked"),
    grid([("/v1/risk", 60, "4 MiB"), (FIT, 64.5, "64 MiB"), (FIT, 66, "64 MiB")], [False, True]),
    ids=str,
)
def test_a_long_body_is_refused_with_its_limit(proxy, sent, chunked):
    path, mib, phrase = sent
    body = bytes(int(mib * MIB))
    assert_problem(
        proxy.client.post(path, content=iter([body]) if chunked else body), 413, "too_large", phrase
    )


@pytest.mark.parametrize(
    "lines",
    [
        ["nonsense"],
        ["GET /healthz HTTP/1.1"],
        ["GET /healthz HTTP/2.0", "Host: a"],
        ["TRACE /healthz HTTP/1.1", "Host: a"],
        [f"GET /v1/tiers?ks={'1,' * 5000}1 HTTP/1.1", "Host: a"],
        ["GET /healthz HTTP/1.1", "Host: a", f"Authorization: Bearer {'k' * 10_000}"],
        ["POST /v1/risk HTTP/1.1", "Host: a", "Transfer-Encoding: gzip"],
        ["POST /v1/risk HTTP/1.1", "Host: a", "Transfer-Encoding: chunked", "", "nonsense"],
    ],
    ids=["no line", "no host", "version", "method", "long URL", "long header", "encoding", "bad chunk"],
)
def test_a_request_that_the_proxy_cannot_read_gets_a_problem(proxy, lines):
    connection = connect(proxy)
    connection.sendall("\r\n".join([*lines, "", ""]).encode())
    assert_problem(response_on(connection), 400, "bad_request")


def test_a_proxy_with_nowhere_to_keep_a_body_gives_a_problem(proxy):
    shutil.rmtree(proxy.folder / "client_body")
    assert_problem(proxy.client.post(FIT, content=bytes(MIB)), 503, "unavailable")


def test_the_services_own_answers_pass_unchanged(proxy, replicas):
    for path in "/v1/presets/a%20b", "/v1/risk?preset=bitcoin&beta=1e%2B0&k=6", "/v1/risk?k=0", "/x", "/":
        direct, passed = replicas[0].client.get(path), proxy.client.get(path)
        assert (passed.status_code, passed.content) == (direct.status_code, direct.content)
    assert proxy.client.get("/docs/", follow_redirects=True).url == f"{proxy.url}/docs"


def test_work_stops_when_the_proxys_caller_leaves(proxy, replicas):
    proxy.finds(replicas[0])
    connection, reader = begin_endless_fit(replicas[0], proxy)
    connection.close()
    wait_until(lambda: not state(reader), "the reader has ended")


def test_a_caller_cannot_choose_its_own_address():
    with (
        App(host="127.0.0.2", trusted_proxies="*", rate_limit="1/hour") as replica,
        Proxy(replica.port) as proxy,
    ):
        proxy.finds(replica)
        responses = [
            proxy.client.get("/v1/presets", headers={"X-Forwarded-For": f"192.0.2.{n}"}) for n in "12"
        ]
    assert [response.status_code for response in responses] == [200, 429]
