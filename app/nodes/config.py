"""The chains to follow, from a TOML file. Operators keep that file, so one that was valid must stay valid."""

import re
import ssl
import tomllib
from collections.abc import Mapping
from difflib import get_close_matches
from json import detect_encoding
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    Field,
    SecretStr,
    StrictBool,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import PydanticCustomError

from ..base.errors import ProblemError
from ..base.money import ExactMoney, read_json_number
from ..base.parsing import explain, load_json
from ..base.schema import WHOLE, Integer, Schema, refuse
from ..base.text import printable
from ..chains.presets import find_preset
from ..engine import EngineError
from ..questions.deposits import Policy
from ..questions.parts.requests import ChainRequest, Share, Steering

Family = Literal["bitcoin", "monero", "ethereum"]
_OTHER_FAMILIES: dict[str, Family] = {"monero": "monero", "ethereum-classic": "ethereum"}
_LARGEST_FILE = 2**22


class ConfigError(Exception):
    """One line that names the key. It never holds a value, which may be a secret."""


def _address(url: str) -> str:
    try:
        parts = urlsplit(url)
        is_valid = (
            parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and url.isprintable()
        )
    except ValueError:
        is_valid = False
    if "@" in url:
        raise PydanticCustomError("url", "It may hold no login. Give cookie_file, or user with password_file")
    if not is_valid or " " in url:
        raise PydanticCustomError("url", "It should be an address such as http://127.0.0.1:9332")
    return url


def _from_folder(path: Path, info: ValidationInfo) -> Path:
    """A relative path starts at the config file."""
    folder: Path = info.context or Path()
    if "\0" in str(path):
        raise PydanticCustomError("path", "It should be a path")
    return folder / (path.expanduser() if path.parts[:1] == ("~",) else path)


File = Annotated[Path, AfterValidator(_from_folder)]


class NodeConfig(Schema):
    url: Annotated[str, AfterValidator(_address)] = Field(repr=False)
    cookie_file: File | None = None
    """It is read when it is needed, since the node makes it anew at each start."""
    user: str | None = None
    password: SecretStr | None = None
    password_file: File | None = None
    ca_file: File | None = None

    @model_validator(mode="after")
    def _one_login(self) -> Self:
        passwords = [self.password, self.password_file].count(None)
        if self.cookie_file and (self.user is not None or passwords < 2):
            raise refuse("cookie_file", "Give it or a user, and not both")
        if passwords != (2 if self.user is None else 1):
            raise refuse("user", "Give it with exactly one of password and password_file")
        if self.password_file and not self.password_file.is_file():
            raise refuse("password_file", "There is no such file")
        if self.ca_file:
            try:
                ssl.create_default_context(cafile=self.ca_file)
            except OSError:
                raise refuse("ca_file", "It should be a file of certificates, in PEM form") from None
        return self


class ChainConfig(Policy, Steering, ChainRequest):
    """The fields of a request for deposits, less what the nodes show."""

    max_amount: ExactMoney | None = None  # type: ignore[assignment]
    """A file must give it. One payment can be judged without."""
    attacker_share: Share | None = None
    """A floor under the share that the chain's blocks show."""
    nodes: Annotated[list[NodeConfig], Field(min_length=1, max_length=16)]
    min_nodes: Annotated[Integer, Field(ge=1), WHOLE] = 1
    rpc: Family | None = None
    watch_pace: StrictBool = True

    @model_validator(mode="after")
    def _can_be_followed(self) -> Self:
        if self.preset is not None:
            try:
                self.preset = find_preset(self.preset).id
            except ProblemError as problem:
                raise refuse("preset", problem.errors[0][1]) from None
            if self.rpc not in (None, self.family):
                raise refuse("rpc", f"This preset's nodes speak {self.family}. Leave it out")
        elif self.rpc is None:
            raise refuse("rpc", "With a profile, say which RPC the nodes speak: bitcoin, monero or ethereum")
        elif self.rpc == "ethereum" and not self.block_reward:
            raise refuse("block_reward", "Give it, since such a node does not say what a block earns")
        if self.family == "monero" and self.attacker_share is None:
            raise refuse("attacker_share", "Give it, since this chain's blocks do not show their pool")
        if self.min_nodes > len(self.nodes):
            raise refuse("min_nodes", "It is more than the nodes that are listed")
        if len({node.url for node in self.nodes}) < len(self.nodes):
            raise refuse("nodes", "Two have the same url, and would count as two. Keep one")
        return self

    @property
    def family(self) -> Family:
        return _OTHER_FAMILIES.get(self.preset, "bitcoin") if self.preset else self.rpc or "bitcoin"


