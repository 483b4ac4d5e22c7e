"""JSON-RPC, in batches of whatever size the server takes."""

import time
from collections.abc import Sequence
from functools import partial
from typing import Any, Self

from pydantic import model_validator

from ..facts import NodeError
from .pacing import a_few_at_once, in_parts
from .replies import TOO_LARGE, NodeReply, Refusal, garbage, is_refusal, wrong_server
from .transport import MOST_BYTES, DeclinedError, Transport, rate_limited

Call = tuple[str, Sequence[Any]]

# The first is the most that geth takes in one batch, and the next two are usual with providers.
_SIZES = 1_000, 400, 100, 25, 5, 1
# A refusal may have had a passing cause, so large batches are tried again after this long.
_SHRUNK_FOR_S = 600
# Providers' codes for too many calls. Some give the second for too large a batch as well.
_TOO_OFTEN, _OVER_LIMIT = 429, -32005


class _Error(NodeReply):
    code: int


class _Envelope(NodeReply):
    id: int | None = None
    result: Any = None
    error: _Error | None = None

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not (self.error or "result" in self.model_fields_set):
            raise ValueError
        return self

    def outcome(self) -> Any:
        if self.error and self.error.code == _TOO_OFTEN:
            raise rate_limited()
        return Refusal(self.error.code) if self.error else self.result


class JsonRpc:
    """Each call gives its result, or a Refusal."""

    def __init__(self, transport: Transport, batch_size: int | None = None, path: str = "") -> None:
        self._post = partial(transport.post, path=path)
        self._largest = self._shrunk = batch_size or _SIZES[0]
        self._shrunk_until, self._has_answered = 0.0, False
        # Batches up to this size have been answered, and have not failed since.
        self._proven = 0

    async def call(
        self, method: str, params: Any = (), *, is_quick: bool = False, most_bytes: int = MOST_BYTES
    ) -> Any:
        reply = await self._post(_request(0, method, params), is_quick=is_quick, most_bytes=most_bytes)
        if isinstance(reply, Refusal):
            return reply
        if not (envelope := _Envelope.read_or_none(reply)):
            raise garbage() if self._has_answered else wrong_server()
        self._has_answered = True
        if is_refusal(result := envelope.outcome(), _OVER_LIMIT):
            raise rate_limited()
        return result

    async def batch(
        self, calls: Sequence[Call], *, is_quick: bool = False, most_bytes: int = MOST_BYTES
    ) -> list[Any]:
        """In order. `most_bytes` is for the reply to one call, which is sent by itself if it needs that."""
        ask = partial(self._in_turn, is_quick=is_quick, most_bytes=most_bytes)
        return [each async for results in a_few_at_once(ask, in_parts(calls, self._size)) for each in results]

    @property
    def _size(self) -> int:
        return self._shrunk if time.monotonic() < self._shrunk_until else self._largest

    def _shrink_below(self, refused: int) -> None:
        self._shrunk = min(self._size, next(size for size in _SIZES if size < refused))
        self._shrunk_until = time.monotonic() + _SHRUNK_FOR_S

    async def _in_turn(self, calls: Sequence[Call], is_quick: bool, most_bytes: int) -> list[Any]:
        results: list[Any] = []
        parts = [calls]
        while parts:
            part = parts.pop(0)
            if len(part) > self._size:
                parts[:0] = in_parts(part, self._size)
            elif len(part) == 1:
                results.append(await self.call(*part[0], is_quick=is_quick, most_bytes=most_bytes))
            elif (outcomes := await self._together(part, is_quick)) is None:
                parts[:0] = [part] if len(part) > self._size else in_parts(part, (len(part) + 1) // 2)
            else:
                results += outcomes
        return results

    async def _together(self, calls: Sequence[Call], is_quick: bool) -> list[Any] | None:
        """None if the calls must be sent again, in smaller batches."""
        try:
            replies = await self._post(
                [_request(i, *call) for i, call in enumerate(calls)], is_quick=is_quick
            )
        except DeclinedError as error:
            if error.retry_after_s is not None:
                raise
            replies = []
        except NodeError as error:
            if error.code == "rate_limited" and len(calls) > _SIZES[3]:
                self._shrink_below(len(calls))  # This batch alone may be over the limit.
            raise
        if is_refusal(replies, TOO_LARGE):
            return None
        envelopes = filter(None, map(_Envelope.read_or_none, replies if isinstance(replies, list) else []))
        by_id = {envelope.id: envelope.outcome() for envelope in envelopes}
        outcomes = [by_id.get(i, Refusal(0)) for i in range(len(calls))]
        doubted = [i for i, each in enumerate(outcomes) if isinstance(each, Refusal) and each.is_foreign]
        if not doubted:
            self._has_answered, self._proven = True, max(self._proven, len(calls))
            return outcomes
        # Servers refuse a batch in many ways. It was the batch that they refused if a call works by itself.
        if await self.call(*calls[doubted[0]], is_quick=is_quick) == by_id.get(doubted[0], Refusal(0)):
            return outcomes
        if len(calls) > self._proven:
            self._shrink_below(len(calls))
        else:  # Such a batch has worked, so the cause is more likely a passing one.
            self._proven = len(calls) - 1
        return None


def _request(number: int, method: str, params: Any) -> dict[str, Any]:
    return {"jsonrpc": "2.0", "id": number, "method": method, "params": params}
