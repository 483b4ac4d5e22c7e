"""Tags, rewards and payees, from made-up blocks in each node's shape, and from recorded ones."""

import asyncio
import random
from collections import Counter
from decimal import Decimal
from hashlib import sha256

import pytest

from app.following.facts import NodeError, Wanted
from app.following.rpc.bitcoin import BitcoinNode
from app.following.rpc.pool_tag import pool_tag
from app.following.rpc.raw_block import RawBlock, read_transaction
from tests.support import raw_blocks
from tests.support.node_calls import Refused, Waited, Written, needs_recordings, recorded

HEIGHT = b"\x03abc"
MERGED = b"\xfa\xbemm" + b"/chance/ Looks like some words".ljust(40, b"\1")


@pytest.mark.parametrize(
    ("free", "tag"),
    [
        (b"\x04\x01\x02/Oak Pool #1/\x00", "Oak Pool #1"),
        (b"/EB32.0/AD12/NYA/P2SH/BCHN/Oak/Elm/", "Oak"),
        (b"/ab/123/nodeStratum/solo/F2Oak/", "F2Oak"),
        (b"/Oak/Mined by someone/", "Oak"),
        (b"\x19Mined by OakPool971\x00\xff", "OakPool971"),
        (b"\x0ackpool\x11/solo.oak.example/", "solo.oak.example"),
        (b"\x00pine.example\x00larch\x00", "pine.example"),
        (MERGED + b"/Oak/", "Oak"),
        (b"/" + b"Oak" * 30 + b"/", ("Oak" * 30)[:40]),
        (b"/O\x1b[2Jk/\x00/\xc3\xa9lm/", None),
        (MERGED, None),
        (b"Mined by \xe4\xb8\x83", None),
        (b"xMined by Q\x01", None),
        (b"/Mined by/", None),
        (b"/Solo Mining Pool/", None),
        (b"\x0dQ/nodeStratum/", None),
        (b"ckpoolZ", None),
        (b"/BIP100/BV8000000/EB1/AD6/", None),
        (b"aaaaaaaaaaaa\x0000000000", None),
        (b"", None),
    ],
)
def test_tags(free, tag):
    assert pool_tag(HEIGHT + free) == tag


@pytest.mark.parametrize("phrase", [b"", b"Mined by ", b"/nodeStratum/", b"ckpool", b"/EB32/AD12/"])
def test_random_bytes_do_not_give_many_pools_one_tag(phrase):
    chance = random.Random(0)
    tags = Counter(
        pool_tag(HEIGHT + chance.randbytes(20) + phrase + chance.randbytes(20)) for _ in range(2000)
    )
    assert tags.pop(None) > 1_400
    assert max(tags.values(), default=0) <= 2
    assert all(tag.isascii() and tag.isprintable() and len(tag) <= 40 for tag in tags)


def output(value, address):
    return {"value": value, "scriptPubKey": {"hex": "51", "addresses": [address]}}


def coinbase(*outputs, script=HEIGHT, **fields):
    return {"txid": "cb" * 32, "vin": [{"coinbase": script.hex()}], "vout": list(outputs), **fields}


def block_of(*txids, **fields):
    header = {"hash": "b1" * 32, "previousblockhash": "b0" * 32, "height": 9, "confirmations": 1}
    return header | {"time": 1_700_000_000, "difficulty": 7.5, "tx": list(txids or ["cb" * 32]), **fields}


def through(preset, answer, ask):
    """`answer` gives a call's result, or a number for an error's code."""

    class Answering(Written):
        def result(self, method, params):
            if type(result := answer(method, *params)) is int:
                raise Refused(result)
            return result

    return ask(Waited(BitcoinNode(Answering(), preset)))


def read(preset, block, ask=None, **results):
    def answer(method, *params):
        if method in ("getblockheader", "getblock") and len(params) == 1:
            return block
        result = results.get(method, -32601)
        return result(*params) if callable(result) else result

    return through(preset, answer, ask or (lambda node: node.blocks([block["hash"]], True)[0]))


