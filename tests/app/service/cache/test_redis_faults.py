"""Whatever Redis does, every request gets the right answer, and caching resumes by itself."""

import pytest

from tests.support.in_process import App
from tests.support.processes import RedisServer, free_port, wait_until
from tests.support.redis_nodes import (
    PASSWORD,
    assert_answers_without_redis,
    assert_caches_in,
    assert_reported,
    certificate,
    frozen,
    key_of,
    kill,
)
from tests.support.requests import ask_and_check, fresh_request

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("steady_links")]


@pytest.fixture(scope="module")
def port():
    return free_port()


@pytest.fixture(scope="module")
def server(port):
    with App(redis_url=f"redis://127.0.0.1:{port}", rate_limit="100000/hour") as running:
        assert_answers_without_redis(running)
        assert_reported(running, "the connection failed")
        yield running


@pytest.fixture
def redis(server, port):
    """It starts after the service, anew for each test."""
    with RedisServer(port=port) as running:
        assert_caches_in(running, server)
        yield running


def test_killed(server, redis):
    kill(redis)
    assert_answers_without_redis(server)
    with RedisServer(port=redis.port) as again:
        assert_caches_in(again, server)


def test_frozen_it_is_skipped_after_the_first_wait(server, redis):
    def count():
        return int(redis.client.get("kdeep:rate:3600:127.0.0.1") or 0)

    before = count()
    with frozen(redis):
        assert_answers_without_redis(server)
        assert_reported(server, "no reply in time")
    wait_until(lambda: server.cache_state() == "redis", "it is back")
    # What was sent while it was frozen has run by now: one request's count at most.
    assert count() <= before + 1
    assert_caches_in(redis, server)


def test_full_it_is_reported_before_anyone_asks(server, redis):
    start = len(server.log)
    redis.client.config_set("maxmemory", 1)
    assert_reported(server, "Redis refuses SET: it is full")
    assert_answers_without_redis(server)
    redis.client.config_set("maxmemory", 0)
    assert_caches_in(redis, server)
    assert server.log.count("Redis refuses SET: it is full", start) == 1
    assert server.log.rindex("redis_up") > server.log.rindex("redis_refuses_writes")


def test_read_only_it_still_gives_hits(server, redis):
    request = fresh_request()
    with App(redis_url=redis.url) as other:
        assert_caches_in(redis, other)
        ask_and_check(other.client, request)
    redis.client.replicaof("127.0.0.1", free_port())
    assert_reported(server, "Redis refuses INCRBY: this is a read-only replica")
    assert_answers_without_redis(server)
    assert ask_and_check(server.client, request) == "hit"
    redis.client.replicaof("NO", "ONE")
    assert_caches_in(redis, server)


def test_an_unforeseen_refusal_is_reported_by_its_code(server, redis):
    redis.client.config_set("min-replicas-to-write", 1)
    assert_reported(server, "Redis refuses SET: the error is NOREPLICAS")


def test_a_garbled_answer_is_a_miss_and_is_replaced(server, redis):
    client, other = redis.client, fresh_request()
    ask_and_check(server.client, other)
    another_answer, refusals = client.get(key_of(other)), server.log.count("redis_refuses")
    for garbage in b"\xff\x00", b"{}", b'{"q": 0}', another_answer, another_answer[:-9], bytes(2**21), None:
        request = fresh_request()
        key = key_of(request)
        client.lpush(key, "a list") if garbage is None else client.set(key, garbage)
        assert ask_and_check(server.client, request) == "miss"
        assert b'"attacker_share":%r,' % request["attacker_share"] in client.get(key)
    assert server.log.count("redis_refuses") == refusals


@pytest.mark.parametrize("right", [True, False])
def test_a_password_is_used_and_never_logged(right):
    with RedisServer(password=PASSWORD if right else "another") as redis:
        with App(redis_url=f"redis://:{PASSWORD}@127.0.0.1:{redis.port}/0") as server:
            assert_caches_in(redis, server) if right else assert_answers_without_redis(server)
            assert PASSWORD not in server.client.get("/readyz").text
        assert PASSWORD not in server.log
        assert ("redis_up" if right else "AuthenticationError") in server.log


def test_a_wrong_database_is_reported(redis_server):
    with App(redis_url=f"{redis_server.url}/99") as server:
        assert_reported(server, "there is no such database")
        assert_answers_without_redis(server)


def test_tls_works_and_checks_the_certificate(tmp_path):
    (authority, options), port = certificate(tmp_path), free_port()
    url = f"rediss://:{PASSWORD}@127.0.0.1:{port}"
    with RedisServer("--tls-port", port, *options, password=PASSWORD) as redis:
        with App(redis_url=f"{url}?ssl_ca_certs={authority}") as server:
            assert_caches_in(redis, server)
        with App(redis_url=url) as server:
            assert_answers_without_redis(server)
            assert_reported(server, "TLS failed")
