import asyncio
import base64
import socketserver
import ssl
import threading
import time
from email.utils import formatdate
from types import SimpleNamespace

import orjson
import pytest
import trustme

from app.following.config import NodeConfig
from app.following.facts import NodeError, Wanted
from app.following.rpc import json_rpc
from app.following.rpc.json_rpc import JsonRpc
from app.following.rpc.replies import TOO_LARGE, Refusal
from app.following.rpc.transport import Transport
from tests.support.node_calls import connected, fault
from tests.support.processes import free_port
from tests.support.stand_in import GENESIS, Refused, StandIn


@pytest.fixture
def stand_in():
    with StandIn() as running:
        yield running


def using(config, action):
    async def run():
        transport = Transport(NodeConfig(**config), "bitcoin")
        try:
            return await action(JsonRpc(transport, config.get("batch_size")))
        finally:
            await transport.close()

    return asyncio.run(run())


def genesis(rpc):
    return rpc.call("getblockhash", [0])


def test_a_long_batch_is_split_and_keeps_its_order(stand_in):
    respond = stand_in.respond
    stand_in.respond = lambda body: respond(body[::-1])
    calls = [("getblockhash", [height]) for height in [*range(1_500), -1]]
    results = using(stand_in.config, lambda rpc: rpc.batch(calls))
    assert results == [*map(stand_in.block_hash, range(1_500)), Refusal(-8)]
    assert stand_in.requests == 2


def test_an_empty_batch_is_not_sent(stand_in):
    assert using(stand_in.config, lambda rpc: rpc.batch([])) == []
    assert stand_in.requests == 0


def test_a_batch_whose_reply_is_too_large_is_asked_again_in_parts(stand_in):
    stand_in.edit = lambda method, params, result: [params[0], "0" * 2**20]
    calls = [("getblockhash", [height]) for height in range(18)]
    results = using(stand_in.config, lambda rpc: rpc.batch(calls))
    assert [height for height, _ in results] == list(range(18))


def test_an_error_sent_with_status_500_is_a_refusal(stand_in):
    assert using(stand_in.config, lambda rpc: rpc.call("getblockhash", [-1])) == Refusal(-8)


def test_a_frozen_node_is_given_up(stand_in):
    stand_in.fault = "frozen"
    with pytest.raises(NodeError, match=r"within 0\.2 s") as caught:
        using(stand_in.config | {"timeout_s": 0.2}, lambda rpc: rpc.call("getblockhash", [0], is_quick=True))
    assert caught.value.code == "timeout"


@pytest.mark.parametrize("in_batch", [False, True])
@pytest.mark.parametrize(
    ("failure", "code", "words"),
    [
        ("garbage", "wrong_server", "not its family's"),
        (401, "login_refused", "refused the login"),
        (403, "forbidden", "rpcwhitelist"),
        (404, "wrong_server", "Esplora"),
        (429, "rate_limited", "poll_s"),
        (500, "call_failed", "HTTP 500"),
    ],
)
def test_a_fault_is_named_without_the_address_or_the_password(stand_in, failure, code, words, in_batch):
    stand_in.fault = failure
    action = (lambda rpc: rpc.batch([("getblockhash", [0])] * 2)) if in_batch else genesis
    with pytest.raises(NodeError, match=words) as caught:
        using(
            stand_in.config | {"user": "kdeep", "password": "sesame", "headers": {"X-Key": "sesame"}}, action
        )
    assert caught.value.code == code
    assert stand_in.requests <= 2
    assert not any(secret in str(caught.value) for secret in ("sesame", "127.0.0.1", "It works"))


@pytest.mark.parametrize(
    "reply", [None, 1, "a", {}, [], [1], [{"id": 1, "result": 1}], [{"id": 0}], [{"id": 0, "error": "no"}]]
)
def test_json_of_another_shape_is_refused(stand_in, reply):
    stand_in.respond = lambda body: (200, orjson.dumps(reply))
    for action in genesis, lambda rpc: rpc.batch([("getblockhash", [0])]):
        with pytest.raises(NodeError, match="not its family's"):
            using(stand_in.config, action)


@pytest.mark.parametrize("status", [301, 307])
def test_a_redirect_is_not_followed(stand_in, status):
    stand_in.fault = status
    with pytest.raises(NodeError, match=f"HTTP {status}"):
        using(stand_in.config, genesis)
    assert stand_in.requests == 1


def test_a_proxy_that_the_environment_names_is_not_used(stand_in, monkeypatch):
    with StandIn() as proxy:
        for name in "no_proxy", "NO_PROXY":
            monkeypatch.delenv(name, raising=False)
        monkeypatch.setenv("http_proxy", proxy.url)
        assert using(stand_in.config, genesis) == GENESIS
        assert proxy.requests == 0


