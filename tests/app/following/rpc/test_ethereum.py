from decimal import Decimal

import pytest

from app.following.facts import Block, ChainMovedError, Contents, NodeError, Sighting, Tip, Wanted
from app.following.rpc.ethereum import CALLS, EthereumNode
from tests.support.anvil import Anvil, install_anvil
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

TIP = 21_000_000
TXID, OTHER, STALE = "0x" + "7a" * 32, "0x" + "7b" * 32, "0x" + "c" * 64
MINER = "0x" + "ab" * 20
# EIP-55's own examples.
SHOP, ELSEWHERE = "0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed", "0xfB6916095ca1df60bB79Ce92cE3Ea74c37c5d359"


def hash_at(height):
    return f"0xb{height:063x}"


class Chain(Written):
    def __init__(self):
        super().__init__()
        self.id, self.height, self.transactions = 61, TIP, {}

    def block(self, height):
        if height > self.height:
            return None
        return {
            "number": hex(height),
            "hash": hash_at(height),
            "parentHash": hash_at(max(height - 1, 0)),
            "timestamp": hex(1_400_000_000 + 13 * height),
            "difficulty": hex(3 * 10**15),
            "miner": "0x" + "aB" * 20,
            "uncles": [STALE],
            "transactions": [txid for txid, place in self.transactions.items() if place == height],
        }

    def transfer(self, txid):
        return {
            "hash": txid,
            "from": MINER,
            "nonce": "0x7",
            "to": SHOP.lower(),
            "value": hex(10**30 + 1),
            "input": "0x",
        }

    def result(self, method, params):
        assert method in CALLS
        match method:
            case "eth_chainId":
                return hex(self.id)
            case "eth_syncing":
                return False
            case "eth_getBlockByNumber":
                return self.block(self.height if params[0] == "latest" else int(params[0], 16))
            case "eth_getBlockByHash":
                block = self.block(int(params[0][3:], 16))
                whole = [*map(self.transfer, block["transactions"])] if block and params[1] else None
                return block | {"transactions": whole} if whole else block
        (txid,) = params
        if txid not in self.transactions:
            return None
        if (height := self.transactions[txid]) is None:
            pending = self.transfer(txid) | {"blockHash": None, "blockNumber": None}
            return pending if method == "eth_getTransactionByHash" else None
        own = self.transfer(txid) if method == "eth_getTransactionByHash" else {"transactionHash": txid}
        status = {"status": "0x1"} if method == "eth_getTransactionReceipt" else {}
        return own | status | {"blockHash": hash_at(height), "blockNumber": hex(height)}


@pytest.fixture
def chain():
    return Chain()


@pytest.fixture
def node(chain):
    return Waited(EthereumNode(chain, "ethereum-classic"))


def find(node, *txids):
    """By txid, without those that are nowhere."""
    pairs = zip(txids, node.find([Wanted(txid) for txid in txids], 0), strict=True)
    return {txid: bare(sighting) for txid, sighting in pairs if bare(sighting) != Sighting()}


@pytest.mark.parametrize(
    ("chain_id", "with_preset", "with_none"),
    [(61, False, False), (63, True, False), (1337, True, True), (31337, True, True), (1, None, False)],
)
def test_the_chain_id_says_which_network_it_is(chain, node, chain_id, with_preset, with_none):
    chain.id = chain_id
    assert Waited(EthereumNode(chain, None)).is_test_network() is with_none
    if with_preset is None:
        for call in node.is_test_network, node.tip:
            assert "another chain" in str(fault(call))
    else:
        assert node.is_test_network() is with_preset


def test_the_tip_and_the_branches_take_one_round_trip(chain, node):
    node.is_test_network()
    assert node.tip() == Tip(TIP, hash_at(TIP))
    assert node.branches() is None
    assert chain.log[1:] == [["eth_syncing", "eth_getBlockByNumber"]]


def test_a_node_that_is_behind_or_has_no_block_is_syncing(chain, node):
    chain.edits["eth_syncing"] = lambda _: {"currentBlock": "0x5", "highestBlock": "0x500"}
    assert fault(node.tip).state == "syncing"
    chain.edits, chain.height = {}, 0
    assert fault(node.tip).state == "syncing"


def test_a_cold_start_reads_each_block_once(chain, node):
    heights = range(TIP - 1_151, TIP + 1)
    hashes = node.hashes(heights)
    assert hashes == [hash_at(height) for height in heights]
    assert node.blocks(hashes, False)[-1] == Block(
        height=TIP,
        hash=hash_at(TIP),
        parent=hash_at(TIP - 1),
        time=1_673_000_000,
        work=3e15,
        reward=2.048,
        subsidy=2.048,
        payee=MINER,
        uncles=1,
    )
    assert node.hashes(range(0)) == node.blocks([], False) == []
    assert [len(request) for request in chain.log] == [1, 200, 200, 200, 200, 200, 152]


