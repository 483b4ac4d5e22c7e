"""`kdeep deposits` with a node or a followed chain."""

import json

import pytest

from tests.support.chains import bitcoin, config_text, following
from tests.support.litecoind import Litecoind
from tests.support.stand_in import ADDRESS, StandIn

pytestmark = pytest.mark.slow


@pytest.fixture
def save(tmp_path):
    def write(text, name="list"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.fixture
def node():
    with StandIn(height=150) as stand_in:
        yield stand_in


@pytest.fixture(params=["config", "url"])
def chain(request, node, save):
    """The flags that name a chain on which nothing is credited below 8 confirmations."""
    config = {"btc": bitcoin(node, min_k=8)}
    if request.param == "config":
        yield f"--config {save(config_text(**config), 'kdeep.toml')}"
        return
    with following(config) as (followed,):
        yield f"--url {followed.server.url}"


def verdicts(kdeep, line):
    code, out, err = kdeep(f"deposits {line} --json")
    assert code == 0, err
    return [(each["status"], each["reason"], each["confirmations"]) for each in json.loads(out)["deposits"]]


def test_txids_are_looked_up_and_the_verdicts_are_the_next_list(kdeep, node, chain, save):
    paid, short = node.pay(1), node.pay(1)
    node.mine(30)
    # The list's own confirmations are stale, and must not count.
    rows = f"a,1,0,{paid},{ADDRESS}\nb,2,99,{short},{ADDRESS}\n"
    file = save(f"id,amount,confirmations,txid,address\n{rows}")
    assert verdicts(kdeep, f"{file} {chain}") == [("credit", None, 30), ("hold", "underpaid", 30)]
    assert "pays its address 1" in kdeep(f"deposits {file} {chain}")[1]

    file = save(kdeep(f"deposits {file} {chain} --csv")[1])
    assert verdicts(kdeep, f"{file} {chain}") == [("credited", None, 30), ("hold", "underpaid", 30)]


def test_a_list_with_confirmations_obeys_the_chain(kdeep, chain, save):
    file = save("id,amount,confirmations\na,0.001,7\nb,0.001,8\n")
    assert verdicts(kdeep, f"{file} {chain}") == [("wait", "too_shallow", 7), ("credit", None, 8)]


@pytest.mark.parametrize(
    ("content", "more", "phrase"),
    [
        ("id,amount,confirmations\na,1 LTC,9\n", "", "the chain's coin is BTC"),
        ("id,amount,confirmations\na,$1,9\n", "", "give the amounts in coins"),
        (f"id,amount,txid,credited_at_k\na,1,{'ab' * 32},5\n", "", 'row 2 (id "a"), block_hash'),
        ("", "--min-k 20", "Leave out --min-k"),
        ("", "--small-amount 1", "Leave out --small-amount"),
        ("", "--assumptions x", "Leave out --assumptions"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_refusal(kdeep, node, save, content, more, phrase):
    config = save(config_text(btc=bitcoin(node)), "kdeep.toml")
    code, out, err = kdeep(f"deposits {save(content)} --config {config} {more}")
    assert (code, out) == (1, "")
    assert phrase in err


def test_a_list_with_confirmations_waits_out_moneros_spend_lock(kdeep, monerod, save):
    monerod.mine(3)
    chain = {"preset": "monero", "attacker_share": 0.05, "max_amount": 1, "watch_pace": False}
    config = save(config_text(xmr=chain | {"nodes": [monerod.config]}), "kdeep.toml")
    file = save("id,amount,confirmations\na,0.001,9\nb,0.001,60\n")
    assert verdicts(kdeep, f"{file} --config {config}") == [("wait", "too_shallow", 9), ("credit", None, 60)]


def test_a_real_wallets_export_from_its_first_verdict_to_a_reorg(kdeep, save):
    with Litecoind(has_wallet=True) as node:
        node.rpc("createwallet", "shop")
        node.fund()
        node.pay(2.5, to=node.rpc("getnewaddress", "customer"))
        node.mine(30)
        export = save(json.dumps(node.rpc("listtransactions", "customer")))
        login = f"--node {node.config['url']} --cookie-file {node.config['cookie_file']}"
        flags = f"--preset LTC {login} --attacker-share 0.1 --max-amount 100 --no-watch-pace"
        first = kdeep(f"deposits {export} {flags} --json")[1]
        (verdict,) = json.loads(first)["deposits"]
        assert (verdict["status"], verdict["confirmations"], verdict["amount"]) == ("credit", 30, "2.5")

        node.rpc("invalidateblock", verdict["block_hash"])
        assert verdicts(kdeep, f"{save(first)} {flags}") == [("reversed", None, 0)]
