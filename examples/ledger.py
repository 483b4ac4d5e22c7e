"""Credits each deposit exactly once: python ledger.py DATABASE http://127.0.0.1:8000/v1/chains/ltc [--once]

Your wallet's watcher adds a row to `deposits` for each payment to you. kdeep does not check whom it pays.
"""

import json
import os
import sqlite3
import sys
import time
from decimal import MAX_PREC, Decimal, localcontext
from typing import Any
from urllib.error import HTTPError
from urllib.request import Request, urlopen

SCHEMA = """CREATE TABLE IF NOT EXISTS deposits (
    arrival INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, account TEXT NOT NULL, amount TEXT NOT NULL,
    txid TEXT NOT NULL, block_hash TEXT, status TEXT NOT NULL DEFAULT 'wait', reason TEXT,
    credited_at_k INTEGER, assumptions TEXT);
CREATE TABLE IF NOT EXISTS balances (account TEXT PRIMARY KEY, balance TEXT NOT NULL);
-- Pay nothing out of these accounts. A deposit that is mined again leaves this view by itself.
CREATE VIEW IF NOT EXISTS frozen AS SELECT account, id, amount FROM deposits WHERE status = 'reversed';"""
FIELDS = "id", "amount", "txid", "block_hash", "credited_at_k"


def ask(url: str, **body: Any) -> Any:
    request = Request(f"{url}/deposits", json.dumps(body).encode(), {"Content-Type": "application/json"})
    request.add_header("Authorization", f"Bearer {os.environ.get('KDEEP_TOKEN', '')}")
    with urlopen(request, timeout=150) as response:
        return json.load(response)


def credit(db: sqlite3.Connection, row: sqlite3.Row, k: int, assumptions: Any) -> None:
    old = db.execute("SELECT balance FROM balances WHERE account = ?", [row["account"]]).fetchone()
    with localcontext(prec=MAX_PREC):  # By default, Decimal rounds to 28 digits.
        balance = Decimal(old["balance"] if old else 0) + Decimal(row["amount"])
    db.execute("REPLACE INTO balances VALUES (?, ?)", [row["account"], f"{balance:f}"])
    mark = "UPDATE deposits SET credited_at_k = ?, assumptions = ? WHERE id = ?"
    db.execute(mark, [k, json.dumps(assumptions), row["id"]])


def update(db: sqlite3.Connection, url: str) -> Any:
    with db:  # All or nothing: after an error or a kill, just run it again.
        db.execute("BEGIN IMMEDIATE")  # Without this lock, two callers could each use up the same limit.
        rows = db.execute("SELECT * FROM deposits WHERE status != 'settled' ORDER BY arrival").fetchall()
        answer = ask(url, deposits=[{name: row[name] for name in FIELDS} for row in rows])
        for row, verdict in zip(rows, answer["deposits"], strict=True):
            status, reason = verdict["status"], verdict["reason"]
            if status == "credit" and row["credited_at_k"] is None:
                credit(db, row, verdict["confirmations"], answer["assumptions"])
                status = "credited"
            elif status not in ("wait", "credited", "settled"):
                print(f"Have a person look at {row['id']!r}: {reason or status}", file=sys.stderr)
            save = "UPDATE deposits SET status = ?, reason = ?, block_hash = ? WHERE id = ?"
            db.execute(save, [status, reason, verdict["block_hash"] or row["block_hash"], row["id"]])
    for warning in answer["warnings"]:
        print(f"Warning: {warning['message']}", file=sys.stderr)
    return answer["tip_hash"]


def main(path: str, url: str, *options: str) -> None:
    db = sqlite3.connect(path, timeout=300, isolation_level=None)
    db.row_factory = sqlite3.Row
    db.executescript(SCHEMA)
    while True:
        try:
            tip_hash = update(db, url)
            if "--once" in options:
                return
            ask(url, after=tip_hash)  # Waits for the next block, with the database unlocked.
        except HTTPError as error:
            print(f"kdeep answered {error.code}: {error.read().decode()}", file=sys.stderr)
            if error.code != 503:  # A 503 says nothing about any deposit, and means "ask again".
                sys.exit(1)
            time.sleep(int(error.headers.get("Retry-After", 2)))


if __name__ == "__main__":
    main(*sys.argv[1:])
