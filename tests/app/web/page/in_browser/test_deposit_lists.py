"""Lists of deposits that bring their own confirmations, and lists of past deposits."""

import csv
import json

import pytest
from playwright.sync_api import expect

from tests.support.browser import MARKUP, PHONE, assert_fits, copied, download, show_view, visit
from tests.support.live_page import banner, check_list, headline, try_example

pytestmark = pytest.mark.slow

HEADER = "id,amount,confirmations"
LITECOIN = "/?view=deposits&on=litecoin&attacker=30&earns=6.25&most=1000"


def actions(page):
    return page.locator("#verdict-table strong")


def test_the_example_has_a_table_and_a_chart_and_gives_a_pasted_list_back(page):
    page.set_viewport_size(PHONE | {"width": 390})
    visit(page, "/?view=deposits&on=monero&earns=0.6&most=70")
    mine = f"{HEADER}\nmine,12345.678901234567,3"
    page.fill("#deposits-list", mine)
    try_example(page)
    expect(actions(page)).to_have_text(
        ["Credited already", "Wait", "Credit now", "Wait", "Credit now", "Wait"]
    )
    expect(page.locator("#exposure-chart .ours")).to_have_count(1)
    page.get_by_text("The chart as a table").click()
    expect(page.locator("#exposure-table tr").last.locator("td")).to_have_text(["1,000", "15.5", "860.5"])

    page.fill("#attacker", "0.3")
    expect(headline(page, "deposits")).to_have_text("Out of date.")
    expect(page.locator("#attacker-read")).to_contain_text("could be 0.3% or 30%")
    try_example(page)
    page.get_by_role("button", name="Put back what I had").click()
    expect(page.locator("#deposits-list")).to_have_value(mine)
    expect(page.locator("#most")).to_have_value("70")
    page.get_by_role("button", name="Check these deposits").click()
    expect(page.locator("#verdict-table td").first).to_have_text("12345.678901234567")
    assert_fits(page)


def test_verdicts_outlast_a_keystroke_and_their_copies_are_the_next_list(page):
    visit(page, LITECOIN)
    ids = ["=1+1", "007", 'a,"b"', "é"]
    given = zip(ids, ["1", "0.100000000000000000001", "900", "2"], [12, 12, 3, 0], strict=True)
    check_list(page, json.dumps([dict(zip(HEADER.split(","), each, strict=True)) for each in given]))
    expect(actions(page)).to_have_text(["Credit now", "Credit now", "Wait", "Wait"])
    page.press("#deposits-list", "Space")
    expect(page.locator("#verdicts-outdated")).to_be_visible()

    as_csv, as_json = copied(page, "#copy-verdicts-csv"), copied(page, "#copy-verdicts-json")
    assert [row["id"] for row in csv.DictReader(as_csv.splitlines())] == ["'=1+1", "'007", '\'a,"b"', "é"]
    assert download(page, "#save-verdicts-json").read_text("utf-8") == as_json
    saved = download(page, "#save-verdicts-csv")
    assert saved.read_text("utf-8-sig") == as_csv

    for text in as_json, None:
        if text:
            page.fill("#deposits-list", text)
        else:
            page.set_input_files("#deposits-file", saved)
        expect(headline(page, "deposits")).to_have_text("Out of date.")
        page.get_by_role("button", name="Check these deposits").click()
        expect(page.locator("#deposits-list-read")).to_have_text("Read 4 deposits.")
        expect(headline(page, "deposits")).to_have_text("Credit nothing now.")
        expect(actions(page)).to_have_text(["Credited already", "Credited already", "Wait", "Wait"])
        expect(page.locator("#verdict-table tbody th")).to_have_text(ids)
        expect(banner(page, "deposits")).to_contain_text("1.100000000000000000001 credited")


def test_a_thousand_rows_are_filtered_by_status_and_copied_whole(page):
    visit(page, LITECOIN)
    text = "\n".join([HEADER, *(f"d{row},{5000 if row == 900 else 0.01},20" for row in range(1000))])
    page.set_input_files("#deposits-file", {"name": "a.csv", "mimeType": "text/csv", "buffer": text.encode()})
    page.get_by_role("button", name="Check these deposits").click()
    expect(page.locator("#verdict-filter option")).to_have_text(
        ["All (1,000)", "Credit now (999)", "Have a person look (1)"]
    )
    expect(page.locator("#more-verdicts")).to_have_text("Show the other 800")
    page.select_option("#verdict-filter", "hold")
    expect(page.locator("#verdict-table tbody th")).to_have_text(["d900"])
    assert len(json.loads(copied(page, "#copy-verdicts-json"))) == 1000


