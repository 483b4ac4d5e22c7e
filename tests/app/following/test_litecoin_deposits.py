"""Deposits by txid, on real Litecoin nodes."""

import pytest

from tests.support.answers import codes, post
from tests.support.chains import following, litecoin
from tests.support.litecoind import Litecoind
from tests.support.processes import wait_until
from tests.support.requests import assert_problem

pytestmark = pytest.mark.slow


@pytest.fixture
def node():
    with Litecoind() as running:
        running.fund(10)
        yield running


def said(verdict):
    return verdict["status"], verdict["reason"], verdict["confirmations"]


def test_a_deposit_through_all_that_can_happen_to_it(node):
    with following({"ltc": litecoin(node)}) as (chain,):
        first = node.pay(30)
        assert said(chain.one(first, 30)) == ("wait", "unconfirmed", 0)
        txid = node.replace(first)
        assert said(chain.one(first, 30)) == ("hold", "not_found", 0)

        (block,) = node.mine()
        mined = chain.one(txid, 30)
        assert (said(mined), mined["block_hash"]) == (("wait", "too_shallow", 1), block)
        node.mine(mined["more_confirmations"] - 1)
        assert chain.one(txid, 30)["status"] == "wait"
        node.mine()
        k = mined["more_confirmations"] + 1
        assert said(chain.one(txid.upper(), 30)) == ("credit", None, k)
        credited = {"block_hash": block, "credited_at_k": k}
        assert chain.one(txid, 30, **credited)["status"] == "credited"

        node.undo(k)
        undone = chain.ask({"id": "a", "amount": 30, "txid": txid, **credited})
        assert (said(undone["deposits"][0]), "over_exposed" in codes(undone)) == (("reversed", None, 0), True)
        node.mine(1, txids=[])
        again, *_ = node.mine(2)
        moved = chain.one(txid, 30, **credited)
        assert (said(moved), moved["block_hash"]) == (("credited", None, 2), again)

        node.double_spend(txid, 2)
        assert said(chain.one(txid, 30, **credited)) == ("reversed", None, 0)
        assert said(chain.one(txid, 30, block_hash=again)) == ("hold", "not_found", 0)
        report = chain.report()
        assert (report["longest_branch"], report["limits"][0]["k"]) == (k, k + 1)


def test_a_fee_bump_and_a_reorg_are_followed_and_the_payee_is_checked(node):
    def one(txid, amount=6, **more):
        return chain.one(txid, amount, **{"address": node.payee} | more)

    with following({"ltc": litecoin(node, min_k=5)}) as (chain,):
        first = node.pay(6)
        trace = one(first)["trace"]
        txid = node.bump(first)
        assert one(first, trace=trace)["seen"] == "nowhere"
        node.mine(5)
        assert [one(first, trace=trace)[name] for name in ("seen", "replaced_by")] == ["replaced", txid]

        paid = one(txid)
        assert (said(paid), paid["paid"], paid["available"]) == (("credit", None, 5), "6", True)
        assert one(txid, "6.00000001")["reason"] == "underpaid"
        mistyped = {"id": "a", "amount": 6, "txid": txid, "address": node.payee.swapcase()[:-1]}
        assert_problem(chain.send(mistyped), 422, "invalid_request", "deposits.0.address")

        credited = {"trace": paid["trace"], "credited_at_k": 5}
        node.undo(5)
        node.mine(1, txids=[])
        node.mine(5)
        again = one(txid, **credited)
        assert (said(again), again["available"]) == (("credited", None, 5), False)
        node.mine()
        assert one(txid, **credited)["available"]
        rival = node.double_spend(txid, 6)
        assert [one(txid, **credited)[name] for name in ("status", "replaced_by")] == ["reversed", rival]


def test_a_killed_node_that_catches_up_from_a_peer_reverses_nothing(node):
    with Litecoind(listens=True) as peer, following({"ltc": litecoin(node)}) as (chain,):
        node.save()
        txid = node.pay()
        node.mine(20)
        peer.copy_blocks_from(node)
        credited = {"trace": chain.one(txid)["trace"], "credited_at_k": 20}

        node.kill()
        node.start()
        wait_until(lambda: chain.report()["fault"] == "behind", "it is seen to be behind")
        refused = chain.send({"id": "a", "amount": 1, "txid": txid, **credited})
        assert_problem(refused, 503, "node_unavailable", "20 blocks behind")
        node.catch_up_from(peer)
        chain.wait_for()
        assert (said(chain.one(txid, **credited)), chain.report()["longest_branch"]) == (
            ("credited", None, 20),
            0,
        )


def test_a_coinbase_waits_until_it_can_be_spent(node):
    with following({"ltc": litecoin(node)}) as (chain,):
        (block,) = node.mine()
        coinbase = node.rpc("getblock", block)["tx"][0]
        node.mine(99)
        verdict = chain.one(coinbase)
        assert (said(verdict), verdict["more_confirmations"]) == (("wait", "locked", 100), 1)
        assert (chain.payment(coinbase)["k"], chain.payment(coinbase)["reason"]) == (101, "locked")
        node.mine()
        assert (chain.one(coinbase)["status"], chain.payment(coinbase)["status"]) == ("credit", "safe")


