"""A service on which every example of the OpenAPI document has an answer."""

from contextlib import contextmanager

from tests.support.chains import bitcoin, following
from tests.support.stand_in import StandIn

EXAMPLE_CHAIN = "ltc"


@contextmanager
def following_the_example():
    with StandIn() as node, following({EXAMPLE_CHAIN: bitcoin(node)}) as (chain,):
        yield chain.server
