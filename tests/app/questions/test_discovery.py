import shutil
import subprocess
import sys

import pytest

from tests.support.processes import ROOT


@pytest.mark.slow
def test_a_helper_module_beside_the_questions_is_no_command(tmp_path):
    for folder in "app", "engine":
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (tmp_path / "app/questions/sums.py").write_text("TOTAL = 1\n")

    def run(*words):
        program = "import sys; from app.cli.main import main; sys.exit(main())"
        return subprocess.run([sys.executable, "-c", program, *words], cwd=tmp_path, capture_output=True)

    listing = run("--help")
    assert (listing.returncode, b"tiers" in listing.stdout, b"sums" in listing.stdout) == (0, True, False)
    assert b"invalid choice" in run("sums").stderr
