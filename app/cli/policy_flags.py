"""The policy of a command about deposits, from its flags or from a saved answer."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any, TypeVar

from ..base.errors import ProblemError
from ..base.parsing import load_json, validate
from ..questions.deposits import LimitsRequest
from .deposit_list import name_of
from .errors import CommandError
from .files import file_errors, open_seekable
from .flags import Flags, add_flags, flag
from .typed import currency_of

if TYPE_CHECKING:
    from ..deposit_files.reader import DepositList

P = TypeVar("P", bound=LimitsRequest)

_POLICY = list(LimitsRequest.model_fields)
CHAIN_AND_POLICY = (*_POLICY, "block_interval_s", "stale_fraction")


def add_policy_flags(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--assumptions",
        metavar="FILE",
        help="A saved answer, or its `assumptions`, in place of the flags that follow.",
    )
    add_flags(parser, LimitsRequest)


def check_one_from_standard_input(arguments: Namespace) -> None:
    if [arguments.file, arguments.assumptions, arguments.profile].count("-") > 1:
        raise CommandError("Only one file can come from standard input. Name the other.")


def read_policy(arguments: Namespace, flags: Flags, schema: type[P]) -> P:
    """Of saved assumptions, only the policy is used: not any deposits, nor a replay's `against_k`."""
    if arguments.assumptions is None:
        return flags.request(schema)
    for name in CHAIN_AND_POLICY:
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
        return validate(
            schema, {name: saved[name] for name in saved if name not in ("deposits", "against_k")}
        )
    except ProblemError as problem:
        raise CommandError(f"--assumptions: {problem}") from None


def given_fields(asked: LimitsRequest) -> dict[str, Any]:
    return {name: getattr(asked, name) for name in asked.model_fields_set}


def check_currency(arguments: Namespace, listed: "DepositList") -> None:
    """Refuse a list whose amounts have another currency sign than the flags."""
    from ..deposit_files.coins import MONEY_SIGNS

    signs = {currency_of(getattr(arguments, name) or "") for name in _POLICY if name != "profile"} - {None}
    if listed.currency and signs - {listed.currency, MONEY_SIGNS.get(listed.currency)}:
        raise CommandError(
            f"{name_of(arguments)} is in {listed.currency}, and the flags have {signs.pop()}. Nothing "
            "is converted, so give them all in one currency."
        )
