"""`kdeep chains`: one question about confirmations, asked of several chains."""

from argparse import ArgumentParser, Namespace

from ...base.errors import ProblemError
from ...base.wording import duration, exact_odds, exact_percent, odds
from ...questions import confirmations, risk
from ...questions.parts.declaration import Json, Rows
from .. import display
from ..command import Command, add_json_and_url
from ..errors import CommandError
from ..flags import Flags, add_flags
from .ask import reply_to
from .presets import all_presets, interval, one_preset

_YARDSTICK_K = 6
_NOTE = (
    "An equal share costs far less on a small chain, where even a majority may be rented, so equal risk is "
    "not equal safety. `kdeep cost` prices an attack."
)


def _add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("presets", nargs="*", metavar="PRESET", help="By default, each chain as it is today.")
    add_flags(
        parser,
        confirmations.ConfirmationsRequest,
        ["attacker_share", "target_risk", "premining", "strategies"],
    )
    parser.set_defaults(attacker_share="0.1")
    add_json_and_url(parser)


def _run(arguments: Namespace, flags: Flags) -> None:
    presets = [one_preset(arguments, name) for name in arguments.presets] or [
        preset for preset in all_presets(arguments)["presets"] if preset.get("ticker")
    ]
    target = {}
    if arguments.target_risk is None:
        six = reply_to(
            risk.QUESTION, flags.request(risk.RiskRequest, preset="bitcoin", k=_YARDSTICK_K), arguments
        )
        if six["q"] == 1:
            raise CommandError("This attacker always wins on Bitcoin. Use a smaller share, or `kdeep cost`.")
        target = {"target_risk": six["q"]}

    chains: list[Json] = []
    for preset in presets:
        asked = flags.request(confirmations.ConfirmationsRequest, preset=preset["id"], **target)
        try:
            outcome = {"result": reply_to(confirmations.QUESTION, asked, arguments)}
        except ProblemError as problem:
            if problem.code != "target_unreachable":
                raise
            outcome = {"problem": problem.document()}
        chains.append({"preset": preset["id"], **outcome})

    share, goal = asked.attacker_share or 0.0, asked.target_risk or 1.0
    reply = {"attacker_share": share, "target_risk": goal, "note": _NOTE, "chains": chains}
    display.show(arguments, reply, _rows(presets, chains))
    if not arguments.json:
        shown = f"{odds(goal)}, that of {_YARDSTICK_K} on Bitcoin" if target else exact_odds(goal)
        print(f"\nAgainst {exact_percent(share)} of each chain's hash power, for a risk of {shown}.\n{_NOTE}")
        for chain in chains:
            display.warn(chain.get("result", {}), f"{chain['preset']}: ")
        notices = (notice for chain in chains for notice in chain.get("result", {}).get("warnings", ()))
        if any(notice.get("to_change") for notice in notices):
            display.aside("To follow a warning's advice, ask `kdeep confirmations` about that one chain.")


def _rows(presets: list[Json], chains: list[Json]) -> Rows:
    yield "Chain", "Interval", "Confirmations", "Risk", "Average wait", "Warnings"
    for preset, chain in zip(presets, chains, strict=True):
        cells = "none", "", "", chain.get("problem", {}).get("code")
        if result := chain.get("result"):
            codes = ", ".join(warning["code"] for warning in result["warnings"])
            cells = f"{result['k']:,}", f"{result['q']:.4g}", duration(result["wait_s"]["mean"]), codes
        yield preset["name"], interval(preset), *cells


COMMAND = Command(
    "chains",
    "Set chains side by side",
    "--attacker-share 0.3 BTC LTC XMR",
    _add_arguments,
    _run,
    "The depth and the wait on each chain for one attacker, 10% by default. Without --target-risk, the depth "
    "that matches six confirmations on Bitcoin.",
)
