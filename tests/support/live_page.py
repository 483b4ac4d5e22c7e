"""What tests do with the sections below the calculator."""

from playwright.sync_api import expect

PHONE = {"viewport": {"width": 360, "height": 740}}


def headline(page, section):
    return page.locator(f"#live-{section} .headline")


def banner(page, section):
    return page.locator(f"#live-{section} .banner")


def watch_payment(page, txid, amount):
    page.get_by_label("Transaction id").fill(txid)
    page.get_by_label("Coins paid").fill(amount)
    page.keyboard.press("Enter")


def check_list(page, text):
    page.fill("#deposit-list", text)
    page.get_by_role("button", name="Check these deposits").click()


def try_example(page):
    page.get_by_role("button", name="Try an example").click()
    expect(headline(page, "deposits")).to_have_text("Credit 2 deposits now.")


def assert_fits(page):
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
