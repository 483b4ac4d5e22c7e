"""Numbers on their way into the page, and out of it."""

import math

import pytest

_READ = """async (name, typed) => {
  const state = { ...(await use("state.js")).INITIAL, preset: "another", every: "75", stale: "1" };
  Object.assign(state, { by: "cost", reward: "1", seen: "1", elapsed: "1h", [name]: typed });
  const { remarks, problem } = (await use("calculator/question.js")).readQuestion(state, []);
  return [remarks[name].sentence, problem && (await use("calculator/notices.js")).sayProblem(problem)];
}"""


@pytest.mark.parametrize(
    ("field", "typed", "echo"),
    [
        ("share", "10%", "Read as 10% of all hash power"),
        ("share", "0,1", "0,1 could be 0.1% or 10%. Type one of those."),
        ("share", "0.9%", "Read as 0.9% of all hash power"),
        ("share", "12,345", "Read as 12.345% of all hash power"),
        ("stale", "0.05", "Read as 0.05% of all blocks. For 5%, type 5."),
        ("cap", "0.1", "0.1 could be 0.1% or 10%. Type one of those."),
        ("cap", "0,1%", "Read as 0.1%, or 1 in 1,000"),
        ("cap", "1 in a million", "Read as 0.0001%, or 1 in 1,000,000"),
        ("cap", "one in 10k", "Read as 0.01%, or 1 in 10,000"),
        ("stake", "250k", "Read as 250 000 coins"),
        ("stake", "1M", "Read as 1 000 000 coins"),
        ("stake", "1.250M", "1.250M could be 1.25M or 1250M. Type one of those."),
        (
            "reward",
            "5m",
            "Type the block reward as a number, such as 2500, 250k or 1M, with no currency sign.",
        ),
        ("elapsed", "1 h 30", "Read as 5400 s (1 h 30 min)"),
        ("elapsed", "1 hour and 5 min", "Read as 3900 s (1 h 5 min)"),
        ("seen", "0", "Read as 0 blocks"),
        ("cap", "1e-6", "Read as 0.0001%, or 1 in 1,000,000"),
        ("cap", "1 in 2,000", "Read as 0.05%, or 1 in 2,000"),
        ("cap", "1 in 2.000", "1 in 2.000 could be 1 in 2 or 1 in 2000. Type one of those."),
        ("stake", "25,000", "Read as 25 000 coins"),
        ("stake", "1.234,5", "Read as 1234.5 coins"),
        ("stake", "100.000", "100.000 could be 100 or 100000. Type one of those."),
        (
            "stake",
            "$100",
            "Type the amount as a number above 0, such as 2500, 250k or 1M, with no currency sign.",
        ),
        ("reward", "3.125", "Read as 3.125 coins"),
        ("reward", "3,125", "3,125 could be 3125 or 3.125. Type one of those."),
        ("reward", "6,250", "6,250 could be 6250 or 6.25. Type one of those."),
        ("every", "2.5 min", "Read as 150 s"),
        ("elapsed", "1h 30min", "Read as 5400 s (1 h 30 min)"),
        (
            "elapsed",
            "20",
            "Type the time since the block before the payment’s with its unit, such as 45 min.",
        ),
        (
            "elapsed",
            "1:30",
            "Type the time since the block before the payment’s with its unit, such as 45 min.",
        ),
    ],
)
def test_a_field_shows_how_it_was_read_and_never_guesses(js, field, typed, echo):
    line, refusal = js.run(_READ, field, typed)
    assert line.replace("\u202f", " ") == echo
    is_read = echo.startswith("Read as")
    assert refusal == (None if is_read else {"headline": "One of the inputs needs a look.", "detail": echo})


@pytest.mark.parametrize(
    ("typed", "meanings"),
    [
        ("0.100000000000000000001", ["0.100000000000000000001"]),
        ("1.234,50", ["1234.50"]),
        ("12 345.678901234567891", ["12345.678901234567891"]),
        ("1,234", ["1234", "1.234"]),
        ("2.5k", ["2500"]),
        ("$5", []),
    ],
)
def test_an_exact_amount_keeps_every_digit(js, typed, meanings):
    assert js.call("common/typed.js", "readDecimal", typed) == meanings


@pytest.mark.parametrize(
    ("function", "value", "said"),
    [
        ("odds", -math.log10(999.9), "1 in 999"),
        ("odds", -3, "1 in 1,000"),
        ("odds", -math.log10(9.99), "1 in 9.9"),
        ("odds", math.log10(0.501), "51%"),
        ("odds", -math.log10(9.99e14), "1 in 9.9 × 10¹⁴"),
        ("odds", -400, "1 in 10⁴⁰⁰"),
        ("duration", 150, "2 min 30 s"),
        ("duration", 3601, "1 h 1 min"),
        ("duration", 10.1 * 86_400, "11 days"),
        ("limitOf", {"attacker_share_limit": 0.499999}, "49.99%"),
        ("percent", 0.123456789, "12.3456789%"),
    ],
)
def test_no_number_is_rounded_towards_looking_safer(js, function, value, said):
    assert js.call("common/numbers.js", function, value) == said


def test_a_figure_is_tied_to_its_unit(js):
    said = js.call("common/numbers.js", "unbroken", "In 2 h 20 min, 25 LTC has 1 in 9.9 × 10¹⁴, or 3 more.")
    assert said.replace("\xa0", "~") == "In 2~h~20~min, 25~LTC has 1~in~9.9~×~10¹⁴, or 3 more."
