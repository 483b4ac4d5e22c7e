import pytest

import engine
from app.chains.cautions import Caution
from app.chains.presets import PRESETS, ROWS, find_preset
from tests.support.answers import codes, post
from tests.support.reference import close
from tests.support.requests import assert_problem


def test_each_preset_answers_as_its_profile_does(api):
    presets = api.get("/v1/presets").json()["presets"]
    assert len(presets) == 12
    for preset in presets:
        assert api.get(f"/v1/presets/{preset['id'].upper()}").json() == preset
        by_id = post(api, "risk", preset=preset["id"].title(), beta=0.2, k=6)
        by_profile = post(api, "risk", profile=preset["profile"], beta=0.2, k=6)
        assert (by_id["q"], codes(by_profile)) == (by_profile["q"], [])
        assert ("assumed_delays" in codes(by_id)) == (preset["basis"] == "assumed")


@pytest.mark.parametrize("id_", [id_ for id_, row in ROWS.items() if "stale_fraction" in row])
def test_delays_from_a_stale_rate_give_that_rate(id_):
    """They are rounded to the millisecond."""
    profile, counted = PRESETS[id_].profile, ROWS[id_]["stale_fraction"]
    assert profile.to_engine().model().stale_fraction == close(counted, 2e-3)
    stretched = engine.StaleRateProfile(block_interval_s=profile.block_interval_s, stale_fraction=counted)
    assert stretched.model().max_delay_s == pytest.approx(profile.percentiles[-1].delay_s, abs=5e-4)


@pytest.mark.parametrize(
    ("name", "id_"),
    [
        ("BTC", "bitcoin"),
        ("xmr", "monero"),
        ("ETC", "ethereum-classic"),
        ("Ethereum Classic", "ethereum-classic"),
        (" bitcoin_cash ", "bitcoin-cash"),
        ("Bitcoin, congested (2023)", "bitcoin-congested-2023"),
    ],
)
def test_a_chain_goes_by_its_ticker_and_name(api, name, id_):
    assert api.get(f"/v1/presets/{name}").json()["id"] == id_
    assert post(api, "risk", preset=name, beta=0.2, k=6) == post(api, "risk", preset=id_, beta=0.2, k=6)


@pytest.mark.parametrize("name", ["zcash", "ZEC"])
def test_zcash_is_the_chain_as_it_is_today(api, name):
    assert api.get(f"/v1/presets/{name}").json()["id"] == "zcash-25s"


def test_no_name_fits_two_presets():
    for id_, row in ROWS.items():
        assert {
            find_preset(name).id
            for name in (id_, row["name"], row.get("ticker", id_), *row.get("aliases", ()))
        } == {id_}


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("bitcon", "bitcoin"),
        ("monreo", "monero"),
        ("Etherium Classic", "ethereum-classic"),
        *(
            (other, None)
            for other in ["ERG", "ETH", "ethereum", "BSV", "bitcoin-sv", "bitcoin gold", "dash", "ecash"]
        ),
        *((other, None) for other in ["namecoin", "vertcoin", "wownero", "ravencoin", "", "-"]),
    ],
)
def test_only_a_near_spelling_is_suggested(api, name, meant):
    response = api.post("/v1/profiles/describe", json={"preset": name})
    detail = assert_problem(response, 422, "unknown_preset", "stale_rate")["detail"]
    assert f"Did you mean {meant}?" in detail if meant else "Did you mean" not in detail


RECORD, RENTED, FINAL = "deep_reorg_on_record", "majority_can_be_rented", "finality_rule"


@pytest.mark.parametrize(
    ("route", "fields", "cautions"),
    [
        ("confirmations", {"preset": "ETC", "target_risk": 1e-6}, [RECORD, RENTED]),
        ("confirmations", {"preset": "ETC", "amount": 1e6, "block_reward": 38.4}, [RECORD, RENTED]),
        ("confirmations", {"preset": "ETC", "attacker_share": 0.9, "amount": 1e6, "block_cost": 38.4}, []),
        ("risk", {"preset": "ETC", "k": 7000, "rented_blocks": 5000}, [RECORD]),
        ("risk", {"preset": "ETC", "k": 7001, "rented_blocks": 0}, [RECORD, RENTED]),
        ("risk", {"preset": "ETC", "k": 7001, "burst_share": 0.3, "burst_duration_s": 1e6}, [RECORD, RENTED]),
        ("risk", {"preset": "ETC", "k": 7500, "burst_share": 0.6, "burst_duration_s": 1e5}, []),
        ("risk", {"preset": "XMR", "k": 18}, [RECORD]),
        ("risk", {"preset": "XMR", "k": 19, "attacker_share": 0.35}, []),
        ("curve", {"preset": "XMR", "ks": [100, 10]}, [RECORD]),
        ("tiers", {"preset": "XMR", "max_amount": 100, "block_reward": 0.6}, [RECORD]),
        ("cost", {"preset": "BCH", "k": 9, "block_reward": 1}, [RENTED]),
        ("compare", {"preset": "BCH", "k": 10}, [RENTED, FINAL]),
    ],
)
def test_a_caution_is_given_where_it_applies(api, route, fields, cautions):
    found = codes(post(api, route, **{"attacker_share": 0.1} | fields))
    assert [code for code in found if code in (RECORD, RENTED, FINAL)] == cautions


def test_a_caution_names_the_field_that_takes_account_of_it():
    for caution in (caution for preset in PRESETS.values() for caution in preset.cautions):
        remedies = {
            FINAL: "no field",
            RECORD: f"set min_k to {caution.min_k}",
            "spend_lock": "Wait for 10",
            "historic_preset": "choose Zcash with 25 s",
        }
        assert remedies.get(caution.code, "attacker_share") in caution.message


@pytest.mark.parametrize(
    ("row", "error"),
    [
        ({"code": "deep_reorg", "fact": "A slip of the pen."}, ValueError),
        ({"code": "deep_reorg_on_record", "fact": "It has no depth."}, ValueError),
    ],
)
def test_a_faulty_caution_fails_when_it_is_loaded(row, error):
    with pytest.raises(error, match=r"deep_reorg is none of|needs depth"):
        Caution.from_row(row)
