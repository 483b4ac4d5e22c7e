"""A replay as one page of HTML, which has no script and loads nothing. It names no single deposit."""

import json
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from html import escape
from importlib.resources import files

from ...base.text import printable
from ...base.wording import counted, duration, exact, exact_percent, figure, percent
from ...chains.presets import PRESETS
from ...questions.parts.declaration import Json, Rows
from . import charts, tables

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
# The assumptions that are put in words, each with its way to be shown.
_ASSUMED = (
    ("block_reward", "What an attacker can cash for a block", exact),
    ("block_cost", "What mining a block costs it", exact),
    ("max_expected_loss", "The most that one attack may take on average", exact),
    ("target_risk", "The highest chance of a reversal", exact_percent),
    ("max_amount", "The most that may stand credited and not settled", exact),
    ("min_k", "The fewest confirmations", exact),
    ("small_amount", "Deposits are small up to", exact),
    ("small_share", "The part of each limit that is kept for them", exact_percent),
)


def report(reply: Json, source: str, notes: Sequence[str]) -> str:
    """`source` names the file of deposits, and `notes` say how it was read."""
    preset = PRESETS.get(reply["chain"]["preset"])
    chain = preset.name if preset else "A chain with its own profile"
    span = duration(reply["blocks"] * reply["chain"]["block_interval_s"], rough=True)
    about = (
        f"{chain}. {counted(len(reply['deposits']), 'deposit')} from {source}, worth "
        f"{figure(reply['total_amount'])} in all, over about {span}. Every amount is in the unit of "
        "that file."
    )
    body = [
        _tag("h1", "What this policy would have done"),
        _tag("p", about),
        _list(_findings(reply), "findings"),
        _tag("h2", "How long customers would have waited"),
        _tag(
            "p",
            "The table gives each wait in confirmations, and beside it the time that those take on average.",
        ),
        charts.waits(reply),
        _table(tables.waits(reply)),
        _tag("h2", "What one reorg could have taken"),
        _tag(
            "p",
            "A reorg replaces the latest blocks of the chain, and can undo the deposits in them. These "
            "figures take it to come at the worst moment and to undo them all. The chart leaves out amounts "
            "of 0.",
        ),
        charts.losses(reply),
        _table(tables.losses(reply)),
        _tag("h2", "The sum at risk"),
        _tag("p", _about_exposure(reply)),
        charts.exposure(reply),
        _tag("h2", "What to keep in mind"),
        _list([*(notice["message"] for notice in reply["warnings"]), *notes]),
        _tag("h2", "Assumptions"),
        _table(_assumptions(reply, chain)),
        _folded("The table of limits", _table(tables.limits(reply))),
        _folded(
            "Every assumption, as JSON for kdeep replay --assumptions",
            f"<pre>{escape(json.dumps(reply['assumptions'], indent=2))}</pre>",
        ),
    ]
    style = files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    return (
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"{_tag('title', f'kdeep replay of {source}')}\n<style>\n{style}</style>\n</head>\n<body>\n<main>\n"
        + "\n".join(body)
        + "\n</main>\n</body>\n</html>\n"
    )


def _findings(reply: Json) -> Iterator[str]:
    if not reply["limits"]:
        yield "No depth is safe against this attacker, so every deposit would have been held."
        return
    bands, count = reply["waits"], len(reply["deposits"])
    if against := reply["against_k"]:
        sooner, later = (sum(band[field] for band in bands) for field in ("sooner", "later"))
        yield (
            f"Beside a fixed {counted(against, 'confirmation')}, {sooner:,} of the deposits "
            f"({sooner / count:.0%}) would have been credited sooner, and {later:,} "
            f"({later / count:.0%}) later."
        )
        row = next(row for row in reply["worst_loss"] if row["blocks"] == against)
        pays = ""
        if row["break_even_amount"] is not None:
            how = "does not pay below" if row["is_lower_bound"] else "pays above"
            pays = f" An attack of that depth {how} about {figure(row['break_even_amount'], 3)}."
        yield (
            f"One reorg of {counted(against, 'block')} could have taken {figure(row['amount'])} under this "
            f"policy, and {figure(row['amount_against'])} under the fixed depth.{pays}"
        )
    if longest_s := max(band["longest_s"] or 0 for band in bands):
        yield f"The longest wait would have been about {duration(longest_s, rough=True)}."
    if reply["held"]:
        yield (
            f"{counted(reply['held'], 'deposit')}, worth {figure(reply['held_amount'])}, would have been "
            "held for a person to look at, as too large for this policy."
        )
    if delayed := reply["delayed_by_max_amount"]:
        yield f"{counted(delayed, 'deposit')} would have waited for room under the cap on the sum at risk."
    if suggested := reply["suggested_max_amount"]:
        yield f"With that cap, max_amount, raised to {exact(suggested)}, it would have held or delayed none."
    elif not delayed and not reply["held"]:
        yield "The cap on the sum at risk, max_amount, would have held or delayed no deposit."


def _about_exposure(reply: Json) -> str:
    if not reply["limits"]:
        return "Nothing would have been credited."
    return (
        f"A credited deposit counts as at risk for {counted(reply['settle_k'], 'more block')}, and is then "
        f"settled. At the most, {figure(reply['peak_exposure'])} would have been at risk at one time, "
        f"under a cap of {exact(reply['limits'][-1]['limit'])}."
    )


def _assumptions(reply: Json, chain: str) -> Rows:
    yield "Assumption", "Value"
    yield "The chain", chain
    yield "The mean time between blocks", duration(reply["chain"]["block_interval_s"])
    yield "The attacker's share of the hash power", percent(reply["attacker_share"])
    for field, meaning, shown in _ASSUMED:
        if (value := reply["assumptions"].get(field)) is not None:
            yield f"{meaning} ({field})", shown(Decimal(str(value)))
    yield "The version of kdeep", reply["diagnostics"]["engine_version"]


def _tag(name: str, text: str) -> str:
    return f"<{name}>{escape(printable(text, 4000))}</{name}>"


def _list(items: Iterable[str], style: str = "notes") -> str:
    return f'<ul class="{style}">{"".join(_tag("li", item) for item in items)}</ul>'


def _table(rows: Rows) -> str:
    lines = (
        f"<tr>{''.join(_tag('td' if i else 'th', cell) for cell in row)}</tr>" for i, row in enumerate(rows)
    )
    return f'<div class="wide" tabindex="0"><table>{"".join(lines)}</table></div>'


def _folded(title: str, html: str) -> str:
    return f"<details>{_tag('summary', title)}{html}</details>"
