"""Programs written against a release keep working.

Each folder here is named for a release's commit, and holds what that release did: its OpenAPI document,
calls with their outcomes (see `calls.py`), and saved profiles. The files never change. Those of 1828426 leave
out the values of unweighted samples and of the presets that borrowed Bitcoin's delays, which were wrong.

From a895b0c on, a folder also has config files with what was read from them, saved `assumptions` with their
deposits' statuses, and a database of the example ledger, which tests/examples opens.
"""

import copy
import json
import re
from contextlib import suppress
from pathlib import Path

import pytest

import engine
import kdeep
from app.cli.main import main
from app.following.config import load_config
from tests.release.calls import as_read, by_command, by_http, by_python
from tests.release.compatible import breaks_in_answer, breaks_in_document
from tests.support.chains import bitcoin, following
from tests.support.processes import Server
from tests.support.reference import close
from tests.support.stand_in import StandIn

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/names.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def calls(name):
    cases = [
        pytest.param(call, id=f"{release.name}-{i}")
        for release in RELEASES
        if (release / name).exists()
        for i, call in enumerate(read(release / name))
    ]
    return pytest.mark.parametrize("call", cases)


@calls("http.json")
def test_a_released_request_gets_its_answer(api, call):
    assert list(breaks_in_answer(call["outcome"], by_http(api, call))) == []


@calls("commands.json")
def test_a_released_command_gets_its_answer(server, tmp_path, call):
    assert list(breaks_in_answer(call["outcome"], by_command(server.url, tmp_path, call))) == []


@calls("python.json")
def test_a_released_function_gets_its_answer(call):
    assert list(breaks_in_answer(call["outcome"], by_python(call))) == []


@calls("assumptions.json")
def test_saved_assumptions_give_the_same_table_and_statuses(api, call):
    answer = api.post("/v1/deposits", json=call["assumptions"] | {"deposits": call["deposits"]}).json()
    assert list(breaks_in_answer(call["outcome"], answer)) == []


@pytest.mark.parametrize(
    "path",
    [path for release in RELEASES for path in sorted(release.glob("configs/*.toml"))],
    ids=lambda path: f"{path.parents[1].name}-{path.stem}",
)
def test_a_released_config_is_read_as_it_was(path):
    chains = {name: as_read(config, path.parent) for name, config in load_config(path).items()}
    assert list(breaks_in_answer(read(path.parents[1] / "configs.json")[path.name], chains)) == []


@each_release
def test_the_document_is_only_added_to(api, release):
    assert list(breaks_in_document(read(release / "openapi.json"), api.get("/openapi.json").json())) == []


@each_release
def test_a_saved_profile_keeps_its_answer(server, tmp_path, release):
    for name, q in read(release / "names.json")["q_of_saved_profiles"].items():
        path = release / "profiles" / name
        assert server.client.post("/v1/risk", json={"profile": read(path), "beta": 0.2, "k": 6}).json()[
            "q"
        ] == close(q)
        call = {
            "line": "risk --profile {folder}/p.json --beta 0.2 --k 6 --json",
            "files": {"p.json": path.read_text()},
        }
        assert by_command(server.url, tmp_path, call)["json"]["q"] == close(q)


@each_release
def test_released_names_stay(api, release, capsys):
    names = read(release / "names.json")
    assert [name for name in names["engine"] if name not in engine.__all__ or not hasattr(engine, name)] == []
    assert [name for name in names.get("kdeep", ()) if not hasattr(kdeep, name)] == []
    assert engine.beta_from_share(attacker_share=0.2) == close(0.25)
    assert set(names["presets"]) <= {preset["id"] for preset in api.get("/v1/presets").json()["presets"]}
    assert set(names["metrics"]) <= set(re.findall(r"# TYPE (\w+)", api.get("/metrics").text))
    for command, flags in names["flags"].items():
        with suppress(SystemExit):
            main([command, "--help"])
        assert set(flags) <= set(re.findall(r"[\w-]+", capsys.readouterr().out))


