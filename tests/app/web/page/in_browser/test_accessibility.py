"""axe finds nothing in any view, in its main states and both themes."""

import pytest
from playwright.sync_api import expect

from tests.support.axe import install_axe, violations
from tests.support.browser import BY_COST, PHONE, follow, settled, show_view, upload
from tests.support.live_page import check_list, expect_next, headline, try_example, watch_payment

pytestmark = [pytest.mark.slow, pytest.mark.installs]


@pytest.fixture(scope="module")
def axe(tmp_path_factory):
    return install_axe(tmp_path_factory.mktemp("axe"))


def test_the_views_with_no_chain_followed(page, axe):
    page.goto("/?view=advice&preset=LTC&pay=1&in=USD&price=80")
    expect(page.locator("#advice-next")).to_be_visible()
    found = violations(page, axe)

    follow(page, BY_COST)
    page.click("#advanced summary")
    upload(page, "delays.txt", "1\n2\n3\n")
    expect(page.locator("#file-read")).to_contain_text("3 rows used")
    expect(page.locator("#tier-rows tr").first).to_be_visible()
    settled(page)
    found += violations(page, axe)
    page.fill("#share", "many")
    settled(page)
    found += violations(page, axe)

    show_view(page, "Replay")
    page.click("#replay-example")
    expect(headline(page, "replay")).to_contain_text("Of 400")
    found += violations(page, axe)

    show_view(page, "Deposits")
    try_example(page)
    page.get_by_text("The chart as a table").click()
    page.press("#deposits-list", "Space")
    found += violations(page, axe)
    check_list(page, "id,amount,confirmations\na,1.234,1")
    expect(page.locator("#deposits-questions input")).to_have_count(2)
    found += violations(page, axe)

    show_view(page, "Watch a payment")
    expect(page.locator("#payment-view pre")).to_be_visible()
    assert found + violations(page, axe) == []


def test_a_followed_chain_on_a_phone(page, node, ltc, axe):
    txid = node.pay()
    k = ltc.payment(txid)["k"]
    node.mine(k)
    page.set_viewport_size(PHONE)
    page.goto(f"{ltc.server.url}/?view=payment")
    watch_payment(page, txid, "1")
    expect(headline(page, "payment")).to_have_text("Safe.")
    found = violations(page, axe)
    node.double_spend(txid, k)
    expect_next(headline(page, "payment"), "Reversed.")
    found += violations(page, axe)

    follow(page, "/?view=deposits&on=litecoin")
    check_list(page, "id,amount,confirmations,credited_at_k\na,900,0,2\nb,5000,1,")
    expect(headline(page, "deposits")).to_contain_text("reversed")
    found += violations(page, axe)

    show_view(page, "Your chains")
    expect(page.locator(".limits")).to_be_visible()
    found += violations(page, axe)
    page.route("**/v1/chains/ltc", lambda route: route.abort())
    expect_next(headline(page, "chains"), "not known")
    assert found + violations(page, axe) == []
