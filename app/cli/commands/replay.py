"""`kdeep replay`: the question, with its deposits from a file, and a report to hand on."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ...base.errors import engine_problems
from ...base.parsing import validate
from ...base.text import as_text_cell
from ...engine import limits
from ...questions.deposits import LimitsRequest
from ...questions.parts.declaration import Json, Rows
from ...questions.replay import QUESTION, FixedDepth, ReplayRequest, replayed, table_for_replay
from .. import display
from ..command import Command
from ..deposit_list import add_list_flags, name_of, read_list, rows_in_errors, show_notes
from ..errors import CommandError
from ..files import file_errors
from ..flags import Flags, add_flags
from ..policy_flags import (
    add_policy_flags,
    check_currency,
    check_one_from_standard_input,
    given_fields,
    read_policy,
)
from ..replay_report import tables
from ..replay_report.page import report
from . import ask


def _add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="The past deposits: a wallet's export, or CSV or JSON with id, amount, and height or time. - is "
        "standard input.",
    )
    add_flags(parser, FixedDepth)
    parser.add_argument(
        "--report",
        metavar="FILE",
        help="Also save a report with charts and assumptions, as one HTML file that needs nothing else.",
    )
    add_list_flags(parser)
    add_policy_flags(parser)
    ask.add_output_flags(parser, QUESTION, csv=True)


def _run(arguments: Namespace, flags: Flags) -> None:
    ask.check_output_flags(arguments)
    check_one_from_standard_input(arguments)
    policy, fixed = read_policy(arguments, flags, LimitsRequest), flags.request(FixedDepth)
    if arguments.report is not None:
        _check_report_path(arguments)
    with display.progress("Reading", None):
        listed = read_list(arguments, "history", policy.preset)
    check_currency(arguments, listed)
    if not listed.deposits:
        show_notes(arguments, listed)
        raise CommandError(f"{name_of(arguments)} has no deposit to replay. Give a longer period.")
    with rows_in_errors(arguments, listed):
        asked = validate(ReplayRequest, given_fields(policy) | dict(fixed) | {"deposits": listed.deposits})
    # A long list takes much memory, and the request has its own copy.
    listed.deposits.clear()
    reply = (
        ask.reply_to(QUESTION, asked, arguments) if arguments.url else _replay_here(asked, arguments.effort)
    )

    # The report is saved first, so that it is there even if the output's reader has left.
    if arguments.report is not None:
        source = "standard input" if arguments.file == "-" else Path(arguments.file).name
        with file_errors():
            Path(arguments.report).write_text(report(reply, source, listed.notes), encoding="utf-8")
    _show(arguments, asked, reply)
    show_notes(arguments, listed)
    if arguments.report is not None:
        display.aside(f"Saved the report as {arguments.report}.")


def _check_report_path(arguments: Namespace) -> None:
    """Before the work, which may be long."""
    path = Path(arguments.report)
    with file_errors():
        if arguments.report == "-" or path.is_dir() or not path.parent.is_dir():
            raise CommandError(
                "--report needs the name of a file in a folder that exists, such as report.html."
            )
        inputs = (name for name in (arguments.file, arguments.assumptions) if name not in (None, "-"))
        if path.exists() and any(map(path.samefile, inputs)):
            raise CommandError("--report would overwrite a file that is read. Give it another name.")


def _replay_here(asked: ReplayRequest, effort: float | None) -> Json:
    chain = asked.chain()
    with engine_problems(), display.progress("Replaying", len(asked.deposits)) as advance:
        table = table_for_replay(asked, chain, limits.DEFAULT_EFFORT if effort is None else effort)
        return replayed(asked, chain, table, advance).model_dump(mode="json")


def _show(arguments: Namespace, asked: ReplayRequest, reply: Json) -> None:
    if arguments.csv:
        display.show_csv(reply, _for_a_spreadsheet(asked, reply))
    elif arguments.json:
        display.show(arguments, reply, ())
    else:
        for rows in QUESTION.rows(asked, reply), tables.waits(reply):
            display.table(rows)
            print()
        display.show(arguments, reply, tables.losses(reply))


def _for_a_spreadsheet(asked: ReplayRequest, reply: Json) -> Rows:
    """The depth is empty for a deposit that is held."""
    yield "id", "amount", "credited_at_k"
    for given, found in zip(asked.deposits, reply["deposits"], strict=True):
        yield as_text_cell(given.id), f"{given.amount:f}", str(found["credited_at_k"] or "")


COMMAND = Command(
    QUESTION.name,
    QUESTION.summary,
    "examples/month.csv --preset LTC --attacker-share 33% --block-reward 6.25 --max-amount 2000 "
    "--against-k 6",
    _add_arguments,
    _run,
    "It shows how long small, middling and large deposits would have waited, and the most that a reorg of "
    "each depth could have taken. --against-k sets the fixed depth in use today beside them, and --csv gives "
    "each deposit's depth. The attacker and the prices are held fixed.",
)
