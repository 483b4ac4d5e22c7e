"""A sum never keeps its number while its unit or its chain changes."""

import json

import pytest
from playwright.sync_api import expect

from tests.support.browser import BY_COST, answer, expect_depth, expect_values, shown_request, upload

pytestmark = pytest.mark.slow

FIXED = {"kind": "fixed", "block_interval_s": 60, "delay_s": 2}
FILL = "detail => document.dispatchEvent(new CustomEvent('kdeep:fill', {detail}))"


def test_a_subsidy_in_coins_does_not_become_dollars_and_comes_back_with_its_unit(page, api):
    page.goto("/?preset=dogecoin&share=30&by=cost")
    page.click("#use-subsidy")
    page.select_option("#currency", "USD")
    page.fill("#stake", "250000")
    expect(answer(page)).to_contain_text("Type the block reward in USD")
    expect(page.locator("#cleared")).to_be_visible()
    page.fill("#reward", "1500")
    reply = expect_depth(page, api, preset="dogecoin", attacker_share=0.3, amount=250_000, block_reward=1500)
    assert reply["k"] == 16
    page.select_option("#currency", "EUR")
    expect_values(page, stake="", reward="")
    page.select_option("#currency", "coin")
    expect_values(page, stake="100", reward="10000")


def test_another_chain_or_file_takes_away_what_was_typed_for_the_last(page):
    page.goto(f"{BY_COST}&rent=4&top=900&growth=1")
    expect(answer(page)).to_contain_text("Wait for")
    page.select_option("#preset", "litecoin")
    expect_values(page, stake="", reward="", rent="", top="", growth="")

    # An amount in dollars is the same on every chain, and a block's price is not.
    page.select_option("#currency", "USD")
    page.fill("#stake", "500")
    for name in "one.json", "another.json":
        page.fill("#reward", "20")
        upload(page, name, json.dumps(FIXED))
        expect(page.locator("#file-read")).to_contain_text(name)
        expect_values(page, stake="500", reward="")


def test_another_section_can_fill_in_the_question(page):
    page.goto("/?by=cost&currency=USD&stake=9000&reward=50&rent=60&seen=2&elapsed=20min")
    expect(answer(page)).to_contain_text("more confirmation")
    given = {"profile": FIXED, "attacker_share": 0.005, "block_reward": 2, "block_cost": 2.5, "min_k": 12}
    given |= {"difficulty_growth": 1.01, "difficulty_lag": 3}
    always = {"amount": 100, "premining": "steady_state", "strategies": "all"}
    page.evaluate(FILL, given)
    expect(answer(page)).to_contain_text("Wait for 12 confirmations. Your floor decides that")
    assert shown_request(page) == given | always

    given = {"preset": "litecoin", "attacker_share": 0.2, "block_reward": 6.25}
    page.evaluate(FILL, given)
    expect(answer(page)).to_contain_text("a thief with 20%")
    assert shown_request(page) == given | always

    given |= {"attacker_share": 0.25, "target_risk": 0.0001, "premining": "random_arrival"}
    page.evaluate(FILL, given)
    expect(answer(page)).to_contain_text("25%")
    assert shown_request(page) == always | given
