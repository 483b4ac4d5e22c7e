"""`kdeep status` and `kdeep wait`: on a real node, on the stand-in, and through a real service."""

import json
import os
import pty
import select
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from unittest.mock import AsyncMock

import httpx
import pytest

from app.base.errors import ProblemError
from app.cli import remote
from app.cli.following import watch
from tests.support.chains import bitcoin, config_text, following, litecoin
from tests.support.in_process import App
from tests.support.litecoind import Litecoind
from tests.support.processes import KDEEP, ROOT, clean_environment, free_port, wait_until
from tests.support.sizes import long
from tests.support.stand_in import POOLS, StandIn

slow = pytest.mark.slow

SAFE, ERROR, USAGE, HELD, TIMED_OUT, UNAVAILABLE = range(6)
TXID = "ab" * 32
HOSTILE = "\x1b]0;x\x07\x1b[2J\x9b1m\u202e[bold]\r\nState ok"


class Running:
    """The command as a process, with its output in files."""

    def __init__(self, line):
        self._files = [tempfile.NamedTemporaryFile() for _ in range(2)]  # noqa: SIM115
        out, err = self._files
        self.process = subprocess.Popen(
            [KDEEP, *line.split()], stdout=out, stderr=err, env=clean_environment()
        )

    @property
    def out(self):
        return Path(self._files[0].name).read_text()

    @property
    def err(self):
        return Path(self._files[1].name).read_text()

    def says(self, phrase, times=1):
        """And still runs."""
        wait_until(
            lambda: self.err.count(phrase) >= times or self.process.poll() is not None,
            f"it says {phrase}",
            60,
        )
        assert self.process.poll() is None, self.out + self.err

    def code(self):
        return self.process.wait(60)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()


@pytest.fixture(autouse=True)
def _no_settings(monkeypatch):
    monkeypatch.delenv("KDEEP_CONFIG", raising=False)


@pytest.fixture
def node():
    with StandIn(height=300) as running:
        yield running


@pytest.fixture
def config(tmp_path):
    def write(**chains):
        (tmp_path / "kdeep.toml").write_text(config_text(**chains))
        return tmp_path / "kdeep.toml"

    return write


@pytest.fixture(params=["locally", "through a service"])
def source(request, config):
    """From a chain's config to the flags that follow it."""
    with ExitStack() as stack:

        def flags(chain, *, wait=True):
            if request.param == "locally":
                return f"--config {config(one=chain)}"
            return f"--url {stack.enter_context(following({'one': chain}, wait=wait))[0].server.url}"

        yield flags


