import json
import os
import pty
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from app.base.wording import duration, odds
from app.cli.parser import all_commands
from tests.support.in_process import App
from tests.support.processes import KDEEP, free_port
from tests.support.reference import PROFILES, close
from tests.support.requests import BITCOIN

FLAGS = "--preset bitcoin --attacker-share 0.1"


@pytest.mark.parametrize("remote", [False, True])
@pytest.mark.parametrize(
    ("line", "path", "body"),
    [
        (f"risk {FLAGS} --k 6 --elapsed-s 1200", "risk", {"k": 6, "elapsed_s": 1200}),
        (
            f"confirmations {FLAGS} --target-risk 1e-3 --method me",
            "confirmations",
            {"target_risk": 1e-3, "method": "me"},
        ),
        (f"curve {FLAGS} --ks 1,6", "curve", {"ks": [1, 6]}),
        (f"cost {FLAGS} --k 6 --block-reward 3.125", "cost", {"k": 6, "block_reward": 3.125}),
        (f"tiers {FLAGS} --max-amount 1e4 --block-cost 1", "tiers", {"max_amount": 1e4, "block_cost": 1}),
        (f"compare {FLAGS} --target-risk 0.1%", "compare", {"target_risk": 0.001}),
        (
            "tolerance --preset BTC --k 6 --target-risk 0.01",
            "tolerance",
            {"attacker_share": None, "k": 6, "target_risk": 0.01},
        ),
        ("describe --preset BTC", "profiles/describe", {"attacker_share": None}),
        ("presets", "presets", None),
        ("presets Monero", "presets/monero", None),
    ],
)
def test_json_is_what_the_route_returns(kdeep, server, remote, line, path, body):
    code, out, _ = kdeep(f"{line} --json" + f" --url {server.url}" * remote)
    body = body and {name: value for name, value in (BITCOIN | body).items() if value is not None}
    expected = server.client.request("POST" if body else "GET", f"/v1/{path}", json=body)
    assert (code, json.loads(out)) == (0, expected.json())


def test_an_answer_for_people(kdeep):
    _, out, _ = kdeep(f"confirmations {FLAGS} --target-risk 0.001")
    for phrase in "6 confirmations", "0.0006587 (1 in 1,518)", "1 h on average", "1 h 45 min":
        assert phrase in out


def test_a_cost_for_people(kdeep):
    out = kdeep("cost --preset bitcoin --attacker-share 0.3 --k 6 --block-reward 3.125")[1]
    for phrase in "15.5 blocks, or 6 hours of mining", "only above 29.18":
        assert phrase in out


def test_any_chain_from_an_interval_and_a_stale_rate(kdeep):
    line = "confirmations --block-interval-s 75 --stale-fraction 0.4% --attacker-share 30% --target-risk 0.1%"
    _, out, err = kdeep(line)
    assert "34 confirmations" in out
    assert "--stale-fraction 0.4% as 0.004" in err


def test_the_cautious_depth_is_shown_only_where_it_differs(kdeep):
    """With no delay the cautious risk is Guo and Ren's lower bound, which is 0.00107 at k = 6."""
    assert "To be cautious  7" in kdeep(f"confirmations {FLAGS} --target-risk 0.001")[1]
    assert "cautious" not in kdeep(f"confirmations {FLAGS} --target-risk 0.0015")[1]


@pytest.mark.parametrize(
    ("line", "phrases"),
    [
        ("presets litecoin", ["150 s"]),
        ("presets", ["150 s", "13.6 s"]),
        ("presets zcash-25s", ["0.52083333", "80%"]),
        ("risk --preset BTC --attacker-share 0.4999999 --k 6 --elapsed-s 1234.5", ["49.99999%", "1,234.5 s"]),
        (f"confirmations {FLAGS} --target-risk 0.99999", ["0.99999 "]),
        (
            f"confirmations {FLAGS} --target-risk 0.001 --k-seen 3 --elapsed-s 2h",
            ["9 confirmations, so 6 more", "7,200 s"],
        ),
        (f"risk {FLAGS} --k 6 --burst-share 45.555% --burst-duration-s 150", ["45.555% for 150 s"]),
    ],
)
def test_no_input_is_shown_rounded(kdeep, line, phrases):
    out = kdeep(line)[1]
    assert [phrase for phrase in phrases if phrase not in out] == []


