"""Deposits by txid, on a real monerod."""

import time

import pytest

from tests.support.answers import codes
from tests.support.chains import following
from tests.support.monerod import PASSWORD, Monerod
from tests.support.processes import wait_until
from tests.support.requests import assert_problem

pytestmark = pytest.mark.slow


def monero(node, **changes):
    chain = {"preset": "monero", "max_amount": 500, "attacker_share": 0.2, "watch_pace": False}
    # The node is shared, and remembers the reorgs of other tests.
    earlier = [each["block_hash"] for each in node.call("get_alternate_chains").get("chains", [])]
    return chain | {"nodes": [node.config | changes], "ignore_branches": earlier}


def said(verdict):
    return verdict["status"], verdict["reason"], verdict["confirmations"]


def test_deposits_through_their_locks_and_a_reorg(monerod, wallet):
    """All in one test, since each block is slow to mine."""
    node = monerod
    fork = node.header(node.height)
    height = fork["height"] + 1
    plain, by_height = wallet.pay(), wallet.pay(unlock_time=height + 12)
    by_time, for_ever = wallet.pay(unlock_time=int(time.time()) + 86_400), wallet.pay(unlock_time=2**64 - 1)
    with following({"xmr": monero(node)}) as (chain,):
        assert said(chain.one(plain)) == ("wait", "unconfirmed", 0)
        assert said(chain.one("7a" * 32)) == ("hold", "not_found", 0)

        block, *_ = wallet.mine(9)
        locked = chain.one(plain)
        assert said(locked) == ("wait", "locked", 9)
        assert (locked["more_confirmations"], locked["block_hash"]) == (1, block)
        assert not wallet.can_spend(plain)
        wallet.mine(1)
        assert said(chain.one(plain)) == ("credit", None, 10)
        assert wallet.can_spend(plain)
        credited = {"block_hash": block, "credited_at_k": 10}

        wallet.mine(1)
        assert said(chain.one(by_height)) == ("wait", "locked", 11)
        assert not wallet.can_spend(by_height)
        wallet.mine(1)
        assert said(chain.one(by_height)) == ("credit", None, 12)
        assert wallet.can_spend(by_height)
        for txid in by_time, for_ever:
            assert said(chain.one(txid)) == ("wait", "locked", 12)
            assert chain.payment(txid)["reason"] == "locked"
        # A day has 720 blocks.
        assert chain.one(by_time)["more_confirmations"] == pytest.approx(720, abs=3)
        coinbase = chain.one(node.header(height)["miner_tx_hash"])
        assert (said(coinbase), coinbase["more_confirmations"]) == (("wait", "locked", 12), 48)

        assert chain.one(plain, **credited)["status"] == "credited"
        wallet.mine(13, after=fork["hash"])
        assert said(chain.one(plain, **credited)) == ("reversed", None, 0)
        assert chain.report()["longest_branch"] == 12
        (again,) = wallet.mine(1)
        moved = chain.one(plain, **credited)
        assert (said(moved), moved["block_hash"]) == (("credited", None, 1), again)

        node.pop(1)
        node.empty_pool()
        assert said(chain.one(plain, **credited)) == ("credited", None, 0)
        wallet.mine(1)
        assert said(chain.one(plain, **credited)) == ("reversed", None, 0)
        assert said(chain.one(by_height, block_hash=block)) == ("hold", "not_found", 0)


def test_no_answer_or_log_shows_a_login_or_an_address(monerod, wallet):
    node = monerod
    chains = {
        "good": monero(node),
        "wrong": monero(node, password=f"not-{PASSWORD}"),
        "restricted": monero(node, url=node.restricted_url),
    }
    deposit = {"id": "a", "amount": 1, "txid": node.header(1)["miner_tx_hash"]}
    with following(chains, wait=False) as (good, wrong, restricted):
        good.wait_for()
        answer = good.send(deposit)
        assert "test_network" in codes(answer.json())
        shown = [answer.text]
        restricted.wait_for()
        public = restricted.send(deposit)
        assert public.json()["deposits"] == answer.json()["deposits"]
        assert ["branches_unseen" in codes(each.json()) for each in (answer, public)] == [False, True]
        wrong.wait_for("unreachable")
        refused = wrong.send(deposit)
        assert_problem(refused, 503, "node_unavailable", "refused the login")
        shown += public.text, refused.text
        paths = "/v1/chains", good.path, wrong.path, restricted.path, "/metrics", "/readyz"
        shown += [good.server.client.get(path).text for path in paths]
    for text in *shown, good.server.log:
        assert not [secret for secret in (PASSWORD, node.url, node.restricted_url) if secret in text]


def test_a_transaction_that_a_reorg_made_invalid_is_held(monerod, wallet, kdeep):
    """It spends an output that was mined above the fork."""
    fork = monerod.header(monerod.height)
    source = wallet.pay()
    wallet.mine(10)
    ((txid, blob),) = wallet.rivals(1, spending=source)
    assert wallet.send(blob)
    wallet.mine(1)
    with following({"xmr": monero(monerod)}) as (chain,):
        assert said(chain.one(txid)) == ("wait", "locked", 1)
        wallet.mine(12, after=fork["hash"])
        # At first the node has not tried to mine it.
        for source_seen in "mempool", "block":
            verdict = chain.payment(txid)
            assert (said(verdict), verdict["wait_s"]) == (("hold", "failed", 0), None)
            assert (verdict["seen"], chain.one(source)["seen"]) == ("invalid", source_seen)
            wallet.mine(1)

        line = f"wait {txid} --amount 1 --url {chain.server.url} --timeout 30"
        code, out, _ = kdeep(line)
        assert (code, "no longer valid" in out) == (3, True)
        code, _, err = kdeep(f"{line} --address {wallet.address}")
        assert (code, "Monero" in err) == (1, True), err
    monerod.empty_pool()
    wallet.call("rescan_blockchain")


@pytest.mark.long
def test_a_killed_node_that_catches_up_from_a_peer_reverses_nothing_and_its_side_chain_counts():
    with Monerod() as node, Monerod() as peer:
        first, *_ = peer.mine(9)
        node.catch_up_from(peer)
        coinbase = {"txid": node.header(8)["miner_tx_hash"], "credited_at_k": 2}
        with following({"xmr": monero(node)}) as (chain,):
            coinbase["trace"] = chain.one(coinbase["txid"])["trace"]
            node.mine(2, after=first)
            wait_until(lambda: chain.report()["longest_branch"] == 2, "the side chain is seen")

            node.kill(losing=5)
            node.start()
            wait_until(lambda: chain.report()["fault"] == "behind", "it is seen to be behind")
            assert_problem(
                chain.send({"id": "a", "amount": 1, **coinbase}), 503, "node_unavailable", "5 blocks"
            )
            node.catch_up_from(peer)
            chain.wait_for()
            assert (said(chain.one(**coinbase)), chain.report()["longest_branch"]) == (
                ("credited", None, 2),
                2,
            )
