"""The command as a process: Ctrl-C at awkward moments, and streams that cannot be written."""

import asyncio
import os
import signal
import subprocess
import sys
import threading

import pytest

import engine
from app.cli.following import loop
from app.cli.parser import all_commands

# `wait` with its outcome given, so that no node is needed.
WAIT = """
import sys
from app.cli import display
from app.cli.commands import wait
from app.cli.main import main

async def outcome(arguments, flags):
    display.aside("Progress")
    return int(arguments.amount), "The outcome", None

wait._outcome = outcome
sys.exit(main())
"""
PLAIN = "import sys; from app.cli.main import main; sys.exit(main())"
# Ctrl-C while pydantic loads, in one of the ways that it can surface there.
INTERRUPTED = """
import signal, sys
from app.cli.main import main

def plainly():
    signal.raise_signal(signal.SIGINT)

def as_another_error():
    try:
        plainly()
    except KeyboardInterrupt:
        raise ImportError("a C library could not start") from None

def in_a_finalizer():
    type("Lock", (), {"__del__": lambda _: plainly()})()

how = globals()[sys.argv.pop()]
sys.addaudithook(lambda event, args: event == "import" and args[0] == "pydantic" and how())
sys.exit(main())
"""


def run(program, line, redirection="", **streams):
    command = ["sh", "-c", f'exec "$@" {redirection}', "sh", sys.executable, "-c", program, *line.split()]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    done = subprocess.run(command, text=True, timeout=60, **streams)
    return done.returncode, done.stdout, done.stderr


@pytest.fixture
def pipe_without_reader():
    theirs, ours = os.pipe()
    os.close(theirs)
    yield ours
    os.close(ours)


@pytest.mark.parametrize("how", ["plainly", "as_another_error", "in_a_finalizer"])
def test_ctrl_c_during_the_imports(how):
    assert run(INTERRUPTED, f"presets {how}") == (130, "", "")


@pytest.mark.slow
@pytest.mark.parametrize(("line", "redirection"), [("presets", ">&-"), ("--version", ">/dev/full")])
def test_a_result_that_is_lost_is_an_error(line, redirection):
    code, _, err = run(PLAIN, line, redirection)
    assert (code, err.count("\n"), "Standard output could not be written" in err) == (1, 1, True)


@pytest.mark.slow
def test_a_reader_may_leave(pipe_without_reader):
    assert run(PLAIN, "presets", stdout=pipe_without_reader) == (141, None, "")


@pytest.mark.slow
def test_an_error_keeps_its_code_without_standard_error():
    assert run(PLAIN, "presets --bogus", "2>&-") == (2, "", "")


@pytest.mark.slow
def test_a_closed_standard_input_is_an_empty_one():
    code, _, err = run(PLAIN, "risk --profile - --beta 0.2 --k 6", "<&-")
    assert (code, err.count("\n"), err[:7]) == (1, 1, "kdeep: ")


@pytest.mark.slow
@pytest.mark.parametrize("code", [0, 3])
def test_the_code_of_wait_is_its_answer_whatever_becomes_of_its_words(code, pipe_without_reader):
    line = f"wait TXID --amount {code}"
    assert run(WAIT, line, "2>/dev/full") == (code, "The outcome\n", "")
    assert run(WAIT, line, "2>&-", stdout=pipe_without_reader)[0] == code


def test_cancelling_ends_the_engines_thread():
    has_begun, endings = threading.Event(), []

    def endless():
        has_begun.set()
        try:
            while True:
                engine.spend(1)
        except engine.EngineError as error:
            endings.append(type(error))
            raise

    async def interrupted():
        task = asyncio.create_task(loop.in_thread(endless))
        await asyncio.to_thread(has_begun.wait)
        signal.raise_signal(signal.SIGINT)
        await task

    before = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        loop.run(interrupted())
    assert (endings, set(threading.enumerate()) - before) == ([engine.WorkStoppedError], set())


def test_the_help_has_the_everyday_commands_first(kdeep):
    everyday, research = kdeep("--help")[1].split("commands for research")
    listed = [[name for name in all_commands() if f"\n  {name} " in part] for part in (everyday, research)]
    assert {"wait", "deposits", "status", "serve"} <= set(listed[0])
    assert {"risk", "fit"} <= set(listed[1])
    assert listed[0] + listed[1] == list(all_commands())
    assert "ask" not in all_commands()
