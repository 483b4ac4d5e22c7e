"""The calculator, in a real browser."""

import json
import shutil
import subprocess
from contextlib import contextmanager
from urllib.parse import quote

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.processes import Server, require
from tests.support.requests import BITCOIN

DEFAULT = (
    "Wait for 6 confirmations. That takes about 1 hour, and rarely more than 1 h 45 min. Risk: 1 in 1,518."
)
MARKUP = "<img src=x onerror=alert(1)>"
CSV = "node,delay_ms\n" + "".join(f"n{i},{200 * i}\n" for i in range(1, 1001))


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium-browser") or shutil.which("google-chrome") or require("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@contextmanager
def visit(browser, server, path="/", **options):
    """Fails on a request to anywhere else, which is never sent, and on any console error but a refusal
    by the API, which the browser logs by itself."""
    with browser.new_context(**options) as context:
        page, faults = context.new_page(), []

        def note(message):
            running = server.process.poll() is None
            if running and message.type == "error" and "/v1/" not in message.location["url"]:
                faults.append(message.text)

        def refuse(route):
            faults.append(route.request.url)
            route.abort()

        context.route(lambda url: not url.startswith(server.url), refuse)
        page.on("console", note)
        page.on("pageerror", lambda error: faults.append(error))
        page.goto(server.url + path)
        yield page
        assert faults == []


@pytest.fixture
def page(browser, server):
    with visit(browser, server, permissions=["clipboard-read", "clipboard-write"]) as opened:
        expect(answer(opened)).to_have_text(DEFAULT)
        yield opened


def answer(page):
    return page.locator("#answer [role=status]")


def expect_depth(page, api, **request):
    k = api.post("/v1/confirmations", json={"target_risk": 0.001} | request).json()["k"]
    expect(answer(page)).to_contain_text(f"Wait for {k:,} confirmation")
    expect(page.locator("#risk-chart .chosen")).to_contain_text(f"{k:,} confirmation")


def upload(page, name, text):
    page.set_input_files("#file", {"name": name, "mimeType": "text/plain", "buffer": text.encode()})


def test_it_opens_with_an_answer_both_charts_and_the_source(browser, server):
    with visit(browser, server) as page:
        errors = []
        page.on("console", lambda message: errors.append(message.text))
        page.reload()
        expect(answer(page)).to_have_text(DEFAULT)
        for drawn in (
            "#risk-chart .ours",
            "#risk-chart .no-delay",
            "#risk-chart .target",
            "#power-chart .ours",
        ):
            expect(page.locator(drawn)).to_have_count(1)
        expect(page.locator("#limit")).to_have_text("limit 49.91%")
        expect(page.locator("#question")).to_contain_text("Delays measured KIT DSN")
        assert errors == []
    assert "default-src 'none'" in server.client.get("/").headers["Content-Security-Policy"]


def test_the_slider_works_by_keyboard(page, api):
    for _ in range(20):
        page.press("#slider", "ArrowRight")
    expect(page.locator("#share")).to_have_value("20")
    expect_depth(page, api, preset="bitcoin", attacker_share=0.2)


def test_a_late_reply_does_not_replace_a_newer_one(page, api):
    held = []
    page.route("**/v1/confirmations", lambda route: held.append(route), times=1)
    with page.expect_request("**/v1/confirmations"):
        page.fill("#slider", "30")
    page.fill("#slider", "20")
    expect_depth(page, api, preset="bitcoin", attacker_share=0.2)
    with page.expect_response("**/v1/curve"):
        held[0].continue_()
    page.wait_for_timeout(300)
    expect_depth(page, api, preset="bitcoin", attacker_share=0.2)


@pytest.mark.parametrize(
    ("field", "typed", "echo"),
    [
        ("share", "10%", "Read as 10% of all hash power"),
        ("share", "0,1", "Read as 0.1% of all hash power. For 10%, type 10."),
        ("target", "0,1", "Read as 10%, or 1 in 10"),
        ("target", "0,001", "Read as 0.1%, or 1 in 1,000"),
        ("target", "1e-6", "Read as 0.0001%, or 1 in 1,000,000"),
        ("target", "1 in 2,000", "Read as 0.05%, or 1 in 2,000"),
    ],
)
def test_a_field_shows_how_it_was_read(page, field, typed, echo):
    page.fill(f"#{field}", typed)
    expect(page.locator(f"#{field}-read")).to_have_text(echo)


