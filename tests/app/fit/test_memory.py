"""Where memory runs out, the refusal says so and does not blame the file."""

import subprocess
import sys

import orjson
import pytest

from app.fit import reader
from tests.app.fit.files import refusal
from tests.support.processes import ROOT
from tests.support.sizes import grid

# Lets the process grow by so many MiB, and then fits the file as the command or the service's child does.
LIMITED = """
import resource, sys
from pathlib import Path
from app.cli.main import main
from app.fit import reader, schemas
from app.service import fit_child

who, path, spare = sys.argv[1:]
data = Path(path).read_bytes()
size = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + int(spare) * 2**20,) * 2)
if who == "command":
    sys.exit(main(["fit", path, "--block-interval-s", "600"]))
sys.exit(str(fit_child._answer(data, schemas.FitOptions(block_interval_s=600))))
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="The limit on memory is Linux's")
# 50 MiB leaves none for the parser, and 140 MiB none for the values.
@pytest.mark.parametrize(("who", "spare_mib"), grid(["command", "service"], [50, 140]))
def test_json_that_needs_too_much_memory_is_not_called_invalid(tmp_path, who, spare_mib):
    path = tmp_path / "delays.json"
    path.write_text("[" + "[1.5]," * 1_200_000 + "[1]]")
    command = [sys.executable, "-c", LIMITED, who, str(path), str(spare_mib)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=60)
    assert done.returncode > 0
    assert "Memory ran out" in done.stderr


def wrapped_memory_error():
    error = SystemError("loads returned a result with an exception set")
    error.__cause__ = MemoryError()
    return error


@pytest.mark.parametrize(
    "error",
    [
        orjson.JSONDecodeError("Not enough memory to allocate buffer for parsing", "", 0),
        wrapped_memory_error(),
    ],
)
def test_the_parsers_own_reports_of_it_are_understood(monkeypatch, error):
    def loads(_):
        raise error

    monkeypatch.setattr(orjson, "loads", loads)
    problem = refusal("[1, 2]")
    assert problem.code == "too_large"
    assert problem.detail.startswith("Memory ran out")


def test_it_may_run_out_after_the_files_are_read(monkeypatch):
    def pool(*_):
        raise MemoryError

    monkeypatch.setattr(reader, "pool", pool)
    assert refusal("1\n2\n", "3\n").detail.startswith("Memory ran out")
