"""The class for each family of nodes."""

from collections.abc import Callable

from ..config import ChainConfig, Family, NodeConfig
from .bitcoin import BitcoinNode
from .ethereum import EthereumNode
from .monero import MoneroNode
from .protocol import Node
from .transport import Transport

_CLASSES: dict[Family, Callable[[Transport, str | None, int | None], Node]] = {
    "bitcoin": BitcoinNode,
    "monero": MoneroNode,
    "ethereum": EthereumNode,
}


def connect(chain: ChainConfig, node: NodeConfig) -> Node:
    """Nothing is sent yet. The caller closes the node."""
    return _CLASSES[chain.family](Transport(node, chain.family), chain.preset, node.batch_size)