def test_old_blocks_are_forgotten_and_read_again(chain, node):
    node.hashes(range(1, 3_000))
    assert [block.height for block in node.blocks([hash_at(2_999), hash_at(1)], False)] == [2_999, 1]
    assert chain.log[-1] == ["eth_getBlockByHash"]


@pytest.mark.parametrize(
    ("chain_id", "height", "subsidy"),
    [
        (61, 0, 5),
        (61, 5_000_000, 5),
        (61, 5_000_001, 4),
        (61, 15_000_001, 2.56),
        (61, 25_000_001, 1.6384),
        (63, 2_000_000, 5),
        (63, 2_000_001, 4),
    ],
)
def test_the_subsidy_is_that_of_the_era(chain, node, chain_id, height, subsidy):
    chain.id, chain.height = chain_id, height
    (block,) = node.blocks([hash_at(height)], False)
    assert block.reward == block.subsidy == subsidy
    (block,) = Waited(EthereumNode(chain, None)).blocks([hash_at(height)], False)
    assert block.reward is block.subsidy is None


def test_only_a_test_network_may_have_no_difficulty(chain):
    node = Waited(EthereumNode(chain, None))
    chain.change("eth_getBlockByNumber", difficulty="0x0")
    chain.id = 1
    assert "no proof of work" in str(fault(node.tip))
    chain.id = 1337
    assert node.is_test_network()
    assert node.blocks(node.hashes(range(5, 6)), False)[0].work > 0


def test_a_block_that_has_left_the_chain_is_a_move(chain, node):
    assert isinstance(fault(node.hashes, range(TIP, TIP + 2)), ChainMovedError)
    assert isinstance(fault(node.blocks, [hash_at(TIP + 1)], False), ChainMovedError)
    chain.change("eth_getBlockByNumber", parentHash=STALE)
    assert isinstance(fault(node.hashes, range(5, 7)), ChainMovedError)


@pytest.mark.parametrize(
    ("method", "fields"),
    [
        ("eth_getBlockByNumber", {"number": "0x6"}),
        ("eth_getBlockByHash", {"transactions": [OTHER]}),
        ("eth_getBlockByHash", {"hash": STALE}),
        ("eth_getTransactionByHash", {"hash": OTHER}),
        ("eth_getTransactionReceipt", {"transactionHash": OTHER}),
        ("eth_getTransactionReceipt", {"blockHash": STALE}),
        ("eth_getTransactionReceipt", {"blockNumber": "0x6"}),
        ("eth_getTransactionReceipt", {"status": "0x2"}),
    ],
)
def test_a_reply_about_something_else_is_refused(chain, node, method, fields):
    chain.transactions[TXID] = 5
    chain.change(method, **fields)
    fault(lambda: (node.blocks([hash_at(5)], False), find(node, TXID)))


@pytest.mark.parametrize(("status", "has_failed"), [("0x1", False), ("0x0", True), (None, True)])
def test_only_a_status_of_1_is_a_success(chain, node, status, has_failed):
    chain.transactions[TXID] = 5
    chain.change("eth_getTransactionReceipt", status=status)
    assert find(node, TXID, OTHER, TXID) == {
        TXID: Sighting("block", Tip(5, hash_at(5)), has_failed=has_failed)
    }


def test_a_block_that_only_the_index_names_does_not_count(chain, node):
    chain.transactions = {TXID: 5, OTHER: TIP + 1}
    chain.change("eth_getTransactionReceipt", blockHash=STALE)
    chain.edits["eth_getTransactionByHash"] = lambda result: result | {"blockHash": STALE}
    assert find(node, TXID, OTHER) == {}


def test_a_mined_transaction_with_no_receipt_is_neither_paid_nor_gone(chain, node):
    chain.transactions[TXID] = 5
    chain.edits["eth_getTransactionReceipt"] = lambda _: None
    assert find(node, TXID) == {TXID: Sighting(is_unsure=True)}


def test_a_hint_is_not_believed(node):
    assert node.find([Wanted(TXID, hash_at(TIP - 20))], TIP) == [Sighting()]


def test_a_transaction_that_the_index_lacks_is_not_gone_while_its_block_is_the_chains(chain, node):
    chain.transactions[TXID] = 5
    chain.edits["eth_getTransactionByHash"] = lambda _: None
    wanted = [Wanted(TXID, hash_at(5)), Wanted(TXID, hash_at(TIP + 1)), Wanted(OTHER, hash_at(5))]
    assert node.find(wanted, TIP) == [Sighting(is_unsure=True), Sighting(), Sighting()]
    chain.change("eth_getBlockByNumber", hash=STALE)
    assert node.find(wanted, TIP) == [Sighting()] * 3
    chain.refuse("eth_getBlockByHash", -32000)
    assert node.find(wanted[:1], TIP) == [Sighting(is_unsure=True)]


