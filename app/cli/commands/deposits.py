"""`kdeep deposits`: the question, with its deposits from a file."""

import os
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from ...base.parsing import validate
from ...questions.deposits import LANE_FIELDS, QUESTION, DepositsRequest
from ...questions.parts.declaration import Json
from .. import deposit_tables, display
from ..command import Command
from ..deposit_list import add_list_flags, read_list, rows_in_errors, show_notes
from ..errors import CommandError
from ..flags import Flags, flag
from ..following.options import OF_A_NODE, OF_ONE_NODE, add_chain_options, add_node_options
from ..policy_flags import (
    CHAIN_AND_POLICY,
    add_policy_flags,
    check_currency,
    check_one_from_standard_input,
    given_fields,
    read_policy,
)
from . import ask

if TYPE_CHECKING:
    from ...deposit_files.reader import DepositList


def _add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file",
        nargs="?",
        metavar="FILE",
        help="CSV or JSON with id, amount, confirmations or txid and, once credited, credited_at_k. A "
        "wallet's export will do, and so will this command's own --csv or --json. - is standard input. "
        "Without a file, the table of limits is printed.",
    )
    add_list_flags(parser)
    add_policy_flags(parser)
    ask.add_output_flags(parser, QUESTION, csv=True)
    followed = parser.add_argument_group("a followed chain, whose nodes look up the txids")
    add_chain_options(followed)
    add_node_options(followed)


def _run(arguments: Namespace, flags: Flags) -> None:
    ask.check_output_flags(arguments)
    check_one_from_standard_input(arguments)
    if _follows_a_chain(arguments):
        from .. import deposit_chain  # It loads what talks to nodes.

        _show(arguments, *deposit_chain.answer(arguments, flags))
        return
    asked = read_policy(arguments, flags, DepositsRequest)
    listed = None if arguments.file is None else read_list(arguments, "confirmations", asked.preset)
    if listed:
        check_currency(arguments, listed)
    with rows_in_errors(arguments, listed):
        if listed:
            asked = validate(DepositsRequest, {**given_fields(asked), "deposits": listed.deposits})
        reply = ask.reply_to(QUESTION, asked, arguments)
    _show(arguments, reply, listed)


def _follows_a_chain(arguments: Namespace) -> bool:
    """A flag that would have no effect there is refused, as it may have been meant to add caution."""
    policy = [name for name in (*CHAIN_AND_POLICY, "assumptions") if getattr(arguments, name) is not None]
    is_named = any(getattr(arguments, name) is not None for name in ("config", "chain", *OF_A_NODE))
    is_implied = not policy and bool(arguments.url or os.environ.get("KDEEP_CONFIG", "").strip())
    if not (is_named or is_implied):
        return False
    taken = (*OF_ONE_NODE, *LANE_FIELDS) if arguments.node else OF_ONE_NODE
    idle = [name for name in policy if name not in taken] + ["effort"] * (arguments.effort is not None)
    if idle:
        raise CommandError(
            f"A followed chain has its own conditions and policy. Leave out {flag(idle[0])}, or set what you "
            "need in a file, for --config."
        )
    if arguments.node and arguments.max_amount is None:
        raise CommandError("Give --max-amount: the most that may stand credited and not settled, in coins.")
    return True


def _show(arguments: Namespace, reply: Json, listed: "DepositList | None") -> None:
    if listed:
        reply = deposit_tables.with_deposits(reply, listed.deposits)
    if arguments.csv:
        table = deposit_tables.for_a_spreadsheet if listed else deposit_tables.limits_for_a_spreadsheet
        display.show_csv(reply, table(reply))
    elif arguments.json or not reply["deposits"]:
        display.show(arguments, reply, deposit_tables.limits_for_people(reply))
    else:
        display.table(deposit_tables.verdicts(reply))
        print()
        display.show(arguments, reply, deposit_tables.summary(reply))
    if listed:
        show_notes(arguments, listed)


COMMAND = Command(
    QUESTION.name,
    QUESTION.summary,
    "--preset LTC --attacker-share 30% --block-reward 6.25 --max-amount 1000",
    _add_arguments,
    _run,
    "One attack undoes every deposit above its fork, so this limits their sum at each depth. FILE holds "
    "every deposit that is not settled, in the same order each time. To have txids looked up, name a "
    "followed chain as for `kdeep status`: with --config, with --preset and --node, or with --url and no "
    "policy.",
)
