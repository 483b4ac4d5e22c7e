"""A refusal that the user can settle with an option."""

from collections.abc import Mapping

from ..base.errors import ProblemError


def undecided(option: str, question: str, remedy: str, choices: Mapping[str, str]) -> ProblemError:
    """A form asks `question` and offers `choices`, which has a label for each value of the option."""
    offered = [{"value": value, "label": label} for value, label in choices.items()]
    return ProblemError(
        "ambiguous_file", f"{question} {remedy}", [(option, question)], figures={"choices": offered}
    )
