"""A chain is written as a word, with a letter for each block from height 1. A block's hash is the word up to
it."""

import random

import pytest

from app.nodes.facts import Block, ChainMovedError
from app.nodes.view import KEPT, SEARCHED, DisconnectedError, View, common_tip


def run(word, start=1, **more):
    heights = range(start, len(word) + 1)
    return [
        Block(height=h, hash=f":{word[:h]}", parent=f":{word[: h - 1]}", time=h, work=1, **more)
        for h in heights
    ]


def view(word, start=1):
    return View(tuple(run(word, start)))


@pytest.mark.parametrize(
    ("before", "after", "start", "undone", "marked_at"),
    [
        ("abc", "abcd", 4, 0, None),
        ("abc", "abcdef", 2, 0, None),
        ("abc", "abc", 3, 0, None),
        ("abc", "abX", 3, 1, 2),
        ("abcde", "abXYZW", 1, 3, 2),
        ("abcde", "abX", 3, 3, 2),
        ("abcde", "abc", 3, 2, 3),
        ("abc", "XYZW", 1, 3, 1),
    ],
)
def test_a_new_tip_gives_its_chain_and_says_what_was_undone(before, after, start, undone, marked_at):
    change = view(before).apply(run(after, start))
    assert [block.hash for block in change.view.blocks] == [block.hash for block in run(after)]
    assert change.undone == undone
    marks = {block.height: block.undone for block in change.view.blocks if block.undone}
    assert marks == ({marked_at: undone} if undone else {})


@pytest.mark.parametrize(("after", "start"), [("abcdefg", 7), ("abcXY", 5), ("aXYZWV", 3)])
def test_blocks_that_do_not_join_are_refused(after, start):
    with pytest.raises(DisconnectedError):
        view("abcde", 3).apply(run(after, start))


def test_blocks_from_two_chains_are_refused():
    with pytest.raises(ChainMovedError):
        view("ab").apply([*run("abc", 3), *run("abXY", 4)])


def test_a_reorg_is_remembered_when_its_blocks_are_read_again():
    after = view("abcde").apply(run("abXYZW", 3)).view.apply(run("abXYZWV")).view
    assert after.block_at(2).undone == 3


def test_a_view_keeps_so_many_blocks_and_fewer_txids():
    found = View().apply(run("a" * 1500, txids=bytes(32))).view
    assert (len(found.blocks), found.searched_from, found.is_whole) == (KEPT, 1501 - SEARCHED, True)
    assert not found.up_to(1300).is_whole


def test_a_search_finds_each_txid_with_its_place():
    chance = random.Random(0)
    txids = [[chance.randbytes(32) for _ in range(500)] for _ in range(5)]
    blocks = [
        Block(height=h + 1, hash=str(h + 1), parent=str(h), time=0, work=1, txids=b"".join(ids))
        for h, ids in enumerate(txids)
    ]
    # The last two start as a real one does, or span two of them.
    wanted = [
        txids[0][0],
        txids[4][499],
        txids[2][7][:31] + bytes([txids[2][7][31] ^ 1]),
        txids[1][3][16:] + txids[1][4][:16],
    ]
    found = View(tuple(blocks)).search([each.hex() for each in wanted])
    assert {txid: (block.height, place) for txid, (block, place) in found.items()} == {
        wanted[0].hex(): (1, 0),
        wanted[1].hex(): (5, 499),
    }


@pytest.mark.parametrize(
    ("words", "height"),
    [(["abcd", "ab"], 2), (["ab", "abcd", "abcX"], 2), (["abcd", "abXYZ"], 2), (["ab", "XY"], None)],
)
def test_the_common_tip_is_the_highest_block_that_all_have(words, height):
    found = common_tip([view(word) for word in words])
    assert (found and found.height) == height
