"""Addresses: those that the page writes, and those that people saved from the last release."""

import json
from urllib.parse import quote, urlencode

import pytest
from playwright.sync_api import expect

from tests.support.browser import (
    CALCULATOR,
    MARKUP,
    answer,
    assert_all_under,
    expect_depth,
    follow,
    reopen,
    run_copied_command,
    settled,
    shown_request,
    visit,
)

pytestmark = pytest.mark.slow

FIXED = {"kind": "fixed", "block_interval_s": 60, "delay_s": 5}


def test_a_link_with_a_profile_is_answered_for_it_even_in_the_same_tab(page, api):
    for profile in FIXED, FIXED | {"delay_s": 20}, {"kind": "zero", "block_interval_s": 60}:
        page.goto(f"/?{urlencode({'preset': 'own', 'share': 10})}#{quote(json.dumps(profile))}")
        expect_depth(page, api, profile=profile, attacker_share=0.1, target_risk=0.001)
    expect(page.locator("#every")).to_have_value("60")


def test_the_address_holds_every_input(page):
    typed = {"every": "75", "stale": "0.4", "stake": "25,000", "reward": "40", "rent": "50", "cap": "1%"}
    typed |= {"burst": "30", "lasts": "5 min", "seen": "2", "elapsed": "3 min", "top": "30000"}
    visit(page, "/?preset=another&by=cost&extra=burst&currency=EUR&seen=0")
    for field, text in typed.items():
        page.fill(f"#{field}", text)
    page.wait_for_url("**top=30000**")
    settled(page)
    before = page.locator("#answer").inner_text(), shown_request(page)
    reopen(page)
    assert shown_request(page) == before[1]
    assert page.locator("#answer").inner_text() == before[0]
    expect(page.locator("#top")).to_have_value("30000")


def test_a_doubt_is_still_a_doubt_after_a_reload(page):
    visit(page, "/?by=amount")
    page.fill("#amount", "1,234")
    page.wait_for_url("**amount=1%2C234**")
    reopen(page)
    expect(answer(page)).to_contain_text("could be 1234 or 1.234")


def test_text_from_the_address_stays_text(page):
    visit(page, f"/?preset={quote(MARKUP)}")
    expect(answer(page)).to_contain_text("No preset has this name")
    expect(page.locator("#preset option:checked")).to_have_text(MARKUP)
    expect(page.locator("main img")).to_have_count(0)

    follow(page, f"/?by=cost&reward=3&currency={quote(MARKUP)}")
    for place in "#answer .notes", "#amount-name", "#tier-amounts":
        expect(page.locator(place)).to_contain_text(MARKUP)
    expect(page.locator("main img")).to_have_count(0)


def test_back_returns_to_the_previous_question_and_view(page):
    visit(page, CALCULATOR)
    page.locator("#share").fill("20")
    expect(answer(page)).to_contain_text("Wait for 13")
    page.select_option("#preset", "litecoin")
    page.get_by_role("link", name="Deposits").click()
    page.go_back()
    expect(page.locator("#preset:visible")).to_have_value("litecoin")
    page.go_back()
    expect(answer(page)).to_contain_text("Wait for 13")
    page.go_back()
    expect(answer(page)).to_contain_text("Wait for 6")
    page.go_forward()
    expect(page.locator("#share")).to_have_value("20")


def test_it_works_under_a_path_prefix(page, ltc):
    page.goto(f"{ltc.server.url}/shop/kdeep?by=cost&reward=3")
    expect(page.locator("#tier-rows [aria-current]")).to_be_visible()
    page.set_input_files("#file", {"name": "a.txt", "mimeType": "text/plain", "buffer": b"1\n2\n3\n"})
    expect(page.locator("#curl")).to_contain_text('"steps"')
    expect(page.locator("#curl")).to_contain_text("/shop/kdeep/v1/confirmations")
    expect(answer(page)).to_contain_text(f"Wait for {run_copied_command(page)['k']} confirmations")
    assert_all_under(page, f"{ltc.server.url}/shop/kdeep/")


def test_an_unknown_tab_in_a_link_is_not_answered_even_after_a_reload(page):
    visit(page, "/?by=loss")
    expect(answer(page)).to_contain_text("Choose what “safe enough” means")
    page.fill("#share", "20")
    page.wait_for_url("**share=20**")
    reopen(page)
    expect(page.locator("#goal-read")).to_contain_text("Choose what “safe enough” means")
    page.get_by_label("An acceptable loss").check()
    assert shown_request(page)["max_expected_loss"] == 1
