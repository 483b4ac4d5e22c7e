"""`kdeep deposits`, from the file to what is printed."""

import csv
import io
import json
import subprocess
import sys

import httpx
import pytest

from app.base.errors import invalid
from tests.support.deposit_lists import EXPORTS
from tests.support.processes import KDEEP, ROOT

POLICY = {"preset": "LTC", "attacker_share": 0.3, "block_reward": 6.25, "max_amount": "1000"}
FLAGS = "--preset LTC --attacker-share 0.3 --block-reward 6.25 --max-amount 1000"
SAMPLE = ROOT / "examples/deposits.csv"
HEADER = "id,amount,confirmations,credited_at_k\n"
IDS = ["007", "1e5", "=SUM(A1)", "+1", "1" * 64, "a;=1", 'b"\r@c', "\x1b[2J", "12,5", "Zürich"]


@pytest.fixture
def save(tmp_path):
    def write(text, name="deposits.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def odd_ids(save):
    return save(json.dumps([{"id": id, "amount": 1, "confirmations": 30} for id in IDS]))


@pytest.mark.parametrize("url", ["", "--url {}"])
def test_json_is_what_the_route_returns_with_what_was_sent(kdeep, server, save, url):
    long = "0.1000000000000000000000000000000001"
    file = save(f"{HEADER}a,{long},30,\nb,0.2,12,9\n")
    deposits = [
        {"id": "a", "amount": long, "confirmations": 30},
        {"id": "b", "amount": "0.2", "confirmations": 12, "credited_at_k": 9},
    ]
    reply = json.loads(kdeep(f"deposits {file} {FLAGS} --json {url.format(server.url)}")[1])
    given = [(each.pop("amount"), each.pop("credited_at_k")) for each in reply["deposits"]]
    assert given == [(long, None), ("0.2", 9)]
    assert reply == server.client.post("/v1/deposits", json=POLICY | {"deposits": deposits}).json()
    assert reply["exposure_decimal"] == "0.3000000000000000000000000000000001"


def test_the_table_for_people(kdeep, save):
    file = save(f"{HEADER}a,1.50,30,\nb,900,2,\nc,1001,50,\nd,2,0,9\ne,3,500,9\nf,4,12,9\n")
    lines = [" ".join(line.split()) for line in kdeep(f"deposits {file} {FLAGS}")[1].splitlines()]
    starts = [
        "Id Amount Confirmations Do Why Forecast",
        "a 1.50 30 ",
        "b 900 2 wait ",
        "c 1001 50 HOLD for a person above the maximum",
        "d 2 0 FREEZE",
        "e 3 500 stop listing it",
        "f 4 12 nothing",
        "",
        "Exposure ",
        "Limits ",
    ]
    assert [line[: len(start)] for line, start in zip(lines, starts, strict=False)] == starts


def test_with_no_safe_depth_all_are_held(kdeep):
    code, out, _ = kdeep(
        f"deposits {SAMPLE} --preset LTC --attacker-share 0.6 --target-risk 0.01 --max-amount 900"
    )
    assert (code, "CREDIT" in out, "HOLD" in out, "none: no depth is safe" in out) == (0, False, True, True)


def test_without_a_file_just_the_limits(kdeep):
    most = "1,000.000000000000000000000000000001"
    line = f"deposits {FLAGS} --max-amount {most}"
    limits = json.loads(kdeep(f"{line} --json")[1])["limits"]
    header, *rows = csv.reader(io.StringIO(kdeep(f"{line} --csv")[1]))
    assert (header, rows[-1][1]) == (["k", "limit"], most.replace(",", ""))
    assert [{"k": int(k), "limit": float(limit)} for k, limit in rows] == limits
    assert len(kdeep(line)[1].splitlines()) > len(limits)


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.slow
def test_saved_assumptions_give_the_same_answer(kdeep, save, whole):
    first = json.loads(kdeep(f"deposits {SAMPLE} {FLAGS} --min-k 4 --json")[1])
    saved = save(json.dumps(first if whole else first["assumptions"]), "saved.json")
    again = json.loads(kdeep(f"deposits {SAMPLE} --assumptions {saved} --json")[1])
    assert [name for name in ("limits", "deposits", "assumptions") if again[name] != first[name]] == []


@pytest.mark.parametrize("form", ["--csv", "--json"])
def test_the_verdicts_can_be_the_next_list(kdeep, save, form):
    # Every kind of line end in CSV is read as a line feed.
    rows = [{"id": id.replace("\r", "\n"), "amount": "1.234", "confirmations": 30} for id in (*IDS, "'a")]
    rows += [
        {"id": "shallow", "amount": 900, "confirmations": 2},
        {"id": "large", "amount": 1001, "confirmations": 90},
        {"id": "locked", "amount": 1, "confirmations": 30, "locked": True},
        {"id": "failed", "amount": 1, "confirmations": 30, "failed": True},
        {"id": "undone", "amount": "0.01", "confirmations": 30, "credited_at_k": 9, "failed": True},
    ]
    file = save(json.dumps(rows))
    for _ in range(2):
        file = save(kdeep(f"deposits {file} {FLAGS} {form}")[1])
    verdicts = json.loads(kdeep(f"deposits {file} {FLAGS} --json")[1])["deposits"]
    assert [(each["id"], each["amount"]) for each in verdicts] == [(r["id"], str(r["amount"])) for r in rows]
    assert [(each["status"], each["reason"], each["credited_at_k"]) for each in verdicts] == [
        *[("credited", None, 30)] * (len(IDS) + 1),
        ("wait", "too_shallow", None),
        ("hold", "over_limit", None),
        ("wait", "locked", None),
        ("hold", "failed", None),
        ("reversed", None, 9),
    ]


@pytest.mark.parametrize(
    ("name", "more", "expected"),
    [
        ("core-listtransactions.json", "", ["credit", "credit", "hold failed", "wait locked"]),
        ("core-renamed-conflicted.json", "", ["credited", "reversed"]),
        ("core-renamed-immature.json", "", ["wait locked"]),
        ("monero-get_transfers.json", "--preset XMR", ["wait locked", "wait unconfirmed"]),
        ("electrum-4.5.csv", "", ["credit", "wait unconfirmed"]),
        ("peatio-already-credited.json", "--open submitted", ["credit"]),
    ],
)
def test_the_verdicts_on_a_wallets_export(kdeep, name, more, expected):
    verdicts = json.loads(kdeep(f"deposits {EXPORTS / name} {FLAGS} {more} --json")[1])["deposits"]
    assert [f"{each['status']} {each['reason'] or ''}".strip() for each in verdicts] == expected


def test_a_credited_deposit_that_became_shallower_is_frozen(kdeep, save):
    file = save(f"{HEADER}a,1,3,9\n")
    assert "FREEZE until it is deeper" in kdeep(f"deposits {file} {FLAGS}")[1]


def test_an_id_stays_text(kdeep, odd_ids):
    line = f"deposits {odd_ids} {FLAGS}"
    assert [each["id"] for each in json.loads(kdeep(f"{line} --json")[1])["deposits"]] == IDS
    out = kdeep(f"{line} --csv")[1]
    cells = [row[0] for row in csv.reader(io.StringIO(out, newline=""))][1:]
    assert (cells, '"\'a;=1"' in out) == ([*(f"'{id}" for id in IDS[:-1]), "Zürich"], True)
    out = kdeep(line)[1]
    assert [text for text in ("007 ", "1e5 ", "1" * 64, "\\x1b[2J") if text not in out] == []


@pytest.mark.parametrize("form", ["", "--csv", "--json"])
def test_no_id_steers_a_terminal(kdeep, odd_ids, monkeypatch, form):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    out = kdeep(f"deposits {odd_ids} {FLAGS} {form}")[1]
    assert ("007" in out, out.replace("\n", "").isprintable()) == (True, True)


@pytest.mark.parametrize(
    ("content", "more", "phrase"),
    [
        (f"Title\n{HEADER}a,1,1,\n\nb,-1,1,\n", FLAGS, 'row 5 (id "b"), amount: "-1" must be above 0'),
        (f"{HEADER}a,1,1,\na,1,1,\n", FLAGS, 'row 3: id "a" is the same as that of row 2'),
        (f"{HEADER}a,1,1,0\n", FLAGS, 'row 2 (id "a"), credited_at_k'),
        ('[{"id": "a", "amount": true, "confirmations": 1}]', FLAGS, "deposit 1: amount"),
        ('[{"id": "a", "amount": 1, "confirmations": true}]', FLAGS, "deposit 1: confirmations"),
        ('[{"id": 1.5, "amount": 1, "confirmations": 1}]', FLAGS, 'deposit 1: id "1.5"'),
        ('[{"id": "\\ud800", "amount": 1, "confirmations": 1}]', FLAGS, "deposit 1"),
        (f"{HEADER}a,1.234,1,\n", FLAGS, "--decimal point"),
        (f"{HEADER}a,€1,1,\n", f"{FLAGS} --max-amount $1000", "one currency"),
        (HEADER + "".join(f"{id},1,1,\n" for id in range(10_001)), FLAGS, "10,000"),
        (f"{HEADER}a,1 BTC,1,\n", FLAGS, "the chain's coin is LTC"),
        ("id,amount,confirmations,stage\na,1,9,7\n", FLAGS, "Set --open to some of stage=7"),
        (HEADER, f"{FLAGS} --csv --json", "not both"),
        (HEADER, "--assumptions {file} --min-k 3", "Leave out --min-k"),
        (HEADER, "--assumptions {file}", "--assumptions: Not valid JSON"),
        ("[]", "--assumptions {file}", "no max_amount"),
        ('{"max_amount": 1, "deposits": []}', "--assumptions {file}", "--assumptions: "),
        (HEADER, "--assumptions - --profile -", "standard input"),
    ],
    ids=lambda value: ascii(value)[-30:],
)
def test_an_error_is_one_clear_line(kdeep, save, content, more, phrase):
    file = save(content)
    code, out, err = kdeep(f"deposits {file} {more.format(file=file)}")
    assert (code, out, err.count("\n")) == (1, "", 1)
    assert phrase in err


def test_a_services_refusal_names_the_row(kdeep, monkeypatch):
    """A service of another release may refuse what this one takes."""
    refusal = httpx.Response(422, json=invalid([("deposits.1.amount", "Too large")]).document())
    monkeypatch.setattr(httpx.Client, "request", lambda *_, **__: refusal)
    assert (
        'row 3 (id "order-1002"), amount: Too large' in kdeep(f"deposits {SAMPLE} {FLAGS} --url 127.0.0.1")[2]
    )


@pytest.mark.slow
def test_standard_input_and_a_service_need_no_numerics(server):
    command = [
        sys.executable,
        "-X",
        "importtime",
        KDEEP,
        "deposits",
        "-",
        *FLAGS.split(),
        "--decimal",
        "comma",
    ]
    content = "id;amount;confirmations;note\nZürich;1.000;30;x\n".encode("utf-16")
    done = subprocess.run(
        [*command, "--csv", "--url", server.url],
        input=content,
        capture_output=True,
        check=True,
        env={"PYTHONIOENCODING": "ascii"},
    )
    assert done.stdout.decode().splitlines()[1].startswith("Zürich,1000,30,,credit,")
    assert (b'Did not use "note"' in done.stderr, b"numpy" in done.stderr) == (True, False)


@pytest.mark.slow
def test_the_help_does_not_load_the_reader():
    command = [sys.executable, "-X", "importtime", KDEEP, "--help"]
    assert b"deposit_files" not in subprocess.run(command, capture_output=True, check=True).stderr
