"""Deposits by txid, on a real development node that speaks Ethereum's RPC."""

import pytest

from tests.support.answers import codes
from tests.support.anvil import MINERS, Anvil, install_anvil
from tests.support.chains import following

pytestmark = [pytest.mark.slow, pytest.mark.installs]


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    return install_anvil(tmp_path_factory.mktemp("anvil"))


@pytest.fixture
def node(program):
    with Anvil(program) as running:
        running.mine(5 * MINERS)
        yield running


@pytest.fixture
def chain(node):
    config = {"preset": "ethereum-classic", "max_amount": 500, "watch_pace": False, "nodes": [node.config]}
    with following({"etc": config}) as (followed,):
        yield followed


def said(verdict):
    return verdict["status"], verdict["reason"], verdict["confirmations"]


def test_a_failed_transaction_is_held_however_deep_it_is(node, chain):
    report = chain.report()
    assert (report["block_reward"], report["pools"][0]["share"]) == (5, 1 / MINERS)
    assert "test_network" in codes(report)

    paid, failed = node.pay(), node.pay_and_fail()
    assert said(chain.one(failed)) == ("wait", "unconfirmed", 0)
    node.mine()
    assert said(chain.one(failed)) == ("hold", "failed", 1)
    node.mine(report["settle_k"])
    depth = report["settle_k"] + 1
    assert said(chain.one(paid)) == ("credit", None, depth)
    assert said(chain.one(failed)) == ("hold", "failed", depth)
    assert said(chain.payment(failed)) == ("hold", "failed", depth)


def test_a_reorg_reverses_a_credited_deposit(node, chain):
    txid = node.pay()
    block = node.mine()
    mined = chain.one(txid, 30)
    assert (said(mined), mined["block_hash"]) == (("wait", "too_shallow", 1), block)
    node.mine(mined["more_confirmations"])
    k = mined["more_confirmations"] + 1
    # A txid may come without its 0x, and in capitals.
    assert said(chain.one(txid[2:].upper(), 30)) == ("credit", None, k)
    credited = {"block_hash": block, "credited_at_k": k}
    assert chain.one(txid, 30, **credited)["status"] == "credited"

    node.reorg(k)
    assert said(chain.one(txid, 30, **credited)) == ("reversed", None, 0)
    assert said(chain.one(txid, 30, block_hash=block)) == ("hold", "not_found", 0)
    # The node lists no side branch, so this is kdeep's own memory.
    assert chain.report()["longest_branch"] == k


def test_a_credited_deposit_that_fails_on_the_new_chain_is_reversed(node, chain):
    txid = node.pay()
    credited = {"block_hash": node.mine(), "credited_at_k": 1}
    assert chain.one(txid, **credited)["status"] == "credited"

    signed = node.call("eth_getRawTransactionByHash", txid)
    node.reorg(1)
    node.refuse_payments()
    assert node.call("eth_sendRawTransaction", signed) == txid
    node.mine(3)
    assert chain.one(txid, **credited)["status"] == "reversed"
