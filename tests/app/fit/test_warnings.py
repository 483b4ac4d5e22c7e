"""A fit's warnings come from the one table, and carry their figures as fields."""

import re

import pytest

from tests.app.fit.files import fitted, workbook
from tests.support.processes import ROOT


def notice_of(code, *files, **options):
    [notice] = [notice for notice in fitted(*files, **options).warnings if notice.code == code]
    return notice


def test_only_the_table_of_warnings_builds_a_notice():
    sources = [path for package in ("app", "engine") for path in (ROOT / package).rglob("*.py")]
    builders = [path for path in sources if re.search(r"\bNotice\(", path.read_text(encoding="utf-8"))]
    assert builders == [ROOT / "app/base/warnings.py"]


@pytest.mark.parametrize(
    ("code", "file", "options", "figures"),
    [
        ("assumed_unit", "1\n2\n", {}, {}),
        ("assumed_unit", "delay\n1\n2 s\n", {}, {"column": "delay", "count": 1}),
        ("unit_overridden", "delay_ms\n1\n2\n", {"unit": "s"}, {"text": "ms", "unit": "s"}),
        ("assumed_column", "wait_s\n1\n5\n", {}, {"column": "wait_s", "field": "column"}),
        ("assumed_column", "t50,t99\n1,5\n", {}, {"column": "t99", "percentile": 99}),
        ("ordered_columns", "a,b\n1,9\n4,7\n2,20\n", {"column": "*"}, {"text": '"a", "b"'}),
        ("skipped_rows", "node,delay_s\na,1\nb,\n", {}, {"count": 1, "place": "row 3"}),
        ("one_sheet_read", workbook(May=[["delay_s"], [1]], Notes=[["none"]]), {}, {"place": 'sheet "May"'}),
        ("one_sheet_read", '{"delays_s": [1, 2], "peers": [{"a": 1}]}', {}, {"text": '"peers"'}),
        (
            "binned_delays",
            "10;7\n20;3\n30;1\n",
            {"column": "1", "weight_column": "2"},
            {"column": "1", "text": '"10"'},
        ),
        ("low_cutoff", "percentile,delay_s\n50,1\n90,2\n", {}, {"percentile": 90}),
        ("low_cutoff", "day,p50_delay_s\n1,1.5\n2,1.25\n", {}, {"percentile": 50, "column": "p50_delay_s"}),
        ("long_delays", "delay_s\n400\n", {}, {"percentile": 90, "value": 400}),
        ("few_samples", "delay_s\n1\n2\n", {}, {"value": 2, "limit": 1000}),
    ],
    ids=lambda value: "xlsx" if isinstance(value, bytes) else None,
)
def test_a_warning_has_the_figures_of_its_message(code, file, options, figures):
    notice = notice_of(code, file, **options)
    assert notice.model_dump(exclude={"code", "message"}) == figures
    assert not set("[]{}") & set(notice.message)
    for value in figures.values():
        assert (value if isinstance(value, str) else f"{value:,}") in notice.message


def test_an_epsilon_near_zero_still_gives_a_finite_figure():
    assert notice_of("few_samples", "delay_s\n1\n", epsilon=5e-324).limit > 1e300


def test_a_warning_of_several_files_names_the_first_and_counts_the_rest():
    notice = notice_of("assumed_unit", "delay_s\n1\n", "2\n", "3\n", "4\n")
    assert (notice.file, notice.other_files) == ("file2", 2)
    assert notice.message.startswith("file2: The file names no unit")
    assert notice.message.endswith("Other files with this warning: 2.")


@pytest.mark.parametrize("name", ["delay {code}", "delay {0.real", "delay [{file}]"])
def test_braces_and_brackets_in_a_file_stay_text(name):
    file = f"node,{name}\na,1\nb,5\n"
    assert f'"{name}"' in notice_of("assumed_unit", file, file).message
