"""Payments and deposits on a real node: nothing is called safe too soon, or once that is out of date."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import (
    PHONE,
    Tab,
    assert_all_under,
    assert_fits,
    copied,
    hold,
    show_view,
    until,
    visit,
)
from tests.support.live_page import banner, check_list, expect_next, headline, watch_payment

pytestmark = pytest.mark.slow

UNKNOWN = "Not known. Release nothing for now."


@pytest.fixture
def safe(node, ltc):
    txid = node.pay()
    node.mine(ltc.payment(txid)["k"])
    return txid


def watch_until_safe(page, ltc, txid):
    visit(page, f"{ltc.server.url}/?view=payment&txid={txid}&coins=1&watch=1")
    expect(headline(page, "payment")).to_have_text("Safe.")


def test_a_payment_becomes_safe_and_its_reversal_outlasts_back_and_a_reload(page, node, ltc):
    txid = node.pay(20)
    k = ltc.payment(txid, 20)["k"]
    page.set_viewport_size(PHONE)
    page.goto(f"{ltc.server.url}/shop/kdeep")
    page.get_by_role("link", name="Watch a payment").press("Enter")
    expect(page.locator("#chain")).to_have_value("ltc")
    for text in (txid, "20"):
        page.keyboard.press("Tab")
        page.keyboard.insert_text(text)
    page.keyboard.press("Enter")
    expect(banner(page, "payment")).to_contain_text("Not yet. It is not in a block yet.")
    expect(banner(page, "payment")).to_contain_text("does not check that this transaction pays you")

    block = node.mine(k - 1)[0]
    expect_next(banner(page, "payment"), f"Not yet. It has {k - 1} of {k} confirmations.")
    node.mine()
    # Only here is the page left to ask by itself.
    expect(headline(page, "payment")).to_have_text("Safe.")
    assert_fits(page)

    page.go_back()
    expect(page.locator("#advice")).to_be_visible()
    rival = node.double_spend(txid, k)
    expect_next(page.locator("#payment-watched:visible"), "Watched payment: Reversed.")
    with page.expect_request("**/payment") as asked:
        page.reload()
    page.click("#payment-watched")
    assert asked.value.post_data_json["block_hash"] == block
    expect(banner(page, "payment")).to_contain_text(f"Reversed. It had {k} confirmations")
    expect(banner(page, "payment")).to_contain_text(f"Another transaction, {rival}, has spent its coins")
    assert_all_under(page, f"{ltc.server.url}/shop/kdeep/")


def test_the_address_is_checked_and_a_fee_bump_is_shown_and_can_be_followed(page, node, ltc):
    txid = node.pay(2)
    visit(page, f"{ltc.server.url}/?view=payment")
    page.get_by_label("Your address").fill(node.payee[:-1])
    watch_payment(page, txid, "2.00000001")
    expect(page.get_by_label("Your address")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("Your address").fill(node.payee)
    page.keyboard.press("Enter")
    expect(banner(page, "payment")).to_contain_text("On hold. It pays only 2")
    watch_payment(page, txid, "2")
    expect(banner(page, "payment")).to_contain_text("Not yet.")

    bumped = node.bump(txid)
    node.mine()
    expect_next(banner(page, "payment"), f"Replaced. Another transaction, {bumped}")
    page.get_by_role("link", name="Watch the transaction that replaced it").click()
    expect(page.locator("#txid")).to_have_value(bumped)
    expect(banner(page, "payment")).to_contain_text("Not yet. It has 1 of")
    expect(banner(page, "payment")).to_contain_text("to your address")
    watch_payment(page, bumped, "3")
    expect(banner(page, "payment")).to_contain_text("On hold. It pays only 2")


def test_a_verdict_goes_with_a_lost_block_and_with_an_edit(page, node, ltc, safe):
    watch_until_safe(page, ltc, safe)
    node.undo()
    expect_next(headline(page, "payment"), "No longer safe.")
    page.get_by_label("Coins paid").press("0")
    expect(headline(page, "payment")).to_have_text("Not watching.")
    page.go_back()
    expect(banner(page, "payment")).to_contain_text("lost confirmations earlier")

    watch_payment(page, "abc", "1,234")
    expect(page.get_by_label("Transaction id")).to_be_focused()
    expect(page.locator("#txid-read")).to_contain_text("64 characters")
    expect(page.locator("#coins-read")).to_contain_text("could be 1234 or 1.234")
    watch_payment(page, "ab" * 32, "1")
    expect(banner(page, "payment")).to_contain_text("On hold. The node does not know this transaction.")


def test_a_node_that_stops_takes_every_verdict_with_it_until_it_is_back(page, node, ltc, safe):
    watch_until_safe(page, ltc, safe)
    node.mine(10)
    show_view(page, "Deposits")
    page.select_option("#on", "followed:ltc")
    check_list(page, f"id,amount,txid\na,1,{safe}")
    expect_next(headline(page, "deposits"), "Credit 1 deposit now.")
    node.stop()
    try:
        expect_next(headline(page, "deposits"), "Not known.")
        expect(page.locator("#verdicts")).to_be_hidden()
        expect(banner(page, "deposits").get_by_role("button", name="Try again")).to_be_visible()
        expect_next(page.locator("#payment-watched:visible"), UNKNOWN)
        show_view(page, "Your chains")
        expect_next(headline(page, "chains"), "The node cannot be reached.")
        expect(banner(page, "chains")).to_contain_text("Node 1")
        expect(page.locator(".pools")).to_be_hidden()
    finally:
        node.start()
    expect_next(headline(page, "chains"), "The node is answering.")
    expect_next(headline(page, "payment"), "Safe.")
    show_view(page, "Deposits")
    expect_next(headline(page, "deposits"), "Credit 1 deposit now.")
    expect(page.locator("#verdicts")).to_be_visible()


def test_safe_goes_when_the_service_falls_silent_and_an_answer_from_before_a_sleep_is_not_shown(
    browser, ltc, safe
):
    with Tab(browser, ltc.server) as tab:
        page = tab.page
        page.clock.install(time=0)
        page.clock.pause_at(1)
        watch_until_safe(page, ltc, safe)
        held = hold(page, "**/payment")
        page.clock.run_for(9_000)
        until(page, lambda: held)
        expect(headline(page, "payment")).to_have_text("Safe.")
        page.clock.run_for(2_000)
        expect(headline(page, "payment")).to_have_text(UNKNOWN)
        held.pop().continue_()
        expect(headline(page, "payment")).to_have_text("Safe.")

        page.press("#coins", "Enter")
        until(page, lambda: held)
        old = held[-1].fetch()
        page.clock.set_system_time(3600)
        held.pop().fulfill(response=old)
        expect(headline(page, "payment")).to_have_text(UNKNOWN)


@pytest.mark.parametrize("tabs", [1, pytest.param(8, marks=pytest.mark.long)])
def test_watching_tabs_leave_the_browsers_six_connections_free(page, ltc, safe, tabs):
    others = [page.context.new_page() for _ in range(tabs - 1)]
    try:
        for each in page, *others:
            each.home = page.home
            watch_until_safe(each, ltc, safe)
            with each.expect_request("**/payment") as later:
                each.evaluate("dispatchEvent(new Event('visibilitychange'))")
            # The service holds a request open only for `after`.
            assert "after" not in later.value.post_data_json
    finally:
        for each in others:
            each.close()


def test_deposits_by_txid_are_kept_current_and_their_copy_knows_their_blocks(page, node, ltc):
    node.mine(3)
    first, second = node.pay(), node.pay()
    (block,) = node.mine()
    visit(page, f"{ltc.server.url}/?view=deposits&on=litecoin")
    check_list(page, f"id,amount,txid,credited_at_k\na,1,{first},1")
    expect(page.locator("#deposits-view")).to_contain_text("row 2")
    expect(page.locator("#verdicts")).to_be_hidden()

    check_list(page, f"id,amount,txid,credited_at_k,block_hash\na,1,{first},1,{block}\nb,100,{second},,")
    rows = page.locator("#verdict-table strong")
    expect(rows).to_have_text(["Credited already", "Wait"])
    node.double_spend(first, 1)
    expect_next(headline(page, "deposits"), "1 deposit reversed. Credit nothing now.")
    expect(rows).to_have_text(["Reversed", "Wait"])
    page.reload()
    expect(banner(page, "deposits")).to_contain_text("lost confirmations while this page watched")

    copy = copied(page, "#copy-verdicts-csv")
    assert block in copy
    check_list(page, copy)
    expect(headline(page, "deposits")).to_have_text("1 deposit reversed. Credit nothing now.")

    show_view(page, "Replay")
    page.select_option("#on", "monero")
    expect(page.locator("#deposits-watched:visible")).to_have_text("Watched deposits: Out of date.")
