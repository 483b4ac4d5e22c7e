"""Logs: one JSON object a line, on standard output."""

import logging
import sys
from contextlib import suppress
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

import orjson

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)


def log(level: str, event: str, **fields: Any) -> None:
    """Written directly: for every request, `logging` would cost as much as a cached answer."""
    record = {
        "time": datetime.now(UTC),
        "level": level,
        "event": event,
        "request_id": request_id.get(),
        **fields,
    }
    with suppress(OSError):  # A closed pipe or a full disk must not fail a request.
        sys.stdout.buffer.write(orjson.dumps(record, option=orjson.OPT_APPEND_NEWLINE))
        sys.stdout.buffer.flush()


class JsonHandler(logging.Handler):
    """Gives the libraries' logs the same form."""

    def emit(self, record: logging.LogRecord) -> None:
        log(
            record.levelname.lower(),
            record.name,
            message=self.format(record).encode(errors="replace").decode(),
        )


LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "handlers": {"json": {"class": f"{__name__}.JsonHandler"}},
    # It would log each call to a node, with the node's address.
    "loggers": {"httpx": {"level": "WARNING"}},
    "root": {"handlers": ["json"], "level": "INFO"},
}
