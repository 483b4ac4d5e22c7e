"""`kdeep deposits`: the question, with its deposits from a file."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from ...base.errors import ProblemError
from ...base.parsing import load_json, validate
from ...questions.deposits import QUESTION, DepositsRequest
from ...questions.parts.declaration import Json
from .. import deposit_tables, display
from ..command import Command
from ..errors import CommandError
from ..files import file_errors, open_seekable
from ..flags import Flags, add_flags, flag
from ..typed import currency_of
from . import ask

if TYPE_CHECKING:
    from ..deposit_files.reader import DepositFile

_POLICY = [name for name in DepositsRequest.model_fields if name != "deposits"]
_SIGNS = {"USD": "$", "CAD": "$", "AUD": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "CNY": "¥", "BTC": "₿"}


def _add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file",
        nargs="?",
        metavar="FILE",
        help="CSV or JSON with id, amount, confirmations and, once credited, credited_at_k; - is standard "
        "input. Without it, the table of limits is printed.",
    )
    parser.add_argument(
        "--decimal",
        choices=("point", "comma"),
        help="The file's decimal mark, where 1.234 leaves it in doubt.",
    )
    parser.add_argument(
        "--assumptions",
        metavar="FILE",
        help="A saved answer, or its `assumptions`, in place of the flags that follow.",
    )
    add_flags(parser, DepositsRequest, _POLICY)
    ask.add_output_flags(parser, QUESTION, csv=True)


def _run(arguments: Namespace, flags: Flags) -> None:
    ask.check_output_flags(arguments)
    if [arguments.file, arguments.assumptions, arguments.profile].count("-") > 1:
        raise CommandError("Only one file can come from standard input. Name the other.")
    file = None if arguments.file is None else _read(arguments)
    try:
        asked = _request(arguments, flags, file.deposits if file else None)
        reply = ask.reply_to(QUESTION, asked, arguments)
    except ProblemError as problem:
        raise CommandError(file.with_places(problem.detail) if file else problem.detail) from None
    _show(arguments, asked, reply)
    if file:
        for note in file.notes:
            display.aside(f"{file.name}: {note}")


def _read(arguments: Namespace) -> "DepositFile":
    from ..deposit_files import reader

    file = reader.read(arguments.file, arguments.decimal)
    signs = {currency_of(getattr(arguments, name) or "") for name in _POLICY if name != "profile"} - {None}
    if file.currency and signs - {file.currency, _SIGNS.get(file.currency)}:
        raise CommandError(
            f"{file.name} has amounts in {file.currency}, and the flags have {signs.pop()}. Nothing is "
            "converted, so give them all in one currency."
        )
    return file


def _request(arguments: Namespace, flags: Flags, deposits: list[dict[str, Any]] | None) -> DepositsRequest:
    if arguments.assumptions is None:
        return flags.request(DepositsRequest, deposits=deposits)
    for name in (*_POLICY, "block_interval_s", "stale_fraction"):
        if getattr(arguments, name) is not None:
            raise CommandError(f"--assumptions stands for the whole policy. Leave out {flag(name)}, or it.")
    with file_errors(), open_seekable(arguments.assumptions) as stream:
        saved = load_json(stream.read(), "--assumptions")
    saved = saved.get("assumptions", saved) if isinstance(saved, dict) else saved
    if not isinstance(saved, dict) or "max_amount" not in saved:
        raise CommandError(
            "--assumptions has no max_amount. Give a file that `kdeep deposits --json` printed."
        )
    try:
        validate(DepositsRequest, saved | {"deposits": None})
    except ProblemError as problem:
        raise CommandError(f"--assumptions: {problem}") from None
    return validate(DepositsRequest, saved | {"deposits": deposits})


def _show(arguments: Namespace, asked: DepositsRequest, reply: Json) -> None:
    if arguments.csv:
        display.show_csv(reply, deposit_tables.for_a_spreadsheet(asked, reply))
    elif arguments.json or not asked.deposits:
        display.show(arguments, reply, QUESTION.rows(asked, reply))
    else:
        display.table(deposit_tables.verdicts(asked, reply))
        print()
        display.show(arguments, reply, deposit_tables.summary(asked, reply))


COMMAND = Command(
    QUESTION.name,
    QUESTION.summary,
    "--preset LTC --attacker-share 30% --block-reward 6.25 --max-amount 1000",
    _add_arguments,
    _run,
    "One attack undoes every deposit above its fork, so this limits their sum at each depth. FILE holds "
    "every deposit that is not settled, in the same order each time.",
)
