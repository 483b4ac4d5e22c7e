"""config.md, from the schemas of the config file and of the settings."""

from app.following.config import ChainConfig, NodeConfig
from app.service.settings import Settings

from .fields import HEADER, Definitions
from .markdown import page_of, table

_INTRODUCTION = """\
The config is a TOML file that names the chains to follow. Give it with `--config` or `KDEEP_CONFIG`.
[The operator's guide](../guides/operator.md#3-write-the-config) has an example. Amounts are in coins, and a
relative path starts at the config file. A bad key stops the start, with one line that names it."""
_CHAIN = """\
Each chain is a table `[chains.NAME]`. Its `profile` is a table, or the path of a saved profile. The rule that
no attack may pay always applies, and `max_expected_loss` and `target_risk` add rules to it."""
_SETTINGS = """\
Settings are environment variables, which the service reads at its start. An empty one counts as unset. A bad
value stops the start with one line. So does an unknown `KDEEP_` variable that looks like a misspelt setting,
or like one for keys, such as `KDEEP_API_TOKEN`."""
_SERVICE = "../operating/service.md"
_CACHE_TTL_S = Settings.model_fields["cache_ttl_s"].default
# A setting's own description gives only the form of its value.
_PURPOSES = {
    "config": "The chains to follow. Without it, none are followed.",
    "cache_dir": "Where the service and the command keep "
    "[blocks and side branches](../explanations/following.md#what-is-remembered). By default it is the "
    "user's cache folder, such as `~/.cache/kdeep`.",
    "api_keys": f"The [keys]({_SERVICE}#keys) for `/v1` and `/metrics`. Without any, they are open to all.",
    "api_keys_file": "More such keys.",
    "rate_limit": f"The most requests to `/v1` from each [caller]({_SERVICE}#callers). By default there is "
    "no limit.",
    "trusted_proxies": "The proxies whose `X-Forwarded-For` and `X-Forwarded-Proto` are believed. By default "
    "there are none.",
    "root_path": f"A [prefix]({_SERVICE}#under-a-path-prefix) for every path.",
    "cors_origins": "The origins whose pages may call the API. By default there are none.",
    "redis_url": "Where [Redis](../operating/redis.md#urls) is. Without it, workers share nothing.",
    "cache_ttl_s": f"How long an answer is kept. The default is {_CACHE_TTL_S:,}.",
}


def page() -> str:
    chain, node = ChainConfig.model_json_schema(), NodeConfig.model_json_schema()
    chain["required"].append("max_amount")  # Only the flags of a command may leave it out.
    chain["properties"]["nodes"]["items"] = {"type": "[node](#a-node)"}
    named, header = Definitions(chain["$defs"], "routes.md"), ("Key", *HEADER[1:])
    settings = (
        (f"`{field.alias}`", _PURPOSES[name], field.description or "")
        for name, field in sorted(Settings.model_fields.items())
    )
    return page_of(
        "Config and settings",
        _INTRODUCTION,
        "## A chain",
        _CHAIN,
        table(header, sorted(named.rows(chain))),
        "## A node",
        table(header, named.rows(node)),
        "## Settings",
        _SETTINGS,
        table(("Variable", "Meaning", "It must be"), settings),
    )
