"""The link alone, on a real Redis: its round trips, its patience, and the URLs that it takes."""

import asyncio
import time

import pytest

from app.service.cache import link as links
from tests.support.processes import RedisServer, free_port
from tests.support.redis_nodes import (
    PASSWORD,
    PATIENCE_S,
    PRIMARY_NAME,
    SentinelServer,
    addresses,
    certificate,
    cluster_command,
    cluster_node,
    frozen,
    linked,
    run,
    set_user,
    until,
    wait_for_cluster,
)

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("steady_links")]


def assert_works(url):
    async def scene():
        async with linked(url) as link:
            return await link.send([("SET", "kdeep:a", "b"), ("GETRANGE", "kdeep:a", 0, 9)])

    assert run(scene())[1] == b"b"


def assert_says(url, words, capfd):
    async def scene():
        async with linked(url, working=False) as link:
            await until(lambda: words in str(link.faults.current()), f"it says {words!r}")

    run(scene())
    log = "".join(capfd.readouterr())
    assert words in log
    assert PASSWORD not in log


def test_waiting_calls_share_a_round_trip_and_each_gets_its_own_replies(redis_server, monkeypatch):
    monkeypatch.setattr(links, "_PROBE_EVERY_S", 60)

    async def scene():
        async with linked(redis_server.url) as link:
            redis_server.client.config_resetstat()
            calls = [asyncio.create_task(link.send([("INCRBY", str(i), i)] * (i % 3))) for i in range(300)]
            await asyncio.sleep(0)
            calls.pop().cancel()
            return await asyncio.gather(*calls)

    assert run(scene()) == [[i, 2 * i][: i % 3] for i in range(299)]
    assert redis_server.client.info()["total_reads_processed"] < 10


@pytest.mark.parametrize(("stall_s", "turns"), [(0.5, 1), (0.16, 8)])
def test_a_busy_event_loop_does_not_make_redis_late(redis_server, monkeypatch, stall_s, turns):
    monkeypatch.setattr(links, "_PROBE_EVERY_S", 60)

    async def scene():
        async with linked(redis_server.url) as link:
            monkeypatch.setattr(links, "_PATIENCE_S", PATIENCE_S)
            monkeypatch.setattr(links, "_TIMEOUT_S", 0.4)
            call = asyncio.create_task(link.send([("INCRBY", "a", 7)]))
            for turn in range(turns + 2):
                await asyncio.sleep(0)
                if turn > 1 and not call.done():  # The command is sent in turn 2.
                    time.sleep(stall_s)
                    redis_server.client.ping()  # However busy the machine is, Redis has had its turn.
            return await call, link.faults.current()

    assert run(scene()) == ([7], [])


def test_a_frozen_redis_frees_every_waiting_call_and_is_used_again_when_it_thaws(redis_server):
    async def scene():
        async with linked(redis_server.url) as link:
            with frozen(redis_server):
                calls = [link.send([("INCRBY", "a", 1)] * 100) for _ in range(50)]
                assert await asyncio.gather(*calls) == [None] * 50
                assert not link.in_use
            await until(lambda: link.in_use, "it is back")
            return await link.send([("INCRBY", "b", 1)])

    assert run(scene()) == [1]


def test_the_released_forms_of_url_work(tmp_path_factory):
    socket = tmp_path_factory.mktemp("redis") / "socket"
    with RedisServer("--unixsocket", socket, password="p@ss/+") as redis:
        at = f"p%40ss%2F%2B@127.0.0.1:{redis.port}"
        assert_works(f"redis://:{at}/1")
        assert_works(f"redis://default:{at}?db=2&protocol=2&socket_timeout=3&timeout=1&max_connections=4")
        assert_works(f"unix://{socket}?db=3&password=p%40ss%2F%2B")
        assert sorted(redis.client.info("keyspace")) == ["db1", "db2", "db3"]


def test_sentinel_takes_tls_passwords_and_a_database(tmp_path):
    (authority, options), port, sentinel_port = certificate(tmp_path), free_port(), free_port()
    tls = [*options, "--tls-replication", "yes"]
    with (
        RedisServer("--tls-port", port, *tls) as redis,
        SentinelServer(port, "--tls-port", sentinel_port, *tls, password="other") as _,
    ):
        set_user(redis.client, ["~*", "+@all"])
        query = f"ssl_ca_certs={authority}&sentinel_password=other"
        assert_works(f"rediss+sentinel://kdeep:{PASSWORD}@127.0.0.1:{sentinel_port}/{PRIMARY_NAME}/4?{query}")
        assert list(redis.client.info("keyspace")) == ["db4"]


def test_a_cluster_takes_tls_and_a_password(tmp_path):
    (authority, options), port = certificate(tmp_path), free_port()
    with cluster_node("--tls-port", port, "--tls-cluster", "yes", *options) as node:
        set_user(node.client, ["~*", "+@all"])
        cluster_command(node, "ADDSLOTSRANGE", 0, 16_383)
        wait_for_cluster([node])
        assert_works(f"rediss+cluster://kdeep:{PASSWORD}@127.0.0.1:{port}?ssl_ca_certs={authority}")


def test_a_url_that_does_not_fit_the_server_is_explained_without_its_secrets(capfd):
    with RedisServer() as plain, cluster_node() as node, SentinelServer(plain.port, password="a") as sentinel:
        for server in plain, node:
            set_user(server.client, ["~*", "+@all", "-select"])
        one, clustered, watcher = (
            f"kdeep:{PASSWORD}@{addresses([server])}" for server in (plain, node, sentinel)
        )
        for url, words in {
            f"redis://{one}/1": "the user's ACL does not allow it",
            f"redis+cluster://{one}": "this is no cluster",
            f"redis+cluster://{clustered}": "do not serve every slot",
            f"redis+cluster://x{clustered}": "the user or the password is wrong",
            f"redis://{addresses([node])}": "the cluster is down",
            f"redis://{addresses([node])}/1": "this is a cluster",
            f"redis://:a@{addresses([sentinel])}": "Is it a sentinel?",
            f"redis+sentinel://{watcher}/{PRIMARY_NAME}": "sentinel_password is wrong, or missing",
            f"redis+sentinel://{watcher}/misspelt?sentinel_password=a": "a working primary of that name",
        }.items():
            assert_says(url, words, capfd)
