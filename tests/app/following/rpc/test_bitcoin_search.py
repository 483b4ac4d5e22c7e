import asyncio
import json
import random
from types import SimpleNamespace

import pytest

from app.following.facts import ChainMovedError, NodeError, Sighting, Tip, Wanted
from app.following.rpc import bitcoin
from tests.support.node_calls import bare, connected
from tests.support.sizes import long
from tests.support.stand_in import Refused, StandIn

TIP, RECENT, OLD = 800_000, 799_857, 700_000


@pytest.fixture
def chain():
    with StandIn(TIP) as running:
        yield running


@pytest.fixture
def node(chain):
    with connected(chain.config) as node:
        yield node


def mined(chain, height, **fields):
    return Sighting("block", Tip(height, chain.block_hash(height)), **fields)


def deposit(chain, height, index=1):
    return Wanted(chain.txid(height, index), chain.block_hash(height))


def find(node, chain, *wanted):
    chain.forget_requests()
    return found(node, wanted, chain.height - 143)


def found(node, wanted, searched_from):
    """By txid, without those that are nowhere."""
    pairs = zip(wanted, node.find(wanted, searched_from), strict=True)
    return {each.txid: bare(sighting) for each, sighting in pairs if sighting != Sighting()}


def undone(chain, depth=3):
    """A deposit in the first block of a branch that has just been left."""
    txid = chain.pay()
    block_hash, *_ = chain.mine(depth)
    chain.reorg(depth)
    return Wanted(txid, block_hash)


def test_a_thousand_in_the_mempool_take_one_round_trip(chain, node):
    chain.mempool = {f"{number:064x}" for number in range(1_000)}
    wanted = [Wanted(txid) for txid in chain.mempool]
    assert find(node, chain, *wanted) == dict.fromkeys(chain.mempool, Sighting("mempool"))
    assert chain.requests == 1


def test_an_unknown_transaction(chain, node):
    assert find(node, chain, Wanted("ab" * 32), Wanted(chain.txid(OLD))) == {}
    assert chain.requests == 1


def test_a_block_is_read_once_for_all_its_deposits(chain, node):
    wanted = [deposit(chain, OLD, index) for index in range(10)]
    assert find(node, chain, *wanted, *wanted) == {
        each.txid: mined(chain, OLD, spendable_at=0 if index else 101) for index, each in enumerate(wanted)
    }
    assert chain.methods["getblock"] == 1


def test_a_hinted_block_is_read_however_recent(chain, node):
    wanted = deposit(chain, TIP)
    assert find(node, chain, wanted) == {wanted.txid: mined(chain, TIP)}


