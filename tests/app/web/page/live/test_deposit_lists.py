"""Lists of deposits that bring their own confirmations."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import MARKUP, tab
from tests.support.live_page import PHONE, assert_fits, banner, check_list, headline, try_example

pytestmark = pytest.mark.slow

HEADER = "id,amount,confirmations"
READ = """async (text) => {
  const { readList } = await import("./static/live/list.js");
  try { return readList(text, false).deposits } catch (error) { return error.message }
}"""


@pytest.fixture(scope="module")
def read(browser, server):
    """The deposits of a list, or the sentence that refuses it."""
    with tab(browser, server) as page:
        page.goto("/")
        yield lambda text: page.evaluate(READ, text)


@pytest.mark.parametrize(
    ("text", "id_", "amount"),
    [
        (f"{HEADER}\n007,0.100000000000000000001,3", "007", "0.100000000000000000001"),
        ("\ufeffID;Amount;Confirmations\r\n\r\na;1.234,50;3\r\n", "a", "1234.50"),
        ("id\tamount\tconfirmations\tcredited_at_k\na\t1e-8\t3\t", "a", "1e-8"),
        (f'{HEADER}\n"a,""b""","1,234",3\nc,0.5,3', 'a,"b"', "1234"),
        (f"{HEADER},created_at\na,0.125,3.0,2026-01-01", "a", "0.125"),
        (
            '[{"id": 12345678901234567891, "amount": 1.234, "confirmations": 3}]',
            "12345678901234567891",
            "1.234",
        ),
        ('{"deposits": [{"id": "1", "amount": "2", "confirmations": 3, "credited_at_k": null}]}', "1", "2"),
    ],
)
def test_ids_and_amounts_keep_every_character(read, text, id_, amount):
    assert read(text)[0] == {"id": id_, "amount": amount, "confirmations": 3}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADER}\na,1,3\n\nb,1.234,3", "Row 4: the amount “1.234” could be 1234 or 1.234."),
        (f'{HEADER}\na,0.5,3\nb,"0,5",3', "Row 3: “0,5” and “0.5” (row 2) use different decimal marks."),
        (f"{HEADER}\na,1,234,3", "Row 2 has 4 cells"),
        (f"{HEADER}\na,0,3", "Row 2: the amount “0” is not a number above 0"),
        (f"{HEADER}\na,1.23E+15,3", "Row 2: a spreadsheet may have rounded"),
        (f"{HEADER}\na,1,", "Row 2: confirmations must be a whole number"),
        (f"{HEADER}\na,1,3\na,2,3", "Row 3: the id “a” is also that of row 2."),
        (f'{HEADER}\n"a,1,3', "Row 2 has a quotation mark out of place."),
        (f"{HEADER},amount\na,1,3,2", "two columns are named amount"),
        (f"{HEADER},credited_at_k\na,1,3,0", "Row 2: credited_at_k must be a whole number from 1"),
        *(
            (f"{HEADER},{name}\na,1,3,\nb,1,3,2", f"Row 3: the column “{name}” has “2”")
            for name in ("credited_at", "Credited", "credted_at_k", "creidted_at", "paid_at_k")
        ),
        (f"{HEADER},status\na,1,3,credited", "may be credited already"),
        ('[{"id": "a", "amount": "1,5", "confirmations": 3}]', "Deposit 1: write the amount"),
        ('[{"id": "a", "amount": 1, "confirmations": 3}, 4]', "Deposit 2 is not an object"),
        ('[{"id": "a"', "not complete JSON"),
        ("a,1,3\nb,1,3", "must name its columns"),
        (HEADER, "no deposits"),
        (f"id,amount,txid\na,1,{'ab' * 32}", "only on a followed chain"),
    ],
)
def test_what_could_be_misread_is_refused_with_its_row(read, text, message):
    assert message in read(text)


def test_the_example_has_a_table_and_a_chart_that_go_with_an_edit(browser, server):
    with tab(browser, server, **PHONE) as page:
        page.goto("/")
        try_example(page)
        actions = ["Credited already", "Wait", "Credit now", "Wait", "Credit now", "Wait"]
        expect(page.locator("#deposit-verdicts strong")).to_have_text(actions)
        expect(page.locator("#live-deposits svg .ours")).to_have_count(1)
        page.get_by_text("The chart as a table").click()
        expect(page.locator("#live-deposits details tr").last.locator("td")).to_have_text(
            ["1,000", "15.5", "860.5"]
        )
        assert_fits(page)

        page.fill("#policy-share", "0.3")
        expect(page.locator("#deposit-verdicts")).to_be_hidden()
        expect(headline(page, "deposits")).to_be_empty()
        page.keyboard.press("Enter")
        expect(page.locator("#policy-share-read")).to_contain_text("Type 30% or 0.3%")


def test_warnings_and_a_failure_are_in_the_pages_words(page):
    page.goto("/")
    try_example(page)
    check_list(page, f"{HEADER},credited_at_k,note\n{MARKUP},900,3,2,x")
    expect(banner(page, "deposits")).to_contain_text("Too much is credited already: 900")
    expect(page.locator("#deposit-list-read")).to_contain_text("not used: “note”")
    expect(page.locator("#deposit-verdicts tbody th")).to_have_text(MARKUP)

    page.fill("#policy-share", "60")
    page.route("**/v1/deposits", lambda route: route.abort(), times=1)
    check_list(page, f"{HEADER}\na,1,300")
    expect(banner(page, "deposits")).to_contain_text("The service cannot be reached.")
    page.get_by_role("button", name="Try again").press("Enter")
    expect(banner(page, "deposits")).to_contain_text("No number of confirmations is safe")
    expect(banner(page, "deposits")).to_be_focused()
    expect(page.locator("#deposit-verdicts strong")).to_have_text("Have a person look")


def test_a_file_is_opened_or_dropped_and_is_not_taken_for_delays(page):
    page.goto("/")
    file = {"name": "a.csv", "mimeType": "text/csv", "buffer": f"{HEADER}\né,1,3".encode("utf-16")}
    page.set_input_files("#deposit-file", file)
    expect(page.locator("#deposit-list")).to_have_value(f"{HEADER}\né,1,3")

    dropped = page.evaluate_handle(
        "text => { const data = new DataTransfer(); data.items.add(new File([text], 'a.csv')); return data }",
        f"{HEADER}\na,1,3\nb,2,3",
    )
    page.dispatch_event("#deposit-list", "drop", {"dataTransfer": dropped})
    expect(page.locator("#deposit-list-read")).to_have_text("Read 2 deposits.")
    expect(page.locator("#policy-share")).to_be_visible()
    expect(page.locator("#preset")).to_have_value("bitcoin")
