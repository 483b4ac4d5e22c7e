import time

import pytest

from app.following.facts import Block, Branch, ChainMovedError, NodeError, Sighting, Tip, Wanted
from app.following.rpc.monero import CALLS, GENESIS, MoneroNode
from app.following.rpc.replies import TOO_LARGE
from tests.support.monerod import PASSWORD, USER, Monerod
from tests.support.node_calls import (
    Refused,
    Waited,
    Written,
    assert_well_formed,
    bare,
    connected,
    fault,
    needs_recordings,
    recorded,
    spoilt,
)

TIP = 3_000_000
TXID, OTHER = "7a" * 32, "7b" * 32
IMAGE = bytes(range(32))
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
        self.transactions, self.spent, self.returned = {}, set(), []

    def add(self, txid, height=None, unlock_time=0, is_coinbase=False):
        start = (
            b"\x02" + varint(unlock_time) + (b"\x01\xff" if is_coinbase else b"\x01\x02\0\2\x81\1\5" + IMAGE)
        )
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
                return OK | {"chains": [{"height": TIP - 7, "length": 2, "block_hash": "c" * 64}]}
            case "get_block":
                height = int(params["hash"][1:], 16)
                held = [
                    txid for txid, each in self.transactions.items() if each.get("block_height") == height
                ]
                return OK | {"block_header": header(height), "miner_tx_hash": "cb" * 32, "tx_hashes": held}
            case "/get_transaction_pool":
                return OK | {"transactions": self.returned}
            case "/is_key_image_spent":
                return OK | {"spent_status": [int(each in self.spent) for each in params["key_images"]]}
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
    """By txid, without those that are nowhere."""
    pairs = zip(txids, node.find([Wanted(txid) for txid in txids], 0), strict=True)
    return {txid: bare(sighting) for txid, sighting in pairs if bare(sighting) != Sighting()}


@pytest.mark.parametrize("nettype", ["mainnet", "testnet", "stagenet", "fakechain"])
def test_every_network_but_the_main_one_is_for_tests(chain, node, nettype):
    chain.change("get_info", nettype=nettype)
    assert node.is_test_network() == (nettype != "mainnet")


def test_a_fork_of_monerod_needs_a_profile_of_its_own(chain, node):
    chain.change("get_block_headers_range", headers=[header(0) | {"hash": "f" * 64}])
    assert "another chain" in str(fault(node.is_test_network))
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
    assert fault(node.tip).state == "syncing"


def test_a_cold_start_reads_each_header_once(chain, node):
    heights = range(TIP - 1_151, TIP + 1)
    hashes = node.hashes(heights)
    assert hashes == [hash_at(height) for height in heights]
    blocks = node.blocks(hashes, False)
    assert chain.log == [["get_block_headers_range"]] * 2
    assert blocks[-1] == Block(
        height=TIP, hash=hash_at(TIP), parent=hash_at(TIP - 1), time=time_at(TIP), work=2.0**64, reward=0.612
    )
    assert node.hashes(range(0)) == node.blocks([], False) == []


def test_old_headers_are_forgotten_and_read_again(chain, node):
    node.hashes(range(1, 3_000))
    assert [block.height for block in node.blocks([hash_at(2_999), hash_at(1)], False)] == [2_999, 1]
    assert chain.log[-1] == ["get_block_header_by_hash"]


def test_a_block_that_has_left_the_chain_is_a_move(chain, node):
    assert isinstance(fault(node.hashes, range(TIP, TIP + 2)), ChainMovedError)
    assert isinstance(fault(node.blocks, ["c" * 64], False), ChainMovedError)
    chain.change("get_block_header_by_hash", block_headers=[header(5) | {"orphan_status": True}])
    assert isinstance(fault(node.blocks, [hash_at(5)], False), ChainMovedError)
    chain.change("get_block_headers_range", headers=[header(5), header(6) | {"prev_hash": "c" * 64}])
    assert isinstance(fault(node.hashes, range(5, 7)), ChainMovedError)


def test_another_block_than_the_one_asked_for_is_refused(chain, node):
    chain.change("get_block_header_by_hash", block_headers=[header(6)])
    chain.change("get_block_headers_range", headers=[header(6)])
    fault(node.blocks, [hash_at(5)], False)
    fault(node.hashes, range(5, 6))


