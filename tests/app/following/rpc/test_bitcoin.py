"""The network, the tip, blocks and branches, and replies that are wrong."""

import json
import math
from types import SimpleNamespace

import pytest

from app.chains.presets import PRESETS
from app.following.facts import Block, Branch, ChainMovedError, Contents, NodeError, Tip, Wanted
from app.following.rpc import bitcoin_networks as networks
from app.following.rpc import bitcoin_reader
from app.following.rpc.bitcoin import CALLS, BitcoinNode
from tests.support.node_calls import Waited, connected, fault, spoilt
from tests.support.stand_in import FEES, FORK_HEIGHT, GENESIS, SUBSIDY, Refused, StandIn

TIP = 800_000


@pytest.fixture
def chain():
    with StandIn(TIP) as running:
        yield running
        assert set(running.methods) <= set(CALLS)


@pytest.fixture
def node(chain):
    with connected(chain.config) as node:
        yield node


def change(chain, changed_method, how):
    chain.edit = lambda method, params, result: how(result) if method == changed_method else result


def refuse(code):
    def refusing(_):
        raise Refused(code)

    return refusing


def network_of(chain, name, hashes, preset):
    def edit(method, params, result):
        if method == "getblockchaininfo":
            return result | {"chain": name}
        if params[0] not in hashes:
            raise Refused(-8)
        return hashes[params[0]]

    chain.edit = edit
    with connected(chain.config, preset) as node:
        return node.is_test_network()


def test_each_preset_of_the_family_has_its_coin():
    ids = [getattr(preset, "id", preset) for preset in PRESETS]
    assert {each for each in ids if not networks.coin_of(each)} == {"monero", "ethereum-classic"}
    assert networks.coin_of("bitcoin-2013") is networks.BITCOIN


@pytest.mark.parametrize("preset", ["bitcoin", "bitcoin-cash", "litecoin", "dogecoin", "zcash-25s"])
def test_a_main_network_passes_for_its_own_preset_alone(chain, preset):
    landmarks = networks.coin_of(preset).landmarks
    assert network_of(chain, "main", landmarks, preset) is False
    for other in {"bitcoin", "bitcoin-cash", "litecoin", "dogecoin", "zcash-25s"} - {preset}:
        with pytest.raises(NodeError, match="another chain"):
            network_of(chain, "main", landmarks, other)


@pytest.mark.parametrize("preset", ["bitcoin", "bitcoin-cash"])
def test_a_chain_that_split_off_later_is_refused(chain, preset):
    landmarks = networks.coin_of(preset).landmarks
    with pytest.raises(NodeError, match="another chain"):
        network_of(chain, "main", landmarks | {max(landmarks): "ab" * 32}, preset)


def test_a_node_short_of_the_fork_is_syncing(chain):
    with pytest.raises(NodeError) as caught:
        network_of(chain, "main", {0: GENESIS}, "bitcoin")
    assert caught.value.state == "syncing"


def test_a_test_network_passes_unless_it_is_another_chains(chain):
    assert network_of(chain, "regtest", {0: networks.BITCOIN.test_geneses[1]}, "bitcoin-cash")
    assert network_of(chain, "testnet5", {0: "ab" * 32}, "bitcoin")
    for name, genesis in ("test", networks.ZCASH.test_geneses[0]), ("test", GENESIS), ("odd", "ab" * 32):
        with pytest.raises(NodeError, match="another chain"):
            network_of(chain, name, {0: genesis}, "bitcoin")


@pytest.mark.parametrize(("name", "is_test"), [("main", False), ("odd", False), ("chip", True)])
def test_with_no_preset_the_name_alone_counts(chain, name, is_test):
    assert network_of(chain, name, {}, None) is is_test


def test_the_stand_in_passes_as_bitcoin(chain, node):
    assert node.is_test_network() is False
    chain.forget_requests()
    assert node.tip() == Tip(TIP, chain.block_hash(TIP))
    assert chain.requests == 1


@pytest.mark.parametrize(
    ("fields", "is_syncing"),
    [
        ({"initialblockdownload": True}, True),
        ({"initialblockdownload": False, "headers": TIP + 2}, False),
        ({"initialblockdownload": False, "headers": TIP + 3}, True),
        ({"initial_block_download_complete": False}, True),
        ({"initial_block_download_complete": True, "estimatedheight": TIP + 500}, False),
        ({"estimatedheight": TIP + 20, "verificationprogress": 0.99997}, False),
        ({"estimatedheight": TIP + 500, "verificationprogress": 0.9994}, True),
        ({"estimatedheight": 5 * TIP, "verificationprogress": 1.0}, False),
        ({}, False),
    ],
)
def test_each_nodes_way_to_say_that_it_is_syncing(chain, node, fields, is_syncing):
    info = {"chain": "main", "blocks": TIP, "headers": TIP, "bestblockhash": GENESIS}
    change(chain, "getblockchaininfo", lambda _: info | fields)
    if is_syncing:
        with pytest.raises(NodeError) as caught:
            node.tip()
        assert caught.value.state == "syncing"
    else:
        assert node.tip().height == TIP


