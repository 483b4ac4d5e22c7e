"""A chain is written as a word, with a letter for each block from height 1. A block's hash is the word up to
it."""

import random
from array import array

import pytest

from app.following.facts import Block, Contents
from app.following.search import Index
from app.following.terms import Spans
from app.following.view import View, common_height


def view(word, start=1, contents_from=1):
    return View.of(
        [
            Block(
                height=h,
                hash=f":{word[:h]}",
                parent=f":{word[: h - 1]}",
                time=h,
                work=1,
                contents=Contents() if h >= contents_from else None,
            )
            for h in range(start, len(word) + 1)
        ]
    )


@pytest.mark.parametrize(
    ("before", "after", "start", "undone"),
    [
        ("abc", "abcd", 4, 0),
        ("abc", "abcdef", 6, 0),
        ("abcde", "abc", 3, 0),
        ("abc", "abX", 3, 1),
        ("abcde", "abXYZW", 1, 3),
        ("abcde", "abX", 3, 3),
        ("abc", "XYZW", 1, 3),
        ("abcde", "aXYZWV", 5, 2),
    ],
)
def test_another_block_at_a_height_makes_a_branch_of_all_from_there(before, after, start, undone):
    branch = view(before).branch_off(view(after, start))
    assert branch == ((len(before), f":{before}", undone, False) if undone else None)


@pytest.mark.parametrize(
    ("start", "contents_from", "is_whole"), [(1, 1, True), (3, 7, True), (4, 7, False), (3, 8, False)]
)
def test_a_view_is_whole_with_all_its_windows_and_its_recent_contents(start, contents_from, is_whole):
    found = view("abcdefghi", start, contents_from)
    assert found.is_whole_at(found.tip, Spans(window=4, recent=3)) == is_whole
    assert not found.is_whole_at(view("abcdefghX").tip, Spans(window=4, recent=3))


@pytest.mark.parametrize(
    ("words", "height"),
    [(["abcd", "ab"], 2), (["ab", "abcd", "abcX"], 2), (["abcd", "abXYZ"], 2), (["abc", "XYZ"], None)],
)
def test_the_common_tip_is_the_highest_block_that_all_have(words, height):
    assert common_height([(view(word, 2), len(word)) for word in words]) == height


def test_a_search_finds_each_transaction_by_its_txid_and_by_any_of_its_marks():
    chance = random.Random(0)
    txids = [[chance.randbytes(32) for _ in range(500)] for _ in range(5)]
    # A transaction has no mark, one or two.
    marks = [[chance.randbytes(16 * (place % 3)) for place in range(500)] for _ in range(5)]
    ends = array("I", (sum(each % 3 for each in range(place + 1)) for place in range(500))).tobytes()
    packed = (
        Contents(txids=b"".join(a), marks=b"".join(b), mark_ends=ends)
        for a, b in zip(txids, marks, strict=True)
    )
    index = Index(
        [Block(height=h, hash="", parent="", time=0, work=1, contents=each) for h, each in enumerate(packed)]
    )

    # The last two start as a real one does, or span two of them.
    near = txids[2][7][:31] + bytes([txids[2][7][31] ^ 1]), txids[1][3][16:] + txids[1][4][:16]
    wanted = [each.hex() for each in (txids[0][0], txids[4][499], *near)]
    assert {txid: (entry.block.height, entry.marks) for txid, entry in index.find(wanted).items()} == {
        wanted[0]: (0, b""),
        wanted[1]: (4, marks[4][499]),
    }
    spent = bytes(16) + marks[3][5][16:] + marks[1][4]
    assert [entry.txid for entry in index.spenders(spent)] == [txids[3][5].hex(), txids[1][4].hex()]