def on(node):
    return f"--preset BTC --node {node.url}"


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("", "Say which chain"),
        ("--preset LTC", "both --preset and --node"),
        ("--config {config} --min-k 50", "Leave out --min-k"),
        ("--url {url} --attacker-share 40%", "Leave out --attacker-share"),
        ("--url {url} --no-watch-pace", "Leave out --no-watch-pace"),
        ("--url {url} --config {config}", "not both"),
        ("--url {url} --chain ../presets", "--chain is a name"),
        ("--config {config} --chain c", "It has a, b"),
        ("--config missing.toml", "missing.toml: No such file"),
        ("{node} --chain a", "--chain picks"),
        ("{node} --node {url}/other", "--node once"),
        ("{node} --attacker-share 30", "--attacker-share: Input should be less than 1"),
        ("{node} --block-cost '$100'", "in coins"),
        ("{node} --user ann", "--password-file together"),
        ("{node} --user ann --password-file hunter2", "--password-file: There is no such file"),
        ("{node} --headers-file missing", "--headers-file: It cannot be read"),
        ("{node} --headers-file {config}", "--headers-file: Each header needs a name"),
        ("{node} --node-timeout 2min", "--node-timeout: Input should be less than or equal to 40"),
        ("--url {url} --node-timeout 5", "Leave out --node-timeout"),
        ("{node} --ca-file {config}", "--ca-file: It should be a file of certificates"),
        ("--preset LTC --node 9332", "--node: It should be an address"),
        ("--preset litecon --node {url}", "litecoin"),
        ("--preset XMR --node {url}", "--attacker-share: Give it"),
        ("--preset LTC --node http://ann:hunter2@127.0.0.1:1", "--node: It may hold no login. Give --cookie"),
        ("--url http://ann:hunter2@127.0.0.1:1", "may hold no login"),
        ("{node} --user ann:hunter2", "--password-file"),
        ("{node} --user ann --password hunter2", "--password-file"),
        ("{node} --rpcpassword=hunter2", "--password-file"),
        ("{node} -phunter2 http://ann:hunter2@127.0.0.1:1", "unrecognized"),
    ],
)
@pytest.mark.parametrize("command", ["status", f"wait {TXID} --amount 1"], ids=["status", "wait"])
def test_bad_flags_get_one_line_without_the_password(kdeep, config, command, flags, phrase):
    url = f"http://127.0.0.1:{free_port()}"
    chain = bitcoin(nodes=[{"url": url}])
    filled = flags.format(url=url, node=f"--preset LTC --node {url}", config=config(a=chain, b=chain))
    code, out, err = kdeep(f"{command} {filled}")
    assert (code in (ERROR, USAGE), out, err.count("\n"), "hunter" in err) == (True, "", 1, False)
    assert phrase in err


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        (TXID, "--amount"),
        ("abc --amount 1", "64 hex digits"),
        (f"{TXID} --amount 1 --block-hash 12", "64 hex digits"),
        (f"{TXID} --amount 1 --address ''", "address"),
        (f"{TXID} --amount 0", "above 0"),
        (f"{TXID} --amount nan", "amount"),
        (f"{TXID} --amount '$100'", "in coins"),
        (f"{TXID} --amount 11 --max-amount 10", "above --max-amount"),
        (f"{TXID} --amount 1 --timeout soon", "20min"),
        (f"{TXID} --amount 1 --timeout=-1", "timeout"),
    ],
)
def test_a_bad_payment_is_refused(kdeep, flags, phrase):
    code, out, err = kdeep(f"wait {flags} --preset LTC --node http://127.0.0.1:{free_port()}")
    assert (code in (ERROR, USAGE), out, err.count("\n"), phrase in err) == (True, "", 1, True), err


@pytest.mark.parametrize("txid", ["-h", "--help", "--version", "--", "''"])
def test_no_flag_in_place_of_the_txid_gives_exit_code_0(kdeep, txid):
    assert kdeep(f"wait {txid} --amount 1 --url 127.0.0.1:{free_port()}")[0] in (ERROR, USAGE)
    assert kdeep("wait --help")[0] == 0


def test_a_service_of_release_1_2_is_still_understood(kdeep, monkeypatch):
    """It refuses the fields that it does not know, and sends no `fault`."""
    schemas = json.loads((ROOT / "tests/release/a895b0c/openapi.json").read_text())["components"]["schemas"]
    usual = {"k": 6, "attacker_share": 0.1, "height": 9, "tip_hash": TXID, "assumptions": {}, "warnings": []}
    usual |= {"block_hash": TXID, "more_confirmations": 0, "wait_s": None, "reason": None}
    replies = [
        (503, ProblemError("node_unavailable", "Node 1 refused the login.").document()),
        (200, usual | {"status": "wait", "confirmations": 5}),
        (200, usual | {"status": "safe", "confirmations": 6}),
        (
            200,
            {"name": "one", "preset": None, "status": "unreachable", "detail": "Node 1 refused the login."},
        ),
        (200, {"name": "one", "preset": None, "status": "ok", "attacker_share": 0.3, "block_reward": 2}),
        (200, {"name": "one", "preset": None, "status": "ok"}),
    ]
    assert replies[2][1].keys() == schemas["PaymentResponse"]["properties"].keys()

    def answer(request):
        if json.loads(request.content or "{}").keys() - schemas["PaymentQuery"]["properties"].keys():
            return httpx.Response(422, json=ProblemError("invalid_request", "Remove it.").document())
        status, body = replies.pop(0)
        return httpx.Response(status, json=body)

    monkeypatch.setattr(
        httpx, "AsyncClient", partial(httpx.AsyncClient, transport=httpx.MockTransport(answer))
    )
    monkeypatch.setattr(watch, "_RETRY_S", 0)
    monkeypatch.setattr(watch, "_FIRST_CONTACT_S", 0)
    flags = f"--url 127.0.0.1:{free_port()} --chain one"
    code, out, err = kdeep(f"wait {TXID} --amount 1 {flags}")
    assert (code, out[:7], "Still trying" in err) == (SAFE, "Safe: 6", True)
    assert kdeep(f"status {flags}")[0] == UNAVAILABLE
    code, out, _ = kdeep(f"status {flags}")
    assert (code, "Attacker 30% Limits" in " ".join(out.split())) == (0, True)
    code, _, err = kdeep(f"wait {TXID} --amount 1 --address ours {flags}")
    assert (code, "too old to check --address" in err) == (ERROR, True)


