import pytest

from app.service.cache import limiter
from tests.support.clock import Clock
from tests.support.in_process import App
from tests.support.requests import assert_problem

PRESETS = "/v1/presets"


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def test_keys_guard_the_api_and_the_metrics_only():
    with App(api_keys="first-secret, second-secret") as server:
        get = server.client.get
        for path in PRESETS, "/metrics", "/%761/presets":
            for headers in {}, bearer("first"), bearer("first-secret2"), {"Authorization": b"Bearer \xff"}:
                response = get(path, headers=headers)
                assert_problem(response, 401, "unauthorized", "Bearer")
                error = ', error="invalid_token"' if headers else ""
                assert response.headers["WWW-Authenticate"] == f'Bearer realm="kdeep"{error}'
            assert get(path, headers=bearer("second-secret")).status_code == 200
        assert get(f"{PRESETS}?key=first-secret").status_code == 401
        assert get(PRESETS, headers=bearer("first-secret")).headers["Cache-Control"].startswith("private")
        assert {get(path).status_code for path in ("/", "/healthz", "/readyz", "/docs", "/openapi.json")} == {
            200
        }
    assert "secret" not in server.log


def test_keys_from_a_file_saved_on_windows_guard_the_api(tmp_path):
    (tmp_path / "keys").write_bytes(b"\xef\xbb\xbffirst\r\nsecond\r\n")
    with App(api_keys_file=tmp_path / "keys") as server:
        responses = [server.client.get(PRESETS, headers=bearer(key)) for key in ("first", "second", "third")]
        assert [response.status_code for response in responses] == [200, 200, 401]
        assert responses[0].headers["Cache-Control"].startswith("private")
        assert server.client.get(PRESETS).status_code == 401


@pytest.mark.slow
def test_replicas_share_a_limit_for_each_key(redis_server, steady_links):
    settings = {"redis_url": redis_server.url, "api_keys": "one,two", "rate_limit": "4/hour"}
    with App(**settings) as first, App(**settings) as second:
        responses = [server.client.get(PRESETS, headers=bearer("one")) for server in (first, second) * 3]
        assert [response.status_code for response in responses] == [200] * 4 + [429] * 2
        assert_problem(responses[-1], 429, "rate_limited")
        assert 3500 < int(responses[-1].headers["Retry-After"]) <= 3600
        assert first.client.get(PRESETS, headers=bearer("two")).status_code == 200
        assert first.client.get("/healthz").status_code == 200


def test_a_limit_lifts_when_its_window_ends(monkeypatch):
    monkeypatch.setattr(limiter, "time", clock := Clock())
    with App(rate_limit="1/second") as server:
        for later_s, status in (0, 200), (0.99, 429), (0.02, 200), (0, 429):
            clock.now += later_s
            assert server.client.get(PRESETS).status_code == status


@pytest.mark.parametrize(("proxies", "second"), [("", 429), ("127.0.0.0/8", 200)])
def test_only_a_trusted_proxy_names_the_caller(proxies, second):
    with App(rate_limit="1/hour", trusted_proxies=proxies) as server:
        responses = [server.client.get(PRESETS, headers={"X-Forwarded-For": f"192.0.2.{i}"}) for i in (1, 2)]
    assert [response.status_code for response in responses] == [200, second]


def test_cors_is_closed_until_an_origin_is_named(api):
    shop, allowed = {"Origin": "https://shop.example"}, "Access-Control-Allow-Origin"
    assert allowed not in api.get(PRESETS, headers=shop).headers
    with App(cors_origins="https://shop.example/", api_keys="key") as server:
        asking = {"Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": "authorization"}
        assert server.client.options("/v1/risk", headers=shop | asking).status_code == 200
        assert server.client.get(PRESETS, headers=shop).headers[allowed] == "https://shop.example"
        assert allowed not in server.client.get(PRESETS, headers={"Origin": "https://other.example"}).headers
