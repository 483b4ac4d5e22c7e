"""Credits each deposit exactly once. After each block, run: python ledger.py DATABASE KDEEP_URL

Your wallet's watcher adds rows to `deposits` and keeps their `confirmations` current, with 0 after a reorg.
"""

import json
import os
import sqlite3
import sys
from decimal import MAX_PREC, Decimal, localcontext
from typing import Any
from urllib.error import HTTPError
from urllib.request import Request, urlopen

POLICY = {"preset": "litecoin", "attacker_share": 0.3, "block_reward": 6.25, "max_amount": "1000"}
SCHEMA = """
CREATE TABLE IF NOT EXISTS deposits (
    arrival INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, account TEXT NOT NULL, amount TEXT NOT NULL,
    confirmations INTEGER NOT NULL, status TEXT NOT NULL DEFAULT 'wait', reason TEXT,
    credited_at_k INTEGER, assumptions TEXT);
CREATE TABLE IF NOT EXISTS balances (account TEXT PRIMARY KEY, balance TEXT NOT NULL);
-- Pay nothing out of these accounts. A deposit that is mined again leaves this view by itself.
CREATE VIEW IF NOT EXISTS frozen AS SELECT account, id, amount FROM deposits WHERE status = 'reversed';
"""


def connect(path: str) -> sqlite3.Connection:
    db = sqlite3.connect(path, timeout=300, isolation_level=None)
    db.row_factory = sqlite3.Row
    db.executescript(SCHEMA)
    return db


def ask(url: str, rows: list[sqlite3.Row]) -> Any:
    fields = ("id", "amount", "confirmations", "credited_at_k")
    deposits = [{name: row[name] for name in fields if row[name] is not None} for row in rows]
    request = Request(f"{url}/v1/deposits", json.dumps(POLICY | {"deposits": deposits}).encode())
    request.add_header("Content-Type", "application/json")
    if key := os.environ.get("KDEEP_TOKEN"):
        request.add_header("Authorization", f"Bearer {key}")
    try:
        with urlopen(request, timeout=150) as response:
            return json.load(response)
    except HTTPError as error:
        raise RuntimeError(f"kdeep answered {error.code}: {error.read().decode()}") from None


def credit(db: sqlite3.Connection, row: sqlite3.Row, assumptions: Any) -> None:
    old = db.execute("SELECT balance FROM balances WHERE account = ?", [row["account"]]).fetchone()
    with localcontext(prec=MAX_PREC):  # By default, Decimal rounds to 28 digits.
        balance = Decimal(old["balance"] if old else 0) + Decimal(row["amount"])
    db.execute("REPLACE INTO balances VALUES (?, ?)", [row["account"], f"{balance:f}"])
    mark = "UPDATE deposits SET credited_at_k = confirmations, assumptions = ? WHERE id = ?"
    db.execute(mark, [json.dumps(assumptions), row["id"]])


def update(db: sqlite3.Connection, url: str) -> None:
    """All or nothing: after an error or a kill, just run it again."""
    with db:
        # Locked until the answer is stored, or two callers could each use up the same limit.
        db.execute("BEGIN IMMEDIATE")
        rows = db.execute("SELECT * FROM deposits WHERE status != 'settled' ORDER BY arrival").fetchall()
        answer = ask(url, rows)
        for row, verdict in zip(rows, answer["deposits"], strict=True):
            status, reason = verdict["status"], verdict.get("reason")
            if status == "credit" and row["credited_at_k"] is None:
                credit(db, row, answer["assumptions"])
                status = "credited"
            elif status in ("hold", "reversed"):
                print(f"Have a person look at {row['id']!r}: {reason or status}", file=sys.stderr)
            elif status not in ("wait", "credited", "settled"):
                raise ValueError(f"Unexpected status for {row['id']!r}: {status}")
            db.execute("UPDATE deposits SET status = ?, reason = ? WHERE id = ?", [status, reason, row["id"]])
    for warning in answer["warnings"]:
        print(f"Warning: {warning['message']}", file=sys.stderr)


if __name__ == "__main__":
    update(connect(sys.argv[1]), sys.argv[2])
