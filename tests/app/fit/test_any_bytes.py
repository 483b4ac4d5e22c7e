"""Whatever the bytes, the outcome is a valid profile or a clear refusal."""

import gzip
import io
import json
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.base.errors import ProblemError
from tests.app.fit.files import arrival_log, fitted, invstat, refusal, workbook
from tests.app.fit.formats.test_saved_forms import FORMS
from tests.app.fit.meaning.test_shapes import HISTOGRAMS, PERIODS, SOURCES, SUMMARIES
from tests.support.sizes import sampled

WORDS = [
    *("delay", "delay_ms", "Delay (s)", "ms", "min", "percentile", "p50", "p90", "99%", "height", "hash"),
    *("w", "unit", "inv", "meandelayblock", "columns", "data", "count", "Total", "#", '"', "", " ", "é"),
    *("0", "1", "50", "-0", "-1", "0.5", "1,5", "1.234", "1,234", "1 234", "1e308", "1e-320", "1.234e2"),
    *(
        "1700000000000",
        "ab" * 32,
        "2025-03-01T00:00:00Z",
        "null",
        "850 ms",
        "1-5",
        "<2",
        "+Inf",
        "max",
        "cdf",
    ),
]
SAMPLES = [
    file.encode() if isinstance(file, str) else file
    for file in (*FORMS.values(), invstat((1, 2, 3), (4, 5, 6)), arrival_log((1, 0), (2, 0)))
]
SHAPES = [
    shape[0].encode()
    for shapes in (HISTOGRAMS, SUMMARIES, SOURCES, PERIODS)
    for shape in shapes.values()
    if isinstance(shape[0], str)
]
BOOK = workbook(Delays=[["node", "delay_s"], ["a", 1], ["b", 2.5]])

words = st.sampled_from(WORDS)
options = st.fixed_dictionaries(
    {},
    optional={
        "unit": st.sampled_from(["ns", "min"]),
        "column": st.sampled_from(["1", "2", "delay", "*"]),
        "decimal": st.sampled_from(["point", "comma"]),
        "epsilon": st.sampled_from([0, 5e-324, 0.999]),
    },
) | st.sampled_from([{}, {"weight_column": "2"}, {"percentile_column": "1"}, {"percentile_column": "2"}])
tables = st.builds(
    lambda rows, mark: "\n".join(map(mark.join, rows)),
    st.lists(st.lists(words, min_size=1, max_size=4), max_size=6),
    st.sampled_from(",;\t |"),
)
documents = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | words,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(words, inner, max_size=4),
    max_leaves=12,
)


@st.composite
def spoilt(draw, originals):
    data = draw(st.sampled_from(originals))
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(data)))
        patch = draw(st.binary(max_size=3) | words.map(str.encode))
        data = data[:at] + patch + data[at + draw(st.integers(0, 8)) :]
    return data


def with_part(name, change):
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(BOOK)) as old, zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as new:
        for part in old.namelist():
            new.writestr(part, change(old.read(part)) if part == name else old.read(part))
    return saved.getvalue()


@st.composite
def spoilt_books(draw):
    name = draw(st.sampled_from(zipfile.ZipFile(io.BytesIO(BOOK)).namelist()))
    return with_part(name, lambda part: draw(spoilt([part])))


@pytest.mark.slow
@pytest.mark.parametrize(
    "files",
    [
        st.binary() | st.binary().map(gzip.compress) | st.text(),
        tables,
        documents.map(json.dumps) | st.lists(documents.map(json.dumps)).map("\n".join),
        spoilt(SAMPLES),
        spoilt(SHAPES),
        spoilt_books(),
    ],
    ids=["bytes", "tables", "json", "spoilt files", "spoilt shapes", "spoilt workbooks"],
)
@sampled(120)
@given(data=st.data())
def test_any_file_gives_a_valid_profile_or_a_clear_refusal(files, data):
    try:
        reply = fitted(data.draw(files), max_bytes=2**20, **data.draw(options))
    except ProblemError as problem:
        assert problem.code in ("unreadable_file", "ambiguous_file", "too_large", "invalid_request")
        assert problem.detail.isprintable()
        assert len(problem.detail) < 2000
    else:
        assert json.loads(reply.model_dump_json())["summary"]["rows_used"] > 0
        # The engine's own checks, short of asking whether a mining rate exists.
        assert reply.profile.to_engine()._steps().max_delay_s >= 0


SHEET = "xl/worksheets/sheet1.xml"
HEAVY = {
    "deep json": (lambda: "[" * 50_000 + "]" * 50_000, "unreadable_file"),
    "many json lists": (lambda: "[" + "[]," * 2_000_000 + "[]]", "too_large"),
    "one long line": (lambda: "1" * 5_000_000, "unreadable_file"),
    "only line ends": (lambda: "\n" * 5_000_000, "unreadable_file"),
    "an open bracket": (lambda: "1\n[" + "," * 1_000_000, "unreadable_file"),
    "many columns": (lambda: ("1," * 5000 + "\n") * 3, "unreadable_file"),
    "plain, over the limit": (lambda: "1\n" * 2**22 + "1", "too_large"),
    "gzip, over the limit": (lambda: gzip.compress(bytes(2**20)) * 9, "too_large"),
    "gzip, cut short": (lambda: gzip.compress(b"1\n" * 1000)[:-9], "unreadable_file"),
    "xlsx, over the limit": (lambda: with_part(SHEET, lambda part: part + b" " * 2**23), "too_large"),
    "xlsx with a far cell": (lambda: workbook(Delays={"A1": 1, "XFD1048576": 2}), "unreadable_file"),
    "xlsx with a far row": (
        lambda: with_part(SHEET, lambda part: part.replace(b'r="B3"', b'r="B4000000000"')),
        "unreadable_file",
    ),
    "xlsx with one long text in many cells": (
        lambda: with_part(
            SHEET,
            lambda part: part.replace(
                b"</sheetData>",
                b'<row><c t="s"><v>0</v></c></row>' * 2000 + b"</sheetData><si>" + b"x" * 10**6 + b"</si>",
            ),
        ),
        "too_large",
    ),
}


@pytest.mark.parametrize("kind", HEAVY)
def test_a_file_that_would_take_too_much_is_refused(kind):
    make, code = HEAVY[kind]
    assert refusal(make(), max_bytes=2**23).code == code