@slow
def test_status_shows_the_conditions(kdeep, node, source):
    undone = node.block_hash(300)
    node.reorg(2)
    flags = source(bitcoin(node))
    code, out, _ = kdeep(f"status {flags}")
    report = json.loads(kdeep(f"status {flags} --json")[1])
    assert (code, report["tip_hash"], report["longest_branch"]) == (0, node.block_hash(301), 2)
    words = " ".join(out.split())
    for phrase in (
        "State ok Node 1 ok, at block 301 Tip block 301 (",
        "Largest pools 19.9% Alder",
        "Missing power none Longest side branch 2 blocks Side branches 2 blocks up to 300, counts until 1,30",
        f" {undone} Stale blocks 0.7% Block reward 3.1 coins Block cost 3.1 coins",
        "Least depth 3 confirmations, one more than the longest side branch",
        f"Attacker {report['attacker_share']:.0%}, the most that the largest pool",
        f"100 coins in all at {report['settle_k']} confirmations",
    ):
        assert phrase in words


@slow
def test_status_with_flags(kdeep, node):
    code, out, _ = kdeep(f"status {on(node)} --attacker-share 35%")
    assert (code, "35%, the floor" in out, "give --max-amount" in out) == (0, True, True)
    flags = "--max-amount 1k --min-k 9 --block-cost 4 --json"
    assumed = json.loads(kdeep(f"status {on(node)} {flags}")[1])["assumptions"]
    assert (float(assumed["max_amount"]), assumed["min_k"], assumed["block_cost"]) == (1000, 9, 4)
    _, out, err = kdeep(f"status {on(node)} --block-cost 500")
    assert "Block reward 3.2 coins Block cost 500 coins" in " ".join(out.split())
    assert "block_cost" in err


@slow
def test_serve_can_check_each_node_and_exit(kdeep, node, config, monkeypatch):
    monkeypatch.setenv("KDEEP_CONFIG", "")  # So that it is put back after `serve` has set it.

    def check(*nodes):
        code, out, err = kdeep(f"serve --check --config {config(one=bitcoin(node, *nodes))}")
        return code, " ".join(out.split()) + err

    assert kdeep("serve --check") == (0, "", "The settings are valid, and no chain is followed.\n")
    code, said = check()
    assert (code, "Node 1 ok, at block 300" in said, "every node works" in said) == (0, True, True)
    with StandIn(height=300) as second:
        second.fault = 401
        code, said = check(second)
        assert (code, "State ok" in said, "Node 2 of one refused the login" in said) == (ERROR, True, True)
        second.fault = "syncing"
        code, said = check(second)
        assert (code, "Node 2 syncing" in said, "every node works" in said) == (UNAVAILABLE, True, False)
    assert kdeep(f"serve --check --config {config(one=bitcoin(node, min_kk=3))}")[0] == ERROR
    monkeypatch.setenv("KDEEP_RATE_LIMIT", "fast")
    assert check()[0] == ERROR


@slow
def test_several_chains(kdeep, node, config, monkeypatch):
    chains = {"up": bitcoin(node), "down": bitcoin(nodes=[{"url": f"http://127.0.0.1:{free_port()}"}])}
    monkeypatch.setenv("KDEEP_CONFIG", str(config(**chains)))
    with following(chains, wait=False) as (up, _):
        up.wait_for()
        for flags in "", f"--url {up.server.url}":
            code, out, _ = kdeep(f"status {flags} --json")
            states = {each["name"]: each["status"] for each in json.loads(out)["chains"]}
            assert (code, states) == (UNAVAILABLE, {"up": "ok", "down": "unreachable"})
            assert "cannot be reached" in kdeep(f"status {flags}")[1]
            assert kdeep(f"status {flags} --chain up")[0] == 0
            code, _, err = kdeep(f"wait {node.txid(200)} --amount 1 {flags}")
            assert (code, "up, down. Name one with --chain" in err) == (ERROR, True)
            assert kdeep(f"wait {node.txid(200)} --amount 1 {flags} --chain up")[0] == SAFE
            assert kdeep(f"wait {node.txid(200)} --amount 1 {flags} --chain other")[0] == ERROR


