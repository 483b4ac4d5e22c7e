"""What tests do with the views of deposits and of followed chains."""

from playwright.sync_api import expect

from tests.support.browser import until

_BANNERS = {"payment": "#payment", "deposits": "#deposits", "replay": "#replay", "chains": ".chain .banner"}


def banner(page, view):
    return page.locator(_BANNERS[view])


def headline(page, view):
    return banner(page, view).locator(".headline")


def expect_next(locator, text):
    """Waits for the text, and meanwhile has the page ask at once, as it does when its tab is shown again."""

    def has_come():
        if text in " ".join(" ".join(locator.all_text_contents()).split()):
            return True
        locator.page.evaluate("dispatchEvent(new Event('visibilitychange'))")
        locator.page.wait_for_timeout(100)
        return False

    try:
        until(locator.page, has_come, tries=200)
    finally:
        expect(locator).to_contain_text(text, timeout=1000)


def watch_payment(page, txid, amount):
    page.get_by_label("Transaction id").fill(txid)
    page.get_by_label("Coins paid").fill(amount)
    page.keyboard.press("Enter")


def check_list(page, text):
    page.fill("#deposits-list", text)
    page.get_by_role("button", name="Check these deposits").click()


def try_example(page):
    page.click("#deposits-example")
    expect(headline(page, "deposits")).to_have_text("Credit 2 deposits now.")
