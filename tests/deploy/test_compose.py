"""The compose files, as docker-compose reads them. No Docker engine runs them here."""

import re
import shlex
from functools import cache

import pytest
import yaml

from app.service.settings import Settings
from app.web.server import LONGEST_STOP_S
from tests.support.installs import run
from tests.support.nginx import REPLICAS_NAME, REPLICAS_PORT
from tests.support.processes import ROOT, clean_environment, require

pytestmark = pytest.mark.slow

ONE, BEHIND_NGINX = "docker-compose.yml", "deploy/docker-compose.yml"
PATHS = {
    "KDEEP_API_KEYS_FILE": "/etc/kdeep/keys",
    "KDEEP_CONFIG": "/etc/kdeep/kdeep.toml",
    "NODE_FILES": "/etc/kdeep/nodes",
}
SETTINGS = {field.alias for field in Settings.model_fields.values()}


@cache
def read(file, *, with_settings):
    """With every setting given, or with none."""
    bare = {name: value for name, value in clean_environment().items() if name not in PATHS}
    given = dict.fromkeys(SETTINGS, "given") | PATHS if with_settings else {}
    return yaml.safe_load(
        run(require("docker-compose"), "-f", ROOT / file, "config", env=bare | given).stdout
    )


@pytest.fixture(scope="module", params=[ONE, BEHIND_NGINX])
def services(request):
    return read(request.param, with_settings=True)["services"]


@pytest.fixture
def replicas(services):
    found = [service for service in services.values() if "build" in service]
    assert found
    return found


def test_one_port_is_open_on_loopback_and_every_root_is_read_only(services):
    assert [name for name, service in services.items() if "ports" in service] in (["kdeep"], ["nginx"])
    for service in services.values():
        assert "127.0.0.1" in str(service.get("ports", "127.0.0.1"))
        assert service["read_only"] is True
        assert service["tmpfs"]


def test_redis_has_the_flags_that_the_docs_give(services):
    page = (ROOT / "docs/operating/redis.md").read_text()
    documented = re.search(r"^redis-server .*", page, re.MULTILINE)[0]
    assert services["redis"]["command"] == shlex.split(documented)


def test_every_setting_is_passed_through_or_fixed(services, replicas):
    fixed = {
        "KDEEP_REDIS_URL",
        "KDEEP_CACHE_DIR",
        *(["KDEEP_TRUSTED_PROXIES"] if "nginx" in services else []),
    }
    for replica in replicas:
        passed = {name for name, value in replica["environment"].items() if value == PATHS.get(name, "given")}
        assert (set(replica["environment"]), passed) == (SETTINGS, SETTINGS - fixed)


def test_files_are_mounted_read_only_where_they_are_on_the_host(replicas):
    for replica in replicas:
        kept = f"chains:{replica['environment']['KDEEP_CACHE_DIR']}:rw"
        assert sorted(replica["volumes"]) == sorted([kept, *(f"{path}:{path}:ro" for path in PATHS.values())])
        assert "host.docker.internal:host-gateway" in replica["extra_hosts"]


@pytest.mark.parametrize("file", [ONE, BEHIND_NGINX])
def test_no_file_is_needed(file):
    for service in read(file, with_settings=False)["services"].values():
        if "build" in service:
            assert {volume.partition(":")[0] for volume in service["volumes"]} == {"/dev/null", "chains"}
            assert service["environment"]["KDEEP_CONFIG"] is None


def test_a_replica_is_not_killed_before_it_has_finished_its_requests(replicas):
    for replica in replicas:
        minutes, seconds = re.fullmatch(r"(?:(\d+)m)?(\d+)s", replica["stop_grace_period"]).groups(0)
        assert 60 * int(minutes) + int(seconds) > LONGEST_STOP_S


def test_both_replicas_answer_to_the_name_and_port_that_nginx_asks_for():
    services = read(BEHIND_NGINX, with_settings=False)["services"]
    for name in "kdeep-a", "kdeep-b":
        assert REPLICAS_NAME in services[name]["networks"]["default"]["aliases"]
    assert f'"--port", "{REPLICAS_PORT}"' in (ROOT / "Dockerfile").read_text()