def test_a_service_with_no_chain(kdeep, server):
    code, _, err = kdeep(f"wait {TXID} --amount 1 --url {server.url}")
    assert (code, "--config" in err) == (ERROR, True)


@slow
def test_a_tag_cannot_steer_the_terminal(kdeep, monkeypatch):
    with StandIn(height=300, pools=(HOSTILE[:19], *POOLS)) as node:
        _, out, err = kdeep(f"status {on(node)}")
        report = json.loads(kdeep(f"status {on(node)} --json")[1])
    # The node's reader cleans a tag too, so this one comes as if from a service that did not.
    report |= {"pools": [{"name": HOSTILE, "share": 0.5}], "warnings": [{"code": "x", "message": HOSTILE}]}
    monkeypatch.setattr(remote, "call_async", AsyncMock(return_value=report))
    for flags in "", "--json":
        out += "".join(kdeep(f"status --url 127.0.0.1:{free_port()} --chain one {flags}")[1:])
    assert ((out + err).replace("\n", "").isprintable(), "\nState ok" in out) == (True, False)


@slow
def test_it_ends_at_the_depth_and_not_before_on_a_real_node():
    with Litecoind() as node:
        node.fund(2)
        txid = node.pay(20)
        flags = f"--preset LTC --node {node.url} --cookie-file {node.cookie_file} --no-watch-pace"
        with Running(f"wait {txid} --amount 20 {flags} --attacker-share 20% --min-k 4") as command:
            command.says("0 of 4 confirmations, in no block yet")
            node.mine(2)
            command.says("2 of 4 confirmations")
            node.undo(2)
            command.says("Reorg: the payment has left its block")
            node.stop()
            command.says("Still trying")
            node.start()
            command.says("It answers now")
            node.mine(3)
            command.says("3 of 4 confirmations")
            assert command.out == ""
            node.mine()
            assert (command.code(), command.out[:22]) == (SAFE, "Safe: 4 confirmations,")
            assert (command.err.count("test network"), "\x1b" in command.err) == (1, False)


@slow
@pytest.mark.parametrize("source", ["through a service", long("locally")], indirect=True)
def test_an_address_is_checked_and_a_fee_bump_followed_on_a_real_node(kdeep, source):
    with Litecoind() as node:
        node.fund(4)
        flags = f"--amount 25 {source(litecoin(node, min_k=3, block_reward=25))} --grace 0 --address"
        for txid in node.pay(24.99999999), node.replace(node.pay(25)):
            code, out, _ = kdeep(f"wait {txid} {flags} {node.payee}")
            assert (code, "to this address, and not 25" in out) == (HELD, True)
        code, _, err = kdeep(f"wait {txid} {flags} {node.payee[:-1]}")
        assert (code, err.startswith("kdeep: address: ")) == (ERROR, True), err

        honest, thief = node.pay(25), node.pay(25)
        with ExitStack() as stack:
            commands = [
                stack.enter_context(Running(f"wait {txid} {flags} {node.payee}")) for txid in (honest, thief)
            ]
            for command in commands:
                command.says("in no block yet")
            bump, _ = node.bump(honest), node.replace(thief)
            commands[0].says("Waiting for it, or for a transaction that has replaced it")
            node.mine()
            assert (commands[1].code(), "pays 0 coins" in commands[1].out) == (HELD, True)
            commands[0].says("1 of 3 confirmations")
            node.mine(2)
            assert commands[0].code() == SAFE
            assert commands[0].out.endswith(
                f"pays 25 coins to {node.payee}. This is about its replacement, {bump}.\n"
            )


@slow
@pytest.mark.long
def test_a_payment_inside_mweb_is_explained_on_a_real_node(kdeep):
    with Litecoind(has_wallet=True, has_mweb=True) as node:
        node.rpc("createwallet", "payer")
        hidden = partial(node.rpc, "getnewaddress", "", "mweb")
        node.rpc("generatetoaddress", 1, node.rpc("getnewaddress"))
        node.mine(430)
        node.rpc("sendtoaddress", hidden(), 49.9, "", "", True)
        node.mine(2)
        txid = node.rpc("sendtoaddress", address := hidden(), 1)
        flags = f"--amount 1 --preset LTC --node {node.url} --cookie-file {node.cookie_file} --no-watch-pace"
        code, out, _ = kdeep(f"wait {txid} {flags} --address {address}")
        assert (code, "inside Litecoin's MWEB" in out) == (HELD, True)
        with Running(f"wait {txid} {flags} --grace 0") as command:
            command.says("in no block yet")
            node.mine(9)
            assert (command.code(), "inside Litecoin's MWEB" in command.out) == (HELD, True)
        (entry,) = (
            each
            for each in node.rpc("listtransactions")
            if each.get("address") == address and each["amount"] > 0
        )
        assert kdeep(f"wait {entry['mweb_out']} {flags} --timeout 0")[0] == SAFE


