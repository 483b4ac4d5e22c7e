"""Addresses: those that the page writes, and those that people saved from the last release."""

import json
from urllib.parse import quote, urlencode

import pytest
from playwright.sync_api import expect

from tests.support.browser import MARKUP, answer, expect_depth, run_copied_command, shown_request, tab
from tests.support.processes import Server

pytestmark = pytest.mark.slow

# The last release wrote all of these, in every address.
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
def test_a_link_from_the_last_release_asks_what_it_did(page, fields, meaning):
    page.goto(f"/?{urlencode(RELEASED | fields)}")
    assert shown_request(page) == ASKED | meaning


def test_a_link_with_a_profile_is_answered_for_it_even_in_the_same_tab(page, api):
    for profile in FIXED, FIXED | {"delay_s": 20}, {"kind": "zero", "block_interval_s": 60}:
        page.goto(f"/?{urlencode(RELEASED | {'preset': 'own'})}#{quote(json.dumps(profile))}")
        expect_depth(page, api, profile=profile, attacker_share=0.1, target_risk=0.001)
    expect(page.locator("#interval")).to_have_value("60")


def test_the_address_holds_every_input(page):
    typed = {"every": "75", "stale": "0.4", "stake": "25,000", "reward": "40", "rent": "50", "cap": "1%"}
    typed |= {"burst": "30", "lasts": "5 min", "seen": "2", "elapsed": "3 min", "top": "30000"}
    page.goto("/?preset=another&by=cost&extra=burst&currency=EUR")
    for field, text in typed.items():
        page.fill(f"#{field}", text)
    page.wait_for_url("**top=30000**")
    before = page.locator("#answer").inner_text(), shown_request(page)
    page.reload()
    assert shown_request(page) == before[1]
    assert page.locator("#answer").inner_text() == before[0]
    expect(page.locator("#top")).to_have_value("30000")


def test_a_doubt_is_still_a_doubt_after_a_reload(page):
    page.goto("/?by=amount")
    page.fill("#amount", "1,234")
    page.wait_for_url("**amount=1%2C234**")
    page.reload()
    expect(answer(page)).to_contain_text("could be 1234 or 1.234")


def test_text_from_the_address_stays_text(page):
    page.goto(f"/?preset={quote(MARKUP)}")
    expect(answer(page)).to_contain_text("No preset has this name")
    expect(page.locator("#preset option:checked")).to_have_text(MARKUP)
    expect(page.locator("main img")).to_have_count(0)

    page.goto(f"/?by=cost&reward=3&currency={quote(MARKUP)}")
    for place in "#notes", "#amount-name", "#tier-amounts":
        expect(page.locator(place)).to_contain_text(MARKUP)
    expect(page.locator("main img")).to_have_count(0)


def test_it_works_under_a_path_prefix(browser):
    with Server(root_path="/shop/kdeep") as server, tab(browser, server) as page:
        paths = []
        page.on("request", lambda request: paths.append(request.url.removeprefix(server.url)))
        page.goto("/shop/kdeep?by=cost&reward=3")
        expect(page.locator("#tier-rows [aria-current]")).to_be_visible()
        page.set_input_files("#file", {"name": "a.txt", "mimeType": "text/plain", "buffer": b"1\n2\n3\n"})
        expect(page.locator("#download")).to_be_visible()
        page.fill("#stake", "100")
        page.fill("#reward", "3")
        expect(page.locator("#curl")).to_contain_text('"steps"')
        expect(page.locator("#curl")).to_contain_text("/shop/kdeep/v1/confirmations")
        expect(answer(page)).to_contain_text(f"Wait for {run_copied_command(page)['k']} confirmations")
        assert [path for path in paths if not path.startswith("/shop/kdeep")] == []