def test_pool_names_stay_text(kdeep):
    pools = [{"name": "\x1b[2Jx,y", "share": 1}, {"name": "b", "share": 9}]
    profile = json.dumps({"kind": "pools", "block_interval_s": 600, "pools": pools, "delay_s": 0})
    _, out, _ = kdeep(
        f"risk --profile '{profile}' --attacker-pools '{json.dumps([pools[0]['name']])}' --k 1 --premining "
        "none"
    )
    assert ("\\x1b[2Jx,y" in out, "\x1b" in out, "0.2 (1 in 5)" in out) == (True, False, True)


def test_tiers_for_a_spreadsheet(kdeep):
    line = f"tiers {FLAGS} --max-amount 1e21 --block-reward 3.125e18"
    header, *lines = kdeep(f"{line} --csv")[1].splitlines()
    assert header.startswith("k,max_amount,wait_mean_s,wait_p50_s,wait_p95_s,")
    tiers = json.loads(kdeep(f"{line} --json")[1])["tiers"]
    rows = [line.split(",") for line in lines]
    assert [(int(row[0]), float(int(row[1]))) for row in rows] == [
        (one["k"], one["max_amount"]) for one in tiers
    ]


def test_the_estimate_beside_the_tightest_proven_range(kdeep):
    out = kdeep(f"compare {FLAGS} --k 6 --target-risk 0.001")[1]
    for phrase in "0.0006587", "0.001138 (1 in 879), by Ga", "0.001435 (1 in 697), by Ga", "7 confirmations":
        assert phrase in out


@pytest.mark.parametrize("remote", [False, True])
def test_chains_side_by_side(kdeep, server, remote):
    url = f" --url {server.url}" * remote
    matched = json.loads(kdeep(f"chains --json{url}")[1])
    assert f"{matched['target_risk']:.3e}" == "6.587e-04"
    depths = {chain["preset"]: chain["result"]["k"] for chain in matched["chains"]}
    assert (depths["bitcoin"], depths["ethereum-classic"], "bitcoin-2013" in depths) == (6, 7, False)

    _, out, err = kdeep(f"chains BTC ETC --attacker-share 49% --target-risk 0.1%{url}")
    assert "target_unreachable" in out.splitlines()[2]
    assert "An equal share costs far less on a small chain" in out
    assert "49% as 0.49" in err


def test_a_proxys_error_does_not_blame_the_url(kdeep):
    class BadGateway(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_error(502)

    with HTTPServer(("127.0.0.1", 0), BadGateway) as proxy:
        threading.Thread(target=proxy.handle_request, daemon=True).start()
        err = kdeep(f"presets --url 127.0.0.1:{proxy.server_port}")[2].splitlines()[-1]
    assert ("A proxy answered HTTP 502" in err, "--url" in err) == (True, False)


@pytest.mark.parametrize(
    ("scheme", "bypass", "phrase"),
    [("socks5", "127.0.0.1", "dogecoin"), ("socks5h", "", "and the proxy"), ("socks4", "", "ALL_PROXY")],
)
def test_a_socks_proxy_variable(kdeep, server, monkeypatch, scheme, bypass, phrase):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("ALL_PROXY", f"{scheme}://user:secret@127.0.0.1:{free_port()}")
    monkeypatch.setenv("NO_PROXY", bypass)
    printed = "".join(kdeep(f"presets --url {server.url}")[1:])
    assert (phrase in printed, "secret" in printed) == (True, False)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "unwanted"),
    [
        ("--help", "numpy"),
        ("fit --help", "numpy"),
        ("presets", "numpy"),
        (f"confirmations {FLAGS} --target-risk 0.1% --url {{url}}", "numpy"),
        ("chains --url {url}", "numpy"),
        (f"confirmations {FLAGS} --target-risk 0.1%", "scipy.special"),
    ],
)
def test_a_command_loads_only_what_it_needs(server, line, unwanted):
    command = [sys.executable, "-X", "importtime", KDEEP, *line.format(url=server.url).split()]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()
    assert "pydantic" in loaded
    assert not [name for name in loaded if name.startswith((unwanted, "fastapi", "redis"))]


def test_warnings_are_shown(kdeep):
    assert "Bitcoin's stand in" in kdeep("risk --preset BCH --beta 0.2 -k 6")[2]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("saved", [PROFILES["ramp"], {"profile": PROFILES["ramp"], "warnings": []}])
