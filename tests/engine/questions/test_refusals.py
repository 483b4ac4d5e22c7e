"""A bad argument is refused by its name, with what it must be."""

import math
import re

import pytest

import engine
from tests.support.reference import model_of


def assert_refused(call, field, remedy):
    with pytest.raises(engine.InvalidInputError, match=re.escape(remedy)) as refusal:
        call()
    assert refusal.value.field == field


@pytest.mark.parametrize(
    ("question", "arguments", "field", "remedy"),
    [
        ("risk", {"beta": math.nan, "k": 6}, "beta", "must be from 1e-06"),
        ("risk", {"beta": 0.2, "k": 0}, "k", "from 1 to 1,000,000"),
        ("risk", {"beta": 0.2, "k": 6.5}, "k", "a whole number"),
        ("risk", {"beta": 0.2, "k": 6, "premining": "some"}, "premining", "steady_state"),
        ("risk", {"beta": 0.2, "k": 6, "elapsed_s": -1}, "elapsed_s", "must be from 0"),
        ("curve", {"beta": 0.2, "ks": []}, "ks", "whole numbers"),
        ("confirmations", {"beta": 0.2, "target_risk": 0}, "target_risk", "above 0"),
        ("tolerance", {"k": 6, "target_risk": 1}, "target_risk", "less than 1"),
        ("tolerance", {"k": 0, "target_risk": 0.1}, "k", "from 1"),
        ("distributions", {"beta": 0.2, "k": 6, "terms": 1001}, "terms", "from 1 to 1,000"),
        ("wait", {"k": 0}, "k", "from 1"),
        ("simulate", {"beta": 0.2, "k": 0}, "k", "from 1"),
    ],
)
def test_a_bad_question(question, arguments, field, remedy):
    assert_refused(lambda: getattr(engine, question)(model_of("ramp"), **arguments), field, remedy)


@pytest.mark.parametrize(
    ("kind", "fields", "field", "remedy"),
    [
        ("Samples", {"delays_s": [1, "slow"]}, "delays_s", "numbers only"),
        ("Samples", {"delays_s": []}, "delays_s", "a list of numbers"),
        ("Samples", {"delays_s": [1, -1]}, "delays_s", "from 0 to"),
        ("Samples", {"delays_s": [1], "epsilon": 1}, "epsilon", "less than 1"),
        ("Samples", {"delays_s": [1], "weights": [0]}, "weights", "all 0"),
        ("Samples", {"delays_s": [1], "weights": [1, 1]}, "weights", "one entry for each"),
        ("Percentiles", {"percentiles": [50, 1]}, "percentiles", "a list of rows"),
        ("Percentiles", {"percentiles": [(101, 1)]}, "percentiles", "no greater than (100"),
        ("Percentiles", {"percentiles": [(50, 1), (50, 2)]}, "percentiles", "must all differ"),
        ("Percentiles", {"percentiles": [(50, 2), (90, 1)]}, "percentiles", "a shorter delay"),
        ("Steps", {"steps": [(1, 2)]}, "steps", "no greater than"),
        ("Steps", {"steps": [(1, 0), (2, 0), (2, 1)]}, "steps.2.until_s", "later than the step before"),
        ("Pools", {"pools": [("a", -1)], "delay_s": 1}, "pools", "from 0 to"),
        ("MatrixExponential", {"initial": [2, -1], "generator": [[-2, 0], [0, -1]]}, "generator", "negative"),
    ],
)
def test_a_bad_profile(kind, fields, field, remedy):
    assert_refused(getattr(engine, f"{kind}Profile")(block_interval_s=600, **fields).model, field, remedy)


def test_a_percentage_is_no_share():
    assert_refused(lambda: engine.beta_from_share(10), "attacker_share", "10% is 0.1")


def test_exact_steps_have_no_matrices():
    assert_refused(model_of("ramp").matrices, "method", "'me'")
