"""Runs the service under uvicorn."""

import socket
from contextlib import suppress

import uvicorn

from ..service.logs import LOGGING
from ..service.metrics_folder import folder_for_workers
from ..service.settings import Settings, SettingsError
from .connection import Connection
from .stopping import Server, supervise

# Longer than a proxy keeps an idle connection, so that the proxy is the one to close it.
KEEP_ALIVE_S = 65
# Longer than any request can take: the slowest upload, the longest wait for a turn, and the slowest fit.
LONGEST_STOP_S = 300


def serve(host: str, port: int, workers: int) -> None:
    """A bad setting or address stops the start here, with one message, before any worker exists."""
    settings = Settings.from_environment()
    settings.chains()
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        raise SettingsError(
            f"Cannot listen on {host}:{port}: {error.strerror}. Try another --port or --host."
        ) from None

    config = uvicorn.Config(
        f"{__package__}.factory:create_app",
        factory=True,
        host=host,
        port=port,
        workers=workers,
        log_config=LOGGING,
        access_log=False,
        server_header=False,
        ws="none",
        http=Connection,
        proxy_headers=False,  # `Forwarded` reads them.
        timeout_keep_alive=KEEP_ALIVE_S,
        timeout_graceful_shutdown=LONGEST_STOP_S,
    )
    if workers == 1:
        with suppress(KeyboardInterrupt):  # uvicorn raises the signal again once it has stopped.
            Server(config).run()
    elif folder := folder_for_workers():
        with folder:
            supervise(config)
    else:
        raise SettingsError(
            "Several workers need a folder for their metrics, and neither /dev/shm nor the temporary folder "
            "can be written. Set TMPDIR to one that can, or use --workers 1."
        )
