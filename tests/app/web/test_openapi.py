import json
import subprocess
import sys
from pathlib import Path

import pytest

from scripts.write_openapi import PATH

DOCUMENT = json.loads(PATH.read_text(encoding="utf-8"))
OPERATIONS = [
    (path, method, item) for path, methods in DOCUMENT["paths"].items() for method, item in methods.items()
]


def test_the_committed_document_is_current(api):
    assert api.get("/openapi.json").json() == DOCUMENT, "run `make openapi`"


def test_every_operation_is_described_and_only_the_probes_never_take_a_key(api):
    served = api.get("/openapi.json").json()
    for path, methods in served["paths"].items():
        for operation in methods.values():
            assert operation["description"]
            probe = path in ("/healthz", "/readyz")
            assert operation.get("security") == (None if probe else [{}, {"key": []}])
            assert ("401" in operation["responses"]) != probe


@pytest.mark.parametrize(
    ("path", "method", "operation"), OPERATIONS, ids=[item["operationId"] for *_, item in OPERATIONS]
)
def test_every_example_runs(api, path, method, operation):
    values = {item["name"]: item["example"] for item in operation.get("parameters", ()) if "example" in item}
    url, query = (path.format(**values), {}) if "{" in path else (path, values)
    content = operation.get("requestBody", {}).get("content", {})
    if "application/json" in content:
        bodies = [
            json.dumps(example["value"]) for example in content["application/json"]["examples"].values()
        ]
    else:
        bodies = ["1\n2\n3\n" if content else None]
    assert {api.request(method, url, params=query, content=body).status_code for body in bodies} == {200}


# No schema can say that a profile is infeasible or a target unreachable, so a 422 may answer valid data.
SCHEMATHESIS = """
[checks.positive_data_acceptance]
expected-statuses = ["2xx", "404", "422"]

# A batch answers 200 and reports each bad item in its place.
[[operations]]
include-path = "/v1/batch"
checks.negative_data_rejection.enabled = false
"""


@pytest.mark.slow
def test_schemathesis_finds_nothing(server, tmp_path):
    (tmp_path / "schemathesis.toml").write_text(SCHEMATHESIS)
    command = [
        Path(sys.executable).with_name("schemathesis"),
        "run",
        PATH,
        "--url",
        server.url,
    ]
    options = ["--seed", "1", "--max-examples", "40", "--generation-database", "none", "--no-color"]
    done = subprocess.run([*command, *options], cwd=tmp_path, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr
