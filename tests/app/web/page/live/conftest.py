import pytest

from tests.support.chains import following, litecoin
from tests.support.litecoind import Litecoind


@pytest.fixture(scope="module")
def node():
    with Litecoind() as running:
        running.fund(10)
        yield running


@pytest.fixture(scope="module")
def ltc(node):
    """It is served under a path prefix too."""
    with following({"ltc": litecoin(node)}, root_path="/shop/kdeep") as (chain,):
        yield chain