@pytest.mark.slow
def test_ten_thousand_that_were_seen_before_cost_one_call_for_each_block(chain, node):
    chain.transactions = 1_001
    wanted = [deposit(chain, OLD + i % 10, 1 + i // 10) for i in range(10_000)]
    first = find(node, chain, *wanted)
    assert find(node, chain, *wanted) == first and len(first) == 10_000
    assert chain.log == [["getblockhash"] * 10]


@pytest.mark.parametrize("way", ["too large", "refused", "odd"])
def test_one_transaction_cannot_fail_the_others(chain, node, way):
    chain.has_index, others, odd = True, [chain.pay() for _ in range(5)], chain.pay()

    def edit(method, params, result):
        if params[0] == odd and way == "refused":
            raise Refused(-32003)
        return result | ({"vin": 7} if way == "odd" else {"asm": "0" * 2**24}) if params[0] == odd else result

    chain.edit = edit
    expected = Sighting("mempool") if way == "odd" else Sighting(is_unsure=True)
    assert find(node, chain, *map(Wanted, [odd, *others])) == dict.fromkeys(others, Sighting("mempool")) | {
        odd: expected
    }
    (holder,) = chain.mine()
    assert find(node, chain, Wanted(odd, holder)) == {odd: mined(chain, TIP + 1)}


def test_a_wrong_hint_finds_nothing_and_is_read_once(chain, node):
    wanted = Wanted(chain.txid(OLD), chain.block_hash(OLD + 1)), Wanted("ab" * 32, "cd" * 32)
    for _ in range(2):
        assert find(node, chain, *wanted) == {}
    assert (chain.requests, chain.methods["getblock"]) == (1, 0)


def test_halves_of_two_txids_are_no_txid(chain, node):
    straddling = chain.txid(OLD, 1)[32:] + chain.txid(OLD, 2)[:32]
    assert find(node, chain, Wanted(straddling, chain.block_hash(OLD))) == {}


def test_a_block_that_was_read_counts_only_while_it_is_on_the_chain(chain, node):
    wanted, tip = deposit(chain, TIP - 200), chain.block_hash(TIP)
    assert find(node, chain, wanted)
    chain.reorg(201)
    assert find(node, chain, wanted) == {}
    chain.return_to(tip)
    assert find(node, chain, wanted) == {wanted.txid: mined(chain, TIP - 200)}


def test_an_index_is_believed_only_for_a_block_of_the_chain(chain, node):
    chain.has_index = True
    stale, old = undone(chain), Wanted(chain.txid(OLD, 0))
    assert find(node, chain, Wanted(stale.txid), old) == {old.txid: mined(chain, OLD, spendable_at=101)}
    for block_hash in stale.block_hash, chain.block_hash(OLD):
        lie = {"blockhash": block_hash, "confirmations": 9}
        chain.edit = lambda method, _, result, lie=lie: result | lie if "txid" in result else result
        assert find(node, chain, Wanted(stale.txid)) == {}


def test_a_pruned_block_cannot_be_checked(chain, node):
    old, waiting = deposit(chain, OLD), Wanted(chain.pay(), chain.block_hash(OLD))
    assert find(node, chain, old) == {old.txid: mined(chain, OLD)}
    chain.pruned_below = OLD + 5
    node.tip()
    assert find(node, chain, old, waiting) == {
        old.txid: mined(chain, OLD, is_unsure=True),
        waiting.txid: Sighting("mempool"),
    }
    assert not chain.methods["getblock"]


def test_a_deposit_may_have_moved_into_a_pruned_block(chain, node):
    wanted = undone(chain)
    chain.mine(400, [wanted.txid])
    chain.pruned_below = TIP + 50
    for _ in range(2):
        assert find(node, chain, wanted) == {wanted.txid: Sighting(is_unsure=True)}
    chain.pruned_below = 0
    node.tip()
    assert find(node, chain, wanted) == {wanted.txid: mined(chain, TIP + 5)}


def test_a_block_that_the_node_has_fetched_again_is_read(chain, node):
    chain.pruned_below, wanted = OLD + 5, deposit(chain, OLD)
    node.tip()
    assert find(node, chain, wanted) == {wanted.txid: mined(chain, OLD, is_unsure=True)}
    chain.pruned_below = 0
    node.tip()
    assert find(node, chain, wanted) == {wanted.txid: mined(chain, OLD)}


@pytest.mark.parametrize("pruned_below", [0, OLD])
def test_a_broken_disk_is_not_taken_for_pruning(chain, node, pruned_below):
    def broken(method):
        raise Refused(-1)

    chain.pruned_below = pruned_below
    chain.edit = lambda method, _, result: broken(method) if method == "getblock" else result
    with pytest.raises(NodeError, match="has not pruned"):
        find(node, chain, deposit(chain, OLD))


@pytest.mark.parametrize(("after_fork", "is_found"), [(1, True), (40, True), (144, True), (145, False)])
def test_a_transaction_that_moved_is_found_after_the_fork(chain, node, after_fork, is_found):
    txid = chain.pay()
    chain.mine(4, [])
    (hint,) = chain.mine()
    chain.reorg(5, after_fork - 1)
    chain.mine(400, [txid])
    expected = {txid: mined(chain, TIP + after_fork)} if is_found else {}
    for _ in range(2):
        assert find(node, chain, Wanted(txid, hint)) == expected
    assert not chain.methods["getblock"]


def test_double_spent_deposits_share_one_search_that_is_not_repeated(chain, node):
    wanted = [deposit(chain, height) for height in range(TIP - 2, TIP + 1)]
    chain.reorg(3, 400)
    assert find(node, chain, *wanted) == {}
    assert chain.methods["getblock"] == 144
    chain.mine()
    assert find(node, chain, *wanted) == {}
    assert (chain.requests, chain.methods["getblock"]) == (1, 0)


def test_a_search_goes_on_as_blocks_leave_the_callers_window(chain, node):
    wanted = undone(chain)
    for _ in range(2):
        assert find(node, chain, wanted) == {}
    assert (chain.requests, chain.methods["getblock"]) == (1, 0)
    chain.mine(150)
    assert find(node, chain, wanted) == {}
    assert chain.methods["getblock"] == 10
    chain.mine()
    assert find(node, chain, wanted) == {}
    assert chain.methods["getblock"] == 1


def test_a_reorg_undoes_a_search_that_found_nothing(chain, node):
    wanted = undone(chain)
    chain.mine(200)
    assert find(node, chain, wanted) == {}
    chain.reorg(chain.height - TIP - 9, 400, [wanted.txid])
    assert find(node, chain, wanted) == {wanted.txid: mined(chain, TIP + 10)}


def test_a_reorg_in_mid_search_hides_nothing(chain, node):
    wanted = undone(chain)
    chain.mine(400)

    def reorg_once(method):
        if method == "getblockhash" and chain.methods[method] == 60:
            chain.reorg(chain.height - TIP - 9, 500, [wanted.txid])

    chain.before = reorg_once
    with pytest.raises(ChainMovedError):
        find(node, chain, wanted)
    chain.before = lambda method: None
    assert find(node, chain, wanted) == {wanted.txid: mined(chain, TIP + 10)}


def test_a_block_that_leaves_the_chain_while_it_is_read_is_not_reported(chain, node):
    wanted = deposit(chain, TIP - 200)
    chain.before = lambda method: method == "getblock" and chain.reorg(201)
    with pytest.raises(ChainMovedError):
        find(node, chain, wanted)


def test_a_call_that_is_cancelled_again_and_again_finishes(chain):
    wanted, attempts = [deposit(chain, height) for height in range(OLD, OLD + 1_000)], []

    async def post(body, **_):
        if chain.methods["getblock"] >= 400 * len(attempts):
            attempts[-1].cancel()
        await asyncio.sleep(0)
        return json.loads(chain.respond(body)[1])

    async def until_done(node):
        for _ in range(6):
            attempts.append(asyncio.create_task(node.find(wanted, RECENT)))
            await asyncio.wait(attempts)
            if not attempts[-1].cancelled():
                break

    asyncio.run(until_done(bitcoin.BitcoinNode(SimpleNamespace(post=post), "bitcoin")))
    assert attempts[0].cancelled()
    assert [sighting.seen for sighting in attempts[-1].result()] == ["block"] * 1_000
    # Only the three batches of 64 that were under way are lost each time.
    assert chain.methods["getblock"] <= 1_000 + 192 * (len(attempts) - 1)


def test_memory_is_bounded_and_the_answer_does_not_depend_on_it(chain, monkeypatch):
    monkeypatch.setattr(bitcoin, "_TRAILS_KEPT", 5)
    with connected(chain.config) as node:
        assert len(find(node, chain, *(deposit(chain, OLD + i) for i in range(20)))) == 20
        assert len(node.inner._trails) == 5


@pytest.mark.parametrize("seed", [0, *map(long, (1, 2, 3))])
@pytest.mark.slow
def test_through_random_reorgs_memory_changes_no_answer(chain, node, seed):
    chance, wanted, tips = random.Random(seed), [], []
    for _ in range(25):
        txid = chain.pay()
        wanted.append(Wanted(txid, chain.mine(chance.randint(1, 3))[0]))
        tips.append(chain.block_hash(chain.height))
        if chance.random() < 0.2:
            chain.return_to(chance.choice(tips))
        elif chance.random() < 0.6:
            chain.reorg(chance.randint(1, 8), txids=[chance.choice(wanted).txid])
        remembered = found(node, wanted, chain.height - 1)
        with connected(chain.config) as fresh:
            afresh = found(fresh, wanted, chain.height - 1)
        # Memory may also name a block that a shorter chain has put back in the caller's window.
        assert afresh.items() <= remembered.items()
        assert all(remembered[txid].block.height >= chain.height - 1 for txid in remembered.keys() - afresh)
        for txid, sighting in remembered.items():
            assert chain.block_hash(sighting.block.height) == sighting.block.hash
            assert bytes.fromhex(txid) in node.blocks([sighting.block.hash], True)[0].contents.txids
