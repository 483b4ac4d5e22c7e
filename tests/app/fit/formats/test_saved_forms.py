"""The same five delays, as people save them, through the route and the command."""

import gzip
import json

import pytest

from app.cli.main import main
from tests.app.fit.files import profile_of, workbook

SECONDS = [0.317, 1.234, 2.5, 0.012, 15.3]
MS = [317, 1234, 2500, 12, 15300]


def table(header, row, values=SECONDS, write=str):
    return "\n".join([header, *(row.format(write(v), 780_000 + at) for at, v in enumerate(values))]) + "\n"


def comma(value):
    return str(value).replace(".", ",")


def full_width(value):
    return "".join(chr(ord(char) + 0xFEE0) for char in str(value))


CLEAN = table("height,node,delay_s", "{1},Zürich,{0}")
RECORDS = [{"height": 780_000 + at, "delay_ms": ms} for at, ms in enumerate(MS)]
SHEET = [["height", "Delay [ms]"], *([780_000 + at, ms] for at, ms in enumerate(MS))]

FORMS = {
    "clean": CLEAN,
    "gzip": gzip.compress(CLEAN.encode()),
    "gzip of two members": gzip.compress(CLEAN[:40].encode()) + gzip.compress(CLEAN[40:].encode()),
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{code: CLEAN.encode(code) for code in ("cp1252", "cp850", "mac-roman")},
    "cp1251": table("узел,delay_s", "Москва,{}").encode("cp1251"),
    "micro sign in cp1252": table("Delay (µs)", "{}000", MS).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "ctrl-z": CLEAN + "\x1a",
    "no last line end": CLEAN.strip(),
    "empty rows": "\n\n" + CLEAN.replace("\n", "\n\n,,\n"),
    "title": "Block delays, March 2023\n\n" + CLEAN,
    "padded title": "Block delays,,\n,,\n" + CLEAN,
    "title with a number": "Run,7\n" + CLEAN,
    "title over one column": "Block delays\n" + table("delay_ms", "{}", MS),
    "comments": "# 5 delays in 2023\n" + CLEAN + "# the end\n",
    "header as a comment": table("# height delay_ms", "{1} {0}", MS),
    "row of units": table("height,delay\n,ms", "{1},{0}", MS),
    "row of totals": CLEAN + "Total,,19.363\n",
    "joined files": table("delay_s", "{}", SECONDS[:2]) + "\ufeff" + table("delay_s", "{}", SECONDS[2:]),
    "sep line": "sep=;\n" + table("height;delay_s", "{1};{0}", write=comma),
    "semicolons and decimal commas": table("Höhe;Verzögerung (s)", "{1};{0}", write=comma),
    "quoted decimal commas": table("height,delay_s", '{1},"{0}"', write=comma),
    "one column of decimal commas": table("delay_s", "{}", write=comma),
    "one column of decimal commas, padded": table("delay_s;;", "{};;", write=comma),
    "spaces and decimal commas": table("height delay_s", "{1} {0}", write=comma),
    "quoted thousands": table("height,delay_ms", '"{1:,}","{0}"', MS, "{:,}".format),
    "quoted thousands alone": table("delay_ms", '"{}"', MS, "{:,}".format),
    "thousands and decimal commas": table("n;delay_ms", "a;{},0", MS, lambda v: f"{v:,}".replace(",", ".")),
    "no-break thousands": table("n;delay_ms", "a;{}", MS, lambda v: f"{v:,}".replace(",", "\xa0")),
    "spaced thousands alone": table("Delay [ms]", "{}", MS, lambda v: f"{v:,}".replace(",", " ")),
    "swiss thousands": table("delay_ms", "{}", MS, lambda v: f"{v:,}".replace(",", "'")),
    "exponents": table("delay_s", "{}", write="{:.3E}".format),
    "full-width digits": table("delay_s", "{}", write=full_width),
    "tabs": table("height\tlatency (s)", "{1}\t{0}"),
    "bars": table("| height | delay_s |", "| {1} | {0} |"),
    "aligned": table("height   delay (ms)", "{1}   {0:>8}", MS),
    "padded cells": table(' "height" , "delay_s" ', ' {1} , "{0}" '),
    "trailing delimiters": table("height,delay_s,,", "{1},{0},,"),
    "extra columns": table(",size,delay_s,delay_source,note", '{1},1.5,{0},log,"a, b\nc"'),
    "a plain name beside heights": table("height,time_ms", "{1},{0}", MS),
    **{
        f"header {name}": table(f"height,{name}", "{1},{0}", MS)
        for name in ("DELAY_MS", " Delay  [ms] ", "delayMs", "DELAYMS", "dElAy_Ms", "Latency in milliseconds")
    },
    "list": "\n".join(map(str, SECONDS)),
    "list of decimal commas": "\n".join(map(comma, SECONDS)) + "\n",
    "list on one line": ", ".join(map(str, SECONDS)),
    "list on one line, named": "delay_ms\n" + " ".join(map(str, MS)),
    "labels and no header": "".join(f"node{at},{value}\n" for at, value in enumerate(SECONDS)),
    "json list": json.dumps(SECONDS),
    "json in utf-16": json.dumps(RECORDS, indent=2).encode("utf-16"),
    "json under a key": json.dumps({"delays_ms": MS, "meta": {"year": 2023}}),
    "json with a unit": json.dumps({"unit": "ms", "values": MS}),
    "json of strings": json.dumps({"delays_s": list(map(str, SECONDS))}),
    "json records": json.dumps({"count": 5, "data": RECORDS}),
    "json nested records": json.dumps([{"block": record} for record in RECORDS]),
    "json records by key": json.dumps({f"node {at}": record for at, record in enumerate(RECORDS)}),
    "json delays by key": json.dumps({"delay_ms": {f"node {at}": ms for at, ms in enumerate(MS)}}),
    "json columns": json.dumps({"height": [1, 2, 3, 4, 5], "delay_ms": MS}),
    "json columns by row": json.dumps({"height": dict(enumerate(range(5))), "delay_ms": dict(enumerate(MS))}),
    "json rows": json.dumps(SHEET),
    "json columns and data": json.dumps({"columns": SHEET[0], "data": SHEET[1:]}),
    "json lines": "\r\n\r\n".join(map(json.dumps, RECORDS)),
    "xlsx": workbook(Delays=SHEET),
    "xlsx gzipped": gzip.compress(workbook(Delays=SHEET)),
    "xlsx with a title and notes": workbook(
        Notes=[["Read me"]], Delays=[[], [None, "Block delays"], [], *([None, *row] for row in SHEET)]
    ),
}
# Each line of this one could also be two columns.
OPTIONS = {"list of decimal commas": {"decimal": "comma"}}