@pytest.mark.parametrize("unlock_time", [0, 1_011, 499_999_999, 500_000_000, 2**64 - 1])
@pytest.mark.parametrize(("is_coinbase", "lock"), [(False, 10), (True, 60)])
def test_the_locks_of_a_transaction(chain, node, unlock_time, is_coinbase, lock):
    chain.add(TXID, 1_000, unlock_time, is_coinbase)
    expected = Sighting("block", Tip(1_000, hash_at(1_000)), spendable_at=lock, unlock_time=unlock_time)
    assert find(node, TXID, OTHER, TXID) == {TXID: expected}


def test_a_transaction_in_the_pool_has_its_lock_and_its_key_image(chain, node):
    chain.add(TXID, None, TIP + 31)
    assert node.find([Wanted(TXID)], 0) == [
        Sighting("mempool", spendable_at=10, unlock_time=TIP + 31, marks=IMAGE)
    ]


def test_a_hint_is_not_believed(node):
    assert node.find([Wanted(TXID, hash_at(TIP - 20))], TIP) == [Sighting()]


def test_a_thousand_in_the_pool_take_two_round_trips(chain, node):
    txids = [f"{number:064x}" for number in range(1_000)]
    for txid in txids:
        chain.add(txid)
    assert len(find(node, *txids)) == 1_000
    assert find(node) == {}
    assert chain.log == [["/get_transactions"], ["/get_transaction_pool"]]


def test_blocks_that_are_near_each_other_are_read_together(chain, node):
    heights = {f"{height:064x}": height for height in [7, *range(TIP - 300, TIP, 3)]}
    for txid, height in heights.items():
        chain.add(txid, height)
    found = find(node, *heights)
    assert all(found[txid].block == (height, hash_at(height)) for txid, height in heights.items())
    assert chain.log.count(["get_block_headers_range"]) == 4
    chain.log.clear()
    assert find(node, *heights) == found
    assert chain.log == [["get_block_headers_range"]] * 2


def test_a_reorg_between_a_transaction_and_its_block_is_a_move(chain, node):
    chain.add(TXID, 5)
    chain.add(OTHER, TIP + 1)
    assert isinstance(fault(find, node, OTHER), ChainMovedError)
    chain.change("get_block", tx_hashes=[OTHER])
    assert isinstance(fault(find, node, TXID), ChainMovedError)


def test_each_transaction_must_be_accounted_for(chain, node):
    chain.add(TXID, 5)
    chain.add(OTHER, 5)
    for fields in {"txs": []}, {"txs": [chain.transactions[OTHER]]}, {"missed_tx": [TXID]}:
        chain.change("/get_transactions", **fields)
        fault(find, node, TXID)


@pytest.mark.parametrize("data", ["", "02", "0280", "020001", "00000102", "02" + "ff" * 9 + "7f0102", "zz"])
def test_a_transaction_whose_lock_cannot_be_read_is_not_counted(chain, node, data):
    chain.add(TXID, 5)
    chain.transactions[TXID]["pruned_as_hex"] = data
    chain.add(OTHER)
    assert find(node, TXID, OTHER) == {
        TXID: Sighting(is_unsure=True),
        OTHER: Sighting("mempool", spendable_at=10),
    }


def returned(failed_at, used):
    fields = {"kept_by_block": True, "max_used_block_height": 90, "max_used_block_id_hash": used}
    return fields | {"id_hash": TXID, "last_failed_height": failed_at}


@pytest.mark.parametrize(
    ("entry", "seen"),
    [
        (returned(0, hash_at(90)), "mempool"),
        (returned(99, hash_at(90)), "invalid"),
        (returned(0, "c" * 64), "invalid"),
        (returned(0, "c" * 64) | {"max_used_block_height": TIP + 1}, "mempool"),
        (returned(99, "c" * 64) | {"kept_by_block": False}, "mempool"),
    ],
)
def test_a_transaction_that_a_reorg_sent_back_to_the_pool(chain, node, entry, seen):
    chain.add(TXID)
    chain.returned = [entry]
    node.tip()
    assert [find(node, TXID)[TXID].seen for _ in range(2)] == [seen] * 2
    assert chain.log.count(["/get_transaction_pool"]) == 1
    chain.spent = {IMAGE.hex()}
    assert find(node, TXID)[TXID].seen == ("replaced" if entry["kept_by_block"] else seen)


def test_a_transaction_that_is_mined_during_the_call_is_not_its_own_rival(chain, node):
    chain.spent = {IMAGE.hex()}
    assert node.find([Wanted(TXID, marks=IMAGE), Wanted(OTHER, marks=IMAGE[:16])], 0) == [
        Sighting("replaced"),
        Sighting(),
    ]
    chain.edits["/is_key_image_spent"] = lambda result: chain.add(TXID, 5) or result
    assert isinstance(fault(node.find, [Wanted(TXID, marks=IMAGE)], 0), ChainMovedError)


