"""The example ledger's books: deposits, balances and a record, in SQLite. ledger.py runs them.

They have one rule: a balance is the sum of the deposits whose last `available` was true.

A deposit's status is kdeep's last verdict, or one of these:

    replaced     a rival transaction is in a block. If the rival pays us, it is a deposit of its own
    dropped      it has been gone for so long that only the wallet is still watched for its return
    set_aside    it may be a double, or kdeep refuses it, so it waits for a person
    written_off  a person has closed it
"""

import json
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import MAX_PREC, Decimal, localcontext
from typing import Any

Json = dict[str, Any]
Ask = Callable[[Json], Json]
# From where it left off, or None at first, to its payments since then and where to go on from.
Wallet = Callable[[str | None], tuple[list[Json], str]]

# The first format of the database. A new one is made so too, and then takes the same upgrade as an old one.
SCHEMA = """CREATE TABLE IF NOT EXISTS deposits (
    arrival INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, account TEXT NOT NULL, amount TEXT NOT NULL,
    txid TEXT NOT NULL, block_hash TEXT, status TEXT NOT NULL DEFAULT 'wait', reason TEXT,
    credited_at_k INTEGER, assumptions TEXT);
CREATE TABLE IF NOT EXISTS balances (account TEXT PRIMARY KEY, balance TEXT NOT NULL);"""
TX = "lower(substr(txid, -64))"  # One spelling for a txid, whatever its case and with or without 0x.
UPGRADE = [
    "ALTER TABLE deposits ADD address TEXT",
    "ALTER TABLE deposits ADD source TEXT",  # 'wallet' or 'hand'. Null until the ledger has seen the row.
    "ALTER TABLE deposits ADD trace TEXT",
    "ALTER TABLE deposits ADD confirmations INTEGER NOT NULL DEFAULT 0",
    "ALTER TABLE deposits ADD height INTEGER",  # Of its block.
    "ALTER TABLE deposits ADD available INTEGER NOT NULL DEFAULT 0",
    "ALTER TABLE deposits ADD was_available INTEGER NOT NULL DEFAULT 0",
    "ALTER TABLE deposits ADD replaced_by TEXT",
    "ALTER TABLE deposits ADD gone_since INTEGER",  # The chain's height when its transaction went.
    "UPDATE deposits SET available = 1, was_available = 1 WHERE credited_at_k IS NOT NULL",
    f"CREATE INDEX by_transaction ON deposits ({TX})",
    "CREATE INDEX by_status ON deposits (status, height)",
    "CREATE INDEX unseen ON deposits (arrival) WHERE source IS NULL",
    "CREATE TABLE wallet (one INTEGER PRIMARY KEY, cursor TEXT NOT NULL)",
    "CREATE TABLE record (entry INTEGER PRIMARY KEY, time REAL NOT NULL, kind TEXT NOT NULL, facts TEXT)",
    "CREATE TRIGGER no_change BEFORE UPDATE ON record BEGIN SELECT RAISE(ABORT, 'append only'); END",
    "CREATE TRIGGER no_removal BEFORE DELETE ON record BEGIN SELECT RAISE(ABORT, 'append only'); END",
    # What has been taken back out of a balance, and not made good by the transaction that replaced it.
    "DROP VIEW IF EXISTS frozen",
    f"""CREATE VIEW frozen AS SELECT account, id, amount FROM deposits AS old
        WHERE was_available AND NOT available AND status != 'written_off' AND NOT EXISTS (
            SELECT 1 FROM deposits WHERE {TX} = substr(old.replaced_by, -64) AND available
            AND account = old.account AND amount + 0 >= old.amount + 0)""",
    "PRAGMA user_version = 2",
]
# The statuses of the deposits that kdeep is asked about. Credited ones go first, since none may be left out.
OPEN = """SELECT * FROM deposits WHERE status IN ('wait', 'credited', 'reversed', 'hold', 'replaced')
    ORDER BY credited_at_k IS NULL, status IN ('hold', 'replaced'), arrival LIMIT 9990"""
