"""What `stopping.py` and `connection.py` in `app/web/` need of uvicorn beyond its documented interface.

After a failure here, adapt those modules to the new uvicorn before raising the cap in pyproject.toml.
"""

import asyncio
import inspect
import signal
import socket
from multiprocessing.process import BaseProcess
from types import SimpleNamespace

import httptools
import pytest
import uvicorn
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol
from uvicorn.server import ServerState
from uvicorn.supervisors import multiprocess

from app.web import stopping
from app.web.connection import Connection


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
    for name in "Process", "Multiprocess":
        assert hasattr(multiprocess, name), moved(f"supervisors.multiprocess has no {name}")
    for name in "run", "init_processes", "handle_signals":
        assert hasattr(multiprocess.Multiprocess, name), moved(f"Multiprocess has no {name}")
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
    assert hasattr(worker, "_server"), moved("Process has no _server")
    for name in "target", "always_pong":
        assert hasattr(worker, name), moved(f"Process has no {name}")
    monkeypatch.setattr(stopping.multiprocessing, "parent_process", lambda: None)
    monkeypatch.setattr(worker, "always_pong", lambda: None)
    monkeypatch.setattr(uvicorn.Server, "run", lambda self, sockets=None: ran.append(self))
    worker.target(supervised.sockets)
    assert [type(server) for server in ran] == [stopping.Server], moved("a worker does not run its .server")
    assert ran[0] is worker.server, moved("health checks would ask another server than the one that runs")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_closes_the_port_and_stops_the_supervisor(supervised, handlers, number):
    assert hasattr(supervised, "signal_queue"), moved("Multiprocess has no signal_queue")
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


async def until(condition, what):
    for _ in range(1000):
        if condition():
            return
        await asyncio.sleep(0.005)
    pytest.fail(moved(what))


@pytest.mark.parametrize("http", [Connection, "auto", "h11"])
def test_an_idle_connection_may_send_one_more_request_after_the_port_closes(handlers, monkeypatch, http):
    monkeypatch.setattr(stopping, "_GRACE_S", 30)  # It ends as soon as the connection does.
    server, events = stopping.Server(config(http=http)), []
    monkeypatch.setattr(stopping, "log", lambda level, event: events.append(event))
    for name in "server_state", "force_exit":
        assert hasattr(server, name), moved(f"Server has no {name}")

    async def last_response(listener):
        serving = asyncio.create_task(server.serve([listener]))
        await until(lambda: server.started, "Server.started is never set")
        assert getattr(server, "servers", None), moved("Server.servers does not hold the listeners")
        reader, writer = await asyncio.open_connection(*listener.getsockname())
        await until(lambda: server.server_state.connections, "server_state.connections stays empty")
        (connection,) = server.server_state.connections
        assert hasattr(connection, "retire"), moved("a connection has no retire")
        assert "within" in inspect.signature(connection.retire).parameters, moved("retire takes no within")

        server.should_exit = True
        await until(lambda: events == ["stopping"], "Server.serve does not call shutdown")
        await until(lambda: listener.fileno() == -1, "the port stays open")
        writer.write(b"GET / HTTP/1.1\r\nHost: test\r\n\r\n")
        response = await asyncio.wait_for(reader.readuntil(b"\r\n\r\n"), 5)
        writer.close()
        await asyncio.wait_for(serving, 5)
        return response.lower()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        response = asyncio.run(last_response(listener))
    assert response.startswith(b"http/1.1 204")
    assert b"connection: close" in response, moved("retire does not make the next response the last")


def test_a_worker_is_started_through_its_target(supervised):
    supervised.init_processes()
    worker = supervised.processes[0]
    assert worker.process._kwargs["target"] == worker.target, moved("a worker does not start in .target")


def test_a_connection_overrides_only_what_uvicorn_has():
    for name, member in vars(Connection).items():
        if inspect.isfunction(member) and (not name.startswith("_") or name == "_start_asgi_task"):
            assert hasattr(HttpToolsProtocol, name), moved(f"HttpToolsProtocol has no {name}")
            assert inspect.signature(member).parameters.keys() == (
                inspect.signature(getattr(HttpToolsProtocol, name)).parameters.keys()
            ), moved(f"{name} takes other arguments")


def test_a_connection_has_the_state_that_ours_reads():
    async def follow():
        state, ours, theirs = ServerState(), *socket.socketpair()
        with theirs:
            transport, plain = await asyncio.get_running_loop().connect_accepted_socket(
                lambda: HttpToolsProtocol(config(timeout_keep_alive=7), state, {}), ours
            )
            assert plain.connections is state.connections == {plain}, moved("connections is another set")
            assert (plain.cycle, plain.timeout_keep_alive) == (None, 7), moved("a new connection differs")
            assert not (plain.flow.write_paused or plain.pipeline), moved("a new connection is not idle")

            plain.parser.feed_data(b"POST /a HTTP/1.1\r\nA: b\r\nContent-Length: 1\r\n\r\n")
            assert (plain.url, plain.headers[0]) == (b"/a", (b"a", b"b")), moved("the head is kept otherwise")
            assert plain.scope["headers"] is plain.headers, moved("the scope has headers of its own")
            cycle = plain.cycle
            for name in (
                "response_started",
                "response_complete",
                "disconnected",
                "keep_alive",
                "message_event",
            ):
                assert hasattr(cycle, name), moved(f"a cycle has no {name}")
            assert cycle.more_body, moved("more_body is not set during a body")
            plain.parser.feed_data(b"x")
            assert not cycle.more_body, moved("more_body outlasts the body")

            plain.timeout_keep_alive_handler = handler = lambda: None
            await until(lambda: cycle.response_complete, "response_complete is never set")
            timer = plain.timeout_keep_alive_task
            assert timer and timer._callback is handler, moved("an answer does not start the timer")
            plain._unset_keepalive_if_required()
            assert timer.cancelled(), moved("the timer cannot be stopped")
            transport.close()

    asyncio.run(follow())


def test_httptools_ends_a_request_with_upgrade_at_its_head():
    """If it ever reads the body, `Connection` need not parse such a request again."""
    head, events = b"POST / HTTP/1.1\r\nConnection: Upgrade\r\nUpgrade: h2c\r\nContent-Length: 1\r\n\r\n", []
    callbacks = SimpleNamespace(
        on_headers_complete=lambda: events.append(parser.should_upgrade()),
        on_body=events.append,
        on_message_complete=lambda: events.append("complete"),
    )
    parser = httptools.HttpRequestParser(callbacks)
    with pytest.raises(httptools.HttpParserUpgrade) as upgrade:
        parser.feed_data(head + b"x")
    assert (events, upgrade.value.args) == ([True, "complete"], (len(head),))
