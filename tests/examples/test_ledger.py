"""The example ledger as a real process, with real wallets, and a service that follows their node."""

import json
import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from decimal import Decimal
from functools import partial

import httpx
import pytest

from examples import wallets
from examples.books import Books
from tests.support.chains import bitcoin, config_text, following, litecoin
from tests.support.in_process import App
from tests.support.litecoind import Litecoind
from tests.support.processes import ROOT, free_port, wait_until
from tests.support.stand_in import StandIn

pytestmark = pytest.mark.slow

SCRIPT = ROOT / "examples/ledger.py"
# Runs the ledger, which sends itself a signal just after it has written its first credit.
SIGNALLED = """
import os, runpy, sys
number, *sys.argv = sys.argv[1:]
sys.path.insert(0, os.path.dirname(sys.argv[0]))
from books import Books
obey = Books._obey
def once(*arguments):
    Books._obey, is_news = obey, obey(*arguments)
    os.kill(os.getpid(), int(number))
    return is_news
Books._obey = once
runpy.run_path(sys.argv[0], run_name="__main__")
"""


class Backend:
    """A ledger's database, and the command line that keeps it."""

    def __init__(self, folder, url, *wallet):
        self.path, self.url, self.wallet = folder / "ledger.db", url, wallet
        Books(self.path).db.close()

    def sql(self, statement, *values):
        with closing(sqlite3.connect(self.path, timeout=10)) as db, db:
            return db.execute(statement, values).fetchall()

    def add(self, id_, amount, txid, account="ann", address=None):
        columns = "id, account, amount, txid, address"
        self.sql(
            f"INSERT INTO deposits ({columns}) VALUES (?, ?, ?, ?, ?)", id_, account, amount, txid, address
        )

    @contextmanager
    def running(self, *options, signal_number=None, env=None):
        # Without a wallet it needs only the standard library, which is all that -S leaves.
        python = [sys.executable, *([] if self.wallet else ["-S"])]
        python += ["-c", SIGNALLED, str(int(signal_number))] if signal_number else []
        command = [*python, SCRIPT, self.path, self.url, *self.wallet, *options]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen(command, env=env or {}, **pipes) as process:
            try:
                yield process
            finally:
                process.kill()

    def run(self, *options, **more):
        with self.running(*options, **more) as process:
            printed = process.communicate(timeout=60)
            return process.returncode, *printed

    def update(self):
        code, _, errors = self.run("--once")
        assert code == 0, errors
        return self.balances()

    def balances(self):
        return {
            account: Decimal(sum_) for account, sum_ in self.sql("SELECT * FROM balances") if Decimal(sum_)
        }

    def statuses(self):
        return [status for (status,) in self.sql("SELECT status FROM deposits ORDER BY arrival")]

    def check_the_record(self, chain):
        """Each verdict on record comes out the same when /v1/deposits is asked."""
        with closing((books := Books(self.path)).db):
            ask = partial(answer_of, chain.server, "/v1/deposits")
            entries = [
                each for (id_,) in self.sql("SELECT id FROM deposits") for each in books.replay(id_, ask)
            ]
        pairs = [(facts["status"], status) for facts, status in entries if status]
        assert ("credit", "credit") in pairs
        assert [pair for pair in pairs if pair[0] != pair[1]] == []


def answer_of(server, path, body):
    return server.client.post(path, json=body).raise_for_status().json()


class Shop(Backend):
    """With a wallet on a Litecoin node. It works in this process where a test does not `run` it."""

    def __init__(self, folder, node, chain):
        self.node, self.chain, wallet_url = node, chain, f"{node.url}/wallet/shop"
        options = "--core-wallet", wallet_url, "--login-file", node.cookie_file
        super().__init__(folder, chain.server.url + chain.path, *options)
        self._read = partial(wallets.core, wallet_url, node.cookie_file)
        node.rpc("createwallet", "shop")

    def call(self, wallet, method, *params):
        login = tuple(self.node.cookie_file.read_text().split(":"))
        body = {"method": method, "params": params}
        reply = httpx.post(f"{self.node.url}/wallet/{wallet}", json=body, auth=login, trust_env=False).json()
        assert not reply["error"], reply
        return reply["result"]

    def address(self, account, *kind):
        return self.call("shop", "getnewaddress", account, *kind)

    def step(self):
        with closing((books := Books(self.path)).db):
            books.read_wallet(self._read)
            books.update(partial(answer_of, self.chain.server, f"{self.chain.path}/deposits"))
        return self.balances()


@contextmanager
def shop_on(folder, node, **policy):
    with following({"ltc": litecoin(node, block_reward=6.25, **policy)}) as (chain,):
        yield Shop(folder, node, chain)


@pytest.fixture
def shop(tmp_path):
    with Litecoind(has_wallet=True) as node:
        node.fund(6)
        with shop_on(tmp_path, node, max_amount=45, min_k=4) as made:
            yield made


