"""`kdeep wait`: ends with exit code 0 once one payment is safe."""

import json
from argparse import ArgumentParser, Namespace
from functools import partial
from typing import TYPE_CHECKING

from ...base.money import ExactMoney
from ...base.schema import Schema
from .. import display
from ..command import Command
from ..errors import CommandError, ExitCode
from ..flags import Flags
from ..following.options import add_options

if TYPE_CHECKING:
    from ...following.schemas import PaymentQuery, PaymentResponse
    from ..following.choice import Source
    from ..following.watch import Outcome


class _Ceiling(Schema):
    max_amount: ExactMoney | None = None


def _add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("txid", metavar="TXID", help="The payment's transaction.")
    parser.add_argument("--amount", required=True, help="What it pays you, in coins.")
    parser.add_argument(
        "--address",
        help="Your address, which it must pay at least --amount. Use a new one for each order. kdeep then "
        "also follows a fee bump to the transaction that replaces this one. Monero hides whom it pays, so "
        "there it is refused.",
    )
    parser.add_argument("--block-hash", metavar="HASH", help="Its block, if that is over 144 deep.")
    parser.add_argument(
        "--timeout",
        metavar="TIME",
        help="Give up after this long, such as 2h. With 0, ask once. Default: never.",
    )
    parser.add_argument(
        "--grace",
        default="30",
        metavar="TIME",
        help="How long a transaction that is not found gets to turn up. Default: %(default)s s. With "
        "--address, one that was seen and then vanished is waited for until --timeout, since its replacement "
        "shows only once it is mined.",
    )
    parser.add_argument(
        "--max-outage",
        metavar="TIME",
        help="How long the node or service may be down. Default: 10min, or 15 s if it has never answered.",
    )
    add_options(parser)


async def _ask(source: "Source", query: "PaymentQuery") -> "PaymentResponse":
    if len(names := await source.names()) > 1:
        raise CommandError(f"There are several chains: {', '.join(names)}. Name one with --chain.")
    return await source.payment(names[0], query)


async def _outcome(arguments: Namespace, flags: Flags) -> "Outcome":
    from ...following.schemas import PaymentQuery
    from ..following.choice import source_for
    from ..following.screen import Screen
    from ..following.watch import Patience, Watch

    screen = Screen()
    opening = source_for(arguments, flags, screen)
    query, patience = flags.request(PaymentQuery), flags.request(Patience)
    if query.amount > (flags.request(_Ceiling).max_amount or query.amount):
        raise CommandError("--amount is above --max-amount. Have a person look, or raise that.")
    flags.say_readings()  # Now, and not after an hour's wait.
    with screen:
        async with opening as source:
            return await Watch(partial(_ask, source), query, patience, screen).outcome()


def _run(arguments: Namespace, flags: Flags) -> ExitCode:
    from ..following import loop

    code, text, answer = loop.run(_outcome(arguments, flags))
    if arguments.json:
        display.aside(text)
    print(json.dumps(answer, indent=2) if arguments.json else display.plain(text))
    return code


COMMAND = Command(
    "wait",
    "Wait until one payment is safe",
    "TXID --amount 25 --address ADDRESS --preset LTC --node http://127.0.0.1:9332 "
    "--cookie-file ~/.litecoin/.cookie",
    _add_arguments,
    _run,
    "The exit code is 0 once it is safe; 3 if it is held, as when it is not found, pays too little or has "
    "failed; 4 at --timeout; and 5 if the node or service stays unavailable. Without --address, kdeep does "
    "not check that the transaction pays you, or how much. It judges this payment alone: for many at once, "
    "see `kdeep deposits`.",
)