def test_a_closed_port():
    with pytest.raises(NodeError, match="cannot be reached"):
        using({"url": f"http://127.0.0.1:{free_port()}"}, genesis)


@pytest.mark.parametrize("status", [401, None], ids=["as Core", "as Zebra, which hangs up"])
def test_a_new_cookie_is_read_within_the_call(stand_in, tmp_path, status):
    cookie, respond = tmp_path / "cookie", stand_in.respond

    def with_login(body):
        login = base64.b64decode(stand_in.last_headers["Authorization"].split()[1])
        return respond(body) if login == cookie.read_bytes() else (status, b"")

    async def across_a_restart(rpc):
        with pytest.raises(NodeError, match="cookie_file that cannot be read"):
            await genesis(rpc)
        for password in "first", "second":
            cookie.write_text(f"__cookie__:{password}")
            assert await genesis(rpc) == GENESIS

    stand_in.respond = with_login
    using(stand_in.config | {"cookie_file": cookie}, across_a_restart)


def test_https_needs_the_right_authority_and_name(tmp_path):
    authority, ca_file = trustme.CA(), tmp_path / "ca.pem"
    authority.cert_pem.write_to_path(ca_file)

    def serving_as(name):
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        authority.issue_cert(name).configure_cert(context)
        return StandIn(tls=context)

    with serving_as("127.0.0.1") as right, serving_as("node.example") as wrong:
        assert using(right.config | {"ca_file": ca_file}, genesis) == GENESIS
        for config in right.config, wrong.config | {"ca_file": ca_file}:
            with pytest.raises(NodeError, match="not trusted"):
                using(config, genesis)
        assert (right.requests, wrong.requests) == (1, 0)


def test_a_reply_that_is_too_large_is_not_taken_in(stand_in):
    stand_in.fault = "huge"
    assert using(stand_in.config, genesis) == Refusal(TOO_LARGE)
    with connected(stand_in.config) as node:
        assert "too large" in str(fault(node.tip))


def _errors(body, code):
    return [{"id": call["id"], "error": {"code": code, "message": "Too many"}} for call in body]


WAYS_TO_REFUSE = {
    "413": lambda body, answer: (413, b"Too large"),
    "403": lambda body, answer: (403, b""),
    "503": lambda body, answer: (503, b""),
    "hangs up": lambda body, answer: (None, b""),
    "one error": lambda body, answer: (400, orjson.dumps({"id": None, "error": {"code": -32600}})),
    "as geth": lambda body, answer: (200, orjson.dumps(_errors(body[:1], -32600))),
    "an error for each": lambda body, answer: (200, orjson.dumps(_errors(body, -32005))),
    "an internal error for each": lambda body, answer: (200, orjson.dumps(_errors(body, -32603))),
    "cut short": lambda body, answer: answer(body[:100]),
}


@pytest.mark.parametrize("way", WAYS_TO_REFUSE)
def test_a_refused_batch_is_split_and_its_size_remembered(stand_in, way):
    answer, sizes = stand_in.respond, []

    def respond(body):
        sizes.append(len(body) if isinstance(body, list) else 1)
        return WAYS_TO_REFUSE[way](body, answer) if sizes[-1] > 100 else answer(body)

    async def twice(rpc):
        for _ in range(2):
            sizes.clear()
            assert await rpc.batch([("getblockhash", [h]) for h in range(500)]) == [
                *map(stand_in.block_hash, range(500))
            ]

    stand_in.respond = respond
    using(stand_in.config, twice)
    assert sizes == [100] * 5


def test_a_server_that_takes_no_batch_at_all_is_tried_with_one_again_later(stand_in, monkeypatch):
    answer, calls = stand_in.respond, [("getblockhash", [0])] * 7
    stand_in.respond = lambda body: (400, b"") if isinstance(body, list) else answer(body)

    async def before_and_after(rpc):
        assert await rpc.batch(calls) == [GENESIS] * 7
        stand_in.respond = answer
        monkeypatch.setattr(json_rpc, "time", SimpleNamespace(monotonic=lambda: time.monotonic() + 601))
        await rpc.batch(calls)

    using(stand_in.config, before_and_after)
    assert [len(each) for each in stand_in.log[-2:]] == [1, 7]


