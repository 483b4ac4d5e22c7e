"""The chains of a service: their followers' lives, and their way through its cache and queues."""

from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from typing import TypeVar

from ...base.errors import ProblemError
from ...base.schema import Reply
from ...following.config import ChainConfig
from ...questions.parts.declaration import Question, R
from ..cache.link import RedisLink
from ..callers import Caller
from ..jobs import Job
from ..logs import log
from ..service import Service
from .followed import FollowedChain
from .redis_blocks import RedisBlocks

T = TypeVar("T")
A = TypeVar("A", bound=Reply)


class Chains:
    def __init__(self, configs: Mapping[str, ChainConfig]) -> None:
        self.by_name = {name: FollowedChain(name, config) for name, config in configs.items()}

    @asynccontextmanager
    async def following(self, link: RedisLink | None) -> AsyncIterator[None]:
        async with AsyncExitStack() as stack:
            for chain in self.by_name.values():
                shared = RedisBlocks(link, chain.config) if link else None
                await stack.enter_async_context(chain.following(shared, log))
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

    async def answer(self, question: Question[R], asked: R, response: type[A]) -> A:
        (outcome,) = (await self.service.shared_answers([Job(question, asked)], self.caller)).outcomes
        if isinstance(outcome, ProblemError):
            raise outcome.bare()
        return response.model_validate_json(outcome)

    async def finish(self, work: Callable[[], T]) -> T:
        return await self.service.finish(work, self.caller)
