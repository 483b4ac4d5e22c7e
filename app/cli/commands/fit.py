"""`kdeep fit`."""

import io
import json
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

from ...base.wording import exact
from ...fit.schemas import FitOptions
from ...questions.parts.declaration import Json, Rows
from .. import display, remote
from ..command import Command, add_json_and_url
from ..errors import CommandError
from ..files import file_errors, open_seekable
from ..flags import Flags, add_flags


def _add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="Measurements, plain or gzipped; - is standard input."
    )
    add_flags(parser, FitOptions)
    parser.add_argument("-o", "--output", metavar="FILE", help="Save the profile here, for --profile.")
    add_json_and_url(parser)


def _run(arguments: Namespace, flags: Flags) -> None:
    options, names, output = flags.request(FitOptions), arguments.files, arguments.output
    if arguments.url and len(names) > 1:
        raise CommandError("The service fits one file at a time. Leave out --url to fit several together.")
    if output and Path(output).resolve() in {Path(name).resolve() for name in names}:
        raise CommandError("--output would overwrite the measurements. Choose another name.")

    with ExitStack() as stack, file_errors():
        streams = [stack.enter_context(open_seekable(name)) for name in names]
        if arguments.url:
            query = options.model_dump(exclude_unset=True)
            reply = remote.call(
                arguments, "POST", "/v1/profiles/fit", "profile", params=query, content=streams[0]
            )
        else:
            reply = _fit_here(names, streams, options)
        if output:
            Path(output).write_text(json.dumps(reply["profile"], indent=1) + "\n", encoding="utf-8")
    display.show(arguments, reply, _rows(reply["summary"], output))


def _fit_here(names: list[str], streams: list[BinaryIO], options: FitOptions) -> Json:
    from ...fit.reader import DelayFile, fit

    with display.progress("Reading", sum(map(_size, streams))) as advance:
        return fit(list(map(DelayFile, names, streams)), options, progress=advance).model_dump(mode="json")


def _size(stream: BinaryIO) -> int:
    size = stream.seek(0, io.SEEK_END)
    stream.seek(0)
    return size


def _rows(summary: Json, output: str | None) -> Rows:
    yield "Format", summary["format"]
    if summary.get("column"):
        yield "Column", summary["column"]
    yield "Unit", summary["unit"]
    yield "Rows", f"{summary['rows_used']:,} used, {summary['rows_skipped']:,} skipped"
    points = summary["percentiles"]
    yield "Delays", ", ".join(f"{exact(one['percentile'])}% within {one['delay_s']:.9g} s" for one in points)
    yield "Profile", f"saved to {output}" if output else "not saved: add --output FILE, or --json"


COMMAND = Command(
    "fit",
    "Make a profile from measured delays",
    "delays.csv --block-interval-s 600 --output profile.json",
    _add_arguments,
    _run,
)
