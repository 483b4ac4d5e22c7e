"""`kdeep replay`, from the file to what is printed and the report."""

import csv
import io
import json
from html.parser import HTMLParser

import pytest

from scripts.make_month import lines
from tests.support.deposit_lists import EXPORTS
from tests.support.processes import ROOT

# Every deposit needs 6 confirmations, and 10 coins may be credited in any 6 blocks.
POLICY = {"preset": "BTC", "attacker_share": 0.1, "target_risk": 0.001, "max_amount": 10}
FLAGS = "--preset BTC --attacker-share 0.1 --target-risk 0.001 --max-amount 10"
PAST = [("a", "8", 100), ("=1+1", "8", 101), ("c", "1", 102), ("d", "11", 201)]


@pytest.fixture
def past(tmp_path):
    file = tmp_path / "past.csv"
    file.write_text("id,amount,height\n" + "".join(f"{id_},{amount},{at}\n" for id_, amount, at in PAST))
    return file


class Report(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.texts = [], {}, []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes |= dict(attrs)

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.parametrize("url", ["", "--url {}"])
def test_json_is_what_the_route_returns(kdeep, server, past, url):
    reply = json.loads(kdeep(f"replay {past} {FLAGS} --against-k 3 --json {url.format(server.url)}")[1])
    deposits = [{"id": id_, "amount": amount, "height": at} for id_, amount, at in PAST]
    assert (
        reply == server.client.post("/v1/replay", json=POLICY | {"against_k": 3, "deposits": deposits}).json()
    )


def test_the_tables_show_the_waits_and_losses_and_csv_shows_each_depth(kdeep, past):
    rows = [line.split() for line in kdeep(f"replay {past} {FLAGS} --against-k 3")[1].splitlines()]
    assert ["Held", "1,", "of", "11", "in", "all"] in rows
    assert "Small, up to 8 3 0 6 (1 h) 11 (1 h 50 min) 11 (1 h 50 min) 0 3" in map(" ".join, rows)
    assert ["6", "8", "17"] in rows
    assert list(csv.reader(io.StringIO(kdeep(f"replay {past} {FLAGS} --csv")[1])))[1:] == [
        ["a", "8", "6"],
        ["'=1+1", "8", "11"],
        ["c", "1", "6"],
        ["d", "11", ""],
    ]


def test_a_saved_answer_gives_the_policy_to_both_commands(kdeep, past, tmp_path):
    saved = tmp_path / "saved.json"
    saved.write_text(kdeep(f"replay {past} {FLAGS} --against-k 3 --json")[1])
    again = json.loads(kdeep(f"replay {past} --assumptions {saved} --against-k 3 --json")[1])
    assert again | {"chain": None} == json.loads(saved.read_text()) | {"chain": None}
    assert json.loads(kdeep(f"deposits --assumptions {saved} --json")[1])["limits"] == again["limits"]


def test_a_wallets_export_is_replayed(kdeep):
    reply = json.loads(kdeep(f"replay {EXPORTS / 'electrum-4.5.csv'} {FLAGS} --json")[1])
    assert {each["credited_at_k"] for each in reply["deposits"]} == {6}


def test_the_example_month_makes_a_report_that_needs_nothing_else(kdeep, tmp_path):
    month, path = ROOT / "examples/month.csv", tmp_path / "report.html"
    assert month.read_text().splitlines() == list(lines(1_500))
    policy = "--preset LTC --attacker-share 0.2 --block-reward 6.25 --max-amount 2000 --small-amount 1"
    reply = json.loads(kdeep(f"replay {month} {policy} --against-k 6 --report {path} --json")[1])
    report = Report(path)
    assert (report.tags.count("svg"), report.tags.count("polyline")) == (3, 5)
    assert not {"script", "link", "img"} & set(report.tags)
    assert not {"src", "href"} & report.attributes.keys()
    assert "1,492 deposits from month.csv" in report.text
    assert all(each["message"] in report.texts for each in reply["warnings"])
    assert reply["assumptions"] in [json.loads(text) for text in report.texts if text.startswith("{")]


def test_a_users_text_stays_text_in_the_report(kdeep, tmp_path):
    file, path = tmp_path / "<img>.csv", tmp_path / "report.html"
    file.write_text("id,amount,height,<script>\na,1,5,x\n")
    assert kdeep(f"replay {file} {FLAGS} --report {path}")[0] == 0
    report = Report(path)
    assert not {"script", "img"} & set(report.tags)
    assert ("<img>.csv" in report.text, "<script>" in report.text) == (True, True)


@pytest.mark.parametrize(
    ("flags", "finding"),
    [
        (FLAGS.replace("0.1", "0.6"), "No depth is safe"),
        (FLAGS.replace("10", "0.5"), "4 deposits, worth 28, would have been held"),
        (
            FLAGS.replace("10", "1e90") + " --against-k 1",
            "0 of the deposits (0%) would have been credited sooner",
        ),
    ],
)
def test_the_report_copes_with_the_extremes(kdeep, past, tmp_path, flags, finding):
    assert kdeep(f"replay {past} {flags} --report {tmp_path / 'report.html'}")[0] == 0
    assert finding in Report(tmp_path / "report.html").text


@pytest.mark.parametrize(
    ("text", "flags", "phrase"),
    [
        ("id,amount,height\n", "", "no deposit to replay"),
        ("id,amount,height\na,1,5\n", "--report {}", "would overwrite"),
        ("id,amount,height\na,1,5\n", "--report {}/no/report.html", "folder that exists"),
        ("id,amount,height\na,1,5\n", "--against-k 0", "against_k"),
    ],
)
def test_bad_input_is_refused_and_the_file_is_left_alone(kdeep, past, text, flags, phrase):
    past.write_text(text)
    code, _, errors = kdeep(f"replay {past} {FLAGS} {flags.format(past)}")
    assert (code, phrase in errors, past.read_text()) == (1, True, text)
