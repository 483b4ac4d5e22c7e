"""Each warning's advice can be followed, ends that warning, and is never what the request does already."""

import re

import pytest

import kdeep as library
from app.questions import QUESTIONS

ATTACKS = ("deep_reorg_on_record", "majority_can_be_rented")
# The blocks that each chain's deepest attack undid, from the reports.
UNDONE = {"LTC": 13, "XMR": 18, "ETC": 7_000, "BCH": 0}
PRICED = {"attacker_share": 0.1, "block_reward": 1}
# With such a deposit, the lack of a safe depth is a warning and not a refusal.
CREDITED = {"deposits": [{"id": "a", "amount": 1, "confirmations": 20, "credited_at_k": 14}]}
REQUESTS = [
    ("advice", {"amount": 0.1, "block_reward": 1}),
    ("confirmations", {"attacker_share": 0.1, "target_risk": 0.01}),
    ("confirmations", {"beta": 0.1, "amount": 2, "max_expected_loss": 1, "min_k": 5}),
    ("confirmations", {**PRICED, "amount": 2, "min_k": 8_000}),
    ("confirmations", {**PRICED, "amount": 2, "attacker_share": 0.9, "block_cost": 2}),
    ("tiers", {**PRICED, "max_amount": 2}),
    ("deposits", {**PRICED, "max_amount": 2}),
    ("cost", {**PRICED, "k": 3}),
    ("risk", {"attacker_share": 0.1, "k": 3}),
    ("curve", {"attacker_share": 0.1, "ks": [3]}),
    ("compare", {"attacker_share": 0.1, "k": 3}),
    ("tolerance", {"k": 3, "target_risk": 0.01}),
]


def ask(name, fields):
    effort = {"effort": 0.05} if QUESTIONS[name].takes_effort else {}
    return getattr(library, name)(**fields, **effort).model_dump()


def follow(name, fields, message):
    """The next question and its fields, as a person would read them from the message alone."""
    message = message.partition("For power that is rented")[0]
    if other := re.search(r"the question `(\w+)`", message):
        name = other[1]
    takes = QUESTIONS[name].request.model_fields
    changes = {field: float(value) for field, value in re.findall(r"set (\w+) to (\d+\.?\d+)", message)}
    changes |= dict.fromkeys(re.findall(r"(?:leave out|in place of) (\w+)", message))
    changes |= dict.fromkeys(re.findall(r"give (amount|block_reward)", message), 1)
    if "set block_cost" in message:
        changes["block_cost"] = 2
    if "strategies set to all" in message:
        changes["strategies"] = "all"
    if depth := re.search(r"no depth below ([\d,]+)", message):
        k = int(depth[1].replace(",", ""))
        changes |= {"ks": [k]} if "ks" in takes else {"k": k}

    assert changes, message
    assert changes.keys() <= takes.keys(), f"{name} does not take what this advises: {message}"
    assert not any(fields.get(field) == value for field, value in changes.items()), f"Repeated: {message}"
    followed = {field: value for field, value in (fields | changes).items() if field in takes}
    if name == "confirmations" and not (followed.get("target_risk") or followed.get("amount")):
        followed["target_risk"] = 0.01
    return name, followed


def depths(answer):
    rows = answer.get("tiers") or answer.get("limits") or answer.get("points") or [answer]
    return [row["k"] for row in rows]


def notice(answer, code):
    return next((each for each in answer["warnings"] if each["code"] == code), None)


@pytest.mark.parametrize("preset", UNDONE)
@pytest.mark.parametrize(("name", "fields"), REQUESTS)
def test_following_a_caution_ends_it_beyond_the_attack(preset, name, fields):
    fields = fields | {"preset": preset}
    answer = ask(name, fields)
    # The reorg on record comes first, and one step must answer both of a chain's cautions.
    if found := next(filter(None, (notice(answer, code) for code in ATTACKS)), None):
        for field in found["to_change"]:
            assert field in found["remedy"] or field in ("k", "ks")
        answer = ask(*follow(name, fields, found["message"]))
    assert not any(notice(answer, code) for code in ATTACKS)
    assert min(depths(answer)) > UNDONE[preset]


