"""What the commands need of a followed chain, whether they follow it themselves or ask a service."""

from collections.abc import Collection
from typing import Protocol

from ...following.schemas import ChainReport, PaymentQuery, PaymentResponse
from ..errors import CommandError


class Source(Protocol):
    """Both methods raise OutageError where asking again may help."""

    async def reports(self) -> list[ChainReport]:
        """On the chain that was named, or else on each."""

    async def payment(self, query: PaymentQuery) -> PaymentResponse: ...


def only_chain(names: Collection[str]) -> str:
    if len(names) > 1:
        raise CommandError(f"There are several chains: {', '.join(names)}. Name one with --chain.")
    return next(iter(names))
