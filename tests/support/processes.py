"""Real servers on free loopback ports. Each is ended by the id that it was started with."""

import errno
import os
import random
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections import deque
from contextlib import suppress
from pathlib import Path

import httpx
import pytest
import redis

KDEEP = str(Path(sys.executable).with_name("kdeep"))
ROOT = Path(__file__).parents[2]
# Below those that the system hands to outgoing connections, even with the 10,000 that Redis Cluster adds.
_PORTS = range(11_000, 20_000)
_CLAIMS_KEPT = 200
_claims = deque()
_chance = random.SystemRandom()


def require(binary, package=None):
    path = shutil.which(binary, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if not path:
        pytest.skip(
            f"{binary} is not installed: `apt-get install {package or binary}`, or your system's like"
        )
    return path


def free_port():
    """One that nothing else takes before its server starts, or while that server is down for a test.

    A UDP socket on the same number is the claim, which tests in every other process respect.
    """
    while True:
        port = _chance.choice(_PORTS)
        claim = socket.socket(type=socket.SOCK_DGRAM)
        try:
            claim.bind(("127.0.0.1", port))
            socket.create_server(("127.0.0.1", port)).close()
        except OSError as error:
            claim.close()
            if error.errno != errno.EADDRINUSE:
                raise
            continue
        _claims.append(claim)
        if len(_claims) > _CLAIMS_KEPT:
            _claims.popleft().close()
        return port


def clean_environment(**settings):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("KDEEP_")}
    return inherited | {f"KDEEP_{name.upper()}": str(value) for name, value in settings.items()}


def wait_until(condition, what, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting until {what}"
        time.sleep(0.01)


def state(pid):
    """The letter for a process's state in Linux's /proc, or None if it has gone."""
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0]


def children(pid):
    stats = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            stats.append((int(path.parent.name), *path.read_text().rpartition(") ")[2].split()[:2]))
    return [child for child, letter, parent in stats if int(parent) == pid and letter != "Z"]


class Process:
    def __init__(self, command, port, env=None, host="127.0.0.1"):
        self.host, self.port = host, port
        self._log = tempfile.NamedTemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(command, env=env, stdout=self._log, stderr=subprocess.STDOUT)
        try:
            wait_until(self._listens, f"{command[0]} listens")
        except BaseException:
            self.stop()
            raise

    def _listens(self):
        assert self.process.poll() is None, self.log
        with socket.socket() as probe:
            return probe.connect_ex((self.host, self.port)) == 0

    @property
    def log(self):
        return Path(self._log.name).read_text()

    def stop(self):
        self.process.send_signal(signal.SIGCONT)
        self.process.terminate()
        try:
            self.process.wait(15)
        except subprocess.TimeoutExpired:
            self.process.kill()
            raise

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


class Served:
    """What a test can ask of the service, wherever it runs."""

    def serve_at(self, host, port):
        self.host, self.port = host, port
        self.url = f"http://{host}:{port}"
        # It speaks no TLS, and loading the certificates would take longer than most tests do.
        self.client = httpx.Client(base_url=self.url, timeout=60, trust_env=False, verify=False)

    def close_connections(self):
        """A service that stops would wait a second for an idle one. The client can still open new ones."""
        self.client._transport.close()

    def cache_state(self):
        return self.client.get("/readyz").json()["cache"]

    def metric(self, name):
        """The sum of the samples whose name and labels start so."""
        lines = self.client.get("/metrics").text.splitlines()
        return sum(float(line.rpartition(" ")[2]) for line in lines if line.startswith(name))


class Server(Process, Served):
    """`kdeep serve`, run `through` another command if one is given. Other keyword arguments are settings:
    redis_url=… sets KDEEP_REDIS_URL.

    It takes seconds to start. Where the process is not the point, use `in_process.App`.
    """

    def __init__(self, workers=1, *, host="127.0.0.1", port=None, through=(), **settings):
        self.serve_at(host, port or free_port())
        self._cache = tempfile.TemporaryDirectory()
        options = ["--host", host, "--port", str(self.port), "--workers", str(workers)]
        environment = clean_environment(**settings) | {"XDG_CACHE_HOME": self._cache.name}
        super().__init__([*through, KDEEP, "serve", *options], self.port, environment, host)
        wait_until(lambda: self.log.count("Application startup complete") == workers, "every worker is ready")

    def readers(self):
        """The ids of its processes that read files, if it has one worker."""
        return children(self.process.pid)

    def stop(self):
        self.close_connections()
        super().stop()
        self._cache.cleanup()


class RedisServer(Process):
    def __init__(self, *options, port=None, password=None):
        port = port or free_port()
        self._folder = tempfile.TemporaryDirectory()
        command = [require("redis-server"), "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
        secured = ["--requirepass", password] if password else []
        super().__init__([*command, "--dir", self._folder.name, *secured, *map(str, options)], port)
        self.url = f"redis://127.0.0.1:{port}"
        self.client = redis.Redis("127.0.0.1", port, password=password, socket_timeout=5)
