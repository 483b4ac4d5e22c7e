"""Uploads, and the process that reads them."""

import os
import re
import select
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

from tests.support.connections import FIT, begin_upload, response_on, send
from tests.support.fits import SMALL, assert_fits, begin_endless_fit, freeze, reader_of
from tests.support.in_process import App
from tests.support.processes import Server, require, state, wait_until
from tests.support.requests import assert_problem

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")]

MIB = 2**20


@pytest.fixture(scope="module")
def server():
    with pytest.MonkeyPatch.context() as patch, App(trusted_proxies="127.0.0.1") as running:
        patch.setenv("KDEEP_API_KEYS", "hunter2")  # Too late for the app, but every reader would inherit it.
        yield running


def test_stalled_uploads_block_no_fit(server):
    with ExitStack() as stack:
        for _ in range(20):
            stack.enter_context(begin_upload(server, FIT, 64 * MIB)).sendall(b"1\n")
        assert_fits(server)


def test_uploads_that_fill_the_room_give_way_and_spare_another_callers(server):
    with ExitStack() as stack:
        other = begin_upload(server, FIT, 2 * len(SMALL), "X-Forwarded-For: 192.0.2.1")
        other.sendall(SMALL)
        stalled = [stack.enter_context(begin_upload(server, FIT, 64 * MIB)) for _ in range(4)]
        for upload in stalled:
            upload.sendall(bytes(63 * MIB))
        assert_problem(response_on(stalled[0]), 503, "overloaded", "paused")
        assert select.select(stalled[1:], [], [], 0)[0] == []
        other.sendall(SMALL)
        assert response_on(other).json()["summary"]["rows_used"] == 4
        assert_fits(server)


def test_one_caller_has_three_places_and_another_still_has_one(server):
    reader = reader_of(server)
    freeze(reader)
    try:
        fits = [send(server, FIT, SMALL) for _ in range(3)]
        assert_problem(server.client.post(FIT, content=SMALL), 503, "overloaded")
        fits.append(send(server, FIT, SMALL, "X-Forwarded-For: 192.0.2.1"))
        server.client.get("/healthz")
    finally:
        os.kill(reader, signal.SIGCONT)
    assert [response_on(fit).status_code for fit in fits] == [200] * 4


def test_the_reader_has_2_gib_and_no_secret(server):
    folder = Path(f"/proc/{reader_of(server)}")
    assert re.search(r"Max address space +2147483648 +2147483648", (folder / "limits").read_text())
    assert b"hunter2" not in (folder / "environ").read_bytes()


@pytest.mark.parametrize(
    ("cause", "status", "code", "phrase"),
    [(signal.SIGKILL, 503, "overloaded", "was killed"), (signal.SIGABRT, 422, "unreadable_file", "crashed")],
)
def test_a_reader_that_dies_is_reported_as_such(server, cause, status, code, phrase):
    connection, reader = begin_endless_fit(server)
    os.kill(reader, cause)
    with suppress(ProcessLookupError):
        os.kill(reader, signal.SIGCONT)
    assert "25 s" not in assert_problem(response_on(connection), status, code, phrase)["detail"]
    assert f'"signal":{cause}' in server.log
    assert_fits(server)


def test_a_reader_that_dies_while_idle_is_replaced(server):
    reader = reader_of(server)
    os.kill(reader, signal.SIGKILL)
    wait_until(lambda: state(reader) == "Z", "it has ended")
    assert_fits(server)


def test_the_reader_ends_when_its_caller_leaves(server):
    connection, reader = begin_endless_fit(server)
    connection.close()
    wait_until(lambda: not state(reader), "it has ended")
    assert_fits(server)


def test_the_reader_ends_when_its_worker_dies():
    with Server() as server:
        connection, reader = begin_endless_fit(server)
        with connection:
            server.process.kill()
            wait_until(lambda: state(reader) in (None, "Z"), "it has ended")


def test_a_stop_signal_to_every_process_lets_the_fit_finish(server):
    reader = reader_of(server)
    os.kill(reader, signal.SIGTERM)
    assert reader_of(server) == reader


def test_a_slow_file_is_given_up_and_an_idle_reader_is_ended():
    with App(can_skip=True) as app:
        connection, slow = begin_endless_fit(app)
        app.skip(25)
        assert_problem(response_on(connection), 422, "unreadable_file", "could not be read within 25 s")
        idle = reader_of(app)
        app.skip(30)
        wait_until(lambda: not state(slow) and not state(idle), "both have ended")


@pytest.mark.long
@pytest.mark.parametrize("workers", [1, 2])
def test_fits_and_metrics_outlive_the_temporary_folder(tmp_path, workers):
    folder = tmp_path / "temporary"
    folder.mkdir()
    with Server(workers, through=["env", f"TMPDIR={folder}"]) as server:
        assert_fits(server)
        shutil.rmtree(folder)
        assert_fits(server)
        fits = 'kdeep_requests_total{method="POST",route="/v1/profiles/fit",status="200"}'
        wait_until(lambda: server.metric(fits) == 2, "both are counted")


@pytest.mark.long
@pytest.mark.parametrize("workers", [1, 2])
def test_fits_and_metrics_work_where_no_temporary_folder_can_be_written(workers):
    # In a mount namespace of its own, which changes nothing for any other process.
    private = [require("unshare", "util-linux"), "--map-root-user", "--mount"]
    if subprocess.run([*private, "true"], capture_output=True).returncode:
        pytest.skip("this user may not make a mount namespace")
    script = """set -e; unset TMPDIR TEMP TMP
        for folder in /tmp /var/tmp "$PWD"; do
            mount --rbind "$folder" "$folder"; mount -o remount,bind,ro "$folder"; test ! -w "$folder"
        done
        cd "$PWD"; exec "$@"
    """
    with Server(workers, through=[*private, "sh", "-c", script, "sh"]) as server:
        assert_fits(server)
        wait_until(lambda: server.metric('kdeep_requests_total{method="POST"') == 1, "it is counted")
