"""The first screen."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import answer, settled, show_view, visit

pytestmark = pytest.mark.slow


def expect_advice(page, api, **request):
    reply = api.post("/v1/advice", json=request).json()
    expect(page.locator("#advice .notes")).to_contain_text(reply["because"])
    expect(page.locator("#advice .headline")).to_contain_text(f"Wait for {reply['k']} confirmation")
    expect(page.locator("#advice .warnings li")).to_have_count(len(reply["warnings"]))
    return reply["k"]


def test_it_asks_for_a_chain_and_an_amount_and_the_calculator_gives_the_same_depth(page, api):
    page.goto("/")
    expect_advice(page, api, preset="BTC", amount=1)
    shown = page.locator("input:visible, select:visible").evaluate_all(
        "all => all.map(c => c.labels[0].textContent)"
    )
    assert shown == ["Chain", "Amount", "In"]

    page.fill("#pay", "25")
    page.select_option("#advice-preset", "litecoin")
    assert expect_advice(page, api, preset="LTC", amount=25) == 14  # One more than its reorg on record.
    expect(page.locator("#advice")).to_contain_text("Carried over: the amount (25).")
    expect(page.locator("#advice-chain-notes")).to_contain_text("fault in validation")

    page.get_by_role("link", name="type the confirmations that it has").click()
    expect(answer(page)).to_contain_text("Wait for 14 confirmations.")
    page.fill("#seen", "4")
    expect(answer(page)).to_contain_text("Wait for 10 more confirmations, 14 in all.")
    show_view(page, "Advice")
    expect_advice(page, api, preset="LTC", amount=25)


def test_an_amount_in_dollars_needs_the_price_of_this_chains_coin(page, api):
    visit(page, "/?view=advice&preset=DOGE&pay=40000")
    page.select_option("#in", "USD")
    expect(page.locator("#advice")).to_contain_text("Type the price of one coin")
    expect(page.locator("#advice-next")).to_be_hidden()
    page.get_by_label("Price of one DOGE, USD").fill("0.15")
    k = expect_advice(page, api, preset="DOGE", amount=40_000, price=0.15)
    settled(page)
    page.get_by_role("link", name="open this in the calculator").click()
    expect(answer(page)).to_contain_text(f"Wait for {k} confirmations.")
    expect(page.locator("#reward-read")).to_have_text("Read as 1500 USD")

    page.go_back()
    page.select_option("#advice-preset", "bitcoin")
    expect(page.locator("#advice")).to_contain_text("another chain or unit: the coin’s price (0.15).")
    expect(page.locator("#advice .headline")).to_have_text("Fill in the question.")
