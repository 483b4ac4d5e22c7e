"""The user's own delays, from a file."""

import json
import os
import re

import pytest
from playwright.sync_api import expect

from app.fit.schemas import FitOptions
from app.service.fit_child import TIME_LIMIT_S
from app.service.fit_process import FIT_PLACES
from app.web.messages import BODY_TIME_LIMIT_S
from tests.support.browser import (
    CALCULATOR,
    MARKUP,
    answer,
    downloaded,
    expect_depth,
    expect_values,
    follow,
    hold,
    reopen,
    run_copied_command,
    until,
    upload,
    visit,
)

pytestmark = pytest.mark.slow

CSV = "node,delay_ms\n" + "".join(f"n{i},{200 * i}\n" for i in range(1, 1001))
ASKED = {"attacker_share": 0.1, "target_risk": 0.001, "strategies": "all"}


@pytest.fixture
def page(page):
    visit(page, CALCULATOR)
    return page


def test_an_upload_is_summarised_answered_saved_and_shared(page, api):
    upload(page, f"{MARKUP}.csv", CSV)
    expect(page.locator("#file-read")).to_contain_text(f"{MARKUP}.csv: 1,000 rows used")
    profile = downloaded(page)
    assert profile == api.post("/v1/profiles/fit?block_interval_s=600", content=CSV).json()["profile"]
    expect_depth(page, api, profile=profile, **ASKED)
    page.wait_for_url("**delays=own**#*")
    reopen(page)
    reply = expect_depth(page, api, preset="bitcoin", profile=profile, **ASKED)
    assert reply["k"] > 6
    assert run_copied_command(page) == reply


def test_the_command_runs_with_a_profile_too_long_for_one_argument(page, api):
    profile = {"kind": "samples", "block_interval_s": 600, "delays_s": [i / 700 for i in range(1, 9000)]}
    upload(page, "profile.json", json.dumps(profile))
    # Until its answer comes, the command on show is that of the question before.
    expect(page.locator("#curl")).to_contain_text('"kind": "samples"')
    expect(page.locator("#long-command")).to_be_visible()
    assert len(page.locator("#curl").text_content()) > 128 * 1024
    assert (
        run_copied_command(page)
        == api.post("/v1/confirmations", json={"preset": "bitcoin", "profile": profile, **ASKED}).json()
    )


def test_own_delays_replace_only_the_delays_of_the_chosen_chain(page, api):
    fast = "delay_ms\n" + "".join(f"{2 * i}\n" for i in range(1, 1001))
    follow(page, f"{CALCULATOR}&preset=dogecoin&share=30")
    upload(page, "delays.csv", fast)
    expect(page.locator("#answer .notes")).to_contain_text("your own delays on Dogecoin")
    expect(answer(page)).to_contain_text("Waiting cannot meet this target.")

    follow(page, f"{CALCULATOR}&preset=bitcoin-cash&share=40")
    upload(page, "delays.csv", fast)
    profile = downloaded(page)
    asked = ASKED | {"attacker_share": 0.4, "profile": profile}
    reply = expect_depth(page, api, **asked, difficulty_growth=1.014542)
    assert reply["k"] > 2 * api.post("/v1/confirmations", json=asked).json()["k"]
    expect(page.locator("#answer .warnings")).to_contain_text("a majority can be rented")
    page.click("#forget-delays")
    expect(page.locator("#answer .warnings")).to_contain_text("Bitcoin’s stand in")


def test_a_typed_factor_and_interval_outlast_an_upload_and_a_visit_to_another_chain(page, api):
    profile, notes = {"kind": "fixed", "block_interval_s": 60, "delay_s": 1}, page.locator("#answer .notes")
    page.click("#advanced summary")
    page.fill("#growth", "1.33")
    upload(page, "profile.json", json.dumps(profile))
    expect_depth(page, api, profile=profile, difficulty_growth=1.33, **ASKED)
    expect(notes).to_contain_text("No chain’s difficulty rule or cautions apply")

    page.fill("#every", "20")
    profile["block_interval_s"] = 20
    assert downloaded(page) == profile
    upload(page, "again.json", json.dumps(profile))
    expect(page.locator("#file-read")).to_contain_text("again.json: a saved profile")
    expect(notes).to_contain_text("Carried over: the block interval (20), the factor a block (1.33).")

    page.fill("#every", "13")
    page.select_option("#preset", "monero")
    for tab in "A target risk", "An acceptable loss", "An attack would not pay":
        page.get_by_label(tab).check()
        expect(notes).to_contain_text("the block interval (13), your own delays, the factor a block (1.33).")
    page.get_by_label("A target risk").check()
    page.select_option("#preset", "another")
    expect(notes).to_contain_text("In use again")
    reopen(page)
    expect_values(page, every="13", growth="1.33")
    expect_depth(page, api, profile=profile | {"block_interval_s": 13}, difficulty_growth=1.33, **ASKED)


def test_a_saved_preset_keeps_its_difficulty_rule(page, api):
    upload(page, "dogecoin.json", api.get("/v1/presets/dogecoin").text)
    expect_depth(page, api, preset="dogecoin", **ASKED)


