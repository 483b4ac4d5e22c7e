"""Deposits by txid, on a real monerod."""

import time

import pytest

from tests.support.answers import codes
from tests.support.chains import following
from tests.support.monerod import PASSWORD, Monerod, Wallet
from tests.support.requests import assert_problem

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def node():
    with Monerod() as running:
        yield running


@pytest.fixture(scope="module")
def wallet(node):
    with Wallet(node) as running:
        running.fund()
        yield running


def monero(node, **changes):
    chain = {"preset": "monero", "max_amount": 500, "attacker_share": 0.2, "watch_pace": False}
    return chain | {"nodes": [node.config | changes]}


def said(verdict):
    return verdict["status"], verdict["reason"], verdict["confirmations"]


def test_deposits_through_their_locks_and_a_reorg(node, wallet):
    """All in one test, since the node remembers a reorg, which then delays every deposit."""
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
        assert said(chain.one(plain, **credited)) == ("reversed", None, 0)
        assert said(chain.one(by_height, block_hash=block)) == ("hold", "not_found", 0)


def test_no_answer_or_log_shows_a_login_or_an_address(node, wallet):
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
        for chain, words in (wrong, "refused the login"), (restricted, "restricted RPC port"):
            chain.wait_for("unreachable")
            refused = chain.send(deposit)
            assert_problem(refused, 503, "node_unavailable")
            assert words in refused.json()["detail"]
            shown.append(refused.text)
        paths = "/v1/chains", good.path, wrong.path, restricted.path, "/metrics", "/readyz"
        shown += [good.server.client.get(path).text for path in paths]
    for text in *shown, good.server.log:
        assert not [secret for secret in (PASSWORD, node.url, node.restricted_url) if secret in text]
