"""What `kdeep wait` makes of a run of answers, on a virtual clock."""

import asyncio

import pytest

from app.cli.errors import CommandError, ExitCode, OutageError
from app.cli.following.screen import Screen
from app.cli.following.watch import Patience, Watch
from app.following.facts import SETUP_FAULTS
from app.following.schemas import PaymentQuery, PaymentResponse
from tests.support import virtual_time

FIRST, BUMP = "aa" * 32, "bb" * 32
ADDRESS = {"address": "ltc1qshop"}
K, BLOCK_S = 6, 150
MWEB = [{"code": "mweb_hidden", "message": "It is inside MWEB."}]


def mined(depth, **more):
    status, reason = ("safe", None) if depth >= K else ("wait", "too_shallow")
    fields = {"status": status, "reason": reason, "confirmations": depth, "block_hash": "cc" * 32}
    return fields | {"seen": "block", "paid": "25", "trace": "1.mined"} | more


def in_mempool(**more):
    return {"status": "wait", "reason": "unconfirmed", "seen": "mempool", "trace": "1.heard"} | more


def gone(**more):
    return {"status": "hold", "reason": "not_found", "seen": "nowhere"} | more


def replaced(by):
    return gone(seen="replaced", replaced_by=by, trace="1.heard")


class Story:
    """A chain with a block every 150 s. Each txid has what is said of it, or raised, from each time on."""

    def __init__(self, first, bump=None):
        self.stories, self.asked, self.ended_at = {FIRST: first, BUMP: bump}, [], None

    @staticmethod
    def tip():
        return f"{int(asyncio.get_running_loop().time() // BLOCK_S):064x}"

    async def ask(self, query):
        now = asyncio.get_running_loop().time
        self.asked.append(query.model_copy())
        assert len(self.asked) < 5_000, "it asks without end"
        if query.after == self.tip():
            await asyncio.sleep(min(query.timeout_s, BLOCK_S - now() % BLOCK_S))
        story = self.stories[query.txid]
        said = story[max(since for since in story if since <= now())]
        if said == "silence":
            await asyncio.Event().wait()
        if isinstance(said, Exception):
            raise said
        usual = {
            "confirmations": 0,
            "k": K,
            "attacker_share": 0.3,
            "height": 9,
            "tip_hash": self.tip(),
            "time": 0,
        }
        usual |= {"available": said["status"] == "safe", "assumptions": {}, "warnings": []}
        return PaymentResponse(**dict.fromkeys(PaymentResponse.model_fields) | usual | said)

    def wait(self, address=None, **patience):
        async def run():
            query = PaymentQuery(txid=FIRST, amount=25, address=address)
            try:
                return await Watch(self.ask, query, Patience(**{"grace": 30} | patience), Screen()).outcome()
            finally:
                self.ended_at = round(asyncio.get_running_loop().time())

        return virtual_time.run(run())


def test_it_ends_at_the_depth_and_says_whether_it_checked_the_address():
    story = Story({0: in_mempool(), **{BLOCK_S * depth: mined(depth) for depth in range(1, 9)}})
    code, text, answer = story.wait()
    assert (code, story.ended_at, answer["confirmations"]) == (ExitCode.OK, 900, 6)
    assert "has not checked that it pays you" in text
    assert story.wait(**ADDRESS).text.endswith("It pays 25 coins to ltc1qshop.")


def test_it_sends_back_the_last_trace_and_block_that_it_was_given():
    story = Story({0: in_mempool(), 150: mined(1), 300: gone(), 310: mined(K)})
    story.wait()
    sent = list(dict.fromkeys((query.trace, query.block_hash) for query in story.asked))
    assert sent == [(None, None), ("1.heard", None), ("1.mined", "cc" * 32)]


def test_reorgs_and_a_new_depth_are_told(capsys):
    moved = {"block_hash": "dd" * 32, "k": 7}
    Story({0: mined(5), 30: mined(3), 60: mined(1, **moved), 90: mined(7, **moved)}).wait()
    assert capsys.readouterr().err.splitlines() == [
        "5 of 6 confirmations",
        "Reorg: the confirmations fell from 5 to 3.",
        "3 of 6 confirmations",
        "Reorg: the payment has left its block, and has moved to another.",
        "It now needs 7 confirmations, and not 6.",
        "1 of 7 confirmations",
        "7 of 7 confirmations",
    ]


def test_a_mined_payment_costs_a_request_every_30_s():
    story = Story({0: mined(1), 600: mined(K)})
    story.wait()
    assert len(story.asked) == 1 + 600 / 30


@pytest.mark.parametrize("address", [{}, ADDRESS])
def test_what_was_never_seen_is_held_after_the_grace(address):
    story = Story({0: gone(trace="1.made from --block-hash")})
    code, text, _ = story.wait(**address)
    assert (code, story.ended_at, "Check the txid" in text) == (ExitCode.HELD, 30, True)
    assert Story({0: gone(), 29: mined(K)}).wait(**address).code == ExitCode.OK


def bumped(then):
    """The rival pushes the payment out of the mempool at 10 s, and is mined hours later."""
    return Story({0: in_mempool(), 10: gone(trace="1.heard"), 9_000: replaced(BUMP)}, then)


def test_a_fee_bump_is_followed_however_long_it_takes_to_be_mined():
    story = bumped({9_000: mined(1), 9_750: mined(K)})
    code, text, answer = story.wait(**ADDRESS)
    assert (code, story.ended_at, answer["txid"], BUMP in text) == (ExitCode.OK, 9_750, BUMP, True)
    first_about_it = next(query for query in story.asked if query.txid == BUMP)
    assert (first_about_it.trace, first_about_it.after, first_about_it.address) == (None, None, "ltc1qshop")


