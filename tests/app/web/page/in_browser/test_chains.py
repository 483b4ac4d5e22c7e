"""The cards of followed chains, and the page when it follows none or needs a key."""

from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from tests.support.browser import MARKUP, PHONE, answer, assert_fits, follow, show_view
from tests.support.chains import bitcoin, following
from tests.support.live_page import banner, check_list, expect_next, headline, watch_payment
from tests.support.stand_in import POOLS, StandIn

pytestmark = pytest.mark.slow


@contextmanager
def followed(tab, node, **settings):
    """The page leaves the service before that stops."""
    with following({"btc": bitcoin(node)}, **settings) as (chain,):
        tab.allow(chain.server)
        try:
            yield chain
        finally:
            tab.page.goto("about:blank")


def test_with_no_chain_it_says_how_to_follow_one_and_asks_once(page):
    page.goto("/#live-payment")
    expect(page.locator("#payment-view")).to_contain_text("kdeep serve --config")
    show_view(page, "Your chains")
    expect(page.locator("#chains-view")).to_contain_text("kdeep serve --config")
    show_view(page, "Deposits")
    expect(page.locator("#on")).to_contain_text("Litecoin")
    paths = page.evaluate("performance.getEntriesByType('resource').map(({ name }) => name.split('/v1/')[1])")
    assert sorted(filter(None, paths)) == ["chains", "presets"]


def test_a_card_is_kept_current_and_its_floor_holds_for_a_list_and_in_the_calculator(page, tab):
    with StandIn(transactions=2) as node, followed(tab, node) as chain:
        page.goto(f"{chain.server.url}/?view=chains")
        share = f"{round(100 * chain.report()['attacker_share'])}%"
        expect(banner(page, "chains")).to_contain_text(f"{share} of the mining power. The largest pool")
        expect(page.locator(".pools tbody th").first).to_contain_text(POOLS[0])

        node.reorg(5)
        expect_next(page.locator(".chain dl"), "nothing is safe with 5 confirmations or fewer")
        expect(page.locator(".chain dl")).to_contain_text(
            "6 confirmations, whatever the amount. That is one more than"
        )
        expect(page.locator(".chain dl")).to_contain_text("At most 100 may stand credited")
        limits = [f"{row['k']}{row['limit']:g}" for row in chain.report()["limits"]]
        expect(page.locator(".limits tbody tr")).to_have_text(limits)

        page.get_by_role("link", name="Use btc in the calculator").click()
        expect(page.locator("#preset")).to_have_value("bitcoin")
        expect(page.locator("#share")).to_have_value(share)
        expect(page.locator("#least")).to_have_value("6")
        page.fill("#stake", "80")
        expect(answer(page)).to_contain_text(f"Wait for {chain.payment(node.pay(), 80)['k']} confirmations")

        for choice in "followed:btc", "bitcoin":
            follow(page, f"/?view=deposits&on={choice}&attacker=10&earns=3.125&most=100")
            check_list(page, "id,amount,confirmations\na,0.1,3\nb,0.1,6")
            expect(headline(page, "deposits")).to_have_text("Credit 1 deposit now.")
            expect(page.locator("#verdict-table strong")).to_have_text(["Wait", "Credit now"])


def test_a_service_with_a_key_and_a_majority_pool_with_a_hostile_name(page, tab):
    def rename(route):
        response = route.fetch()
        report = response.json()
        for pool in report.get("pools") or []:
            pool["name"] = f"\u202e{MARKUP}{'W' * 500}"
        route.fulfill(response=response, json=report)

    with (
        StandIn(transactions=2, pools=["Alder"] * 3 + ["Birch"]) as node,
        followed(tab, node, wait=False, api_keys="open-sesame") as chain,
    ):
        page.set_viewport_size(PHONE)
        page.route("**/v1/chains/btc", rename)
        page.goto(f"{chain.server.url}/?share=20&by=amount&amount=1000")
        expect(answer(page)).to_contain_text("needs an API key")
        expect(page.locator("#amount-read")).to_have_text("Read as 1000")
        expect(page.locator("#target")).to_be_hidden()
        for view in "Watch a payment", "Your chains", "Deposits":
            show_view(page, view)
            if view == "Deposits":
                check_list(page, f"id,amount,txid\na,1,{'ab' * 32}")
            expect(page.locator(".view:visible")).to_contain_text("needs an API key")
            expect(page.locator(".view:visible")).not_to_contain_text("no chain")

        show_view(page, "Calculator")
        for key, outcome in ("wrong", "was refused"), ("open-sesame", "Wait for 13 confirmations"):
            page.get_by_label("API key").fill(key)
            page.press("#key", "Enter")
            expect(answer(page)).to_contain_text(outcome)
        expect(page.locator("#token-hint:visible")).to_contain_text("export KDEEP_TOKEN=")
        assert "sesame" not in page.url + page.content()
        show_view(page, "Deposits")
        expect(page.locator("#deposits-view")).not_to_contain_text("API key")

        show_view(page, "Your chains")
        expect_next(headline(page, "chains"), "No payment is safe just now.")
        expect(page.locator(".pools tbody th").first).to_contain_text(f"\ufffd{MARKUP}")
        expect(page.locator("main img")).to_have_count(0)
        assert_fits(page)

        show_view(page, "Watch a payment")
        watch_payment(page, node.txid(node.height - 50), "1")
        expect(banner(page, "payment")).to_contain_text("On hold. Waiting cannot make it safe")
