"""`kdeep advice LTC 25`."""

import re
import textwrap
from argparse import ArgumentParser, Namespace

from ...chains.presets import find_preset, todays_preset
from ...questions.advice import QUESTION, AdviceRequest
from .. import display
from ..command import Command
from ..errors import CommandError
from ..flags import Flags, add_flags
from ..typed import currency_of
from . import ask

_WIDTH = 78


def _add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("chain", nargs="?", metavar="CHAIN", help="A ticker or name, such as LTC.")
    parser.add_argument(
        "payment", nargs="?", metavar="AMOUNT", help="The payment in coins, or with --price in that unit."
    )
    add_flags(parser, AdviceRequest)
    ask.add_output_flags(parser, QUESTION, csv=False)


def _run(arguments: Namespace, flags: Flags) -> None:
    chain, payment = arguments.chain, arguments.payment
    # People say "25 LTC" as often as "LTC 25". No chain's name starts with a digit or a sign.
    if chain and not re.match(r"\s*[A-Za-z]", chain):
        chain, payment = payment, chain
    for name, text in ("preset", chain), ("amount", payment):
        if [text, getattr(arguments, name)].count(None) != 1:
            raise CommandError("Give one chain and one amount, as in `kdeep advice LTC 25`.")
        if text is not None:
            flags.give(name, text)
    _refuse_money_without_a_price(
        arguments, chain or arguments.preset or "", payment or arguments.amount or ""
    )

    asked = flags.request(AdviceRequest)
    reply = ask.reply_to(QUESTION, asked, arguments)
    if arguments.json:
        display.show(arguments, reply, ())
        return
    display.table(QUESTION.rows(asked, reply))
    print(f"\n{textwrap.fill(display.plain(reply['because']), _WIDTH)}")
    display.warn(reply)


def _refuse_money_without_a_price(arguments: Namespace, chain: str, payment: str) -> None:
    """Read as coins, $100,000 of Dogecoin would get far too few confirmations."""
    sums = payment, arguments.block_reward or "", arguments.block_cost or ""
    for sign in filter(None, map(currency_of, sums)):
        is_the_coin = sign == "₿" and todays_preset(find_preset(chain)).ticker == "BTC"
        if arguments.price is None and not is_the_coin:
            raise CommandError(f"For a sum in {sign}, add --price with what one coin is worth in {sign}.")


COMMAND = Command(QUESTION.name, QUESTION.summary, "LTC 25", _add_arguments, _run, QUESTION.description)
