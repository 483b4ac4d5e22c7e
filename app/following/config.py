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
from ..base.schema import WHOLE, Integer, Number, Schema, refuse
from ..base.text import printable
from ..chains.presets import chain_fields, find_preset
from ..engine import EngineError
from ..questions.deposits import Policy
from ..questions.parts.requests import ChainRequest, Share, Steering

Family = Literal["bitcoin", "monero", "ethereum"]
_OTHER_FAMILIES: dict[str, Family] = {"monero": "monero", "ethereum-classic": "ethereum"}
_LARGEST_FILE = 2**22
_OWN_HEADERS = {"accept-encoding", "connection", "content-length", "transfer-encoding"}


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
Hash = Annotated[str, Field(pattern=r"^(0[xX])?[0-9a-fA-F]{64}$")]
_PoolName = Annotated[str, Field(min_length=1, max_length=200)]


def _checked_headers(headers: Mapping[str, str], key: str) -> dict[str, str]:
    for name, value in headers.items():
        if not (re.fullmatch(r"[\w!#$%&'*+.^`|~-]+", name, re.ASCII) and re.fullmatch(r"[ -~]+", value)):
            raise refuse(key, "Each header needs a name such as X-Api-Key, and a value in printable ASCII")
        if name.lower() in _OWN_HEADERS:
            raise refuse(key, f"kdeep sets {name.lower()} itself. Leave it out")
    return dict(headers)


class NodeConfig(Schema):
    url: Annotated[str, AfterValidator(_address)] = Field(repr=False)
    """The node's RPC address, such as `http://127.0.0.1:9332`."""
    cookie_file: File | None = None
    """The node's cookie. It is read when it is needed, since the node makes it anew at each start."""
    user: str | None = None
    """The RPC user, in place of a cookie."""
    password: SecretStr | None = None
    """That user's password."""
    password_file: File | None = None
    """A file that holds that user's password."""
    ca_file: File | None = None
    """The authority of the node's HTTPS certificate, in PEM form."""
    headers: dict[str, SecretStr] = Field(default_factory=dict)
    """HTTP headers to send with each call, such as a provider's key. They are kept secret."""
    headers_file: File | None = None
    """A file of more such headers, with one `Name: value` on each line."""
    timeout_s: Annotated[Number, Field(ge=0.1, le=40)] | None = None
    """How long the node may take to give its tip; 2 s by default. A call that reads its disk gets this long
    or 20 s, whichever is more."""
    batch_size: Annotated[Integer, Field(ge=1, le=1_000), WHOLE] | None = None
    """The most calls to send in one batch; 1,000 by default. A batch that the node refuses is split
    anyway."""

    def all_headers(self) -> dict[str, str]:
        """Reads `headers_file` anew, since a key may be replaced. Raises OSError or ValueError."""
        given = {name: value.get_secret_value().strip() for name, value in self.headers.items()}
        data = self.headers_file.read_bytes() if self.headers_file else b""
        lines = (line.partition(":") for line in data.decode(detect_encoding(data)).splitlines())
        saved = {name.strip(): value.strip() for name, _, value in lines if name.strip() or value}
        return _checked_headers(given, "headers") | _checked_headers(saved, "headers_file")

    @model_validator(mode="after")
    def _headers_can_be_sent(self) -> Self:
        try:
            names = {name.lower() for name in self.all_headers()}
        except (OSError, UnicodeError):
            raise refuse("headers_file", "It cannot be read as text. Check its path and mode") from None
        if "authorization" in names and (self.cookie_file or self.user is not None):
            raise refuse("headers", "Give an Authorization header or a login, and not both")
        return self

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
    """The most that may stand credited and not settled, in coins. A config file must give it, and the flags
    for one payment need not."""
    attacker_share: Share | None = None
    """A floor under the share that the chain's blocks show. Always set one, since a pool can hide. It is
    required on Monero, and with `trusted_pools`."""
    nodes: Annotated[list[NodeConfig], Field(min_length=1, max_length=16)]
    """The nodes to ask."""
    min_nodes: Annotated[Integer, Field(ge=1), WHOLE] = 1
    """How many of the nodes must be healthy and in step for an answer."""
    rpc: Family | None = None
    """Which RPC the nodes speak. It is needed only with a `profile` and no `preset`."""
    watch_pace: StrictBool = True
    """`false` stops slow blocks from counting as missing power, for a test network that stands idle."""
    pool_groups: list[Annotated[list[_PoolName], Field(min_length=2)]] = Field(default_factory=list)
    """Lists of pools, by name or payee, that count as one."""
    trusted_pools: list[_PoolName] = Field(default_factory=list)
    """Pools, by name or payee, that are not taken to attack. Any miner can copy a name, so prefer payees."""
    ignore_branches: list[Hash] = Field(default_factory=list)
    """The hashes of the last blocks of side branches that a person has looked at, and that need not count."""
    poll_s: Annotated[Number, Field(ge=0.1, le=3_600)] | None = None
    """How often to ask the nodes while nobody waits. By default it is a tenth of the block interval, from 1
    to 30 s."""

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
        if self.trusted_pools and self.attacker_share is None:
            raise refuse("attacker_share", "Give it with trusted_pools, as a floor under the attacker")
        if self.min_nodes > len(self.nodes):
            raise refuse("min_nodes", "It is more than the nodes that are listed")
        if len({node.url for node in self.nodes}) < len(self.nodes):
            raise refuse("nodes", "Two have the same url, and would count as two. Keep one")
        return self

    @property
    def family(self) -> Family:
        return _OTHER_FAMILIES.get(self.preset, "bitcoin") if self.preset else self.rpc or "bitcoin"

    @property
    def spend_lock(self) -> int:
        """The confirmations that any output needs before it can be spent."""
        return 10 if self.family == "monero" else 0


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
            in_file = chain_fields(
                load_json(_read_bytes(folder / saved, f"{key}.profile: "), f"{key}.profile")
            )
        except ProblemError as problem:
            raise ConfigError(problem.detail) from None
        # A saved preset's id is not taken over, since `preset` also says which network the nodes must be on.
        in_file.pop("preset", None)
        fields = ({} if "preset" in fields else in_file) | fields | {"profile": in_file["profile"]}
    config = chain_config(fields, folder, f"{key}.")
    if config.max_amount is None:
        raise ConfigError(
            f"{key}.max_amount: Give the most that may stand credited and not settled, in coins."
        )
    return config