def test_one_transaction_stops_neither_the_others_nor_its_block(chain, node):
    chain.add(TXID, 5)
    chain.add(OTHER, 5)
    chain.edits["/get_transactions"] = lambda reply: {"status": "Failed"} if OTHER in str(reply) else reply
    mined = Sighting("block", Tip(5, hash_at(5)), spendable_at=10)
    assert find(node, TXID, OTHER) == {TXID: mined, OTHER: Sighting(is_unsure=True)}
    contents = node.blocks([hash_at(5)], True)[0].contents
    assert (contents.txids.hex(), contents.marks) == ("cb" * 32 + TXID + OTHER, IMAGE)


def test_a_block_that_is_too_large_is_unreadable(chain, node):
    chain.add(TXID, 5)
    chain.refuse("get_block", TOO_LARGE)
    assert node.blocks([hash_at(5)], True)[0].contents.is_unreadable
    assert find(node, TXID) == {TXID: Sighting(is_unsure=True)}


QUESTIONS = [
    ("get_info", lambda node: node.is_test_network()),
    ("get_info", lambda node: node.tip()),
    ("get_block_headers_range", lambda node: node.blocks(node.hashes(range(5, 7)), False)),
    ("get_block_headers_range", lambda node: find(node, TXID)),
    ("get_block_header_by_hash", lambda node: node.blocks([hash_at(5)], False)),
    ("get_block", lambda node: find(node, TXID)),
    ("get_alternate_chains", lambda node: node.branches()),
    ("/get_transactions", lambda node: find(node, TXID, OTHER)),
]


@pytest.mark.parametrize(("method", "ask"), QUESTIONS)
def test_a_busy_node_and_a_bootstrap_daemon_give_no_answer(chain, node, method, ask):
    chain.add(TXID, 5)
    for fields in {"status": "BUSY"}, {"untrusted": True}:
        chain.change(method, **fields)
        assert fault(ask, node).state == "syncing"
    chain.change(method, status="Its own words")
    assert fault(ask, node).state == "unreachable"


@pytest.mark.parametrize(("method", "ask"), QUESTIONS)
def test_nonsense_in_a_reply_changes_no_fact(chain, node, method, ask):
    chain.add(TXID, 5, 90)
    replies = []
    chain.edits[method] = lambda result: replies.append(result) or result
    truth = ask(node)
    assert_well_formed(list(truth.values()) if isinstance(truth, dict) else truth, "")
    # Some changes leave a reply that a node could send: no side chain, or a transaction that is in the pool
    # or cannot be read.
    unmined = Sighting("mempool", spendable_at=10, unlock_time=90), Sighting(is_unsure=True)
    possible = ("get_alternate_chains", []), *(("/get_transactions", {TXID: each}) for each in unmined)
    for reply in spoilt(replies[0]):
        chain.edits[method] = lambda _, reply=reply: reply
        try:
            answer = ask(Waited(MoneroNode(chain, "monero")))
        except NodeError:
            continue
        assert answer == truth or (method, answer) in possible, reply


@pytest.mark.parametrize(("code", "words"), [(-9, "syncing"), (-1, "refused a call")])
def test_a_refusal_is_never_an_empty_list(chain, node, code, words):
    chain.refuse("get_alternate_chains", code)
    assert words in str(fault(node.branches))
    chain.refuse("get_alternate_chains", -32601)
    assert node.branches() is None


@needs_recordings
def test_recorded_replies(chain, node):
    chain.edits = {
        "get_info": lambda _: recorded("monerod_get_info"),
        "get_alternate_chains": lambda _: recorded("monerod_get_alternate_chains"),
    }
    assert node.is_test_network() is False
    assert node.tip().height == 2_288_922
    assert [(branch.height, branch.length) for branch in node.branches()] == [(1_562_062, 2)]
    chain.edits["get_block_headers_range"] = lambda _: recorded(
        "monerod_get_block_headers_range_2288491_2288500"
    )
    blocks = node.blocks(node.hashes(range(2_288_491, 2_288_501)), False)
    assert (len(blocks), blocks[0].work, blocks[0].reward) == (10, 236_253_710_852, 1.178084560299)
    chain.edits["get_block_headers_range"] = lambda _: recorded("monerod_get_last_block_header_BUSY")
    assert fault(node.hashes, range(1)).state == "syncing"