def test_a_thousand_that_are_pending_take_one_round_trip(chain, node):
    chain.transactions = {f"0x{number:064x}": None for number in range(1_000)}
    assert find(node, *chain.transactions) == dict.fromkeys(chain.transactions, Sighting("mempool"))
    assert find(node) == {}
    assert len(chain.log) == 1


def test_contents_mark_a_transaction_by_its_sender_and_nonce(chain, node):
    chain.transactions = {TXID: 5, OTHER: None}
    contents = node.blocks([hash_at(5)], True)[0].contents
    mined, rival = node.find([Wanted(TXID), Wanted(OTHER)], 0)
    assert (contents.txids.hex(), contents.marks, len(mined.marks)) == (TXID[2:], mined.marks, 16)
    assert rival.marks == mined.marks
    for fields in {"nonce": "0x8"}, {"from": SHOP}:
        chain.change("eth_getTransactionByHash", **fields)
        assert node.find([Wanted(OTHER)], 0)[0].marks != mined.marks


def test_no_block_stops_it(chain, node):
    def too_large_when_whole(block):
        if isinstance(block["transactions"][0], dict):
            raise Refused(-32003)
        return block

    chain.transactions[TXID] = 5
    for edit in (
        too_large_when_whole,
        lambda block: block | {"transactions": [{"hash": TXID, "type": "0x7e"}]},
    ):
        chain.edits["eth_getBlockByHash"] = edit
        assert node.blocks([hash_at(5)], True)[0].contents == Contents(txids=bytes.fromhex(TXID[2:]))
    chain.change("eth_getBlockByHash", transactions=[7])
    assert node.blocks([hash_at(5)], True)[0].contents == Contents(is_unreadable=True)


def test_one_transaction_cannot_fail_the_others(chain, node):
    def edit(result):
        if result["hash"] == OTHER:
            raise Refused(-32003)
        return result

    chain.transactions, chain.edits["eth_getTransactionByHash"] = {TXID: None, OTHER: None}, edit
    assert find(node, TXID, OTHER) == {TXID: Sighting("mempool"), OTHER: Sighting(is_unsure=True)}


@pytest.mark.parametrize("height", [None, 5])
@pytest.mark.parametrize("address", [SHOP, SHOP.lower(), "0x" + SHOP[2:].upper()])
def test_a_plain_transfer_pays_in_whole_wei(chain, node, address, height):
    chain.transactions[TXID] = height
    paid, other, lost = node.find(
        [Wanted(TXID, None, address), Wanted(TXID, None, ELSEWHERE), Wanted(OTHER, None, address)], 0
    )
    assert (paid.payee, paid.paid) == (SHOP.lower(), Decimal("1000000000000.000000000000000001"))
    assert (other.paid, lost) == (0, Sighting(payee=SHOP.lower()))


@pytest.mark.parametrize(
    ("method", "fields"),
    [
        ("eth_getTransactionByHash", {"input": "0xa9059cbb"}),
        ("eth_getTransactionByHash", {"to": None}),
        ("eth_getTransactionReceipt", {"status": "0x0"}),
    ],
)
def test_nothing_else_pays(chain, node, method, fields):
    chain.transactions[TXID] = 5
    chain.change(method, **fields)
    assert node.find([Wanted(TXID, None, SHOP)], 0)[0].paid == 0


@pytest.mark.parametrize(
    "address", [SHOP[:-1] + "e", SHOP.replace("aA", "Aa"), SHOP[:-1], SHOP[2:], SHOP + "\n", ""]
)
def test_a_mistyped_address(chain, node, address):
    chain.transactions[TXID] = 5
    for sighting in node.find([Wanted(TXID, None, address), Wanted(OTHER, None, address)], 0):
        assert "typing error" in sighting.address_fault and sighting.paid is None


def test_what_was_seen_before_counts_only_while_its_block_is_the_chains(chain, node):
    chain.transactions[TXID] = 5
    first, chain.log = find(node, TXID), []
    assert (find(node, TXID), chain.log) == (first, [["eth_getBlockByNumber"]])
    chain.change("eth_getBlockByNumber", hash=STALE)
    assert find(node, TXID) == {}


QUESTIONS = [
    ("eth_chainId", lambda node: node.is_test_network()),
    ("eth_syncing", lambda node: node.tip()),
    ("eth_getBlockByNumber", lambda node: node.tip()),
    ("eth_getBlockByNumber", lambda node: node.blocks(node.hashes(range(5, 6)), False)),
    ("eth_getBlockByNumber", lambda node: find(node, TXID)),
    ("eth_getBlockByHash", lambda node: node.blocks([hash_at(5)], False)),
    ("eth_getTransactionByHash", lambda node: find(node, TXID)),
    ("eth_getTransactionReceipt", lambda node: find(node, TXID)),
]