def test_a_replacement_that_pays_less_is_held():
    code, text, _ = bumped({0: mined(1, status="hold", reason="underpaid", paid="0.001")}).wait(**ADDRESS)
    assert (code, "pays 0.001 coins to this address, and not 25" in text, BUMP in text) == (3, True, True)


def test_without_an_address_nothing_is_followed():
    story = bumped({0: mined(K)})
    code, text, _ = story.wait()
    assert (code, story.ended_at, "disappeared" in text) == (ExitCode.HELD, 40, True)
    code, text, _ = Story({0: replaced(BUMP)}, {0: mined(K)}).wait()
    assert (code, "With --address" in text) == (ExitCode.HELD, True)


def test_the_timeout_ends_the_wait_for_a_replacement():
    story = bumped({0: mined(K)})
    assert (story.wait(**ADDRESS, timeout=500).code, story.ended_at) == (ExitCode.HELD, 500)


def test_a_replaced_payment_can_come_back():
    story = Story(
        {0: in_mempool(), 150: replaced(BUMP), 300: mined(2), 900: mined(K)},
        {0: mined(1), 300: replaced(FIRST)},
    )
    code, text, answer = story.wait(**ADDRESS)
    assert (code, story.ended_at, answer["txid"], "replacement" in text) == (ExitCode.OK, 900, FIRST, False)


def test_two_that_are_said_to_replace_each_other_are_held():
    story = Story({0: replaced(BUMP)}, {0: replaced(FIRST)})
    assert (story.wait(**ADDRESS).code, story.ended_at) == (ExitCode.HELD, 30)


@pytest.mark.parametrize(
    ("said", "address", "ended_at", "phrase"),
    [
        (gone(warnings=MWEB, trace="1.heard"), ADDRESS, 40, "MWEB"),
        (gone(warnings=MWEB, trace="1.heard"), {}, 40, "MWEB"),
        (in_mempool(status="hold", reason="unverifiable", warnings=MWEB), ADDRESS, 10, "MWEB"),
        (mined(1, status="hold", reason="unverifiable", paid=None), ADDRESS, 10, "cannot show"),
        (gone(seen="invalid", reason="failed"), {}, 10, "no longer valid"),
        (mined(1, status="hold", reason="failed"), {}, 10, "moved no money"),
        (mined(1, status="hold", reason="no_safe_depth", k=None), {}, 10, "no depth is safe"),
    ],
)
def test_each_hold_is_explained(said, address, ended_at, phrase):
    story = Story({0: in_mempool(), 10: said})
    code, text, _ = story.wait(**address)
    assert (code, story.ended_at, phrase in text) == (ExitCode.HELD, ended_at, True)


@pytest.mark.parametrize(
    "change", [{"confirmations": 5}, {"k": None}, {"k": 0}, {"paid": None}, {"paid": "24.99999999"}]
)
def test_an_answer_that_does_not_add_up_is_not_safe(change):
    with pytest.raises(CommandError, match="says safe"):
        Story({0: mined(K) | change}).wait(**ADDRESS)


@pytest.mark.parametrize("timeout", [0, 100])
def test_the_timeout_is_kept(timeout):
    story = Story({0: mined(1)})
    assert (story.wait(timeout=timeout).code, story.ended_at) == (ExitCode.TIMED_OUT, timeout)


def test_the_timeout_cuts_off_silence():
    story = Story({0: mined(1), 20: "silence"})
    with pytest.raises(OutageError, match="no answer"):
        story.wait(timeout=100)
    assert story.ended_at == 105


def outage(fault):
    """Its sentence names another fault, which must not matter."""
    return OutageError("Node 1 refused the login, and is being read for the first time.", fault)


def failure(story, **patience):
    with pytest.raises(CommandError) as raised:
        story.wait(**patience)
    return raised.value.exit_code, story.ended_at


@pytest.mark.parametrize("fault", sorted(SETUP_FAULTS))
def test_a_wrong_setup_ends_it_at_once_unless_it_has_worked(fault):
    assert failure(Story({0: outage(fault)})) == (ExitCode.ERROR, 0)
    assert Story({0: mined(1), 10: outage(fault), 500: mined(K)}).wait().code == ExitCode.OK


@pytest.mark.parametrize(
    ("fault", "patience_s"),
    [
        (None, 15),
        ("unreachable", 15),
        ("timeout", 15),
        ("syncing", 600),
        ("behind", 600),
        ("unheard_of", 600),
    ],
)
def test_how_long_an_outage_may_last(fault, patience_s):
    assert failure(Story({0: outage(fault)})) == (ExitCode.UNAVAILABLE, patience_s)
    assert failure(Story({0: outage(fault)}), max_outage=40) == (ExitCode.UNAVAILABLE, 40)
    assert failure(Story({0: outage(fault)}), timeout=7) == (ExitCode.UNAVAILABLE, 7)
    assert failure(Story({0: mined(1), 30: outage(fault)})) == (ExitCode.UNAVAILABLE, 630)


def test_a_first_read_is_no_outage(capsys):
    assert Story({0: outage("first_read"), 2_000: mined(K)}).wait(max_outage=5).code == ExitCode.OK
    assert capsys.readouterr().err.count("That can take minutes") == 1


def test_a_node_that_comes_back_gets_a_new_grace():
    story = Story({0: gone(), 20: outage("syncing"), 100: gone()})
    assert (story.wait().code, story.ended_at) == (ExitCode.HELD, 130)
