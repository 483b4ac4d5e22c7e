"""`make bench` runs the engine's and the service's benchmarks; ARGS names others."""

import importlib
import os
import platform
import sys

PARTS = ("solver", "service", "limits", "fit")

if __name__ == "__main__":
    parts = sys.argv[1:] or PARTS[:2]
    if not set(parts) <= set(PARTS):
        sys.exit(f"Choose among: {', '.join(PARTS)}")
    print(
        f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    )
    for part in parts:
        print(f"\n== {part}")
        importlib.import_module(f"benchmarks.{part}").run()