def test_the_payee_is_the_largest_output():
    paid = coinbase(output(0.1, "small"), {"value": 3, "scriptPubKey": {"address": "bitcoincash:qlarge"}})
    block = read("bitcoin-cash", block_of(), getrawtransaction=paid)
    assert (block.reward, block.payee) == (3.1, "bitcoincash:qlarge")
    assert read("bitcoin", block_of(), getrawtransaction=coinbase(output(0, "nobody"))).payee is None
    long_script = coinbase({"value": 3, "scriptPubKey": {"hex": "51" * 9_000}})
    assert len(read("bitcoin", block_of(), getrawtransaction=long_script).payee) == 64


SHARES = {"miner": 1.25, "founders": 0, "fundingstreams": [{"value": 0.125, "address": "t3fund"}]}
FUND = output(0.125, "t3fund")
SHIELDED_FUND = SHARES | {"fundingstreams": [{"value": 0.125, "address": "zs1fund"}]}


@pytest.mark.parametrize("preset", ["zcash-75s", None])
@pytest.mark.parametrize(
    ("paid", "shares", "reward", "payee"),
    [
        (coinbase(FUND, output(1.26, "t1pool")), SHARES, 1.26, "t1pool"),
        (coinbase(FUND, valueBalance=-1.26), SHARES, 1.26, None),
        (coinbase(FUND, valueBalance=0.0, orchard={"valueBalance": -1.26}), SHARES, 1.26, None),
        (coinbase(FUND, output(0.01, "t1tip"), valueBalance=-1.25), SHARES, 1.26, None),
        (coinbase(output(1.26, "t1pool"), valueBalance=-0.125), SHIELDED_FUND, 1.26, "t1pool"),
        (
            coinbase(output(1.26, "t1pool"), output(2, "t3old")),
            {"miner": 1.25, "founders": 2},
            1.26,
            "t1pool",
        ),
        (coinbase(FUND, output(1.26, "t1pool"), output(7_000, "t3saved")), SHARES, None, None),
        (coinbase(output(1.26, "t1pool")), SHARES, None, None),
        (coinbase(FUND, valueBalance=-1.26), -32601, None, None),
    ],
)
def test_zcash_gives_the_miners_part(preset, paid, shares, reward, payee):
    block = read(preset, block_of(), getrawtransaction=paid | {"vjoinsplit": []}, getblocksubsidy=shares)
    assert (block.reward, block.subsidy, block.payee) == (reward, reward and 1.25, payee)


OWN = raw_blocks.coinbase(9, [(1_000_150_000_000, b"\x52")])
# More base units than a float can hold.
PAYMENT = raw_blocks.transaction([(b"\7" * 32, 3)], [(2**53 + 1, b"\x53"), (5, b"\x54"), (2, b"\x53")])


def from_bytes(preset, transactions, parents=None, ask=None, **options):
    """`parents` is the coinbase of a block that was mined along with it."""
    if parents is not None:
        proof = parents + bytes(32) + b"\2" + bytes(64 + 4) + b"\0" + bytes(4) + bytes(80)
        options |= {"auxpow": proof, "version": 0x620104}
    raw = raw_blocks.block("b0" * 32, 1, transactions, **options)

    def answer(method, *params):
        match method, *params:
            case "getblockheader", _:
                return block_of(merkleroot=raw[36:68][::-1].hex())
            case "getblock", _, False:
                return raw.hex()
            case "getblockhash", 9:
                return "b1" * 32
            case "getrawtransaction", _, 1:
                return -5
            case "validateaddress", "Dshop":
                return {"isvalid": True, "scriptPubKey": "53"}
            case "decoderawtransaction", made if made.endswith("015200000000"):
                return coinbase(output(0, "Dpool"))
        return -32601

    return through(preset, answer, ask or (lambda node: node.blocks(["b1" * 32], True)[0]))


