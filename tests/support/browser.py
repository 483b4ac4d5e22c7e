"""The page in a real browser, and what its tests do with it."""

import json
import shutil
import subprocess
from contextlib import contextmanager
from urllib.parse import urljoin, urlsplit

from playwright.sync_api import expect, sync_playwright

from tests.support.processes import require

DEFAULT = (
    "Wait for 6 confirmations. That takes about 1 hour, and rarely more than 1 h 45 min. Risk: 1 in 1,518."
)
MARKUP = "<img src=x onerror=alert(1)>"
CALCULATOR = "/?view=calculator"
DESKTOP, PHONE = {"width": 1280, "height": 720}, {"width": 360, "height": 740}
BY_COST = "/?by=cost&share=30&stake=80&reward=3.125"
COST_REQUEST = {"preset": "bitcoin", "attacker_share": 0.3, "block_reward": 3.125}
_NO_BACKGROUND_NETWORKING = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
# Drawing through an emulated GPU, and the browser's own toolbar, would take half of the tests' time.
_LESS_WORK = [
    "--disable-gpu",
    "--disable-smooth-scrolling",
    "--in-process-gpu",
    "--enable-features=NetworkServiceInProcess2",
    "--disable-software-rasterizer",
    "--disable-features=InitialWebUI,WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIReloadButton,"
    "PreloadTopChromeWebUI,RenderDocument,SpareRendererForSitePerProcess,PaintHolding,Translate,"
    "OptimizationHints,MediaRouter,HttpsUpgrades,AutofillServerCommunication",
]
_BROKEN_FIGURES = r"""() => {
  const [texts, broken] = [document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), []];
  while (texts.nextNode()) {
    if (texts.currentNode.parentElement.closest("pre, bdi")) continue;
    const figures = /\b(1\sin\s)?\d[\d,.]*(%|\s(s|min|h|[A-Z]{3})\b|\b)/g;
    for (const { 0: figure, index } of texts.currentNode.data.matchAll(figures)) {
      const range = new Range();
      range.setStart(texts.currentNode, index);
      range.setEnd(texts.currentNode, index + figure.length);
      if (new Set([...range.getClientRects()].map(({ top }) => top)).size > 1) broken.push(figure);
    }
  }
  return broken;
}"""
_FORGET = """async () => {
  if (!document.getElementById("views")) return;
  for (const form of document.forms) form.reset();
  const [{ INITIAL }, { change }] = [await import("./static/state.js"), await import("./static/store.js")];
  change({ ...structuredClone(INITIAL), view: "chains" });
  for (const details of document.querySelectorAll("details")) details.open = false;
  document.documentElement.style.overflowAnchor = "";
  document.activeElement.blur();
  scrollTo(0, 0);
}"""

# Only a test that fails waits this long, and a loaded machine can be slow.
expect.set_options(timeout=20_000)


@contextmanager
def chromium():
    path = shutil.which("chromium-browser") or shutil.which("google-chrome") or require("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_NO_BACKGROUND_NETWORKING + _LESS_WORK)


class Tab:
    """Its test fails on a request to any server that was not allowed, and on any console error but a refusal
    by the API, which the browser logs by itself. The browser can reach no other host."""

    def __init__(self, browser, server):
        self._urls, self._faults = ["blob:", "data:"], []
        self._context = browser.new_context(
            base_url=server.url,
            permissions=["clipboard-read", "clipboard-write"],
            viewport=DESKTOP,
            reduced_motion="reduce",
        )
        self._context.on("console", self._note_message)
        self._context.on("request", self._note_request)
        self._context.on("weberror", lambda error: self._faults.append(error.error))
        self.allow(server)
        self.page = self._context.new_page()
        self.page.home = server.url

    def allow(self, server):
        self._urls.append(f"{server.url}/")

    def _note_message(self, message):
        if message.type == "error" and "/v1/" not in message.location["url"]:
            self._faults.append(message.text)

    def _note_request(self, request):
        if not request.url.startswith(tuple(self._urls)):
            self._faults.append(request.url)

    def empty(self):
        """Leaves nothing of one test for the next, but keeps the page loaded for `visit`."""
        self.page.unroute_all(behavior="ignoreErrors")
        self.page.evaluate(_FORGET)
        if self.page.viewport_size != DESKTOP:
            self.page.set_viewport_size(DESKTOP)
        faults, self._faults = self._faults, []
        assert faults == [], faults

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._context.close()
        assert self._faults == [], self._faults


def follow(page, address):
    """Goes to another address as Back and Forward do, which is far quicker than loading the page again."""
    page.evaluate(
        "url => { history.pushState(null, '', url); dispatchEvent(new Event('popstate')) }", address
    )


def visit(page, address):
    """Opens an address in the emptied page. Loading it again, with `page.goto`, costs five times as much."""
    url = urljoin(page.home, address)
    if urlsplit(url)[:3] == urlsplit(page.url)[:3]:
        follow(page, url)
    else:
        page.goto(url)


def reopen(page):
    """Opens the present address with nothing else remembered, as someone would who was sent the link."""
    url = page.url
    page.evaluate(_FORGET)
    follow(page, url)


def show_view(page, name):
    page.get_by_role("navigation").get_by_role("link", name=name).click()


def assert_all_under(page, prefix):
    urls = page.evaluate("performance.getEntriesByType('resource').map(({ name }) => name)")
    assert urls
    assert [url for url in urls if not url.startswith(prefix)] == []


def assert_fits(page):
    """Nothing is wider than the screen, and no figure is broken over two lines."""
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert not (broken := page.evaluate(_BROKEN_FIGURES)), broken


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
    settled(page)
    expect(answer(page)).to_contain_text("Wait for")
    return json.loads(page.locator("#curl").text_content().partition("-d ")[2].strip("'"))


def download(page, button):
    with page.expect_download() as started:
        page.click(button, delay=100)
    return started.value.path()


def downloaded(page):
    return json.loads(download(page, "#download").read_text())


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


def until(page, condition, tries=1000):
    """The browser's events reach a test only while it waits on the page."""
    for _ in range(tries):
        if condition():
            return
        page.wait_for_timeout(20)
    raise AssertionError("gave up waiting")
