import time

import pytest

from app.nodes.facts import Block, Branch, ChainMovedError, NodeError, Sighting, Tip, Wanted
from app.nodes.rpc.monero import CALLS, GENESIS, MoneroNode
from tests.support.monerod import PASSWORD, USER, Monerod, Wallet
from tests.support.written_replies import (
    Refused,
    Waited,
    Written,
    assert_well_formed,
    connected,
    needs_recordings,
    recorded,
    spoilt,
)

TIP = 3_000_000
TXID, OTHER = "7a" * 32, "7b" * 32
OK = {"status": "OK", "untrusted": False}


def hash_at(height):
    return f"b{height:063x}" if height else GENESIS


def time_at(height):
    return 1_400_000_000 + 120 * height


def header(height):
    return {
        "height": height,
        "hash": hash_at(height),
        "prev_hash": hash_at(height - 1) if height else "0" * 64,
        "timestamp": time_at(height),
        "difficulty": 5,
        "wide_difficulty": hex(2**64 + 5),
        "reward": 612_000_000_000,
        "orphan_status": False,
    }


def varint(number):
    return bytes([number]) if number < 128 else bytes([number % 128 + 128]) + varint(number // 128)


class Chain(Written):
    def __init__(self):
        super().__init__()
        self.transactions = {}

    def add(self, txid, height=None, unlock_time=0, is_coinbase=False):
        start = b"\x02" + varint(unlock_time) + (b"\x01\xff" if is_coinbase else b"\x01\x02")
        entry = {"tx_hash": txid, "pruned_as_hex": start.hex() + "0010", "in_pool": height is None}
        place = {} if height is None else {"block_height": height, "block_timestamp": time_at(height)}
        self.transactions[txid] = entry | place

    def result(self, method, params):
        assert method in CALLS
        match method:
            case "get_info":
                flags = {"synchronized": True, "busy_syncing": False, "offline": False, "restricted": False}
                tip = {"height": TIP + 1, "top_block_hash": hash_at(TIP), "target_height": 0}
                return OK | flags | tip | {"nettype": "mainnet"}
            case "get_block_headers_range":
                if params["end_height"] > TIP:
                    raise Refused(-2)
                heights = range(params["start_height"], params["end_height"] + 1)
                return OK | {"headers": [header(height) for height in heights]}
            case "get_block_header_by_hash":
                if not all(each.startswith("b") for each in params["hashes"]):
                    raise Refused(-5)
                return OK | {"block_headers": [header(int(each[1:], 16)) for each in params["hashes"]]}
            case "get_alternate_chains":
                return OK | {"chains": [{"height": TIP - 7, "length": 2}]}
        lists = {
            "txs": [self.transactions[txid] for txid in params["txs_hashes"] if txid in self.transactions],
            "missed_tx": [txid for txid in params["txs_hashes"] if txid not in self.transactions],
        }
        return OK | {key: value for key, value in lists.items() if value}


@pytest.fixture
def chain():
    return Chain()


@pytest.fixture
def node(chain):
    return Waited(MoneroNode(chain, "monero"))


def find(node, *txids):
    return node.find([Wanted(txid) for txid in txids], 0)


def refusal(call, *args):
    with pytest.raises(NodeError) as caught:
        call(*args)
    assert "own words" not in str(caught.value)
    return caught.value


@pytest.mark.parametrize("nettype", ["mainnet", "testnet", "stagenet", "fakechain"])
def test_every_network_but_the_main_one_is_for_tests(chain, node, nettype):
    chain.change("get_info", nettype=nettype)
    assert node.is_test_network() == (nettype != "mainnet")


def test_a_fork_of_monerod_needs_a_profile_of_its_own(chain, node):
    chain.change("get_block_headers_range", headers=[header(0) | {"hash": "f" * 64}])
    assert "another chain" in str(refusal(node.is_test_network))
    assert Waited(MoneroNode(chain, None)).is_test_network() is False


@pytest.mark.parametrize("target", [0, TIP - 50, TIP + 3])
def test_the_tip_takes_one_call(chain, node, target):
    chain.change("get_info", target_height=target)
    assert node.tip() == Tip(TIP, hash_at(TIP))
    assert chain.log == [["get_info"]]


@pytest.mark.parametrize(
    "fields", [{"busy_syncing": True}, {"synchronized": False}, {"target_height": TIP + 4}]
)
def test_a_node_that_is_behind_is_syncing(chain, node, fields):
    chain.change("get_info", **fields)
    assert refusal(node.tip).state == "syncing"


def test_a_cold_start_reads_each_header_once(chain, node):
    heights = range(TIP - 1_151, TIP + 1)
    hashes = node.hashes(heights)
    assert hashes == [hash_at(height) for height in heights]
    blocks = node.blocks(hashes)
    assert chain.log == [["get_block_headers_range"]] * 2
    assert blocks[-1] == Block(
        height=TIP, hash=hash_at(TIP), parent=hash_at(TIP - 1), time=time_at(TIP), work=2.0**64, reward=0.612
    )
    assert node.hashes(range(0)) == node.blocks([]) == []


def test_old_headers_are_forgotten_and_read_again(chain, node):
    node.hashes(range(1, 3_000))
    assert [block.height for block in node.blocks([hash_at(2_999), hash_at(1)])] == [2_999, 1]
    assert chain.log[-1] == ["get_block_header_by_hash"]


def test_a_block_that_has_left_the_chain_is_a_move(chain, node):
    assert isinstance(refusal(node.hashes, range(TIP, TIP + 2)), ChainMovedError)
    assert isinstance(refusal(node.blocks, ["c" * 64]), ChainMovedError)
    chain.change("get_block_header_by_hash", block_headers=[header(5) | {"orphan_status": True}])
    assert isinstance(refusal(node.blocks, [hash_at(5)]), ChainMovedError)
    chain.change("get_block_headers_range", headers=[header(5), header(6) | {"prev_hash": "c" * 64}])
    assert isinstance(refusal(node.hashes, range(5, 7)), ChainMovedError)


def test_another_block_than_the_one_asked_for_is_refused(chain, node):
    chain.change("get_block_header_by_hash", block_headers=[header(6)])
    chain.change("get_block_headers_range", headers=[header(6)])
    refusal(node.blocks, [hash_at(5)])
    refusal(node.hashes, range(5, 6))


@pytest.mark.parametrize(
    ("unlock_time", "is_coinbase", "spendable_at", "until"),
    [
        (0, False, 10, 0),
        (1_010, False, 10, 0),
        (1_011, False, 11, 0),
        (1_060, True, 60, 0),
        (0, True, 60, 0),
        (499_999_999, False, 499_998_999, 0),
        (500_000_000, False, 10, 500_000_000),
        (2**64 - 1, False, 10, 2**64 - 1),
    ],
)
def test_the_locks_of_a_transaction(chain, node, unlock_time, is_coinbase, spendable_at, until):
    chain.add(TXID, 1_000, unlock_time, is_coinbase)
    expected = Sighting(block=Tip(1_000, hash_at(1_000)), spendable_at=spendable_at, unlock_time=until)
    assert find(node, TXID, OTHER, TXID) == {TXID: expected}


def test_a_lock_in_the_pool_counts_from_the_next_block(chain, node):
    chain.add(TXID, None, TIP + 31)
    node.tip()
    assert find(node, TXID) == {TXID: Sighting(spendable_at=30)}


def test_a_hint_is_not_believed(node):
    assert node.find([Wanted(TXID, hash_at(TIP - 20), True)], TIP) == {}


def test_a_thousand_in_the_pool_take_one_round_trip(chain, node):
    txids = [f"{number:064x}" for number in range(1_000)]
    for txid in txids:
        chain.add(txid)
    assert len(find(node, *txids)) == 1_000
    assert find(node) == {}
    assert chain.log == [["/get_transactions"]]


def test_blocks_that_are_near_each_other_are_read_together(chain, node):
    heights = {f"{height:064x}": height for height in [7, *range(TIP - 300, TIP, 3)]}
    for txid, height in heights.items():
        chain.add(txid, height)
    found = find(node, *heights)
    assert all(found[txid].block == (height, hash_at(height)) for txid, height in heights.items())
    assert len(chain.log) == 3


def test_a_reorg_between_a_transaction_and_its_block_is_a_move(chain, node):
    chain.add(TXID, 5)
    chain.add(OTHER, TIP + 1)
    assert isinstance(refusal(find, node, OTHER), ChainMovedError)
    chain.change("get_block_headers_range", headers=[header(5) | {"hash": "c" * 64, "timestamp": 9}])
    assert isinstance(refusal(find, node, TXID), ChainMovedError)


def test_each_transaction_must_be_accounted_for(chain, node):
    chain.add(TXID, 5)
    chain.add(OTHER, 5)
    for fields in {"txs": []}, {"txs": [chain.transactions[OTHER]]}, {"missed_tx": [TXID]}:
        chain.change("/get_transactions", **fields)
        refusal(find, node, TXID)


@pytest.mark.parametrize("data", ["", "02", "0280", "020001", "00000102", "02" + "ff" * 9 + "7f0102", "zz"])
def test_a_transaction_whose_lock_cannot_be_read_is_refused(chain, node, data):
    chain.add(TXID, 5)
    chain.transactions[TXID]["pruned_as_hex"] = data
    refusal(find, node, TXID)


QUESTIONS = [
    ("get_info", lambda node: node.is_test_network()),
    ("get_info", lambda node: node.tip()),
    ("get_block_headers_range", lambda node: node.blocks(node.hashes(range(5, 7)))),
    ("get_block_headers_range", lambda node: find(node, TXID)),
    ("get_block_header_by_hash", lambda node: node.blocks([hash_at(5)])),
    ("get_alternate_chains", lambda node: node.branches()),
    ("/get_transactions", lambda node: find(node, TXID, OTHER)),
]


@pytest.mark.parametrize(("method", "ask"), QUESTIONS)
def test_a_busy_node_and_a_bootstrap_daemon_give_no_answer(chain, node, method, ask):
    chain.add(TXID, 5)
    for fields in {"status": "BUSY"}, {"untrusted": True}:
        chain.change(method, **fields)
        assert refusal(ask, node).state == "syncing"
    chain.change(method, status="Its own words")
    assert refusal(ask, node).state == "unreachable"


@pytest.mark.parametrize(("method", "ask"), QUESTIONS)
def test_nonsense_in_a_reply_changes_no_fact(chain, node, method, ask):
    chain.add(TXID, 5, 90)
    replies = []
    chain.edits[method] = lambda result: replies.append(result) or result
    truth = ask(node)
    assert_well_formed(truth, "")
    # Two changes leave a reply that a node could send: no side chain, and a transaction in the pool.
    possible = ("get_alternate_chains", []), ("/get_transactions", {TXID: Sighting(spendable_at=90)})
    for reply in spoilt(replies[0]):
        chain.edits[method] = lambda _, reply=reply: reply
        try:
            answer = ask(Waited(MoneroNode(chain, "monero")))
        except NodeError:
            continue
        assert answer == truth or (method, answer) in possible, reply


@pytest.mark.parametrize(
    ("code", "words"), [(-32601, "restricted RPC port"), (-9, "syncing"), (-1, "refused the call")]
)
def test_a_refusal_is_never_an_empty_list(chain, node, code, words):
    chain.refuse("get_alternate_chains", code)
    assert words in str(refusal(node.branches))


@needs_recordings
def test_recorded_replies(chain, node):
    chain.edits = {
        "get_info": lambda _: recorded("monerod_get_info"),
        "get_alternate_chains": lambda _: recorded("monerod_get_alternate_chains"),
    }
    assert node.is_test_network() is False
    assert node.tip().height == 2_288_922
    assert node.branches() == [Branch(1_562_062, 2)]
    chain.edits["get_block_headers_range"] = lambda _: recorded(
        "monerod_get_block_headers_range_2288491_2288500"
    )
    blocks = node.blocks(node.hashes(range(2_288_491, 2_288_501)))
    assert (len(blocks), blocks[0].work, blocks[0].reward) == (10, 236_253_710_852, 1.178084560299)
    chain.edits["get_block_headers_range"] = lambda _: recorded("monerod_get_last_block_header_BUSY")
    assert refusal(node.hashes, range(1)).state == "syncing"


def logged_in(url, password=PASSWORD):
    return connected(MoneroNode, "monero", digest=True, url=url, user=USER, password=password)


@pytest.mark.slow
def test_a_real_main_network_is_known_and_must_not_be_offline():
    with Monerod(regtest=False) as monerod, logged_in(monerod.url) as node:
        assert node.is_test_network() is False
        assert "--offline" in str(refusal(node.tip))


@pytest.fixture(scope="module")
def monerod():
    with Monerod() as running:
        yield running


@pytest.fixture(scope="module")
def wallet(monerod):
    with Wallet(monerod) as running:
        running.fund()
        yield running


@pytest.mark.slow
class TestARealNode:
    @pytest.fixture
    def node(self, monerod):
        with logged_in(monerod.url) as node:
            yield node

    def test_its_blocks(self, monerod, wallet, node):
        mined = wallet.mine(2)
        height = monerod.height
        assert node.is_test_network() is True
        assert node.tip() == Tip(height, mined[1])
        by_hash = node.blocks(mined)
        hashes = node.hashes(range(height + 1))
        assert (hashes[0], hashes[-2:]) == (GENESIS, mined)
        assert node.blocks(mined) == by_hash
        assert (by_hash[1].parent, by_hash[1].work) == (mined[0], 1)
        assert 35 < by_hash[1].reward < 36
        assert isinstance(refusal(node.hashes, range(height, height + 2)), ChainMovedError)
        assert isinstance(refusal(node.blocks, ["c" * 64]), ChainMovedError)

    def test_a_wrong_password(self, monerod):
        with logged_in(monerod.url, "another") as node:
            assert "refused the login" in str(refusal(node.tip))

    def test_a_restricted_port(self, monerod):
        with logged_in(monerod.restricted_url) as node:
            for call in node.is_test_network, node.tip, node.branches:
                assert "restricted RPC port" in str(refusal(call))

    def test_a_payment_in_the_pool_mined_popped_and_dropped(self, monerod, wallet, node):
        txid = wallet.pay()
        assert find(node, txid, OTHER) == {txid: Sighting(spendable_at=10)}
        (block,) = wallet.mine(1)
        assert find(node, OTHER, txid) == {txid: Sighting(block=Tip(monerod.height, block), spendable_at=10)}
        monerod.pop(1)
        assert find(node, txid) == {txid: Sighting(spendable_at=10)}
        monerod.empty_pool()
        assert find(node, txid) == {}

    def test_a_side_chain_and_a_reorg(self, monerod, wallet, node):
        txid, fork = wallet.pay(), node.tip()
        old = wallet.mine(2)
        (side,) = wallet.mine(1, after=fork.hash)
        assert Branch(fork.height + 1, 1) in node.branches()
        assert isinstance(refusal(node.blocks, [side]), ChainMovedError)
        assert find(node, txid)[txid].block == (fork.height + 1, old[0])

        new = wallet.mine(2, after=side)
        assert node.tip() == (fork.height + 3, new[1])
        assert Branch(fork.height + 2, 2) in node.branches()
        assert find(node, txid)[txid].block is None
        (block,) = wallet.mine(1)
        assert find(node, txid)[txid].block == (fork.height + 4, block)

    def test_a_coinbase_unlocks_when_the_wallet_says(self, monerod, wallet, node):
        for confirmations in 59, 60:
            txid = monerod.header(monerod.height - confirmations + 1)["miner_tx_hash"]
            assert find(node, txid)[txid].spendable_at == 60
            assert wallet.can_spend(txid) == (confirmations == 60)

    def test_payments_unlock_when_the_wallet_says(self, monerod, wallet, node):
        height, tomorrow = monerod.height + 1, int(time.time()) + 86_400
        plain, by_height, by_time = (wallet.pay(lock) for lock in (0, height + 12, tomorrow))
        node.tip()
        assert find(node, by_height)[by_height].spendable_at == 12
        wallet.mine(8)
        found = find(node, plain, by_height, by_time)
        locks = {txid: (each.spendable_at, each.unlock_time) for txid, each in found.items()}
        assert locks == {plain: (10, 0), by_height: (12, 0), by_time: (10, tomorrow)}
        for confirmations in range(9, 13):
            wallet.mine(1)
            for txid in plain, by_height:
                assert wallet.can_spend(txid) == (confirmations >= found[txid].spendable_at)
        assert not wallet.can_spend(by_time)