@pytest.mark.parametrize("preset", ["dogecoin", None])
@pytest.mark.parametrize("has_witness", [False, True])
def test_dogecoins_tag_is_the_parents(preset, has_witness):
    parents = raw_blocks.transaction(
        [raw_blocks.NO_COIN], [(1, bytes(300))], HEIGHT + b"/Oak/" + MERGED, has_witness
    )
    block = from_bytes(preset, [OWN, PAYMENT], parents)
    assert (block.reward, block.subsidy, block.payee, block.tag) == (10_001.5, None, "Dpool", "Oak")
    assert block.contents.txids.hex() == raw_blocks.txid_of(OWN) + raw_blocks.txid_of(PAYMENT)
    assert block.contents.marks == b"\7" * 12 + b"\3\0\0\0"


def test_dogecoins_parent_need_not_be_a_coinbase():
    assert from_bytes("dogecoin", [OWN], PAYMENT).reward == 10_001.5
    for parents in (
        {"tx": {"txid": "aa" * 32, "vin": [{"txid": "bb" * 32, "vout": 0}], "vout": []}},
        {"tx": 7},
    ):
        block = read("dogecoin", block_of(auxpow=parents), getrawtransaction=coinbase(output(5, "Dpool")))
        assert (block.reward, block.tag) == (5, None)


def test_a_miner_of_bitcoin_may_set_the_bit_of_merged_mining():
    assert from_bytes("bitcoin", [OWN], version=0x20000100).reward == 10_001.5


def test_a_payment_is_added_up_in_whole_base_units():
    wanted = Wanted(raw_blocks.txid_of(PAYMENT), "b1" * 32, "Dshop")
    (sighting,) = from_bytes("dogecoin", [OWN, PAYMENT], ask=lambda node: node.find([wanted], 0))
    assert (sighting.payee, sighting.paid) == ("53", Decimal("90071992.54740995"))


@pytest.mark.slow
def test_a_block_of_over_250_000_transactions_leaves_the_event_loop_free():
    others = [PAYMENT[:-4] + number.to_bytes(4, "little") for number in range(260_000)]
    turns = []

    async def read_beside_another_task(node):
        reading = asyncio.create_task(node.blocks(["b1" * 32], True))
        while not reading.done():
            turns.append(await asyncio.sleep(0))
        return reading.result()[0]

    block = from_bytes("bitcoin-cash", [OWN, *others], ask=lambda n: n.run(read_beside_another_task(n.inner)))
    assert block.contents.txids[-32:].hex() == raw_blocks.txid_of(others[-1])
    assert (len(block.contents.txids), block.reward) == (32 * 260_001, 10_001.5)
    assert len(turns) > 50


@pytest.mark.parametrize("preset", ["dogecoin", None])
@pytest.mark.parametrize("raw", ["zz", "00" * 90, "00" * 80 + "02" + OWN.hex(), "00" * 80 + "01" + OWN.hex()])
def test_a_block_of_another_layout_has_its_txids_from_the_nodes_list(preset, raw):
    block = read(preset, block_of(merkleroot="00" * 32), getblock=raw, getrawtransaction=-1)
    assert block.contents.txids.hex() == "cb" * 32
    assert block.reward == (10_001.5 if OWN.hex() in raw else None)


def test_a_block_that_is_cut_short_has_no_coinbase():
    parts = [raw_blocks.NO_COIN], [(1, bytes(300))], HEIGHT
    whole = bytes(80) + b"\1" + raw_blocks.transaction(*parts, has_witness=True)
    assert RawBlock(whole, False).coinbase.txid.hex() == raw_blocks.txid_of(raw_blocks.transaction(*parts))
    for size in range(len(whole)):
        with pytest.raises((ValueError, IndexError)):
            RawBlock(whole[:size], False)


@pytest.mark.parametrize(("preset", "lock"), [("dogecoin", 241), ("zcash-75s", 101), (None, 101)])
def test_locks(preset, lock):
    assert read(preset, block_of(), getrawtransaction=-1).contents.locks == ((0, lock),)


