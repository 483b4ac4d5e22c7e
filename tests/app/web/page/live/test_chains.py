"""The cards of followed chains, and the page when it follows none."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import MARKUP, answer, settled, tab
from tests.support.chains import bitcoin, following
from tests.support.live_page import PHONE, assert_fits, banner, headline, watch_payment
from tests.support.stand_in import POOLS, StandIn

pytestmark = pytest.mark.slow


def test_with_no_chain_it_says_how_to_follow_one_and_asks_once(page):
    paths = []
    page.on("request", lambda request: paths.append(request.url.partition("/v1/")[2]))
    page.goto("/")
    expect(page.locator("#live-payment")).to_contain_text("kdeep serve --config")
    settled(page)
    assert (paths.count("chains"), paths.count("presets"), paths.count("deposits")) == (1, 1, 0)


def test_a_card_is_kept_current_and_fills_in_the_calculator(browser):
    with StandIn() as node, following({"btc": bitcoin(node)}) as (chain,), tab(browser, chain.server) as page:
        page.goto("/?preset=litecoin")
        share = f"{round(100 * chain.report()['attacker_share'])}%"
        expect(banner(page, "chains")).to_contain_text(f"{share} of the mining power. The largest pool")
        expect(page.locator(".pools tbody th").first).to_contain_text(POOLS[0])

        node.reorg(2)
        expect(page.locator(".chain dl")).to_contain_text("nothing is safe with 2 confirmations or fewer")
        page.get_by_role("button", name="Use btc in the calculator").click()
        expect(page.locator("#preset")).to_have_value("bitcoin")
        expect(page.locator("#share")).to_have_value(share)
        expect(page.locator("#least")).to_have_value("3")
        page.fill("#stake", "80")
        k = chain.payment(node.pay(), 80)["k"]
        expect(answer(page)).to_contain_text(f"Wait for {k} confirmations")


def test_a_majority_pool_with_a_hostile_name_and_a_service_with_a_key(browser):
    with (
        StandIn(pools=["Alder"] * 3 + ["Birch"]) as node,
        following({"btc": bitcoin(node)}, wait=False, api_keys="k" * 32) as (chain,),
        tab(browser, chain.server, **PHONE) as page,
    ):

        def rename(route):
            response = route.fetch()
            report = response.json()
            for pool in report.get("pools") or []:
                pool["name"] = f"\u202e{MARKUP}{'W' * 500}"
            route.fulfill(response=response, json=report)

        page.route("**/v1/chains/btc", rename)
        page.goto("/")
        expect(banner(page, "payment")).to_contain_text("Enter your key")
        page.fill("#key", "k" * 32)
        page.keyboard.press("Enter")
        expect(headline(page, "chains")).to_have_text("No payment is safe just now.")
        expect(page.locator(".pools tbody th").first).to_contain_text(f"\ufffd{MARKUP}")
        expect(page.locator("#live img")).to_have_count(0)
        assert_fits(page)

        watch_payment(page, node.txid(node.height - 50), "1")
        expect(banner(page, "payment")).to_contain_text("On hold.Waiting cannot make it safe")
        page.unroute_all(behavior="ignoreErrors")