def test_the_address_and_the_curl_command_repeat_the_answer(page, api):
    page.select_option("#preset", "litecoin")
    page.get_by_label("An acceptable loss").check()
    page.get_by_label("Amount", exact=True).fill("25,000")
    page.wait_for_url("**amount=25%2C000**")
    page.reload()
    request = {"preset": "litecoin", "attacker_share": 0.1, "amount": 25_000, "max_expected_loss": 1}
    expect_depth(page, api, **request)
    expect(page.locator("#warnings")).to_contain_text("Bitcoin's stand in")
    page.click("#copy")
    expect(page.locator("#copy")).to_have_text("Copied")
    require("curl")
    printed = subprocess.check_output(page.evaluate("navigator.clipboard.readText()"), shell=True, timeout=30)
    assert json.loads(printed) == api.post("/v1/confirmations", json=request).json()


@pytest.mark.parametrize(("typed", "sentence"), [("50", "cannot meet this target"), ("ten", "such as 10")])
def test_no_stale_number_stays_when_there_is_no_answer(page, typed, sentence):
    page.fill("#share", typed)
    expect(answer(page)).to_contain_text(sentence)
    expect(answer(page)).not_to_contain_text("1,518")
    expect(page.locator("#risk-figure")).to_be_hidden()


def test_a_service_that_has_gone_gets_a_sentence(browser):
    with Server() as server, visit(browser, server) as page:
        expect(answer(page)).to_have_text(DEFAULT)
        server.stop()
        page.fill("#share", "20")
        expect(answer(page)).to_contain_text("cannot be reached")


def test_an_upload_is_summarised_answered_saved_and_shared(page, api):
    upload(page, f"{MARKUP}.csv", CSV)
    expect(page.locator("#file-read")).to_contain_text(f"{MARKUP}.csv: 1,000 rows used")
    with page.expect_download() as download:
        page.click("#download")
    profile = json.loads(download.value.path().read_text())
    assert profile == api.post("/v1/profiles/fit?block_interval_s=600", content=CSV).json()["profile"]
    expect_depth(page, api, profile=profile, attacker_share=0.1)
    page.wait_for_url("**preset=own**")
    page.reload()
    expect_depth(page, api, profile=profile, attacker_share=0.1)
    expect(answer(page)).not_to_have_text(DEFAULT)


def test_an_ambiguous_file_can_be_settled(page):
    upload(page, "two.csv", "left,right\n1.5,70.5\n2.5,80.5\n")
    expect(answer(page)).to_contain_text("There is no profile")
    page.fill("#column", "right")
    page.press("#column", "Tab")
    expect(answer(page)).to_contain_text("Wait for")
    expect(page.locator("#warnings")).to_contain_text("seconds")


def test_a_chain_from_the_address_sets_the_interval_for_uploads(browser, server, api):
    with visit(browser, server, "/?preset=Dogecoin") as page:
        expect_depth(page, api, preset="dogecoin", attacker_share=0.1)
        expect(page.locator("#interval")).to_have_value("60")


def test_text_from_the_address_stays_text(browser, server):
    with visit(browser, server, f"/?preset={quote(MARKUP)}") as page:
        expect(answer(page)).to_contain_text("No preset has this id")
        expect(page.locator("#preset option:checked")).to_have_text(MARKUP)
        expect(page.locator("main img")).to_have_count(0)


def test_a_key_is_asked_for_and_kept_out_of_sight(browser):
    with Server(api_keys="open-sesame") as server, visit(browser, server, "/?share=20") as page:
        for key, outcome in ("wrong", "was refused"), ("open-sesame", "Wait for 13 confirmations"):
            page.get_by_label("API key").fill(key)
            page.press("#key", "Enter")
            expect(answer(page)).to_contain_text(outcome)
        page.wait_for_url("**preset=bitcoin**")
        assert "sesame" not in page.url + page.content()


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_it_fits_a_phone_and_every_control_has_a_label(browser, server, scheme):
    with visit(browser, server, viewport={"width": 340, "height": 700}, color_scheme=scheme) as page:
        expect(answer(page)).to_have_text(DEFAULT)
        assert page.evaluate("document.documentElement.scrollWidth") <= 340
        unlabelled = "controls => controls.filter(c => !c.labels.length && !c.ariaLabel).map(c => c.id)"
        assert page.eval_on_selector_all("input, select", unlabelled) == []


def test_the_api_docs_run_an_example_with_no_outside_request(browser, server):
    with visit(browser, server, "/docs") as page:
        page.locator("#operations-questions-confirmations_by_query .opblock-summary-control").click()
        page.get_by_role("button", name="Execute").click()
        q = server.client.post("/v1/confirmations", json=BITCOIN | {"target_risk": 0.001}).json()["q"]
        expect(page.locator(".live-responses-table")).to_contain_text(str(q))
