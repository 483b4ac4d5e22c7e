"""Who sent a request: the holder of its key, or else its address."""

from starlette.requests import Request
from starlette.types import Scope

from ..service.callers import Caller

# Where `Access` leaves a name for a key that it has checked.
KEY_HOLDER = "kdeep.key_holder"
# A trusted proxy may pass on any text as the address.
_LONGEST_NAME = 64


def caller_name(scope: Scope) -> str:
    name: str = scope.get(KEY_HOLDER) or (scope.get("client") or ("local",))[0]
    return name[:_LONGEST_NAME]


def caller_of(request: Request) -> Caller:
    async def leaves() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass

    return Caller(caller_name(request.scope), leaves)
