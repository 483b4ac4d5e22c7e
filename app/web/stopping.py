"""Stopping without losing a request.

uvicorn finishes the requests that it has begun. On its own it loses three other kinds: a connection that
the kernel has accepted and uvicorn has not; one whose request is still on the wire; and, with several
workers, every connection made while they finish, since their supervisor keeps the port open. Its
`timeout_lame_duck` only puts these off, because it goes on accepting connections.

This relies on uvicorn's internals, which tests/app/web/test_uvicorn_internals.py checks.
"""

import asyncio
import multiprocessing
import os
import select
import shutil
import signal
import socket
import threading
import time
from types import FrameType

import uvicorn
from uvicorn.supervisors import multiprocess

from ..service.logs import log

# Longer than a request takes to follow its connection, or the answer before it, across any network.
_GRACE_S = 1.0
# Long enough for a connection that has just been accepted to be counted.
_POLL_S = 0.02


class Server(uvicorn.Server):
    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        log("info", "stopping")
        await self._close_port(sockets or [])
        await self._hear_out_connections()
        await super().shutdown()

    async def _close_port(self, sockets: list[socket.socket]) -> None:
        """Stop listening, at a moment when no connection waits to be accepted."""
        listeners = [listener.fileno() for server in self.servers for listener in server.sockets]
        end = time.monotonic() + _GRACE_S
        while select.select(listeners, [], [], 0)[0] and time.monotonic() < end:
            await asyncio.sleep(0)
        for server in self.servers:
            server.close()
        for listener in sockets:
            listener.close()

    async def _hear_out_connections(self) -> None:
        """Let each open connection send one more request, whose answer says that the connection closes."""
        end = time.monotonic() + _GRACE_S
        while time.monotonic() < end and not self.force_exit:
            for connection in list(self.server_state.connections):
                connection.retire(within=_GRACE_S)
            await asyncio.sleep(_POLL_S)
            if not self.server_state.connections:
                return


class _Worker(multiprocess.Process):
    @property
    def server(self) -> uvicorn.Server:
        self._server = self._server or Server(self.config)
        return self._server

    def target(self, sockets: list[socket.socket] | None = None) -> None:
        """Runs in the worker. A supervisor that is killed tells no one, so each worker watches for that."""
        server, is_orphan = self.server, threading.Event()

        def stop_with_supervisor() -> None:
            if supervisor := multiprocessing.parent_process():
                supervisor.join()
                is_orphan.set()
                server.should_exit = True
                log("warning", "supervisor_gone")

        threading.Thread(target=stop_with_supervisor, daemon=True).start()
        try:
            super().target(sockets)
        finally:
            if is_orphan.is_set():  # The supervisor would have removed the workers' folder for metrics.
                shutil.rmtree(os.environ["PROMETHEUS_MULTIPROC_DIR"], ignore_errors=True)


def supervise(config: uvicorn.Config) -> None:
    """Run several workers on one port until a signal stops them."""
    listener = config.bind_socket()
    # The supervisor has no option for the class of its workers.
    multiprocess.Process = _Worker  # type: ignore[misc]
    supervisor = multiprocess.Multiprocess(config, sockets=[listener])

    def stop(number: int, _: FrameType | None) -> None:
        listener.close()
        supervisor.signal_queue.append(number)

    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, stop)
    supervisor.run()
