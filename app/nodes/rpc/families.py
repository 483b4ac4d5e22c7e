"""The class for each family of nodes."""

from collections.abc import Callable

from ...following.config import ChainConfig, Family, NodeConfig
from .bitcoin import BitcoinNode
from .ethereum import EthereumNode
from .monero import MoneroNode
from .protocol import Node
from .transport import Transport

_CLASSES: dict[Family, Callable[[Transport, str | None], Node]] = {
    "bitcoin": BitcoinNode,
    "monero": MoneroNode,
    "ethereum": EthereumNode,
}


def connect(chain: ChainConfig, node: NodeConfig) -> tuple[Node, Transport]:
    """Nothing is sent yet. The caller closes the transport."""
    transport = Transport(node, digest=chain.family == "monero")
    return _CLASSES[chain.family](transport, chain.preset), transport
