"""`kdeep status`: the conditions of followed chains."""

import json
from argparse import Namespace
from typing import TYPE_CHECKING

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
            return [await source.report(name) for name in await source.names()]


def _run(arguments: Namespace, flags: Flags) -> ExitCode | None:
    from ..following import conditions, loop

    reports = loop.run(_reports(arguments, flags))
    if arguments.json:
        replies = [report.model_dump(mode="json") for report in reports]
        print(json.dumps(replies[0] if len(replies) == 1 else {"chains": replies}, indent=2))
    else:
        conditions.show(reports)
    return conditions.exit_code([report.fault for report in reports if report.status != "ok"])


COMMAND = Command(
    "status",
    "Show a chain's conditions, from your node",
    "--preset LTC --node http://127.0.0.1:9332 --cookie-file ~/.litecoin/.cookie --max-amount 1000",
    add_options,
    _run,
    "It shows the state of each node, the tip, the pools, the missing power and the side branches, and the "
    "prices, attacker and limits that follow. Without --chain, every chain is shown. The exit code is 1 if a "
    "chain has a fault that you must mend, and 5 if one is unavailable for another reason.",
)
