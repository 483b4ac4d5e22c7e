import json
import os
import re
import subprocess
import sys
from pathlib import Path

import jsonschema_rs
import pytest

from app.questions import QUESTIONS
from app.service.settings import Settings
from app.web.factory import create_app
from scripts.write_openapi import PATH
from tests.app.web.examples import EXAMPLE_CHAIN, following_the_example
from tests.support.chains import bitcoin, following
from tests.support.stand_in import StandIn

DOCUMENT = create_app(Settings()).openapi()
OPERATIONS = [
    (path, method, item) for path, methods in DOCUMENT["paths"].items() for method, item in methods.items()
]


@pytest.fixture(scope="module")
def following_server():
    with following_the_example() as server:
        yield server


def declared(operation):
    return {
        (int(status), code)
        for status, response in operation["responses"].items()
        for code in re.findall(r"`(\w+)`", response["description"])
    }


def assert_as_declared(response, operation):
    content = operation["responses"][str(response.status_code)]["content"]
    media_type = response.headers["Content-Type"].partition(";")[0]
    if media_type.endswith("json"):
        schema = content[media_type]["schema"] | {"components": DOCUMENT["components"]}
        jsonschema_rs.validate(schema, response.json())


def test_the_committed_document_is_current(api):
    assert api.get("/openapi.json").json() == json.loads(PATH.read_bytes()), "run `make openapi`"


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
@pytest.mark.slow
def test_every_example_runs_and_its_answer_fits_the_document(request, path, method, operation):
    api = request.getfixturevalue("following_server" if "chains" in operation["tags"] else "server").client
    values = {item["name"]: item["example"] for item in operation.get("parameters", ()) if "example" in item}
    url, query = path.format(**values), {name: values[name] for name in values if f"{{{name}}}" not in path}
    content = operation.get("requestBody", {}).get("content", {})
    if "application/json" in content:
        bodies = [
            json.dumps(example["value"]) for example in content["application/json"]["examples"].values()
        ]
    else:
        file = "id,amount,confirmations\na,1,2\n" if "deposits" in path else "1\n2\n3\n"
        bodies = [file if content else None]
    for body in bodies:
        response = api.request(method, url, params=query, content=body)
        assert response.status_code == 200, response.text
        assert_as_declared(response, operation)


@pytest.mark.parametrize("question", QUESTIONS.values(), ids=QUESTIONS)
def test_a_question_declares_the_refusals_that_it_gives(api, question):
    """But for the two that only a very large or very odd request gets."""
    rare = {(422, "too_costly"), (422, "accuracy_not_reached")}
    never_mines = {"kind": "fixed", "block_interval_s": 600, "delay_s": 700}
    changes = [{"x": 1}, {"preset": "x"}, {"preset": "bitcoin", "profile": never_mines}]
    fields = question.request.model_fields
    if "target_risk" in fields:
        # A majority, or else a target that not even the least attacker allows.
        beyond = {"attacker_share": 0.6} if "attacker_share" in fields else {"k": 1}
        changes += [beyond | {"target_risk": 1e-300}, beyond | {"target_risk": 1e-300, "k": None}]
    elif "attacker_share" in fields:
        changes.append({"attacker_share": 0.6})
    example = next(iter(question.examples.values()))
    first = {
        name: value for name, value in example.items() if name != "deposits" or fields[name].is_required()
    }
    bodies = [{name: value for name, value in (first | one).items() if value is not None} for one in changes]

    for method, operation in DOCUMENT["paths"][question.path].items():
        sent_as = "json" if method == "post" else "params"
        responses = [api.request(method, question.path, **{sent_as: body}) for body in bodies]
        given = {(each.status_code, each.json()["code"]) for each in responses if each.is_error}
        assert given == {each for each in declared(operation) - rare if each[0] == 422}
        for response in responses:
            assert_as_declared(response, operation)


@pytest.mark.slow
def test_an_operation_on_a_chain_declares_the_refusals_that_it_gives():
    """Of those that depend on the chain."""
    of_a_chain = {(404, "unknown_chain"), (422, "target_unreachable"), (503, "node_unavailable")}
    payment = {"amount": 1, "txid": "5f" * 32}
    bodies = {"chain_deposits": {}, "chain_payment": payment}
    with StandIn(height=300) as node, StandIn(height=300) as failing:
        chains = {"outpaced": bitcoin(node, attacker_share=0.6, target_risk=0.001), "down": bitcoin(failing)}
        with following(chains) as (chain, _):
            failing.fault = 500
            for path, method, operation in OPERATIONS:
                if "{name}" in path:
                    sent = {"json": bodies.get(operation["operationId"]), "params": {"amount": 1}}
                    responses = [
                        chain.server.client.request(method, path.format(name=name), **sent)
                        for name in (*chains, "other")
                    ]
                    given = {(each.status_code, each.json()["code"]) for each in responses if each.is_error}
                    assert given == declared(operation) & of_a_chain, path


def test_a_code_is_declared_only_where_it_has_a_meaning():
    def paths(*codes):
        return {path for path, _, item in OPERATIONS if any(code in codes for _, code in declared(item))}

    assert paths("unreadable_file", "ambiguous_file") == {"/v1/profiles/fit", "/v1/deposits/read"}
    assert all(path.startswith("/v1/chains/") for path in paths("unknown_chain", "node_unavailable"))
    assert paths("too_costly").isdisjoint({"/v1/batch", "/v1/profiles/fit", "/v1/presets", "/v1/chains"})


# No schema can say that a profile is infeasible or a target unreachable, so a 422 may answer valid data.
SCHEMATHESIS = """
[checks.positive_data_acceptance]
expected-statuses = ["2xx", "404", "422"]

# A batch answers 200 and reports each bad item in its place.
[[operations]]
include-path = "/v1/batch"
checks.negative_data_rejection.enabled = false
"""
# Random names would get nothing but 404.
OF_THE_FOLLOWED_CHAIN = f"""
[parameters]
"path.name" = "{EXAMPLE_CHAIN}"
"""


def run_schemathesis(server, folder, config, *options):
    (folder / "schemathesis.toml").write_text(config)
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{server.url}/openapi.json", *options]
    command += ["--seed", "1", "--max-examples", "40", "--generation-database", "none", "--no-color"]
    hooks = {"SCHEMATHESIS_HOOKS": str(Path(__file__).with_name("schemathesis_checks.py"))}
    done = subprocess.run(
        command, cwd=folder, env=os.environ | hooks, capture_output=True, text=True, timeout=900
    )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.long
def test_schemathesis_finds_nothing(server, tmp_path):
    run_schemathesis(server, tmp_path, SCHEMATHESIS)


@pytest.mark.long
def test_schemathesis_finds_nothing_on_a_followed_chain(tmp_path):
    with following_the_example() as server:
        run_schemathesis(server, tmp_path, SCHEMATHESIS + OF_THE_FOLLOWED_CHAIN, "--include-tag", "chains")
        for path, method, operation in OPERATIONS:
            if "chains" in operation["tags"]:
                answered = f'kdeep_requests_total{{method="{method.upper()}",route="{path}",status="200"}}'
                assert server.metric(answered) >= (10 if method == "post" else 1), path