@slow
@pytest.mark.parametrize("source", ["locally", long("through a service")], indirect=True)
def test_a_double_spend_on_a_real_node_is_held(source):
    with Litecoind() as node:
        node.fund(2)
        txid = node.pay()
        node.mine(2)
        with Running(f"wait {txid} --amount 1 {source(litecoin(node, min_k=3))} --grace 0 --json") as command:
            command.says("2 of 3 confirmations")
            node.double_spend(txid, 2, 5)
            assert (command.code(), json.loads(command.out)["reason"]) == (HELD, "not_found")
            assert ("Reorg" in command.err, "Held: the payment was replaced by" in command.err) == (
                True,
                True,
            )


@slow
def test_each_ending_has_its_code(kdeep, node):
    def ending(txid, flags):
        code, out, _ = kdeep(f"wait {txid} --amount 1 {on(node)} {flags}")
        return code, out.split(":")[0]

    assert ending(node.txid(200), "--timeout 0") == (SAFE, "Safe")
    assert ending(node.txid(300), "--timeout 0") == (TIMED_OUT, "Timed out, and not safe yet")
    assert ending(TXID, "--timeout 0") == (HELD, "Held")
    assert ending(node.txid(200), "--attacker-share 60%") == (HELD, "Held")
    assert ending(node.txid(100), "--grace 0") == (HELD, "Held")
    assert ending(node.txid(100), f"--block-hash {node.block_hash(100)}") == (SAFE, "Safe")
    node.fault = "syncing"
    assert ending(node.txid(200), "--timeout 0") == ending(TXID, "--max-outage 0") == (UNAVAILABLE, "")


@slow
def test_slow_blocks_hold_a_payment_unless_the_pace_is_not_watched(kdeep):
    with StandIn(height=300, now=1_700_000_000) as node:
        line = f"wait {node.txid(200)} --amount 1 {on(node)}"
        assert (kdeep(line)[0], kdeep(f"{line} --no-watch-pace")[0]) == (HELD, SAFE)
        assert "as that much power is missing" in kdeep(f"status {on(node)}")[1]


@slow
def test_a_service_that_restarts_is_given_the_trace(node, config):
    settings = {"port": free_port(), "config": config(one=bitcoin(node, min_k=200))}
    with Running(f"wait {node.txid(300)} --amount 1 --url 127.0.0.1:{settings['port']}") as command:
        with App(**settings):
            command.says("1 of 200")
        command.says("Cannot reach the service")
        node.mine(199)
        with App(**settings):
            assert command.code() == SAFE, command.err


@slow
def test_ctrl_c_ends_a_command_that_follows_a_node(node):
    with Running(f"wait {node.txid(300)} --amount 1 {on(node)}") as command:
        command.says("1 of ")
        command.process.send_signal(signal.SIGINT)
        assert (command.code(), command.out, "Traceback" in command.err) == (130, "", False)


@slow
def test_it_asks_once_for_each_block(node):
    with (
        following({"one": bitcoin(node, min_k=30)}) as (chain,),
        Running(f"wait {node.txid(300)} --amount 1 --url {chain.server.url}") as command,
    ):
        for depth in 1, 2, 3:
            command.says(f"{depth} of 30")
            node.mine()
        command.says("4 of 30")
        asked = 'kdeep_requests_total{method="POST"'
        assert 4 <= chain.server.metric(asked) <= 8
        command.process.send_signal(signal.SIGINT)
        assert (command.code(), command.out, "Traceback" in command.err) == (130, "", False)


@slow
def test_a_slow_node_is_heard_before_the_first_answer(kdeep, node, config):
    """The quick node alone would give the 100 confirmations."""
    with StandIn(height=298) as behind:
        is_read = threading.Event()
        node.before = lambda method: method == "getchaintips" and is_read.set()
        behind.before = lambda method: method == "getblockhash" and is_read.wait(15)
        path = config(one=bitcoin(node, behind, watch_pace=False, min_k=100))
        code, said, _ = kdeep(f"wait {node.txid(201)} --amount 1 --config {path} --timeout 0")
        assert (code, "98 of 100 confirmations" in said) == (TIMED_OUT, True)


