"""With --url, the command blames what is really at fault."""

import socket

import pytest

from app.cli import remote
from tests.support.in_process import App
from tests.support.nginx import Proxy
from tests.support.processes import free_port


@pytest.mark.slow
def test_a_key_may_end_with_its_line_and_a_bad_one_is_not_shown(kdeep, monkeypatch):
    with App(api_keys="hunter2") as server:
        monkeypatch.setenv("KDEEP_TOKEN", "hunter2\r\n")
        assert kdeep(f"presets --url {server.url}")[0] == 0
        for key in "hunter2é", "hunter2\nhunter3", "hunter22":
            monkeypatch.setenv("KDEEP_TOKEN", key)
            code, _, err = kdeep(f"presets --url {server.url}")
            assert (code, "KDEEP_TOKEN" in err, "--url" in err, "hunter" in err) == (1, True, False, False)


@pytest.mark.parametrize("url", ["{url}/elsewhere", "ftp://127.0.0.1:{port}", "http://127.0.0.1:port"])
def test_a_wrong_url_is_blamed(kdeep, server, url):
    code, _, err = kdeep(f"presets --url {url.format(url=server.url, port=server.port)}")
    assert (code, err.count("\n"), "--url" in err, "Cannot reach" in err) == (1, 1, True, False)


@pytest.mark.slow
def test_a_proxy_without_replicas_is_quoted(kdeep):
    with Proxy(free_port()) as proxy:
        code, _, err = kdeep(f"presets --url {proxy.url}")
    assert (code, "no answer from any replica" in err, "--url" in err) == (1, True, False)


def test_a_silent_service_is_given_up(kdeep, monkeypatch):
    monkeypatch.setattr(remote, "ANSWER_WAIT_S", 0.05)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        code, _, err = kdeep(f"presets --url 127.0.0.1:{silent.getsockname()[1]}")
    assert (code, "did not answer" in err, "--url" in err) == (1, True, False)
