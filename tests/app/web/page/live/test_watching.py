"""Payments and deposits on a real node: nothing is called safe too soon, or once that is out of date."""

import signal

import pytest
from playwright.sync_api import expect

from tests.support.browser import hold, tab, until
from tests.support.live_page import PHONE, assert_fits, banner, check_list, headline, watch_payment

pytestmark = pytest.mark.slow

UNKNOWN = "Not known. Release nothing for now."


@pytest.fixture
def page(browser, ltc):
    with tab(browser, ltc.server) as opened:
        yield opened


@pytest.fixture
def safe(node, ltc):
    txid = node.pay()
    node.mine(ltc.payment(txid)["k"])
    return txid


def watch_until_safe(page, txid):
    page.goto("/")
    watch_payment(page, txid, "1")
    expect(headline(page, "payment")).to_have_text("Safe.")


def test_a_payment_becomes_safe_and_is_reversed_by_keyboard_on_a_phone_under_a_prefix(browser, node, ltc):
    txid = node.pay(20)
    k = ltc.payment(txid, 20)["k"]
    with tab(browser, ltc.server, **PHONE) as page:
        requests = []
        page.on("request", lambda request: requests.append(request))
        page.goto("/shop/kdeep")
        expect(page.locator("#live-payment")).to_contain_text("does not check that a transaction pays you")
        page.get_by_role("link", name="Watch a payment").press("Enter")
        for text in (txid, "20"):
            page.keyboard.press("Tab")
            page.keyboard.type(text)
        page.keyboard.press("Enter")
        expect(banner(page, "payment")).to_contain_text("Not yet.It is not in a block yet.")

        block = node.mine(k - 1)[0]
        expect(banner(page, "payment")).to_contain_text(f"Not yet.It has {k - 1} of {k} confirmations.")
        node.mine()
        expect(headline(page, "payment")).to_have_text("Safe.")
        assert_fits(page)

        node.double_spend(txid, k)
        expect(banner(page, "payment")).to_contain_text(f"Reversed.It had {k} confirmations")
        expect(banner(page, "payment")).to_contain_text("spent to someone else")
        page.keyboard.press("Enter")
        expect(headline(page, "payment")).to_have_text("Reversed.")
        polls = [each.post_data_json for each in requests if each.url.endswith("/payment")]
        assert polls[-1]["block_hash"] == block
        assert all(each.url.startswith(f"{ltc.server.url}/shop/kdeep") for each in requests)


def test_a_payment_that_loses_one_block_is_no_longer_safe(page, node, safe):
    watch_until_safe(page, safe)
    node.undo()
    expect(headline(page, "payment")).to_have_text("No longer safe.")
    expect(banner(page, "payment")).to_contain_text("lost confirmations earlier")


def test_a_node_that_stops_takes_every_verdict_with_it_until_it_is_back(page, node, ltc, safe):
    watch_until_safe(page, safe)
    node.mine(10)
    check_list(page, f"id,amount,txid\na,1,{safe}")
    expect(headline(page, "deposits")).to_have_text("Credit 1 deposit now.")
    node.stop()
    try:
        expect(headline(page, "payment")).to_have_text(UNKNOWN)
        expect(banner(page, "payment").get_by_role("button", name="Try again")).to_be_visible()
        expect(headline(page, "deposits")).to_contain_text("Not known.")
        expect(page.locator("#deposit-verdicts")).to_be_hidden()
        expect(headline(page, "chains")).to_have_text("The node cannot be reached.")
        expect(banner(page, "chains")).to_contain_text("Node 1")
        expect(page.locator(".pools")).to_be_hidden()
    finally:
        node.start()
    expect(headline(page, "payment")).to_have_text("Safe.")
    expect(page.locator("#deposit-verdicts")).to_be_visible()
    expect(headline(page, "chains")).to_have_text("The node is answering.")


def test_safe_goes_when_the_service_falls_silent(page, ltc, safe):
    watch_until_safe(page, safe)
    ltc.server.process.send_signal(signal.SIGSTOP)
    try:
        expect(headline(page, "payment")).to_have_text(UNKNOWN, timeout=13_000)
    finally:
        ltc.server.process.send_signal(signal.SIGCONT)
    expect(headline(page, "payment")).to_have_text("Safe.")


def test_an_answer_from_before_the_computer_slept_is_not_shown(page, safe):
    watch_until_safe(page, safe)
    held = hold(page, "**/payment")
    page.keyboard.press("Enter")
    until(page, lambda: held)
    old = held[-1].fetch()
    page.clock.set_system_time(page.evaluate("Date.now()") / 1000 + 3600)
    held.pop().fulfill(response=old)
    expect(headline(page, "payment")).to_have_text(UNKNOWN)


def test_a_verdict_goes_with_an_edit_and_each_field_has_its_message(page, safe):
    watch_until_safe(page, safe)
    page.get_by_label("Coins paid").press("0")
    expect(headline(page, "payment")).to_have_text("Not watching.")

    watch_payment(page, "abc", "1,234")
    expect(page.get_by_label("Transaction id")).to_be_focused()
    expect(page.locator("#payment-txid-read")).to_contain_text("64 characters")
    expect(page.locator("#payment-amount-read")).to_contain_text("could be 1234 or 1.234")

    watch_payment(page, "ab" * 32, "1")
    expect(banner(page, "payment")).to_contain_text("On hold.The node does not know this transaction.")


def test_deposits_by_txid_are_kept_current(page, node, ltc):
    first, second = node.pay(), node.pay()
    (block,) = node.mine()
    page.goto("/")
    expect(page.locator(".pools")).to_be_visible()
    check_list(page, f"id,amount,txid,credited_at_k\na,1,{first},1")
    expect(page.locator("#deposit-list-read")).to_contain_text("Row 2: a credited deposit needs the hash")

    check_list(page, f"id,amount,txid,credited_at_k,block_hash\na,1,{first},1,{block}\nb,100,{second},,")
    rows = page.locator("#deposit-verdicts tbody strong")
    expect(rows).to_have_text(["Credited already", "Wait"])
    node.double_spend(first, 1)
    expect(rows).to_have_text(["Reversed", "Wait"])
    expect(headline(page, "deposits")).to_have_text("1 deposit reversed. Credit nothing now.")
    expect(banner(page, "deposits")).to_contain_text("lost confirmations while this page watched")
