"""The examples in the README and the docs give what they show. `...` stands for any text."""

import contextlib
import doctest
import io
import os
import re
import shlex
import signal
import subprocess
from pathlib import Path

import pytest

from app.base.warnings import MESSAGES
from app.chains.presets import PRESETS
from app.cli.main import main
from app.following.config import load_config
from scripts import reference
from tests.support.processes import KDEEP, ROOT, free_port, require

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
CITATION = r"(docs/[\w/-]+\.md)(?:,\s+sections?\s+((?:\d+|,|and|to|\s)+))?"
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(language, text):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def name_of(page):
    return str(page.relative_to(ROOT))


def shell_environment():
    return os.environ | {"PATH": f"{Path(KDEEP).parent}{os.pathsep}{os.environ['PATH']}"}


EXAMPLES = [
    pytest.param(command, shown, id=f"{page.stem}: {command[:50]}")
    for page in PAGES
    for block in blocks("console", page.read_text().replace("\\\n", ""))
    for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE)
]
CONFIGS = [
    pytest.param(block, id=name_of(page)) for page in PAGES for block in blocks("toml", page.read_text())
]


@pytest.mark.slow
@pytest.mark.parametrize(("command", "shown"), EXAMPLES)
def test_a_command_prints_what_is_shown(server, command, shown, tmp_path):
    """An example that is refused ends with `|| true`."""
    if command.startswith("kdeep "):
        (tmp_path / "examples").symlink_to(ROOT / "examples")
        output = io.StringIO()
        with (
            contextlib.chdir(tmp_path),
            contextlib.redirect_stdout(output),
            contextlib.redirect_stderr(output),
        ):
            code = main(shlex.split(command.removesuffix("|| true"))[1:])
        printed = output.getvalue()
        assert bool(code) == command.endswith("|| true"), printed
    else:
        if command.startswith("curl"):
            require("curl")
        command = command.replace("http://127.0.0.1:8000", server.url)
        printed = subprocess.check_output(
            command, shell=True, cwd=ROOT, env=shell_environment(), stderr=subprocess.STDOUT, text=True
        )
    assert shown.strip(". \n")
    assert doctest.OutputChecker().check_output(shown, printed, FLAGS), printed


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize("guide", sorted((DOCS / "guides").glob("*.md")), ids=name_of)
def test_a_guides_trial_on_regtest_prints_what_is_shown(guide, tmp_path):
    """Its commands run in one shell, and each block of output must come from the commands just above it."""
    for program in "litecoind", "litecoin-cli", "curl", "sqlite3", "openssl":
        require(program)
    trial = guide.read_text().partition("\n## Try it")[2]
    steps = trial.split("```sh\n")[1:]
    script = "echo NEXT STEP\n".join(step.partition("```")[0] for step in steps)
    script = re.sub(r"(?m)^(\w*PORT)=\d+$", lambda found: f"{found[1]}={free_port()}", script)
    log, environment = tmp_path / "output", shell_environment() | {"TMPDIR": str(tmp_path)}
    with log.open("w") as output:
        shell = subprocess.Popen(
            ["bash", "-c", f"{script}wait"],
            cwd=ROOT,
            env=environment,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        shell.wait(240)  # It ends only if the guide stops all that it starts.
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
        shell.wait()
    assert blocks("text", trial)
    for step, printed in zip(steps, log.read_text().split("NEXT STEP"), strict=True):
        for shown in blocks("text", step):
            assert doctest.OutputChecker().check_output(f"...{shown.strip()}...", printed, FLAGS), printed


@pytest.mark.parametrize("config", CONFIGS)
def test_an_example_config_is_valid(config, tmp_path):
    for name in re.findall(r'(?:password|headers)_file = "([\w-]+)"', config):
        (tmp_path / name).write_text("X-Api-Key: secret")
    (tmp_path / "kdeep.toml").write_text(config)
    assert load_config(tmp_path / "kdeep.toml")


@pytest.mark.parametrize("page", [page for page in PAGES if blocks("pycon", page.read_text())], ids=name_of)
def test_the_python_examples(page):
    results = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert results.attempted > 0 == results.failed


@pytest.mark.parametrize("name", reference.PAGES)
def test_a_generated_page_is_current(name):
    assert (reference.FOLDER / name).read_text() == reference.PAGES[name](), "run `make openapi`"


@pytest.mark.parametrize("name", ["routes.md", "config.md", "commands.md"])
def test_every_field_and_flag_has_a_description(name):
    rows = re.findall(r"^\| `(.*?)`.*\|  \|$", (reference.FOLDER / name).read_text(), re.MULTILINE)
    assert set(rows) <= {"kind"}  # Its one value is its description.


def test_notes_on_warnings_are_of_warnings_that_exist():
    assert reference.codes.WHEN.keys() <= MESSAGES.keys()


def test_the_index_leads_to_every_page():
    linked = {DOCS / target for target in re.findall(r"\]\(([^)#]+)", (DOCS / "README.md").read_text())}
    assert set(DOCS.rglob("*.md")) - linked == {DOCS / "README.md"}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]


def test_the_code_cites_sections_that_exist():
    sources = [path for package in ("app", "engine") for path in (ROOT / package).rglob("*.py")]
    cited = [found for path in sources for found in re.findall(CITATION, path.read_text())]
    assert cited
    for page, sections in cited:
        headings = re.findall(r"^## (\d+)\.", (ROOT / page).read_text(), re.MULTILINE)
        assert set(re.findall(r"\d+", sections)) <= set(headings), (page, sections)


def test_the_table_of_presets_is_current():
    lines = (ROOT / "docs/reference/presets.md").read_text().splitlines()
    rows = [[cell.strip() for cell in line.split("|")[1:-2]] for line in lines if line.startswith("| `")]
    assert rows == [
        [
            f"`{preset.id}`",
            preset.ticker or "",
            f"{preset.profile.block_interval_s:g}",
            ", ".join(f"{point.percentile:g}: {point.delay_s:g}" for point in preset.profile.percentiles),
            preset.basis,
            f"{preset.block_subsidy:,.10g}" if preset.block_subsidy else "",
            f"{preset.difficulty_growth:.7g}",
            str(preset.difficulty_lag),
        ]
        for preset in PRESETS.values()
    ]
