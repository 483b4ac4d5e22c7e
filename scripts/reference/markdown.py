"""Pages and tables in Markdown."""

from collections.abc import Iterable, Sequence

_NOTE = "<!-- Written by scripts/reference. Change the code, and run `make openapi`. -->"


def page_of(title: str, *parts: str) -> str:
    return "\n\n".join([f"# {title}", _NOTE, *filter(None, parts)]) + "\n"


def one_line(text: str) -> str:
    return " ".join(text.split())


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Empty if there are no rows."""
    lines = [_row(row) for row in rows]
    return "\n".join([_row(header), "|---" * len(header) + "|", *lines]) if lines else ""


def _row(cells: Sequence[str]) -> str:
    return "| " + " | ".join(one_line(cell).replace("|", r"\|") for cell in cells) + " |"


def listed(names: Iterable[object]) -> str:
    return ", ".join(f"`{name}`" for name in names)
