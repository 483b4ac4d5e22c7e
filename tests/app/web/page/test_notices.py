"""The page's own sentences for the service's warnings and refusals."""

import re
from pathlib import Path

import pytest

import app
from app.base.warnings import MESSAGES, warning
from app.questions import QUESTIONS
from tests.support.browser import BY_COST, MARKUP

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
    "count": 2,
    "text": "Alder",
    "remedy": "Set min_k.",
}
SAY = """async (name, notice, query = "view=calculator") => {
  const state = (await use("address.js")).readAddress({ search: query });
  const presets = await (await use("common/api.js")).load("presets");
  const question = (await use("calculator/question.js")).readQuestion(state, presets);
  const { Problem } = await use("common/api.js");
  const given = name === "sayProblem" ? new Problem(notice.code, notice.detail, false, notice) : notice;
  return (await use("calculator/notices.js"))[name](given, question);
}"""
# A name in snake case, a share as a fraction, or a figure that is missing.
NOT_FOR_THE_PAGE = re.compile(r"\w_\w|\b0\.\d+(?![\d%])|undefined|NaN")


def question_warnings():
    """An example of each warning that a question or a preset can give."""
    folders = (Path(app.__file__).with_name(name) for name in ("questions", "chains", "following"))
    source = "".join(path.read_text("utf-8") for folder in folders for path in folder.rglob("*.py"))
    for code, template in MESSAGES.items():
        if f'"{code}"' in source:
            # The parts in square brackets are for a delay file.
            names = re.findall(r"{(\w+)", re.sub(r"\[.*?]", "", template))
            if code == "stronger_attack":  # It has one figure or another.
                names.append("log10_q")
            figures = {name: FIGURES[name] for name in names}
            if "fact" in names and "remedy" in names:
                figures |= {"attacker_share": 0.9, "min_k": 19, "to_change": ["attacker_share", "min_k"]}
            yield warning(code, **figures).model_dump()


def names_a_field(message):
    fields = {name for question in QUESTIONS.values() for name in question.request.model_fields}
    return any("_" in word or word in fields for word in re.findall(r"\w+", message))


def said(js, warnings):
    return [js.run(SAY, "sayWarning", each) for each in warnings]


def test_each_warning_that_names_a_field_has_a_sentence_on_the_page(js):
    warnings = list(question_warnings())
    assert {"mining_gap", "finality_rule", "short_elapsed"} <= {each["code"] for each in warnings}
    for each, sentence in zip(warnings, said(js, warnings), strict=True):
        if names_a_field(each["message"]):
            assert sentence != each["message"], f"Add {each['code']} to common/words.js"
        assert not NOT_FOR_THE_PAGE.search(sentence), each["code"]


def test_each_caution_keeps_its_fact_and_names_no_field_or_fraction(js, api):
    cautions = [each for preset in api.get("/v1/presets").json()["presets"] for each in preset["cautions"]]
    assert cautions
    for each, sentence in zip(cautions, said(js, cautions), strict=True):
        assert sentence.startswith(each["fact"])
        assert not NOT_FOR_THE_PAGE.search(sentence)


@pytest.mark.parametrize(
    ("address", "sentence"),
    [
        ("/?target=75%25", "Your target accepts that 75% of attacks succeed."),
        ("/?seen=9&elapsed=90s", "makes 9 blocks in 90 s less than once"),
        ("/?preset=ETC", "rented power above the block reward under “An attack would not pay”"),
        ("/?preset=ETC&by=cost&reward=2", "to 3694 under Advanced; or give rented work under Advanced."),
        (f"{BY_COST}&rent=1", "The price of rented power is below the block reward."),
        ("/?by=cost&share=90&reward=0&rent=4", "An attacker with 49.91% or more keeps pace"),
        ("/?preset=another&every=75&stale=60&share=1", "the percentage of stale blocks"),
        ("/?premining=lots", "Choose the attacker’s head start from the list"),
    ],
)
def test_a_sentence_has_the_figures_and_the_controls_of_the_case(ask, address, sentence):
    assert sentence in ask(address)["text"]


def test_a_caution_asks_only_for_what_the_question_lacks(ask):
    assert "To outlast a repeat of it, set “Confirmations, at least” to 14" in ask("/?preset=LTC")["text"]
    (warning,) = ask("/?preset=XMR&least=19")["warnings"]
    assert warning.endswith("To plan for such an attacker, set the attacker’s share to 35%.")


@pytest.mark.parametrize(
    ("query", "problem", "sentence"),
    [
        ("", {"code": "rate_limited", "retry_after_s": 7}, "Try again in 7 s."),
        ("", {"code": "target_unreachable", "reason": "game_too_large"}, "At the depth that this amount"),
        ("method=me", {"code": "too_costly"}, "Choose the method “Exact” under Advanced."),
        ("", {"code": "accuracy_not_reached"}, "Try a simpler profile."),
    ],
)
def test_a_refusal_is_worded_from_its_code_and_not_its_message(js, query, problem, sentence):
    refusal = problem | {"detail": "Words that may change."}
    assert sentence in js.run(SAY, "sayProblem", refusal, f"view=calculator&{query}")["detail"]


UNKNOWN = f"Set attacker_share to 0.9, and `unit`. {MARKUP}"


@pytest.mark.parametrize(
    "problem",
    [{"code": "new_code"}, {"code": "constructor"}, {"code": "target_unreachable", "reason": "new_reason"}],
)
def test_an_unknown_problem_or_warning_is_shown_unchanged(js, problem):
    assert js.run(SAY, "sayProblem", problem | {"detail": UNKNOWN})["detail"] == UNKNOWN
    assert said(js, [problem | {"message": UNKNOWN}]) == [UNKNOWN]
