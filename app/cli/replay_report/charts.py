"""The report's charts, as SVG that needs no script. Their colours are the classes in `report.css`."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from html import escape
from typing import NamedTuple

from ...base.wording import duration, figure
from ...questions.parts.declaration import Json
from .tables import band_name

_WIDTH, _LEFT, _RIGHT, _TOP, _BELOW = 760, 78, 24, 26, 44
_PLOT_HEIGHT = 230
# The chart of waits has its bands' names on the left, and each bar's figure on the right.
_NAMES, _FIGURES, _BAR, _GAP = 180, 230, 18, 16
_MOST_TICKS = 7


class ChartAxis(NamedTuple):
    title: str
    ticks: Sequence[float]
    """From the lowest value on the axis to the highest."""
    scale: Callable[[float], float] = float

    def place(self, value: float) -> float:
        """From 0 to 1. A value beyond an end is put at that end."""
        low, high = self.ticks[0], self.ticks[-1]
        return (self.scale(min(max(value, low), high)) - self.scale(low)) / (
            self.scale(high) - self.scale(low)
        )


class ChartLine(NamedTuple):
    style: str
    name: str
    points: Sequence[tuple[float, float]]


def waits(reply: Json) -> str:
    """A bar for the median and the 95th percentile of each band, and for the fixed depth."""
    groups = [
        (
            band_name(band),
            [("policy", "median", band["median_s"]), ("tail", "95th percentile", band["p95_s"])],
        )
        for band in reply["waits"]
        if band["median_s"]
    ]
    if not groups:
        return ""
    if against := reply["against_k"]:
        groups.append(
            (f"A fixed {against:,}, all sizes", [("fixed", "always", reply["waits"][0]["against_s"])])
        )
    longest = max(seconds for _, bars in groups for *_, seconds in bars)
    parts, y = [], 0
    for name, bars in groups:
        parts.append(_text(0, y + 14, name, "start"))
        for style, what, seconds in bars:
            width = max((_WIDTH - _NAMES - _FIGURES) * seconds / longest, 1)
            parts.append(f'<rect class="{style}" x="{_NAMES}" y="{y}" width="{width:.1f}" height="{_BAR}"/>')
            parts.append(
                _text(_NAMES + width + 8, y + 14, f"{duration(seconds, rough=True)}, {what}", "start")
            )
            y += _BAR + 3
        y += _GAP
    return _svg("The waits of deposits of each size", y - _GAP, parts)


def losses(reply: Json) -> str:
    rows = reply["worst_loss"]
    series = (
        ("policy", "This policy", "amount"),
        ("fixed", f"A fixed {reply['against_k']}", "amount_against"),
        ("bound", "An attack pays above", "break_even_amount"),
    )
    lines = [
        ChartLine(style, name, points)
        for style, name, field in series
        if (points := [(row["blocks"], row[field]) for row in rows if row[field]])
    ]
    taken = [amount for line in lines if line.style != "bound" for _, amount in line.points]
    if not taken:
        return ""
    up = ChartAxis("Amount (logarithmic)", _powers_of_ten(min(taken), 3 * max(taken)), math.log)
    # The break-even amount leaves the chart at its top and bottom, and must not seem to run along them.
    lines = [
        line._replace(points=[p for p in line.points if up.ticks[0] <= p[1] <= up.ticks[-1]])
        for line in lines
    ]
    deepest = rows[-1]["blocks"]
    depths = [k for k in _one_two_five(deepest) if k < deepest / 1.3]
    across = ChartAxis("Blocks undone (logarithmic)", [*depths[:: len(depths) // 10 + 1], deepest], math.log)
    return _plot("The most that a reorg of each depth could have taken", across, up, lines)


def exposure(reply: Json) -> str:
    if len(peaks := reply["exposure_peaks"]) < 2:
        return ""
    blocks, interval_s = 2 * peaks[-1]["block"] - peaks[-2]["block"], reply["chain"]["block_interval_s"]
    unit, unit_s = ("Days", 86_400) if blocks * interval_s > 3 * 86_400 else ("Hours", 3_600)
    edges = [block * interval_s / unit_s for block in (*(peak["block"] for peak in peaks), blocks)]
    steps = [(edge, peak["amount"]) for i, peak in enumerate(peaks) for edge in edges[i : i + 2]]
    most = reply["limits"][-1]["limit"]
    lines = [
        ChartLine("policy", "Credited and not settled", steps),
        ChartLine("bound", "max_amount", [(0, most), (edges[-1], most)]),
    ]
    across = ChartAxis(f"{unit} after the first deposit", _even_ticks(edges[-1]))
    return _plot("The sum at risk over time", across, ChartAxis("Amount", _even_ticks(most)), lines)


def _plot(title: str, across: ChartAxis, up: ChartAxis, lines: Sequence[ChartLine]) -> str:
    right, bottom = _WIDTH - _RIGHT, _TOP + _PLOT_HEIGHT

    def x(value: float) -> float:
        return _LEFT + (right - _LEFT) * across.place(value)

    def y(value: float) -> float:
        return bottom - _PLOT_HEIGHT * up.place(value)

    parts = [_text(0, 12, up.title, "start"), _text((_LEFT + right) / 2, bottom + 40, across.title, "middle")]
    for tick in up.ticks:
        parts.append(f'<path class="grid" d="M{_LEFT} {y(tick):.1f}H{right}"/>')
        parts.append(_text(_LEFT - 8, y(tick) + 4, _tick(tick), "end"))
    parts += (_text(x(tick), bottom + 19, _tick(tick), "middle") for tick in across.ticks)
    lines = [line for line in lines if line.points]
    for line in lines:
        # The first point comes twice, so that a line of one point is drawn as a dot.
        points = " ".join(f"{x(a):.1f},{y(b):.1f}" for a, b in (line.points[0], *line.points))
        parts.append(f'<polyline class="{line.style}" points="{points}"/>')
    legend = "".join(f'<li class="{line.style}">{escape(line.name)}</li>' for line in lines)
    return f'{_svg(title, bottom + _BELOW, parts)}<ul class="legend">{legend}</ul>'


def _svg(title: str, height: float, parts: Iterable[str]) -> str:
    svg = (
        f'<svg viewBox="0 0 {_WIDTH} {height}" role="img" aria-label="{escape(title)}">{"".join(parts)}</svg>'
    )
    return f'<div class="wide" tabindex="0">{svg}</div>'


def _text(x: float, y: float, text: str, anchor: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'


def _tick(value: float) -> str:
    return figure(value) if value < 1e8 else f"{value:.3g}"


def _one_two_five(end: float, start: float = 1) -> Iterator[float]:
    """Round numbers from `start`, which is a power of ten, up to `end`."""
    while start <= end:
        yield from (start * each for each in (1, 2, 5) if start * each <= end)
        start *= 10


def _even_ticks(end: float) -> list[float]:
    least = end / (_MOST_TICKS - 1)
    step = next(
        each for each in _one_two_five(10 * end, 10.0 ** math.floor(math.log10(least))) if each >= least
    )
    return [step * i for i in range(math.ceil(end / step - 1e-9) + 1)]


def _powers_of_ten(low: float, high: float) -> list[float]:
    first, last = math.floor(math.log10(low)), math.ceil(math.log10(high))
    step = math.ceil((last - first) / _MOST_TICKS)
    return [10.0**power for power in range(first, last + step, step)]
