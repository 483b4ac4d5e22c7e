"""The page's state: what an address means, and what a change of chain or unit does to the other inputs."""

import json
from urllib.parse import quote, urlencode

import pytest

# The first release wrote all of these, in every address.
RELEASED = {
    "preset": "bitcoin",
    "share": "10",
    "by": "risk",
    "target": "0.1%",
    "amount": "10000",
    "loss": "1",
    "premining": "steady_state",
    "method": "exact",
    "order": "27",
}
FIXED = {"kind": "fixed", "block_interval_s": 60, "delay_s": 5}
ASKED = {"preset": "bitcoin", "attacker_share": 0.1, "premining": "steady_state"}
_READ = "async (address) => (await use('address.js')).readAddress(new URL(address, 'http://page'))"
_AFTER = """async (steps) => {
  const { changed, INITIAL, sayMoved } = await use("state.js");
  const state = steps.reduce((before, changes) => changed(before, changes), INITIAL);
  return { ...state, said: sayMoved(state, state.view) };
}"""


@pytest.mark.parametrize(
    ("fields", "meaning"),
    [
        ({}, {"target_risk": 0.001}),
        ({"by": "amount", "amount": "25,000"}, {"amount": 25_000, "max_expected_loss": 1}),
        # Typed today, each of these would be asked about.
        ({"share": "0.5", "target": "0.1", "v": "2"}, {"attacker_share": 0.005, "target_risk": 0.1}),
        ({"by": "amount", "amount": "1,234", "loss": "2.500"}, {"amount": 1234, "max_expected_loss": 2.5}),
        ({"target": "1 in 20.000", "share": "0,5"}, {"target_risk": 0.05, "attacker_share": 0.005}),
        (
            {"preset": "Dogecoin", "premining": "none", "method": "me", "order": "5"},
            {"preset": "dogecoin", "premining": "none", "method": "me", "me_order": 5, "target_risk": 0.001},
        ),
    ],
)
def test_a_link_from_an_earlier_release_asks_what_it_did(ask, fields, meaning):
    assert ask(f"/?{urlencode(RELEASED | fields)}")["request"] == ASKED | meaning


@pytest.mark.parametrize("saved", [FIXED, {"profile": FIXED, "warnings": [5, {"message": "Mind it."}]}])
def test_an_earlier_link_to_own_delays_is_of_no_preset(ask, saved):
    said = ask(f"/?preset=own&share=10&v=3&strategies=all#{quote(json.dumps(saved))}")
    assert (said["request"]["profile"], "preset" in said["request"]) == (FIXED, False)
    assert ("Your file: Mind it." in said["warnings"]) == ("profile" in saved)


@pytest.mark.parametrize("query", ["preset=own", "view=calculator&preset=dogecoin&delays=own"])
def test_a_link_that_has_lost_its_delays_is_not_answered_for_others(ask, query):
    assert ask(f"/?{query}")["headline"] == "There is no profile to answer for."


@pytest.mark.parametrize(
    ("address", "view"),
    [
        ("/", "advice"),
        ("/?utm_source=mail", "advice"),
        ("/?view=constructor", "advice"),
        ("/?preset=ETC", "calculator"),
        ("/#live-payment", "payment"),
        ("/?share=10&v=3#live-deposits", "deposits"),
        ("/#live-chains", "chains"),
    ],
)
def test_an_address_finds_its_view(js, address, view):
    assert js.run(_READ, address)["view"] == view


def test_every_input_of_every_view_comes_back_from_its_address(js):
    for view, defaults in js.run("async () => (await use('state.js')).VIEWS").items():
        values = {name: f"{name} & 1,234" for name in defaults} | {"view": view}
        if view == "calculator":
            values |= {"strategies": "private", "delays": {"profile": FIXED, "warnings": []}}
        read = js.run(_READ, js.call("address.js", "addressOf", values))
        read.get("delays", {}).pop("origin", None)
        assert read == values


@pytest.mark.parametrize(
    ("typed", "move", "gone"),
    [
        (
            {"stake": "80", "reward": "3", "rent": "4", "top": "900"},
            {"currency": "USD"},
            "stake reward rent top",
        ),
        (
            {"stake": "80", "growth": "1.33", "lag": "4", "least": "9"},
            {"preset": "monero"},
            "stake growth lag",
        ),
        ({"currency": "USD", "stake": "80", "reward": "20"}, {"preset": "monero"}, "reward"),
        ({"preset": "another", "every": "20", "stale": "1"}, {"preset": "monero"}, "every stale"),
        ({"delays": {"profile": FIXED}, "share": "30"}, {"preset": "monero"}, "delays"),
        ({"top": "900", "reward": "3"}, {"by": "amount"}, "top"),
        ({"view": "advice", "in": "USD", "pay": "9", "price": "80"}, {"preset": "monero"}, "price"),
        ({"view": "advice", "in": "USD", "price": "80"}, {"in": "EUR"}, "price"),
        ({"view": "deposits", "on": "litecoin", "earns": "6", "most": "9"}, {"on": "monero"}, "earns most"),
    ],
)
def test_a_value_is_set_aside_with_its_owner_and_comes_back_with_it(js, typed, move, gone):
    start = {"view": "calculator", "by": "cost"}
    before, after = js.run(_AFTER, [start, typed]), js.run(_AFTER, [start, typed, move])
    assert [name for name in typed if name not in move and after[name] != typed[name]] == gone.split()
    assert not any(after[name] for name in gone.split())
    assert after["said"][0].startswith("Set aside")
    assert all(f"({typed[name]})" in after["said"][0] for name in gone.split() if name != "delays")

    back = js.run(_AFTER, [start, typed, move, {name: before[name] for name in move}])
    assert {name: back[name] for name in typed} == typed
    assert back["said"][0].startswith("In use again")


def test_what_is_carried_over_is_said_until_it_is_typed_again(js):
    steps = [
        {"view": "calculator", "share": "30", "least": "12", "growth": "1.33"},
        {"delays": {"profile": FIXED}},
    ]
    kept = "Carried over: the attacker’s share (30), the least confirmations (12)"
    assert js.run(_AFTER, steps)["said"] == [f"{kept}, the factor a block (1.33)."]
    assert js.run(_AFTER, [*steps, {"growth": "1.2"}])["said"] == [f"{kept}."]


def test_a_policy_that_was_typed_before_its_chain_was_chosen_stays(js):
    state = js.run(_AFTER, [{"view": "deposits", "earns": "6"}, {"on": "litecoin"}])
    assert (state["earns"], state["said"]) == ("6", [])


@pytest.mark.parametrize("preset", ["dogecoin", None])
@pytest.mark.parametrize("profile", [FIXED, None])
def test_a_link_to_the_calculator_asks_what_the_answer_assumed(js, ask, api, preset, profile):
    asked = {
        "preset": preset or "dogecoin",
        "profile": profile,
        "attacker_share": 0.005,
        "amount": 7,
        "min_k": 12,
    }
    asked |= {"block_reward": 2, "block_cost": 2.5, "target_risk": 1e-4, "premining": "random_arrival"}
    asked |= {"strategies": "all", "difficulty_lag": 3}
    assumed = api.post("/v1/confirmations", json=asked).json()["assumptions"]
    named = api.get("/v1/presets/dogecoin").json() if preset else None
    request = ask(js.call("calculator/link.js", "calculatorLink", assumed, named))["request"]
    assert request.get("preset") == preset
    again = api.post("/v1/confirmations", json=request).json()["assumptions"]
    assert again.pop("difficulty_growth") == pytest.approx(assumed.pop("difficulty_growth"), rel=1e-14)
    assert again == assumed
