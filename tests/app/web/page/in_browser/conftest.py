import pytest

from tests.support.browser import Tab, chromium
from tests.support.chains import following, litecoin
from tests.support.litecoind import Litecoind


# Not for the whole session: Playwright keeps an event loop running, which other tests' loops cannot share.
@pytest.fixture(scope="package")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture(scope="package")
def tab(browser, server):
    with Tab(browser, server) as opened:
        yield opened


@pytest.fixture
def page(tab):
    """A new tab costs more than most tests do, so they share one, which is emptied after each."""
    yield tab.page
    tab.empty()


@pytest.fixture
def own_page(browser, server):
    """For a test that sets the clock or adds a script, which cannot be undone."""
    with Tab(browser, server) as opened:
        yield opened.page


@pytest.fixture(scope="package")
def node():
    with Litecoind() as running:
        running.fund(20)
        yield running


@pytest.fixture(scope="package")
def ltc(node, tab):
    """It is served under a path prefix too."""
    with following({"ltc": litecoin(node)}, root_path="/shop/kdeep") as (chain,):
        tab.allow(chain.server)
        yield chain
