"""The attacker that an answer plans for: the largest pool, at its worst in any recent window."""

import math
from collections import Counter
from functools import cache

from .limits import FLOOR_SHARE
from .record import MOST_LAG


def check_share(record, world, settings, exchange):
    is_said = "pool_trusted" in exchange.warnings
    record.require("trust_is_said", is_said == bool(settings.trusted_pools), "pool_trusted")
    record.require("share_is_above_the_floor", exchange.share >= FLOOR_SHARE, f"it is {exchange.share}")
    tip, spans = exchange.tip, world.spans
    blocks = tip.chain[1:][-(spans.window + spans.recent - 1) :]
    # Which miners kdeep knows of blocks that a node cannot show depends on who gave them, and when.
    if world.family == "monero" or not all(node.can_show(each) for each in blocks for node in world.nodes):
        return
    # Where the nodes part, fewer blocks are kept below their fork.
    if any(each.has(tip) and each.height > tip.height + MOST_LAG for each in record.shown):
        return
    together = {name: group[0] for group in settings.pool_groups for name in group}
    miners = [
        None if each.miner in settings.trusted_pools else together.get(each.miner, each.miner)
        for each in blocks
    ]
    size = min(spans.window, len(miners))
    windows = (Counter(filter(None, miners[start : start + size])) for start in range(len(miners) - size + 1))
    most = max(max(each.values(), default=0) for each in windows)
    share = max(FLOOR_SHARE, _percent(most, size) / 100 if most else 0)
    record.counts["pools_trusted_or_grouped"] += bool(settings.trusted_pools or settings.pool_groups)
    record.require(
        "share_is_the_largest_pool's", exchange.share == share, f"{exchange.share}, and not {share}"
    )


@cache
def _percent(found, blocks):
    """The least with which a pool would find so few of the blocks, or fewer, only one time in twenty."""

    def chance(share):
        return sum(math.comb(blocks, n) * share**n * (1 - share) ** (blocks - n) for n in range(found + 1))

    return next((percent for percent in range(1, 99) if chance(percent / 100) <= 0.05), 99)
