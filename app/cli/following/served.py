"""The chains that a service follows, at --url."""

import re
from argparse import Namespace
from typing import Any, TypeVar

from pydantic import ValidationError

from ...base.errors import ProblemError
from ...base.schema import Reply
from ...following.schemas import ChainList, ChainReport, PaymentQuery, PaymentResponse
from .. import remote
from ..errors import CommandError, OutageError
from .source import only_chain

A = TypeVar("A", bound=Reply)

_MAY_PASS = {"node_unavailable", "overloaded", "rate_limited", "request_timeout", "internal_error"}


class ServedChains:
    def __init__(self, arguments: Namespace) -> None:
        if "@" in arguments.url:
            raise CommandError("--url may hold no login. A service's key goes in KDEEP_TOKEN.")
        if arguments.chain is not None and not re.fullmatch(r"[A-Za-z0-9_-]{1,40}", arguments.chain):
            raise CommandError("--chain is a name from the service's config: letters, digits, - and _.")
        self._arguments = arguments
        self._names: list[str] = [] if arguments.chain is None else [arguments.chain]

    async def reports(self) -> list[ChainReport]:
        return [await self._call(ChainReport, "GET", f"/{name}", "status") for name in await self._chains()]

    async def payment(self, query: PaymentQuery) -> PaymentResponse:
        path = f"/{only_chain(await self._chains())}/payment"
        body = query.model_dump(mode="json", exclude_none=True)
        return await self._call(PaymentResponse, "POST", path, "status", json=body)

    async def _chains(self) -> list[str]:
        if not self._names:
            self._names = [each.name for each in (await self._call(ChainList, "GET", "", "chains")).chains]
        if not self._names:
            raise CommandError("The service follows no chain. Start it with --config.")
        return self._names

    async def _call(self, response: type[A], method: str, path: str, expected: str, **request: Any) -> A:
        try:
            reply = await remote.call_async(self._arguments, method, f"/v1/chains{path}", expected, **request)
            return response.model_validate(reply)
        except ValidationError:
            raise CommandError(
                "The reply is not understood. Check --url, and that this command is as new as the service."
            ) from None
        except remote.NoAnswerError as error:
            raise OutageError(str(error)) from None
        except ProblemError as problem:
            if problem.code in _MAY_PASS:
                raise OutageError(problem.detail) from None
            raise