NEWEST_SETTLED = "SELECT * FROM deposits WHERE status = 'settled' ORDER BY height DESC, arrival DESC LIMIT 10"
LAST_SETTLE_K = """SELECT json_extract(facts, '$.settle_k') FROM record WHERE kind = 'answer'
    ORDER BY entry DESC LIMIT 1"""
FIELDS = "id", "amount", "txid", "address", "block_hash", "trace", "credited_at_k"
# What the record keeps of each answer, besides its verdicts.
BASIS = "height", "tip_hash", "settle_k", "assumptions", "warnings"
# A transaction that is gone is asked about for this many blocks more, since a reorg can bring it back.
WATCH_GONE_FOR = 1008


class RefusedError(Exception):
    """Asking again will not help. `field` is the part of the request that is at fault, if there is one."""

    def __init__(self, message: str, field: str = "") -> None:
        super().__init__(message)
        self.field = field


class Books:
    """Each public method does all of its work or none, so after an error or a kill just call it again."""

    def __init__(self, path: str, tell: Callable[[str], None] = lambda _: None) -> None:
        self.db, self.tell = sqlite3.connect(path, timeout=300, isolation_level=None), tell
        self.db.row_factory = sqlite3.Row
        self.db.executescript(SCHEMA)
        with self._alone():
            if not self.db.execute("PRAGMA user_version").fetchone()[0]:
                for statement in UPGRADE:
                    self.db.execute(statement)
                # The first format left a reversed deposit in its balance.
                for row in self._rows("SELECT * FROM deposits WHERE status = 'reversed'"):
                    self._save(row, available=False)
                    self._note("upgrade", id=row["id"], available=False)

    def balances(self) -> dict[str, Decimal]:
        return {account: Decimal(balance) for account, balance in self._rows("SELECT * FROM balances")}

    def read_wallet(self, wallet: Wallet) -> None:
        with self._alone():
            last = self.db.execute("SELECT cursor FROM wallet").fetchone()
            payments, cursor = wallet(last and last["cursor"])
            # Books that were kept without this wallet may have dealt with its old payments in other ways.
            is_history = not last and bool(self._rows("SELECT 1 FROM deposits LIMIT 1"))
            for payment in payments:
                self._take_payment(payment, is_history)
            self.db.execute("REPLACE INTO wallet VALUES (1, ?)", [cursor])

    def _take_payment(self, payment: Json, is_history: bool) -> None:
        rows = self._rows(f"SELECT * FROM deposits WHERE {TX} = ? OR id = ?", payment["txid"], payment["id"])
        row = next((row for row in rows if row["id"] == payment["id"]), None)
        twins = [other for other in rows if other["source"] != "wallet"]
        is_booked = any(
            Decimal(other["amount"]) == Decimal(payment["amount"])
            and (is_history or other["account"] == payment["account"])
            for other in twins
        )
        if row is None and not is_booked:
            self.db.execute(
                "INSERT INTO deposits (id, account, amount, txid, address, block_hash, source) "
                "VALUES (:id, :account, :amount, :txid, :address, :block_hash, 'wallet')",
                payment,
            )
            self._note("payment", **payment)
            if twins:
                self._set_aside(self._row(payment["id"]), f"it has the transaction of {twins[0]['id']!r}")
            elif is_history and payment["is_mined"]:
                self._set_aside(self._row(payment["id"]), "it was mined before the wallet was first read")
        elif row and payment["is_mined"] and row["status"] != "settled":
            # After a long stop, kdeep finds a transaction only with the hash of its block.
            status = "wait" if row["status"] == "dropped" else row["status"]
            self._save(row, status=status, block_hash=payment["block_hash"] or row["block_hash"])

    def update(self, ask: Ask) -> Json:
        """Asks about every open deposit, does what the answer says, and gives that answer."""
        with self._alone():
            self._look_at_new_rows()
            while not (asked := self._ask_once(ask)):
                pass
            rows, answer = asked
            pairs = list(zip(rows, answer["deposits"], strict=True))
            changed = [row["id"] for row, verdict in pairs if self._obey(row, verdict, answer)]
            if changed:
                deposits = [_for_the_record(*pair) for pair in pairs]
                basis = {name: answer[name] for name in BASIS}
                self._note("answer", changed=changed, deposits=deposits, **basis)
        return answer

    def _look_at_new_rows(self) -> None:
        """A row that was added by hand may name a payment that is in the books already."""
        earlier = f"SELECT id FROM deposits WHERE {TX} = ? AND arrival < ? LIMIT 1"
        for row in self._rows("SELECT * FROM deposits WHERE source IS NULL"):
            self._save(row, source="hand")
            twins = self._rows(earlier, row["txid"][-64:].lower(), row["arrival"])
            if twins and row["credited_at_k"] is None and row["status"] != "written_off":
                self._set_aside(row, f"it has the transaction of {twins[0]['id']!r}")

    def _ask_once(self, ask: Ask) -> tuple[list[sqlite3.Row], Json] | None:
        """None if the question has changed, and must be asked again.

        The newest settled deposits go along as lookouts. While their blocks stand, so do those of all older
        ones. Without them, a very deep reorg could let a payment count as settled and again as its rival."""
        lookouts = self._rows(NEWEST_SETTLED)
        rows = lookouts + self._rows(OPEN)
        try:
            answer = ask({"deposits": [{n: row[n] for n in FIELDS if row[n] is not None} for row in rows]})
        except RefusedError as error:
            place = error.field.split(".")
            if len(place) < 3 or rows[int(place[1])]["credited_at_k"] is not None:
                raise
            self._set_aside(rows[int(place[1])], str(error))  # One bad row must not stop all the others.
            return None
        verdicts = zip(lookouts, answer["deposits"], strict=False)
        # A hold says only that the node cannot tell, as when it has pruned the block.
        moved = [
            row
            for row, new in verdicts
            if new["status"] != "hold" and (new["block_hash"] != row["block_hash"] or not new["available"])
        ]
        for row in moved:
            self._save(row, status="credited")
        return None if moved else (rows, answer)

    def _obey(self, row: sqlite3.Row, verdict: Json, answer: Json) -> bool:
        """Gives whether that is news."""
        if row["status"] == "settled":
            return False
        new = {name: verdict[name] for name in ("status", "reason", "confirmations", "available")}
        new |= {name: verdict[name] or row[name] for name in ("block_hash", "trace", "replaced_by")}
        if verdict["confirmations"]:
            new["height"] = answer["height"] - verdict["confirmations"] + 1
        if verdict["status"] == "credit":
            assumptions = json.dumps(answer["assumptions"])
            new |= {
                "status": "credited",
                "credited_at_k": verdict["confirmations"],
                "assumptions": assumptions,
            }
        if verdict["seen"] == "replaced":
            # As a credit it would take room from the others. If it comes back, it waits like a new deposit.
            new |= {"status": "replaced", "credited_at_k": None}
        is_lost = verdict["seen"] == "nowhere" and row["source"] == "wallet" and not new["block_hash"]
        is_gone = is_lost or verdict["seen"] == "replaced"
        new["gone_since"] = (row["gone_since"] or answer["height"]) if is_gone else None
        if is_gone and answer["height"] > new["gone_since"] + WATCH_GONE_FOR:
            new |= {"status": "dropped", "gone_since": None}
        self._save(row, **new)
        is_news = any(new[name] != row[name] for name in ("status", "reason", "available"))
        if is_news and (row["available"] > new["available"] or (new["status"] == "hold" and not is_gone)):
            self.tell(
                f"Have a person look at {row['id']!r}: {new['status']}, {new['reason'] or 'taken back'}"
            )
        return is_news

    def decide(self, action: str, id_: str, why: str) -> None:
        """A person's decision: `approve`, `write_off` or `reopen`."""
        with self._alone():
            row = self._row(id_)
            can_approve = action == "approve" and row["status"] == "hold" and row["confirmations"]
            if can_approve and row["reason"] in ("underpaid", "unverifiable"):
                # The person vouches for what it pays, and it then waits like any other.
                self._save(row, status="wait", reason=None, address=None)
            elif can_approve and row["reason"] in ("over_limit", "no_safe_depth"):
                # The person takes the risk. It still waits as long as the largest deposit within the limits.
                depth = max(row["confirmations"], *(k or 0 for (k,) in self._rows(LAST_SETTLE_K)), 1)
                self._save(row, status="credited", credited_at_k=depth)
            elif action == "write_off":
                self._save(row, status="written_off", available=False)
            elif action == "reopen" and row["status"] in ("set_aside", "written_off", "dropped"):
                self._save(
                    row, status="wait", reason=None, credited_at_k=None, source=row["source"] or "hand"
                )
            else:
                raise RefusedError(
                    f"{id_!r} is {row['status']}, with {row['confirmations']} confirmations. Only a hold in "
                    "a block, that has not failed, can be approved. Only what is set aside, written off or "
                    "dropped can be reopened."
                )
            self._note(action, id=id_, why=why)

    def replay(self, id_: str, ask: Ask) -> Iterator[tuple[Json, str | None]]:
        """Each entry of the record about a deposit. With an answer comes the status that `ask`, which stands
        for /v1/deposits, gives the deposit when it is told the same facts."""
        for entry in self.db.execute("SELECT * FROM record ORDER BY entry"):
            facts = {"time": entry["time"], "kind": entry["kind"]} | json.loads(entry["facts"])
            if facts.get("id") == id_:
                yield facts, None
            elif id_ in facts.get("changed", ()):
                answer = ask(
                    facts["assumptions"] | {"deposits": [each["facts"] for each in facts["deposits"]]}
                )
                for then, now in zip(facts.pop("deposits"), answer["deposits"], strict=True):
                    if now["id"] == id_:
                        yield facts | then["verdict"], now["status"]

    def _save(self, row: sqlite3.Row, **new: Any) -> None:
        """The only place where a balance changes."""
        if change := new.get("available", row["available"]) - row["available"]:
            old = self.db.execute(
                "SELECT balance FROM balances WHERE account = ?", [row["account"]]
            ).fetchone()
            with localcontext(prec=MAX_PREC):  # By default, Decimal rounds to 28 digits.
                balance = Decimal(old["balance"] if old else 0) + change * Decimal(row["amount"])
            self.db.execute("REPLACE INTO balances VALUES (?, ?)", [row["account"], f"{balance:f}"])
            new["was_available"] = True
        columns = ", ".join(f"{name} = ?" for name in new)
        self.db.execute(f"UPDATE deposits SET {columns} WHERE id = ?", [*new.values(), row["id"]])

    def _set_aside(self, row: sqlite3.Row, why: str) -> None:
        self._save(row, status="set_aside", reason=why)
        self._note("set_aside", id=row["id"], why=why)
        self.tell(f"Have a person reopen or write off {row['id']!r}: {why}")

    def _note(self, kind: str, **facts: Any) -> None:
        self.db.execute("INSERT INTO record VALUES (NULL, ?, ?, ?)", [time.time(), kind, json.dumps(facts)])

    def _row(self, id_: str) -> sqlite3.Row:
        if not (rows := self._rows("SELECT * FROM deposits WHERE id = ?", id_)):
            raise RefusedError(f"No deposit has the id {id_!r}.")
        return rows[0]

    def _rows(self, query: str, *values: Any) -> list[sqlite3.Row]:
        return self.db.execute(query, values).fetchall()

    @contextmanager
    def _alone(self) -> Iterator[None]:
        with self.db:
            self.db.execute("BEGIN IMMEDIATE")  # Without this lock, two callers could each use up one limit.
            yield


def _for_the_record(row: sqlite3.Row, verdict: Json) -> Json:
    """The deposit as /v1/deposits takes it, and what kdeep said."""
    facts = {name: row[name] for name in ("id", "amount", "credited_at_k")}
    facts["confirmations"] = verdict["confirmations"]
    facts["locked"] = verdict["reason"] == "locked"
    facts["failed"] = verdict["status"] == "hold" and verdict["reason"] not in ("over_limit", "no_safe_depth")
    kept = "status", "reason", "confirmations", "available", "seen", "replaced_by", "paid", "block_hash"
    return {"facts": facts, "verdict": {name: verdict[name] for name in kept}}