def test_every_method_says_that_a_node_is_warming_up(chain, node):
    chain.fault = "warming_up"
    for ask in (
        node.is_test_network,
        node.tip,
        node.branches,
        lambda: node.hashes(range(3)),
        lambda: node.blocks([GENESIS], True),
        lambda: node.find([Wanted(chain.txid(5))], TIP),
    ):
        with pytest.raises(NodeError) as caught:
            ask()
        assert (caught.value.code, caught.value.state) == ("warming_up", "starting")


def test_a_height_beyond_the_tip(node):
    with pytest.raises(ChainMovedError):
        node.hashes(range(TIP, TIP + 2))


def test_a_block(chain, node):
    (block,) = node.blocks([chain.block_hash(TIP)], True)
    assert block == Block(
        height=TIP,
        hash=chain.block_hash(TIP),
        parent=chain.block_hash(TIP - 1),
        time=block.time,
        work=1.26e14,
        reward=SUBSIDY + FEES,
        subsidy=SUBSIDY,
        payee="0014" + b"Alder".ljust(20, b"\0").hex(),
        tag="Alder",
        contents=Contents(
            txids=bytes.fromhex("".join(chain.txid(TIP, i) for i in range(10))), locks=((0, 101),)
        ),
    )
    assert node.blocks([block.hash], False)[0].contents is None


def test_the_genesis_block_and_no_blocks(node):
    assert [(block.height, block.reward) for block in node.blocks([GENESIS], True)] == [(0, None)]
    assert node.blocks([], True) == []


@pytest.mark.parametrize(
    ("how", "subsidy"),
    [(lambda _: {"subsidy": 3.125}, 3.125), (lambda _: {"subsidy": 10**9}, 3.15), (refuse(-32601), None)],
    ids=["in coins", "more than was taken", "no such call"],
)
def test_the_subsidy(chain, node, how, subsidy):
    change(chain, "getblockstats", how)
    assert node.blocks([chain.block_hash(TIP)], True)[0].subsidy == subsidy


def test_full_blocks_come_in_replies_under_the_limit(chain, node):
    chain.transactions = 8_000
    blocks = node.blocks(node.hashes(range(TIP - 35, TIP + 1)), True)
    assert [len(block.contents.txids) for block in blocks] == [32 * 8_000] * 36
    assert chain.methods["getblock"] == 36


def test_a_pruned_block_has_its_header_alone(chain, node):
    chain.pruned_below = TIP
    pruned, kept = node.blocks(node.hashes(range(TIP - 1, TIP + 1)), True)
    assert (pruned.reward, pruned.payee, pruned.tag) == (None, None, None)
    assert pruned.contents == Contents(is_unreadable=True)
    assert kept.parent == pruned.hash
    assert kept.contents.txids


def test_branches(chain, node):
    left = chain.block_hash(TIP)
    chain.reorg(2)
    assert node.branches() == [Branch(TIP, left, 2)]


@pytest.mark.parametrize(
    ("height", "length", "status", "is_branch", "is_invalid"),
    [
        (102, 2, "headers-only", False, False),
        (101, 1, "valid-headers", False, False),
        (120, 20, "valid-fork", False, False),
        (103, 3, "invalid", True, True),
        (103, 3, "parked", True, True),
        (104, 5, "headers-only", True, False),
        (50, 1, "parked", True, True),
    ],
)
def test_what_continues_the_tip_is_a_branch_only_if_it_is_invalid(
    chain, node, height, length, status, is_branch, is_invalid
):
    tips = [
        {"height": 100, "hash": "aa" * 32, "branchlen": 0, "status": "active"},
        {"height": height, "hash": "bb" * 32, "branchlen": length, "status": status},
    ]
    change(chain, "getchaintips", lambda _: tips)
    assert node.branches() == [Branch(height, "bb" * 32, length, is_invalid)] * is_branch


def test_a_provider_that_refuses_to_list_branches_is_not_taken_to_have_none(chain, node):
    node.tip()
    for code in -32601, -32600, -32004, -1:
        change(chain, "getchaintips", refuse(code))
        assert node.branches() is None
    for chain.fault in 400, 403, 404, 405, 501:
        assert node.branches() is None


def test_a_passing_failure_to_list_branches_is_a_fault(chain, node):
    change(chain, "getchaintips", refuse(-32603))
    assert fault(node.branches).code == "call_failed"
    for chain.fault, code in (503, "call_failed"), (429, "rate_limited"), (401, "login_refused"):
        assert fault(node.branches).code == code


def test_a_server_of_another_family(chain, node):
    change(chain, "getblockchaininfo", refuse(-32601))
    assert fault(node.tip).code == fault(node.is_test_network).code == "wrong_server"


