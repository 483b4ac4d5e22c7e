"""Against a real Litecoin Core, logged in as a user who may make the calls of CALLS and no others."""

import hmac

import pytest

from app.nodes.facts import Branch, NodeError, Sighting, Tip, Wanted
from app.nodes.rpc.bitcoin import CALLS
from app.nodes.rpc.raw_block import raw_coinbase
from tests.support.bitcoin_node import bitcoin_node
from tests.support.litecoind import Litecoind

pytestmark = pytest.mark.slow
LOGIN = {"user": "kdeep", "password": "sesame"}


def allowing(calls):
    digest = hmac.new(b"salt", b"sesame", "sha256").hexdigest()
    return f"-rpcauth=kdeep:salt${digest}", f"-rpcwhitelist=kdeep:{','.join(calls)}", "-rpcwhitelistdefault=0"


def connect(chain, preset="litecoin"):
    return bitcoin_node({"url": chain.url} | LOGIN, preset)


@pytest.fixture(scope="module")
def chain():
    with Litecoind(*allowing(CALLS)) as running:
        running.fund()
        yield running


@pytest.fixture
def node(chain):
    with connect(chain) as connected:
        yield connected


def tip_of(chain, block_hash):
    return Tip(chain.rpc("getblockheader", block_hash)["height"], block_hash)


def test_its_network(chain, node):
    assert node.is_test_network() is True
    assert node.tip() == (chain.height, chain.block_hash(chain.height))
    with connect(chain, None) as any_chain:
        assert any_chain.is_test_network() is True
    with connect(chain, "bitcoin") as mistaken, pytest.raises(NodeError, match="another chain than Bitcoin"):
        mistaken.is_test_network()


def test_blocks(chain, node):
    txid = chain.pay()
    hashes = chain.mine(25)
    first, *others = node.blocks(hashes)
    assert first.txids[32:].hex() == txid
    assert first.reward == pytest.approx(first.subsidy + 0.0001, abs=1e-9)
    assert first.subsidy in (50, 25)
    assert [block.parent for block in others] == hashes[:-1]
    assert len({block.payee for block in others}) == 24
    assert {block.tag for block in others} == {None}
    assert node.blocks(node.hashes(range(2)))[0].reward is None
    cut = raw_coinbase(bytes.fromhex(chain.rpc("getblock", first.hash, False)), False)
    assert chain.rpc("decoderawtransaction", cut.hex())["txid"] == first.txids[:32].hex()


def test_a_payment_is_mined_moved_and_double_spent(chain, node):
    txid = chain.pay()
    assert node.find([Wanted(txid)], chain.height) == {txid: Sighting()}
    hint, _ = chain.mine(2)
    wanted = [Wanted(txid, hint, True)]
    assert node.find(wanted, chain.height) == {txid: Sighting(block=tip_of(chain, hint))}

    height = chain.height
    chain.undo(2)
    assert node.find(wanted, chain.height) == {txid: Sighting()}
    assert Branch(height, 2) in node.branches()
    assert node.blocks([hint])[0].reward > 0

    chain.mine(1, txids=[])
    moved_to, *_ = chain.mine(3)
    assert node.find(wanted, chain.height) == {txid: Sighting(block=tip_of(chain, moved_to))}

    chain.double_spend(txid, 3)
    assert node.find(wanted, chain.height) == {}


def test_a_coinbase_and_wrong_hints(chain, node):
    block = chain.rpc("getblock", chain.block_hash(5))
    txid = block["tx"][0]
    assert node.find([Wanted(txid, block["hash"])], 100)[txid].spendable_at == 101
    genesis = chain.rpc("getblock", chain.block_hash(0))["tx"][0]
    wrong = [Wanted(txid, chain.block_hash(6), True), Wanted(txid, "ab" * 32, True), Wanted(genesis)]
    assert node.find(wrong, 100) == {}


def test_a_node_with_an_index_and_headers_ahead(chain):
    txid = chain.pay()
    (holder,) = chain.mine()
    with Litecoind("-txindex") as other, bitcoin_node(other.config, "litecoin") as node:
        with pytest.raises(NodeError) as caught:
            node.tip()
        assert caught.value.state == "syncing"
        other.copy_blocks_from(chain)
        assert node.find([Wanted(txid)], 0) == {txid: Sighting(block=tip_of(chain, holder))}
        first, second, third = (chain.rpc("getblockheader", each, False) for each in chain.mine(3))
        for header in first, second:
            other.rpc("submitheader", header)
        assert (node.tip().hash, node.branches()) == (holder, [])
        other.rpc("submitheader", third)
        with pytest.raises(NodeError, match="is syncing"):
            node.tip()
        other.undo()
        other.mine(1, txids=[])
        assert node.find([Wanted(txid)], 0).get(txid, Sighting()).block is None


def test_a_pruned_node():
    with Litecoind("-prune=1", *allowing(CALLS)) as chain, connect(chain) as node:
        chain.mine(1_005)
        hashes = [chain.block_hash(height) for height in (299, 300)]
        old, kept = (chain.rpc("getblock", each)["tx"][0] for each in hashes)
        chain.prune_below(300)
        assert node.is_test_network()
        assert node.tip().height == 1_005
        assert [(block.reward, block.txids.hex()) for block in node.blocks(hashes)] == [
            (None, ""),
            (12.5, kept),
        ]
        assert list(node.find([Wanted(old, hashes[0]), Wanted(kept, hashes[1])], 900)) == [kept]
        assert node.find([Wanted(old, hashes[0], True)], 900) == {
            old: Sighting(block=Tip(299, hashes[0]), is_taken_on_trust=True)
        }


def test_a_restart_and_errors_that_hold_no_secret():
    with Litecoind(*allowing(["getblockhash"])) as chain, bitcoin_node(chain.config, "litecoin") as node:
        chain.mine(3)
        tip, cookie = node.tip(), chain.cookie_file.read_text()
        chain.restart()
        assert chain.cookie_file.read_text() != cookie
        assert node.tip() == tip

        secrets = ["sesame", "127.0.0.1", str(chain.port), chain.cookie_file.read_text().split(":")[1]]

        def fails(config, words):
            with bitcoin_node(config) as failing, pytest.raises(NodeError, match=words) as caught:
                failing.tip()
            assert not any(secret in str(caught.value) for secret in secrets)

        fails({"url": chain.url} | LOGIN, "rpcwhitelist")
        fails({"url": chain.url} | LOGIN | {"password": "sesame2"}, "refused the login")
        chain.stop()
        fails(chain.config, "cannot be reached")
