"""The service finds the new primary: behind one address, under Sentinel and in a cluster."""

import signal

import pytest
from redis.crc import key_slot

from tests.support.in_process import App
from tests.support.processes import RedisServer, free_port, wait_until
from tests.support.redis_nodes import (
    PASSWORD,
    PRIMARY_NAME,
    Endpoint,
    SentinelServer,
    addresses,
    assert_caches_in,
    cluster,
    cluster_command,
    documented_acl,
    key_of,
    kill,
    set_user,
    steady_links,
    watched_pair,
)
from tests.support.requests import ask_and_check, fresh_request

pytestmark = pytest.mark.slow

LIMIT = {"rate_limit": "1000000/hour"}
COUNTER = "kdeep:rate:3600:127.0.0.1"


def assert_shared(one, other):
    """Both replicas share their answers. It asks enough for some to fall to each primary of a cluster."""

    def every_answer_is_shared():
        requests = [fresh_request() for _ in range(20)]
        found = [ask_and_check(server.client, request) for request in requests for server in (one, other)]
        return found == ["miss", "hit"] * 20 and one.cache_state() == other.cache_state() == "redis"

    wait_until(every_answer_is_shared, "the replicas share every answer", seconds=60)


def test_a_demoted_primary_is_left_for_the_one_that_its_address_now_leads_to():
    with (
        steady_links(),
        RedisServer() as old,
        RedisServer() as new,
        Endpoint(old) as endpoint,
        App(redis_url=endpoint.url, **LIMIT) as server,
    ):
        assert_caches_in(old, server)
        counted = int(old.client.get(COUNTER))
        old.client.replicaof("127.0.0.1", free_port())
        wait_until(lambda: server.cache_state() == "degraded", "the demotion is noticed")
        endpoint.target = new
        assert_caches_in(new, server)
        ask_and_check(server.client)  # The last request may have been counted just before Redis was back.
        assert int(new.client.get(COUNTER)) > counted


def test_a_frozen_primary_is_left_for_the_one_that_its_address_now_leads_to(monkeypatch):
    monkeypatch.setattr("app.service.cache.link._TIMEOUT_S", 0.3)
    with (
        RedisServer() as old,
        RedisServer() as new,
        Endpoint(old) as endpoint,
        App(redis_url=endpoint.url) as server,
    ):
        assert_caches_in(old, server)
        old.process.send_signal(signal.SIGSTOP)
        endpoint.target = new
        assert_caches_in(new, server)


@pytest.mark.long
def test_sentinel_with_the_primary_killed_and_only_the_documented_acls():
    with watched_pair() as (primary, replica, sentinel):
        for node in primary, replica:
            set_user(node.client, documented_acl("One server"))
        set_user(sentinel.client, documented_acl("The sentinels"))
        hosts = f"127.0.0.1:{free_port()},{addresses([sentinel])}"
        own = f"sentinel_username=kdeep&sentinel_password={PASSWORD}"
        url = f"redis+sentinel://kdeep:{PASSWORD}@{hosts}/{PRIMARY_NAME}?{own}"
        with App(redis_url=url, **LIMIT) as one, App(redis_url=url, **LIMIT) as other:
            assert_shared(one, other)
            assert primary.client.acl_log() == sentinel.client.acl_log() == []
            kill(primary)
            assert_shared(one, other)
            assert_caches_in(replica, one)

            kill(sentinel)
            assert_shared(one, other)
        assert "redis_down" in one.log
        assert PASSWORD not in one.log


def test_sentinel_is_followed_past_a_frozen_one_while_the_old_primary_still_takes_writes():
    with RedisServer() as old, RedisServer() as new, SentinelServer(old.port) as frozen:
        frozen.process.send_signal(signal.SIGSTOP)
        with (
            SentinelServer(old.port) as sentinel,
            App(redis_url=f"redis+sentinel://{addresses([frozen, sentinel])}/{PRIMARY_NAME}") as server,
        ):
            assert_caches_in(old, server)
            changes = sentinel.client.pipeline(transaction=False)
            changes.sentinel_remove(PRIMARY_NAME).sentinel_monitor(PRIMARY_NAME, "127.0.0.1", new.port, 1)
            changes.execute()
            assert_caches_in(new, server)


@pytest.mark.long
@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "frozen"])
def test_a_cluster_loses_the_one_primary_that_the_url_names(fault):
    with cluster() as (first, *_, replica):
        url = f"redis+cluster://{addresses([first])}"
        with App(redis_url=url, **LIMIT) as one, App(redis_url=url, **LIMIT) as other:
            assert_shared(one, other)
            first.process.send_signal(fault)
            wait_until(lambda: "redis_down" in one.log, "the probe notices")
            assert_shared(one, other)
            assert_caches_in(replica, one)


@pytest.mark.long
def test_a_cluster_with_only_the_documented_acl_while_a_slot_moves_and_a_primary_steps_down():
    with cluster() as nodes:
        first, second, _, replica = nodes
        for node in nodes:
            set_user(node.client, documented_acl("Every node"))
        url = f"redis+cluster://kdeep:{PASSWORD}@{addresses(nodes)}"
        with steady_links(), App(redis_url=url, **LIMIT) as server:
            assert_caches_in(first, server)

            request = fresh_request()
            while (slot := key_slot(key_of(request).encode())) > 5_000:
                request = fresh_request()
            cluster_command(second, "SETSLOT", slot, "IMPORTING", cluster_command(first, "MYID"))
            cluster_command(first, "SETSLOT", slot, "MIGRATING", cluster_command(second, "MYID"))
            ask_and_check(server.client, request)
            assert key_of(request).encode() in cluster_command(second, "GETKEYSINSLOT", slot, 100)
            # A node that was left importing would not hear of the slot's new primary, and would go down.
            for node in first, second:
                cluster_command(node, "SETSLOT", slot, "STABLE")

            cluster_command(replica, "FAILOVER")
            assert_caches_in(replica, server)
        assert [entry for node in nodes for entry in node.client.acl_log()] == []
        assert PASSWORD not in server.log
