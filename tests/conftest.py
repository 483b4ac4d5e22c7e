import gc
import itertools
import os
import re
import signal
import tempfile
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

from tests.support.monerod import Monerod, Wallet
from tests.support.processes import RedisServer

# A shell's background job ignores SIGINT. So would each process that a test starts, and then interrupts.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    """Hypothesis also draws the constants of whichever of our modules are loaded. With all of them loaded,
    its examples do not depend on the tests that ran before.

    The process that only hands tests to workers loads none, and so the fixtures here import them late.
    """
    if not session.config.pluginmanager.has_plugin("dsession"):
        for package in map(import_module, ("app", "engine")):
            for module in walk_packages(package.__path__, f"{package.__name__}."):
                import_module(module.name)


@pytest.fixture(scope="session", autouse=True)
def _one_blas_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session", autouse=True)
def _cache_homes():
    """Fixtures that outlast a test stay out of the user's cache folder too."""
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", f"{folder}/shared")
        patch.delenv("KDEEP_CACHE_DIR", raising=False)
        yield (Path(folder, str(number)) for number in itertools.count())


@pytest.fixture(autouse=True)
def cache_home(_cache_homes):
    """The user's cache folder, as this test and the commands that it starts see it. It does not exist yet."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(folder := next(_cache_homes)))
        yield folder


@pytest.fixture(scope="session")
def server():
    """The service with the default settings, in this process, shared by the tests that do not disturb it."""
    from tests.support.in_process import App

    with App() as running:
        yield running


@pytest.fixture(scope="session")
def api(server):
    return server.client


@pytest.fixture(scope="module")
def steady_links():
    from tests.support import redis_nodes

    with redis_nodes.steady_links():
        yield


@pytest.fixture
def redis_server():
    with RedisServer() as running:
        yield running


@pytest.fixture(scope="session")
def monerod():
    """A test may mine and reorg on it, and leaves it running. One that stops a node starts its own."""
    with Monerod() as running:
        yield running


@pytest.fixture(scope="session")
def wallet(monerod):
    with Wallet(monerod) as running:
        running.fund()
        yield running


def pytest_collection_modifyitems(items):
    """Each worker starts with a run of tests in a row. So one worker gets all that need Monero's wallet, and
    only it spends the time to fund one."""
    items.sort(key=lambda item: "monerod" not in item.fixturenames)


def pytest_collection_finish():
    gc.freeze()  # Each full collection of garbage would otherwise walk every library and test again.


def pytest_make_parametrize_id(val, argname):
    """A packed file holds the time at which it was made, and every worker must give a test the same name."""
    return argname if isinstance(val, bytes) and b"\0" in val else None


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """CI installs every tool, so a skip there is a failure. Only other people's data files may be absent."""
    report = yield
    lacks_data = (
        re.search("KDEEP_TEST_(DELAY_FILES|CHAIN_DATA)", str(report.longrepr)) if report.skipped else None
    )
    if report.skipped and os.environ.get("TESTS_MUST_NOT_SKIP") and not lacks_data:
        report.outcome, report.longrepr = "failed", f"skipped in CI: {report.longrepr}"
    return report
