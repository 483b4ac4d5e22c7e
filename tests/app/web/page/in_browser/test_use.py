"""The page on a phone, by keyboard and with a screen reader; and the API's own page."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import (
    CALCULATOR,
    DEFAULT,
    answer,
    assert_fits,
    expect_depth,
    follow,
    settled,
    upload,
    visit,
)
from tests.support.requests import BITCOIN

pytestmark = pytest.mark.slow

EVERYTHING = (
    "/?preset=another&every=13.6&stale=5&by=cost&currency=USD&stake=1000000&reward=30&rent=40"
    "&extra=burst&burst=60&lasts=10min&seen=3&elapsed=5min"
)


def test_nothing_is_cut_off_on_a_phone(page):
    overflows = """all => all
        .filter(e => e.scrollWidth > e.clientWidth || e.scrollHeight > e.clientHeight)
        .map(e => e.id || e.className)"""
    visit(page, CALCULATOR)
    for width, path in (
        (340, "/?view=advice&preset=ETC&pay=9000"),
        (340, CALCULATOR),
        (340, EVERYTHING),
        (390, EVERYTHING),
    ):
        page.set_viewport_size({"width": width, "height": 700})
        follow(page, path)
        settled(page)
        expect(page.locator(".headline:visible")).to_contain_text("Wait for")
        assert page.eval_on_selector_all(".banner.large, #curl, .scrolls, .tabs", overflows) == []
        assert_fits(page)


def test_every_control_has_a_label_and_every_description_exists(page):
    visit(page, CALCULATOR)
    upload(page, "delays.txt", "1\n2\n3\n")
    expect(page.locator("#file-options")).to_be_visible()
    faulty = """all => all.filter(c => !(c.labels.length || c.ariaLabel)
        || c.getAttribute("aria-describedby")?.split(" ").some(id => !document.getElementById(id)))
        .map(c => c.id)"""
    assert page.eval_on_selector_all("input:not([hidden]), select, textarea", faulty) == []


def test_a_question_by_cost_can_be_asked_by_keyboard_alone(page, api):
    visit(page, CALCULATOR)
    expect(answer(page)).to_have_text(DEFAULT)
    page.focus("#slider")
    for key in ["ArrowRight"] * 20 + ["Tab", "ArrowRight", "ArrowRight"]:
        page.keyboard.press(key)
    expect(page.locator("#use-subsidy")).to_be_visible()
    for key in ["Tab"] * 4 + ["Enter"]:
        page.keyboard.press(key)
    expect_depth(
        page, api, preset="bitcoin", attacker_share=0.2, amount=100, block_reward=3.125, strategies="all"
    )


def test_the_slider_stays_under_the_thumb_while_the_answer_changes_length(page):
    visit(page, "/?preset=monero")
    expect(page.locator("#answer .warnings")).to_contain_text("18 Monero blocks")
    box = page.locator("#slider").bounding_box()
    page.mouse.move(box["x"] + 0.7 * box["width"], box["y"] + box["height"] / 2)
    page.mouse.down()
    expect(page.locator("#answer .warnings li")).to_have_count(0)
    assert page.locator("#slider").bounding_box() == box
    page.mouse.up()
    assert page.locator("#slider").bounding_box()["y"] < box["y"]


def test_copying_works_where_plain_http_has_no_clipboard(page):
    visit(page, CALCULATOR)
    page.evaluate("window.board = navigator.clipboard")
    page.evaluate("Object.defineProperty(navigator, 'clipboard', { configurable: true }) && null")
    page.click("#copy")
    expect(page.locator("#copy")).to_have_text("Copied")
    assert page.evaluate("board.readText()") == page.locator("#curl").text_content()
    page.evaluate("delete navigator.clipboard")


@pytest.mark.long
def test_the_api_docs_run_an_example_with_no_outside_request(page, api):
    page.goto("/docs")
    page.locator("#operations-questions-confirmations_by_query .opblock-summary-control").click()
    page.get_by_role("button", name="Execute").click()
    q = api.post("/v1/confirmations", json=BITCOIN | {"target_risk": 0.001}).json()["q"]
    expect(page.locator(".live-responses-table")).to_contain_text(str(q))


def test_on_a_phone_a_line_of_the_answer_stays_in_view_and_a_field_stays_put(page):
    page.set_viewport_size({"width": 375, "height": 667})
    visit(page, "/?seen=3&elapsed=2h")
    # As in a browser that does not anchor the scroll by itself.
    page.evaluate("document.documentElement.style.overflowAnchor = 'none'")
    settled(page)
    expect(page.locator("#glance")).to_be_hidden()
    page.click("#elapsed")
    top = page.locator("#elapsed").bounding_box()["y"]
    for typed, line in ("2", "needs a look"), ("1 min", "1 warning above"), ("3 h", "more confirmations"):
        page.keyboard.press("Control+A")
        page.keyboard.type(typed)
        expect(page.locator("#glance")).to_contain_text(line)
        expect(page.locator("#glance")).to_be_in_viewport()
        assert page.locator("#elapsed").bounding_box()["y"] == pytest.approx(top, abs=2)