@pytest.fixture(params=["route", "command"])
def ask(request, tmp_path, capsys):
    def route(data, options):
        query = {"block_interval_s": 600} | options
        return request.getfixturevalue("api").post("/v1/profiles/fit", params=query, content=data).json()

    def command(data, options):
        (path := tmp_path / "delays").write_bytes(data)
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
        failed = main(["fit", str(path), "--block-interval-s", "600", "--json", *flags])
        printed = capsys.readouterr()
        return {"detail": printed.err} if failed else json.loads(printed.out)

    return route if request.param == "route" else command


@pytest.mark.parametrize("form", FORMS)
def test_a_saved_form_gives_the_profile_of_the_clean_file(ask, form):
    data = FORMS[form]
    reply = ask(data.encode() if isinstance(data, str) else data, OPTIONS.get(form, {}))
    assert reply.get("profile") == profile_of(SECONDS).model_dump(), reply
    assert reply["summary"]["rows_used"] == len(SECONDS)


def test_a_doubt_names_its_candidates_and_the_option_settles_it(ask):
    data = table("a,b", "{1},{0}").encode()
    detail = ask(data, {})["detail"]
    assert '"a", "b"' in detail
    assert "column" in detail
    assert ask(data, {"column": 2})["profile"] == profile_of(SECONDS).model_dump()


def test_a_negative_delay_is_reported_with_its_row(ask):
    assert "row 3" in ask(b"delay_s\n1\n-2\n", {})["detail"]


def test_the_route_refuses_a_file_that_unpacks_past_the_limit(api):
    packed = gzip.compress(b"1\n" * 2**20) * 33
    reply = api.post("/v1/profiles/fit", params={"block_interval_s": 600}, content=packed)
    assert (reply.status_code, reply.json()["code"]) == (413, "too_large")
