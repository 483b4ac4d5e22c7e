import asyncio
import base64
import ssl
import time

import orjson
import pytest
import trustme

from app.following.config import NodeConfig
from app.nodes.facts import NodeError
from app.nodes.rpc.transport import Refusal, Transport
from tests.support.processes import free_port
from tests.support.stand_in import GENESIS, StandIn


@pytest.fixture
def stand_in():
    with StandIn() as running:
        yield running


def using(config, action):
    async def run():
        transport = Transport(NodeConfig(**config))
        try:
            return await action(transport)
        finally:
            await transport.close()

    return asyncio.run(run())


def genesis(transport):
    return transport.call("getblockhash", [0], 10)


def test_a_long_batch_is_split_and_keeps_its_order(stand_in):
    respond = stand_in.respond
    stand_in.respond = lambda body: respond(body[::-1])
    calls = [("getblockhash", [height]) for height in [*range(1_500), -1]]
    results = using(stand_in.config, lambda transport: transport.batch(calls))
    assert results == [*map(stand_in.block_hash, range(1_500)), Refusal(-8)]
    assert stand_in.requests == 2


def test_an_empty_batch_is_not_sent(stand_in):
    assert using(stand_in.config, lambda transport: transport.batch([])) == []
    assert stand_in.requests == 0


def test_a_batch_whose_reply_is_too_large_is_asked_again_in_parts(stand_in):
    stand_in.edit = lambda method, params, result: [params[0], "0" * 2**20]
    calls = [("getblockhash", [height]) for height in range(18)]
    results = using(stand_in.config, lambda transport: transport.batch(calls))
    assert [height for height, _ in results] == list(range(18))


def test_an_error_sent_with_status_500_is_a_refusal(stand_in):
    assert using(stand_in.config, lambda transport: transport.call("getblockhash", [-1])) == Refusal(-8)


def test_a_frozen_node_is_given_up(stand_in):
    stand_in.fault, start = "frozen", time.monotonic()
    with pytest.raises(NodeError, match=r"within 0\.2 s"):
        using(stand_in.config, lambda transport: transport.call("getblockhash", [0], 0.2))
    assert time.monotonic() - start < 5


@pytest.mark.parametrize("in_batch", [False, True])
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("huge", "more than 16 MiB"),
        ("garbage", "not its family's"),
        (401, "refused the login"),
        (403, "rpcwhitelist"),
        (500, "HTTP 500"),
    ],
)
def test_a_fault_is_named_without_the_address_or_the_password(stand_in, fault, words, in_batch):
    stand_in.fault = fault
    action = (lambda transport: transport.batch([("getblockhash", [0])] * 2)) if in_batch else genesis
    with pytest.raises(NodeError, match=words) as caught:
        using(stand_in.config | {"user": "kdeep", "password": "sesame"}, action)
    assert not any(secret in str(caught.value) for secret in ("sesame", "127.0.0.1", "It works"))


@pytest.mark.parametrize(
    "reply", [None, 1, "a", {}, [], [1], [{"id": 1, "result": 1}], [{"id": 0}], [{"id": 0, "error": "no"}]]
)
def test_json_of_another_shape_is_refused(stand_in, reply):
    stand_in.respond = lambda body: (200, orjson.dumps(reply))
    for action in genesis, lambda transport: transport.batch([("getblockhash", [0])]):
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


def test_a_new_cookie_is_read_within_the_call(stand_in, tmp_path):
    cookie, respond = tmp_path / "cookie", stand_in.respond

    def with_login(body):
        login = base64.b64decode(stand_in.last_headers["Authorization"].split()[1])
        return respond(body) if login == cookie.read_bytes() else (401, b"")

    async def across_a_restart(transport):
        with pytest.raises(NodeError, match="cookie_file that cannot be read"):
            await genesis(transport)
        for password in "first", "second":
            cookie.write_text(f"__cookie__:{password}")
            assert await genesis(transport) == GENESIS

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
