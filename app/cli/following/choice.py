"""From the flags to a source. A flag that would have no effect is refused: it may have been meant to add
caution."""

import os
import re
from argparse import Namespace
from contextlib import AbstractAsyncContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeAlias

from ...base.errors import ProblemError, engine_problems
from ...base.schema import Number, Quantity, Schema
from ...following.config import ChainConfig, ConfigError, load_config
from ..errors import CommandError
from ..flags import Flags, flag
from ..typed import currency_of
from .options import LOGIN, MONEY, OF_ONE_NODE
from .screen import Screen
from .served import ServedChains

if TYPE_CHECKING:
    from .local import LocalChains

# Its `names`, `report` and `payment` raise OutageError where asking again may help.
Source: TypeAlias = "LocalChains | ServedChains"


class _Slowness(Schema):
    node_timeout: Annotated[Number, Quantity.SECONDS] | None = None


def source_for(arguments: Namespace, flags: Flags, screen: Screen) -> AbstractAsyncContextManager[Source]:
    _check(arguments)
    if arguments.url is not None:
        return nullcontext(ServedChains(arguments))
    configs = _from_flags(arguments, flags) if arguments.node else _from_file(arguments)

    from .local import LocalChains  # It loads scipy, which asking a service does not need.

    return LocalChains(configs, screen).following()


def _check(arguments: Namespace) -> None:
    whole = [flag(name) for name in ("config", "url") if getattr(arguments, name) is not None]
    parts = [flag(name) for name in OF_ONE_NODE if getattr(arguments, name) is not None]
    if len(whole) > 1:
        raise CommandError("Give --config or --url, and not both.")
    if whole and parts:
        raise CommandError(
            f"With {whole[0]}, the config file sets the nodes and the policy. Leave out {parts[0]}, and set "
            "it there."
        )
    if parts and not (arguments.preset and arguments.node):
        raise CommandError(
            f"{parts[0]} is for one node. Give both --preset and --node, such as --preset LTC --node "
            "http://127.0.0.1:9332."
        )
    if parts and arguments.chain is not None:
        raise CommandError("--chain picks from --config or --url. Leave it out, as --preset names the chain.")
    for name in ("amount", *MONEY):
        if currency_of(getattr(arguments, name, None) or ""):
            raise CommandError(
                f"{flag(name)} is in the chain's coins, and nothing is converted. Give it in coins, with no "
                "currency sign."
            )


def _from_file(arguments: Namespace) -> dict[str, ChainConfig]:
    path = os.environ.get("KDEEP_CONFIG", "").strip() if arguments.config is None else arguments.config
    if not path:
        raise CommandError(
            "Say which chain: --config FILE, or --preset with --node URL, or the --url of a service."
        )
    try:
        configs = load_config(Path(path))
    except ConfigError as error:
        raise CommandError(str(error)) from None
    if arguments.chain is None:
        return configs
    if arguments.chain not in configs:
        raise CommandError(f"--chain: The config has no chain of this name. It has {', '.join(configs)}.")
    return {arguments.chain: configs[arguments.chain]}


def _from_flags(arguments: Namespace, flags: Flags) -> dict[str, ChainConfig]:
    if len(arguments.node) > 1:
        raise CommandError("Give --node once. Several nodes go in a file, for --config.")
    if ":" in (arguments.user or ""):
        raise CommandError("--user takes the name alone. Put the password in a file, for --password-file.")
    if (arguments.user is None) != (arguments.password_file is None):
        raise CommandError("Give --user and --password-file together, or --cookie-file alone.")
    node = {"url": arguments.node[0]} | {name: getattr(arguments, name) for name in LOGIN}
    node["timeout_s"] = flags.request(_Slowness).node_timeout
    try:
        config = flags.request(ChainConfig, nodes=[node], watch_pace=not arguments.no_watch_pace)
    except ProblemError as problem:
        raise CommandError(_with_flags(problem.detail)) from None
    with engine_problems():
        config.honest(config.chain())
    return {str(config.preset): config}


def _with_flags(detail: str) -> str:
    """The config's errors name its keys."""
    detail = detail.replace("nodes.0.url", "--node").replace("nodes.0.timeout_s", "--node-timeout")
    detail = detail.replace("nodes.0.headers:", "--headers-file:").replace("nodes.0.", "")
    return re.sub(r"\b(\w+_file|user(?= with))\b|^\w+(?=:)", lambda key: flag(key[0]), detail)
