"""kdeep installed from a wheel and from a git URL, and beside a user's own `app` and `engine`."""

import re
import sys

import pytest

from tests.support.installs import assert_does_the_main_job, environment_with, run
from tests.support.processes import ROOT, Process, clean_environment, free_port, wait_until

pytestmark = pytest.mark.installs

LOCKED = "-c", ROOT / "requirements.lock"
ASK = "import kdeep; print(kdeep.confirmations(preset='BTC', attacker_share=0.1, target_risk=0.001).k)"
COMMAND = "confirmations", "--preset", "BTC", "--attacker-share", "0.1", "--target-risk", "0.001"


@pytest.fixture(autouse=True)
def _outside_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    (path,) = folder.glob("*.whl")
    return path


@pytest.fixture(scope="module")
def programs(tmp_path_factory, wheel):
    return environment_with(tmp_path_factory.mktemp("env"), *LOCKED, wheel)


def write(path, text=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def assert_serves(programs, **environment):
    port = free_port()
    command = [programs / "kdeep", "serve", "--port", str(port), "--workers", "2"]
    with Process(command, port, clean_environment() | environment) as server:
        wait_until(lambda: server.log.count("Application startup complete") == 2, "both workers are ready")
        assert_does_the_main_job(server)


def test_from_a_git_url_it_serves(tmp_path):
    programs = environment_with(tmp_path / "env", *LOCKED, f"git+{ROOT.as_uri()}")
    assert_serves(programs)
    assert run(programs / "python", "-c", ASK).stdout == "6\n"


def test_a_users_app_without_an_init_file_still_imports(programs, tmp_path):
    write(tmp_path / "app/orders.py", "print('theirs')")
    assert run(programs / "python", "-c", f"import app.orders; {ASK}").stdout == "theirs\n6\n"


@pytest.mark.parametrize("theirs", ["engine.py", "engine/__init__.py"])
def test_it_works_beside_a_users_app_and_engine(programs, tmp_path, theirs):
    write(tmp_path / "app/__init__.py")
    write(tmp_path / theirs, "OWNER = 'theirs'")
    program = f"import engine; {ASK}; print(engine.OWNER, kdeep.engine.beta_from_share(0.2))"
    assert run(programs / "python", "-c", program).stdout == "6\ntheirs 0.25\n"
    printed = run(programs / "kdeep", *COMMAND, env=clean_environment() | {"PYTHONPATH": "."}).stdout
    assert "6 confirmations" in printed
    assert_serves(programs, PYTHONPATH=".")


@pytest.mark.parametrize("first", ["engine", "kdeep"])
def test_import_engine_gives_the_same_classes(programs, first):
    program = f"""
import {first}, engine, engine.limits, kdeep.engine
from engine.errors import EngineError
from engine.honest.model import Model
model = engine.ZeroProfile(block_interval_s=600).model()
print(engine is kdeep.engine, type(model) is Model is kdeep.engine.Model, EngineError is engine.EngineError)
"""
    assert run(programs / "python", "-c", program).stdout == "True True True\n"


def test_uninstalling_leaves_a_users_installed_packages_whole(wheel, tmp_path):
    theirs = tmp_path / "theirs"
    for package in "app", "engine":
        write(theirs / package / "__init__.py", "OWNER = 'theirs'")
    write(
        theirs / "pyproject.toml",
        """build-system = { requires = ["hatchling"], build-backend = "hatchling.build" }
project = { name = "shop", version = "1" }
tool.hatch.build.targets.wheel.packages = ["app", "engine"]
""",
    )
    programs = environment_with(tmp_path / "env", theirs)
    for step in ["install", "--no-deps", wheel], ["uninstall", "--yes", "kdeep"]:
        run(programs / "pip", *step)
        printed = run(programs / "python", "-c", "import app, engine; print(app.OWNER, engine.OWNER)").stdout
        assert printed == "theirs theirs\n"


def test_a_type_checker_knows_the_installed_names(programs, tmp_path):
    write(
        tmp_path / "shop.py",
        """import engine, kdeep
reveal_type(kdeep.confirmations(preset="BTC", attacker_share=0.1, target_risk=0.001).k)
reveal_type(engine.risk(engine.ZeroProfile(block_interval_s=600).model(), beta=0.2, k=6).q)
kdeep.risk(preset="BTC", attacker_share=0.1, k="six")  # type: ignore[arg-type]
""",
    )
    checked = run(
        sys.executable, "-m", "mypy", "--strict", "--python-executable", programs / "python", "shop.py"
    )
    assert re.findall(r'Revealed type is "(?:builtins.)?(.*)"', checked.stdout) == ["int", "float"]
