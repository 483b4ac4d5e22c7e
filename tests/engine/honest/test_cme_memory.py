"""The work meter prices arithmetic. Work that keeps asking the system for large arrays takes far longer."""

import tracemalloc

import numpy as np
import pytest

from engine.honest.cme_steps import CmeSteps

MIB = 2**20


@pytest.fixture(scope="module")
def largest():
    return CmeSteps(0.15 * np.arange(1, 2001), np.linspace(0.5, 1, 2000, endpoint=False), 300, 101)


@pytest.mark.parametrize(
    ("method", "s"),
    [("waste", np.full(3, -0.1 + 1j)), ("waste_slope", np.full(3, -0.1 + 1j)), ("roundoff_at", -0.1)],
)
def test_the_most_steps_of_the_highest_order_need_no_large_array(largest, method, s):
    tracemalloc.start()
    try:
        getattr(largest, method)(0.1, s)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1.5 * MIB  # One whole table of steps and rates takes 3 MiB.
