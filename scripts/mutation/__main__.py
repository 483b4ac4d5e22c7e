"""Makes small faults, one at a time, in the code that decides a credit, and shows those that no test notices.

mutmut does the work, in a copy of the repository. It leaves module-level code and decorated functions alone.
A mutant with "no tests" is in a function that no test calls, or that runs only when its module is imported.
"""

import argparse
import json
import random
import shutil
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from contextlib import chdir
from fnmatch import fnmatch
from pathlib import Path

from mutmut.mutation.file_mutation import mutate_file_contents
from mutmut.stats import status_by_exit_code

ROOT = Path(__file__).parents[2]
# Paths that a revision does not have are passed over. Release 1.2.0 has following in app/nodes.
_PURE = (
    "conditions",
    "decide",
    "evidence",
    "places",
    "policy",
    "roll_call",
    "search",
    "standing",
    "trace",
    "verdicts",
    "view",
    "witness",
)
SOURCES = [
    "engine/questions/deposits/*.py",
    *(f"app/{folder}/{name}.py" for folder in ("following", "nodes") for name in _PURE),
]
TESTS = [
    "tests/engine/questions/deposits",
    "tests/app/questions/test_deposits.py",
    "tests/app/following/test_*.py",
    "tests/app/nodes/test_*.py",
    "tests/simulation",
]
# A mutant that hangs or crashes fails the tests too.
_CAUGHT = ("killed", "timeout", "segfault")


def main() -> None:
    parser = argparse.ArgumentParser(prog="make mutation", description=__doc__)
    parser.add_argument("--sample", type=int, default=100, help="how many mutants to try; 0 tries them all")
    parser.add_argument("--seed", type=int, default=1, help="of the sample")
    parser.add_argument(
        "--only", nargs="+", default=["*"], help="patterns of mutants' names, such as '*.view.*'"
    )
    parser.add_argument("--tests", nargs="+", default=TESTS, help="patterns of the tests' files and folders")
    parser.add_argument("--quick", action="store_true", help="leave out the slow tests, which is far cheaper")
    parser.add_argument("--revision", help="a commit to measure, in place of the working tree")
    parser.add_argument("--jobs", type=int, default=2, help="how many mutants to try at once")
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory(prefix="kdeep-mutation-") as copy, chdir(copy):
        folder = Path(copy)
        copy_repository(folder, arguments.revision)
        sources = existing(folder, SOURCES)
        configure(folder, sources, arguments.tests, arguments.quick)
        names = [
            name
            for source in sources
            for name in mutants_of(folder, source)
            if any(fnmatch(name, pattern) for pattern in arguments.only)
        ]
        if not names:
            sys.exit("No mutant has such a name.")
        chosen = random.Random(arguments.seed).sample(names, min(arguments.sample or len(names), len(names)))
        mutmut(folder, "run", "--max-children", str(arguments.jobs), *chosen)
        report(folder, sources, set(chosen))
        print(f"That is {len(chosen)} of {len(names)} mutants, chosen with the seed {arguments.seed}.")


def copy_repository(folder: Path, revision: str | None) -> None:
    if revision:
        archive = subprocess.check_output(["git", "archive", revision], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    else:
        shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "__pycache__"), dirs_exist_ok=True)
    shutil.copy(Path(__file__).with_name("plugin.py"), folder / "mutation_plugin.py")


def existing(folder: Path, patterns: list[str]) -> list[Path]:
    return [path.relative_to(folder) for pattern in patterns for path in sorted(folder.glob(pattern))]


def mutants_of(folder: Path, source: Path) -> list[str]:
    module = ".".join(source.with_suffix("").parts).removesuffix(".__init__")
    mutated = mutate_file_contents(str(source), (folder / source).read_text())
    return [f"{module}.{name}" for name in mutated.mutant_names]


def configure(folder: Path, sources: list[Path], tests: list[str], quick: bool) -> None:
    markers = "not long and not installs" + (" and not slow" if quick else "")
    options = {
        "source_paths": ["app", "engine"],
        "only_mutate": list(map(str, sources)),
        "also_copy": [path.name for path in folder.iterdir() if path.name not in ("app", "engine")],
        "pytest_add_cli_args_test_selection": list(map(str, existing(folder, tests))),
        "pytest_add_cli_args": ["-p", "mutation_plugin", "-m", markers, "--assert=plain", "--tb=no"],
        # Otherwise a mutant would inherit the answers that the tests of the unchanged code left in caches.
        "process_isolation": "forkserver",
        "timeout_multiplier": 3,
        "timeout_constant": 5,
    }
    with (folder / "pyproject.toml").open("a") as file:
        file.write("\n[tool.mutmut]\n")
        file.writelines(f"{name} = {json.dumps(value)}\n" for name, value in options.items())


def mutmut(folder: Path, *words: str) -> str:
    done = subprocess.run(
        [sys.executable, "-m", "mutmut", *words], cwd=folder, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"mutmut failed:\n{done.stdout[-5000:]}{done.stderr}")
    return done.stdout


def report(folder: Path, sources: list[Path], chosen: set[str]) -> None:
    counts: dict[str, Counter[bool]] = defaultdict(Counter)
    for source in sources:
        codes = json.loads((folder / "mutants" / f"{source}.meta").read_text())["exit_code_by_key"]
        for name in sorted(chosen & codes.keys()):
            status = status_by_exit_code[codes[name]]
            counts[str(source)][status in _CAUGHT] += 1
            if status not in _CAUGHT:
                print(mutmut(folder, "show", name))
    counts["in all"] = sum(counts.values(), Counter())
    for part, count in counts.items():
        print(f"{count[True]:4} of {count.total():4} caught  {part}")


if __name__ == "__main__":
    main()
