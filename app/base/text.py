"""A user's text, made safe to show."""


def printable(text: str, most: int = 40) -> str:
    """On one line, with control characters escaped, so that it can steer no terminal."""
    shown = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text[:most])
    return f"{shown}…" if len(text) > most else shown
