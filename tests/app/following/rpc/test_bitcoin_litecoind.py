"""Against a real Litecoin Core, logged in as a user who may make only the calls that the manual lists.

KDEEP_TEST_NODE and KDEEP_TEST_NODE_PRESET name another node of the family, such as bitcoind and bitcoin."""

import hmac
from array import array
from decimal import Decimal
from functools import partial

import pytest

from app.following.facts import Branch, Sighting, Tip, Wanted
from app.following.rpc.bitcoin import CALLS
from app.following.rpc.transport import Transport
from tests.support import raw_blocks
from tests.support.litecoind import ANY_BINARY, ANY_PRESET, Litecoind
from tests.support.node_calls import bare, connected, fault

pytestmark = pytest.mark.slow
LOGIN = {"user": "kdeep", "password": "sesame"}

# What release 1.2 told operators to allow.
RELEASED = (
    "decoderawtransaction,getblock,getblockchaininfo,getblockhash,getblockheader,getblockstats,"
    "getblocksubsidy,getchaintips,getrawtransaction"
)
HAS_WHITELIST = ANY_PRESET in ("bitcoin", "litecoin")
start = partial(Litecoind, binary=ANY_BINARY)


def allowing(calls):
    digest = hmac.new(b"salt", b"sesame", "sha256").hexdigest()
    whitelist = [f"-rpcwhitelist=kdeep:{calls}", "-rpcwhitelistdefault=0"] if HAS_WHITELIST else []
    return f"-rpcauth=kdeep:salt${digest}", *whitelist


def connect(chain, preset=ANY_PRESET):
    return connected({"url": chain.url} | LOGIN, preset)


@pytest.fixture(scope="module")
def chain():
    with start(*allowing(RELEASED), listens=True) as running:
        running.fund()
        yield running


@pytest.fixture
def node(chain):
    with connect(chain) as node:
        yield node


def tip_of(chain, block_hash):
    return Tip(chain.rpc("getblockheader", block_hash)["height"], block_hash)


def seen(node, wanted, searched_from=0):
    return bare(node.find([wanted], searched_from)[0])


def test_its_network(chain, node):
    assert node.is_test_network() is True
    assert node.tip() == (chain.height, chain.block_hash(chain.height))
    with connect(chain, None) as any_chain:
        assert any_chain.is_test_network() is True
    with connect(chain, "zcash-75s") as mistaken:
        error = fault(mistaken.is_test_network)
    assert error.code == "wrong_chain" and "another chain than Zcash" in str(error)
    assert set(CALLS) == {*RELEASED.split(","), "validateaddress"}