def test_a_provider_may_bar_the_call_for_the_subsidy(chain, node):
    answer = chain.respond
    chain.respond = lambda body: (405, b"") if "getblockstats" in str(body) else answer(body)
    blocks = node.blocks(node.hashes(range(TIP - 1, TIP + 1)), False)
    assert [(block.reward, block.subsidy) for block in blocks] == [(SUBSIDY + FEES, None)] * 2


def test_a_shielded_transaction_pays_a_transparent_address_nothing(chain, node):
    change(chain, "getrawtransaction", lambda result: result | {"vin": [], "vout": []})
    (sighting,) = node.find([Wanted(chain.pay(), None, "bc1qshop")], TIP)
    assert (sighting.paid, sighting.is_mweb) == (0, False)


def test_the_subsidy_is_not_asked_for_each_block(chain, node):
    for height in range(TIP - 100, TIP, 10):
        assert node.blocks([chain.block_hash(height)], False)[0].subsidy == SUBSIDY
    assert chain.methods["getblockstats"] == 2


def test_a_block_too_large_to_take_in_does_not_stop_the_others(chain, node, monkeypatch):
    monkeypatch.setattr(bitcoin_reader, "_MOST_BLOCK_BYTES", 2**20)
    hashes = node.hashes(range(TIP - 2, TIP + 1))
    change(
        chain,
        "getblock",
        lambda block: block | {"more": "0" * 2**24} if block["hash"] == hashes[1] else block,
    )
    blocks = node.blocks(hashes, True)
    assert [(b.tag, b.contents.is_unreadable) for b in blocks] == [
        ("Maple", False),
        (None, True),
        ("Alder", False),
    ]


@pytest.mark.slow
def test_a_list_of_over_250_000_transactions(chain, node):
    chain.transactions = 260_000
    (block,) = node.blocks([chain.block_hash(TIP)], True)
    assert (len(block.contents.txids), block.tag) == (32 * 260_000, "Alder")


@pytest.mark.parametrize(
    "fields",
    [{"asm": "0" * 2**24}, {"vin": None}, {"vout": [{"value": 3, "scriptPubKey": {"address": "<b>"}}]}],
    ids=["too large", "no input", "odd address"],
)
def test_a_coinbase_that_cannot_be_understood_has_no_miner(chain, node, fields):
    change(chain, "getrawtransaction", lambda result: result | fields)
    (block,) = node.blocks([chain.block_hash(TIP)], True)
    assert (block.reward, block.payee, block.tag, len(block.contents.txids)) == (None, None, None, 320)


@pytest.mark.parametrize(
    ("method", "fields"),
    [
        ("getblockheader", {"hash": "ab" * 32}),
        ("getblockheader", {"difficulty": 0}),
        ("getblock", {"hash": "ab" * 32}),
        ("getblock", {"height": FORK_HEIGHT}),
        ("getblock", {"tx": []}),
        ("getblock", {"tx": ["ab" * 32]}),
        ("getblock", {"tx": ["ab" * 31 + "  "] * 10}),
        ("getrawtransaction", {"txid": "ab" * 32}),
    ],
)
def test_a_reply_about_something_else_is_refused(chain, node, method, fields):
    change(chain, method, lambda result: result | fields)
    with pytest.raises(NodeError, match="not its family's"):
        node.blocks([chain.block_hash(TIP)], True)


@pytest.mark.parametrize("method", sorted(set(CALLS) - {"decoderawtransaction", "getblocksubsidy"}))
def test_any_spoilt_reply_gives_a_node_error_or_true_facts(chain, method):
    left = chain.block_hash(TIP)
    chain.reorg(1)
    wanted, seen = Wanted(chain.txid(7), chain.block_hash(7), "bc1qshop"), []

    async def post(body, **_):
        return json.loads(chain.respond(body)[1])

    def ask():
        node = Waited(BitcoinNode(SimpleNamespace(post=post), "bitcoin"))
        if method == "getchaintips":
            assert node.branches() in ([], [Branch(TIP, left, 1)])
        elif method == "getblockchaininfo":
            node.is_test_network()
            assert node.tip() == Tip(TIP + 1, chain.block_hash(TIP + 1))
        else:
            (block,) = node.blocks(node.hashes(range(7, 8)), True)
            assert (block.height, block.parent, block.work) == (7, chain.block_hash(6), 1.26e14)
            assert block.reward is None or (math.isfinite(block.reward) and 0 <= block.reward <= 3.15)
            (sighting,) = node.find([wanted], TIP)
            assert sighting.block in (None, (7, wanted.block_hash)) and not sighting.paid

    change(chain, method, lambda result: seen.append(result) or result)
    ask()
    refused = 0
    for reply in spoilt(seen[0], [None, True, -2, 1e300, "zz", [], {}]):
        change(chain, method, lambda _, reply=reply: reply)
        try:
            ask()
        except NodeError:
            refused += 1
    assert refused >= 7
