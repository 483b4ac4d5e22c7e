"""The chains of a service, and their way through its cache and queues."""

from collections.abc import AsyncIterator, Callable, Mapping, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from ...base.errors import ProblemError
from ...base.schema import Reply
from ...following.chain import FollowedChain
from ...following.config import ChainConfig
from ...following.disk import DiskShelf
from ...following.store import Shelf
from ...questions.parts.declaration import Question
from ..cache.link import RedisLink
from ..callers import Caller
from ..jobs import Job
from ..logs import log
from ..service import Service

T = TypeVar("T")

# Room for the contents of a block of 32 MB.
_LONGEST_VALUE = 2**25


class Chains:
    def __init__(self, configs: Mapping[str, ChainConfig], cache_dir: Path, link: RedisLink | None) -> None:
        shelves: list[Shelf] = [DiskShelf(cache_dir, log), *([RedisShelf(link)] if link else [])]
        self.by_name = {name: FollowedChain(name, config, shelves, log) for name, config in configs.items()}

    @asynccontextmanager
    async def following(self) -> AsyncIterator[None]:
        async with AsyncExitStack() as stack:
            for chain in self.by_name.values():
                await stack.enter_async_context(chain.following())
            yield

    def named(self, name: str) -> FollowedChain:
        if name not in self.by_name:
            known = (
                f"It follows {', '.join(self.by_name)}."
                if self.by_name
                else "It follows none: start it with --config."
            )
            raise ProblemError("unknown_chain", f"The service follows no chain of this name. {known}")
        return self.by_name[name]


@dataclass(frozen=True)
class ServiceComputer:
    service: Service
    caller: Caller

    async def answer(self, question: Question[Any], asked: Any) -> Reply:
        answers = await self.service.shared_answers([Job(question, asked)], self.caller, is_followed=True)
        if isinstance(outcome := answers.outcomes[0], ProblemError):
            raise outcome.bare()
        return question.response.model_validate_json(outcome)

    async def finish(self, work: Callable[[], T]) -> T:
        return await self.service.finish(work, self.caller, is_followed=True)


@dataclass(frozen=True)
class RedisShelf:
    """Through it, workers and replicas share the blocks that they have read and the reorgs that they saw."""

    link: RedisLink
    keeps_test_networks: bool = True

    async def get(self, keys: Sequence[str]) -> Mapping[str, bytes]:
        replies = await self.link.send([("GETRANGE", key, 0, _LONGEST_VALUE) for key in keys])
        return {
            key: value for key, value in zip(keys, replies or (), strict=False) if isinstance(value, bytes)
        }

    async def put(self, values: Mapping[str, bytes], seconds: int) -> None:
        await self.link.send([("SET", key, value, "EX", seconds) for key, value in values.items()])
