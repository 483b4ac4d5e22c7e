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

import pytest
import uvicorn
import uvloop

from app.service.fit_process import Fitter
from app.web import factory, stopping
from app.web.connection import Connection
from app.web.server import KEEP_ALIVE_S
from tests.support.clock import SkippingLoop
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
    settings: redis_url=… stands for KDEEP_REDIS_URL. With `can_skip`, it has `skip`.
    """

    def __init__(self, *, host="127.0.0.1", port=None, can_skip=False, **settings):
        self.serve_at(host, port or free_port())
        self._log = io.BytesIO()
        self._cache = tempfile.TemporaryDirectory()
        self._loop = SkippingLoop() if can_skip else uvloop.new_event_loop()
        with pytest.MonkeyPatch.context() as patch:
            for name in os.environ.keys() - clean_environment():
                patch.delenv(name)
            for name, value in clean_environment(**settings).items() - os.environ.items():
                patch.setenv(name, value)
            patch.setenv("XDG_CACHE_HOME", self._cache.name)
            patch.setattr(factory, "Fitter", self._keep_fitter)
            self.app = factory.create_app()
            # Warming up only moves work ahead, and tuning would change the process that runs the tests.
            for owner, name in (factory, "warm_up"), (self.app, "openapi"), (factory, "_tune_process"):
                patch.setattr(owner, name, lambda: None)
            self._start()

    def _keep_fitter(self):
        self._fitter = Fitter()
        return self._fitter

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
            timeout_graceful_shutdown=20,
        )
        self._server = stopping.Server(config)
        listener = socket.create_server((self.host, self.port), backlog=config.backlog)
        self._thread = Thread(target=self._run, args=[listener], daemon=True)
        self._thread.start()
        wait_until(lambda: self._server.started or not self._thread.is_alive(), "the app has started")
        assert self._server.started, self.log

    def _run(self, listener):
        _own_log.set(SimpleNamespace(buffer=self._log))
        with listener, asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._server.serve([listener]))

    @property
    def log(self):
        return self._log.getvalue().decode()

    def readers(self):
        """The ids of its processes that read files."""
        return [child._process.pid] if (child := self._fitter._child) else []

    def skip(self, seconds):
        """Move the event loop's clock ahead, once the app has read what has been sent to it."""
        self.client.get("/healthz", headers={"Connection": "close"})
        asyncio.run_coroutine_threadsafe(self._loop.skip(seconds), self._loop).result(30)

    def terminate(self):
        """Begin to stop, as on a signal."""
        self._server.should_exit = True

    def stop(self):
        self.close_connections()
        self.terminate()
        self._thread.join(30)
        assert not self._thread.is_alive(), "the app did not stop"
        self._cache.cleanup()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()
