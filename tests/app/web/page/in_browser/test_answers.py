"""The page's answers by risk and by loss, and what stands beside them."""

import math
import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import CALCULATOR, DEFAULT, answer, expect_depth, run_copied_command, visit
from tests.support.requests import BITCOIN

pytestmark = pytest.mark.slow


def test_it_opens_with_an_answer_two_charts_and_few_controls(page, api):
    page.goto("/?preset=bitcoin&strategies=all")
    expect(answer(page)).to_have_text(DEFAULT)
    expect(page.locator("#answer .notes")).to_contain_text("To be cautious, wait for 7.")
    for drawn in "#risk-chart .ours", "#risk-chart .no-delay", "#risk-chart .target", "#power-chart .ours":
        expect(page.locator(drawn)).to_have_count(1)
    expect(page.locator("#limit")).to_have_text("limit 49.91%")
    expect(page.locator("#question")).to_contain_text("Delays measured KIT DSN")
    expect(page.locator("#left-out")).to_contain_text("picks the moment")
    expect(page.locator("#paper-hint")).to_contain_text("Doger, Ulukus and Akar")
    shown = page.locator("input:visible, select:visible").evaluate_all(
        "all => all.map(c => c.type == 'radio' ? c.value : c.id)"
    )
    tabs = ["risk", "amount", "cost"]
    assert shown == ["preset", "share", "slider", *tabs, "target", "paper", "file"]
    assert "default-src 'none'" in api.get("/").headers["Content-Security-Policy"]


def test_another_chain_is_answered_from_its_interval_and_stale_rate(page):
    visit(page, "/?share=30")
    page.locator("#preset").select_option(label="Another chain…")
    expect(answer(page)).to_contain_text("Type the block interval")
    page.fill("#every", "75")
    page.get_by_label("Stale blocks").fill("0.4")
    expect(answer(page)).to_contain_text("Wait for 34 confirmations.")
    expect(page.locator("#waste")).to_contain_text(" 0.4% of all blocks")
    assert run_copied_command(page)["k"] == 34


def test_rented_work_and_a_burst_deepen_the_answer_and_make_the_risk_a_bound(page, api):
    asked = BITCOIN | {"target_risk": 0.001, "strategies": "all"}
    visit(page, CALCULATOR)
    page.click("#advanced summary")
    page.get_by_label("extra power").select_option("rented")
    page.get_by_label("Rented work").fill("5")
    assert expect_depth(page, api, **asked, rented_blocks=5)["k"] > 6
    expect(answer(page)).to_contain_text("Risk: at most 1 in")
    expect(page.locator("#answer .notes")).to_contain_text("rented work worth 5 blocks")

    page.get_by_label("extra power").select_option("burst")
    page.fill("#burst", "60")
    page.fill("#lasts", "1h30min")
    expect_depth(page, api, **asked, burst_share=0.6, burst_duration_s=5400)
    expect(page.locator("#answer .notes")).to_contain_text("a burst of 60% for 5400 s (1 h 30 min)")


def test_a_payment_under_way_is_told_what_is_left_to_wait(page, api):
    request = BITCOIN | {"target_risk": 0.001, "k_seen": 3, "elapsed_s": 7200}
    reply = api.post("/v1/confirmations", json=request).json()
    visit(page, "/?share=10")
    page.get_by_text("A payment under way", exact=True).click()
    page.fill("#seen", "3")
    expect(answer(page)).to_contain_text("the time since the block before the payment’s")
    page.get_by_label("Time so far").fill("2 h")
    expect(answer(page)).to_contain_text(
        f"{reply['k'] - 3} more confirmations, {reply['k']} in all. The rest"
    )
    now = api.post("/v1/risk", json=BITCOIN | {"k": 3, "elapsed_s": 7200}).json()["q"]
    odds = f"1 in {math.floor(10 / now) / 10} at 3 confirmations, and 1 in {math.floor(1 / reply['q']):,} at"
    expect(page.locator("#risk-chart")).to_have_accessible_name(re.compile(odds))
    assert run_copied_command(page) == reply

    page.fill("#seen", "9")
    expect(answer(page)).to_contain_text("No need to wait: 9 confirmations are enough. Risk: 1 in")
    page.fill("#elapsed", "1790000000 s")
    expect(page.locator("#elapsed-read")).to_contain_text("for 9 blocks. Type how long ago")
    expect(page.locator("#elapsed")).to_have_attribute("aria-invalid", "true")
    page.fill("#elapsed", "90 s")
    expect(page.locator("#answer .warnings")).to_contain_text("counts from the block before the payment’s")


def test_a_chains_cautions_stand_by_the_answer_in_the_pages_own_terms(page, api):
    visit(page, "/?preset=ETC&target=1e-6")
    reply = expect_depth(page, api, preset="ETC", attacker_share=0.1, target_risk=1e-6)
    warnings = page.locator("#answer .warnings")
    expect(warnings.locator("li")).to_have_count(len(reply["warnings"]))
    expect(warnings).to_contain_text("over 7,000")
    # The API says 0.9, which this page would read as 0.9%.
    expect(warnings).to_contain_text("the attacker’s share to 90%")

    page.fill("#share", "90")
    expect(answer(page)).to_contain_text("wins at any depth")
    expect(warnings).to_contain_text("over 7,000")
