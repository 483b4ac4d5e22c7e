"""`kdeep deposits` on a followed chain, whose nodes look up the txids and whose conditions set the limits."""

from argparse import Namespace
from typing import NamedTuple

from ..base.parsing import validate
from ..deposit_files.coins import MONEY
from ..deposit_files.reader import DepositList
from ..following.schemas import ChainDepositsRequest, ChainReport
from ..questions.deposits import QUESTION, DepositsRequest
from ..questions.parts.declaration import Json
from .commands import ask
from .deposit_list import name_of, read_list, rows_in_errors
from .errors import CommandError, ExitCode, OutageError
from .flags import Flags
from .following import loop
from .following.choice import source_for
from .following.conditions import exit_code
from .following.screen import Screen


class _Found(NamedTuple):
    report: ChainReport
    listed: DepositList | None
    reply: Json | None
    """None unless the list has txids, or is empty."""


def answer(arguments: Namespace, flags: Flags) -> tuple[Json, DepositList | None]:
    report, listed, reply = loop.run(_ask_the_chain(arguments, flags))
    if reply is not None:
        return reply, listed
    assert listed
    if report.assumptions is None:
        raise CommandError("The chain's report has no limits. Give it a max_amount.")
    # The report's own min_k has the chain's spend lock in it, which its `assumptions` leave to the look-up.
    policy = report.assumptions | ({"min_k": report.min_k} if report.min_k else {})
    with rows_in_errors(arguments, listed):
        asked = validate(DepositsRequest, policy | {"deposits": listed.deposits})
        reply = ask.reply_to(QUESTION, asked, arguments)
    of_the_chain = [notice.model_dump(mode="json") for notice in report.warnings]
    codes = {notice["code"] for notice in of_the_chain}
    warnings = of_the_chain + [each for each in reply["warnings"] if each["code"] not in codes]
    listed.notes.append("It has no txids, so its own confirmations are used, under the chain's limits.")
    return {**reply, "warnings": warnings}, listed


async def _ask_the_chain(arguments: Namespace, flags: Flags) -> _Found:
    with Screen() as screen:
        async with source_for(arguments, flags, screen) as source:
            if len(names := await source.names()) > 1:
                raise CommandError(f"There are several chains: {', '.join(names)}. Name one with --chain.")
            report = await source.report(names[0])
            if report.status != "ok":
                is_an_outage = exit_code([report.fault]) is ExitCode.UNAVAILABLE
                raise (OutageError if is_an_outage else CommandError)(report.detail or report.status)
            listed = None if arguments.file is None else _read(arguments, report)
            if listed and listed.deposits and listed.by != "txid":
                return _Found(report, listed, None)
            with rows_in_errors(arguments, listed):
                sent = validate(ChainDepositsRequest, {"deposits": listed.deposits if listed else None})
                return _Found(report, listed, await source.deposits(names[0], sent))


def _read(arguments: Namespace, report: ChainReport) -> DepositList:
    listed = read_list(arguments, "txids", report.preset)
    if listed.currency in MONEY:
        raise CommandError(
            f"{name_of(arguments)} is in {listed.currency}, and a followed chain's limits are in its coins. "
            "Nothing is converted, so give the amounts in coins."
        )
    return listed
