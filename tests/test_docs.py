"""The examples in the README and the docs give what they show. `...` stands for any text."""

import doctest
import os
import re
import subprocess
from pathlib import Path

import pytest

from app.base.errors import KINDS
from app.base.warnings import MESSAGES
from app.chains.presets import PRESETS
from app.questions import QUESTIONS
from tests.support.processes import KDEEP, ROOT, require

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
NAMING = "reference/api", "policy/delay-files", "reference/deposits"
CITATION = r"(docs/[\w/-]+\.md)(?:,\s+sections?\s+((?:\d+|,|and|to|\s)+))?"
EXAMPLES = [
    pytest.param(command, shown, id=f"{page.stem}: {command[:50]}")
    for page in PAGES
    for block in re.findall(r"```console\n(.*?)```", page.read_text(), re.DOTALL)
    for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE)
]


@pytest.mark.slow
@pytest.mark.parametrize(("command", "shown"), EXAMPLES)
def test_a_command_prints_what_is_shown(server, command, shown):
    if command.startswith("curl"):
        require("curl")
    environment = os.environ | {"PATH": f"{Path(KDEEP).parent}{os.pathsep}{os.environ['PATH']}"}
    command = command.replace("http://127.0.0.1:8000", server.url)
    printed = subprocess.check_output(
        command, shell=True, cwd=ROOT, env=environment, stderr=subprocess.STDOUT, text=True
    )
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert shown.strip(". \n")
    assert doctest.OutputChecker().check_output(shown, printed, flags), printed


def test_the_python_examples():
    results = doctest.testfile(str(ROOT / "docs/reference/python.md"), module_relative=False)
    assert results.attempted > 0 == results.failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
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


def test_every_route_field_warning_and_error_is_documented():
    fields = [name for question in QUESTIONS.values() for name in question.request.model_fields]
    page = "".join((ROOT / f"docs/{name}.md").read_text() for name in NAMING)
    assert [name for name in (*KINDS, *MESSAGES, *fields) if f"`{name}`" not in page] == []
    assert [question.name for question in QUESTIONS.values() if f"{question.path}`" not in page] == []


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
