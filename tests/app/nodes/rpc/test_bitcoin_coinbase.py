"""Tags, rewards and payees, from made-up blocks in each node's shape, and from recorded ones."""

import json
import os
import random
from collections import Counter
from hashlib import sha256
from pathlib import Path

import pytest

from app.nodes.facts import NodeError
from app.nodes.rpc.pool_tag import pool_tag
from app.nodes.rpc.raw_block import raw_coinbase
from tests.support.bitcoin_node import bitcoin_node
from tests.support.stand_in import StandIn

FOLDER = Path(os.environ.get("KDEEP_TEST_CHAIN_DATA", ""), "rpc")
recorded_files = pytest.mark.skipif(not FOLDER.is_dir(), reason="KDEEP_TEST_CHAIN_DATA names no folder")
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

    def reply(call):
        result = answer(call["method"], *call["params"])
        return {"id": call["id"]} | (
            {"error": {"code": result}} if type(result) is int else {"result": result}
        )

    with StandIn() as server, bitcoin_node(server.config, preset) as node:
        server.respond = lambda body: (
            200,
            json.dumps([*map(reply, body)] if isinstance(body, list) else reply(body)).encode(),
        )
        return ask(node)


def read(preset, block, **results):
    def answer(method, *params):
        if method in ("getblockheader", "getblock") and len(params) == 1:
            return block
        result = results.get(method, -32601)
        return result(*params) if callable(result) else result

    return through(preset, answer, lambda node: node.blocks([block["hash"]])[0])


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


def raw_transaction(script, has_witness=False):
    spend = b"\1" + bytes(36) + bytes([len(script)]) + script + bytes(4)
    pay = b"\1" + bytes(8) + b"\xfd\x2c\x01" + bytes(300)
    body = b"\0\1" + spend + pay + b"\1\x20" + bytes(32) if has_witness else spend + pay
    return b"\1\0\0\0" + body + bytes(4)


def raw_merged_block(parents, own):
    auxpow = parents + bytes(32) + b"\2" + bytes(64 + 4) + b"\0" + bytes(4) + bytes(80)
    return bytes(80) + auxpow + b"\2" + own + raw_transaction(b"another")


def dogecoin(block, raw, own, preset="dogecoin"):
    return read(
        preset,
        block,
        getrawtransaction=-1,
        getblock=lambda _, verbose: raw.hex() if verbose is False else -1,
        decoderawtransaction=lambda cut: own if cut == raw_transaction(HEIGHT).hex() else -22,
    )


@pytest.mark.parametrize("has_witness", [False, True])
def test_dogecoins_coinbase_is_cut_from_the_block_and_its_tag_is_the_parents(has_witness):
    raw = raw_merged_block(raw_transaction(b"parent", has_witness), raw_transaction(HEIGHT))
    merged = block_of(auxpow={"tx": coinbase(output(6.25, "Lpool"), script=HEIGHT + b"/Oak/" + MERGED)})
    block = dogecoin(merged, raw, coinbase(output(10_001.5, "Dpool")))
    assert (block.reward, block.subsidy, block.payee, block.tag) == (10_001.5, None, "Dpool", "Oak")


def test_a_block_of_another_layout():
    with pytest.raises(NodeError, match="not its family's"):
        dogecoin(block_of(), bytes(90), None)
    block = dogecoin(block_of(), bytes(90), None, preset=None)
    assert (block.reward, len(block.txids)) == (None, 32)


def test_a_block_that_is_cut_short_has_no_coinbase():
    whole = bytes(80) + b"\1" + raw_transaction(HEIGHT, has_witness=True)
    assert raw_coinbase(whole, False) == whole[81:]
    for size in range(len(whole)):
        with pytest.raises(ValueError):
            raw_coinbase(whole[:size], False)


def test_locks():
    for preset, lock in ("dogecoin", 241), ("zcash-75s", 101), (None, 101):
        assert through(preset, None, lambda node: (node.inner.coinbase_lock, node.inner.spend_lock)) == (
            lock,
            0,
        )


def recorded(name):
    return json.loads((FOLDER / f"{name}.json").read_text())


@recorded_files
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
    assert block.txids.hex() == "".join(listed["tx"])
    if "hex" in full["tx"][0]:
        raw = bytes(80) + b"\2" + bytes.fromhex(full["tx"][0]["hex"] + full["tx"][1]["hex"])
        assert raw_coinbase(raw, False).hex() == full["tx"][0]["hex"]


@recorded_files
def test_a_recorded_dogecoin_block():
    block = recorded("dogecoind_getblock_4505708")
    parents = bytes.fromhex(block["auxpow"]["tx"]["hex"])
    assert sha256(sha256(parents).digest()).digest()[::-1].hex() == block["auxpow"]["tx"]["txid"]
    own = coinbase(output(10_000, "Dpool"), txid=block["tx"][0])
    assert dogecoin(block, raw_merged_block(parents, raw_transaction(HEIGHT)), own).tag == "ViaBTC"


@recorded_files
def test_recorded_tips_and_headers():
    info = recorded("bitcoind_get_blockchain_info_response")["result"]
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
