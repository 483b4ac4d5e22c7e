"""Ways to keep a test small in `make test`, and whole in `make test-all`."""

import itertools
import os

import pytest
from hypothesis import settings


def long(*values):
    """A case of a parametrized test that only `make test-all` runs."""
    return pytest.param(*values, marks=pytest.mark.long)


def grid(*axes):
    """Every combination of these values. `make test` runs only enough of them to use each value once."""
    brief = {tuple(step % len(axis) for axis in axes) for step in range(max(map(len, axes)))}
    cases = []
    for places in itertools.product(*(range(len(axis)) for axis in axes)):
        values = [axis[place] for axis, place in zip(axes, places, strict=True)]
        cases.append(pytest.param(*values) if places in brief else long(*values))
    return cases


def sampled(examples=100, **more):
    """The settings of a property test. `make test` tries a quarter of its examples."""
    count = examples if os.environ.get("TESTS_IN_FULL") else examples // 4
    return lambda test: pytest.mark.sampled(settings(max_examples=count, **more)(test))
