"""Bounded load on a loopback port, from wrk."""

import random
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

_SCRIPT = """
wrk.method = "POST"
wrk.headers["Content-Type"] = "application/json"
local n = 0
request = function()
  n = n + 1
  local share = {first} + n * {step}
  local body = string.format('{{"preset":"bitcoin","attacker_share":%.15g,"k":6}}', share)
  return wrk.format(nil, nil, nil, body)
end
done = function(summary, latency)
  local errors = summary.errors
  io.write(string.format("RESULT %d %d %d %d %d", summary.requests, summary.duration, latency:percentile(50),
    latency:percentile(99), errors.status + errors.connect + errors.read + errors.write + errors.timeout))
end
"""


class Load(NamedTuple):
    requests: int
    per_second: float
    p50_ms: float
    p99_ms: float

    def __str__(self) -> str:
        return f"{self.per_second:,.0f} requests/s, p50 {self.p50_ms:.2f} ms, p99 {self.p99_ms:.2f} ms"


def load(
    port: int, *, distinct: bool, seconds: int = 3, first: float | None = None, connections: int = 16
) -> Load:
    """`distinct` gives each request its own attacker share, counting up from `first`."""
    if not shutil.which("wrk"):
        sys.exit("This benchmark needs wrk: `apt-get install wrk`, or your system's like.")
    first = first or (random.uniform(0.05, 0.3) if distinct else 0.1)
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "load.lua")
        script.write_text(_SCRIPT.format(first=first, step=1e-9 * distinct))
        command = [
            "wrk",
            "-t1",
            f"-c{connections}",
            f"-d{seconds}s",
            "-s",
            str(script),
            f"http://127.0.0.1:{port}/v1/risk",
        ]
        output = subprocess.check_output(command, text=True)
    requests, microseconds, p50, p99, errors = map(int, output.partition("RESULT")[2].split())
    if errors:
        raise RuntimeError(f"{errors} requests failed:\n{output}")
    return Load(requests, 1e6 * requests / microseconds, p50 / 1e3, p99 / 1e3)


def memory_mb(pid: int, field: str = "VmRSS") -> float:
    """From Linux's /proc. VmHWM is the peak."""
    return int(re.findall(rf"{field}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) / 1024
