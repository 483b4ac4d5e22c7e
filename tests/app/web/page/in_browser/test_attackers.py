"""Which attackers count, and what the page says of each."""

import math
import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import (
    CALCULATOR,
    MARKUP,
    answer,
    expect_depth,
    follow,
    reopen,
    shown_request,
    visit,
)

pytestmark = pytest.mark.slow


def test_a_new_question_counts_all_attackers_and_a_saved_one_keeps_the_papers(page, api):
    asked = {"preset": "bitcoin", "attacker_share": 0.35, "amount": 80, "block_reward": 3.125}
    visit(page, CALCULATOR)
    assert shown_request(page)["strategies"] == "all"

    follow(page, "/?preset=bitcoin&share=35&by=cost&currency=coin&stake=80&reward=3.125&v=2")
    paper = expect_depth(page, api, **asked)
    expect(page.locator("#answer .notes")).to_contain_text("only the paper’s attacker")
    expect(page.locator("#answer .warnings")).to_contain_text("turn off “Only the paper’s attacker”")
    expect(page.locator("#cost-other")).to_contain_text("Worst known attacker")

    page.get_by_role("switch", name="Only the paper’s attacker").press("Space")
    worst = expect_depth(page, api, **asked, strategies="all")
    assert (worst["strategy"], worst["k"] > paper["k"]) == ("selfish", True)
    expect(page.locator("#answer .notes")).to_contain_text("one who publishes a failing race")
    expect(page.locator("#cost-other")).to_contain_text("The paper’s attacker")
    expect(page.locator("#cost-chart .other")).to_have_count(1)
    page.wait_for_url("**strategies=all**")
    reopen(page)
    assert shown_request(page)["strategies"] == "all"


def test_the_risk_chart_has_both_attackers_only_where_they_differ(page, api):
    visit(page, "/?preset=dogecoin&share=10&strategies=all")
    asked = {"preset": "dogecoin", "attacker_share": 0.1}
    reply = expect_depth(page, api, **asked, target_risk=0.001, strategies="all")
    assert reply["strategy"] == "steered"
    expect(page.locator("#answer .notes")).to_contain_text("drives up the difficulty")
    paper = api.post("/v1/risk", json=asked | {"k": reply["k"]}).json()["q"]
    expect(page.locator("#without-delay")).to_contain_text(f"attacker it is 1 in {math.floor(1 / paper):,}.")
    expect(page.locator("#risk-chart .other")).to_have_count(1)

    page.select_option("#preset", "bitcoin")
    expect(page.locator("#risk-name")).to_have_text("With this chain’s delays")
    expect(page.locator("#risk-chart .other")).to_have_count(0)


def test_a_bound_is_marked_and_the_services_words_stay_text(page):
    warnings = [{"code": "new_code", "message": MARKUP}, {"code": "finality_rule", "fact": MARKUP}]

    def as_bound(route):
        route.fulfill(json=route.fetch().json() | {"is_upper_bound": True, "warnings": warnings})

    page.route("**/v1/confirmations", as_bound)
    visit(page, CALCULATOR)
    expect(answer(page)).to_contain_text("Risk: at most 1 in")
    expect(page.locator("#risk-name")).to_contain_text("at most")
    expect(page.locator("#answer .warnings li")).to_have_text(
        [MARKUP, re.compile(f"^{re.escape(MARKUP)} The model")]
    )

    too_large = {"code": "target_unreachable", "reason": "game_too_large"}
    for share, problem, sentence in [
        ("20", too_large, "No depth is known to be enough. At the depth that this amount"),
        ("21", {"code": "rate_limited"}, "Try again in 7 s."),
        ("22", {"code": "new_code"}, MARKUP),
    ]:
        reply = {"status": 422, "headers": {"Retry-After": "7"}, "json": problem | {"detail": MARKUP}}
        page.route("**/v1/confirmations", lambda route, _, reply=reply: route.fulfill(**reply))
        page.fill("#share", share)
        expect(answer(page)).to_contain_text(sentence)


def test_a_ticker_finds_its_chain_and_a_presets_notes_are_in_plain_view(page, api):
    visit(page, "/?preset=ZEC")
    expect(page.locator("#preset")).to_have_value("zcash-25s")
    page.select_option("#preset", "litecoin")
    expect(page.locator("#chain-notes li:visible")).to_have_text(api.get("/v1/presets/LTC").json()["notes"])
    expect(page.locator("#answer .warnings")).to_contain_text("13 Litecoin blocks")