@pytest.mark.parametrize("status", [502, None])
@pytest.mark.parametrize(("failures", "requests"), [(1, 1), (2, 20)])
def test_a_size_that_has_worked_is_given_up_only_at_its_second_failure(stand_in, status, failures, requests):
    answer, calls = stand_in.respond, [("getblockhash", [0])] * 20

    async def with_failures(rpc):
        await rpc.batch(calls[:2])
        stand_in.respond = lambda body: (status, b"") if isinstance(body, list) else answer(body)
        for _ in range(failures):
            assert await rpc.batch(calls[:2]) == [GENESIS] * 2
        stand_in.respond = answer
        stand_in.forget_requests()
        assert await rpc.batch(calls) == [GENESIS] * 20

    using(stand_in.config, with_failures)
    assert stand_in.requests == requests


def test_a_call_that_is_refused_by_itself_does_not_shrink_batches(stand_in):
    def edit(method, params, result):
        if params == [3]:
            raise Refused(-32602)
        return result

    stand_in.edit = edit
    results = using(stand_in.config, lambda rpc: rpc.batch([("getblockhash", [h]) for h in range(50)]))
    assert (results[0], results[3], stand_in.requests) == (GENESIS, Refusal(-32602), 2)


def test_batch_size_is_honoured(stand_in):
    with connected(stand_in.config | {"batch_size": 20}) as node:
        assert len(node.hashes(range(50))) == 50
    assert sorted(map(len, stand_in.log)) == [10, 20, 20]


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        (7, 7),
        ("0.5", 0.5),
        ("9" * 400, 3_600),
        (formatdate(0, usegmt=True), 0),
        ("soon", None),
        ("nan", None),
        (None, None),
    ],
    ids=lambda value: str(value)[:8],
)
def test_a_rate_limit_says_when_to_ask_again(stand_in, header, seconds):
    stand_in.fault, stand_in.retry_after = 429, header
    with connected(stand_in.config) as node:
        error = fault(node.hashes, range(50))
    assert (error.code, error.retry_after_s, stand_in.requests) == ("rate_limited", seconds, 1)


@pytest.mark.parametrize("code", [429, -32005])
def test_a_rate_limit_inside_a_reply(stand_in, code):
    def edit(*_):
        raise Refused(code)

    stand_in.edit = edit
    with connected(stand_in.config) as node:
        assert {fault(node.hashes, range(50)).code, fault(node.branches).code} == {"rate_limited"}


def test_headers_are_sent_and_their_file_is_read_anew(stand_in, tmp_path):
    (file := tmp_path / "headers").write_text("X-Key: first")
    with connected(stand_in.config | {"headers": {"X-Team": "shop"}, "headers_file": str(file)}) as node:
        file.write_text("X-Key: second")
        node.tip()
        assert (stand_in.last_headers["X-Team"], stand_in.last_headers["X-Key"]) == ("shop", "second")
        file.write_text("sesame")
        assert (error := fault(node.tip)).code == "login_unreadable" and "sesame" not in str(error)


def test_geths_403_is_about_the_host_name(stand_in):
    stand_in.fault = 403
    with connected(stand_in.config, "ethereum-classic") as node:
        assert "vhosts" in (message := str(fault(node.tip))) and "rpcallowip" not in message


def test_garbage_from_a_node_that_has_answered_may_pass(stand_in):
    with connected(stand_in.config) as node:
        node.tip()
        for stand_in.fault in "garbage", 404:
            assert fault(node.tip).code == "call_failed"


@pytest.mark.parametrize("hangs_up", [False, True])
def test_an_electrum_server_is_named(hangs_up):
    class Electrum(socketserver.StreamRequestHandler):
        def handle(self):
            for line in self.rfile:
                if not line.startswith(b"{") and hangs_up:
                    return
                self.wfile.write(b'{"jsonrpc":"2.0","id":null,"error":{"code":-32700}}\n')

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Electrum) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            with connected({"url": f"http://127.0.0.1:{server.server_address[1]}", "timeout_s": 0.1}) as node:
                error = fault(node.tip)
        finally:
            server.shutdown()
    assert error.code == "wrong_server"
    assert all(
        word in str(error) for word in ("is an Electrum server", "Bitcoin Core", "monerod", "Ethereum")
    )


def test_calls_that_hang_do_not_hold_up_the_others(stand_in):
    may_go_on = threading.Event()
    stand_in.before = lambda method: method in ("getchaintips", "getblock") and may_go_on.wait(30)

    async def beside(node):
        hanging = asyncio.gather(node.branches(), node.blocks([stand_in.block_hash(5)], True))
        while not {("getchaintips",), ("getblock",)} <= set(map(tuple, stand_in.log)):
            await asyncio.sleep(0.001)
        assert (await node.tip()).height == stand_in.height
        assert (await node.find([Wanted(stand_in.pay())], 0))[0].seen == "mempool"
        assert not hanging.done()
        may_go_on.set()
        await hanging

    with connected(stand_in.config) as node:
        node.run(beside(node.inner))
