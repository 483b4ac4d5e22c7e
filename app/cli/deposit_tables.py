"""The answer about deposits as tables, for people and for spreadsheets."""

from ..base.money import as_text
from ..base.text import as_text_cell
from ..base.wording import counted, duration, exact
from ..questions.deposits import DepositsRequest
from ..questions.parts.declaration import Json, Rows

_MOST_LIMITS_SHOWN = 5
_WAITS = ("mean", "p50", "p95")
_ACTIONS = {
    "credit": "CREDIT NOW",
    "wait": "wait",
    "credited": "nothing",
    "settled": "stop listing it",
    "hold": "HOLD for a person",
    "reversed": "FREEZE its credit",
}
# By the reason, or where there is none by the status.
_WHY = {
    "credit": "within the limits",
    "credited": "credited, not yet settled",
    "settled": "settled",
    "reversed": "credited, and now in no block",
    "too_shallow": "too shallow for its amount",
    "limit_in_use": "other deposits use the limit",
    "unconfirmed": "in no block yet",
    "over_limit": "above the maximum by itself",
    "no_safe_depth": "no depth is safe",
}


def verdicts(asked: DepositsRequest, reply: Json) -> Rows:
    yield "Id", "Amount", "Confirmations", "Do", "Why", "Forecast"
    for deposit, verdict in zip(asked.deposits or (), reply["deposits"], strict=True):
        status, why = verdict["status"], verdict["reason"] or verdict["status"]
        yield (
            verdict["id"],
            as_text(deposit.amount),
            f"{verdict['confirmations']:,}",
            _ACTIONS.get(status, status),
            _WHY.get(why, why),
            _forecast(verdict),
        )


def _forecast(verdict: Json) -> str:
    if not (more := verdict["more_confirmations"]):
        return ""
    time = f", about {duration(verdict['wait_s']['mean'])}" if verdict["wait_s"] else ""
    return counted(more, "more block") + time


def summary(asked: DepositsRequest, reply: Json) -> Rows:
    exposure, most = reply["exposure_decimal"], as_text(asked.max_amount)
    yield "Exposure", f"{exposure} of at most {most}, with those to credit now"
    if limits := _limits(asked, reply):
        last, steps = len(limits) - 1, _MOST_LIMITS_SHOWN - 1
        shown = (limits[at] for at in sorted({step * last // steps for step in range(steps + 1)}))
        yield "Limits", f"{', '.join(f'{limit} at {k}' for k, limit in shown)} confirmations"
        yield "Settled", f"{counted(reply['settle_k'], 'block')} after the credit"
    else:
        yield "Limits", "none: no depth is safe"
    if any(verdict["status"] == "credit" for verdict in reply["deposits"]):
        yield "Next", "for each that you credit, copy its confirmations into credited_at_k"


def for_a_spreadsheet(asked: DepositsRequest, reply: Json) -> Rows:
    """The deposits, or without a file the limits."""
    if asked.deposits is None:
        yield "k", "limit"
        yield from _limits(asked, reply)
        return
    given = ("id", "amount", "confirmations", "credited_at_k")
    yield *given, "status", "reason", "more_confirmations", *(f"wait_{name}_s" for name in _WAITS)
    for deposit, verdict in zip(asked.deposits, reply["deposits"], strict=True):
        cells = (
            as_text_cell(verdict["id"]),
            as_text(deposit.amount),
            verdict["confirmations"],
            deposit.credited_at_k,
            verdict["status"],
            verdict["reason"],
            verdict["more_confirmations"],
            *(round(verdict["wait_s"][name]) if verdict["wait_s"] else None for name in _WAITS),
        )
        yield ["" if cell is None else str(cell) for cell in cells]


def _limits(asked: DepositsRequest, reply: Json) -> list[tuple[str, str]]:
    """The last is `max_amount` itself, which may have more digits than the reply's float."""
    limits = [(str(row["k"]), exact(row["limit"]).replace(",", "")) for row in reply["limits"]]
    return [*limits[:-1], (limits[-1][0], as_text(asked.max_amount))] if limits else []
