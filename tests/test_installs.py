"""kdeep as others get it: a wheel, a git URL, the image, and clients generated from the document."""

import json
import re
import shutil
import subprocess
import sys

import httpx
import pytest
import yaml

from tests.support.processes import ROOT, Process, clean_environment, free_port, require

EXAMPLE_OUTPUT = "wait for 6\nrisk 0.014132\nrefused: target_unreachable\n"


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=900, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def environment_with(folder, *requirements):
    run(sys.executable, "-m", "venv", folder)
    run(folder / "bin/pip", "install", "--quiet", *requirements)
    return folder / "bin"


def serving(kdeep, port):
    return Process([kdeep, "serve", "--port", str(port)], port, clean_environment())


def assert_does_the_main_job(server):
    with httpx.Client(base_url=f"http://127.0.0.1:{server.port}", timeout=30, trust_env=False) as client:
        answer = client.get("/v1/confirmations?preset=bitcoin&attacker_share=0.1&target_risk=0.001").json()
        assert (answer["k"], f"{answer['q']:.3e}") == (6, "6.587e-04")
        assert client.post("/v1/profiles/fit?block_interval_s=600", content="1\n2\n3\n").status_code == 200
        assert [client.get(path).status_code for path in ("/", "/static/main.js", "/docs")] == [200] * 3


@pytest.mark.installs
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_outside_the_checkout_it_serves(source, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", ROOT)
        (package,) = tmp_path.glob("*.whl")
    programs = environment_with(tmp_path / "env", "-c", ROOT / "requirements.lock", package)
    with serving(programs / "kdeep", free_port()) as server:
        assert_does_the_main_job(server)


@pytest.mark.installs
def test_the_dockerfiles_steps_give_a_healthy_service(tmp_path, monkeypatch):
    """No Docker engine is needed: COPY and RUN are replayed in a clean folder."""
    monkeypatch.chdir(tmp_path)
    port, prefix = free_port(), tmp_path / "opt"
    text = (ROOT / "Dockerfile").read_text().replace("\\\n", "")
    text = text.replace("/opt/kdeep", str(prefix)).replace("8000", str(port))
    for verb, rest in re.findall(r"^(COPY|RUN) (?!--from)(.*)", text, re.MULTILINE):
        if verb == "RUN":
            run("sh", "-c", rest.replace("python -m", f"{sys.executable} -m"))
            continue
        *sources, target = rest.split()
        for name in sources:
            assert f"!{name}" in (ROOT / ".dockerignore").read_text().split()
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, target)
    for package in "app", "engine":
        shutil.rmtree(package)

    assert re.search(r"^USER [1-9]", text, re.MULTILINE)
    program, *arguments = json.loads(re.search(r"^HEALTHCHECK.*CMD (.*)", text, re.MULTILINE)[1])
    check = [prefix / "bin" / program, *arguments]
    with serving(prefix / "bin/kdeep", port) as server:
        assert_does_the_main_job(server)
        run(*check)
    assert subprocess.run(check, capture_output=True).returncode == 1


@pytest.mark.installs
@pytest.mark.parametrize("file", ["docker-compose.yml", "deploy/docker-compose.yml"])
def test_compose_is_valid_and_keeps_redis_capped_and_private(file):
    services = yaml.safe_load(run(require("docker-compose"), "-f", ROOT / file, "config").stdout)["services"]
    assert len([service for service in services.values() if "ports" in service]) == 1
    assert "ports" not in services["redis"]
    assert "--maxmemory" in services["redis"]["command"]


@pytest.mark.installs
def test_a_generated_python_client_calls_the_service(server, tmp_path):
    examples = ROOT / "openapi/examples"
    programs = environment_with(tmp_path / "env", "-r", examples / "requirements.lock")
    generate = ["generate", "--path", ROOT / "openapi/openapi.json", "--meta", "none", "--fail-on-warning"]
    environment = {"PATH": str(programs)}
    run(
        programs / "openapi-python-client",
        *generate,
        "--output-path",
        tmp_path / "kdeep_client",
        env=environment,
    )
    example = shutil.copy(examples / "example.py", tmp_path)
    assert run(programs / "python", example, server.url, env=environment).stdout == EXAMPLE_OUTPUT


@pytest.mark.installs
def test_a_generated_typescript_client_calls_the_service(server, tmp_path):
    npm = require("npm")
    folder = shutil.copytree(ROOT / "openapi", tmp_path / "openapi") / "examples"
    run(npm, "ci", cwd=folder)
    generated = run(npm, "run", "--silent", "generate", cwd=folder)
    assert not generated.stderr
    assert "⚠" not in generated.stdout
    assert run(npm, "run", "--silent", "example", "--", server.url, cwd=folder).stdout == EXAMPLE_OUTPUT
