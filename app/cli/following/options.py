"""The flags that say which chain to follow, and through what."""

from argparse import ArgumentParser, _ActionsContainer

from ...questions.deposits import DepositsRequest
from ..command import add_json_and_url
from ..flags import add_flags

_AS_FOR_DEPOSITS = (
    "block_cost",
    "max_expected_loss",
    "target_risk",
    "min_k",
    "tie_share",
    "difficulty_growth",
    "difficulty_lag",
    "premining",
    "method",
    "me_order",
)
LOGIN = ("cookie_file", "user", "password_file", "ca_file", "headers_file")
OF_A_NODE = ("node", *LOGIN, "node_timeout", "no_watch_pace")
MONEY = ("max_amount", "block_reward", "block_cost", "max_expected_loss")
# The flags that a config file, or a service, has settled already.
OF_ONE_NODE = (
    "preset",
    *OF_A_NODE,
    "attacker_share",
    "max_amount",
    "block_reward",
    *_AS_FOR_DEPOSITS,
)


def add_options(parser: ArgumentParser) -> None:
    add_chain_options(parser)
    add_json_and_url(parser)

    node = parser.add_argument_group("one node, in place of --config or --url")
    node.add_argument("--preset", metavar="NAME", help="The node's chain: a preset's id, ticker or name.")
    add_node_options(node)

    policy = parser.add_argument_group("the policy for that node, with amounts in coins")
    policy.add_argument(
        "--attacker-share",
        metavar="FRACTION",
        help="A floor under the share that the blocks show. Set one: a pool can hide. Required on Monero.",
    )
    policy.add_argument(
        "--max-amount", metavar="AMOUNT", help="The most that may stand credited and not settled."
    )
    policy.add_argument(
        "--block-reward", metavar="AMOUNT", help="Used where it is more cautious than the observed reward."
    )
    add_flags(policy, DepositsRequest, _AS_FOR_DEPOSITS)


def add_chain_options(parser: _ActionsContainer) -> None:
    parser.add_argument(
        "--config", metavar="FILE", help="The chains to follow, in TOML. Default: KDEEP_CONFIG."
    )
    parser.add_argument("--chain", metavar="NAME", help="One of the config's chains, or of the service's.")


def add_node_options(node: _ActionsContainer) -> None:
    node.add_argument("--node", action="append", metavar="URL", help="Such as http://127.0.0.1:9332.")
    node.add_argument("--cookie-file", metavar="FILE", help="The node's .cookie file.")
    node.add_argument("--user", metavar="NAME", help="The RPC user, in place of a cookie.")
    node.add_argument("--password-file", metavar="FILE", help="A file that holds that user's password.")
    node.add_argument("--ca-file", metavar="FILE", help="The authority of the node's HTTPS certificate.")
    node.add_argument(
        "--headers-file",
        metavar="FILE",
        help="A file of HTTP headers to send, such as a provider's key, with one `Name: value` on each line.",
    )
    node.add_argument(
        "--node-timeout", metavar="TIME", help="How long a slow node may take to give its tip. Default: 2 s."
    )
    node.add_argument(
        "--no-watch-pace",
        action="store_true",
        default=None,
        help="Do not count slow blocks as missing power. For a test network that stands idle.",
    )