def test_an_ambiguous_file_is_settled_by_the_option_that_it_names(page):
    upload(page, "two.csv", "left,right\n1.5,70.5\n2.5,80.5\n")
    expect(answer(page)).to_contain_text("There is no profile")
    expect(answer(page)).to_contain_text("“Column”")
    column = page.get_by_label("Column", exact=True)
    expect(column).to_have_attribute("aria-invalid", "true")
    column.fill("right")
    column.press("Tab")
    expect(answer(page)).to_contain_text("Wait for")
    expect(page.locator("#file-read")).to_contain_text("column right")
    expect(page.locator("#answer .warnings")).to_contain_text("seconds")

    upload(page, "other.csv", CSV)
    expect(page.locator("#file-read")).to_contain_text("1,000 rows used")
    expect(column).to_have_value("")


@pytest.mark.long
def test_every_option_of_a_fit_has_a_control_that_is_sent(page):
    upload(page, "delays.csv", CSV)
    expect(page.locator("#download")).to_be_visible()
    page.get_by_text("How to read the file").click()
    held = hold(page, "**/v1/profiles/fit?*")
    for name in sorted(set(FitOptions.model_fields) - {"block_interval_s"}):
        control = page.locator("#unit" if name == "unit" else f"#fit-{name}")
        if control.locator("option").count():
            control.select_option(index=1)
        else:
            control.fill("1")
            control.press("Tab")
        until(page, lambda name=name: held and f"&{name}=" in held[-1].request.url)


@pytest.mark.long
def test_a_fit_may_wait_out_the_longest_queue_and_no_old_answer_stands_meanwhile(own_page):
    page = own_page
    page.clock.install()
    page.goto(CALCULATOR)
    held = hold(page, "**/v1/profiles/fit?*")
    upload(page, "delays.csv", CSV)
    expect(answer(page)).to_contain_text("Reading your file")
    until(page, lambda: held)
    page.clock.fast_forward(1000 * (BODY_TIME_LIMIT_S + FIT_PLACES * TIME_LIMIT_S + 10))
    held[0].continue_()
    expect(answer(page)).to_contain_text("Wait for")

    upload(page, "again.csv", CSV)
    until(page, lambda: len(held) == 2)
    page.clock.fast_forward("10:00")
    expect(answer(page)).to_contain_text("took too long")
    page.locator("#answer").get_by_role("button", name="Try again").click()
    until(page, lambda: len(held) == 3)
    held[2].continue_()
    expect(answer(page)).to_contain_text("Wait for")


def test_a_files_warnings_and_download_outlast_a_reload_and_a_step_back(page):
    upload(page, "bare.txt", "1\n2\n3\n")
    expect(page.locator("#answer .warnings")).to_contain_text(
        "seconds were assumed. If that is wrong, set “Unit"
    )
    warnings, profile = page.locator("#answer .warnings li").all_text_contents(), downloaded(page)
    page.wait_for_url("**#*")
    page.reload()
    expect(page.locator("#answer .warnings li")).to_have_text(warnings)
    follow(page, "/?share=20")
    expect(page.locator("#own")).to_be_hidden()
    page.go_back()
    expect(page.locator("#answer .warnings li")).to_have_text(warnings)
    assert downloaded(page) == profile


def test_the_unit_stays_for_the_next_file_with_a_warning_and_several_files_are_refused(page):
    upload(page, "one.txt", "100\n200\n300\n")
    page.select_option("#unit", "ms")
    upload(page, "two.txt", "400\n500\n")
    expect(page.locator("#file-read")).to_contain_text(re.compile("two.txt: 2 rows.*in ms"))
    expect(page.locator("#answer .warnings")).to_contain_text(
        "milliseconds, as you chose for the file before"
    )

    page.evaluate("""() => {
      const dataTransfer = new DataTransfer();
      for (const name of ["a.txt", "b.txt"]) dataTransfer.items.add(new File(["1"], name));
      document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
    }""")
    expect(answer(page)).to_contain_text("You dropped 2 files, and none was read.")


def test_download_works_straight_after_typing_and_an_edited_file_is_called_so(page, tmp_path):
    path = tmp_path / "delays.csv"
    path.write_text(CSV)
    follow(page, f"{CALCULATOR}&preset=another&every=600")
    page.set_input_files("#file", path)
    expect(page.locator("#file-read")).to_contain_text("1,000 rows used")
    page.fill("#every", "900")
    assert downloaded(page)["block_interval_s"] == 900

    path.write_text(CSV + "late,5\n")
    os.utime(path, (0, path.stat().st_mtime + 60))
    page.fill("#every", "800")
    expect(answer(page)).to_contain_text("The file has changed or moved since you chose it")
    page.set_input_files("#file", path)
    expect(page.locator("#file-read")).to_contain_text("1,001 rows used")


def test_a_saved_profile_that_is_refused_is_explained(page):
    fixed = {"kind": "fixed", "block_interval_s": 600}
    upload(page, "slow.json", json.dumps(fixed | {"delay_s": 700}))
    expect(answer(page)).to_contain_text("Check the block interval, and the unit of the delays.")
    # A field of the file has no control, and keeps its name.
    upload(page, "negative.json", json.dumps(fixed | {"delay_s": -1}))
    expect(answer(page)).to_contain_text("This profile is not valid: check its entry “delay_s”.")


def test_a_refused_option_is_called_by_its_label(page):
    upload(page, "delays.csv", "delay_s\n1\n2\n3\n")
    page.get_by_text("How to read the file").click()
    page.fill("#fit-epsilon", "5")
    page.press("#fit-epsilon", "Tab")
    expect(page.locator("#file-read")).to_contain_text("delays.csv: Epsilon: type a number that is")
    expect(page.locator("#fit-epsilon-read")).to_contain_text("type a number that is")
    expect(page.locator("#fit-epsilon")).to_have_attribute("aria-invalid", "true")