def logged_in(url, password=PASSWORD):
    return connected({"url": url, "user": USER, "password": password}, "monero")


@pytest.mark.slow
def test_a_real_main_network_is_known_and_must_not_be_offline():
    with Monerod(regtest=False) as monerod, logged_in(monerod.url) as node:
        assert node.is_test_network() is False
        assert "--offline" in str(fault(node.tip))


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
        by_hash = node.blocks(mined, False)
        hashes = node.hashes(range(height + 1))
        assert (hashes[0], hashes[-2:]) == (GENESIS, mined)
        assert node.blocks(mined, False) == by_hash
        assert (by_hash[1].parent, by_hash[1].work) == (mined[0], 1)
        assert 35 < by_hash[1].reward < 36
        assert isinstance(fault(node.hashes, range(height, height + 2)), ChainMovedError)
        assert isinstance(fault(node.blocks, ["c" * 64], False), ChainMovedError)

    def test_a_wrong_password(self, monerod):
        with logged_in(monerod.url, "another") as node:
            assert "refused the login" in str(fault(node.tip))

    def test_a_restricted_port(self, monerod, wallet):
        txid = wallet.pay()
        (holder,) = wallet.mine(1)
        with logged_in(monerod.restricted_url) as node:
            assert node.branches() is None
            assert (node.is_test_network(), node.tip().hash, node.branches()) == (True, holder, None)
            assert node.blocks([holder], True)[0].contents.txids[32:].hex() == txid
            unknown = [Wanted(f"{number:064x}", marks=IMAGE) for number in range(250)]
            assert [each.seen for each in node.find([Wanted(txid), *unknown], 0)] == ["block"] + [
                "nowhere"
            ] * 250

    def test_a_double_spend(self, monerod, wallet, node):
        (txid, first), (rival, second) = wallet.rivals()
        assert wallet.send(first) and not wallet.send(second)
        (waiting,) = node.find([Wanted(txid)], 0)
        assert (waiting.seen, waiting.has_rival, len(waiting.marks)) == ("mempool", True, 32)
        monerod.empty_pool()
        wanted = Wanted(txid, marks=waiting.marks)
        assert wallet.send(second)
        assert node.find([wanted], 0) == [Sighting()]
        contents = node.blocks(wallet.mine(1), True)[0].contents
        assert (contents.txids[32:].hex(), contents.marks, contents.locks) == (
            rival,
            waiting.marks,
            ((0, 60),),
        )
        assert node.find([wanted], 0) == [Sighting("replaced")]

    def test_a_payment_in_the_pool_mined_popped_and_dropped(self, monerod, wallet, node):
        txid = wallet.pay()
        assert find(node, txid, OTHER) == {txid: Sighting("mempool", spendable_at=10)}
        (block,) = wallet.mine(1)
        assert find(node, OTHER, txid) == {
            txid: Sighting("block", Tip(monerod.height, block), spendable_at=10)
        }
        monerod.pop(1)
        assert find(node, txid) == {txid: Sighting("mempool", spendable_at=10)}
        monerod.empty_pool()
        assert find(node, txid) == {}

    def test_a_side_chain_and_a_reorg(self, monerod, wallet, node):
        txid, fork = wallet.pay(), node.tip()
        old = wallet.mine(2)
        (side,) = wallet.mine(1, after=fork.hash)
        assert Branch(fork.height + 1, side, 1) in node.branches()
        assert isinstance(fault(node.blocks, [side], False), ChainMovedError)
        assert find(node, txid)[txid].block == (fork.height + 1, old[0])

        new = wallet.mine(2, after=side)
        assert node.tip() == (fork.height + 3, new[1])
        assert Branch(fork.height + 2, old[1], 2) in node.branches()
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
        assert find(node, by_height)[by_height].unlock_time == height + 12
        wallet.mine(8)
        found = find(node, plain, by_height, by_time)
        locks = {txid: (each.spendable_at, each.unlock_time) for txid, each in found.items()}
        assert locks == {plain: (10, 0), by_height: (10, height + 12), by_time: (10, tomorrow)}
        for confirmations in range(9, 13):
            wallet.mine(1)
            assert wallet.can_spend(plain) == (confirmations >= found[plain].spendable_at)
            assert wallet.can_spend(by_height) == (monerod.height + 1 >= found[by_height].unlock_time)
        assert not wallet.can_spend(by_time)