def test_a_saved_profile_is_read(kdeep, tmp_path, saved, encoding):
    (tmp_path / "profile.json").write_text(json.dumps(saved), encoding=encoding)
    _, out, _ = kdeep(f"risk --profile {tmp_path}/profile.json --beta 0.2 --k 6 --json")
    assert json.loads(out)["q"] == close(0.014131779546611878)


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("", "--help"),
        ("risk --bogus", "--help"),
        ("risk --preset bitcoin --attacker-share 10 --k 6", "10% is 0.1"),
        ("risk --preset bitcoin --attacker-share ten --k 6", "Type it like 0.1, 10%"),
        ("risk --block-interval-s 75 --beta 0.2 --k 6", "with --block-interval-s"),
        ("risk --preset BTC --block-interval-s 75 --stale-fraction 1% --beta 0.2 --k 6", "every 600 s"),
        ("risk --block-interval-s 75 --stale-fraction 4 --beta 0.2 --k 6", "10% is 0.1"),
        ("risk --profile '{{kind: zero}}' --beta 0.2 --k 6", "--profile: Not valid JSON"),
        (f"curve {FLAGS} --ks 6,91,000", "one number or several"),
        (f"confirmations {FLAGS} --amount $100 --max-expected-loss €1", "different currencies"),
        (f"tiers {FLAGS} --max-amount 5 --block-reward 1 --csv --json", "not both"),
        ("chains --attacker-share 60%", "always wins"),
        ("chains ERG", "stale_rate"),
        (f"risk {FLAGS}", "k: Field required"),
        ("presets bitcon", "bitcoin"),
        ("confirmations --preset bitcoin --beta 2 --target-risk 0.1", "keeps pace"),
        ("confirmations --preset bitcoin --beta 2 --target-risk 0.1 --url {url}", "keeps pace"),
        ("risk --profile missing.json --beta 0.2 --k 6", "missing.json: No such file"),
        (f"risk --profile {__file__} --beta 0.2 --k 6", "kdeep fit"),
        (f"fit {__file__} --block-interval-s 600 --output {__file__}", "overwrite"),
        ("presets --url http://127.0.0.1:{free}", "Cannot reach"),
        ("presets --url {url}/elsewhere", "no such route"),
        ("serve --port {port}", "--port"),
        ("simulate --preset bitcoin --beta 2 --k 6", "always wins"),
    ],
)
def test_an_error_is_one_clear_line(kdeep, server, line, phrase):
    code, out, err = kdeep(line.format(url=server.url, port=server.port, free=free_port()))
    assert code in (1, 2)
    assert (out, err.count("\n")) == ("", 1)
    assert phrase in err


@pytest.mark.slow
def test_a_key_is_sent(kdeep, monkeypatch):
    with App(api_keys="key") as server:
        assert "KDEEP_TOKEN" in kdeep(f"presets --url {server.url}")[2]
        monkeypatch.setenv("KDEEP_TOKEN", "key")
        assert "dogecoin" in kdeep(f"presets --url {server.url}")[1]


@pytest.mark.parametrize(
    "command", [name for name in all_commands() if name not in ("fit", "serve", "status", "wait")]
)
@pytest.mark.slow
def test_the_example_in_the_help_runs(kdeep, command):
    example = kdeep(f"{command} --help")[1].splitlines()[-1]
    code, out, _ = kdeep(example.removeprefix("  kdeep "))
    assert (code, bool(out)) == (0, True)


@pytest.mark.slow
def test_a_simulation_shows_progress_on_a_terminal():
    ours, theirs = pty.openpty()
    command = [KDEEP, "simulate", *FLAGS.split(), "--k", "2", "--trials", "20000", "--json"]
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=theirs, env={"TERM": "xterm"}, timeout=60)
    os.close(theirs)
    assert b"Simulating" in os.read(ours, 65536)
    os.close(ours)
    played = json.loads(done.stdout)
    assert played["low"] < played["computed_q"] < played["high"]


def test_numbers_in_words():
    assert [odds(q) for q in (1, 0.99, 0.36, 1e-6)] == [
        "1 (certain)",
        "0.99 (almost certain)",
        "0.36 (1 in 2.8)",
        "1e-06 (1 in 1,000,000)",
    ]
    assert odds(0, -440_438.7023) == "1.985e-440439 (1 in 5.0e440438)"
    assert [duration(s) for s in (0.5, 78, 150, 3599, 6300, 6e6, 6e8)] == [
        "0.5 s",
        "78 s",
        "2 min 30 s",
        "1 h",
        "1 h 45 min",
        "69 days 11 h",
        "19 years",
    ]
