"""The chains that a service follows, at --url."""

import re
import time
from argparse import Namespace
from typing import TypeVar

from pydantic import ValidationError

from ...base.errors import ProblemError
from ...base.schema import Reply
from ...following.schemas import ChainDepositsRequest, ChainList, ChainReport, PaymentQuery, PaymentResponse
from ...questions.parts.declaration import Json
from .. import remote
from ..errors import CommandError, OutageError

A = TypeVar("A", bound=Reply)

_MAY_PASS = {"overloaded", "rate_limited", "request_timeout", "internal_error"}


class ServedChains:
    def __init__(self, arguments: Namespace) -> None:
        if "@" in arguments.url:
            raise CommandError("--url may hold no login. A service's key goes in KDEEP_TOKEN.")
        if arguments.chain is not None and not re.fullmatch(r"[A-Za-z0-9_-]{1,40}", arguments.chain):
            raise CommandError("--chain is a name from the service's config: letters, digits, - and _.")
        self._arguments = arguments
        self._names: list[str] = [] if arguments.chain is None else [arguments.chain]

    async def names(self) -> list[str]:
        if not self._names:
            self._names = [each.name for each in _read(ChainList, await self._call("", "chains")).chains]
        if not self._names:
            raise CommandError("The service follows no chain. Start it with --config.")
        return self._names

    async def report(self, name: str) -> ChainReport:
        return _read(ChainReport, await self._call(f"/{name}", "status"))

    async def payment(self, name: str, query: PaymentQuery) -> PaymentResponse:
        body = query.model_dump(mode="json", exclude_none=True)
        try:
            reply = await self._call(f"/{name}/payment", "status", body)
        except ProblemError:
            # Release 1.2 refuses the field, and advises removing it. It is known by its report with no nodes.
            if query.address and not (await self.report(name)).nodes:
                raise CommandError("The service is too old to check --address. Upgrade it.") from None
            raise
        # A service of release 1.2 does not say these.
        unsaid: dict[str, object] = dict.fromkeys(("replaced_by", "paid", "trace", "limited_by_k"))
        unsaid |= {"seen": "unknown", "time": time.time(), "available": reply["status"] == "safe"}
        return _read(PaymentResponse, {**unsaid, **reply})

    async def deposits(self, name: str, sent: ChainDepositsRequest) -> Json:
        return await self._call(
            f"/{name}/deposits", "deposits", sent.model_dump(mode="json", exclude_none=True)
        )

    async def _call(self, path: str, expected: str, body: Json | None = None) -> Json:
        method = "GET" if body is None else "POST"
        try:
            return await remote.call_async(self._arguments, method, f"/v1/chains{path}", expected, json=body)
        except remote.NoAnswerError as error:
            raise OutageError(str(error)) from None
        except ProblemError as problem:
            if problem.code == "node_unavailable":
                raise OutageError(problem.detail, problem.figures["fault"] or "unknown") from None
            if problem.code in _MAY_PASS:
                raise OutageError(problem.detail) from None
            raise


def _read(response: type[A], reply: Json) -> A:
    try:
        return response.model_validate(reply)
    except ValidationError:
        raise CommandError(
            "The reply is not understood. Check --url, and that this command is as new as the service."
        ) from None
