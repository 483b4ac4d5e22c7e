"""The service in a thread of the test's own process, for tests in which the process is not the point."""

import asyncio
import io
import os
import socket
import sys
import tempfile
from contextvars import ContextVar
from threading import Thread
from types import SimpleNamespace
from unittest.mock import patch

import uvicorn
import uvloop

from app.web import factory
from app.web.connection import Connection
from app.web.server import KEEP_ALIVE_S
from tests.support.processes import Served, clean_environment, free_port, wait_until

_own_log = ContextVar("own_log")


class _Streams:
    """Stands for `sys` in the module that logs, so that no service's lines reach what a test captures."""

    @property
    def stdout(self):
        return _own_log.get(sys.stdout)

    def __getattr__(self, name):
        return getattr(sys, name)


sys.modules[factory.log.__module__].sys = _Streams()


class App(Served):
    """The whole app under uvicorn on a loopback port, with the `client`, `url` and `log` that a `Server` has.

    It starts in a small part of a `Server`'s time, and sees what a test patches. Keyword arguments are
    settings: redis_url=… stands for KDEEP_REDIS_URL.
    """

    def __init__(self, *, port=None, **settings):
        self.serve_at("127.0.0.1", port or free_port())
        self._log = io.BytesIO()
        self._cache = tempfile.TemporaryDirectory()
        environment = clean_environment(**settings) | {"XDG_CACHE_HOME": self._cache.name}
        with patch.dict(os.environ, environment, clear=True):
            self.app = factory.create_app()
            # Warming up only moves work ahead, and tuning would change the process that runs the tests.
            with (
                patch.multiple(factory, warm_up=lambda: None, _tune_process=lambda: None),
                patch.object(self.app, "openapi", lambda: None),
            ):
                self._start()

    def _start(self):
        config = uvicorn.Config(
            self.app,
            log_config=None,
            access_log=False,
            server_header=False,
            ws="none",
            http=Connection,
            proxy_headers=False,
            timeout_keep_alive=KEEP_ALIVE_S,
            timeout_graceful_shutdown=10,
        )
        self._server = uvicorn.Server(config)
        self._thread = Thread(
            target=self._run, args=[socket.create_server((self.host, self.port))], daemon=True
        )
        self._thread.start()
        wait_until(lambda: self._server.started or not self._thread.is_alive(), "the app has started")
        assert self._server.started, self.log

    def _run(self, listener):
        _own_log.set(SimpleNamespace(buffer=self._log))
        with listener, asyncio.Runner(loop_factory=uvloop.new_event_loop) as runner:
            runner.run(self._server.serve([listener]))

    @property
    def log(self):
        return self._log.getvalue().decode()

    def stop(self):
        self.close_connections()
        self._server.should_exit = True
        self._thread.join(30)
        assert not self._thread.is_alive(), "the app did not stop"
        self._cache.cleanup()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()
