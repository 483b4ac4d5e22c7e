import json
import shutil
from pathlib import Path

import pytest
from prometheus_client import parser
from prometheus_client.openmetrics import parser as open_parser

from app.service.metrics_folder import MetricsFolder
from tests.support.fits import assert_fits
from tests.support.processes import Server, wait_until
from tests.support.requests import ask_and_check, fresh_request, together


@pytest.mark.slow
def test_metrics_add_up_over_workers_who_outlive_their_folders(tmp_path):
    (temporary := tmp_path / "temporary").mkdir()
    (tmp_path / "keys").write_text("key")
    with Server(2, through=["env", f"TMPDIR={temporary}"], api_keys_file=tmp_path / "keys") as server:
        assert server.client.get("/metrics").status_code == 401
        server.client.headers.update({"Connection": "close", "Authorization": "Bearer key"})
        shutil.rmtree(temporary)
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

        shutil.rmtree(folder := Path(json.loads(server.log.splitlines()[0])["path"]))
        together(lambda _: ask_and_check(server.client), range(16))
        assert_fits(server)
        scraped = server.client.get("/metrics")
        assert (scraped.status_code, "kdeep_requests_total" in scraped.text) == (200, False)
        assert "metrics_lost" in server.log
    assert not folder.exists()


def test_a_worker_can_start_after_its_folder_was_deleted_and_says_when_the_counts_are_lost(tmp_path, capfd):
    folder = MetricsFolder(tmp_path / "deleted")
    assert (tmp_path / "deleted").is_dir()
    assert folder.all_workers() is None
    assert "Restart kdeep" in capfd.readouterr().out


@pytest.mark.parametrize(
    ("accept", "media_type"),
    [
        ("*/*", "text/plain; version=0.0.4"),
        ("", "text/plain; version=0.0.4"),
        ("text/plain;version=1.0.0", "text/plain; version=1.0.0"),
        ("text/html;q=x;;=,", "text/plain; version=0.0.4"),
        ("text/plain", "text/plain; version=0.0.4"),
        ("text/plain;version=", "text/plain; version=0.0.4"),
        ("text/plain;version=0.0.4;q=1,*/*;q=0.1", "text/plain; version=0.0.4"),
        (
            "application/openmetrics-text; q=0.2, text/plain; version=0.0.4; q=0.5",
            "text/plain; version=0.0.4",
        ),
        ("application/openmetrics-text;version=0.0.1,text/plain;q=0.5", "text/plain; version=0.0.4"),
        (
            "application/openmetrics-text;version=1.0.0,text/plain;version=0.0.4;q=0.5,*/*;q=0.1",
            "application/openmetrics-text; version=1.0.0",
        ),
    ],
)
def test_metrics_come_in_the_format_that_is_asked_for(api, accept, media_type):
    response = api.get("/metrics", headers={"Accept": accept})
    assert response.headers["Content-Type"].startswith(media_type)
    families = (open_parser if "open" in media_type else parser).text_string_to_metric_families(response.text)
    assert "kdeep_cache" in [family.name for family in families]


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