@slow
@pytest.mark.parametrize(
    ("fault", "preset", "phrase"),
    [
        (None, "litecoin", "another chain than Litecoin"),
        (401, "bitcoin", "refused the login"),
        (403, "bitcoin", "rpcallowip"),
        ("garbage", "bitcoin", "not its family's"),
    ],
)
def test_a_wrong_setup_fails_without_a_second_try(kdeep, node, source, fault, preset, phrase):
    node.fault = fault
    login = {"url": node.url, "user": "ann", "password": "hunter2"}
    flags = source(bitcoin(preset=preset, nodes=[login]), wait=False)
    for command in f"wait {TXID} --amount 1", "status":
        code, *printed = kdeep(f"{command} {flags}")
        text = "".join(printed)
        assert (code, phrase in text, "Still trying" in text, "hunter" in text) == (ERROR, True, False, False)


@slow
def test_a_password_and_a_key_come_from_their_files(kdeep, node, tmp_path):
    (tmp_path / "headers").write_text("X-Api-Key: hunter3\n")
    assert kdeep(f"status {on(node)} --headers-file {tmp_path}/headers --node-timeout 30s")[0] == 0
    assert node.last_headers["X-Api-Key"] == "hunter3"
    (tmp_path / "password").write_text("hunter2\n")
    assert kdeep(f"status {on(node)} --user ann --password-file {tmp_path}/password")[0] == 0
    assert node.last_headers["Authorization"] == "Basic YW5uOmh1bnRlcjI="


@slow
@pytest.mark.parametrize("flags", ["--preset BTC --node", "--url"])
def test_what_has_never_answered_is_soon_given_up(kdeep, monkeypatch, flags):
    monkeypatch.setattr(watch, "_FIRST_CONTACT_S", 0.5)
    flags += f" http://127.0.0.1:{free_port()}"
    code, _, err = kdeep(f"wait {TXID} --amount 1 {flags}")
    assert (code, err.count("Still trying"), kdeep(f"status {flags}")[0]) == (UNAVAILABLE, 1, UNAVAILABLE)


@slow
def test_the_timeout_cuts_off_a_silent_service(kdeep, monkeypatch):
    monkeypatch.setattr(watch, "_LAST_ANSWER_S", 0)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        code, _, err = kdeep(
            f"wait {TXID} --amount 1 --url 127.0.0.1:{silent.getsockname()[1]} --timeout 0.2"
        )
    assert (code, "no answer" in err) == (UNAVAILABLE, True)


@slow
def test_a_terminal_gets_a_bar(node, cache_home):
    ours, theirs = pty.openpty()
    line = f"wait {node.txid(300)} --amount 1 {on(node)} --min-k 30"
    environment = {"TERM": "xterm", "LANG": "C.UTF-8", "XDG_CACHE_HOME": str(cache_home)}
    shown = bytearray()

    def shows(text):
        if select.select([ours], [], [], 0)[0]:
            shown.extend(os.read(ours, 65536))
        return text.encode() in shown

    command = subprocess.Popen([KDEEP, *line.split()], stdout=theirs, stderr=theirs, env=environment)
    try:
        wait_until(lambda: shows("1 of 30 confirmations"), "the bar is drawn")
        node.mine(29)
        wait_until(lambda: shows("Safe: 30"), "it is safe")
        assert (command.wait(30), "━".encode() in shown) == (SAFE, True)
    finally:
        command.kill()
        os.close(ours)
        os.close(theirs)


@slow
def test_only_what_is_needed_is_loaded(node):
    def loaded(line):
        command = [sys.executable, "-X", "importtime", KDEEP, *line.split()]
        return set(subprocess.run(command, capture_output=True, text=True, check=True).stderr.split())

    for line in "status", f"wait {node.txid(200)} --amount 1":
        assert not loaded(f"{line} {on(node)}") & {"fastapi", "starlette", "uvicorn", "redis"}
    assert not loaded("--help") & {"asyncio", "httpx", "rich", "numpy"}
    with following({"one": bitcoin(node)}) as (chain,):
        assert "numpy" not in loaded(f"wait {node.txid(200)} --amount 1 --url {chain.server.url}")
