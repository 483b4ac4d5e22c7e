"""What stands before the service must agree with it: on how long to wait, and on the errors."""

import json
import re

import pytest

from app.base.errors import KINDS, ProblemError
from app.base.schema import Problem
from app.cli.remote import ANSWER_WAIT_S
from app.following.schemas import LongPoll
from app.service.fit_child import TIME_LIMIT_S
from app.service.fit_process import FIT_PLACES
from app.service.lanes import LONGEST_WAIT_S
from app.web.messages import BODY_TIME_LIMIT_S
from app.web.server import LONGEST_STOP_S
from tests.support.nginx import SITE
from tests.support.processes import ROOT

PROXY_PROBLEMS = re.findall(r"return (\d+) '(.*)';", SITE)


def seconds(directive):
    return [int(found) for found in re.findall(rf"^ *{directive} (\d+)s;", SITE, re.MULTILINE)]


def test_nginx_waits_for_the_last_fit_in_a_full_queue_and_for_a_long_poll():
    first_s, again_s = seconds("proxy_read_timeout")
    longest_poll_s = LongPoll.model_json_schema()["properties"]["timeout_s"]["maximum"]
    assert FIT_PLACES * TIME_LIMIT_S < LONGEST_WAIT_S + TIME_LIMIT_S < first_s
    assert longest_poll_s < LONGEST_WAIT_S < again_s


def test_the_command_waits_for_all_of_nginxs_tries():
    first_s, again_s = seconds("proxy_read_timeout")
    steps = "resolver_timeout", "proxy_next_upstream_timeout", "proxy_connect_timeout"
    (resolving_s,), (trying_s,), (connecting_s,) = map(seconds, steps)
    until_last_try_s = resolving_s + trying_s + connecting_s
    assert until_last_try_s + first_s < ANSWER_WAIT_S
    # It looks again only if that try took less than 10 s.
    assert '$upstream_response_time ~ "[0-9][0-9][.]"' in SITE
    assert until_last_try_s + 10 + until_last_try_s + again_s < ANSWER_WAIT_S


def test_a_stop_waits_for_the_slowest_upload_and_then_its_turn():
    assert BODY_TIME_LIMIT_S + LONGEST_WAIT_S + TIME_LIMIT_S < LONGEST_STOP_S


@pytest.mark.parametrize(("status", "text"), PROXY_PROBLEMS, ids=dict(PROXY_PROBLEMS))
def test_the_proxys_problems_are_declared_and_documented(api, status, text):
    problem = Problem.model_validate_json(text)
    assert (problem.status, problem.type) == (int(status), f"urn:kdeep:problem:{problem.code}")
    if problem.code in KINDS:
        assert json.loads(text) == ProblemError(problem.code, problem.detail).document()
    assert f"`{problem.code}`" in (ROOT / "docs/operating/service.md").read_text()
    for methods in api.get("/openapi.json").json()["paths"].values():
        for operation in methods.values():
            # No operation has the path of one of the proxy's pages.
            if problem.code != "not_found" and (problem.code != "too_large" or "requestBody" in operation):
                assert f"`{problem.code}`" in operation["responses"][status]["description"]
