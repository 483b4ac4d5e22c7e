"""The currencies and units that a list names. Its amounts are added up, so it may have only one."""

import re
import unicodedata
from contextlib import suppress

from ..base.errors import ProblemError
from ..chains.presets import PRESETS, find_preset
from ..fit.problems import quote, unreadable

# An amount may be valued in one of these, whatever its chain.
MONEY = {*"$€£¥₹₩₽₺", "USD", "EUR", "GBP", "JPY", "CHF", "CAD", "AUD", "CNY", "INR", "USDT", "USDC"}
_SIGNS = {"₿": "BTC", "Ł": "LTC", "Ð": "DOGE"}
MONEY_SIGNS = {"USD": "$", "CAD": "$", "AUD": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "CNY": "¥", "BTC": "₿"}
_COINS = {"ETH", *_SIGNS, *(preset.ticker for preset in PRESETS.values() if preset.ticker)}
# Only known codes, since other letters may be a scale, as in "5 MIO".
CURRENCY = "|".join(map(re.escape, sorted(MONEY | _COINS, key=lambda code: (-len(code), code))))
# The parts of a coin that wallets show, each with its coin and its number of decimal places.
SUBUNITS: dict[str, tuple[str | None, int]] = {
    **dict.fromkeys(("sat", "sats", "satoshi", "satoshis"), (None, 8)),
    "mbtc": ("BTC", 3),
    **dict.fromkeys(("μbtc", "ubtc", "bits"), ("BTC", 6)),
    **dict.fromkeys(("lites", "mltc"), ("LTC", 3)),
    **dict.fromkeys(("photons", "μltc"), ("LTC", 6)),
    **dict.fromkeys(("litoshi", "litoshis", "liteoshi"), ("LTC", 8)),
    "piconero": ("XMR", 12),
}
COLUMN = re.compile(
    r"(?:crypto|cryptocurrency|currency|ccy|asset|coin|token|ticker|symbol|unit|(?:block)?chain|network)"
    r"(?:code|id|name|symbol|ticker|type)?"
)
_NOT_A_TICKER = re.compile(r"unit|chain|network|type")


def coin_of(preset: str) -> str | None:
    """A preset for another era of a chain has no ticker, and an id that starts like that of the chain."""
    found = find_preset(preset)
    family = found.id.split("-")[0]
    tickers = (each.ticker for each in PRESETS.values() if each.id.split("-")[0] == family)
    return found.ticker or next(filter(None, tickers), None)


class Currencies:
    def __init__(self, coin: str | None) -> None:
        """`coin` is the ticker of the chain that the list is judged on, if that is known."""
        self._coin = coin
        self._first: dict[str, tuple[str, str]] = {}

    def see(self, place: str, column: str, unit: str) -> None:
        unit = unicodedata.normalize("NFKC", unit)
        if column not in self._first:
            self._first[column] = unit, place
            self.check_coin(f"{place} has {quote(unit)} in {quote(column)}", _named_coin(column, unit))
        known, other = self._first[column]
        if unit not in (known, MONEY_SIGNS.get(known)):
            this, that = (quote(text) if text else "no currency" for text in (unit, known))
            raise unreadable(
                f"{place} has {this} in {quote(column)}, and {other} has {that}. Give the deposits of one "
                "chain, with all amounts in one unit and written alike."
            )

    def check_coin(self, fact: str, coin: str | None) -> None:
        # A test network's coin has a letter before its ticker, as in tLTC.
        if coin and self._coin and coin not in (self._coin, f"T{self._coin}", f"R{self._coin}"):
            raise unreadable(
                f"{fact}, but the chain's coin is {self._coin}. Choose the chain that these deposits are on."
            )

    def of(self, column: str) -> str | None:
        return self._first.get(column, ("", ""))[0] or None

    def subunit(self) -> str | None:
        return next(
            (unit.casefold() for unit, _ in self._first.values() if unit.casefold() in SUBUNITS), None
        )


def _named_coin(column: str, unit: str) -> str | None:
    if not unit or unit in MONEY:
        return None
    if unit.casefold() in SUBUNITS:
        return SUBUNITS[unit.casefold()][0]
    if unit in _COINS:
        return _SIGNS.get(unit, unit)
    with suppress(ProblemError):
        return coin_of(unit)
    is_ticker = re.fullmatch("[A-Z]{2,5}", unit) and not _NOT_A_TICKER.search(column.casefold())
    return unit if is_ticker else None
