"""How `app/web/stopping.py` takes over uvicorn's supervisor, which has no documented interface for that.

After a failure here, adapt that module to the new uvicorn before raising the cap in pyproject.toml.
"""

import signal
from multiprocessing.process import BaseProcess

import pytest
import uvicorn
from uvicorn.supervisors import multiprocess

from app.web import stopping


def moved(what):
    return f"uvicorn {uvicorn.__version__} has changed under app/web/: {what}"


async def no_content(scope, receive, send):
    await send({"type": "http.response.start", "status": 204, "headers": []})
    await send({"type": "http.response.body"})


def config(**options):
    return uvicorn.Config(no_content, port=0, lifespan="off", ws="none", log_config=None, **options)


@pytest.fixture
def handlers(monkeypatch):
    """The signal handlers that would be installed. This process keeps its own."""
    installed = {}
    monkeypatch.setattr(signal, "signal", installed.__setitem__)
    return installed


@pytest.fixture
def supervised(monkeypatch, handlers):
    """The supervisor that `supervise` sets up, with workers that are made but never started."""
    made = []
    monkeypatch.setattr(multiprocess, "Process", multiprocess.Process)  # So that it is put back.
    monkeypatch.setattr(BaseProcess, "start", lambda _: None)
    monkeypatch.setattr(multiprocess.Multiprocess, "run", lambda self: made.append(self))
    stopping.supervise(config(workers=2))
    (supervisor,) = made
    with supervisor.sockets[0]:
        yield supervisor


def test_each_worker_runs_our_server(supervised, monkeypatch):
    supervised.init_processes()
    assert [type(worker) for worker in supervised.processes] == [stopping._Worker] * 2, moved(
        "the supervisor does not make its workers from the module's name Process"
    )
    worker, ran = supervised.processes[0], []
    monkeypatch.setattr(stopping.multiprocessing, "parent_process", lambda: None)
    monkeypatch.setattr(worker, "always_pong", lambda: None)
    monkeypatch.setattr(uvicorn.Server, "run", lambda self, sockets=None: ran.append(self))
    worker.target(supervised.sockets)
    assert [type(server) for server in ran] == [stopping.Server], moved("a worker does not run its .server")
    assert ran[0] is worker.server, moved("health checks would ask another server than the one that runs")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_closes_the_port_and_stops_the_supervisor(supervised, handlers, number):
    handlers[number](number, None)
    assert supervised.sockets[0].fileno() == -1, moved("our signal handler has been replaced")
    supervised.handle_signals()
    assert supervised.should_exit.is_set(), moved("the supervisor does not act on its signal_queue")


def test_the_supervisor_leaves_our_signal_handlers_in_place_when_it_runs(monkeypatch, handlers):
    supervisor = multiprocess.Multiprocess(config(workers=2), sockets=[])
    monkeypatch.setattr(BaseProcess, "start", lambda _: None)
    for name in "terminate_all", "join_all":
        monkeypatch.setattr(supervisor, name, lambda: None)
    handlers.clear()
    supervisor.should_exit.set()
    supervisor.run()
    assert not handlers, moved("Multiprocess.run installs signal handlers, over ours")


def test_a_worker_is_started_through_its_target(supervised):
    supervised.init_processes()
    worker = supervised.processes[0]
    assert worker.process._kwargs["target"] == worker.target, moved("a worker does not start in .target")
