import math

import pytest
from scipy.stats import binom

import engine
from tests.support.reference import close, model_of


def guo_ren_as_printed(p, k, c):
    def f(i):
        return ((1 - p) / p) ** i

    total = f(k)
    for i in range(1, k + 1):
        b = binom(2 * k + 1 - i, 1 - p)
        later = sum(b.pmf(j) * f(2 * k + c - 2 * i - 2 * j) for j in range(k - i + 1))
        total += f(i - 1) * (1 - f(1)) * (b.sf(k - i) + later)
    return total


@pytest.mark.parametrize("k", [1, 6, 30])
@pytest.mark.parametrize("share", [0.01, 0.3, 0.45])
def test_the_bounds_are_the_double_sum(share, k):
    model = model_of("fixed-10")
    found = engine.compare(model, beta=share / (1 - share), k=k)
    honest = (1 - share) * math.exp(-10 * model.honest_rate_per_s / (1 - share))
    assert found.guo_ren_lower == close(guo_ren_as_printed(1 - share, k, 2))
    assert found.guo_ren_upper == close(guo_ren_as_printed(honest, k, 1))


@pytest.mark.parametrize(
    ("share", "k"), [(0.1, 6), (0.1, 600), (0.45, 920), (0.49, 91_000), (0.499, 1_000_000)]
)
def test_with_no_delay_each_model_is_one_of_our_options(share, k):
    model, beta = model_of("zero"), share / (1 - share)
    found = engine.compare(model, beta=beta, k=k)
    assert found.nakamoto == close(
        engine.risk(model, beta=beta, k=k, premining="none", elapsed_s=600 * k).q, 1e-7
    )
    assert found.rosenfeld == close(engine.risk(model, beta=beta, k=k, premining="none").q, 1e-7)
    assert found.guo_ren_lower == close(
        engine.risk(model, beta=beta, k=k, premining="random_arrival").q, 1e-7
    )


@pytest.mark.parametrize("k", [1, 711, 1_000_000])
@pytest.mark.parametrize("share", [1e-6, 0.1, 0.45, 0.4999999])
def test_no_model_overflows_or_turns_negative(share, k):
    found = engine.compare(model_of("zero"), beta=share / (1 - share), k=k)
    assert 0 <= found.nakamoto <= 1
    assert 0 <= found.rosenfeld <= found.guo_ren_lower <= found.guo_ren_upper <= 1


@pytest.mark.parametrize(
    ("name", "beta", "reason"),
    [
        ("erlang", 0.1, "random delay"),
        ("mining-gap", 0.1, "last longer"),
        ("fixed-300", 0.1, "majority"),
        ("zero", 1, "half"),
    ],
)
def test_an_upper_bound_that_does_not_apply_says_why(name, beta, reason):
    found = engine.compare(model_of(name), beta=beta, k=6)
    assert found.guo_ren_upper is None
    assert reason in found.reasons["guo_ren_upper"]
