"""Each field's message stands beside it, in the page's own words."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import answer, shown_request

pytestmark = pytest.mark.slow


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
def test_a_field_that_cannot_be_used_says_why(page, query, field, sentence):
    page.goto(f"/?{query}")
    expect(answer(page)).to_contain_text(sentence)
    expect(page.locator(f"#{field}-read:visible")).to_contain_text(sentence)
    expect(page.locator(f"#{field}")).to_have_attribute("aria-invalid", "true")
    assert "_" not in answer(page).inner_text()


def test_an_unknown_tab_in_a_link_is_not_answered_even_after_a_reload(page):
    page.goto("/?by=loss")
    expect(answer(page)).to_contain_text("Choose what “safe enough” means")
    page.fill("#share", "20")
    page.wait_for_url("**share=20**")
    page.reload()
    expect(page.locator("#goal-read")).to_contain_text("Choose what “safe enough” means")
    page.get_by_label("An acceptable loss").check()
    assert shown_request(page)["max_expected_loss"] == 1


def test_no_confirmation_yet_is_a_new_payment_and_says_to_ask_again(page):
    page.goto("/?seen=0&elapsed=20min")
    expect(answer(page)).to_contain_text("Wait for 6 confirmations.")
    expect(page.locator("#notes")).to_contain_text("ask again with the count and the time")
    expect(page.locator("#elapsed-read")).to_contain_text("Not used until")
