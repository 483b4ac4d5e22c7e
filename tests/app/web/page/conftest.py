import pytest

from tests.support.browser import chromium, tab


# Not for the whole session: Playwright keeps an event loop running, which other tests' loops cannot share.
@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser, server):
    with tab(browser, server) as opened:
        yield opened