def chain_config(fields: Mapping[str, Any], folder: Path = Path(), prefix: str = "") -> ChainConfig:
    """`prefix` goes before the key in an error."""
    try:
        config = ChainConfig.model_validate(fields, context=folder)
        config.honest(config.chain())
    except ValidationError as error:
        details = error.errors(include_url=False)
        # A key that is misspelt is also missing, and the first says more.
        detail = next((each for each in details if each["type"] == "extra_forbidden"), details[0])
        key, message = explain(ChainConfig, detail)
        if detail["type"] == "extra_forbidden" and detail["loc"][0] == "nodes":
            near = get_close_matches(str(detail["loc"][-1]), NodeConfig.model_fields, n=1)
            message = f"Unknown key. Did you mean {near[0]}?" if near else message
        raise ConfigError(_sentence(prefix + key, message.replace("JSON object", "table"))) from None
    except ProblemError as problem:
        raise ConfigError(_sentence(prefix + "profile", problem.detail)) from None
    except EngineError as error:
        raise ConfigError(_sentence(prefix + "profile", str(error))) from None
    return config


def _sentence(key: str, message: str) -> str:
    return f"{key}: {message}" if message.endswith(("?", ".")) else f"{key}: {message}."


def load_config(path: Path) -> dict[str, ChainConfig]:
    """By the chains' names. Raises ConfigError."""
    try:
        document = _read_toml(path)
        if extra := document.keys() - {"chains"}:
            raise ConfigError(f"{printable(min(extra))}: Unknown key. Put each chain under [chains.NAME].")
        if not (chains := document.get("chains")) or not isinstance(chains, dict):
            raise ConfigError("chains: Give at least one, as a table such as [chains.ltc].")
        return {name: _one_chain(name, fields, path.parent) for name, fields in chains.items()}
    except ConfigError as error:
        raise ConfigError(f"{printable(str(path), 200)}: {error}") from None


def _read_bytes(path: Path, key: str) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_LARGEST_FILE)
    except (OSError, ValueError) as error:
        raise ConfigError(f"{key}{getattr(error, 'strerror', 'No such file')}. Check the path.") from None


def _read_toml(path: Path) -> dict[str, Any]:
    data = _read_bytes(path, "")
    try:
        # As in JSON, the first bytes tell UTF-8 from what Windows may have saved.
        return tomllib.loads(data.decode(detect_encoding(data)), parse_float=_toml_number)
    except UnicodeError:
        raise ConfigError("It is not text. Save it as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        # The library's message can quote a character of a password.
        place = str(error).rpartition("(at ")[2].rstrip(")") if "(at " in str(error) else "some line"
        raise ConfigError(
            f"It is not valid TOML at {place}. Text needs quotes, and each key comes once."
        ) from None


def _toml_number(text: str) -> float:
    return read_json_number(text.replace("_", ""))


def _one_chain(name: str, fields: Any, folder: Path) -> ChainConfig:
    key = f"chains.{printable(name)}"
    if not (re.fullmatch(r"[A-Za-z0-9_-]{1,40}", name) and isinstance(fields, dict)):
        raise ConfigError(f"{key}: It should be a table, named with up to 40 letters, digits, - and _.")
    if isinstance(saved := fields.get("profile"), str):
        try:
            profile = load_json(_read_bytes(folder / saved, f"{key}.profile: "), f"{key}.profile")
        except ProblemError as problem:
            raise ConfigError(problem.detail) from None
        fields = fields | {
            "profile": profile.get("profile", profile) if isinstance(profile, dict) else profile
        }
    config = chain_config(fields, folder, f"{key}.")
    if config.max_amount is None:
        raise ConfigError(
            f"{key}.max_amount: Give the most that may stand credited and not settled, in coins."
        )
    return config