def test_blocks(chain, node):
    txid = chain.pay()
    (spent,) = chain.rpc("getrawtransaction", txid, 1)["vin"]
    hashes = chain.mine(40)
    first, *others = blocks = node.blocks(hashes, True)
    described = chain.rpc("getblock", first.hash, 2)["tx"]
    assert first.contents.txids.hex() == described[0]["txid"] + txid
    assert first.contents.marks == bytes.fromhex(spent["txid"][:24])[::-1] + bytes(4)
    assert (array("I", first.contents.mark_ends).tolist(), first.contents.locks) == ([0, 1], ((0, 101),))
    assert first.reward == pytest.approx(first.subsidy + 0.0001, abs=1e-9)
    assert [block.subsidy for block in blocks] == [50 / 2 ** (block.height // 150) for block in blocks]
    assert [block.parent for block in others] == hashes[:-1]
    assert len({block.payee for block in others}) == 25
    script = chain.rpc("validateaddress", first.payee)["scriptPubKey"]
    assert script == described[0]["vout"][0]["scriptPubKey"]["hex"]
    assert {block.tag for block in others} == {None}
    assert node.blocks(node.hashes(range(2)), False)[0].reward is None


def test_the_node_reads_a_new_block_once(chain, monkeypatch):
    post, sent = Transport.post, []
    monkeypatch.setattr(
        Transport, "post", lambda self, body, **how: sent.append(body) or post(self, body, **how)
    )
    with connect(chain) as node:
        node.blocks(node.hashes(range(1, 40)), False)
        sent.clear()
        node.blocks([chain.block_hash(40)], True)
    assert [call["method"] for call in sent] == ["getblockheader", "getblock"]


def test_a_payment_is_mined_moved_and_double_spent(chain, node):
    txid = chain.pay()
    (waiting,) = node.find([Wanted(txid)], chain.height)
    assert (bare(waiting), len(waiting.marks)) == (Sighting("mempool"), 16)
    hint, last = chain.mine(2)
    wanted = Wanted(txid, hint, marks=waiting.marks)
    assert node.find([wanted], chain.height) == [Sighting("block", tip_of(chain, hint), marks=waiting.marks)]

    height = chain.height
    chain.undo(2)
    assert seen(node, wanted, chain.height) == Sighting("mempool")
    assert Branch(height, last, 2, is_invalid=True) in node.branches()
    assert node.blocks([hint], False)[0].reward > 0

    chain.mine(1, txids=[])
    moved_to, *_ = chain.mine(3)
    assert seen(node, wanted, chain.height) == Sighting("block", tip_of(chain, moved_to))

    rival = chain.double_spend(txid, 3)
    assert seen(node, wanted, chain.height) == Sighting("replaced", replaced_by=rival)
    assert seen(node, Wanted(txid, hint), chain.height) == Sighting()


def test_false_marks_do_not_hide_a_payment_that_moved(chain, node):
    txid, other = chain.pay(), chain.pay()
    (false,) = node.find([Wanted(other)], 0)
    (hint,) = chain.mine()
    chain.undo()
    chain.mine(1, txids=[other])
    moved_to, _ = chain.mine(2)
    assert seen(node, Wanted(txid, hint, marks=false.marks), chain.height) == Sighting(
        "block", tip_of(chain, moved_to)
    )


def test_a_coinbase_and_wrong_hints(chain, node):
    block = chain.rpc("getblock", chain.block_hash(5))
    txid = block["tx"][0]
    assert seen(node, Wanted(txid, block["hash"]), 100).spendable_at == 101
    genesis = chain.rpc("getblock", chain.block_hash(0))["tx"][0]
    wrong = [Wanted(txid, chain.block_hash(6)), Wanted(txid, "ab" * 32), Wanted(genesis)]
    assert node.find(wrong, 100) == [Sighting()] * 3


def test_a_coinbase_whose_description_has_18_mb(chain, node):
    parent, outputs = (
        chain.rpc("getblockheader", chain.block_hash(chain.height)),
        [(10**6, b"\xb2" * 9_000)] * 70,
    )
    coinbase = raw_blocks.coinbase(parent["height"] + 1, outputs, b"/Oak/")
    assert (
        chain.rpc("submitblock", raw_blocks.block(parent["hash"], parent["time"] + 1, [coinbase]).hex())
        is None
    )
    hashes = [chain.block_hash(chain.height), *chain.mine()]
    large, after = node.blocks(hashes, True)
    assert (large.reward, large.tag, large.contents.txids.hex()) == (0.7, "Oak", raw_blocks.txid_of(coinbase))
    assert after.reward > 0
    assert seen(node, Wanted(raw_blocks.txid_of(coinbase), large.hash)).block == tip_of(chain, large.hash)


@pytest.mark.skipif(ANY_PRESET != "litecoin", reason="These are Litecoin's addresses")
class TestAddresses:
    # Each is of the hash 751e…3bd6 or the key 79be…1798, which are those of BIP 173's examples.
    @pytest.mark.parametrize(
        "script", ["76a914{hash}88ac", "a914{hash}87", "0014{hash}", "0020{key}", "5120{key}"]
    )
    def test_each_kind(self, chain, script):
        script = script.format(
            hash="751e76e8199196d454941c45d1b3a323f1433bd6",
            key="79be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798",
        )
        (address,) = chain.rpc("decodescript", script)["addresses"]
        txid = chain.pay(1.00000001, address)
        spellings = [address, *([address.upper()] if address.startswith("rltc") else [])]
        with connected(chain.config, "litecoin") as node:
            found = node.find([Wanted(txid, None, each) for each in spellings], 0)
            (holder,) = chain.mine()
            found += node.find([Wanted(txid, holder, each) for each in spellings], 0)
            assert {(each.payee, each.paid) for each in found} == {(script, Decimal("1.00000001"))}
            assert [each.seen for each in found[:: len(spellings)]] == ["mempool", "block"]
            assert seen(node, Wanted(txid, holder, chain.payee)).paid == 0

    def test_one_that_is_mistyped_or_of_another_network(self, chain):
        txid, mistyped = chain.pay(), chain.payee[:-2] + chain.payee[-2:].swapcase() + "1"
        wrong = [
            mistyped,
            "ltc1qw508d6qejxtdg4y5r3zarvary0c5xw7kgmn4n9",
            "bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4",
            "",
            "é\0",
            "x" * 5_000,
        ]
        with connected(chain.config, "litecoin") as node:
            found = node.find(
                [Wanted(each, None, address) for each in (txid, "ab" * 32) for address in wrong], 0
            )
        assert all("typing error" in each.address_fault and each.paid is None for each in found)
        chain.mine()

    def test_a_whitelist_without_the_call_fails_only_those_with_an_address(self, chain, node):
        txid = chain.pay()
        checked, other, plain = node.find(
            [Wanted(txid, None, chain.payee), Wanted(txid, None, "Q"), Wanted(txid)], 0
        )
        assert "validateaddress" in checked.address_fault and checked.paid is None and other.address_fault
        assert bare(plain) == Sighting("mempool")
        chain.mine()


def test_a_node_with_an_index_and_headers_ahead(chain):
    txid = chain.pay()
    (holder,) = chain.mine()
    with start("-txindex") as other, connected(other.config, ANY_PRESET) as node:
        assert fault(node.tip).state == "syncing"
        other.copy_blocks_from(chain)
        assert seen(node, Wanted(txid)) == Sighting("block", tip_of(chain, holder))
        first, second, third = (chain.rpc("getblockheader", each, False) for each in chain.mine(3))
        for header in first, second:
            other.rpc("submitheader", header)
        assert (node.tip().hash, node.branches()) == (holder, [])
        other.rpc("submitheader", third)
        assert "is syncing" in str(fault(node.tip))
        other.undo()
        other.mine(1, txids=[])
        assert seen(node, Wanted(txid)).block is None


def test_a_pruned_node():
    with start("-prune=1", *allowing(",".join(CALLS))) as chain, connect(chain) as node:
        chain.rpc("generatetoaddress", 1_005, chain.payee)
        hashes = [chain.block_hash(height) for height in (299, 300)]
        old, kept = (chain.rpc("getblock", each)["tx"][0] for each in hashes)
        chain.prune_below(300)
        assert node.is_test_network()
        blocks = node.blocks(hashes, True)
        assert [(b.reward, b.contents.txids.hex(), b.contents.is_unreadable) for b in blocks] == [
            (None, "", True),
            (12.5, kept, False),
        ]
        assert node.tip().height == 1_005
        found = node.find([Wanted(old, hashes[0], chain.payee), Wanted(kept, hashes[1], chain.payee)], 900)
        assert [(each.block, each.is_unsure, each.paid) for each in found] == [
            ((299, hashes[0]), True, None),
            ((300, hashes[1]), False, 12.5),
        ]


def test_a_crash_and_errors_that_hold_no_secret(chain):
    with start(*allowing("getblockhash")) as other, connected(other.config, ANY_PRESET) as node:
        other.copy_blocks_from(chain, chain.height - 20)
        other.save()
        other.copy_blocks_from(chain)
        tip, cookie = node.tip(), other.cookie_file.read_text()
        other.kill()
        other.start()
        assert other.cookie_file.read_text() != cookie
        assert (node.tip().height, node.branches()) == (tip.height - 20, [])
        other.catch_up_from(chain)
        assert node.tip() == tip

        secrets = ["sesame", "127.0.0.1", str(other.port), other.cookie_file.read_text().split(":")[1]]

        def fails(config, code):
            with connected(config) as failing:
                error = fault(failing.tip)
            assert error.code == code and not any(secret in str(error) for secret in secrets)

        if HAS_WHITELIST:
            fails({"url": other.url} | LOGIN, "forbidden")
        fails({"url": other.url} | LOGIN | {"password": "sesame2"}, "login_refused")
        other.stop()
        fails(other.config, "unreachable")


@pytest.fixture(scope="module")
def mweb():
    """A wallet whose coins are all inside MWEB."""
    with Litecoind(has_wallet=True, has_mweb=True) as chain, connected(chain.config, "litecoin") as node:
        chain.rpc("createwallet", "shop")
        chain.rpc("generatetoaddress", 1, chain.rpc("getnewaddress"))
        chain.rpc("generatetoaddress", 430, chain.payee)
        address = chain.rpc("getnewaddress", "", "mweb")
        peg_in = chain.rpc("sendtoaddress", address, 40)
        assert seen(node, Wanted(peg_in, None, address)) == Sighting("mempool", payee=address, is_mweb=True)
        (holder,) = chain.mine()
        assert seen(node, Wanted(peg_in, holder, address))[:2] == ("block", tip_of(chain, holder))
        yield chain, node


def test_a_payment_inside_mweb_counts_by_its_output_and_not_by_its_kernel(mweb):
    chain, node = mweb
    address = chain.rpc("getnewaddress", "", "mweb")
    txid = chain.rpc("sendtoaddress", address, 1)
    assert seen(node, Wanted(txid)) == Sighting("mempool", is_mweb=True)
    assert seen(node, Wanted(txid, None, chain.payee)).paid is None
    (holder,) = chain.mine()
    output = chain.rpc("listtransactions", "*", 1)[0]["mweb_out"]
    contents = node.blocks([holder], True)[0].contents
    assert bytes.fromhex(output) in contents.txids and bytes.fromhex(txid) not in contents.txids
    assert contents.marks and len(contents.mark_ends) // 4 == len(contents.txids) // 32
    assert seen(node, Wanted(output, holder)) == Sighting("block", tip_of(chain, holder), is_mweb=True)
    assert seen(node, Wanted(txid, holder, address)) == Sighting(payee=address, is_mweb=True)


def test_a_peg_out_is_locked_for_as_long_as_the_wallet_calls_it_immature(mweb):
    chain, node = mweb
    address = chain.rpc("getnewaddress")
    chain.rpc("sendtoaddress", address, 2)
    (holder,) = chain.mine()
    hogex = chain.rpc("getblock", holder)["tx"][1]
    sighting = seen(node, Wanted(hogex, holder, address))
    assert (sighting.paid, sighting.is_mweb) == (2, False)
    assert node.blocks([holder], True)[0].contents.locks == ((0, 101), (1, sighting.spendable_at))
    for confirmations in range(1, 8):
        (category,) = {
            each["category"] for each in chain.rpc("listtransactions", "*", 9) if each["txid"] == hogex
        }
        assert (category == "immature") == (confirmations < sighting.spendable_at)
        chain.mine()