def test_an_old_deposit_needs_its_true_block_and_settles(node):
    txid = node.pay()
    block, other, *_ = node.mine(150)
    with following({"ltc": litecoin(node)}) as (chain,):
        assert said(chain.one(txid)) == said(chain.one(txid, block_hash=other)) == ("hold", "not_found", 0)
        assert said(chain.one(txid, block_hash=block)) == ("credit", None, 150)
        assert chain.one(txid, block_hash=block, credited_at_k=3)["status"] == "settled"
        refused = chain.send({"id": "a", "amount": 1, "txid": txid, "credited_at_k": 3})
        assert_problem(refused, 422, "invalid_request", "deposits.0.block_hash")
        assert_problem(
            chain.send({"id": "a", "amount": 1, "txid": "f00"}), 422, "invalid_request", "64 hex digits"
        )


def test_a_report_shows_the_conditions_and_its_assumptions_replay_them(node):
    txid = node.pay(20)
    node.mine(45)  # Past the first halving, at 150.
    with following({"ltc": litecoin(node, attacker_share=0.01)}) as (chain,):
        report, api = chain.report(), chain.server.client
        assert (report["height"], report["tip_hash"], report["block_reward"]) == (
            155,
            node.block_hash(155),
            25,
        )
        # The largest of 25 equal pools has 7 of 155 blocks, whose bound is 8.3%.
        assert (len(report["pools"]), report["pools"][0]["share"], report["attacker_share"]) == (
            25,
            7 / 155,
            0.09,
        )
        assert codes(report) == ["deep_reorg_on_record", "test_network"]
        answer = chain.ask({"id": "a", "amount": 20, "txid": txid})
        again = post(
            api,
            "deposits",
            **answer["assumptions"],
            deposits=[{"id": "a", "amount": 20, "confirmations": 45}],
        )
        assert (again["limits"], again["deposits"][0]["status"]) == (report["limits"], "credit")
        alone = api.get(f"{chain.path}/confirmations?amount=900")
        plain = post(
            api,
            "confirmations",
            preset="LTC",
            attacker_share=0.09,
            amount=900,
            block_reward=25,
            strategies="all",
        )
        assert (alone.json()["k"], alone.headers["Cache-Control"]) == (plain["k"], "no-store")
        assert chain.server.metric('kdeep_chain_height{chain="ltc"}') == 155


def test_it_recovers_from_a_restart_with_a_new_cookie_and_never_shows_one(node):
    with following({"ltc": litecoin(node)}) as (chain,):
        txid, cookies = node.pay(), [node.cookie_file.read_text()]
        node.mine(5)
        node.stop()
        refused = chain.send({"id": "a", "amount": 1, "txid": txid})
        assert_problem(refused, 503, "node_unavailable", "Node 1")
        assert (refused.headers["Retry-After"], chain.server.metric("kdeep_chain_up")) == ("2", 0)
        node.start()
        cookies.append(node.cookie_file.read_text())
        chain.wait_for()
        assert said(chain.one(txid)) == ("credit", None, 5)
        shown = chain.server.log + refused.text + chain.server.client.get("/metrics").text
    assert not any(
        secret in shown for secret in (*(each.partition(":")[2] for each in cookies), node.url, txid)
    )


def test_a_node_of_another_chain_is_refused(node):
    with following({"btc": litecoin(node, preset="bitcoin")}, wait=False) as (chain,):
        chain.wait_for("unreachable")
        assert_problem(chain.send(), 503, "node_unavailable", "chain")


def test_two_nodes_count_only_the_blocks_that_both_have(node):
    with Litecoind() as other:
        other.copy_blocks_from(node)
        with following({"ltc": litecoin(node, other, min_nodes=2), "one": litecoin(node, other)}) as (
            chain,
            any_one,
        ):
            txid = node.pay()
            node.mine(2)
            assert said(chain.one(txid)) == ("wait", "unconfirmed", 0)
            other.copy_blocks_from(node, 111)
            assert said(chain.one(txid)) == ("wait", "too_shallow", 1)
            node.mine(4)
            assert_problem(chain.send(), 503, "node_unavailable", "Node 2 is 5 blocks behind")
            report = any_one.report()
            assert (report["longest_branch"], report["height"], "node_behind" in codes(report)) == (
                0,
                116,
                True,
            )

            other.mine(3)
            split = chain.ask({"id": "a", "amount": 1, "txid": txid})
            assert (split["height"], split["deposits"][0]["confirmations"], split["limits"][0]["k"]) == (
                111,
                1,
                6,
            )
            other.copy_blocks_from(node)
            assert said(chain.one(txid)) == ("credit", None, 6)

            other.stop()
            assert_problem(chain.send(), 503, "node_unavailable", "Node 2")
            wait_until(lambda: "nodes_left_out" in codes(any_one.ask()), "one node is left out")
            other.start()
