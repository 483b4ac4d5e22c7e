"""Regenerate engine/honest/cme_table.py: `python -m scripts.find_cmes` (docs/math/risk.md, section 7)."""

import math
from pathlib import Path

import numpy as np
from scipy.ndimage import minimum_filter
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

from engine.honest.cme import least_spread
from engine.limits import MAX_ORDER
from engine.numerics.arrays import Floats

HEADER = '''"""(ω, c) of the most concentrated CME of each order. Made by `python -m scripts.find_cmes`."""

FREQUENCY_AND_CENTRE: dict[int, tuple[float, float]] = {
'''


def find(order: int) -> tuple[float, float]:
    """Polish the best few minima of a grid. The peak must lie within the first period: ωc < 2π."""

    def spread(point: Floats) -> float:
        frequency, phase = point
        return math.log(least_spread(order, frequency, phase / frequency)[0])

    grid = np.stack(np.meshgrid(np.linspace(0.4, 1.2, 17), np.linspace(2.0, 6.2, 30 + 2 * order)), axis=-1)
    values = np.apply_along_axis(spread, -1, grid)
    dips = values == minimum_filter(values, size=3)
    starts = grid[dips][np.argsort(values[dips])[:8]]
    polished = [
        minimize(
            spread,
            start,
            method="Nelder-Mead",
            options={"xatol": 1e-9, "fatol": 1e-9, "initial_simplex": start + 0.01 * np.eye(3, 2)},
        )
        for start in starts
    ]
    frequency, phase = min(polished, key=lambda result: result.fun).x
    return float(frequency), float(phase / frequency)


def main() -> None:
    with threadpool_limits(1):
        found = {order: find(order) for order in range(3, MAX_ORDER + 1, 2)}
    rows = [
        f"    {order}: ({frequency:.9f}, {centre:.9f}),\n" for order, (frequency, centre) in found.items()
    ]
    (Path(__file__).parents[1] / "engine/honest/cme_table.py").write_text(HEADER + "".join(rows) + "}\n")


if __name__ == "__main__":
    main()
