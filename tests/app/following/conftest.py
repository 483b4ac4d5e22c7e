"""Real nodes that the tests of following share. A test may mine and reorg on them, and leaves them running.
One that stops a node starts its own."""

import pytest

from tests.support.monerod import Monerod, Wallet


@pytest.fixture(scope="session")
def monerod():
    with Monerod() as running:
        yield running


@pytest.fixture(scope="session")
def wallet(monerod):
    with Wallet(monerod) as running:
        running.fund()
        yield running
