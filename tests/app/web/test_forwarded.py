"""Who the caller is, behind proxies."""

import asyncio

import httpx
import pytest

from app.web.forwarded import Forwarded
from tests.support.in_process import App
from tests.support.nginx import Nginx
from tests.support.processes import free_port

PEER, CALLER = "10.0.0.1", "192.0.2.7"


def seen(proxies, headers, peer=PEER):
    async def app(scope, receive, send):
        pass

    scope = {"type": "http", "scheme": "http", "client": (peer, 1), "headers": headers}
    asyncio.run(Forwarded(app, proxies.split(","))(scope, None, None))
    return scope


@pytest.mark.parametrize(
    ("proxies", "lines", "caller"),
    [
        ("*", [f"chosen, {CALLER}"], CALLER),
        ("*", ["chosen", CALLER], CALLER),
        ("*", ["chosen, "], PEER),
        ("*", [], PEER),
        ("*", [f"{CALLER}:4711"], CALLER),
        ("*", ["[2001:db8::1]:4711"], "2001:db8::1"),
        ("*", ["2001:db8::1"], "2001:db8::1"),
        ("0.0.0.0/0,::/0", [f"198.51.100.1, {CALLER}"], CALLER),
        ("172.16.0.0/12,*", [f"chosen, {CALLER}, 172.16.0.9"], CALLER),
        ("*,172.16.0.0/12", ["chosen, *"], "*"),
        ("10.0.0.0/8", [f"chosen, {CALLER}, 10.0.0.2"], CALLER),
        ("10.0.0.0/8", ["10.0.0.3, 10.0.0.2"], "10.0.0.3"),
        ("172.16.0.0/12", [CALLER], PEER),
    ],
)
def test_the_caller_is_the_last_entry_that_is_no_proxy(proxies, lines, caller):
    assert seen(proxies, [(b"x-forwarded-for", line.encode()) for line in lines])["client"][0] == caller


@pytest.mark.parametrize(("peer", "scheme"), [(PEER, "https"), (f"::ffff:{PEER}", "https"), (CALLER, "http")])
def test_only_a_trusted_proxy_names_the_scheme(peer, scheme):
    assert seen("10.0.0.0/8", [(b"x-forwarded-proto", b"https")], peer)["scheme"] == scheme


@pytest.mark.slow
@pytest.mark.parametrize("proxies", ["*", "10.0.0.0/8, *", "0.0.0.0/0"])
def test_a_caller_behind_a_proxy_that_appends_cannot_choose_its_counter(proxies):
    port, appends = free_port(), "proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;"
    with App(trusted_proxies=proxies, rate_limit="1/hour") as server:
        site = f"server {{ listen 127.0.0.1:{port}; location / {{ {appends} proxy_pass {server.url}; }} }}"
        with Nginx(site, port) as nginx, httpx.Client(trust_env=False, verify=False) as client:

            def status(url, claimed):
                return client.get(f"{url}/v1/presets", headers={"X-Forwarded-For": claimed}).status_code

            assert [status(nginx.url, f"192.0.2.{n}") for n in "12"] == [200, 429]
            # Another caller, as a proxy would name it, has a counter of its own.
            assert status(server.url, CALLER) == 200
