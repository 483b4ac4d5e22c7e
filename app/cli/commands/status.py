"""`kdeep status`: the conditions of followed chains."""

import json
from argparse import Namespace
from typing import TYPE_CHECKING

from .. import display
from ..command import Command
from ..errors import ExitCode
from ..flags import Flags
from ..following.options import add_options

if TYPE_CHECKING:
    from ...following.schemas import ChainReport


async def _reports(arguments: Namespace, flags: Flags) -> "list[ChainReport]":
    from ..following.choice import source_for
    from ..following.screen import Screen

    with Screen() as screen:
        async with source_for(arguments, flags, screen) as source:
            return await source.reports()


def _run(arguments: Namespace, flags: Flags) -> ExitCode | None:
    from ..following import conditions, faults, loop

    reports = loop.run(_reports(arguments, flags))
    replies = [report.model_dump(mode="json") for report in reports]
    if arguments.json:
        print(json.dumps(replies[0] if len(replies) == 1 else {"chains": replies}, indent=2))
    else:
        for report, reply in zip(reports, replies, strict=True):
            if report is not reports[0]:
                print()
            display.table(conditions.rows(report))
            display.warn(reply, f"{report.name}: " if len(reports) > 1 else "")
    if any(faults.is_set_up_wrongly(report.detail or "") for report in reports):
        return ExitCode.ERROR
    return None if all(report.status == "ok" for report in reports) else ExitCode.UNAVAILABLE


COMMAND = Command(
    "status",
    "Show a chain's conditions, from your node",
    "--preset LTC --node http://127.0.0.1:9332 --cookie-file ~/.litecoin/.cookie --max-amount 1000",
    add_options,
    _run,
    "Its tip, pools, missing power and side branches, and the attacker and the limits that follow. Without "
    "--chain, every chain is shown. The exit code is 5 if one of them is unavailable.",
)
