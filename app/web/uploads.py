"""Uploads. Only the bytes that have arrived count against the limit, so a stalled one blocks no other."""

import asyncio
from collections import Counter
from dataclasses import dataclass

from starlette.requests import Request

from ..service.fit_process import MAX_FILE_BYTES
from ..service.lanes import overloaded
from .messages import read_body

# Three of the largest files, which is as many as one caller may have waiting to be read.
ROOM_BYTES = 3 * MAX_FILE_BYTES


@dataclass(eq=False)
class _Upload:
    caller: str
    deadline: asyncio.Timeout


class Uploads:
    """When the room runs out, the upload that has been silent for longest is dropped. Those of a caller who
    holds more than one file's worth go first."""

    def __init__(self) -> None:
        # In the order in which they were last heard from.
        self._sizes: dict[_Upload, int] = {}

    async def read(self, request: Request, caller: str, remedy: str) -> bytes:
        """`remedy` is what to say of a file that is too large."""
        try:
            async with asyncio.timeout(None) as deadline:
                upload = _Upload(caller, deadline)
                self._sizes[upload] = 0
                try:
                    return await read_body(request, MAX_FILE_BYTES, remedy, lambda n: self._grow(upload, n))
                finally:
                    self._sizes.pop(upload, None)
        except TimeoutError:
            detail = "Too many files are arriving at once, and this one had paused. Send it again."
            raise overloaded(detail, Connection="close") from None

    def _grow(self, upload: _Upload, more: int) -> None:
        if upload not in self._sizes:
            return
        self._sizes[upload] = self._sizes.pop(upload) + more
        while sum(self._sizes.values()) > ROOM_BYTES:
            dropped = self._first_to_go()
            del self._sizes[dropped]
            dropped.deadline.reschedule(0)

    def _first_to_go(self) -> _Upload:
        held: Counter[str] = Counter()
        for upload, size in self._sizes.items():
            held[upload.caller] += size
        return max(self._sizes, key=lambda upload: held[upload.caller] > MAX_FILE_BYTES)
