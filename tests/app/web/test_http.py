"""HEAD, a body that stalls, and life under a path prefix."""

import asyncio

import httpx
import pytest
from playwright.sync_api import expect
from starlette.requests import Request

from app.base.errors import ProblemError
from app.web import messages
from tests.support.browser import chromium
from tests.support.connections import connect
from tests.support.in_process import App
from tests.support.nginx import Nginx
from tests.support.processes import free_port
from tests.support.requests import assert_problem

RISK = "/v1/risk?preset=bitcoin&attacker_share=0.1&k=6"
KEY = {"Authorization": "Bearer key"}
PREFIX = "/tools/kdeep"


@pytest.mark.parametrize(
    "path",
    [RISK, "/v1/presets", "/v1/presets/x", "/readyz", "/", "/static/main.js", "/docs", "/openapi.json"],
)
def test_head_gives_the_headers_of_get(api, path):
    api.get(path)
    got, head = api.get(path), api.head(path)
    assert head.status_code == got.status_code
    for name in set(got.headers) - {"date", "x-request-id"}:
        assert head.headers[name] == got.headers[name]


def test_head_sends_no_body_and_is_counted_as_itself(server):
    with connect(server) as connection, connection.makefile("rb") as reply:
        connection.sendall(b"HEAD /healthz HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n")
        head, _, body = reply.read().partition(b"\r\n\r\n")
    assert (head[:12], body) == (b"HTTP/1.1 200", b"")
    assert server.metric('kdeep_requests_total{method="HEAD",route="/healthz",status="200"}') > 0
    assert server.client.head("/v1/batch").status_code == 405


@pytest.mark.parametrize(
    ("path", "allowed"),
    [
        ("/v1/risk", "GET, HEAD, POST"),
        ("/v1/batch", "POST"),
        *((path, "GET, HEAD") for path in ("/healthz", "/v1/chains/a", "/", "/docs", "/static/main.js")),
    ],
)
def test_allow_names_head_wherever_it_names_get(api, path, allowed):
    response = api.delete(path)
    assert_problem(response, 405, "method_not_allowed", allowed)
    assert response.headers["Allow"] == allowed


@pytest.fixture(scope="module")
def prefixed():
    with App(root_path=f"{PREFIX}/", api_keys="key") as server:
        yield server


@pytest.fixture(scope="module", params=["/", ""], ids=["stripped", "kept"])
def site(request, prefixed):
    """The service's address behind nginx, which strips the prefix when `proxy_pass` ends in a slash."""
    port = free_port()
    passed = f"location {PREFIX}/ {{ proxy_pass {prefixed.url}{request.param}; }}"
    with Nginx(f"server {{ listen 127.0.0.1:{port}; location / {{ return 418; }} {passed} }}", port) as nginx:
        yield nginx.url + PREFIX


def test_keys_guard_the_api_with_or_without_the_prefix(prefixed):
    get = prefixed.client.get
    for start in "", PREFIX, "/tools/%6bdeep":
        for path in RISK, "/metrics", "/%761/presets":
            assert_problem(get(start + path), 401, "unauthorized")
            assert prefixed.client.head(start + path).status_code == 401
            assert get(start + path, headers=KEY).status_code == 200
        assert get(f"{start}/healthz").status_code == 200
    for start in PREFIX * 2, f"{PREFIX}x", f"{PREFIX}/":
        assert_problem(get(start + RISK), 404, "not_found", f"{PREFIX}/docs")
    assert get(PREFIX).headers["Location"] == f"{PREFIX}/"


@pytest.mark.slow
def test_a_redirect_keeps_the_prefix(site):
    with httpx.Client(headers=KEY, follow_redirects=True, trust_env=False) as client:
        for asked, reached in ("/docs/", "/docs"), (RISK.replace("?", "/?"), RISK):
            response = client.get(site + asked)
            assert (response.status_code, str(response.url)) == (200, site + reached)


@pytest.mark.slow
@pytest.mark.parametrize(
    "site", ["/", pytest.param("", marks=pytest.mark.long)], ids=["stripped", "kept"], indirect=True
)
def test_the_docs_and_the_page_work_in_a_browser(site):
    with chromium() as browser:
        page = browser.new_page(extra_http_headers=KEY)
        strays = []
        page.route(
            lambda url: not url.startswith(f"{site}/"),
            lambda route: (strays.append(route.request.url), route.abort()),
        )
        page.goto(f"{site}/")
        expect(page.locator("#advice .headline")).to_contain_text("Wait for", timeout=30_000)
        page.get_by_role("link", name="API", exact=True).click()
        page.get_by_text("One preset").click()
        page.get_by_role("button", name="Execute").click()
        expect(page.locator(".request-url pre")).to_have_text(f"{site}/v1/presets/bitcoin", timeout=30_000)
        expect(page.locator(".live-responses-table tbody .response-col_status")).to_have_text("200")
    assert strays == []


def test_a_body_that_stalls_is_given_up_and_a_whole_one_leaves_no_timer(monkeypatch):
    monkeypatch.setattr(messages, "BODY_TIME_LIMIT_S", 0.01)

    async def read(more_body):
        parts = asyncio.Queue()
        parts.put_nowait({"type": "http.request", "body": b"{", "more_body": more_body})
        body = await messages.read_body(Request({"type": "http", "headers": []}, parts.get), 100, "")
        await asyncio.sleep(0.03)
        return body

    assert asyncio.run(read(more_body=False)) == b"{"
    with pytest.raises(ProblemError, match="took more than") as refusal:
        asyncio.run(read(more_body=True))
    assert refusal.value.code == "request_timeout"
