import ast
import subprocess
import sys
from pathlib import Path

import pytest

import engine

ROOT = Path(engine.__file__).parents[1]

ORDINARY_QUESTIONS = """
import sys

import engine

# Delays that are short beside the block interval, and long ones: only the first have a series.
for interval_s in 600, 2:
    points = [(50, 1.1), (90, 3.6), (99, 14.7)]
    model = engine.PercentilesProfile(block_interval_s=interval_s, percentiles=points).model()
    assert bool(model.series) == (interval_s == 600)
    for premining in "steady_state", "random_arrival":
        race = {"beta": 0.11, "premining": premining}
        engine.wait(model, k=engine.confirmations(model, target_risk=1e-3, **race).k)
        engine.risk_and_distributions(model, k=6, terms=6, elapsed_s=None, **race)
        engine.curve(model, ks=range(1, 31), **race)
print([name for name in sys.modules if name.startswith("scipy")])
"""


@pytest.mark.slow
def test_an_ordinary_question_imports_no_scipy():
    """scipy.special alone takes longer to import than numpy, and each command would wait for it."""
    run = subprocess.run([sys.executable, "-c", ORDINARY_QUESTIONS], cwd=ROOT, capture_output=True, text=True)
    assert (run.stdout, run.stderr) == ("[]\n", "")


def test_the_engine_needs_no_package_of_the_service():
    imported = set()
    for path in (ROOT / "engine").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import) or (isinstance(node, ast.ImportFrom) and not node.level):
                imported.add((getattr(node, "module", None) or node.names[0].name).partition(".")[0])
    assert imported - sys.stdlib_module_names == {"lazy_loader", "numpy", "scipy"}
