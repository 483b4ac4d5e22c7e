"""The example alerts, as Prometheus reads them, and against the metrics of a real service."""

import re
import subprocess

import pytest
import yaml

from tests.support.chains import bitcoin, following
from tests.support.processes import ROOT, require
from tests.support.stand_in import StandIn

ALERTS, CASES = ROOT / "deploy/alerts.yml", ROOT / "tests/deploy/alerts_test.yml"
PAGE = (ROOT / "docs/operating/monitoring.md").read_text()
RULES = [rule for group in yaml.safe_load(ALERTS.read_text())["groups"] for rule in group["rules"]]


@pytest.mark.slow
@pytest.mark.parametrize(("action", "file"), [("check", ALERTS), ("test", CASES)], ids=["check", "test"])
def test_promtool_passes_them(action, file):
    command = [require("promtool", "prometheus"), action, "rules", file]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_each_is_seen_to_fire_and_is_documented():
    cases = [case for test in yaml.safe_load(CASES.read_text())["tests"] for case in test["alert_rule_test"]]
    fired = {case["alertname"] for case in cases if case.get("exp_alerts")}
    assert {rule["alert"] for rule in RULES} == fired == set(re.findall(r"`(Kdeep\w+)`", PAGE))


@pytest.mark.slow
def test_a_service_has_the_metrics_that_the_alerts_and_the_docs_name():
    with StandIn(height=300) as node, following({"btc": bitcoin(node)}) as (chain,):
        chain.ask()
        exposed = set(
            re.findall(
                r'^(\w+)(?<!_created)\{chain="btc"[,}]', chain.server.client.get("/metrics").text, re.M
            )
        )
    assert {name for rule in RULES for name in re.findall(r"kdeep_\w+", rule["expr"])} <= exposed
    assert set(re.findall(r"`(kdeep_(?:chain|node|verdicts)_\w+)`", PAGE)) == exposed
