"""Plays many schedules of the simulation in tests/simulation, or tells the story of one."""

import argparse
import gc
import os
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from benchmarks.report import figure
from tests.simulation.old_faults import OLD_FAULTS
from tests.simulation.schedule import Schedule, ScheduleError, first_failure, play

_AT_ONCE = 250
_LINES_OF_PROGRESS = 50
_MOST_STORIES = 3


def _timed(seeds: range) -> tuple[Counter[str], list[Any], float]:
    # The collector would otherwise go through all the imported modules again and again.
    gc.collect()
    gc.freeze()
    began = time.process_time()
    counts, failures = play(seeds)
    return counts, failures, time.process_time() - began


def _play_all(seeds: range, processes: int) -> bool:
    """Gives whether all passed."""
    parts = [seeds[start : start + _AT_ONCE] for start in range(0, len(seeds), _AT_ONCE)]
    counts: Counter[str] = Counter()
    failures, cpu_s, began = [], 0.0, time.monotonic()
    with ProcessPoolExecutor(processes) as pool:
        for done, (more_counts, more_failures, seconds) in enumerate(pool.map(_timed, parts), 1):
            counts, cpu_s = counts + more_counts, cpu_s + seconds
            failures += more_failures
            for failure in more_failures:
                print(f"Seed {failure.seed} fails: {failure.check}", flush=True)
            if done % max(len(parts) // _LINES_OF_PROGRESS, 1) == 0:
                played = min(done * _AT_ONCE, len(seeds))
                figure(
                    f"{played:,} of {len(seeds):,}",
                    f"{len(failures)} failed, {time.monotonic() - began:.0f} s",
                )
    print("\nHow often each event, outcome and check came up:")
    for name, count in sorted(counts.items()):
        figure(f"  {name}", f"{count:,}")
    for failure in failures[:_MOST_STORIES]:
        print(f"\n{failure.story}")
    each_ms = 1000 * cpu_s / len(seeds)
    print(f"\n{len(failures)} of {len(seeds):,} failed. A schedule took {each_ms:.1f} ms of CPU.")
    return not failures


def _catch_old_faults(seeds: range) -> bool:
    """Gives whether all were caught."""
    found = []
    for fault in OLD_FAULTS:
        with fault():
            found.append(failure := first_failure(seeds))
        caught = failure and f"caught by schedule {seeds.index(failure.seed) + 1}: {failure.check}"
        figure(fault.__name__, caught or "NOT CAUGHT")
    return all(found)


def _tell(seed: int) -> bool:
    schedule = Schedule(seed)
    try:
        schedule.play()
    except ScheduleError as error:
        print(schedule.story(has_details=True), str(error).partition("\n")[0], sep="\n")
        return False
    print(schedule.story(has_details=True))
    return True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed; 0 by default")
    parser.add_argument("--count", type=int, default=100_000, help="how many seeds; 100,000 by default")
    parser.add_argument("--processes", type=int, default=os.cpu_count(), help="by default, one for each core")
    parser.add_argument("--story", type=int, metavar="SEED", help="print all that happens in this schedule")
    parser.add_argument(
        "--old-faults", action="store_true", help="put back each old fault, until it is caught"
    )
    arguments = parser.parse_args()
    if arguments.count < 1 or arguments.processes < 1:
        parser.error("--count and --processes must be at least 1")
    seeds = range(arguments.first, arguments.first + arguments.count)
    if arguments.story is not None:
        sys.exit(not _tell(arguments.story))
    sys.exit(
        not (_catch_old_faults(seeds) if arguments.old_faults else _play_all(seeds, arguments.processes))
    )


if __name__ == "__main__":
    main()
