"""Time and peak memory of `kdeep fit` on large CSVs, beside numpy.loadtxt plus a sort.

Both run as whole processes, so both figures include starting Python. Needs a Unix.
"""

import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

_SIZES = (1_500_000, 15_000_000)
_REPEATS = 3
# The header, a row, and the options of `kdeep fit` and of numpy.loadtxt.
_SHAPES = {
    "one column": ("delay_s", "{2:.6f}", [], ""),
    "three columns": ("height,node,delay_s", "{0},node{1},{2:.6f}", [], "usecols=2"),
    "weighted": ("delay_s,power", "{2:.6f},{1}", ["--weight-column", "power"], "usecols=(0, 1)"),
}
_BASELINE = "import sys, numpy; numpy.loadtxt(sys.argv[1], delimiter=',', skiprows=1, {}).sort(axis=0)"


def _write(path: Path, header: str, row: str, count: int) -> None:
    # A child inherits its parent's peak memory, so the parent stays small: no numpy, and few rows at a time.
    generator = random.Random(0)
    with path.open("w") as file:
        print(header, file=file)
        for at in range(count):
            file.write(row.format(780_000 + at // 100, 1 + at % 100, generator.expovariate(0.5)) + "\n")


def _measure(command: list[str]) -> tuple[float, float]:
    """The least seconds and the most megabytes of a few runs."""
    seconds, peaks = [], []
    for _ in range(_REPEATS):
        start = time.perf_counter()
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode:
            raise subprocess.CalledProcessError(child.returncode, command)
        seconds.append(time.perf_counter() - start)
        peaks.append(usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)
    return min(seconds), max(peaks)


def run() -> None:
    kdeep = str(Path(sys.executable).with_name("kdeep"))
    print("| CSV | Delays | `kdeep fit` | Memory | loadtxt and sort | Memory | Ratio of times |")
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "delays.csv")
        for shape, (header, row, flags, arguments) in _SHAPES.items():
            for count in _SIZES:
                _write(path, header, row, count)
                ours, our_peak = _measure([kdeep, "fit", str(path), "--block-interval-s", "600", *flags])
                theirs, their_peak = _measure([sys.executable, "-c", _BASELINE.format(arguments), str(path)])
                print(
                    f"| {shape} | {count:,} | {ours:.2f} s | {our_peak:.0f} MB | {theirs:.2f} s "
                    f"| {their_peak:.0f} MB | {ours / theirs:.1f} |",
                    flush=True,
                )


if __name__ == "__main__":
    run()
