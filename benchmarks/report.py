"""Prints a measured ratio beside its two targets."""


def ratio(case: str, detail: str, value: float, must: float, aim: float) -> None:
    """Whether more or less is better follows from the order of `must` and `aim`."""
    sign = 1 if aim > must else -1
    verdict = "aim met" if sign * value >= sign * aim else "met" if sign * value >= sign * must else "MISSED"
    shown = f"{value:,.0f}" if value > 100 else f"{value:.2f}"
    print(f"{case:<44}{detail:>22}{shown:>8}x   must {must:g}, aim {aim:g}: {verdict}", flush=True)


def figure(case: str, detail: str) -> None:
    print(f"{case:<44}{detail}", flush=True)
