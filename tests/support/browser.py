"""The calculator in a real browser, and what its tests do with it."""

import json
import re
import shutil
import subprocess
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.support.processes import require

DEFAULT = (
    "Wait for 6 confirmations. That takes about 1 hour, and rarely more than 1 h 45 min. Risk: 1 in 1,518."
)
MARKUP = "<img src=x onerror=alert(1)>"
BY_COST = "/?by=cost&share=30&stake=80&reward=3.125"
COST_REQUEST = {"preset": "bitcoin", "attacker_share": 0.3, "block_reward": 3.125}
_NO_BACKGROUND_NETWORKING = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]

# Only a test that fails waits this long, and a loaded machine can be slow.
expect.set_options(timeout=20_000)


@contextmanager
def chromium():
    path = shutil.which("chromium-browser") or shutil.which("google-chrome") or require("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_NO_BACKGROUND_NETWORKING)


@contextmanager
def tab(browser, server, **options):
    """Fails on a request to anywhere else, which is never sent, and on any console error but a refusal
    by the API, which the browser logs by itself."""
    clipboard = ["clipboard-read", "clipboard-write"]
    with browser.new_context(base_url=server.url, permissions=clipboard, **options) as context:
        page, faults = context.new_page(), []

        def note(message):
            if message.type == "error" and "/v1/" not in message.location["url"]:
                faults.append(message.text)

        def refuse(route):
            faults.append(route.request.url)
            route.abort()

        context.route(re.compile(f"^(?!{re.escape(server.url)}/)"), refuse)
        page.on("console", note)
        page.on("pageerror", lambda error: faults.append(error))
        yield page
        assert faults == []


def answer(page):
    return page.locator("#answer [role=status]")


def settled(page):
    """Waits until all that is on show is about the present inputs."""
    expect(page.locator("[aria-busy=true]:visible")).to_have_count(0)


def expect_depth(page, api, **request):
    """The page gives the depth that the API does, in words and on its chart."""
    reply = api.post("/v1/confirmations", json=request).json()
    expect(answer(page)).to_contain_text(f"Wait for {reply['k']:,} confirmation")
    expect(page.locator(".chosen:visible")).to_contain_text(f"{reply['k']:,} confirmation")
    return reply


def expect_values(page, **values):
    for field, value in values.items():
        expect(page.locator(f"#{field}")).to_have_value(value)


def shown_request(page):
    expect(answer(page)).to_contain_text("Wait for")
    return json.loads(page.locator("#curl").text_content().partition("-d ")[2].strip("'"))


def downloaded(page):
    with page.expect_download() as download:
        page.click("#download", delay=100)
    return json.loads(download.value.path().read_text())


def upload(page, name, text):
    page.set_input_files("#file", {"name": name, "mimeType": "text/plain", "buffer": text.encode()})


def copied(page, button):
    page.click(button)
    expect(page.locator(button)).to_have_text("Copied")
    return page.evaluate("navigator.clipboard.readText()")


def run_copied_command(page):
    require("curl")
    return json.loads(subprocess.check_output("sh", input=copied(page, "#copy").encode(), timeout=60))


def hold(page, pattern):
    """Keeps the requests that match from the service. The list fills with their routes."""
    held = []
    page.route(pattern, lambda route: held.append(route))
    return held


def until(page, condition):
    """The browser's events reach a test only while it waits on the page."""
    for _ in range(1000):
        if condition():
            return
        page.wait_for_timeout(20)
    raise AssertionError("gave up waiting")
