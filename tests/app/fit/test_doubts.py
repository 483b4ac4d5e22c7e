"""What could be misread is refused or warned of, and an option settles it."""

import pytest

from tests.app.fit.files import codes, fitted, points, profile_of, refusal, workbook

TWO_SHEETS = workbook(May=[["delay_s"], [1]], June=[["delay_s"], [2]])


@pytest.mark.parametrize(
    ("file", "options", "delays_s"),
    [
        ("780091,3\n780092,5\n", {"column": "2"}, [3, 5]),
        ("Block delays\n780091,3\n780092,5\n", {"column": "2"}, [3, 5]),
        ("Block delays,\n780091,3.5\n780092,5\n", {"column": "2"}, [3.5, 5]),
        ("Block delays, node A\n0,317\n1,5\n", {"decimal": "comma"}, [0.317, 1.5]),
        ("1,5\n2,25\n", {"decimal": "comma"}, [1.5, 2.25]),
        ("height,node\n7,a\n9,b\n", {"column": "height"}, [7, 9]),
        ("780091\n780092\n", {"column": "1"}, [780091, 780092]),
        ("1,317ms\n3,400ms\n", {"column": "1"}, [1, 3]),
        ("a,1\nb,2\nc,3\n", {"column": "2"}, [1, 2, 3]),
        ("time_s,value\n1,7\n2,9\n", {"column": "value"}, [7, 9]),
        ("height,block_time_s\n1,700\n2,500\n", {"column": "Block time (s)"}, [700, 500]),
        ("delay_a,delay_b\n1,7\n2,9\n", {"column": "DELAY B"}, [7, 9]),
        ("delay,delay\n1,7\n2,9\n", {"column": "2"}, [7, 9]),
        ("delay_s,count\n1,7\n2,9\n", {"column": "delay_s"}, [1, 2]),
        ("n;delay_ms\na;1.234\nb;987\n", {"decimal": "comma"}, [1.234, 0.987]),
        ("n,delay_ms\na,1.234\nb,987\n", {"decimal": "point"}, [0.001234, 0.987]),
        ('n,delay_s\na,"1,234"\nb,9\n', {"decimal": "comma"}, [1.234, 9]),
        ("delay_ms\n1,234\n987\n", {"decimal": "point"}, [1.234, 0.987]),
        ("delay_min\n1\n2\n", {"unit": "min"}, [60, 120]),
        ("Delay in the US\n1\n2\n", {"unit": "s"}, [1, 2]),
        ("delay (1/1000 s)\n1\n2\n", {"unit": "ms"}, [0.001, 0.002]),
        ("delay_s (ms)\n1\n2\n", {"unit": "ms"}, [0.001, 0.002]),
        ("delay,unit\n1,ms\n2,ms\n", {"unit": "ms"}, [0.001, 0.002]),
        ('{"unit": "ticks", "delays": [1, 2]}', {"unit": "ms"}, [0.001, 0.002]),
        ('{"a": [{"delay": 1}], "b": [{"delay": 2}]}', {"sheet": "b"}, [2]),
        (workbook(Delays={"C2": 700, "D2": 1.5}), {"column": "4"}, [1.5]),
        (TWO_SHEETS, {"sheet": "june"}, [2]),
    ],
    ids=lambda value: "xlsx" if isinstance(value, bytes) else None,
)
def test_a_doubt_is_refused_until_its_option_settles_it(file, options, delays_s):
    problem = refusal(file)
    assert problem.code == "ambiguous_file"
    assert f"`{next(iter(options))}`" in problem.detail
    assert fitted(file, **options).profile == profile_of(delays_s)