def test_it_reads_what_the_command_reads_and_refuses_or_asks_about_what_could_be_misread(page):
    visit(page, LITECOIN)
    message = page.locator("#deposits-list-read")
    check_list(page, "Deposits of May\nDeposit ID,Amount (LTC),Confirmations\na,2.5 LTC,12")
    expect(page.locator("#verdict-table td").first).to_have_text("2.5")
    expect(message).to_contain_text("Read 1 deposit")
    expect(page.locator("#deposits .warnings")).to_contain_text("cannot say what is already credited")

    check_list(page, f"{HEADER},currency\na,1,12,LTC\nb,1,12,ETC\nc,1,12,BTC")
    expect(message).to_contain_text("ETC")
    expect(headline(page, "deposits")).to_have_text("The list needs a look.")
    expect(page.locator("#verdicts")).to_be_hidden()

    check_list(page, f"{HEADER},status\na,1,12,credit\nb,1.5,12,fresh")
    expect(headline(page, "deposits")).to_have_text("The list needs a look.")
    page.locator("#deposits-questions").get_by_label("fresh").check()
    page.get_by_role("button", name="Check these deposits").click()
    expect(headline(page, "deposits")).to_have_text("Credit 1 deposit now.")
    expect(page.locator("#verdict-table [data-status=credit] th")).to_have_text("b")
    page.locator("#deposits-questions").get_by_label("fresh").uncheck()
    expect(headline(page, "deposits")).to_have_text("Out of date.")

    check_list(page, f"{HEADER}\na,1.234,12")
    page.locator("#deposits-questions [value=comma]").check()
    page.get_by_role("button", name="Check these deposits").click()
    expect(page.locator("#verdict-table td").first).to_have_text("1234")


def test_warnings_and_a_failure_are_in_the_pages_words_and_a_dropped_file_is_a_list(page):
    visit(page, LITECOIN)
    dropped = page.evaluate_handle(
        """bytes => {
          const data = new DataTransfer();
          data.items.add(new File([new Uint8Array(bytes)], "a.csv"));
          return data;
        }""",
        list(f"{HEADER},credited_at_k\r\né{MARKUP},900,3,2".encode("utf-16")),
    )
    page.dispatch_event("header", "drop", {"dataTransfer": dropped})
    expect(page.locator("#deposits-list")).to_have_value(f"{HEADER},credited_at_k\né{MARKUP},900,3,2")
    page.get_by_role("button", name="Check these deposits").click()
    expect(banner(page, "deposits")).to_contain_text("Too much is credited already: 900")
    expect(page.locator("#verdict-table tbody th")).to_have_text(f"é{MARKUP}")

    page.fill("#attacker", "60")
    page.route("**/v1/deposits", lambda route: route.abort(), times=1)
    check_list(page, f"{HEADER}\na,1,300")
    expect(banner(page, "deposits")).to_contain_text("The service cannot be reached.")
    page.get_by_role("button", name="Try again").press("Enter")
    expect(banner(page, "deposits")).to_contain_text("No number of confirmations is safe")
    expect(banner(page, "deposits")).to_be_focused()
    expect(actions(page)).to_have_text("Have a person look")

    page.select_option("#on", "monero")
    expect(banner(page, "deposits")).to_contain_text(
        "the block reward (6.25), the most credited at once (1000)."
    )
    show_view(page, "Calculator")
    expect(page.locator("#own")).to_be_hidden()


def test_a_replay_sets_the_policy_beside_todays_depth(page, api):
    page.set_viewport_size(PHONE)
    visit(page, "/?view=replay")
    page.click("#replay-example")
    expect(headline(page, "replay")).to_contain_text("Of 400 deposits")
    deposits = [
        row | {"height": int(row["height"])}
        for row in csv.DictReader(page.input_value("#replay-list").splitlines())
    ]
    policy = {
        "preset": "LTC",
        "attacker_share": 0.33,
        "block_reward": 6.25,
        "max_amount": 2000,
        "small_amount": 1,
    }
    reply = api.post("/v1/replay", json=policy | {"against_k": 6, "deposits": deposits}).json()
    depths = [each["credited_at_k"] for each in reply["deposits"]]
    sooner, later = sum(k < 6 for k in depths), sum(k > 6 for k in depths)
    expect(headline(page, "replay")).to_contain_text(
        f"{sooner} would be credited sooner than at 6 confirmations, and {later} later"
    )
    waits, losses = page.locator("#replay-figures tbody").all()
    longest = waits.locator("tr", has_text="Longest").locator("td").last
    assert longest.inner_text().split()[0] == str(max(depths))
    assert (
        page.eval_on_selector_all(
            "#replay-figures .scrolls", "all => all.filter(e => e.scrollWidth > e.clientWidth)"
        )
        == []
    )
    for row, loss in zip(losses.locator("tr").all_inner_texts(), reply["worst_loss"], strict=True):
        blocks, ours, todays = (float(cell.replace(",", "")) for cell in row.split("\t")[:3])
        assert blocks == loss["blocks"]
        assert loss["amount"] <= ours <= 1.001 * loss["amount"]
        assert loss["amount_against"] <= todays <= 1.001 * loss["amount_against"]
    assert_fits(page)

    page.fill("#most", "100")
    expect(headline(page, "replay")).to_have_text("Out of date.")
    page.keyboard.press("Enter")
    expect(banner(page, "replay")).to_contain_text("would be held for a person to look at")
    expect(banner(page, "replay")).to_contain_text("it would have stopped none")
