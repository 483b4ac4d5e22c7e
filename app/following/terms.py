"""What stays the same for as long as a chain is followed."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

from .config import ChainConfig

T = TypeVar("T")

# A node that is this many blocks behind another is still in step with it.
MOST_LAG = 2


@dataclass(frozen=True)
class Spans:
    """Lengths of chain, in blocks. A simulation makes them short, so that it reaches their ends."""

    window: int = 1_008
    """The conditions come from so many blocks, and a side branch counts for at least so many."""
    recent: int = 144
    """So many blocks are searched for a txid, and the largest pool is the worst over so many windows."""
    memory: int = 100
    """A side branch counts for so many blocks for each of its own."""

    @property
    def kept(self) -> int:
        return self.window + self.recent + MOST_LAG

    def lifetime(self, branch_length: int) -> int:
        return max(self.window, self.memory * branch_length)


class Terms:
    def __init__(self, name: str, config: ChainConfig, spans: Spans | None = None) -> None:
        self.name, self.config, self.spans = name, config, spans or Spans()
        self.interval_s = config.chain().profile.block_interval_s
        self.poll_s = config.poll_s or min(max(self.interval_s / 10, 1), 30)
        self._prefix = "0x" if config.family == "ethereum" else ""
        self.ignored = frozenset(map(self.as_written, config.ignore_branches))
        self._results = lru_cache(12)(lambda work, *arguments: work(self, *arguments))

    def as_written(self, text: str) -> str:
        """A txid or a block's hash, as this chain's nodes write it."""
        return self._prefix + text[-64:].lower()

    def once(self, work: Callable[..., T], *arguments: Hashable) -> T:
        """`work(self, *arguments)` for a pure function, whose result all the requests of a moment share."""
        result: T = self._results(work, *arguments)
        return result
