"""The example ledger's books, in this process, with a toy in kdeep's place."""

import sqlite3
import sys
from contextlib import closing, suppress
from decimal import Decimal
from itertools import count

import pytest

from examples import books as module
from examples.books import WATCH_GONE_FOR, Books, RefusedError
from tests.support.processes import ROOT

A, B, C = "aa" * 32, "bb" * 32, "cc" * 32
# More digits than a float or Decimal's default precision keeps.
LONG = "0.1000000000000000000000000000000001"


class Toy:
    """A chain, with a wallet and a kdeep on it. It credits at 3 confirmations, settles 5 later, and holds
    what is above 100. A and B are rivals."""

    def __init__(self):
        self.height, self.blocks, self.mempool, self.listed, self.asked = 100, {}, set(), [], []

    def pay(self, txid, amount="60", account="ann", vout=0):
        self.mempool.add(txid)
        payment = {"id": f"{txid[0]}{vout}", "account": account, "amount": amount, "txid": txid}
        self.listed.append(payment | {"address": f"{account}'s"})

    def mine(self, blocks, *txids):
        self.blocks |= {txid: (self.height + 1, f"{txid[0]}{self.height + 1}") for txid in txids}
        self.mempool -= set(txids)
        self.height += blocks

    def wallet(self, _cursor):
        places = [self.blocks.get(each["txid"], (0, None))[1] for each in self.listed]
        pairs = zip(self.listed, places, strict=True)
        return [each | {"block_hash": at, "is_mined": bool(at)} for each, at in pairs], "here"

    def ask(self, body):
        self.asked = body["deposits"]
        for row, deposit in enumerate(self.asked):
            if deposit.get("address") == "typo's":
                raise RefusedError("It is no address.", f"deposits.{row}.address")
        basis = {"height": self.height, "tip_hash": "", "settle_k": 5, "assumptions": {}, "warnings": []}
        return basis | {"deposits": [self._verdict(each) for each in self.asked]}

    def _verdict(self, deposit):
        txid, at_k = deposit["txid"][-64:].lower(), deposit.get("credited_at_k")
        height, block = self.blocks.get(txid, (self.height + 1, None))
        depth, rival = self.height - height + 1, {A: B, B: A}.get(txid)
        rival = rival if rival in self.blocks else None
        seen = "block" if block else "replaced" if rival else "mempool" if txid in self.mempool else "nowhere"
        if at_k:
            status, reason = "reversed" if not depth else "settled" if depth >= at_k + 5 else "credited", None
        elif seen in ("replaced", "nowhere") or Decimal(deposit["amount"]) > 100:
            status, reason = "hold", "over_limit" if seen in ("block", "mempool") else "not_found"
        elif deposit.get("address") == "mweb's":
            status, reason = "hold", "unverifiable"
        else:
            status, reason = ("credit", None) if depth >= 3 else ("wait", "too_shallow")
        available = status in ("credit", "settled") or (status == "credited" and depth >= at_k)
        verdict = {"status": status, "reason": reason, "confirmations": depth, "available": available}
        return verdict | {"block_hash": block, "seen": seen, "replaced_by": rival, "paid": None, "trace": "t"}


class Shop(Toy):
    def __init__(self, path=":memory:"):
        super().__init__()
        self.told = []
        self.books = Books(path, self.told.append)

    def step(self):
        """Gives Ann's balance, which must be the sum of what is available."""
        self.books.read_wallet(self.wallet)
        self.books.update(self.ask)
        amounts = self.sql("SELECT amount FROM deposits WHERE available AND account = 'ann'")
        balance = self.books.balances().get("ann", 0)
        assert balance == sum(Decimal(amount) for (amount,) in amounts)
        return balance

    def sql(self, statement, *values):
        return [tuple(row) for row in self.books.db.execute(statement, values)]

    def statuses(self):
        return dict(self.sql("SELECT id, status FROM deposits"))

    def add(self, id_, txid, amount="60"):
        self.sql(
            "INSERT INTO deposits (id, account, amount, txid) VALUES (?, 'ann', ?, ?)", id_, amount, txid
        )


@pytest.fixture
def shop():
    made = Shop()
    with closing(made.books.db):
        yield made


def credited(shop, txid=A):
    shop.pay(txid)
    shop.mine(3, txid)
    assert shop.step() == 60


