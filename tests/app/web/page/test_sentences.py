"""What the calculator says for a question, in its own words."""

import re

import pytest

from tests.support.browser import BY_COST


@pytest.mark.parametrize(
    ("query", "field", "sentence"),
    [
        ("method=me&order=4", "order", "Type the order as an odd number from 3 to 101."),
        ("share=", "share", "Type the attacker’s share as a percentage"),
        ("preset=monero&by=cost", "reward", "Type the block reward in XMR"),
        ("premining=lots", "premining", "Choose the attacker’s head start from the list"),
        ("seen=900000&elapsed=5min", "seen", "This chain cannot make 900,000 blocks in 300 s (5 min). Type"),
        ("seen=3&elapsed=1790000000s", "elapsed", "for 3 blocks. Type how long ago"),
    ],
)
def test_a_field_that_cannot_be_used_says_why(ask, query, field, sentence):
    said = ask(f"/?{query}")
    assert sentence in said["detail"]
    assert sentence in said["refused"][field]
    assert "_" not in said["text"]


def test_no_confirmation_yet_is_a_new_payment_and_says_to_ask_again(ask):
    said = ask("/?seen=0&elapsed=20min")
    assert said["headline"] == "Wait for 6 confirmations."
    assert "ask again with the count and the time" in " ".join(said["notes"])
    assert said["remarks"]["elapsed"].startswith("Not used until")


@pytest.mark.parametrize(
    ("query", "listed", "unlisted"),
    [
        (
            "view=calculator",
            ["rents a majority", "picks the moment", "ones measured"],
            ["saboteur", "Other deposits"],
        ),
        ("extra=rented&rented=5&premining=none", ["More rented work", "in secret"], ["rents a majority"]),
        (
            "by=cost&share=90&reward=0&rent=4",
            ["saboteur", "Other deposits", "costs less"],
            ["rents a majority", "picks the moment"],
        ),
        ("preset=another&every=75&stale=1", ["your count missed"], ["ones measured"]),
    ],
)
def test_what_is_left_out_follows_the_options(ask, query, listed, unlisted):
    said = ask(f"/?{query}")
    assert said["headline"].startswith("Wait for")
    assert [words for words in listed + unlisted if words in " ".join(said["leftOut"])] == listed


@pytest.mark.parametrize(
    ("query", "sentence"),
    [
        ("share=50", "An attacker with 50% wins at any depth. Waiting lowers the risk only below 49.91%."),
        ("extra=rented&rented=1e6", "a million confirmations are too few. Accept more risk, or assume less"),
        ("extra=burst&burst=5&lasts=1h", "above the attacker’s usual 10%"),
        ("method=me&order=4", "Type the order as an odd number"),
        ("by=amount&amount=5&loss=10", "You accept the loss of the whole amount"),
    ],
)
def test_an_odd_question_gets_a_sentence_that_fits_it(ask, query, sentence):
    assert sentence in ask(f"/?{query}")["text"]


@pytest.mark.parametrize(
    ("query", "sentence"),
    [
        ("stake=0.5&rent=4", "Wait for 1 confirmation. At that depth, a thief with 30% would not profit."),
        ("cap=0.1%25", "Your limit on the risk decides that"),
        ("cap=40%25", "Wait for 9 confirmations. Below that"),
        ("seen=12&elapsed=2h", "12 confirmations are enough. At that depth, a thief with 30% would not"),
        ("seen=8&elapsed=2h", "Wait for 1 more confirmation, 9 in all. Below that"),
        ("stake=1e12&share=90&rent=4", "None up to a million confirmations is known"),
    ],
)
def test_the_sentence_is_true_for_the_answer_at_hand(ask, query, sentence):
    assert sentence in ask(BY_COST.replace("?", f"?{query}&"))["text"]


def test_a_floor_under_the_risk_is_given_as_odds(ask, api):
    asked = {"preset": "dogecoin", "attacker_share": 0.3, "target_risk": 1e-6, "strategies": "all"}
    problem = api.post("/v1/confirmations", json=asked).json()
    assert problem["reason"] == "steered_floor"
    detail = ask("/?preset=dogecoin&share=30&target=1e-6&strategies=all")["detail"]
    assert "try “An attack would not pay”" in detail
    said = re.search(r"about 1 in ([\d.]*\d)", detail.replace(",", ""))[1]
    assert 0.9 <= float(said) * problem["least_risk"] <= 1