@pytest.mark.parametrize(
    ("address", "is_script", "script"),
    [
        # ZIP 320 gives these two as one address.
        ("t1VmmGiyjVNeCjxDZzg7vZmd99WyzVby9yC", False, "76a9148286bf790866805397e3a947640b77a43f0b43a588ac"),
        (
            "tex1s2rt77ggv6q989lr49rkgzmh5slsksa9khdgte",
            False,
            "76a9148286bf790866805397e3a947640b77a43f0b43a588ac",
        ),
        ("t3Vz22vK5z2LcKEdg16Yv4FFneEL1zg9ojd", True, "a9147d46a730d31f97b1930d3368a967c309bd4d136a87"),
    ],
)
def test_zebra_does_not_give_an_addresss_script(address, is_script, script):
    def described(txid, _verbose, block_hash=None):
        return (
            {"txid": txid, "vin": [], "vout": [{"value": 0.29, "scriptPubKey": {"hex": script}}]}
            if block_hash
            else -5
        )

    (sighting,) = read(
        "zcash-75s",
        block_of("cb" * 32, "7a" * 32),
        lambda node: node.find([Wanted("7a" * 32, "b1" * 32, address)], 0),
        validateaddress={"isvalid": True, "address": address, "isscript": is_script},
        getrawtransaction=described,
        getblockhash="b1" * 32,
    )
    assert (sighting.seen, sighting.payee, sighting.paid) == ("block", script, Decimal("0.29"))


@needs_recordings
@pytest.mark.parametrize(
    ("name", "preset", "reward", "payee", "tag"),
    [
        ("bitcoind_getblock_766390", "bitcoin", 6.25033588, "bc1qxhmd", "Foundry USA Pool #dropgold"),
        ("litecoind_getblock_2383209", "litecoin", 12.50026312, "LTCPodha", None),
        ("zcashd_getblock_462085", "zcash-75s", 10.00068515, "t1e8F9Yd", None),
    ],
)
def test_recorded_blocks(name, preset, reward, payee, tag):
    full = recorded(name)
    listed = full | {"tx": [each["txid"] for each in full["tx"]]}
    shares = {"miner": 10.0, "founders": 2.5}
    block = read(preset, listed, getrawtransaction=full["tx"][0], getblocksubsidy=shares)
    assert (block.reward, block.payee[:8], block.tag) == (reward, payee, tag)
    assert block.contents.txids.hex() == "".join(listed["tx"])
    for each in full["tx"] if preset != "zcash-75s" else ():
        transaction, end = read_transaction(bytes.fromhex(each["hex"]))
        assert (transaction.txid.hex(), 2 * end) == (each["txid"], len(each["hex"]))


@needs_recordings
def test_a_recorded_dogecoin_block():
    block = recorded("dogecoind_getblock_4505708")
    parents = bytes.fromhex(block["auxpow"]["tx"]["hex"])
    assert sha256(sha256(parents).digest()).digest()[::-1].hex() == block["auxpow"]["tx"]["txid"]
    assert from_bytes("dogecoin", [OWN], parents).tag == "ViaBTC"
    assert read("dogecoin", block, getrawtransaction=-1).tag == "ViaBTC"


@needs_recordings
def test_recorded_tips_and_headers():
    info = recorded("bitcoind_get_blockchain_info_response")
    assert through("bitcoin", lambda *_: info, lambda node: node.tip()).height == 1000
    # The recording has placeholders for what depends on the clock.
    zebra = recorded("zebra_getblockchaininfo") | {"estimatedheight": 11, "verificationprogress": 0.9}
    assert through("zcash-75s", lambda *_: zebra, lambda node: node.tip()).height == 10
    header = recorded("zebra_getblockheader") | {"tx": ["cb" * 32]}
    assert read("zcash-75s", header, getrawtransaction=coinbase()).work == 1
    for name, state in ("rpc_in_warmup", "starting"), ("get_block_hash_out_of_range", "syncing"):
        code = recorded(f"bitcoind_{name}_response")["error"]["code"]
        with pytest.raises(NodeError) as caught:
            through("bitcoin", lambda *_, code=code: code, lambda node: node.hashes(range(1)))
        assert caught.value.state == state
