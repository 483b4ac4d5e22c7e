"""`kdeep replay` on made-up months of deposits, from the file to the report: its time and its memory.

KDEEP_BENCH_DEPOSITS sets the larger month's count, which is a million by default. The smaller has a tenth.
"""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.report import figure, ratio

_POLICY = "--preset LTC --attacker-share 0.33 --block-reward 6.25 --small-amount 1 --against-k 6"
# A `max_amount` for each deposit of the month. Under the second, the backlog grows all month.
_CAPS = {"ample max_amount": 0.5, "far too low a max_amount": 0.002}


def _measure(file: Path, max_amount: float) -> tuple[float, float]:
    """The command's seconds of CPU, and the peak of its memory in MB."""
    flags = [
        *_POLICY.split(),
        "--max-amount",
        f"{max_amount:.0f}",
        "--report",
        str(file.with_suffix(".html")),
    ]
    command = [sys.executable, "-c", "from app.cli.main import main; raise SystemExit(main())", "replay"]
    with subprocess.Popen(
        [*command, file, *flags], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    ) as child:
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            sys.exit(child.communicate()[1].decode())
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def run() -> None:
    many = int(os.environ.get("KDEEP_BENCH_DEPOSITS", 1_000_000))
    with TemporaryDirectory() as folder:
        files = {count: Path(folder, f"{count}.csv") for count in (many // 10, many)}
        for count, file in files.items():
            # In a process of its own, since a child's peak of memory starts from its parent's.
            code = f"from scripts.make_month import lines; print(*lines({count}), sep='\\n')"
            with file.open("w") as stream:
                subprocess.run([sys.executable, "-c", code], stdout=stream, check=True)
        for name, cap in _CAPS.items():
            times = []
            for count, file in files.items():
                seconds, megabytes = _measure(file, cap * count)
                figure(f"{count:,} deposits, {name} ", f"{seconds:.1f} s, {megabytes:.0f} MB")
                times.append(seconds)
            ratio("ten times as many", f"{times[1]:.1f} s", times[1] / times[0], 13, 10)
