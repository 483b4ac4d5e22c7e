"""The Dockerfile, built and run by buildah. It needs neither a Docker engine nor a registry of images:
a Debian system with Python, made by debootstrap, stands in for the base image."""

import json
import os
import platform
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.installs import assert_does_the_main_job, run
from tests.support.processes import ROOT, Process, children, free_port, require

pytestmark = pytest.mark.installs

(BASE,) = set(re.findall(r"^FROM (\S+)", (ROOT / "Dockerfile").read_text(), re.MULTILINE))


def debian_mirror(release):
    """The one that this machine's apt uses."""
    wanted = "Identifier: Packages", "Label: Debian", f"Codename: {release}", "Component: main"
    mirrors = run("apt-get", "indextargets", "--format", "$(REPO_URI)", *wanted).stdout.split()
    assert mirrors, f"apt knows no mirror of Debian {release}: run `apt-get update`"
    return mirrors[0]


def make_base(folder):
    release = platform.freedesktop_os_release()["VERSION_CODENAME"]
    packages = "--include=python3-venv,python-is-python3"
    run(require("debootstrap"), "--variant=minbase", packages, release, folder, debian_mirror(release))
    # vfs copies the whole system for each container.
    shutil.rmtree(folder / "var/cache/apt")
    # Its pip must trust what this machine trusts, and ask the index that this machine's pip asks.
    authorities = "etc/ssl/certs/ca-certificates.crt"
    shutil.copy(Path("/", authorities), folder / authorities)
    settings = run(sys.executable, "-m", "pip", "config", "list").stdout
    # The environment's comes first, and overrides the files'.
    index = re.findall(r"^\S+\.(index-url)='(.*)'", settings, re.MULTILINE)[:1]
    lines = [f"{name} = {value}" for name, value in dict(index, cert=f"/{authorities}").items()]
    (folder / "etc/pip.conf").write_text("\n".join(["[global]", *lines]))


def service_under(pid):
    while Path(f"/proc/{pid}/comm").read_text() != "kdeep\n":
        (pid,) = children(pid)
    return pid


@pytest.fixture
def buildah(tmp_path):
    """The start of a command that keeps its images in a folder of its own."""
    if os.geteuid():
        pytest.skip("debootstrap needs root")
    storage = ["--storage-driver", "vfs", "--root", tmp_path / "images", "--runroot", tmp_path / "run"]
    yield [require("buildah"), *storage]
    shutil.rmtree(tmp_path)  # Gigabytes, which pytest would keep.


def test_the_image_serves_as_its_own_user_and_writes_nothing(buildah, tmp_path):
    make_base(tmp_path / "base")
    empty = run(*buildah, "from", "scratch").stdout.strip()
    run(*buildah, "add", empty, tmp_path / "base", "/")
    run(*buildah, "commit", "--rm", empty, BASE)

    # Only Docker's format has a health check.
    options = "--isolation", "chroot", "--pull-never", "--format", "docker"
    run(*buildah, "build", *options, "--tag", "kdeep", ROOT)
    config = json.loads(run(*buildah, "inspect", "--type", "image", "kdeep").stdout)["Docker"]["config"]
    container = run(*buildah, "from", "--pull-never", "kdeep").stdout.strip()
    inside = [*buildah, "run", "--isolation", "chroot", container, "--"]

    # The container shares this machine's network.
    port = free_port()
    serve, (_, *check) = (
        [word.replace("8000", str(port)).replace("0.0.0.0", "127.0.0.1") for word in command]
        for command in (config["Cmd"], config["Healthcheck"]["Test"])
    )
    with Process([*inside, *serve], port) as server:
        assert_does_the_main_job(server)
        run(*inside, *check)
        service = service_under(server.process.pid)
        user = Path(f"/proc/{service}").stat().st_uid
        assert user != 0
        os.kill(service, signal.SIGTERM)  # Not through buildah, which passes on any signal as SIGKILL.
        server.process.wait(30)
    assert "Application shutdown complete" in server.log
    assert subprocess.run([*inside, *check], capture_output=True).returncode == 1
    # It owns only the folder for followed chains, still empty. So a read-only root takes nothing from it.
    root = run(*buildah, "mount", container).stdout.strip()
    assert run("find", root, "-uid", user).stdout == f"{root}/var/cache/kdeep\n"
