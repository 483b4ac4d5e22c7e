"""The ACL in docs/operating/redis.md is enough, and each part of it is needed.

test_redis_failover has the others."""

import pytest

from tests.support.in_process import App
from tests.support.processes import RedisServer, wait_until
from tests.support.redis_nodes import PASSWORD, assert_caches_in, assert_reported, documented_acl, set_user
from tests.support.requests import ask_and_check, fresh_request

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("steady_links")]

RULES = documented_acl("One server")


@pytest.fixture(scope="module")
def redis():
    with RedisServer() as running:
        set_user(running.client, RULES)
        yield running


@pytest.fixture(scope="module")
def settings(redis):
    return {"redis_url": f"redis://kdeep:{PASSWORD}@127.0.0.1:{redis.port}", "rate_limit": "100000/hour"}


@pytest.fixture(scope="module")
def server(settings):
    with App(**settings) as running:
        yield running


def test_the_documented_acl_shares_answers_and_counts_with_nothing_refused(redis, server, settings):
    redis.client.acl_log_reset()
    with App(**settings) as other:
        for one in server, other:
            assert_caches_in(redis, one)
        before, request = int(redis.client.get("kdeep:rate:3600:127.0.0.1")), fresh_request()
        assert [ask_and_check(one.client, request) for one in (server, other)] == ["miss", "hit"]
    assert int(redis.client.get("kdeep:rate:3600:127.0.0.1")) == before + 2
    assert redis.client.acl_log() == []


@pytest.mark.parametrize("rule", RULES[1:])
def test_an_acl_without_one_command_is_reported(redis, server, rule):
    set_user(redis.client, [other for other in RULES if other != rule])
    assert_reported(server, f"Redis refuses {rule[1:].upper()}: the user's ACL")
    assert ask_and_check(server.client) == "miss"
    set_user(redis.client, RULES)
    assert_caches_in(redis, server)
    assert PASSWORD not in server.log


def test_an_acl_that_lets_only_the_probe_through_is_reported(redis, server):
    def refusal_shows():
        ask_and_check(server.client)
        return "Redis refuses INCRBY" in server.client.get("/readyz").text

    set_user(redis.client, ["~kdeep:probe:*", *RULES[1:]])
    wait_until(refusal_shows, "/readyz says so")
    set_user(redis.client, RULES)
    assert_caches_in(redis, server)