def test_a_deposit_that_is_mined_again_counts_only_at_its_old_depth(shop):
    credited(shop)
    del shop.blocks[A]
    assert (shop.step(), shop.sql("SELECT * FROM frozen")) == (0, [("ann", "a0", "60")])
    shop.mine(1, A)
    assert (shop.step(), shop.statuses(), len(shop.sql("SELECT * FROM frozen"))) == (0, {"a0": "credited"}, 1)
    shop.mine(2)
    assert (shop.step(), shop.sql("SELECT * FROM frozen"), len(shop.told)) == (60, [], 1)


def test_a_payment_and_its_fee_bump_count_once_whichever_is_on_the_chain(shop):
    credited(shop)
    shop.pay(B)
    for winner, loser in (B, A), (A, B), (B, A):
        del shop.blocks[loser]
        shop.mine(2, winner)
        assert (shop.step(), len(shop.sql("SELECT * FROM frozen")) > 0) == (0, True)
        shop.mine(1)
        assert (shop.step(), shop.sql("SELECT * FROM frozen")) == (60, [])
        # What was replaced is not sent as a credit, and so takes no room.
        assert [each for each in shop.asked if "credited_at_k" in each] == []


def test_a_reorg_below_many_settled_deposits_counts_none_twice(shop):
    credited(shop)
    others = [f"{n:064x}" for n in range(1, 26)]
    for n, txid in enumerate(others):
        shop.pay(txid, "1", "bob", n)
        shop.mine(1, txid)
        shop.step()
    shop.mine(9), shop.step(), shop.mine(20), shop.step()
    assert set(shop.statuses().values()) == {"settled"}
    assert (shop.step(), len(shop.asked)) == (60, 10)

    del shop.blocks[A]
    shop.pay(B)
    shop.mine(40, B, *others)
    assert (shop.step(), shop.books.balances()["bob"], shop.statuses()["a0"]) == (60, 25, "replaced")


def test_what_stays_gone_is_dropped_until_the_wallet_sees_it_mined(shop):
    shop.pay(A), shop.pay(C, "1")
    shop.step()
    shop.mempool.clear()
    shop.mine(1, B)
    shop.step()
    shop.mine(WATCH_GONE_FOR)
    assert (shop.step(), shop.statuses()) == (0, {"a0": "replaced", "c0": "hold"})
    shop.mine(1)
    assert (shop.step(), shop.step(), shop.asked, shop.told) == (0, 0, [], [])
    del shop.blocks[B]
    shop.mine(3, A, C)
    assert shop.step() == 61


def test_one_txid_in_three_spellings_counts_once(shop):
    for number, txid in enumerate([A, A.upper(), f"0x{A}"]):
        shop.add(f"hand{number}", txid)
    shop.mine(3, A)
    assert shop.step() == 60
    shop.mine(9)
    shop.pay(A)
    shop.step()
    shop.add("late", A)
    assert shop.step() == 60
    assert list(shop.statuses().values()) == ["settled", "set_aside", "set_aside", "set_aside"]


def test_one_transaction_may_pay_two_customers(shop):
    shop.pay(A), shop.pay(A, "7", "bob", 1)
    shop.mine(3, A)
    assert (shop.step(), shop.books.balances()["bob"]) == (60, 7)


def test_a_deposit_that_kdeep_refuses_stops_no_other(shop):
    shop.pay(C, account="typo")
    credited(shop)
    assert (shop.statuses()["c0"], "It is no address" in shop.told[0]) == ("set_aside", True)


def test_an_approved_deposit_is_still_watched(shop):
    shop.pay(A, "500")
    shop.step()
    with pytest.raises(RefusedError, match="0 confirmations"):
        shop.books.decide("approve", "a0", "")
    shop.mine(4, A)
    assert (shop.step(), shop.told) == (0, ["Have a person look at 'a0': hold, over_limit"])
    shop.books.decide("approve", "a0", "Known customer")
    assert (shop.step(), shop.asked[0]["credited_at_k"]) == (0, 5)
    shop.mine(1)
    assert shop.step() == 500
    del shop.blocks[A]
    assert shop.step() == 0


def test_approving_what_a_deposit_pays_does_not_shorten_its_wait(shop):
    shop.pay(A, account="mweb")
    shop.mine(1, A)
    shop.step()
    shop.books.decide("approve", "a0", "The wallet shows it")
    assert (shop.step(), shop.books.balances(), shop.statuses()) == (0, {}, {"a0": "wait"})
    shop.mine(2)
    assert (shop.step(), shop.books.balances()) == (0, {"mweb": 60})


