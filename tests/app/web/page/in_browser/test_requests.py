"""How the page asks the service, and what it shows while it has no answer."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import (
    BY_COST,
    CALCULATOR,
    DEFAULT,
    answer,
    expect_depth,
    hold,
    settled,
    show_view,
    until,
    visit,
)

pytestmark = pytest.mark.slow

COUNT_REQUESTS = """
window.requests = { paths: [], open: 0, most: 0 };
const send = fetch;
window.fetch = (path, options) => {
  let isOpen = true;
  const close = () => {
    if (isOpen) requests.open -= 1;
    isOpen = false;
  };
  requests.paths.push(path);
  requests.most = Math.max(requests.most, ++requests.open);
  options.signal.addEventListener("abort", close);
  return send(path, options).finally(close);
};
"""
DRAG = """async () => {
  Object.assign(requests, { paths: [], most: 0 });
  for (let share = 10; share <= 40; share += 0.5) {
    slider.value = share;
    slider.dispatchEvent(new Event("input", { bubbles: true }));
    await new Promise((resolve) => setTimeout(resolve, 16));
  }
}"""


@pytest.mark.long
def test_a_drag_keeps_one_request_open_and_asks_for_tiers_only_at_rest(own_page):
    page = own_page
    page.add_init_script(COUNT_REQUESTS)
    page.goto(BY_COST)
    settled(page)
    # The page's own clock, so that a slow machine does not make a drag look like a rest.
    page.clock.install(time=0)
    page.clock.pause_at(3600)
    page.evaluate(f"void ({DRAG})()")
    for _ in range(31):
        page.clock.run_for(32)
    page.clock.resume()
    expect(answer(page)).to_contain_text("a thief with 40%")
    settled(page)
    requests = page.evaluate("requests")
    assert requests["most"] == 1
    # The chart's two lines, the table, and its row for the user's amount.
    assert requests["paths"].count("v1/tiers") == 4
    assert len(requests["paths"]) <= 14


def test_an_old_answer_goes_while_the_new_one_is_slow_and_a_late_one_never_comes(page, api):
    visit(page, CALCULATOR)
    expect(answer(page)).to_have_text(DEFAULT)
    settled(page)
    held = hold(page, "**/v1/confirmations")
    page.fill("#slider", "30")
    expect(page.locator("#copy")).to_be_disabled()
    expect(answer(page)).to_have_text("Working it out…")
    for outdated in "#answer .notes", "#risk-chart", "#curl":
        expect(page.locator(outdated)).to_be_hidden()

    with page.expect_event("requestfailed") as dropped:
        page.fill("#slider", "20")
    assert dropped.value.post_data_json["attacker_share"] == 0.3
    until(page, lambda: len(held) == 2)
    held[1].continue_()
    expect_depth(page, api, preset="bitcoin", attacker_share=0.2, target_risk=0.001, strategies="all")


def test_no_stale_number_stays_when_there_is_no_answer(page):
    visit(page, "/?by=amount")
    for typed, sentence in ("50", "cannot meet this target"), ("ten", "such as 10"):
        page.fill("#share", "10")
        expect(page.locator("#tier-rows")).to_be_visible()
        page.fill("#share", typed)
        expect(answer(page)).to_contain_text(sentence)
        for outdated in "#risk-figure", "#tiers", "#command", "#answer .notes":
            expect(page.locator(outdated)).to_be_hidden()
    expect(page.locator("#share-read")).to_contain_text("such as 10")
    expect(page.locator("#share")).to_have_attribute("aria-invalid", "true")


def test_a_chart_that_fails_says_so_and_leaves_the_answer(page):
    visit(page, BY_COST)
    expect(page.locator("#cost-chart")).to_be_visible()
    page.route("**/v1/tiers", lambda route: route.fulfill(status=502, body="Bad gateway"))
    page.fill("#stake", "50")
    expect(page.locator("#cost-figure .failure")).to_contain_text("HTTP 502")
    expect(page.locator("#cost-chart")).to_be_hidden()
    expect(answer(page)).to_contain_text("Wait for 8 confirmations")
    expect(page.locator("#tiers .again")).to_be_visible()
    page.unroute("**/v1/tiers")
    page.locator("#cost-figure").get_by_role("button", name="Try again").click()
    expect(page.locator("#cost-chart .chosen:visible")).to_have_text("8 confirmations")
    expect(page.locator("#tier-rows")).to_be_visible()


def test_a_service_out_of_reach_or_behind_a_login_page_gets_a_sentence_and_a_way_to_try_again(page):
    page.route("**/v1/**", lambda route: route.abort())
    page.goto(CALCULATOR)
    expect(answer(page)).to_contain_text("cannot be reached")
    again = page.get_by_role("button", name="Try again")
    for status, headers in (200, {}), (302, {"Location": "/login"}), (403, {}):
        reply = {
            "status": status,
            "headers": headers,
            "content_type": "text/html",
            "body": "<h1>Sign in</h1>",
        }
        page.route("**/v1/**", lambda route, _, reply=reply: route.fulfill(**reply))
        again.click()
        settled(page)
        expect(answer(page)).to_contain_text("such as a proxy’s login page")
    for view in "Advice", "Deposits", "Replay", "Watch a payment", "Your chains", "Calculator":
        show_view(page, view)
        expect(page.locator(".view:visible .banner", has=again)).to_contain_text("login page")
    page.unroute("**/v1/**")
    again.click()
    expect(answer(page)).to_have_text(DEFAULT)