@pytest.mark.parametrize(
    ("file", "said"),
    [
        ("delay_s\n1\n\n-2\n", 'row 4, column "delay_s", "-2" is negative'),
        ("delay_s\n1\n−2\n", "is negative"),
        ("delay_s\nabc\n2\n", 'row 2, column "delay_s", "abc" is not a number'),
        ("node,delay_s\na,abc\nb,2\n", "row 2"),
        ('node,delay_s\n"a\nb",1\nc,x\n', "row 4"),
        *((f"{bad}\n2\n3\n", "row 1") for bad in ("1.2x", "NaN", "inf", "#DIV/0!", "about 0.3", "317 h")),
        *((f"delay_s\n1\n{bad}\n", "row 3") for bad in ("1e999", "1_000", "0x10", "10²", "1:30", "n/a")),
        ("time,delay\n2025-03-01 00:00:00,~850 ms\n2025-03-01 00:10:00,1 s\n", "row 2"),
        ("delay_s\n1\n1700000000\n", "timestamp"),
        ("n;delay_s\na;1.5\nb;2,5\n", '"1.5" in row 2'),
        ("n,delay_s\na,1\nb,2,5\n", "Row 3 has 3 cells"),
        ("id delay_s size\n1 2 3\n4 5\n6 7 8\n", "Row 3 has 2 cells"),
        ('n,delay_s\na,1\n"b,2\nc,3\n', "Row 3 has an unmatched quotation mark"),
        ("n,delay_s\n1,\n2,\n", "No row gives a delay"),
        ("delay,unit\n1,ms\n2,s\n", "one unit"),
        ("[1, true]", "item 2"),
        ("[1, [2]]", "item 2"),
        ("[Infinity, 1, 2]", "not valid"),
        ('{"delay": 1}\n{"delay": -1}\n', "line 2"),
        ('{"delay": 1}\n\n{"delay": \n', "line 3"),
        ("// delays\n[0.3,1.2,2.5]\n", "Remove all but the JSON"),
        (workbook(Delays={"C4": "delay_s", "C5": 1, "C6": -1}), "row 6"),
        (workbook(Delays=[["delay_s"], [1], [True]]), "row 3"),
        ("", "empty"),
        ("height,delay_s\n", "no numbers"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "xls"),
    ],
    ids=lambda value: "binary" if isinstance(value, bytes) else None,
)
def test_a_bad_value_is_reported_with_its_place(file, said):
    problem = refusal(file)
    assert problem.code == "unreadable_file"
    assert said in problem.detail


@pytest.mark.parametrize(
    ("file", "options", "warnings", "largest_s"),
    [
        ("delay_s\n1\n2\n", {}, set(), 2),
        ("Delay (min)\n1\n2\n", {}, set(), 120),
        ("min_delay_ms\n1\n2\n", {}, set(), 0.002),
        ("1\n2\n", {"unit": "ms"}, set(), 0.002),
        ("1\n2\n", {}, {"assumed_unit"}, 2),
        ("delays\n1\n2\n", {}, {"assumed_unit"}, 2),
        ("Delay (µs)\n1\n2\n".encode("cp850"), {}, {"assumed_unit"}, 2),
        ("delay\n317\n1234\n", {}, {"assumed_unit", "long_delays"}, 1234),
        ("delay_s\n1\n2\n", {"unit": "ms"}, {"unit_overridden"}, 0.002),
        ("abc\n1\n2\n", {"unit": "s"}, {"assumed_column"}, 2),
        ("n,delay_s\na,1\nb,\n", {}, {"skipped_rows"}, 1),
        ("[1, null]", {"unit": "s"}, {"skipped_rows"}, 1),
        ("1\n2\ndelay_s\n3\n", {}, {"numbers_above_header"}, 3),
        ('n,delay_ms\na,"1,234"\n', {}, {"assumed_decimal_mark"}, 1.234),
        ("n,delay_ms\na,1.500\n", {}, {"assumed_decimal_mark"}, 0.0015),
        ("Export 2023\nsize,delay_ms\n7,1500\n", {}, {"unused_columns"}, 1.5),
        ("Block delays, node A\nsize delay_s\n7 1,5\n9 2,5\n", {}, {"unused_columns"}, 2.5),
        ("n;delay_s\na;1,234\n", {}, {"assumed_decimal_mark"}, 1.234),
        ("n;delay_ms\na;1,234\nb;0,5\n", {}, set(), 0.001234),
        ("delay_s,hashrate\n1,5\n", {}, {"unused_weights"}, 1),
        (workbook(Delays=[["delay_s"], [1], ["#DIV/0!"]]), {}, {"error_cells"}, 1),
    ],
    ids=lambda value: "binary" if isinstance(value, bytes) else None,
)
def test_whatever_is_assumed_is_said(file, options, warnings, largest_s):
    reply = fitted(file, **options)
    assert codes(reply) == warnings
    assert points(reply)[100] == largest_s


@pytest.mark.parametrize(
    ("count", "epsilon", "warned"), [(999, 0.01, True), (1000, 0.01, False), (100, 0.1, False)]
)
def test_too_few_samples_for_the_cutoff_are_warned_of(count, epsilon, warned):
    warnings = fitted("delay_s\n" + "1\n" * count, epsilon=epsilon).warnings
    assert [notice.code for notice in warnings] == (["few_samples"] if warned else [])


def test_an_unknown_column_is_told_the_known_ones():
    problem = refusal("height,delay_s\n1,2\n", column="lag")
    assert problem.code == "invalid_request"
    assert '"height", "delay_s"' in problem.detail


def test_quoted_text_is_short_and_has_no_control_characters():
    detail = refusal("delay_s\n1\n\x1b[31m" + "x" * 10_000).detail
    assert "\\x1b[31m" in detail
    assert len(detail) < 200