def test_a_payment_that_a_row_added_by_hand_hides_is_shown_to_a_person(shop):
    shop.step()
    shop.add("by hand", A)
    shop.pay(A, "7", "bob", 1)
    shop.mine(3, A)
    assert (shop.step(), shop.statuses()["a1"], "'by hand'" in shop.told[0]) == (60, "set_aside", True)


def test_a_write_off_stands_until_a_person_reopens_it(shop):
    credited(shop)
    with pytest.raises(RefusedError, match="is credited"):
        shop.books.decide("reopen", "a0", "")
    with pytest.raises(RefusedError, match="No deposit"):
        shop.books.decide("write_off", "a1", "")
    shop.books.decide("write_off", "a0", "Refunded")
    assert (shop.step(), shop.asked, shop.sql("SELECT * FROM frozen")) == (0, [], [])
    shop.books.decide("reopen", "a0", "A mistake")
    assert shop.step() == 60
    assert [kind for (kind,) in shop.sql("SELECT kind FROM record")] == [
        *("payment", "answer", "write_off", "reopen", "answer")
    ]


@pytest.mark.parametrize("statement", ["DELETE FROM record", "UPDATE record SET facts = ''"])
def test_the_record_is_only_added_to(shop, statement):
    credited(shop)
    with pytest.raises(sqlite3.IntegrityError, match="append only"):
        shop.sql(statement)


def test_without_an_answer_nothing_changes(shop):
    def silent(_body):
        raise TimeoutError

    shop.add("a", A), shop.add("twin", A)
    before = list(shop.books.db.iterdump())
    with pytest.raises(TimeoutError):
        shop.books.update(silent)
    assert list(shop.books.db.iterdump()) == before


class CutShortError(Exception):
    pass


def test_an_error_at_any_line_leaves_all_or_nothing():
    def update(stop_at):
        shop, lines = Shop(), count(1)
        shop.add("a", A, LONG), shop.add("c", C, "0.2"), shop.add("twin", C)
        shop.mine(3, A, C)

        def trace(frame, event, _):
            # The lock's own lines are left out, as an error there would come after the commit or before it.
            is_ours = frame.f_code.co_filename == module.__file__ and frame.f_code.co_name != "_alone"
            if is_ours and event == "line" and shop.books.db.in_transaction and next(lines) == stop_at:
                raise CutShortError
            return trace if is_ours else None

        before, tracer = shop.sql("SELECT * FROM deposits"), sys.gettrace()
        with closing(shop.books.db):
            with suppress(CutShortError):
                sys.settrace(trace)
                try:
                    shop.books.update(shop.ask)
                    return None
                finally:
                    sys.settrace(tracer)
            shop.books.db.rollback()  # As a kill would. The last line of a `with` skips its own rollback.
            assert (shop.sql("SELECT * FROM deposits"), shop.books.balances()) == (before, {})
            shop.books.update(shop.ask)
            return shop.books.balances()["ann"]

    balances = list(iter(map(update, count(1)).__next__, None))
    assert (len(balances) > 50, set(balances)) == (True, {Decimal("0.3000000000000000000000000000000001")})


@pytest.mark.parametrize(
    "dump", sorted(ROOT.glob("tests/release/*/ledger.sql")), ids=lambda path: path.parent.name
)
def test_a_released_database_opens_whole(tmp_path, dump):
    with closing(sqlite3.connect(tmp_path / "old.db")) as old:
        old.executescript(dump.read_text())
        columns = ", ".join(row[1] for row in old.execute("PRAGMA table_info(deposits)"))
        rows = old.execute("SELECT * FROM deposits").fetchall()
    for _ in range(2):
        shop = Shop(tmp_path / "old.db")
        assert shop.sql(f"SELECT {columns} FROM deposits") == rows
        # Bob had 4.00100001, of which 4 were reversed.
        assert shop.books.balances() == {"ann": Decimal("6.75"), "bob": Decimal("0.00100001")}
        assert shop.sql("SELECT * FROM frozen") == [("bob", "004", "4")]

    # The wallet lists what the books have under other ids, one that they never had, and one that is new.
    for vout, (txid, amount) in enumerate(shop.sql("SELECT txid, amount FROM deposits")):
        shop.pay(txid, amount, vout=vout + 1)
    shop.pay(A), shop.pay(C)
    shop.mine(9, A)
    shop.books.read_wallet(shop.wallet)
    assert shop.sql("SELECT id, status FROM deposits")[len(rows) :] == [("a0", "set_aside"), ("c0", "wait")]