@pytest.mark.parametrize(("method", "ask"), QUESTIONS)
def test_a_refusal_is_no_answer(chain, node, method, ask):
    chain.transactions[TXID] = 5
    chain.refuse(method, -32000)
    try:
        assert ask(node) == {TXID: Sighting(is_unsure=True)} and method == "eth_getTransactionReceipt"
    except NodeError as error:
        assert error.code == "call_failed" and "own words" not in str(error)


@pytest.mark.parametrize(("method", "ask"), QUESTIONS)
def test_nonsense_in_a_reply_makes_no_fact(chain, node, method, ask):
    chain.transactions[TXID] = 5
    replies = []
    chain.edits[method] = lambda result: replies.append(result) or result
    truth = ask(node)
    # Some changes leave a reply that a node could send: no transaction, no block, or no status.
    cautious = (
        {},
        {TXID: Sighting("mempool")},
        {TXID: Sighting(is_unsure=True)},
        {TXID: Sighting("block", Tip(5, hash_at(5)), has_failed=True)},
    )
    for reply in spoilt(replies[0]):
        chain.edits[method] = lambda _, reply=reply: reply
        try:
            answer = ask(Waited(EthereumNode(chain, "ethereum-classic")))
        except NodeError:
            continue
        assert_well_formed(list(answer.values()) if isinstance(answer, dict) else answer, "0x")
        assert answer == truth or answer in cautious or reply["uncles"] == [], reply


@needs_recordings
@pytest.mark.parametrize(
    ("name", "height", "work", "uncles"),
    [
        ("etc_getBlockByNumber_1920000", 1_920_000, 0x38C3BF2616AA, 0),
        ("etc_getBlockByNumber_2050000", 2_050_000, 0x07DEA18C66B5, 1),
        ("eth_getBlockByNumber_pow", 2_112_234, 0x39AACC6C90CC, 0),
    ],
)
def test_recorded_blocks(chain, node, name, height, work, uncles):
    reply = recorded(name)
    chain.edits["eth_getBlockByNumber"] = lambda _: reply
    assert node.tip() == (height, reply["hash"])
    (block,) = node.blocks(node.hashes(range(height, height + 1)), False)
    assert (block.work, block.uncles, block.reward, block.payee) == (work, uncles, 5, reply["miner"])


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    return install_anvil(tmp_path_factory.mktemp("anvil"))


@pytest.mark.slow
@pytest.mark.installs
class TestARealNode:
    @pytest.fixture
    def anvil(self, program):
        with Anvil(program) as running:
            yield running

    @pytest.fixture
    def node(self, anvil):
        with connected(anvil.config, "ethereum-classic") as node:
            yield node

    def test_its_blocks(self, anvil, node):
        last = anvil.mine(3)
        assert node.is_test_network() is True
        assert node.tip() == (3, last)
        (block,) = node.blocks([last], False)
        hashes = node.hashes(range(4))
        assert node.blocks(hashes, False)[-1] == block
        assert (block.parent, block.work, block.reward) == (hashes[2], 1, 5)
        assert isinstance(fault(node.hashes, range(3, 5)), ChainMovedError)
        assert isinstance(fault(node.blocks, [STALE], False), ChainMovedError)

    def test_ethereum_is_not_ethereum_classic(self, program):
        with (
            Anvil(program, "--chain-id", 1) as anvil,
            connected(anvil.config, "ethereum-classic") as node,
        ):
            assert "another chain" in str(fault(node.is_test_network))

    def test_payments_that_are_pending_mined_failed_and_undone(self, anvil, node):
        paid, failed = anvil.pay(), anvil.pay_and_fail()
        assert find(node, paid, failed, OTHER) == dict.fromkeys([paid, failed], Sighting("mempool"))
        block = Tip(1, anvil.mine())
        anvil.mine(2)
        checked = node.find([Wanted(paid, block.hash, "0x" + "12" * 20), Wanted(failed, None, SHOP)], 0)
        contents = node.blocks([block.hash], True)[0].contents
        assert [each.paid for each in checked] == [1, 0]
        assert (contents.txids.hex(), contents.marks) == (
            paid[2:] + failed[2:],
            checked[0].marks + checked[1].marks,
        )
        assert find(node, paid, failed) == {
            paid: Sighting("block", block),
            failed: Sighting("block", block, has_failed=True),
        }
        anvil.reorg(3)
        assert node.hashes(range(1, 2)) != [block.hash]
        assert find(node, paid, failed) == {}
