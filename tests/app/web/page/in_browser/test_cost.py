"""The page's answer by the cost of an attack, its chart, and the tiers."""

import csv
import itertools
import json
import math
import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import (
    BY_COST,
    COST_REQUEST,
    answer,
    copied,
    expect_depth,
    follow,
    run_copied_command,
    settled,
    visit,
)

pytestmark = pytest.mark.slow


def test_the_subsidy_is_a_hint_until_it_is_taken(page, api):
    visit(page, "/?share=30")
    page.get_by_label("An attack would not pay").check()
    expect(answer(page)).to_contain_text("Type the block reward in BTC, like the amount")
    expect(page.get_by_label("Block reward, BTC")).to_have_value("")
    page.get_by_label("Amount, BTC").fill("80")
    page.get_by_role("button", name="Use subsidy").click()
    expect(answer(page)).to_contain_text(
        "Wait for 9 confirmations. Below that, a thief with 30% could profit."
    )
    reply = expect_depth(page, api, **COST_REQUEST, amount=80)
    assert 86.3 <= reply["cost"]["break_even_amount"] < 86.4
    expect(page.locator("#answer .notes")).to_contain_text("only if it reverses more than 86.3 BTC.")
    expect(page.locator("#answer .notes")).to_contain_text("a saboteur ignores the cost")
    assert run_copied_command(page) == reply


def test_every_sum_has_the_one_unit_and_prices_do_not_outlive_their_chain(page):
    visit(page, BY_COST)
    page.fill("#reward", "300000")
    expect(page.locator("#answer .warnings")).to_contain_text("far above the subsidy of 3.125 BTC")
    page.get_by_label("All sums are in").select_option("USD")
    expect(page.locator("#by-cost .unit")).to_have_text(["USD"] * 3)
    expect(page.locator("#use-subsidy")).to_be_hidden()
    expect(page.locator("#answer .warnings li")).to_have_count(0)

    page.select_option("#currency", "coin")
    page.select_option("#preset", "zcash-75s")
    page.fill("#stake", "80")
    expect(answer(page)).to_contain_text("Type the block reward")
    page.click("#use-subsidy")
    expect(page.locator("#reward")).to_have_value("1.25")  # The miner's 80% of 1.5625.


def test_the_slider_goes_past_the_limit_where_only_a_premium_deters(page):
    visit(page, "/?preset=ETC&by=cost&currency=USD&stake=1,000,000&reward=38.4")
    expect(answer(page)).to_contain_text("Wait for")
    page.fill("#slider", "90")
    expect(answer(page)).to_contain_text("No depth makes this attack unprofitable. A thief with 90% wins")
    expect(page.locator("#cost-figure")).to_be_hidden()
    expect(page.locator("#tiers")).to_be_hidden()
    page.fill("#reward", "0")
    expect(answer(page)).to_contain_text("a free attack always pays")
    page.fill("#rent", "38.40")
    # 1,000,000 / 38.40, rounded up.
    expect(answer(page)).to_contain_text("Wait for 26,042 confirmations. Below that, a thief with 90%")
    expect(page.locator("#answer .notes")).to_contain_text("sure to succeed in the end")
    page.fill("#cap", "1%")
    expect(answer(page)).to_contain_text("Clear “Risk, at most”")


def test_a_lower_bound_is_called_one_and_claims_nothing_of_smaller_depths(page, api):
    request = COST_REQUEST | {"amount": 80, "rented_blocks": 5}
    visit(page, f"{BY_COST}&extra=rented&rented=5")
    reply = expect_depth(page, api, **request)
    is_least = "depth_not_least" not in [warning["code"] for warning in reply["warnings"]]
    assert ("Below that" in answer(page).inner_text()) == is_least
    expect(page.locator("#answer .notes")).to_contain_text("That is a lower bound")
    expect(page.locator("#break-even-note")).to_contain_text("lower bound")


def test_the_chart_crosses_the_amount_just_before_the_answer(page):
    visit(page, BY_COST)
    expect(page.locator("#cost-chart")).to_have_accessible_name(re.compile("86.3 BTC.*amount is 80 BTC"))

    def heights(style):
        path = page.get_attribute(f"#cost-chart .{style}", "d")
        return [-float(y) for y in re.findall(r",([\d.]+)", path)]

    # The line starts at 2, since at 1 any amount pays.
    by_depth = dict(enumerate(heights("ours"), start=2))
    assert by_depth[8] < heights("target")[0] < by_depth[9]
    assert -float(page.get_attribute("#cost-chart circle", "cy")) == by_depth[9]


