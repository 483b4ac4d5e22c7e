"""commands.md, from the command's help."""

import argparse
from collections.abc import Iterator, Sequence

from app.cli.command import Command
from app.cli.parser import all_commands, parser_for

from .markdown import one_line, page_of, table
from .shared import also, shared_rows

_HEADER = "Argument", "Meaning"
_INTRODUCTION = """\
This page has the help of every command, which `kdeep COMMAND --help` also prints.
[Using the command](command-line.md) has the exit codes, and says how to type numbers."""

_Flag = tuple[str, str]


def page() -> str:
    commands = all_commands()
    flags = {name: list(_flags(command)) for name, command in commands.items()}
    shared = shared_rows([row for row in rows if row[0].startswith("`-")] for rows in flags.values())
    return page_of(
        "Commands and flags",
        _INTRODUCTION,
        table(
            ("Command", "Gives"),
            ((f"[`{name}`](#kdeep-{name})", each.summary) for name, each in commands.items()),
        ),
        *(part for name, each in commands.items() for part in _section(each, flags[name], shared)),
        "## Common flags",
        table(_HEADER, shared),
    )


def _flags(command: Command) -> Iterator[_Flag]:
    for action in parser_for(command)._actions:  # argparse has no public list of them.
        if action.dest == "help" or action.help == argparse.SUPPRESS:
            continue
        choices = "|".join(map(str, action.choices or ()))
        value = "" if action.nargs == 0 else action.metavar or choices or action.dest.upper()
        name = " ".join([*action.option_strings[-1:], str(value)]).strip()
        required = "Required. " if action.required and action.option_strings else ""
        yield f"`{name}`", required + (action.help or "") % vars(action)


def _section(command: Command, flags: Sequence[_Flag], shared: Sequence[_Flag]) -> Iterator[str]:
    yield f"## kdeep {command.name}"
    yield one_line(command.description)
    yield f"```sh\nkdeep {command.name} {command.example}".rstrip() + "\n```"
    yield table(_HEADER, (row for row in flags if row not in shared))
    yield also(flags, shared, "[common flags](#common-flags)")
