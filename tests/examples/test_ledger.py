"""The example ledger as a real process, against a real service that follows a node."""

import json
import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from itertools import count

import pytest

from examples import ledger
from tests.support.chains import bitcoin, following, litecoin
from tests.support.litecoind import Litecoind
from tests.support.processes import ROOT, free_port, wait_until
from tests.support.stand_in import StandIn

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

    def __init__(self, path, chain):
        self.path, self.url = path, chain.server.url + chain.path
        with closing(sqlite3.connect(path)) as db:
            db.executescript(ledger.SCHEMA)

    def sql(self, statement, *values):
        with closing(sqlite3.connect(self.path, timeout=10)) as db, db:
            return db.execute(statement, values).fetchall()

    def see(self, id, amount, txid, account="ann"):
        self.sql(
            "INSERT INTO deposits (id, account, amount, txid) VALUES (?, ?, ?, ?)", id, account, amount, txid
        )

    def start(self, *signal_and_step, env=None, options=("--once",)):
        tracer = ["-c", TRACER, *map(str, signal_and_step)] if signal_and_step else []
        command = [sys.executable, "-S", *tracer, SCRIPT, self.path, self.url, *options]
        return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=env or {})

    @contextmanager
    def running(self, *options):
        with self.start(options=options) as process:
            try:
                yield process
            finally:
                process.kill()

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
def node():
    with StandIn(height=300) as running:
        yield running


@pytest.fixture
def chain(node):
    with following({"btc": bitcoin(node, watch_pace=False)}) as (followed,):
        yield followed


@pytest.fixture
def books(tmp_path, chain):
    return Books(tmp_path / "ledger.db", chain)


def deep(node, index=1):
    """A transaction with 100 confirmations."""
    return node.txid(node.height - 99, index)


def test_it_is_under_80_lines():
    assert len(SCRIPT.read_text().splitlines()) < 80


def test_a_kill_at_any_step_leaves_all_or_nothing(books, node):
    books.see("a", LONG, deep(node))
    books.see("b", "0.2", deep(node, 2))
    books.see("c", "5", node.pay())
    books.see("d", "101", deep(node, 3))
    fresh, before = books.path.read_bytes(), books.everything()
    books.update()
    after = books.everything()
    assert books.state() == (
        {"ann": "0.3000000000000000000000000000000001"},
        {"a": ("credited", 100), "b": ("credited", 100), "c": ("wait", None), "d": ("hold", None)},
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


def test_a_second_caller_waits_for_the_first(books, node):
    books.see("a", "60", deep(node))
    books.see("b", "60", deep(node, 2), "bob")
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
    assert books.state() == ({"ann": "60"}, {"a": ("credited", 100), "b": ("wait", None)})


def test_through_real_reorgs_to_settlement(tmp_path):
    with Litecoind() as node:
        node.fund(2)
        with following({"ltc": litecoin(node)}) as (chain,):
            books = Books(tmp_path / "ledger.db", chain)
            honest, thief = node.pay(2), node.pay(3)
            books.see("007", "2", honest)
            books.see("008", "3", thief, "bob")
            books.update()
            assert books.state() == ({}, {"007": ("wait", None), "008": ("wait", None)})
            first = node.mine(6)[0]
            books.update()
            balances = {"ann": "2", "bob": "3"}
            assert books.state() == (balances, {"007": ("credited", 6), "008": ("credited", 6)})

            node.undo(6)
            node.replace(thief)
            node.mine(7, txids=[])
            assert "'007': reversed" in books.update()
            assert books.sql("SELECT * FROM frozen") == [("ann", "007", "2"), ("bob", "008", "3")]

            second = node.mine()[0]
            books.update()
            assert books.state() == (balances, {"007": ("credited", 6), "008": ("reversed", 6)})
            assert books.sql("SELECT block_hash FROM deposits") == [(second,), (first,)]

            node.mine(6 + chain.report()["settle_k"])
            books.update()
            assert books.state() == (balances, {"007": ("settled", 6), "008": ("reversed", 6)})


def test_it_keeps_the_block_of_a_deposit_that_waits(books, node):
    books.see("a", "100", node.txid(300))
    books.update()
    node.mine(200)
    books.update()
    assert books.state() == ({"ann": "100"}, {"a": ("credited", 201)})


def test_it_waits_for_each_block_with_the_database_unlocked(books, node, chain):
    def asked():
        return chain.server.metric('kdeep_requests_total{method="POST"')

    books.see("a", "1", node.txid(300))
    with books.running() as process:
        wait_until(lambda: books.sql("SELECT reason FROM deposits") == [("too_shallow",)], "it has asked")
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(1)
        books.see("b", "2", node.pay())
        assert asked() == 1
        node.mine(60)
        wait_until(lambda: books.state()[0] == {"ann": "3"}, "both are credited", 20)


def test_a_503_is_asked_again(books, node, chain):
    books.see("a", "1", deep(node))
    node.fault = "syncing"
    with books.running("--once") as process:
        assert "503" in process.stderr.readline()
        books.see("b", "2", deep(node, 2))
        assert books.state() == ({}, {"a": ("wait", None), "b": ("wait", None)})
        node.fault = None
        assert (process.wait(60), books.state()[0]) == (0, {"ann": "3"})


def test_the_stored_assumptions_repeat_the_credit(books, node, chain):
    books.see("a", "90", deep(node))
    books.update()
    [(assumptions, k)] = books.sql("SELECT assumptions, credited_at_k FROM deposits")
    body = json.loads(assumptions) | {"deposits": [{"id": "a", "amount": "90", "confirmations": k}]}
    assert chain.server.client.post("/v1/deposits", json=body).json()["deposits"][0]["status"] == "credit"


def test_without_an_answer_nothing_changes(tmp_path, node):
    with following({"btc": bitcoin(node)}, wait=False, api_keys="key") as (guarded,):
        books = Books(tmp_path / "ledger.db", guarded)
        books.see("a", "1", deep(node))
        before = books.everything()
        assert ("unauthorized" in books.run()[1], books.everything()) == (True, before)
        url, books.url = books.url, f"http://127.0.0.1:{free_port()}"
        assert (books.run()[0], books.everything()) == (1, before)
        books.url = url
        assert (books.run(env={"KDEEP_TOKEN": "key"})[0], books.state()[0]) == (0, {"ann": "1"})
