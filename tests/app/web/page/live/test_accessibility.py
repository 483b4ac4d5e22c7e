"""axe finds nothing on the whole page, in its main states and both themes."""

import pytest
from playwright.sync_api import expect

from tests.support.axe import install_axe, violations
from tests.support.browser import BY_COST, settled, tab, upload
from tests.support.live_page import PHONE, check_list, headline, try_example, watch_payment

pytestmark = [pytest.mark.slow, pytest.mark.installs]


@pytest.fixture(scope="module")
def axe(tmp_path_factory):
    return install_axe(tmp_path_factory.mktemp("axe"))


def test_the_calculator_with_no_chain_followed(page, axe):
    page.goto("/")
    settled(page)
    found = violations(page, axe)

    page.goto(BY_COST)
    page.click("#advanced summary")
    upload(page, "delays.txt", "1\n2\n3\n")
    expect(page.locator("#download")).to_be_visible()
    page.fill("#stake", "80")
    page.fill("#reward", "3")
    expect(page.locator("#tier-rows tr").first).to_be_visible()
    settled(page)
    found += violations(page, axe)

    page.fill("#share", "many")
    check_list(page, "id,amount,confirmations\na,x,1")
    settled(page)
    assert found + violations(page, axe) == []


def test_a_followed_chain_on_a_phone(browser, node, ltc, axe):
    txid = node.pay()
    k = ltc.payment(txid)["k"]
    node.mine(k)
    with tab(browser, ltc.server, **PHONE) as page:
        page.goto("/")
        watch_payment(page, txid, "1")
        expect(headline(page, "payment")).to_have_text("Safe.")
        try_example(page)
        page.get_by_text("The chart as a table").click()
        settled(page)
        found = violations(page, axe)

        node.double_spend(txid, k)
        expect(headline(page, "payment")).to_have_text("Reversed.")
        page.route("**/v1/chains/ltc", lambda route: route.abort())
        check_list(page, "id,amount,confirmations,credited_at_k\na,900,0,2\nb,5000,1,")
        expect(headline(page, "deposits")).to_contain_text("reversed")
        expect(headline(page, "chains")).to_contain_text("not known")
        assert found + violations(page, axe) == []
