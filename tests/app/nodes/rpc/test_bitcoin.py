"""The network, the tip, blocks and branches, and replies that are wrong."""

import copy
import math

import pytest

from app.chains.presets import PRESETS
from app.nodes.facts import Block, Branch, ChainMovedError, NodeError, Tip, Wanted
from app.nodes.rpc import bitcoin_networks as networks
from app.nodes.rpc.bitcoin import CALLS
from tests.support.bitcoin_node import bitcoin_node
from tests.support.stand_in import FEES, FORK_HEIGHT, GENESIS, SUBSIDY, Refused, StandIn

TIP = 800_000


@pytest.fixture
def chain():
    with StandIn(TIP) as running:
        yield running
        assert set(running.methods) <= set(CALLS)


@pytest.fixture
def node(chain):
    with bitcoin_node(chain.config) as connected:
        yield connected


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
    with bitcoin_node(chain.config, preset) as node:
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
        lambda: node.blocks([GENESIS]),
        lambda: node.find([Wanted(chain.txid(5))], TIP),
    ):
        with pytest.raises(NodeError) as caught:
            ask()
        assert caught.value.state == "starting"


def test_a_height_beyond_the_tip(node):
    with pytest.raises(ChainMovedError):
        node.hashes(range(TIP, TIP + 2))


def test_a_block(chain, node):
    (block,) = node.blocks([chain.block_hash(TIP)])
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
        txids=bytes.fromhex("".join(chain.txid(TIP, index) for index in range(10))),
    )


def test_the_genesis_block_and_no_blocks(node):
    assert [(block.height, block.reward) for block in node.blocks([GENESIS])] == [(0, None)]
    assert node.blocks([]) == []


@pytest.mark.parametrize(
    ("how", "subsidy"),
    [(lambda _: {"subsidy": 3.125}, 3.125), (lambda _: {"subsidy": 10**9}, 3.15), (refuse(-32601), None)],
    ids=["in coins", "more than was taken", "no such call"],
)
def test_the_subsidy(chain, node, how, subsidy):
    change(chain, "getblockstats", how)
    assert node.blocks([chain.block_hash(TIP)])[0].subsidy == subsidy


def test_full_blocks_come_in_replies_under_the_limit(chain, node):
    chain.transactions = 8_000
    blocks = node.blocks(node.hashes(range(TIP - 35, TIP + 1)))
    assert [len(block.txids) for block in blocks] == [32 * 8_000] * 36
    assert chain.methods["getblock"] == 36


def test_a_pruned_block_has_its_header_alone(chain, node):
    chain.pruned_below = TIP
    pruned, kept = node.blocks(node.hashes(range(TIP - 1, TIP + 1)))
    assert (pruned.reward, pruned.payee, pruned.tag, pruned.txids) == (None, None, None, b"")
    assert kept.parent == pruned.hash
    assert kept.txids


def test_branches(chain, node):
    chain.reorg(2)
    assert node.branches() == [Branch(TIP, 2)]
    tips = [
        {"height": 100, "branchlen": 0, "status": "active"},
        {"height": 102, "branchlen": 2, "status": "headers-only"},
        {"height": 101, "branchlen": 1, "status": "valid-headers"},
        {"height": 103, "branchlen": 3, "status": "invalid"},
        {"height": 104, "branchlen": 5, "status": "headers-only"},
        {"height": 50, "branchlen": 1, "status": "parked"},
    ]
    change(chain, "getchaintips", lambda _: tips)
    assert node.branches() == [Branch(103, 3), Branch(104, 5), Branch(50, 1)]
    change(chain, "getchaintips", refuse(-32601))
    assert node.branches() == []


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
        node.blocks([chain.block_hash(TIP)])


def spoilt(value):
    """The value, with each of its parts in turn made wrong or left out."""
    yield from (None, True, -2, 1e300, "zz", [], {})
    keys = list(value) if isinstance(value, dict) else [0] if isinstance(value, list) and value else []
    for key in keys:
        for part in spoilt(value[key]):
            changed = copy.copy(value)
            changed[key] = part
            yield changed
        if isinstance(value, dict):
            yield {other: part for other, part in value.items() if other != key}


@pytest.mark.slow
@pytest.mark.parametrize("method", sorted(set(CALLS) - {"decoderawtransaction", "getblocksubsidy"}))
def test_any_spoilt_reply_gives_a_node_error_or_true_facts(chain, node, method):
    chain.reorg(1)
    wanted, seen = Wanted(chain.txid(7), chain.block_hash(7)), []

    def ask():
        node.inner._finder._trails.clear()
        if method == "getchaintips":
            assert node.branches() in ([], [Branch(TIP, 1)])
        elif method == "getblockchaininfo":
            node.is_test_network()
            assert node.tip() == Tip(TIP + 1, chain.block_hash(TIP + 1))
        else:
            (block,) = node.blocks(node.hashes(range(7, 8)))
            assert (block.height, block.parent, block.work) == (7, chain.block_hash(6), 1.26e14)
            assert block.reward is None or (math.isfinite(block.reward) and 0 <= block.reward <= 3.15)
            assert all(each.block == (7, wanted.block_hash) for each in node.find([wanted], TIP).values())

    change(chain, method, lambda result: seen.append(result) or result)
    ask()
    refused = 0
    for reply in spoilt(seen[0]):
        change(chain, method, lambda _, reply=reply: reply)
        try:
            ask()
        except NodeError:
            refused += 1
    assert refused >= 7
