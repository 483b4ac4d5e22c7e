"""The answer about deposits as tables, for people and for spreadsheets."""

from collections.abc import Sequence
from decimal import Decimal

from ..base.money import as_text
from ..base.text import as_text_cell
from ..base.wording import counted, duration, exact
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
    "locked": "locked: it cannot be spent yet",
    "failed": "failed, or in conflict with another transaction",
    "not_found": "the node does not know its transaction",
    "unverifiable": "the node cannot show whom it pays",
    "no_safe_depth": "no depth is safe",
}
# The columns of the CSV. Those of a followed chain come last, and only where there are txids.
_FIRST = ("id", "amount", "confirmations", "credited_at_k", "status", "reason", "more_confirmations")
_COLUMNS = (*_FIRST, *(f"wait_{name}_s" for name in _WAITS), "available", "limited_by_k")
_OF_A_CHAIN = ("txid", "address", "block_hash", "trace", "seen", "replaced_by", "paid")
_TEXTS = ("id", "txid", "address", "block_hash", "trace", "replaced_by")


def with_deposits(reply: Json, sent: Sequence[Json]) -> Json:
    """The reply, with what was sent put into each verdict, so that it can be given back as the next list."""
    merged = []
    for deposit, verdict in zip(sent, reply["deposits"], strict=True):
        given = {"amount": as_text(deposit["amount"]), "credited_at_k": deposit.get("credited_at_k")}
        # A deposit that has left its block keeps the hash of that block.
        kept = {name: deposit[name] for name in _OF_A_CHAIN if name in deposit and not verdict.get(name)}
        merged.append({"id": verdict["id"], **given, **verdict, **kept})
    return {**reply, "deposits": merged}


def verdicts(reply: Json) -> Rows:
    """`reply` has been through `with_deposits`, as for the other tables."""
    yield "Id", "Amount", "Confirmations", "Do", "Why", "Forecast"
    for verdict in reply["deposits"]:
        do, why = _ACTIONS.get(verdict["status"], verdict["status"]), _why(verdict)
        if verdict["status"] == "credited" and verdict.get("available") is False:
            do, why = "FREEZE until it is deeper", "credited, but too shallow to be available"
        yield verdict["id"], verdict["amount"], f"{verdict['confirmations']:,}", do, why, _forecast(verdict)


def _why(verdict: Json) -> str:
    code = verdict["reason"] or verdict["status"]
    if verdict.get("seen") == "replaced":
        return f"replaced by {verdict['replaced_by'] or 'another transaction'}"
    if verdict.get("seen") == "invalid":
        return "the node will not mine it"
    if code == "underpaid" and verdict["paid"] is not None:
        return f"underpaid: the transaction pays its address {verdict['paid']} in all"
    if code == "limit_in_use" and (k := verdict.get("limited_by_k")):
        return f"other deposits use the limit at {counted(k, 'confirmation')}"
    return _WHY.get(code, str(code))


def _forecast(verdict: Json) -> str:
    if not (more := verdict["more_confirmations"]):
        return ""
    time = f", about {duration(verdict['wait_s']['mean'])}" if verdict["wait_s"] else ""
    return counted(more, "more block") + time


def summary(reply: Json) -> Rows:
    if "height" in reply:
        yield "Counted at", f"block {reply['height']:,}"
    yield "Exposure", f"{reply['exposure_decimal']} of at most {_most(reply)}, with those to credit now"
    if limits := _limits(reply):
        last, steps = len(limits) - 1, _MOST_LIMITS_SHOWN - 1
        shown = (limits[at] for at in sorted({step * last // steps for step in range(steps + 1)}))
        yield "Limits", f"{', '.join(f'{limit} at {k}' for k, limit in shown)} confirmations"
        yield "Settled", f"{counted(reply['settle_k'], 'block')} after the credit"
    else:
        yield "Limits", "none: no depth is safe"
    if any(verdict["status"] == "credit" for verdict in reply["deposits"]):
        if "height" in reply:
            yield "Next", "run this with --csv, credit what that says, and give its output as the next list"
        else:
            yield "Next", "for each that you credit, copy its confirmations into credited_at_k"


def limits_for_people(reply: Json) -> Rows:
    yield "Confirmations", "Most credited at that depth or less"
    for row in reply["limits"]:
        yield f"{row['k']:,}", exact(row["limit"])


def limits_for_a_spreadsheet(reply: Json) -> Rows:
    yield "k", "limit"
    yield from _limits(reply)


def for_a_spreadsheet(reply: Json) -> Rows:
    columns = _COLUMNS + _OF_A_CHAIN * ("height" in reply)
    yield columns
    for verdict in reply["deposits"]:
        waits = {f"wait_{name}_s": round(verdict["wait_s"][name]) for name in _WAITS if verdict["wait_s"]}
        cells = verdict | waits
        yield [_cell(name, cells.get(name)) for name in columns]


def _cell(name: str, value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    return as_text_cell(str(value)) if name in _TEXTS else str(value)


def _most(reply: Json) -> str:
    """The `max_amount` that the limits end at, which may have more digits than the reply's float."""
    return as_text(Decimal(str(reply["assumptions"]["max_amount"])))


def _limits(reply: Json) -> list[tuple[str, str]]:
    limits = [(str(row["k"]), exact(row["limit"]).replace(",", "")) for row in reply["limits"]]
    return [*limits[:-1], (limits[-1][0], _most(reply))] if limits else []
