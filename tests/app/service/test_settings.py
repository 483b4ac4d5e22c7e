import os
import subprocess
from pathlib import Path

import pytest

from app.service.settings import Settings, SettingsError
from tests.support.processes import KDEEP, clean_environment, free_port


@pytest.fixture
def read(monkeypatch):
    def with_variables(**variables):
        for name in os.environ:
            if name.startswith("KDEEP_"):
                monkeypatch.delenv(name)
        for name, value in variables.items():
            monkeypatch.setenv(name, str(value))
        return Settings.from_environment()

    return with_variables


def test_each_setting_is_read(read):
    settings = read(
        KDEEP_REDIS_URL=" redis://:hunter2@127.0.0.1/1\n",
        KDEEP_CACHE_TTL_S=" 50 ",
        KDEEP_API_KEYS='hunter2, ["b"],',
        KDEEP_RATE_LIMIT="5 / Minutes",
        KDEEP_CORS_ORIGINS="https://Shop.example/,*",
        KDEEP_TRUSTED_PROXIES="10.0.0.1,::1",
        KDEEP_ROOT_PATH="/a/b-1.0/",
        KDEEP_CACHE_DIR="/var/cache/kdeep",
    )
    assert dict(settings) == {
        "redis_url": "redis://:hunter2@127.0.0.1/1",
        "cache_ttl_s": 50,
        "api_keys": ("hunter2", '["b"]'),
        "api_keys_file": (),
        "rate_limit": (5, 60),
        "cors_origins": ("https://shop.example", "*"),
        "trusted_proxies": ("10.0.0.1/32", "::1/128"),
        "root_path": "/a/b-1.0",
        "config": None,
        "cache_dir": Path("/var/cache/kdeep"),
    }
    assert "hunter2" not in repr(settings)


@pytest.mark.parametrize(
    "url",
    [
        "redis+sentinel://one,two:5000,[::1]:26379/name",
        "rediss+sentinel://user:hunter2@one/a%20name/3?sentinel_password=hunter2&ssl_ca_certs=/a",
        "redis+cluster://[::1],[::2]:7000/0",
        "rediss+cluster://:hunter2@one, two?ssl_cert_reqs=none",
    ],
)
def test_a_redis_url_may_name_sentinels_or_a_cluster(read, url):
    assert read(KDEEP_REDIS_URL=url).redis_url == url


def test_a_blank_setting_is_unset(read):
    assert read(**{field.alias: " " for field in Settings.model_fields.values()}) == read()
    assert read(KDEEP_ROOT_PATH="/") == read()


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("KDEEP_REDIS_URL", "http://:hunter2@127.0.0.1"),
        ("KDEEP_REDIS_URL", "redis://:hunter2/x@127.0.0.1"),
        ("KDEEP_REDIS_URL", "redis://127.0.0.1?hunter2=1"),
        *(
            ("KDEEP_REDIS_URL", url)
            for url in (
                "redis://:hunter2@one,two",
                "rediss://127.0.0.1?ssl_cert_reqs=hunter2",
                "redis+sentinel://:hunter2@one,two",
                "redis+sentinel://:hunter2@one,/name",
                "redis+sentinel://:hunter2/x@one/name",
                "redis+sentinel://one:hunter2/name",
                "redis+sentinel://one/name/hunter2",
                "redis+sentinel://one/name?hunter2=1",
                "redis+cluster://:hunter2@one/1",
                "redis+cluster://:hunter2@one?db=1",
                "redis+cluster://one?sentinel_password=hunter2",
                "redis+clusters://:hunter2@one",
            )
        ),
        ("KDEEP_CACHE_TTL_S", "0"),
        ("KDEEP_CACHE_TTL_S", "hunter2"),
        ("KDEEP_API_KEYS", ","),
        ("KDEEP_API_KEYS", "hunter2 hunter3"),
        ("KDEEP_API_KEYS_FILE", "hunter2"),
        ("KDEEP_API_KEYS_FILE", "/"),
        ("KDEEP_RATE_LIMIT", "100"),
        ("KDEEP_RATE_LIMT", "100/second"),
        ("KDEEP_CORS_ORIGINS", "shop.example"),
        ("KDEEP_TRUSTED_PROXIES", "nginx"),
        *(
            ("KDEEP_ROOT_PATH", path)
            for path in ("a", "//a", "/a/../b", "/a'b", "/v1", "/docs/a", "http://a/b")
        ),
        *(
            (f"KDEEP_{name}", "hunter2")
            for name in "API_KEY APIKEYS KEY KEYS_FILE API_KEYS_PATH API_KEYS_2 API_TOKEN TOKENS AUTH".split()  # noqa: SIM905
        ),
        *(
            (name, "hunter2")
            for name in ("KDEEP_SECRET", "KDEEP_PASSWORD", "KDEEP_KEY_NAME", "kdeep_api_keys")
        ),
    ],
)
def test_a_bad_setting_is_named_and_its_value_is_not(read, name, value):
    with pytest.raises(SettingsError, match=name) as caught:
        read(**{name: value})
    assert "hunter2" not in str(caught.value)


def test_variables_that_others_set_are_not_taken_for_mistakes(read):
    ours = "TOKEN TEST_DELAY_FILES TEST_API_KEY REDIS_PASSWORD"
    kubernetes = (
        "PORT SERVICE_HOST SERVICE_PORT SERVICE_PORT_AUTH PORT_8000_TCP PORT_8000_TCP_ADDR REDIS_PORT "
        "AUTH_SERVICE_HOST AUTH_PORT KEYS_PORT_443_TCP_PROTO"
    )
    docker = "NAME ENV_GPG_KEY ENV_KDEEP_API_KEYS 1_NAME 1_ENV_GPG_KEY AUTH_NAME"
    assert read(**{f"KDEEP_{name}": "/a" for name in f"{ours} {kubernetes} {docker}".split()}) == read()


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text", ["one\ntwo", "one\r\ntwo\r\n", " one , two\r", "# a shop\n\none\n#old\ntwo\n"]
)
def test_a_key_file_adds_its_keys(read, tmp_path, text, encoding):
    (tmp_path / "keys").write_bytes(text.encode(encoding))
    assert read(KDEEP_API_KEYS_FILE=tmp_path / "keys", KDEEP_API_KEYS="three").all_keys == {
        "one",
        "two",
        "three",
    }


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        *((empty, "holds no key") for empty in (b"", b" \r\n", b"\xef\xbb\xbf", b"# hunter2\n", b",")),
        (b"one\nhunter2 two\n", "line 2"),
        (b"hunter2\xff", "line 1"),
        ("hunter2".encode("utf-16-le"), "line 1"),
        pytest.param(b"hunter2\n" * 200_000, "larger than", id="long"),
    ],
)
def test_a_key_file_without_good_keys_is_refused_even_beside_other_keys(read, tmp_path, data, reason):
    (tmp_path / "keys").write_bytes(data)
    with pytest.raises(SettingsError, match=f"KDEEP_API_KEYS_FILE .*{reason}") as caught:
        read(KDEEP_API_KEYS_FILE=tmp_path / "keys", KDEEP_API_KEYS="three")
    assert "hunter2" not in str(caught.value)


@pytest.mark.slow
def test_a_bad_setting_stops_the_start_with_one_line():
    command = [KDEEP, "serve", "--workers", "2", "--port", str(free_port())]
    environment = clean_environment(redis_url="hunter2")
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=30)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert "KDEEP_REDIS_URL" in done.stderr
    assert "hunter2" not in done.stderr