@pytest.mark.slow
def test_a_followed_chain_keeps_its_metrics():
    released = {
        name for release in RELEASES for name in read(release / "names.json").get("chain_metrics", ())
    }
    with StandIn(height=300) as node, following({"btc": bitcoin(node)}) as (chain,):
        shown = set(re.findall(r"# TYPE (\w+)", chain.server.client.get("/metrics").text))
    assert (len(released) > 10, released - shown) == (True, set())


@pytest.mark.slow
def test_released_settings_take_effect(redis_server):
    settings = {
        "redis_url": redis_server.url,
        "cache_ttl_s": 50,
        "api_keys": "one, two",
        "rate_limit": "2/minute",
        "cors_origins": "https://shop.example",
        "trusted_proxies": "127.0.0.0/8",
    }
    with Server(**settings) as server:

        def ask(**headers):
            return server.client.get("/v1/presets", headers=headers)

        first = ask(Authorization="Bearer two", Origin="https://shop.example")
        assert first.headers["Access-Control-Allow-Origin"] == "https://shop.example"
        assert first.headers["Cache-Control"] == "private, max-age=50"
        addresses = "192.0.2.1", "192.0.2.1", "192.0.2.1", "192.0.2.2"
        assert [ask(**{"X-Forwarded-For": one}).status_code for one in addresses] == [401, 401, 429, 401]
        assert redis_server.client.dbsize() > 0


@pytest.mark.parametrize(
    "change",
    [
        lambda schemas: schemas["RiskResponse"]["properties"].pop("q"),
        lambda schemas: schemas["RiskResponse"]["required"].remove("q"),
        lambda schemas: schemas["RiskRequest"]["required"].append("beta"),
        lambda schemas: schemas["RiskRequest"]["properties"]["k"].update(maximum=10),
        lambda schemas: schemas["RiskRequest"]["properties"]["k"].update(multipleOf=2),
        lambda schemas: schemas["RiskRequest"]["properties"]["method"]["enum"].remove("me"),
        lambda schemas: schemas["Preset"]["properties"]["basis"]["enum"].append("derived"),
        lambda schemas: schemas["Profile"]["oneOf"].append({"type": "object"}),
        lambda schemas: schemas["Problem"]["properties"].pop("detail"),
    ],
)
def test_a_break_in_the_document_is_found(change):
    old = read(RELEASES[0] / "openapi.json")
    new = copy.deepcopy(old)
    change(new["components"]["schemas"])
    assert list(breaks_in_document(old, new))


@pytest.mark.parametrize(
    ("verdict", "change", "is_allowed"),
    [
        ("ChainVerdict", lambda old: [*old, "underpaid", "unverifiable"], True),
        ("PaymentResponse", lambda old: [*old, "underpaid"], True),
        ("PaymentResponse", lambda old: [*old, "underpaid", "replaced"], False),
        ("ChainVerdict", lambda old: [*old[1:], "underpaid"], False),
        ("Verdict", lambda old: [*old, "underpaid"], False),
    ],
)
def test_only_a_verdict_on_a_chain_gains_reasons_and_only_those_of_an_address(verdict, change, is_allowed):
    old = read(Path(__file__).parent / "a895b0c/openapi.json")
    new = copy.deepcopy(old)
    schemas = new["components"]["schemas"]
    schemas["Wider"] = {"type": "string", "enum": change(schemas["DepositReason"]["enum"])}
    schemas[verdict]["properties"]["reason"]["anyOf"][0] = {"$ref": "#/components/schemas/Wider"}
    assert (list(breaks_in_document(old, new)) == []) == is_allowed


@pytest.mark.parametrize("change", [{"q": 1.1e-20}, {"k": 7}, {"warnings": []}, {"ks": [1]}, {"ks": None}])
def test_a_break_in_an_answer_is_found(change):
    old = {"q": 1e-20, "k": 6, "warnings": [{"code": "a", "message": ""}], "ks": [1, 2]}
    assert list(breaks_in_answer(old, old | change))
