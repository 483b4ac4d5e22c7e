"""A BitcoinNode whose methods a test can call without `await`."""

import asyncio
from contextlib import contextmanager

from app.following.config import NodeConfig
from app.nodes.rpc.bitcoin import BitcoinNode
from app.nodes.rpc.transport import Transport


class _Blocking:
    def __init__(self, node, run):
        self.inner, self.run = node, run

    def __getattr__(self, name):
        return lambda *arguments: self.run(getattr(self.inner, name)(*arguments))


@contextmanager
def bitcoin_node(config, preset="bitcoin"):
    with asyncio.Runner() as runner:
        transport = Transport(NodeConfig(**config))
        try:
            yield _Blocking(BitcoinNode(transport, preset), runner.run)
        finally:
            runner.run(transport.close())
