"""The example ledger as a real process, against a real service."""

import json
import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from itertools import count

import pytest

from examples import ledger
from tests.support.processes import ROOT, Server, free_port

pytestmark = pytest.mark.slow

SCRIPT = ROOT / "examples/ledger.py"
# Runs a script, and sends itself a signal at one step: the n-th line or return in that script's functions,
# or the first in the function of that name.
TRACER = """
import os, sys
number, stop, *sys.argv = sys.argv[1:]
steps = 0
def trace(frame, event, _):
    global steps, stop
    if frame.f_code.co_filename != sys.argv[0] or frame.f_code.co_name.startswith("<"):
        return None
    steps += 1
    if stop in (str(steps), frame.f_code.co_name):
        stop = None
        os.kill(os.getpid(), int(number))
    return trace
code = compile(open(sys.argv[0]).read(), sys.argv[0], "exec")
sys.settrace(trace)
exec(code, {"__name__": "__main__"})
"""
# More digits than a float or Decimal's default precision keeps.
LONG = "0.1000000000000000000000000000000001"


class Books:
    """A ledger's database, with the watcher's part played by the test."""

    def __init__(self, path, url):
        self.path, self.url = path, url
        ledger.connect(str(path)).close()

    def sql(self, statement, *values):
        with closing(sqlite3.connect(self.path)) as db, db:
            return db.execute(statement, values).fetchall()

    def see(self, id, amount, confirmations, account="ann"):
        self.sql(
            "INSERT INTO deposits (id, account, amount, confirmations) VALUES (?, ?, ?, ?) "
            "ON CONFLICT (id) DO UPDATE SET confirmations = excluded.confirmations",
            *(id, account, amount, confirmations),
        )

    def start(self, *signal_and_step, env=None):
        tracer = ["-c", TRACER, *map(str, signal_and_step)] if signal_and_step else []
        command = [sys.executable, "-S", *tracer, SCRIPT, self.path, self.url]
        return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=env or {})

    def run(self, *signal_and_step, env=None):
        process = self.start(*signal_and_step, env=env)
        errors = process.communicate(timeout=60)[1]
        return process.returncode, errors

    def update(self):
        code, errors = self.run()
        assert code == 0, errors
        return errors

    def state(self):
        deposits = self.sql("SELECT id, status, credited_at_k FROM deposits")
        return dict(self.sql("SELECT * FROM balances")), {id: tuple(rest) for id, *rest in deposits}

    def everything(self):
        return self.sql("SELECT * FROM balances ORDER BY account"), self.sql("SELECT * FROM deposits")


@pytest.fixture
def books(tmp_path, server):
    return Books(tmp_path / "ledger.db", server.url)


@pytest.fixture(scope="module")
def settle_k(api):
    return api.post("/v1/deposits", json=ledger.POLICY).json()["settle_k"]


def test_it_is_under_80_lines():
    assert len(SCRIPT.read_text().splitlines()) < 80


def test_a_kill_at_any_step_leaves_all_or_nothing(books, settle_k):
    for deposit in ("a", LONG, settle_k), ("b", "0.2", settle_k), ("c", "5", 0), ("d", "1001", settle_k):
        books.see(*deposit)
    fresh, before = books.path.read_bytes(), books.everything()
    books.update()
    after = books.everything()
    assert books.state() == (
        {"ann": "0.3000000000000000000000000000000001"},
        {"a": ("credited", settle_k), "b": ("credited", settle_k), "c": ("wait", None), "d": ("hold", None)},
    )

    committed = []
    for step in count(1):
        books.path.write_bytes(fresh)
        code, errors = books.run(int(signal.SIGKILL), step)
        if code == 0:
            break
        assert code == -signal.SIGKILL, errors
        assert books.everything() in (before, after), step
        committed.append(books.everything() == after)
        books.update()
        assert books.everything() == after, step
    assert (len(committed) > 50, set(committed)) == (True, {False, True})


def test_a_second_caller_waits_for_the_first(books, settle_k):
    books.see("a", "600", settle_k)
    books.see("b", "600", settle_k, "bob")
    # The first is stopped with its answer in hand and nothing written.
    first = books.start(int(signal.SIGSTOP), "credit")
    try:
        assert os.WIFSTOPPED(os.waitpid(first.pid, os.WUNTRACED)[1])
        second = books.start()
        with pytest.raises(subprocess.TimeoutExpired):
            second.wait(1)
    finally:
        first.send_signal(signal.SIGCONT)
    errors = [process.communicate(timeout=60)[1] for process in (first, second)]
    assert (first.returncode, second.returncode) == (0, 0), errors
    assert books.state() == ({"ann": "600"}, {"a": ("credited", settle_k), "b": ("wait", None)})


def test_through_a_reorg_to_settlement(books, settle_k):
    credited = {"ann": "12.5"}, {"007": ("credited", settle_k)}
    books.see("007", "12.5", 0)
    books.update()
    assert books.state() == ({}, {"007": ("wait", None)})
    books.see("007", "12.5", settle_k)
    books.update()
    assert books.state() == credited

    books.see("007", "12.5", 0)
    assert "'007': reversed" in books.update()
    assert books.sql("SELECT * FROM frozen") == [("ann", "007", "12.5")]
    for confirmations in 1, settle_k, 2 * settle_k - 1:
        books.see("007", "12.5", confirmations)
        books.update()
        assert (books.state(), books.sql("SELECT * FROM frozen")) == (credited, [])

    # Once it is settled it is no longer sent, so even 0 confirmations change nothing.
    for confirmations in 2 * settle_k, 0:
        books.see("007", "12.5", confirmations)
        books.update()
        assert books.state() == ({"ann": "12.5"}, {"007": ("settled", settle_k)})


def test_the_stored_assumptions_repeat_the_credit(books, api, settle_k):
    books.see("a", "900", settle_k)
    books.update()
    [(assumptions, k)] = books.sql("SELECT assumptions, credited_at_k FROM deposits")
    body = json.loads(assumptions) | {"deposits": [{"id": "a", "amount": "900", "confirmations": k}]}
    assert api.post("/v1/deposits", json=body).json()["deposits"][0]["status"] == "credit"


def test_without_an_answer_nothing_changes(books, settle_k):
    books.see("a", "1", settle_k)
    before = books.everything()
    books.url = f"http://127.0.0.1:{free_port()}"
    assert (books.run()[0], books.everything()) == (1, before)
    with Server(api_keys="key") as guarded:
        books.url = guarded.url
        assert ("unauthorized" in books.run()[1], books.everything()) == (True, before)
        assert (books.run(env={"KDEEP_TOKEN": "key"})[0], books.state()[0]) == (0, {"ann": "1"})