def test_a_deposit_through_reorgs_and_a_fee_bump_to_settlement(shop):
    node = shop.node
    txid = node.pay(6, shop.address("ann"))
    node.pay(3, shop.address(""))  # This address is nobody's.
    assert (shop.update(), shop.statuses()) == ({}, ["wait"])
    node.mine(3)
    assert shop.step() == {}
    node.mine(5)
    assert shop.update() == {"ann": 6}

    # Mined again, it must get deeper than the reorg before Ann can withdraw.
    node.undo(8)
    node.mine(9, txids=[])
    assert "reversed" in shop.run("--once")[2]
    node.mine()
    assert (shop.step(), shop.statuses(), len(shop.sql("SELECT * FROM frozen"))) == ({}, ["credited"], 1)
    node.mine(7)
    assert shop.step() == {}
    node.mine()
    assert shop.step() == {"ann": 6}

    # A fee bump takes its place, and then a reorg brings the first transaction back.
    first_branch = node.undo(9)
    node.bump(txid)
    second_branch = node.mine(10)
    assert (shop.step(), shop.statuses()) == ({"ann": 6}, ["replaced", "credited"])
    assert shop.sql("SELECT * FROM frozen") == []
    node.rpc("reconsiderblock", first_branch[0])
    node.rpc("invalidateblock", second_branch[0])
    assert (shop.step(), shop.statuses()) == ({}, ["wait", "replaced"])
    node.mine(2)
    assert shop.step() == {"ann": 6}
    node.mine(shop.chain.report()["settle_k"])
    assert (shop.step(), shop.statuses()) == ({"ann": 6}, ["settled", "replaced"])
    shop.check_the_record(shop.chain)


def test_a_person_approves_one_deposit_and_writes_off_another(shop):
    node = shop.node
    thief, large = node.pay(3, shop.address("bob")), node.pay(46, shop.address("ann"))
    node.mine(6)
    assert (shop.step(), sorted(shop.statuses())) == ({"bob": 3}, ["credited", "hold"])
    node.double_spend(thief, 6)
    assert (shop.step(), shop.sql("SELECT account FROM frozen")) == ({}, [("bob",)])

    assert shop.run("--write-off", f"{thief}:0", "--why", "A theft") == (0, "", "")
    assert shop.run("--approve", f"{large}:0") == (0, "", "")
    assert (shop.step(), shop.sql("SELECT * FROM frozen")) == ({"ann": 46}, [])
    code, _, said = shop.run("--approve", f"{thief}:0")
    assert (code, "is written_off" in said, "Traceback" in said) == (1, True, False)
    history = [json.loads(line) for line in shop.run("--replay", f"{thief}:0")[1].splitlines()]
    assert [(each["kind"], each.get("replayed_status")) for each in history] == [
        ("payment", None),
        ("answer", "credit"),
        ("answer", "reversed"),
        ("write_off", None),
    ]


def test_rows_added_by_hand_must_pay_their_address_and_count_once(shop):
    node, ours = shop.node, shop.address("")
    paid, other = node.pay(2, ours), node.pay(0.001)
    for number, spelling in enumerate([paid, paid.upper(), f"0x{paid}"]):
        shop.add(f"spelling {number}", "2", spelling, address=ours)
    shop.add("to someone else", "25", other, address=ours)
    shop.add("mistyped", "1", node.pay(1, ours), address=ours[:-1])
    node.mine(6)
    assert shop.update() == {"ann": 2}
    assert shop.statuses() == ["credited", "set_aside", "set_aside", "hold", "set_aside"]


def test_it_catches_up_after_a_long_stop_and_outlives_the_wallet(shop):
    node = shop.node
    shop.step()
    node.pay(2, shop.address("ann"))
    node.mine(200)
    node.rpc("unloadwallet", "shop")
    assert shop.run("--once")[0] == 1
    with shop.running() as process:
        assert "The wallet gave no answer" in process.stderr.readline()
        node.restart()
        node.rpc("loadwallet", "shop")
        node.mine()
        wait_until(lambda: shop.balances() == {"ann": 2}, "it is credited")


@pytest.mark.long
def test_a_peg_out_and_a_payment_inside_mweb_count_once(tmp_path):
    with Litecoind(has_wallet=True, has_mweb=True) as node:
        node.rpc("createwallet", "payer")
        miner, hidden = node.rpc("getnewaddress"), node.rpc("getnewaddress", "", "mweb")
        node.rpc("generatetoaddress", 3, miner)
        node.mine(428)
        node.rpc("sendtoaddress", hidden, 50)
        node.mine(2)
        with shop_on(tmp_path, node) as shop:
            node.rpc("createwallet", "customer")
            shop.call("payer", "sendtoaddress", shop.call("customer", "getnewaddress", "", "mweb"), 20)
            node.mine()
            shop.call("customer", "sendtoaddress", shop.address("ann"), 0.5)
            assert (shop.step(), shop.statuses()) == ({}, [])
            node.mine(5)
            assert (shop.step(), shop.sql("SELECT reason FROM deposits")) == ({}, [("locked",)])
            node.mine()
            assert shop.step() == {"ann": Decimal("0.5")}

            # With another payment in its block, the peg-out is mined again under another txid.
            node.undo(6)
            shop.call("payer", "sendtoaddress", shop.address("bob", "mweb"), 2)
            shop.call("payer", "sendtoaddress", hidden, 60)
            node.mine()
            assert shop.step() == {}
            node.mine(8)
            assert shop.step() == {"ann": Decimal("0.5"), "bob": 2}
            assert sorted(shop.statuses()) == ["credited", "credited", "replaced"]


