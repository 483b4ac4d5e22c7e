"""`make bench` runs the engine's and the service's benchmarks; ARGS names others."""

import os
import platform
import subprocess
import sys

PARTS = (
    "solver",
    "cost",
    "strategies",
    "deposits",
    "service",
    "replay",
    "bounds",
    "pools",
    "start",
    "limits",
    "fit",
    "presets",
    "advice",
    "nodes",
    "first_read",
    "fuzz",
)

if __name__ == "__main__":
    parts = sys.argv[1:] or PARTS[:5]
    if not set(parts) <= set(PARTS):
        sys.exit(f"Choose among: {', '.join(PARTS)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for part in parts:
        print(f"\n== {part}", flush=True)
        # Each in its own process: on Linux a child's peak memory starts from its parent's.
        if code := subprocess.call([sys.executable, "-c", f"from benchmarks.{part} import run; run()"]):
            sys.exit(code)
