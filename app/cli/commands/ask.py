"""A command for each question. Its flags are its route's fields, and are validated as they are."""

from argparse import ArgumentParser, Namespace
from typing import Any

from ...engine import limits
from ...questions.parts.declaration import EFFORT, Json, Question, R
from .. import display, remote
from ..command import Command, add_json_and_url
from ..errors import CommandError
from ..flags import Flags, add_flags, flag

_DEFAULT_EFFORT = f"Default: {limits.DEFAULT_EFFORT:g}."


def reply_to(question: Question[R], asked: R, arguments: Namespace) -> Json:
    """From the service at --url, or else from the engine."""
    effort = getattr(arguments, "effort", None)
    if arguments.url:
        if effort is not None:
            raise CommandError("A service sets its own effort. Leave out --effort, or --url.")
        body = asked.model_dump(mode="json", exclude_unset=True, exclude_none=True)
        return remote.call(arguments, "POST", question.path, "warnings", json=body)
    effort = limits.DEFAULT_EFFORT if effort is None else effort
    return question.reply(asked, asked.chain(), effort).model_dump(mode="json")


def add_output_flags(parser: ArgumentParser, question: Question[Any], *, csv: bool) -> None:
    """Where the answer comes from, and how it is printed."""
    if question.takes_effort:
        parser.add_argument("--effort", type=float, metavar="N", help=f"{EFFORT} {_DEFAULT_EFFORT}")
    if csv:
        parser.add_argument("--csv", action="store_true", help="Print CSV, for a spreadsheet.")
    add_json_and_url(parser)


def check_output_flags(arguments: Namespace) -> None:
    if getattr(arguments, "csv", False) and arguments.json:
        raise CommandError("Give --csv or --json, and not both.")


def command_for(question: Question[Any]) -> Command:
    def add_arguments(parser: ArgumentParser) -> None:
        add_flags(parser, question.request)
        add_output_flags(parser, question, csv=question.csv_rows is not None)

    def run(arguments: Namespace, flags: Flags) -> None:
        check_output_flags(arguments)
        asked = flags.request(question.request)
        reply = reply_to(question, asked, arguments)
        if question.csv_rows and arguments.csv:
            display.show_csv(reply, question.csv_rows(reply))
        else:
            display.show(arguments, reply, question.rows(asked, reply))

    example = next(iter(question.examples.values()))
    texts = (",".join(map(str, value)) if isinstance(value, list) else value for value in example.values())
    line = " ".join(f"{flag(name)} {text}" for name, text in zip(example, texts, strict=True))
    return Command(question.name, question.summary, line, add_arguments, run, question.description)
