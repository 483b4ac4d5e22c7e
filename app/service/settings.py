"""The service's settings, read from KDEEP_* environment variables (docs/operating/service.md)."""

import ipaddress
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from ..following.config import ChainConfig, ConfigError, load_config
from .cache.topology import check_url
from .key_file import KEY, KeyFileError, read_keys
from .setting_names import first_mistake

_WINDOWS_S = {"second": 1, "minute": 60, "hour": 3_600, "day": 86_400}
_YEAR_S = 365 * 86_400
# Under one of these, a path that has the prefix could not be told from one that has lost it.
_OUR_PATHS = ("v1", "docs", "healthz", "metrics", "openapi.json", "readyz", "static", "static-offline-docs")


class SettingsError(Exception):
    """Its message never holds the value, which may be a secret."""


class RateLimit(NamedTuple):
    requests: int
    window_s: int


def _matching(pattern: str, text: str) -> re.Match[str]:
    if match := re.fullmatch(pattern, text, re.ASCII):
        return match
    raise ValueError


def _each(read: Callable[[str], str]) -> BeforeValidator:
    def read_list(text: str) -> tuple[str, ...]:
        if items := tuple(read(item.strip()) for item in text.split(",") if item.strip()):
            return items
        raise ValueError

    return BeforeValidator(read_list)


def _key(text: str) -> str:
    return _matching(KEY, text)[0]


def _origin(text: str) -> str:
    return _matching(r"(\*|https?://[\w.:\[\]-]+)/?", text.lower())[1]


def _proxy(text: str) -> str:
    return text if text == "*" else str(ipaddress.ip_network(text))


def _rate_limit(text: str) -> RateLimit:
    count, window = _matching(rf"([1-9]\d{{0,8}}) */ *({'|'.join(_WINDOWS_S)})s?", text.lower()).groups()
    return RateLimit(int(count), _WINDOWS_S[window])


def _root_path(text: str) -> str:
    path = _matching(r"((/[\w~-][\w.~-]*)*)/?", text)[1]
    if path and path.split("/")[1] in _OUR_PATHS:
        raise ValueError
    return path


class Settings(BaseSettings):
    """Each description says what the variable must be, and is the message for a bad value."""

    model_config = SettingsConfigDict(
        alias_generator=lambda name: f"KDEEP_{name.upper()}",
        case_sensitive=True,
        enable_decoding=False,  # Lists are separated by commas, and are not JSON.
        validate_default=False,
        hide_input_in_errors=True,
        frozen=True,
    )

    redis_url: Annotated[str | None, AfterValidator(check_url)] = Field(
        default=None,
        repr=False,
        description="a URL such as redis://:password@host:6379/0, rediss://host, "
        "redis+sentinel://host,host/name or redis+cluster://host,host, with its password percent-encoded",
    )
    cache_ttl_s: int = Field(
        default=86_400, ge=1, le=_YEAR_S, description=f"a whole number of seconds from 1 to {_YEAR_S}"
    )
    api_keys: Annotated[tuple[str, ...], _each(_key)] = Field(
        default=(), repr=False, description="comma-separated keys of printable ASCII without spaces"
    )
    api_keys_file: Annotated[tuple[str, ...], BeforeValidator(read_keys)] = Field(
        default=(), repr=False, description="the path of a file with one key on each line"
    )
    rate_limit: Annotated[RateLimit | None, BeforeValidator(_rate_limit)] = Field(
        default=None, description="a count per second, minute, hour or day, such as 100/second"
    )
    cors_origins: Annotated[tuple[str, ...], _each(_origin)] = Field(
        default=(), description="comma-separated origins such as https://shop.example, or *"
    )
    trusted_proxies: Annotated[tuple[str, ...], _each(_proxy)] = Field(
        default=(), description="comma-separated addresses or networks such as 10.0.0.0/8, or *"
    )
    config: Path | None = Field(default=None, description="the path of a TOML file of chains to follow")
    cache_dir: Path | None = Field(
        default=None, description="the path of a folder for the blocks and reorgs of followed chains"
    )
    root_path: Annotated[str, AfterValidator(_root_path)] = Field(
        default="",
        description="a path such as /kdeep, which does not start with one of the service's own, such as /v1",
    )

    @model_validator(mode="before")
    @classmethod
    def _blank_is_unset(cls, given: dict[str, Any]) -> dict[str, Any]:
        return {name: text.strip() for name, text in given.items() if text.strip()}

    @property
    def all_keys(self) -> frozenset[str]:
        return frozenset(self.api_keys + self.api_keys_file)

    def chains(self) -> dict[str, ChainConfig]:
        """Those in the config file, or a SettingsError of one line."""
        try:
            return load_config(self.config) if self.config else {}
        except ConfigError as error:
            raise SettingsError(str(error)) from None

    @classmethod
    def from_environment(cls) -> "Settings":
        """Raises a SettingsError of one line if a variable is wrong."""
        expected = {str(field.alias): field.description for field in cls.model_fields.values()}
        # pydantic-settings passes over variables that it does not know.
        if mistake := first_mistake(os.environ, expected):
            raise SettingsError(mistake)
        try:
            return cls()
        except ValidationError as error:
            first = error.errors()[0]
        name, cause = str(first["loc"][0]), first.get("ctx", {}).get("error")
        reason = f", but {cause}" if isinstance(cause, KeyFileError) else ""
        raise SettingsError(f"{name} must be {expected[name]}{reason}.")
