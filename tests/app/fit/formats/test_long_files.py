"""Past its first rows a file is parsed in bulk, which must agree with reading it row by row."""

import json

import numpy as np
import pytest

from app.fit.formats import source
from tests.app.fit.files import fitted, points, profile_of, refusal

DELAYS = np.random.default_rng(3).exponential(2, 1500).round(5).tolist()


@pytest.fixture(scope="module")
def profile():
    return fitted(json.dumps(DELAYS)).profile


@pytest.fixture(autouse=True)
def _small_pieces(monkeypatch):
    monkeypatch.setattr(source, "_PIECE_BYTES", 1001)


@pytest.mark.parametrize(
    ("header", "row", "mark"),
    [
        ("delay_s", "{}", "."),
        ("delay_s", "{}", ","),
        ("delay_s", "{}\n", "."),
        ("n,delay_s", "é,{}", "."),
        ("n,delay_s,", '"a,b","{}",', "."),
        ("n,delay_s", '"a\n1,2\nb",{}', "."),
        ("n,delay_s", 'a,"{}"', ","),
        ("ip;delay_s", "10.0.0.1;{}", ","),
        ("n delay_s", " 7   {}", "."),
        ("", '{{"n": {{"a": 1}}, "delay_s": {}}}', "."),
        ("", '{{"delay_s": {}}}', "."),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_a_long_file_gives_the_profile_of_its_values(profile, header, row, mark, encoding):
    text = "\r\n".join([header, *(row.format(str(delay).replace(".", mark)) for delay in DELAYS)])
    assert fitted(text.encode(encoding)).profile == profile


@pytest.mark.parametrize("bad", ["-1", "nan", "inf", "2e9", "true", "x", "1,5", "1_0"])
@pytest.mark.parametrize("start", ["", "a,"])
def test_a_bad_value_deep_in_a_file_is_reported_with_its_row(start, bad):
    rows = [f"{start}delay_s", *(f"{start}{delay}" for delay in DELAYS)]
    rows[700], rows[1200] = "", start + bad
    assert "ow 1201" in refusal("\n".join(rows)).detail


def test_a_bad_value_deep_in_json_is_reported_with_its_item():
    assert "item 1501" in refusal(json.dumps([*DELAYS, -1])).detail


@pytest.mark.parametrize("row", ["Total,999", "#a,999", "a,"])
def test_a_row_with_no_delay_deep_in_a_file_is_skipped_and_counted(row):
    rows = ["n,delay_s", *(f"a,{delay}" for delay in DELAYS)]
    reply = fitted("\n".join([*rows[:900], row, *rows[900:]]), epsilon=0)
    assert (reply.profile, reply.summary.rows_skipped) == (profile_of(DELAYS, epsilon=0), 1)


@pytest.mark.parametrize(("proof", "largest_s"), [("0,5", 2), ("0.5", 0.007)])
def test_a_late_value_settles_the_decimal_mark_of_earlier_ones(proof, largest_s):
    whole = "a;7\n" * 900
    assert points(fitted(f"n;delay_ms\n{whole}a;2.000\n{whole}a;{proof}\n"))[100] == largest_s
