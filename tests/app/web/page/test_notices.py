"""The page's own sentences for the service's warnings and refusals."""

import json
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

import app
from app.base.warnings import MESSAGES, warning
from app.questions import QUESTIONS
from tests.support.browser import BY_COST, DEFAULT, MARKUP, answer, upload

pytestmark = pytest.mark.slow

FIGURES = {
    "strategy": "steered",
    "fact": "Something happened.",
    "field": "guo_ren_upper",
    "k": 9,
    "value": 3.125,
    "limit": 2,
    "log10_q": -3.0,
    "target_risk": 0.75,
    "attacker_share": 0.9,
    "attacker_share_limit": 0.49,
    "elapsed_s": 90,
    "stale_fraction": 0.06,
    "percentile": 90,
}
SAY_WARNINGS = """async (warnings) => {
  const { sayWarning } = await import("./static/notices.js");
  const question = (await import("./static/form.js")).readQuestion();
  return warnings.map((warning) => sayWarning(warning, question));
}"""
# A name in snake case, a share as a fraction, or a figure that is missing.
NOT_FOR_THE_PAGE = re.compile(r"\w_\w|\b0\.\d+(?![\d%])|undefined|NaN")


def question_warnings():
    """An example of each warning that a question or a preset can give."""
    folders = (Path(app.__file__).with_name(name) for name in ("questions", "chains"))
    source = "".join(path.read_text("utf-8") for folder in folders for path in folder.rglob("*.py"))
    for code, template in MESSAGES.items():
        if f'"{code}"' in source:
            # The parts in square brackets are for a delay file.
            names = re.findall(r"{(\w+)", re.sub(r"\[.*?]", "", template))
            if code == "stronger_attack":  # It has one figure or another.
                names.append("log10_q")
            yield warning(code, **{name: FIGURES[name] for name in names}).model_dump()


def names_a_field(message):
    fields = {name for question in QUESTIONS.values() for name in question.request.model_fields}
    return any("_" in word or word in fields for word in re.findall(r"\w+", message))


def said(page, warnings):
    page.goto("/")
    expect(answer(page)).to_have_text(DEFAULT)
    return page.evaluate(SAY_WARNINGS, warnings)


def refuse(page, status=422, headers=None, **problem):
    page.route(
        "**/v1/confirmations", lambda route: route.fulfill(status=status, headers=headers, json=problem)
    )


def test_each_warning_that_names_a_field_has_a_sentence_on_the_page(page):
    warnings = list(question_warnings())
    assert {"mining_gap", "finality_rule", "short_elapsed"} <= {each["code"] for each in warnings}
    for each, sentence in zip(warnings, said(page, warnings), strict=True):
        if names_a_field(each["message"]):
            assert sentence != each["message"], f"Add {each['code']} to SENTENCES in notices.js"
        assert not NOT_FOR_THE_PAGE.search(sentence), each["code"]


def test_each_caution_keeps_its_fact_and_names_no_field_or_fraction(page, api):
    cautions = [each for preset in api.get("/v1/presets").json()["presets"] for each in preset["cautions"]]
    assert cautions
    for each, sentence in zip(cautions, said(page, cautions), strict=True):
        assert sentence.startswith(each["fact"])
        assert not NOT_FOR_THE_PAGE.search(sentence)


@pytest.mark.parametrize(
    ("address", "sentence"),
    [
        ("/?target=75%25", "Your target accepts that 75% of attacks succeed."),
        ("/?seen=9&elapsed=90s", "makes 9 blocks in 90 s less than once"),
        ("/?preset=ETC", "the price of rented power under “An attack would not pay”"),
        ("/?preset=ETC&by=cost&reward=2", "the price of rented power; or give rented work under Advanced."),
        (f"{BY_COST}&rent=1", "The price of rented power is below the block reward."),
        ("/?by=cost&share=90&reward=0&rent=4", "An attacker with 49.91% or more keeps pace"),
        ("/?preset=another&every=75&stale=60&share=1", "the percentage of stale blocks"),
        ("/?premining=lots", "Choose the attacker’s head start from the list"),
    ],
)
def test_a_sentence_has_the_figures_and_the_controls_of_the_case(page, address, sentence):
    page.goto(address)
    expect(page.locator("#answer")).to_contain_text(sentence)


def test_a_saved_profile_that_is_refused_is_explained(page):
    page.goto("/")
    fixed = {"kind": "fixed", "block_interval_s": 600}
    upload(page, "slow.json", json.dumps(fixed | {"delay_s": 700}))
    expect(answer(page)).to_contain_text("Check the block interval, and the unit of the delays.")
    # A field of the file has no control, and keeps its name.
    upload(page, "negative.json", json.dumps(fixed | {"delay_s": -1}))
    expect(answer(page)).to_contain_text("This profile is not valid: check its entry “delay_s”.")


def test_a_refused_option_is_called_by_its_label(page):
    page.goto("/")
    upload(page, "delays.csv", "delay_s\n1\n2\n3\n")
    page.get_by_text("How to read the file").click()
    page.fill("#fit-epsilon", "5")
    page.press("#fit-epsilon", "Tab")
    expect(page.locator("#file-read")).to_contain_text("delays.csv: Epsilon: type a number that is")
    expect(page.locator("#fit-epsilon-read")).to_contain_text("type a number that is")
    expect(page.locator("#fit-epsilon")).to_have_attribute("aria-invalid", "true")


@pytest.mark.parametrize(
    ("query", "problem", "sentence"),
    [
        ("", {"code": "rate_limited", "status": 429, "headers": {"Retry-After": "7"}}, "Try again in 7 s."),
        ("method=me", {"code": "too_costly"}, "Choose the method “Exact” under Advanced."),
        ("", {"code": "accuracy_not_reached"}, "Try a simpler profile."),
    ],
)
def test_a_refusal_is_worded_from_its_code_and_not_its_message(page, query, problem, sentence):
    refuse(page, detail="Words that may change.", **problem)
    page.goto(f"/?{query}")
    expect(answer(page)).to_contain_text(sentence)


UNKNOWN = f"Set attacker_share to 0.9, and `unit`. {MARKUP}"


@pytest.mark.parametrize(
    "problem",
    [{"code": "new_code"}, {"code": "constructor"}, {"code": "target_unreachable", "reason": "new_reason"}],
)
def test_an_unknown_problem_is_shown_unchanged_and_as_text(page, problem):
    refuse(page, detail=UNKNOWN, **problem)
    page.goto("/")
    expect(page.locator("#detail")).to_have_text(UNKNOWN)


def test_an_unknown_warning_is_shown_unchanged_and_a_fact_stays_text(page):
    warnings = [{"code": "new_code", "message": UNKNOWN}, warning("finality_rule", fact=MARKUP).model_dump()]

    def with_warnings(route):
        route.fulfill(json=route.fetch().json() | {"warnings": warnings})

    page.route("**/v1/confirmations", with_warnings)
    page.goto("/")
    expect(page.locator("#warnings li")).to_have_text(
        [UNKNOWN, re.compile(f"^{re.escape(MARKUP)} The model")]
    )
