"""Following through the service and real sockets, against a stand-in node."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.service import service
from tests.support.chains import bitcoin, following
from tests.support.requests import ask_and_check, assert_problem
from tests.support.stand_in import StandIn

pytestmark = pytest.mark.slow


@pytest.fixture
def node():
    with StandIn(height=100) as running:
        yield running


def deposit(txid, amount=1, **more):
    return {"id": txid, "amount": amount, "txid": txid, **more}


def test_each_fault_gives_a_503_touches_nothing_else_and_passes(node):
    faults = {"frozen": "timeout", "warming_up": "warming_up", "syncing": "syncing", 401: "login_refused"}
    faults |= dict.fromkeys(["garbage", "huge", 500, 302], "call_failed")
    states = {"warming_up": "starting", "syncing": "syncing"}
    safe = deposit(node.txid(node.height - 20))
    with (
        StandIn(height=100) as healthy,
        following({"btc": bitcoin(node), "other": bitcoin(healthy)}) as (chain, other),
    ):
        api = chain.server.client
        for fault, code in faults.items():
            status = states.get(fault, "unreachable")
            assert chain.ask(safe)["deposits"][0]["status"] == "credit"
            node.fault = fault
            assert_problem(refused := chain.send(safe), 503, "node_unavailable")
            assert (fault, refused.json()["fault"]) == (fault, code)
            assert_problem(api.get(f"{chain.path}/confirmations?amount=1"), 503, "node_unavailable")
            assert [each["status"] for each in api.get("/v1/chains").json()["chains"]] == [status, "ok"]
            assert (chain.report()["status"], chain.report()["limits"]) == (status, None)
            assert other.ask(safe)["deposits"][0]["status"] == "credit"
            ask_and_check(api)
            node.fault = None
            chain.wait_for()
        assert '"failure"' not in chain.server.log


def test_a_reorg_deeper_than_the_blocks_kept_is_read_anew(node):
    node.mine(1600)
    height = node.height - 1500
    credited = deposit(node.txid(height), block_hash=node.block_hash(height), credited_at_k=1499)
    with following({"btc": bitcoin(node)}) as (chain,):
        assert chain.ask(credited)["deposits"][0]["status"] == "credited"
        node.reorg(1600)
        chain.wait_for()
        assert chain.ask(credited)["deposits"][0]["status"] == "reversed"
        assert chain.report()["longest_branch"] == 1600


def test_with_half_the_power_missing_every_new_deposit_is_held():
    with (
        StandIn(height=110, now=time.time() - 4 * 3600) as node,
        following({"btc": bitcoin(node)}) as (chain,),
    ):
        height = node.height - 100
        rows = (
            deposit(node.txid(height)),
            deposit(node.txid(height, 2), block_hash=node.block_hash(height), credited_at_k=3),
        )
        answer = chain.ask(*rows)
        assert [(each["status"], each["reason"]) for each in answer["deposits"]] == [
            ("hold", "no_safe_depth"),
            ("credited", None),
        ]
        assert (answer["attacker_share"], chain.report()["limits"], chain.ask()["settle_k"]) == (
            0.62,
            [],
            None,
        )
        assert chain.payment(rows[0]["txid"])["reason"] == "no_safe_depth"
        refused = chain.server.client.get(f"{chain.path}/confirmations?amount=1")
        assert_problem(refused, 422, "target_unreachable")


def test_deposits_that_were_seen_cost_the_node_four_round_trips_and_no_block():
    with (
        StandIn(height=210, transactions=20) as node,
        following({"btc": bitcoin(node, poll_s=3_600)}) as (chain,),
    ):
        heights = range(node.height - 198, node.height + 1)
        rows = [
            deposit(node.txid(h, i), 0.01, block_hash=node.block_hash(h))
            for h in heights
            for i in range(1, 6)
        ]
        rows += [deposit(node.pay()) for _ in range(5)]
        chain.ask(*rows)
        node.forget_requests()
        # The tip, the side branches unless they are slow to list, the mempool, and the tip again.
        assert (len(chain.ask(*rows)["deposits"]), node.requests <= 4, node.methods["getblock"]) == (
            1000,
            True,
            0,
        )


@pytest.mark.usefixtures("steady_links")
@pytest.mark.parametrize("shelf", ["redis_url", "cache_dir"])
def test_blocks_and_reorgs_outlast_a_restart_and_the_node_is_asked_for_the_chain(shelf, request, tmp_path):
    settings = {shelf: tmp_path if shelf == "cache_dir" else request.getfixturevalue("redis_server").url}
    with StandIn(height=100) as node:
        # As an Ethereum node does, this one forgets a branch that it has left.
        node.edit = lambda method, _, result: result[:1] if method == "getchaintips" else result
        gone, kept = deposit(node.txid(node.height - 2)), deposit(node.txid(node.height - 30))
        with following({"btc": bitcoin(node)}, **settings) as (first,):
            node.reorg(4)
            expected = first.ask(gone, kept)
        assert [each["status"] for each in expected["deposits"]] == ["hold", "credit"]
        assert expected["limits"][0]["k"] == 5

        node.forget_requests()
        with following({"btc": bitcoin(node)}, **settings) as (second,):
            assert second.ask(gone, kept) | {"time": 0} == expected | {"time": 0}
        assert node.methods["getblock"] == 0


def test_a_cache_that_cannot_be_written_only_brings_a_warning(tmp_path):
    (tmp_path / "a file").touch()
    with (
        StandIn(height=100) as node,
        following({"btc": bitcoin(node)}, cache_dir=tmp_path / "a file") as (chain,),
    ):
        assert chain.one(node.txid(80))["status"] == "credit"
        assert chain.server.log.count("cache_unwritable") == 1


def test_verdicts_and_nodes_have_their_metrics():
    with StandIn(height=100) as node, following({"btc": bitcoin(node)}) as (chain,):
        lost = deposit("ab" * 32, 2, block_hash="cd" * 32, credited_at_k=3)
        chain.ask(deposit(node.txid(80), 0.5), deposit(node.txid(81), 0.25), lost)
        chain.payment(node.txid(80))
        chain.ask(after="0" * 64)
        for status, count in ("credit", 2), ("reversed", 1), ("safe", 1), ("hold", 0):
            assert chain.server.metric(f'kdeep_verdicts_total{{chain="btc",status="{status}"}}') == count
        assert chain.server.metric("kdeep_chain_exposure{") == 2.75
        assert chain.server.metric('kdeep_node_height{chain="btc",node="1"}') == 100


def test_a_followed_chain_does_not_wait_for_a_strangers_heavy_question(monkeypatch):
    began, may_end, run_all = threading.Event(), threading.Event(), service.run_all

    def held_up(jobs, stop):
        if jobs[0].question.name == "deposits":
            began.set()
            assert may_end.wait(60)
        return run_all(jobs, stop)

    monkeypatch.setattr(service, "run_all", held_up)
    monkeypatch.setattr(service, "SMALL_BATCH", 0)
    heavy = {"preset": "LTC", "attacker_share": 0.1, "block_reward": 6.25, "max_amount": 10}
    with (
        StandIn(height=100) as node,
        following({"btc": bitcoin(node)}) as (chain,),
        ThreadPoolExecutor() as pool,
    ):
        stranger = pool.submit(chain.server.client.post, "/v1/deposits", json=heavy)
        assert began.wait(60)
        assert (chain.one(node.txid(80))["status"], stranger.done()) == ("credit", False)
        may_end.set()
        assert stranger.result().status_code == 200


def test_a_pools_tag_stays_text():
    with (
        StandIn(height=20, pools=["<img src=x onerror=a>", "=cmd|' C calc'!A0"]) as node,
        following({"btc": bitcoin(node)}) as (chain,),
    ):
        assert {pool["name"] for pool in chain.report()["pools"]} == set(node.pools)


def test_without_a_config_no_chain_is_followed(api):
    assert api.get("/v1/chains").json() == {"chains": []}
    assert_problem(api.post("/v1/chains/ltc/deposits", json={}), 404, "unknown_chain", "--config")
