"""The tables of a replay, which the terminal and the report share. The first row of each is its header."""

from ...base.wording import duration, exact, figure
from ...questions.parts.declaration import Json, Rows


def band_name(band: Json) -> str:
    above, up_to = exact(band["above"]), exact(band["up_to"])
    amounts = {"small": f"up to {up_to}", "large": f"above {above}"}.get(band["band"], f"{above} to {up_to}")
    return f"{band['band'].capitalize()}, {amounts}"


def waits(reply: Json) -> Rows:
    """Each wait is in confirmations, with their mean time."""
    against = reply["against_k"]
    compared = [f"Sooner than {against:,}", "Later"] if against else []
    yield "Deposits", "Count", "Held", "Median", "95th percentile", "Longest", *compared
    for band in reply["waits"]:
        yield (
            band_name(band),
            f"{band['count']:,}",
            f"{band['held']:,}",
            *(_wait(band[f"{name}_k"], band[f"{name}_s"]) for name in ("median", "p95", "longest")),
            *([f"{band['sooner']:,}", f"{band['later']:,}"] if against else []),
        )


def _wait(k: int | None, seconds: float) -> str:
    return f"{k:,} ({duration(seconds, rough=True)})" if k else "-"


def losses(reply: Json) -> Rows:
    against, is_priced = reply["against_k"], reply["worst_loss"][0]["break_even_amount"] is not None
    yield (
        "Blocks undone",
        "Could take",
        *([f"With a fixed {against:,}"] if against else []),
        *(["An attack pays above"] if is_priced else []),
    )
    for row in reply["worst_loss"]:
        cells = [f"{row['blocks']:,}", figure(row["amount"])]
        if against:
            cells.append(figure(row["amount_against"]))
        if is_priced:
            cells.append(figure(row["break_even_amount"], 3) + (" or more" if row["is_lower_bound"] else ""))
        yield cells


def limits(reply: Json) -> Rows:
    """Only the rows at which the limit rises."""
    yield "Confirmations", "Most credited at that depth or less"
    last = None
    for row in reply["limits"]:
        if row["limit"] != last:
            yield f"{row['k']:,}", exact(last := row["limit"])