def test_renting_for_a_while_is_offered_only_where_it_can_be_asked():
    fields = {"preset": "ETC", "attacker_share": 0.1, "target_risk": 0.01}
    offer = re.search(
        r"set rented_blocks to (\d+)", notice(ask("confirmations", fields), ATTACKS[1])["message"]
    )
    answer = ask("confirmations", fields | {"rented_blocks": int(offer[1])})
    assert (notice(answer, ATTACKS[1]), answer["k"] > 3_693) == (None, True)
    assert "rented_blocks" not in notice(ask("advice", {"preset": "ETC", "amount": 1}), ATTACKS[1])["message"]


def test_a_floor_is_not_advised_again_where_no_depth_is_safe():
    fields = {"preset": "LTC", "attacker_share": 0.6, "block_reward": 1, "max_amount": 2, "min_k": 14}
    answer = ask("deposits", fields | CREDITED)
    assert (answer["limits"], notice(answer, ATTACKS[0])) == ([], None)


@pytest.mark.parametrize(
    ("name", "fields"),
    [
        ("risk", {"k": 30}),
        ("compare", {"k": 30}),
        ("confirmations", {"target_risk": 0.2}),
        ("cost", {"k": 10, "block_reward": 1}),
    ],
)
def test_following_stronger_attack_ends_it(name, fields):
    fields = fields | {"preset": "DOGE", "attacker_share": 0.25}
    name, fields = follow(name, fields, notice(ask(name, fields), "stronger_attack")["message"])
    assert notice(ask(name, fields), "stronger_attack") is None


BITCOIN = {"preset": "BTC", "attacker_share": 0.3}
GAP = {"kind": "steps", "block_interval_s": 600, "steps": [{"until_s": 40, "fraction": 0.5}]}


def up_to(percentile):
    points = [{"percentile": percentile, "delay_s": 2}]
    return {"profile": {"kind": "percentiles", "block_interval_s": 600, "percentiles": points}}


@pytest.mark.parametrize(
    ("code", "fields", "as_advised"),
    [
        ("assumed_delays", {"preset": "BCH"}, {"profile": GAP}),
        ("low_cutoff", up_to(50), up_to(99)),
        ("mining_gap", {"profile": GAP | {"max_delay_s": 2}}, {"profile": GAP}),
        ("historic_preset", {"preset": "zcash-75s"}, {"preset": "Zcash, 25 s blocks"}),
        ("spend_lock", {"preset": "XMR"}, {"min_k": 10}),
        ("attacker_likely_ahead", {"k_seen": 2, "elapsed_s": 7_200}, {"target_risk": 0.9}),
        ("accidental_reorgs", {"attacker_share": 1e-6, "target_risk": 3e-6}, {"min_k": 3}),
    ],
)
def test_following_any_other_advice_ends_its_warning(code, fields, as_advised):
    fields = BITCOIN | {"amount": 1, "block_reward": 1} | fields
    assert notice(ask("confirmations", fields), code)
    assert notice(ask("confirmations", fields | as_advised), code) is None


def test_a_refusal_by_risk_says_to_drop_that_rule_even_where_prices_are_given():
    fields = {"preset": "DOGE", "attacker_share": 0.3, "block_reward": 1, "max_amount": 2}
    refused = notice(ask("deposits", fields | CREDITED | {"target_risk": 0.001}), "no_safe_depth")
    assert "no target_risk" in refused["message"]
    assert ask("deposits", fields)["limits"]


def test_a_command_of_several_questions_gives_each_caution_once_and_says_where_to_follow_it(kdeep):
    assert kdeep("rate 'XMR 6'")[2].count("undid 18 Monero blocks") == 1
    assert "ask `kdeep confirmations`" in kdeep("chains LTC")[2]
    assert kdeep("chains BTC")[2] == ""
