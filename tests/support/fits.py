"""Fits on a running service, and the process that reads their files, as Linux's /proc shows it."""

import os
import select
import signal

from tests.support.connections import FIT, send
from tests.support.processes import state, wait_until

SMALL = b"1\n2\n"


def assert_fits(server):
    response = server.client.post(FIT, content=SMALL)
    assert response.status_code == 200, response.text
    assert response.json()["summary"]["rows_used"] == 2


def reader_of(server):
    assert_fits(server)
    wait_until(lambda: len(server.readers()) == 1, "one reader is left")
    return server.readers()[0]


def freeze(reader):
    os.kill(reader, signal.SIGSTOP)
    wait_until(lambda: state(reader) == "T", "the reader is frozen")


def begin_endless_fit(server, proxy=None):
    """The connection, and the id of the process that has been given its file. That process is frozen."""
    reader = reader_of(server)
    freeze(reader)
    connection = send(proxy or server, FIT, SMALL)
    with open(f"/proc/{reader}/fd/0", "rb") as its_input:
        assert select.select([its_input], [], [], 30)[0], "the file has not reached the reader"
    return connection, reader