def test_on_monero(tmp_path, monerod, wallet):
    """The wallet's first account pays its second, which the wallet lists like anyone's payment."""
    ours = wallet.call("create_account", label="shop")
    label = partial(wallet.call, "create_address", account_index=ours["account_index"])
    amounts = {
        label(label="ann")["address"]: 1_000_000_000_001,
        label(label="bob")["address"]: 2 * 10**12,
        ours["address"]: 3 * 10**12,
    }
    balances = {"ann": Decimal("1.000000000001"), "bob": 2}
    policy = {"preset": "monero", "attacker_share": 0.2, "max_amount": 5, "watch_pace": False}
    with following({"xmr": policy | {"nodes": [monerod.config]}}) as (chain,):
        url, fork = str(wallet.client.base_url), monerod.header(monerod.height)["hash"]
        backend = Backend(tmp_path, chain.server.url + chain.path, "--monero-wallet", url)
        wallet.call("refresh")
        wallet.call(
            "transfer", destinations=[{"address": to, "amount": each} for to, each in amounts.items()]
        )
        depth = chain.report()["min_k"]  # The lock of 10 blocks, unless another test has left a longer reorg.
        monerod.mine(depth - 1)
        assert backend.update() == {}
        monerod.mine(1)
        assert backend.update() == balances

        monerod.mine(depth + 1, after=fork)
        assert (backend.update(), backend.statuses()) == ({}, ["reversed"] * 2)
        monerod.mine(depth + 1)
        assert backend.update() == balances
        backend.check_the_record(chain)


def test_a_monero_login_comes_from_its_file(tmp_path, monerod):
    """The node has the wallet's kind of login, and once logged in says that it is no wallet."""
    for password, phrase in (monerod.config["password"], "Method not found"), ("wrong", "HTTP 401"):
        (tmp_path / "login").write_text(f"{monerod.config['user']}:{password}\n")
        with pytest.raises(OSError, match=phrase):
            wallets.monero(monerod.url, tmp_path / "login", None)


@pytest.fixture
def node():
    with StandIn(height=300) as running:
        yield running


@pytest.fixture
def backend(tmp_path, node):
    with following({"btc": bitcoin(node, watch_pace=False)}) as (chain,):
        yield Backend(tmp_path, chain.server.url + chain.path)


def test_a_kill_leaves_nothing_half_done(backend, node):
    backend.add("a", "1", node.txid(201))
    assert backend.run("--once", signal_number=signal.SIGKILL)[0] == -signal.SIGKILL
    assert (backend.balances(), backend.statuses()) == ({}, ["wait"])
    assert backend.update() == backend.update() == {"ann": 1}


def test_a_second_caller_waits_for_the_first(backend, node):
    backend.add("a", "60", node.txid(201))
    backend.add("b", "60", node.txid(201, 2), "bob")
    with backend.running("--once", signal_number=signal.SIGSTOP) as first:
        assert os.WIFSTOPPED(os.waitpid(first.pid, os.WUNTRACED)[1])
        with backend.running("--once") as second:
            with pytest.raises(subprocess.TimeoutExpired):
                second.wait(0.5)
            first.send_signal(signal.SIGCONT)
            assert (first.wait(60), second.wait(60)) == (0, 0)
    assert (backend.balances(), backend.statuses()) == ({"ann": 60}, ["credited", "wait"])


def test_it_outlives_kdeep_and_waits_for_blocks_with_the_database_unlocked(tmp_path, node):
    (config := tmp_path / "kdeep.toml").write_text(config_text(btc=bitcoin(node, watch_pace=False)))
    port = free_port()
    backend = Backend(tmp_path, f"http://127.0.0.1:{port}/v1/chains/btc")
    backend.add("a", "1", node.txid(300))
    assert backend.run("--once")[0] == 1
    node.fault = "syncing"
    with backend.running(env={"KDEEP_TOKEN": "key"}) as process:
        assert "gave no answer" in process.stderr.readline()
        with App(port=port, config=config, api_keys="key"):
            assert any("answered 503" in line for line in process.stderr)
            code, _, said = backend.run("--once")
            assert (code, "unauthorized" in said) == (1, True)
            node.fault = None
            wait_until(
                lambda: backend.sql("SELECT reason FROM deposits") == [("too_shallow",)], "it has asked"
            )
            backend.add("b", "2", node.pay())
            node.mine(60)
            wait_until(lambda: backend.balances() == {"ann": 3}, "both are credited")
            process.kill()
