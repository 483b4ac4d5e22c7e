"""A sum never keeps its number while its unit or its chain changes."""

import json

import pytest
from playwright.sync_api import expect

from tests.support.browser import BY_COST, answer, expect_depth, expect_values, upload, visit

pytestmark = pytest.mark.slow

FIXED = {"kind": "fixed", "block_interval_s": 60, "delay_s": 2}


def test_a_subsidy_in_coins_does_not_become_dollars_and_comes_back_with_its_unit(page, api):
    visit(page, "/?preset=dogecoin&share=30&by=cost")
    page.click("#use-subsidy")
    page.select_option("#currency", "USD")
    page.fill("#stake", "250000")
    expect(answer(page)).to_contain_text("Type the block reward in USD")
    expect(page.locator("#answer .notes")).to_contain_text("another chain or unit: the block reward (10000).")
    page.fill("#reward", "1500")
    reply = expect_depth(page, api, preset="dogecoin", attacker_share=0.3, amount=250_000, block_reward=1500)
    assert reply["k"] == 16
    page.select_option("#currency", "EUR")
    expect_values(page, stake="", reward="")
    page.select_option("#currency", "coin")
    expect_values(page, stake="100", reward="10000")


def test_another_chain_or_file_takes_away_what_was_typed_for_the_last(page):
    visit(page, f"{BY_COST}&rent=4&top=900&growth=1")
    expect(answer(page)).to_contain_text("Wait for")
    page.select_option("#preset", "litecoin")
    expect_values(page, stake="", reward="", rent="", top="", growth="")

    # An amount in dollars is the same on every chain, and a block's price is not.
    page.select_option("#currency", "USD")
    page.fill("#stake", "500")
    page.fill("#reward", "20")
    upload(page, "other-chain.json", json.dumps(FIXED))
    expect(page.locator("#answer .notes")).to_contain_text("the block reward (20)")
    expect_values(page, stake="500", reward="")
