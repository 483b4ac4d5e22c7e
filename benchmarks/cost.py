"""The cost of an attack beside an easy risk, and the work meter's prices beside the clock."""

import time
import timeit
from collections.abc import Callable
from functools import partial

from threadpoolctl import threadpool_limits

import engine
from benchmarks.report import figure, ratio

# What the service allows one request.
WORK_LIMIT_S = 1.5
BITCOIN = engine.PercentilesProfile(
    block_interval_s=600, percentiles=[(50, 1.112), (90, 3.566), (99, 14.664)]
)


def metered(case: Callable[[], object]) -> tuple[float, float]:
    """Nominal seconds, and the least CPU time of three runs. Raises if it does not fit the work limit."""
    with engine.work_limit(WORK_LIMIT_S):
        case()
        nominal_s = WORK_LIMIT_S - engine.work_left()
    return nominal_s, min(timeit.repeat(case, timer=time.process_time, number=1, repeat=3))


def beside_the_clock(name: str, case: Callable[[], object]) -> None:
    nominal_s, cpu_s = metered(case)
    share = f"{nominal_s / WORK_LIMIT_S:.0%} of the limit"
    figure(name, f"{1e3 * cpu_s:7.1f} ms, priced at {1e3 * nominal_s:7.1f} ms: {share}")


def easy_risk_s(model: engine.Model) -> float:
    case = partial(engine.risk, model, beta=0.2, k=6)
    seconds = min(timeit.repeat(case, timer=time.process_time, number=100, repeat=20)) / 100
    figure("q at k = 6, model kept (baseline below)", f"{1e3 * seconds:.3f} ms")
    return seconds


def run() -> None:
    model, beta = BITCOIN.model(), engine.beta_from_share
    limit = model.attacker_share_limit

    def cost(share: float, k: int, reward: float = 1.0) -> Callable[[], object]:
        return partial(engine.cost, model, beta=beta(share), k=k, block_reward=reward, block_cost=1, effort=1)

    search = partial(engine.confirmations_by_cost, model, block_reward=3.125, effort=1)
    tiers = partial(engine.tiers, model, block_reward=3.125, max_amount=1e4, effort=1)
    cases: dict[str, Callable[[], object]] = {
        "tiers, 30%": partial(tiers, beta=beta(0.3)),
        "tiers, 30%, by expected loss too": partial(tiers, beta=beta(0.3), max_expected_loss=1),
        "tiers, 0.001 below the limit": partial(tiers, beta=beta(limit - 0.001)),
        "least depth, 30%": partial(search, beta=beta(0.3), amount=1e4),
        "least depth, 0.001 below the limit": partial(search, beta=beta(limit - 0.001), amount=1e6),
        "cost, 0.01 below the limit, k = 300": cost(limit - 0.01, 300),
        "cost, 0.01 above it, 60% repaid": cost(limit + 0.01, 300, 0.6),
        "cost, 20%, k = 1,000": cost(0.2, 1000),
        "cost, 0.001 below it, k = 1,000,000": cost(limit - 0.001, 10**6),
        "cost, 90%, k = 1,000,000": cost(0.9, 10**6, 0),
    }
    with threadpool_limits(1):
        easy_s = easy_risk_s(model)
        for share, k, must, aim in (0.1, 6, 200, 100), (0.4, 300, 10_000, 2000):
            _, cpu_s = metered(cost(share, k))
            ratio(f"cost, {share:.0%}, k = {k}", f"{1e3 * cpu_s:.2f} ms", cpu_s / easy_s, must, aim)
        for name, case in cases.items():
            beside_the_clock(name, case)
