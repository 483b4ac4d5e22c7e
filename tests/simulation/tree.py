"""The blocks and transactions that really exist. Any node's chain is a path in this tree."""

from dataclasses import dataclass
from decimal import Decimal


@dataclass(eq=False, slots=True)
class Transaction:
    name: str
    txid: str
    coin: bytes
    """What it spends, as its marks. Its rivals spend the same."""
    address: str
    amount: Decimal
    lock: int = 0
    """The confirmations that it needs before it can be spent."""
    unlock_height: int = 0
    """The count of blocks that the chain must have before then."""
    fails: bool = False
    is_pooled: bool = True
    """Whether nodes keep it in their mempools while its coin is unspent."""
    is_invalid: bool = False
    changed_at: float = 0.0
    """When it entered the mempools, or last left them or became invalid."""

    def pays(self, address):
        return self.amount if address == self.address else Decimal(0)

    def __repr__(self):
        return self.name


class TreeBlock:
    __slots__ = "chain", "hash", "height", "is_unreadable", "miner", "name", "spent", "time", "transactions"

    def __init__(self, parent, name, hash_, time, miner, transactions=(), is_unreadable=False):
        self.name, self.hash, self.time, self.miner = name, hash_, time, miner
        self.transactions, self.is_unreadable = transactions, is_unreadable
        self.chain = (*parent.chain, self) if parent else (self,)
        self.height = len(self.chain) - 1
        # For each coin that this block's chain has spent: the transaction, and its block.
        self.spent = parent.spent if parent else {}
        if transactions:
            self.spent = self.spent | {each.coin: (each, self) for each in transactions}

    def has(self, other):
        """Whether that is this block, or an ancestor of it."""
        return other.height <= self.height and self.chain[other.height] is other

    def is_rival_of(self, other):
        height = min(self.height, other.height)
        return self.chain[height] is not other.chain[height]

    def fork(self, other):
        """The highest block that both have."""
        height = min(self.height, other.height)
        while self.chain[height] is not other.chain[height]:
            height -= 1
        return self.chain[height]

    def back(self, blocks):
        """Never below block 1, which tells one network from another."""
        return self.chain[max(self.height - blocks, 1)]

    def holder(self, transaction):
        spender, block = self.spent.get(transaction.coin, (None, None))
        return block if spender is transaction else None

    def depth(self, block):
        return self.height - block.height + 1

    def __repr__(self):
        return self.name
