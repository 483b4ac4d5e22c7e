"""One's own delays on a preset replace its delays, and nothing else."""

import json

import pytest

import kdeep as library
from tests.support.answers import post
from tests.support.requests import assert_problem

DELAYS = {"kind": "samples", "block_interval_s": 60, "delays_s": [0.2, 0.4, 0.6, 2.5]}
STEERED = {"attacker_share": 0.3, "k": 100, "strategies": "all"}
BY_HAND = {"difficulty_growth": 4 / 3, "difficulty_lag": 1}


def codes(answer):
    return [notice["code"] for notice in answer["warnings"]]


def test_the_difficulty_rule_stays_and_the_delays_change(api):
    both = post(api, "risk", preset="DOGE", profile=DELAYS, **STEERED)
    assert both["q"] == post(api, "risk", profile=DELAYS, **STEERED, **BY_HAND)["q"] > 0.1
    assert (both["chain"]["preset"], both["chain"]["has_own_delays"]) == ("dogecoin", True)
    # The three are asked of one service, so a shared cache key would show here.
    assert post(api, "risk", preset="DOGE", **STEERED)["q"] != both["q"]
    assert post(api, "risk", profile=DELAYS, **STEERED)["q"] < 1e-6
    assert post(api, "risk", **both["assumptions"])["q"] == both["q"]
    assert library.risk(preset="DOGE", profile=DELAYS, **STEERED).q == both["q"]


def test_cautions_stay_and_borrowed_delays_are_no_longer_warned_of(api):
    asked = {"preset": "BCH", "attacker_share": 0.1, "k": 6}
    alone = post(api, "risk", **asked)
    own = post(api, "risk", **asked, profile=DELAYS | {"block_interval_s": 600})
    assert codes(alone) == ["assumed_delays", "majority_can_be_rented"]
    assert codes(own) == ["majority_can_be_rented"]
    same = post(api, "risk", **asked, profile=alone["assumptions"]["profile"])
    assert (codes(same), same["chain"]) == (codes(alone), alone["chain"])


def test_the_subsidy_and_units_stay(api):
    asked = {"attacker_share": 0.1, "amount": 5, "block_reward": 1e12}
    assert "price_in_base_units" in codes(post(api, "confirmations", preset="DOGE", profile=DELAYS, **asked))


def test_a_profile_of_another_chain_is_refused(api):
    reply = api.post("/v1/risk", json={"preset": "BCH", "profile": DELAYS, **STEERED})
    assert_problem(reply, 422, "invalid_request")
    assert "It is 60 s, but bitcoin-cash makes a block every 600 s" in reply.json()["detail"]


def test_the_command_takes_the_interval_from_the_preset(kdeep):
    line = "risk --attacker-share 0.3 -k 100 --strategies all --stale-fraction 1% --json"
    by_hand = json.loads(kdeep(f"{line} --block-interval-s 60 --difficulty-growth {4 / 3}")[1])
    for more in "", "--block-interval-s 1min":
        assert json.loads(kdeep(f"{line} --preset DOGE {more}")[1])["q"] == by_hand["q"]
    assert "dogecoin makes a block every 60 s" in kdeep(f"{line} --preset DOGE --block-interval-s 600")[2]
    assert "Give --stale-fraction with" in kdeep("describe --preset DOGE --block-interval-s 60")[2]


@pytest.mark.parametrize("preset", ["DOGE", "BCH"])
def test_a_saved_preset_keeps_its_rule_and_cautions(kdeep, tmp_path, preset):
    saved = tmp_path / "chain.json"
    saved.write_text(kdeep(f"presets {preset} --json")[1])
    line = "risk --attacker-share 0.3 -k 30 --strategies all --json"
    assert json.loads(kdeep(f"{line} --profile {saved}")[1]) == json.loads(
        kdeep(f"{line} --preset {preset}")[1]
    )
    assert json.loads(kdeep(f"{line} --profile {saved} --difficulty-growth 1")[1])["strategy"] == "private"
    assert kdeep(f"describe --profile {saved}")[0] == 0


def test_a_table_does_not_pass_own_delays_off_as_the_presets(kdeep):
    line = "tiers --preset LTC --stale-fraction 1% --attacker-share 0.1 --block-reward 1 --max-amount 5"
    shown = kdeep(line)[1]
    assert "litecoin, with a block every 150 s" in shown
    assert "your profile (sha256:" in shown
