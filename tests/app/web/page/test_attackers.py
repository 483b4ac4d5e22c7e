"""Which attackers count, and what the page says of each."""

import math
import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import answer, expect_depth, shown_request

pytestmark = pytest.mark.slow


def test_a_new_question_counts_all_attackers_and_a_saved_one_keeps_the_papers(page, api):
    asked = {"preset": "bitcoin", "attacker_share": 0.35, "amount": 80, "block_reward": 3.125}
    page.goto("/")
    assert shown_request(page)["strategies"] == "all"

    page.goto("/?preset=bitcoin&share=35&by=cost&currency=coin&stake=80&reward=3.125&v=2")
    paper = expect_depth(page, api, **asked)
    expect(page.locator("#notes")).to_contain_text("only the paper’s attacker")
    expect(page.locator("#warnings")).to_contain_text("turn off “Only the paper’s attacker”")
    expect(page.locator("#cost-other")).to_contain_text("Worst known attacker")

    page.get_by_role("switch", name="Only the paper’s attacker").press("Space")
    worst = expect_depth(page, api, **asked, strategies="all")
    assert (worst["strategy"], worst["k"] > paper["k"]) == ("selfish", True)
    expect(page.locator("#notes")).to_contain_text("one who publishes a failing race")
    expect(page.locator("#cost-other")).to_contain_text("The paper’s attacker")
    expect(page.locator("#cost-chart .other")).to_have_count(1)
    page.wait_for_url("**strategies=all**")
    page.reload()
    assert shown_request(page)["strategies"] == "all"


def test_the_risk_chart_has_both_attackers_only_where_they_differ(page, api):
    page.goto("/?preset=dogecoin&share=10&strategies=all")
    asked = {"preset": "dogecoin", "attacker_share": 0.1}
    reply = expect_depth(page, api, **asked, target_risk=0.001, strategies="all")
    assert reply["strategy"] == "steered"
    expect(page.locator("#notes")).to_contain_text("drives up the difficulty")
    paper = api.post("/v1/risk", json=asked | {"k": reply["k"]}).json()["q"]
    expect(page.locator("#without-delay")).to_contain_text(f"attacker it is 1 in {math.floor(1 / paper):,}.")
    expect(page.locator("#risk-chart .other")).to_have_count(1)

    page.select_option("#preset", "bitcoin")
    expect(page.locator("#risk-name")).to_have_text("With this chain’s delays")
    expect(page.locator("#risk-chart .other")).to_have_count(0)


def test_a_floor_under_the_risk_is_given_as_odds(page, api):
    asked = {"preset": "dogecoin", "attacker_share": 0.3, "target_risk": 1e-6, "strategies": "all"}
    problem = api.post("/v1/confirmations", json=asked).json()
    assert problem["reason"] == "steered_floor"
    page.goto("/?preset=dogecoin&share=30&target=1e-6&strategies=all")
    expect(answer(page)).to_contain_text("try “An attack would not pay”")
    said = re.search(r"about 1 in ([\d.]*\d)", answer(page).inner_text().replace(",", ""))[1]
    assert 0.9 <= float(said) * problem["least_risk"] <= 1


def test_a_bound_is_marked_and_a_game_too_large_is_worded(page):
    def as_bound(route):
        route.fulfill(json=route.fetch().json() | {"is_upper_bound": True})

    page.route("**/v1/confirmations", as_bound)
    page.goto("/")
    expect(answer(page)).to_contain_text("Risk: at most 1 in")
    expect(page.locator("#risk-name")).to_contain_text("at most")

    problem = {"code": "target_unreachable", "reason": "game_too_large", "detail": "Raise --effort."}
    page.route("**/v1/confirmations", lambda route: route.fulfill(status=422, json=problem))
    page.fill("#share", "20")
    expect(answer(page)).to_contain_text("No depth is known to be enough. At the depth that this amount")


def test_a_ticker_finds_its_chain_and_a_presets_notes_are_shown(page, api):
    page.goto("/?preset=ZEC")
    expect(page.locator("#preset")).to_have_value("zcash-25s")
    page.select_option("#preset", "bitcoin")
    page.get_by_text("Notes on this chain").click()
    expect(page.locator("#chain-notes li")).to_have_text(api.get("/v1/presets/bitcoin").json()["notes"])
