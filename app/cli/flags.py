"""A schema's fields as flags, and the flags read back into a validated request."""

import re
from argparse import Namespace, _ActionsContainer
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, TypeVar

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from ..base.parsing import load_json, validate
from ..base.schema import Quantity
from ..base.shapes import Shape
from ..base.text import printable
from ..base.warnings import warning
from ..base.wording import exact
from ..chains.presets import find_preset
from ..chains.profiles import StaleRateProfile
from ..questions.parts.requests import ChainChoice, ChainRequest, Steering
from . import display
from .errors import CommandError
from .files import read_chain
from .typed import UnclearError, currency_of, read_number

M = TypeVar("M", bound=BaseModel)

# These two stand for a whole profile.
_STALE_RATE = {name: StaleRateProfile.model_fields[name] for name in ("block_interval_s", "stale_fraction")}
_PROFILE_HELP = (
    "A JSON profile: a file as `kdeep fit` saves it, or the JSON itself. Beside --preset it replaces only "
    "that chain's delays."
)


class _SavedChain(Steering, ChainRequest):
    """What --profile may hold."""


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_flags(parser: _ActionsContainer, schema: type[BaseModel], names: Iterable[str] = ()) -> None:
    """For the fields in `names`, or all."""
    for name in names or schema.model_fields:
        field = schema.model_fields[name]
        if name != "profile":
            _add(parser, name, field, _with_flags(field.description or "", schema))
            continue
        parser.add_argument("--profile", metavar="FILE", help=_PROFILE_HELP)
        _add(
            parser,
            "block_interval_s",
            _STALE_RATE["block_interval_s"],
            "The mean time between blocks. With --stale-fraction it stands for a profile.",
        )
        stale = _STALE_RATE["stale_fraction"]
        _add(parser, "stale_fraction", stale, f"{stale.description} Beside --preset it gives the delays.")


def _with_flags(text: str, schema: type[BaseModel]) -> str:
    return re.sub(f"`({'|'.join(schema.model_fields)})`", lambda found: flag(found[1]), text)


def _add(parser: _ActionsContainer, name: str, field: FieldInfo, text: str) -> None:
    shape = Shape.of(field)
    metavar = shape.quantity.value.upper() if shape.quantity else "N" if shape.number else "NAME"
    if shape.choices:
        metavar = "{" + ",".join(shape.choices) + "}"
    elif shape.is_list:
        metavar += ",..."
    if not field.is_required() and field.default is not None:
        text += f" Default: {field.default}."
    spellings = ["--k", "-k"] if name == "k" else [flag(name)]
    parser.add_argument(*spellings, metavar=metavar, help=text.replace("%", "%%"))


class Flags:
    """Reads the flags, and remembers how it read those that were not plain numbers."""

    def __init__(self, arguments: Namespace) -> None:
        self._given = {name: text for name, text in vars(arguments).items() if isinstance(text, str)}
        self.readings: dict[str, str] = {}
        self.doubts: dict[str, str] = {}

    def give(self, name: str, text: str) -> None:
        """A field that was typed without its flag."""
        self._given[name] = text

    def request(self, schema: type[M], **fixed: Any) -> M:
        fields = self._values(schema.model_fields)
        money = (name for name in fields if Shape.of(schema.model_fields[name]).quantity is Quantity.MONEY)
        # A sum of 0 is the same in any currency.
        signs = {
            name: currency_of(self._given[name]) for name in money if re.search("[1-9]", self._given[name])
        }
        if len(set(signs.values()) - {None}) > 1:
            raise CommandError("The amounts are in different currencies. Give them all in one.")
        if len(set(signs.values())) > 1:
            bare = ", ".join(flag(name) for name, sign in signs.items() if not sign)
            self.doubts[bare] = warning("mixed_currencies", field=bare).message
        if issubclass(schema, ChainChoice):
            chain = self._chain()
            fields = {name: chain[name] for name in chain if name in schema.model_fields} | fields
        return validate(schema, fields | fixed, from_text=True)

    def say_readings(self) -> None:
        while self.doubts:
            display.aside(f"Warning: {self.doubts.popitem()[1]}")
        if self.readings:
            display.aside(f"Read {', '.join(self.readings.values())}.")
        self.readings.clear()

    def _chain(self) -> dict[str, Any]:
        """The profile, and what a saved file says of its chain. A flag goes before the file."""
        preset, named = self._given.get("preset"), self._given.get("profile")
        if stale := self._values(_STALE_RATE):
            if preset is not None:
                stale.setdefault("block_interval_s", find_preset(preset).profile.block_interval_s)
            if named is not None or len(stale) == 1:
                raise CommandError(
                    "Give --stale-fraction with --block-interval-s or --preset, in place of --profile."
                )
            return {"profile": validate(StaleRateProfile, {"kind": "stale_rate", **stale}, from_text=True)}
        if named is None:
            return {}
        saved = read_chain(named)
        if preset is not None:
            saved = {"profile": saved["profile"]}
        # A file is JSON and is held to JSON's types; only the flags are text.
        checked = validate(_SavedChain, saved)
        return {name: getattr(checked, name) for name in saved}

    def _values(self, fields: dict[str, FieldInfo]) -> dict[str, Any]:
        values = {}
        for name in (name for name in fields if name in self._given and name != "profile"):
            text, shape = self._given[name], Shape.of(fields[name])
            try:
                values[name] = (
                    self._list(name, text, shape) if shape.is_list else self._one(name, text, shape)
                )
            except UnclearError as error:
                raise CommandError(f"{flag(name)} {printable(text)} {error}.") from None
        return values

    def _one(self, name: str, text: str, shape: Shape) -> str:
        value = read_number(text, shape.quantity, whole=shape.number is int) if shape.number else None
        if value is None:
            return text
        shown = value if shape.number is Decimal else float(value)
        self.readings[name] = f"{flag(name)} {printable(text)} as {exact(shown).replace(',', '')}"
        if shape.quantity is Quantity.SECONDS:
            self.readings[name] += " s"
        return f"{value:f}"

    def _list(self, name: str, text: str, shape: Shape) -> Any:
        if text.lstrip().startswith("["):
            return load_json(text.encode(errors="replace"), flag(name))
        if not shape.number:
            return [item.strip() for item in text.split(",")]
        items = text.replace(",", " ").split()
        if any(re.fullmatch(r"0\d\d", item) for item in items[1:]):
            raise UnclearError("could be one number or several. In a list, leave out the commas of thousands")
        if re.search(r"\d,\d{3}\b", text):
            self.readings[name] = f"{flag(name)} {printable(text)} as {len(items)} numbers"
        return items
