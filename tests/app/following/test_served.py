"""No `credit` on doubt, against a stand-in node that can fail in every way."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.answers import codes
from tests.support.chains import bitcoin, following
from tests.support.requests import ask_and_check, assert_problem
from tests.support.stand_in import StandIn

pytestmark = pytest.mark.slow


@pytest.fixture
def node():
    with StandIn() as running:
        yield running


def deposit(txid, amount=1, **more):
    return {"id": txid, "amount": amount, "txid": txid, **more}


def test_each_fault_gives_a_503_touches_nothing_else_and_passes(node):
    faults = {"frozen": "unreachable", "warming_up": "starting", "syncing": "syncing"}
    faults |= dict.fromkeys(["garbage", "huge", 401, 500, 302], "unreachable")
    safe = deposit(node.txid(node.height - 20))
    with StandIn() as healthy, following({"btc": bitcoin(node), "other": bitcoin(healthy)}) as (chain, other):
        api = chain.server.client
        for fault, status in faults.items():
            assert chain.ask(safe)["deposits"][0]["status"] == "credit"
            node.fault = fault
            assert_problem(chain.send(safe), 503, "node_unavailable")
            assert_problem(api.get(f"{chain.path}/confirmations?amount=1"), 503, "node_unavailable")
            assert [each["status"] for each in api.get("/v1/chains").json()["chains"]] == [status, "ok"]
            assert (chain.report()["status"], chain.report()["limits"]) == (status, None)
            assert other.ask(safe)["deposits"][0]["status"] == "credit"
            ask_and_check(api)
            node.fault = None
            chain.wait_for()
        assert '"failure"' not in chain.server.log


def test_a_reorg_in_the_middle_of_a_request_gives_a_503(node):
    height = node.height - 200
    old = deposit(node.txid(height), block_hash=node.block_hash(height))
    with following({"btc": bitcoin(node)}) as (chain,):
        is_read = threading.Event()

        def undo_it_once_it_is_read(method):
            if method == "getblock":
                is_read.set()
            elif method == "getblockchaininfo" and is_read.is_set():
                node.before = lambda _: None
                node.reorg(201)

        node.before = undo_it_once_it_is_read
        assert_problem(chain.send(old), 503, "node_unavailable")
        chain.wait_for()
        assert chain.ask(old)["deposits"][0]["reason"] == "not_found"


def test_a_node_that_is_still_being_read_is_not_left_out():
    now = time.time()
    with StandIn(now=now) as quick, StandIn(now=now) as slow:
        paid = deposit(quick.txid(quick.height - 20))
        go_on = threading.Event()
        slow.before = lambda method: method == "getblock" and go_on.wait(20)
        with following({"btc": bitcoin(quick, slow), "one": bitcoin(quick)}, wait=False) as (both, one):
            one.wait_for()
            assert one.ask(paid)["deposits"][0]["status"] == "credit"
            assert_problem(both.send(paid), 503, "node_unavailable", "Node 2 is being read")
            go_on.set()
            both.wait_for()
            assert both.ask(paid)["deposits"][0]["status"] == "credit"

            go_on.clear()
            slow.reorg(30)
            assert_problem(both.send(paid), 503, "node_unavailable", "Node 2 has new blocks")
            go_on.set()
            both.wait_for()
            assert both.ask(paid)["deposits"][0]["status"] != "credit"


def test_a_reorg_deeper_than_the_blocks_kept_is_read_anew(node):
    height = node.height - 1500
    credited = deposit(node.txid(height), block_hash=node.block_hash(height), credited_at_k=1499)
    with following({"btc": bitcoin(node)}) as (chain,):
        assert chain.ask(credited)["deposits"][0]["status"] == "credited"
        go_on = threading.Event()
        node.before = lambda method: method == "getblock" and go_on.wait(10)
        node.reorg(1600)
        assert_problem(chain.send(credited), 503, "node_unavailable", "syncing")
        go_on.set()
        chain.wait_for()
        assert chain.ask(credited)["deposits"][0]["status"] == "reversed"
        assert chain.report()["longest_branch"] == 1600


def test_worse_conditions_hold_for_the_very_next_answer(node):
    with following({"btc": bitcoin(node)}) as (chain,):
        shallow = deposit(node.txid(node.height - 3))
        before = chain.ask(shallow)
        assert (before["attacker_share"], before["deposits"][0]["status"], codes(before)) == (
            0.23,
            "credit",
            [],
        )
        # The tip stays, and a side branch appears.
        with node._lock:
            tip = node.block_hash(node.height)
            node.reorg(5, 4)
            node.return_to(tip)
        verdict = chain.ask(shallow)["deposits"][0]
        assert (verdict["status"], verdict["more_confirmations"]) == ("wait", 1)


def test_conditions_that_worsen_while_a_table_is_worked_out_count_too(node):
    with following({"btc": bitcoin(node, attacker_share=0.44, max_amount=3000)}, wait=False) as (chain,):
        api = chain.server.client
        while api.get("/v1/chains").json()["chains"][0]["status"] != "ok":
            time.sleep(0.05)
        node.forget_requests()
        with ThreadPoolExecutor() as pool:
            answer = pool.submit(chain.ask)
            while not node.methods["getchaintips"]:
                time.sleep(0.005)
            node.reorg(7)
            assert answer.result()["limits"][0]["k"] == 8


def test_with_half_the_power_missing_every_new_deposit_is_held():
    with StandIn(now=time.time() - 4 * 3600) as node, following({"btc": bitcoin(node)}) as (chain,):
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


def test_a_long_poll_answers_at_the_next_block_or_at_its_timeout(node):
    with following({"btc": bitcoin(node)}) as (chain,), ThreadPoolExecutor() as pool:
        txid, tip = node.pay(), node.block_hash(node.height)
        assert chain.ask(deposit(txid), after=tip, timeout_s=0.2)["tip_hash"] == tip
        assert chain.ask(after="0" * 64, timeout_s=60)["tip_hash"] == tip
        waiting = pool.submit(chain.ask, deposit(txid), after=tip, timeout_s=50)
        time.sleep(1)
        assert not waiting.done()
        (new,) = node.mine()
        assert (waiting.result(20)["tip_hash"], waiting.result()["deposits"][0]["confirmations"]) == (new, 1)

        waiting = pool.submit(chain.send, after=new, timeout_s=50)
        time.sleep(0.3)
        node.fault = "garbage"
        assert_problem(waiting.result(20), 503, "node_unavailable")


def test_deposits_that_were_seen_take_three_round_trips_at_most():
    with StandIn(transactions=20) as node, following({"btc": bitcoin(node)}) as (chain,):
        heights = range(node.height - 198, node.height + 1)
        rows = [
            deposit(node.txid(h, i), 0.01, block_hash=node.block_hash(h))
            for h in heights
            for i in range(1, 6)
        ]
        rows += [deposit(node.pay()) for _ in range(5)]
        chain.ask(*rows)
        trips = []
        for _ in range(5):  # The follower's own poll can fall into any one request.
            node.forget_requests()
            assert len(chain.ask(*rows)["deposits"]) == 1000
            trips.append(node.requests)
        assert (min(trips), node.methods["getblock"]) == (3, 0)


def test_replicas_share_blocks_and_reorgs_through_redis_but_ask_the_node_for_the_chain(node, redis_server):
    # As an Ethereum node does, this one forgets a branch that it has left.
    node.edit = lambda method, _, result: result[:1] if method == "getchaintips" else result
    config, settings = {"btc": bitcoin(node)}, {"redis_url": redis_server.url}
    with following(config, **settings) as (first,):
        gone, kept = deposit(node.txid(node.height - 2)), deposit(node.txid(node.height - 30))
        node.reorg(4)
        expected = first.ask(gone, kept)
        assert ([each["status"] for each in expected["deposits"]], expected["limits"][0]["k"]) == (
            ["hold", "credit"],
            5,
        )

    damaged = redis_server.client.keys(f"*{node.block_hash(node.height - 31)}:txids")
    redis_server.client.setrange(*damaged, 200, b"garbage")
    node.forget_requests()
    with following(config, workers=2, **settings) as (second,):
        for _ in range(10):
            second.server.client._transport.close()  # A new connection may reach the other worker.
            second.wait_for()
            assert second.ask(gone, kept) == expected
        assert 1 <= node.methods["getblock"] <= 2


def test_a_pools_tag_stays_text():
    with (
        StandIn(pools=["<img src=x onerror=a>", "=cmd|' C calc'!A0"]) as node,
        following({"btc": bitcoin(node)}) as (chain,),
    ):
        assert {pool["name"] for pool in chain.report()["pools"]} == set(node.pools)


def test_without_a_config_no_chain_is_followed(api):
    assert api.get("/v1/chains").json() == {"chains": []}
    assert_problem(api.post("/v1/chains/ltc/deposits", json={}), 404, "unknown_chain", "--config")