def test_tiers_that_are_only_bounds_are_marked_on_the_page_and_in_its_copies(page):
    visit(
        page, "/?view=calculator&preset=dogecoin&share=35&by=cost&currency=USD&stake=9000&reward=1500&top=1e7"
    )
    expect(page.locator("#tier-rows td").first).to_contain_text("≥")
    expect(page.locator("#tiers-note")).to_contain_text("marked ≥ is a lower bound")
    rows = list(csv.DictReader(copied(page, "#copy-csv").splitlines()))
    assert {(row["unit"], row["is_lower_bound"]) for row in rows} == {("USD", "true")}


def test_the_tiers_are_the_apis_and_copy_as_json_and_as_the_commands_csv(page, api, kdeep):
    visit(page, BY_COST)
    expect(page.locator("#tier-rows [aria-current] td")).to_have_text(["86.3", "9", "1 h 30 min"])
    page.get_by_label("Largest amount").fill("5,000")
    tiers = api.post("/v1/tiers", json=COST_REQUEST | {"max_amount": 5000}).json()["tiers"]
    expect(page.locator("#tier-rows td:nth-child(2)")).to_have_text([str(tier["k"]) for tier in tiers])
    rows = json.loads(copied(page, "#copy-json"))
    bases = [row.pop("basis") for row in rows]
    assert rows == tiers
    used = {"preset": "bitcoin", "block_interval_s": 600, "block_cost": 3.125, "unit": "BTC"}
    assert all(used.items() <= basis.items() for basis in bases)
    expect(page.locator("#tiers-note")).to_contain_text(re.compile("one payment alone.*/v1/deposits"))
    line = "tiers --preset bitcoin --attacker-share 0.3 --block-reward 3.125 --max-amount 5000 --csv"
    header, *lines = kdeep(line)[1].splitlines()
    assert copied(page, "#copy-csv").splitlines() == [
        f"{header},is_lower_bound,unit",
        *(f"{each},false,BTC" for each in lines),
    ]

    page.fill("#top", "lots")
    expect(page.locator("#tiers .failure")).to_contain_text("Type the largest amount")
    expect(page.locator("#copy-json")).to_be_hidden()
    expect(answer(page)).to_contain_text("Wait for 9")


def test_tiers_by_loss_carry_a_caution_that_only_their_shallow_rows_call_for(page):
    visit(page, "/?preset=monero&share=35&by=amount")
    expect(page.locator("#tier-warnings")).to_contain_text("18 Monero blocks")
    expect(page.locator("#answer .warnings")).not_to_contain_text("18 Monero blocks")


def test_the_tiers_have_a_row_at_the_users_own_amount_and_stop_where_no_depth_covers_more(page):
    visit(page, "/?by=cost&share=90&stake=500000&reward=0&rent=1")
    expect(page.locator("#tier-rows tr").last).to_contain_text("500,000500,000")
    expect(page.locator("#cost-chart .chosen")).to_have_text("500,000 confirmations")
    for amount in 2106, 2106.5:
        page.fill("#stake", str(amount))
        k = f"{math.ceil(amount):,}"
        expect(answer(page)).to_contain_text(f"Wait for {k} confirmations")
        expect(page.locator("#tier-rows [aria-current] td").nth(1)).to_have_text(k)
        rows = json.loads(copied(page, "#copy-json"))
        # Each block costs this majority 1, and earns it nothing.
        assert all(row["max_amount"] <= row["k"] for row in rows)
        assert all(a["k"] < b["k"] and a["max_amount"] < b["max_amount"] for a, b in itertools.pairwise(rows))


@pytest.mark.long
def test_no_chart_or_table_fails_for_an_unusual_answer(page):
    visit(page, BY_COST)
    for query in "stake=0.5&rent=4", "cap=0.1%25", "seen=12&elapsed=2h", "by=amount&amount=5&loss=10":
        follow(page, BY_COST.replace("?", f"?{query}&"))
        settled(page)
        expect(page.locator("#tier-rows")).to_be_visible()
        expect(page.locator(".failure:visible")).to_have_count(0)
