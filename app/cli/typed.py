"""Numbers as people type them: 10%, 1 in 1000, 91,000, $100,000, 20min."""

import re
from decimal import Context, Decimal

from ..base.schema import Quantity

_DECIMAL = r"(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d{1,2})?"
# Much of the world writes a hundred thousand as 100.000.
_DOTTED = r"[1-9]\d{0,2}\.\d\d0"
_CURRENCY = "[$€£¥₿]"
_SCALES = {"k": 10**3, "thousand": 10**3, "million": 10**6, "billion": 10**9}
_SECONDS: dict[str, Decimal | int] = {
    "ms|milliseconds?": Decimal("0.001"),
    "s|secs?|seconds?": 1,
    "m|mins?|minutes?": 60,
    "h|hrs?|hours?": 3_600,
    "d|days?": 86_400,
    "w|weeks?": 604_800,
}
_FORMS = {
    None: "6 or 91,000",
    Quantity.FRACTION: "0.1, 10% or '1 in 1000'",
    Quantity.MONEY: "3.125 or '$100,000'",
    Quantity.SECONDS: "1200, 20min or 1h30min",
}
_LONGEST = 100
# By default, Decimal rounds to 28 digits.
_EXACT = Context(prec=2 * _LONGEST)


class UnclearError(Exception):
    """The text has no reading, or two. The message says what to type."""


def read_number(text: str, quantity: Quantity | None, *, whole: bool = False) -> Decimal | None:
    """None where the text is a number as programs write it, which the schema reads itself."""
    try:
        float(text)
    except ValueError:
        pass
    else:
        return Decimal(text) if re.fullmatch(_DOTTED, text) else None  # So that its reading is shown.

    text = text.strip().lower()
    value = None
    if len(text) <= _LONGEST:
        value = _READERS[quantity](text) if quantity else _scaled(text, grouped=whole)
    if value is None:
        raise UnclearError(f"is not understood. Type it like {_FORMS[quantity]}")
    return value


def currency_of(text: str) -> str | None:
    return found[0] if (found := re.search(_CURRENCY, text)) else None


def _digits(text: str, *, grouped: bool = False) -> Decimal | None:
    """With separators between thousands, or a decimal comma. `grouped` settles 1,234 for the former."""
    # Nobody ends decimals with 00, so 2,400 is not in doubt. A reward of 6,250 is.
    if not grouped and re.fullmatch(r"[1-9]\d{0,2},\d(?!00)\d\d", text):
        raise UnclearError(f"could be {text.replace(',', '')} or {text.replace(',', '.')}. Type one of those")
    if not re.fullmatch(r"[1-9]\d{0,2},\d{3}", text) and re.fullmatch(_DECIMAL, text):
        return Decimal(text.replace(",", "."))
    # One kind of separator throughout, and then decimals after another mark.
    found = re.fullmatch(r"([1-9]\d{0,2}([.,_'\s])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", text)
    return Decimal(f"{found[1].replace(found[2], '')}.{found[3] or 0}") if found else None


def _scaled(text: str, *, grouped: bool = False) -> Decimal | None:
    found = re.fullmatch(rf"(.*?) *({'|'.join(_SCALES)})?", text, re.DOTALL)
    value = found and (Decimal(1) if found[1] == "a" and found[2] else _digits(found[1], grouped=grouped))
    return None if not found or value is None else _EXACT.multiply(value, _SCALES.get(found[2], 1))


def _fraction(text: str) -> Decimal | None:
    if found := re.fullmatch(r"(.*?) *(?:%|percent)", text):
        value = _digits(found[1])
        return None if value is None else value / 100
    if found := re.fullmatch(r"(.*?) *(?:in|/) *(.*)", text):
        part, total = (_scaled(side, grouped=True) for side in found.groups())
        return part / total if part is not None and total else None
    return _digits(text)


def _money(text: str) -> Decimal | None:
    if re.match(r"0*,\d{3}\b|0\d+,", text):
        raise UnclearError(
            "may have lost its start, as a shell drops the $2 of $2,400. Put it in 'quotes', or write "
            "decimals with a point"
        )
    bare = re.sub(rf"^{_CURRENCY} *| *{_CURRENCY}$", "", text, count=1)
    if bare != text and re.fullmatch(_DOTTED, bare):
        raise UnclearError(f"could be {bare.replace('.', '')} or {float(bare):g}. Type one of those")
    # Dollars and pounds are written with a decimal point.
    return _scaled(bare, grouped=text.startswith(("$", "£")))


def _time(text: str) -> Decimal | None:
    if found := re.fullmatch(r"(\d+):([0-5]\d)(?::([0-5]\d))?", text):
        first, second, third = found.groups()
        if third is None:
            raise UnclearError(f"could be {first}h{second}min or {first}min{second}s. Type one of those")
        return Decimal(3_600 * int(first) + 60 * int(second) + int(third))
    part = r"([\d.,]+) *([a-z]+) *"
    if not re.fullmatch(f"(?:{part})+", text):
        return _digits(text)
    total = Decimal(0)
    for digits, unit in re.findall(part, text):
        value = _digits(digits)
        size = next((size for names, size in _SECONDS.items() if re.fullmatch(names, unit)), None)
        if value is None or size is None:
            return None
        total += value * size
    return total


_READERS = {Quantity.FRACTION: _fraction, Quantity.MONEY: _money, Quantity.SECONDS: _time}
