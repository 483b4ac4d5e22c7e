import json

import pytest

from tests.support.processes import Server, wait_until
from tests.support.requests import ask_and_check, fresh_request, together


def test_metrics_add_up_over_workers():
    with Server(workers=2) as server:
        server.client.headers["Connection"] = "close"
        request = fresh_request()
        # Each worker computes the same request once, so two misses show that both took part.
        outcomes = []
        while outcomes.count("miss") < 2:
            assert len(outcomes) < 2000
            outcomes += together(lambda _: ask_and_check(server.client, request), range(16))
        requests = 'kdeep_requests_total{method="POST",route="/v1/risk",status="200"}'
        wait_until(lambda: server.metric(requests) == len(outcomes), "the last request is counted")
        for _ in range(4):
            assert server.metric('kdeep_request_duration_seconds_count{route="/v1/risk"}') == len(outcomes)
            assert server.metric("kdeep_cache_total") == len(outcomes)
            assert server.metric('kdeep_cache_total{outcome="miss"}') == 2
            assert server.metric("kdeep_compute_seconds_count") == 2


def test_a_callers_text_makes_no_new_label(api):
    api.get("/v1/presets/some-text")
    api.get("/some-text")
    assert "some-text" not in api.get("/metrics").text


@pytest.mark.parametrize(("offered", "kept"), [("order-17", True), ('"}{ <b>', False)])
def test_each_request_is_logged_as_json_under_its_id(server, offered, kept):
    id_ = server.client.get("/v1/presets/x", headers={"X-Request-ID": offered}).headers["X-Request-ID"]
    assert (id_ == offered) == kept
    wait_until(lambda: id_ in server.log, "it is logged")
    (record,) = (record for record in map(json.loads, server.log.splitlines()) if record["request_id"] == id_)
    assert (record["route"], record["status"]) == ("/v1/presets/{id}", 404)


def test_the_probes(api):
    assert api.get("/healthz").json() == {"status": "ok"}
    assert api.get("/readyz").json() == {"status": "ok", "cache": "memory"}
