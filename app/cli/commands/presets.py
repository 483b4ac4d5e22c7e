"""`kdeep presets`."""

from argparse import ArgumentParser, Namespace
from urllib.parse import quote

from ...base.wording import exact, exact_percent, figure
from ...chains.presets import PRESETS, find_preset
from ...questions.parts.declaration import Json, Rows
from .. import display, remote
from ..command import Command, add_json_and_url
from ..flags import Flags


def all_presets(arguments: Namespace) -> Json:
    if arguments.url:
        return remote.call(arguments, "GET", "/v1/presets", "presets")
    return {"presets": [preset.model_dump() for preset in PRESETS.values()]}


def one_preset(arguments: Namespace, name: str) -> Json:
    if arguments.url:
        return remote.call(
            arguments, "GET", f"/v1/presets/{quote(name, safe='', errors='replace')}", "profile"
        )
    return find_preset(name).model_dump()


def interval(preset: Json) -> str:
    return f"{exact(preset['profile']['block_interval_s'])} s"


def _add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("id", nargs="?", help="A preset to show in full: its id, ticker or name.")
    add_json_and_url(parser)


def _run(arguments: Namespace, flags: Flags) -> None:
    if arguments.id is None:
        display.show(arguments, reply := all_presets(arguments), _list(reply))
    else:
        display.show(arguments, reply := one_preset(arguments, arguments.id), _details(reply))


def _list(reply: Json) -> Rows:
    yield "Preset", "Chain", "Interval", "Delays", "Ticker"
    for item in reply["presets"]:
        yield item["id"], item["name"], interval(item), item["basis"], item.get("ticker") or ""


def _details(preset: Json) -> Rows:
    yield "Chain", preset["name"] + (f" ({preset['ticker']})" if preset.get("ticker") else "")
    yield "Interval", interval(preset)
    points = preset["profile"]["percentiles"]
    yield (
        "Delays",
        ", ".join(f"{exact(one['percentile'])}% within {exact(one['delay_s'])} s" for one in points),
    )
    yield "Basis", preset["basis"]
    if subsidy := preset.get("block_subsidy"):
        share = preset["miner_share"]
        kept = f", of which the miner keeps {exact_percent(share)}" if share < 1 else ""
        yield "Subsidy", f"{exact(subsidy)} for each block, without fees{kept}"
    if planned := preset.get("planning_share"):
        yield "Advice", f"plans for an attacker with {exact_percent(planned)} of the hash power"
    if growth := preset.get("difficulty_growth"):
        yield "Difficulty", f"growth {figure(growth, digits=7)}, lag {preset['difficulty_lag']}"
    yield "Source", preset["source"]
    for note in preset.get("notes", ()):
        yield "Note", note
    for caution in preset.get("cautions", ()):
        yield "Caution", caution["message"]


COMMAND = Command("presets", "List the built-in chains, or show one", "litecoin", _add_arguments, _run)
