"""A bad config stops the start with one line that names the key."""

import json
import subprocess
from decimal import Decimal

import pytest

from app.chains.presets import PRESETS
from app.following.config import ConfigError, load_config
from tests.support.chains import config_text
from tests.support.processes import KDEEP, clean_environment, free_port

NODE = {"url": "http://127.0.0.1:9332", "user": "u", "password": "hunter2"}
LTC = {"preset": "LTC", "max_amount": 5000, "nodes": [NODE]}
STALE = {"kind": "stale_rate", "block_interval_s": 30, "stale_fraction": 0.02}


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "kdeep.toml").write_bytes(text.encode(encoding))
    return load_config(tmp_path / "kdeep.toml")


def node(**change):
    return {"nodes": [{name: value for name, value in (NODE | change).items() if value is not None}]}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_config_is_read_as_editors_save_it(tmp_path, encoding):
    (tmp_path / "mine.json").write_text(json.dumps({"profile": STALE}))
    text = """# Ours
[chains.ltc]
preset = "litecoin"
nodes = [{ url = "http://127.0.0.1:9332", cookie_file = "ltc/.cookie" }]
max_amount = 5_000.000000000000000001

[chains.mine]
profile = "mine.json"
rpc = "monero"
attacker_share = 0.3
max_amount = "7"
[[chains.mine.nodes]]
url = "https://127.0.0.1"
"""
    ltc, mine = load(tmp_path, text.replace("\n", "\r\n"), encoding).values()
    assert (ltc.family, ltc.nodes[0].cookie_file) == ("bitcoin", tmp_path / "ltc/.cookie")
    assert ltc.max_amount == Decimal("5000.000000000000000001")
    assert (mine.family, mine.profile.block_interval_s, mine.min_nodes, mine.watch_pace) == (
        "monero",
        30,
        1,
        True,
    )


@pytest.mark.parametrize(
    ("change", "key", "phrase"),
    [
        ({"preset": "litcoin"}, "preset", "Did you mean litecoin"),
        ({"preset": None}, "preset", "a preset or a profile"),
        ({"preset": "XMR"}, "attacker_share", "do not show their pool"),
        ({"preset": None, "profile": STALE}, "rpc", "bitcoin, monero or ethereum"),
        ({"preset": None, "profile": STALE, "rpc": "ethereum"}, "block_reward", "Give it"),
        ({"preset": None, "profile": "none.json", "rpc": "bitcoin"}, "profile", "No such file"),
        (
            {
                "preset": None,
                "rpc": "bitcoin",
                "profile": {"kind": "fixed", "block_interval_s": 1, "delay_s": 9},
            },
            "profile",
            "",
        ),
        ({"rpc": "monero"}, "rpc", "speak bitcoin"),
        ({"max_amount": None}, "max_amount", "Give the most"),
        ({"max_amount": None, "max_amout": 5}, "max_amout", "Did you mean max_amount"),
        ({"max_amount": "5,000"}, "max_amount", "no commas"),
        ({"attacker_share": 30}, "attacker_share", "10% is 0.1"),
        ({"watch_pace": "no"}, "watch_pace", "boolean"),
        ({"min_nodes": 2}, "min_nodes", "more than the nodes"),
        ({"nodes": []}, "nodes", "at least 1"),
        ({"nodes": [NODE, NODE]}, "nodes", "same url"),
        ({"nodes": ["http://u:hunter2@127.0.0.1"]}, "nodes.0", "table"),
        (node(url="127.0.0.1:9332"), "nodes.0.url", "such as http://"),
        (node(url="http://127.0.0.1:99999"), "nodes.0.url", "such as http://"),
        (node(url="http://u:hunter2@127.0.0.1"), "nodes.0.url", "no login"),
        (node(password=None, pasword="hunter2"), "nodes.0.pasword", "Did you mean password"),
        (node(password=None), "nodes.0.user", "exactly one of password"),
        (node(cookie_file="x"), "nodes.0.cookie_file", "not both"),
        (node(password=None, password_file="none"), "nodes.0.password_file", "no such file"),
        (node(ca_file="kdeep.toml"), "nodes.0.ca_file", "PEM"),
    ],
)
def test_a_bad_key_is_named_and_no_password_is_shown(tmp_path, change, key, phrase):
    with pytest.raises(ConfigError) as refused:
        load(
            tmp_path,
            config_text(ltc={name: value for name, value in (LTC | change).items() if value is not None}),
        )
    message = str(refused.value)
    assert f"kdeep.toml: chains.ltc.{key}: " in message
    assert (phrase in message, "hunter2" in message, "\n" in message) == (True, False, False)


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("", "chains: Give at least one"),
        ("[chain.ltc]", "chain: Unknown key"),
        ("chains = 5", "chains: Give at least one"),
        ('[chains."a/b"]', "chains.a/b: It should be a table, named"),
        ('[chains]\npreset = "LTC"', "chains.preset: It should be a table"),
        ("[chains.ltc]\npassword = hunter2", "not valid TOML at line 2"),
        ("[chains.ltc]\nmax_amount = " + "[" * 5000, "not valid TOML"),
        (config_text(ltc=LTC) + "attacker_share = nan", "attacker_share: Input should be a finite number"),
    ],
)
def test_a_file_of_the_wrong_shape_is_refused(tmp_path, text, phrase):
    with pytest.raises(ConfigError, match=phrase):
        load(tmp_path, text)


@pytest.mark.slow
@pytest.mark.parametrize("by_flag", [True, False])
def test_a_bad_config_stops_the_start_with_one_line(tmp_path, by_flag):
    (path := tmp_path / "kdeep.toml").write_text(config_text(ltc=LTC | {"min_nodes": 0}))
    command = [KDEEP, "serve", "--port", str(free_port()), *(["--config", path] if by_flag else [])]
    done = subprocess.run(
        command,
        env=clean_environment(**({} if by_flag else {"config": path})),
        capture_output=True,
        text=True,
        timeout=30,
    )
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert "chains.ltc.min_nodes" in done.stderr


@pytest.mark.parametrize(("named", "growth"), [({"rpc": "bitcoin"}, 4 / 3), ({"preset": "DOGE"}, None)])
def test_a_profile_from_a_file_keeps_its_chains_difficulty_rule(tmp_path, named, growth):
    (tmp_path / "doge.json").write_text(PRESETS["dogecoin"].model_dump_json())
    fields = {"profile": "doge.json", "max_amount": 5, "nodes": [NODE], **named}
    config = load(tmp_path, config_text(doge=fields))["doge"]
    assert config.difficulty_growth == growth
    assert (config.difficulty_growth or config.chain().difficulty_growth) == 4 / 3
