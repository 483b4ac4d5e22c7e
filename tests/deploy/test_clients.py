"""Clients that are really generated from the OpenAPI document, today's and the last release's."""

import json
import shutil
import sys
from pathlib import Path

import pytest

from app.base.errors import ProblemError
from tests.app.web.examples import following_the_example
from tests.support.installs import environment_with, run
from tests.support.nginx import Nginx, Proxy
from tests.support.processes import ROOT, free_port, require

pytestmark = pytest.mark.installs

EXAMPLES = ROOT / "openapi/examples"
RELEASES = sorted((ROOT / "tests/release").glob("*/openapi.json"))
# A tier's amount is the acceptable loss of 10 over the risk at its depth: 0.2127, 0.01875 and 0.0006587.
EXAMPLE_OUTPUT = """wait for 6
risk 0.014132
up to 47: wait for 1
up to 533: wait for 3
up to 15100: wait for 6
refused: target_unreachable
old: credit
new: wait
follows ltc: ok
"""


class PythonClient:
    def __init__(self, programs, document, folder):
        self.python, self.folder = programs / "python", folder
        (folder / "openapi.json").write_bytes(document)
        operations = [one for methods in json.loads(document)["paths"].values() for one in methods.values()]
        self.operations = {operation["operationId"]: operation for operation in operations}
        options = (
            "--path",
            "openapi.json",
            "--meta",
            "none",
            "--output-path",
            "kdeep_client",
            "--fail-on-warning",
        )
        run(programs / "openapi-python-client", "generate", *options, cwd=folder, env={"PATH": str(programs)})

    def run(self, script, *arguments):
        return run(self.python, shutil.copy(script, self.folder), *arguments, cwd=self.folder, env={}).stdout

    def call_every_operation(self, url):
        return json.loads(self.run(Path(__file__).with_name("call_every_operation.py"), "openapi.json", url))

    def declared_replies(self):
        """The name of each operation's type of answer."""
        return {
            name: [content["schema"].get("$ref", "str").rpartition("/")[2]]
            for name, operation in self.operations.items()
            for content in operation["responses"]["200"]["content"].values()
        }


@pytest.fixture(scope="module")
def server():
    with following_the_example() as running:
        yield running


@pytest.fixture(scope="module")
def generator(tmp_path_factory):
    return environment_with(tmp_path_factory.mktemp("generator"), "-r", EXAMPLES / "requirements.lock")


@pytest.fixture(scope="module")
def client(generator, server, tmp_path_factory):
    document = server.client.get("/openapi.json").content
    return PythonClient(generator, document, tmp_path_factory.mktemp("client"))


def test_the_python_example_passes_mypy_and_runs(client, server):
    assert client.run(EXAMPLES / "example.py", server.url) == EXAMPLE_OUTPUT
    # The generated code gives its types, and is not itself checked: its own template fails --strict.
    options = "--strict", "--follow-imports", "silent", "--python-executable", client.python
    run(sys.executable, "-m", "mypy", *options, "example.py", cwd=client.folder)


def test_the_typescript_example_passes_tsc_and_runs(server, tmp_path):
    npm = require("npm")
    folder = shutil.copytree(EXAMPLES, tmp_path / "examples")
    (tmp_path / "openapi.json").write_bytes(server.client.get("/openapi.json").content)
    run(npm, "ci", cwd=folder)
    generated = run(npm, "run", "--silent", "generate", cwd=folder)
    assert not generated.stderr
    assert "⚠" not in generated.stdout
    assert (folder / "kdeep.d.ts").read_text().count('"steady_state" |') == 1
    assert run(npm, "run", "--silent", "example", "--", server.url, cwd=folder).stdout == EXAMPLE_OUTPUT


def test_one_thing_has_one_type(client):
    models = client.folder / "kdeep_client/models"
    assert [path.name for path in models.glob("*premining*")] == ["premining.py"]
    assert "requests: list[ConfirmationsRequest]" in (models / "batch_request.py").read_text()


def test_every_operation_gives_its_declared_answer(client, server):
    assert client.call_every_operation(server.url) == client.declared_replies()


def test_every_operation_reads_a_500_as_a_problem(client):
    port, problem = free_port(), json.dumps(ProblemError("internal_error", "A fault.").document())
    with Nginx(f"server {{ listen 127.0.0.1:{port}; return 500 '{problem}'; }}", port) as failing:
        replies = client.call_every_operation(failing.url)
    assert replies == {name: ["internal_error"] for name in client.operations}


def test_every_operation_reads_the_proxys_own_error_as_a_problem(client):
    with Proxy(free_port()) as without_replicas:
        replies = client.call_every_operation(without_replicas.url)
    assert replies == {name: ["unavailable"] for name in client.operations}


@pytest.mark.parametrize("document", RELEASES, ids=lambda path: path.parent.name)
def test_a_client_generated_for_a_release_still_works(generator, document, server, tmp_path):
    released = PythonClient(generator, document.read_bytes(), tmp_path)
    assert released.call_every_operation(server.url) == released.declared_replies()
