"""The demo as a real process, with a real node."""

import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress

import httpx
import pytest

from tests.support.processes import ROOT, clean_environment, require
from tests.support.sizes import long

pytestmark = pytest.mark.slow


@contextmanager
def demo(folder, *options, **environment):
    """In a process group of its own, as a terminal would start it."""
    command = [sys.executable, "-u", "-m", "scripts.demo", *options]
    # These settings would spoil the demo, if they reached its service.
    environment = clean_environment(api_keys="key", rate_limit="1/day") | environment
    environment |= {"TMPDIR": str(folder), "XDG_CACHE_HOME": str(folder)}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, cwd=ROOT, env=environment, process_group=0, **pipes) as process:
        try:
            yield process
            process.wait(60)
            assert list(folder.iterdir()) == []
            with pytest.raises(ProcessLookupError):
                os.killpg(process.pid, 0)
        except BaseException:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            raise


def line_with(phrase, process):
    return next(line for line in process.stdout if phrase in line)


def test_one_deposit_is_credited_and_another_reversed(tmp_path):
    require("litecoind")
    with demo(tmp_path) as process:
        printed = process.communicate(timeout=120)[0]
    assert process.returncode == 0, printed
    assert list(dict.fromkeys(re.findall(r"(\w+) +confirmations: \d+ +(\w+)", printed))) == [
        ("Alice", "WAIT"),
        ("Alice", "CREDIT"),
        ("Mallory", "WAIT"),
        ("Mallory", "CREDIT"),
        ("Alice", "CREDITED"),
        ("Mallory", "REVERSED"),
    ]


@pytest.mark.long
def test_it_can_stay_until_ctrl_c(tmp_path):
    require("litecoind")
    with demo(tmp_path, "--stay") as process:
        assert "<html" in httpx.get(line_with("The page:", process).split()[-1], trust_env=False).text
        status, wait = (line_with(name, process).partition(": ")[2].split() for name in ("status", "wait"))
        assert subprocess.run(status, capture_output=True).returncode == 0
        assert subprocess.run([*wait, "--timeout", "0"], capture_output=True).returncode == 4
        os.killpg(process.pid, signal.SIGINT)
        assert (process.communicate(timeout=60)[0], process.returncode) == ("", 130)


@pytest.mark.parametrize("number", [signal.SIGTERM, long(signal.SIGINT), long(signal.SIGHUP)])
def test_it_cleans_up_when_it_is_stopped_halfway(tmp_path, number):
    require("litecoind")
    with demo(tmp_path) as process:
        line_with("1. Alice", process)
        process.send_signal(number)
        assert ("Traceback" in process.communicate(timeout=60)[0], process.returncode) == (
            False,
            128 + number,
        )


def test_it_says_what_to_install(tmp_path):
    with demo(tmp_path, PATH=str(tmp_path)) as process:
        assert "apt-get install litecoind" in process.communicate(timeout=60)[0]
    assert process.returncode == 1


def test_it_needs_nothing_of_the_tests():
    code = "import sys, scripts.demo; sys.exit(bool({'tests', 'pytest'} & set(sys.modules)))"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)
