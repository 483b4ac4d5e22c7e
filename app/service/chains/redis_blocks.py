"""What is known of each block, shared through Redis. A block's hash fixes its contents, so none goes out of
date."""

from collections.abc import Sequence
from dataclasses import asdict, replace

import orjson

from ...following.config import ChainConfig
from ...nodes.facts import Block
from ...nodes.view import KEPT, SEARCHED
from ..cache.clients import Command
from ..cache.link import RedisLink
from ..cache.store import seal, unseal

# Change the number when a Block's fields, or their meanings, change.
_PREFIX = "kdeep:block1"
# Room for the txids of a block of 32 MB.
_LONGEST_VALUE = 2**23
# A key lasts this many times as long as its block is of use at the usual pace.
_SPARE = 2


class RedisBlocks:
    def __init__(self, link: RedisLink, config: ChainConfig) -> None:
        self._link, self._chain = link, config.preset or config.family
        self._has_txids = config.family == "bitcoin"
        self._interval_s = config.chain().profile.block_interval_s

    def _key(self, hash_: str, part: str = "") -> str:
        return f"{_PREFIX}:{self._chain}:{hash_}{part}"

    async def fetch(self, hashes: Sequence[str], with_txids: Sequence[bool]) -> dict[str, Block]:
        """Those that Redis has whole."""
        searched = [
            hash_ for hash_, wanted in zip(hashes, with_txids, strict=True) if wanted and self._has_txids
        ]
        keys = [*map(self._key, hashes), *(self._key(hash_, ":txids") for hash_ in searched)]
        replies = await self._link.send([("GETRANGE", key, 0, _LONGEST_VALUE) for key in keys])
        values = {key: unseal(key, reply) for key, reply in zip(keys, replies or (), strict=False)}
        found = {}
        for hash_ in hashes:
            summary, txids = values.get(self._key(hash_)), values.get(self._key(hash_, ":txids"))
            if summary and (txids or hash_ not in searched):
                found[hash_] = Block(**orjson.loads(summary), txids=txids or b"")
        return found

    async def keep(self, blocks: Sequence[Block]) -> None:
        commands: list[Command] = []
        for block in blocks:
            # A node that has not pruned it knows more.
            if block.reward is None and self._has_txids and not (block.txids or block.undone):
                continue
            fields = asdict(replace(block, txids=b""))
            del fields["txids"]
            # Only a block that has been seen to be followed by a reorg replaces what is there.
            only_new = () if block.undone else ("NX",)
            commands.append((*self._set(self._key(block.hash), orjson.dumps(fields), KEPT), *only_new))
            if block.txids:
                commands.append(self._set(self._key(block.hash, ":txids"), block.txids, SEARCHED))
        if commands:
            await self._link.send(commands)

    def _set(self, key: str, value: bytes, blocks: int) -> Command:
        return "SET", key, seal(key, value), "EX", max(round(_SPARE * blocks * self._interval_s), 60)
