"""`kdeep rate`: what the depths that you use today are worth."""

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from decimal import ROUND_FLOOR, Context, Decimal
from typing import Any, NamedTuple

from ...base.errors import ProblemError
from ...base.text import printable
from ...base.wording import exact, exact_odds, exact_percent, percent
from ...engine import limits
from ...questions import cost, risk, tolerance
from ...questions.parts.declaration import EFFORT, Json, Question, R, Rows
from ...questions.parts.rows import chance
from .. import display
from ..command import Command, add_json_and_url
from ..errors import CommandError
from ..flags import Flags, add_flags
from .ask import reply_to
from .presets import one_preset

_EXAMPLE = "'BTC 3, LTC 12, XMR 15, DOGE 40'"
_SHARE, _TARGET = "0.3", "0.001"
# A name of one or more words, and a depth that may have commas between its thousands.
_ENTRY = re.compile(
    r"(?P<name>[a-z][\w-]*(?: [a-z][\w-]*)*)(?: ?[=:] ?| )"
    r"(?P<k>[1-9][0-9]{0,2}(?:,[0-9]{3}){1,2}|[0-9]{1,9})(?:[ ,;]+|$)",
    re.IGNORECASE,
)
# Refusals that leave one cell empty. Any other ends the command.
_OF_ONE_CELL = {"target_unreachable", "accuracy_not_reached", "too_costly"}
_TODAY, _HALF = "today", "half_honest_power"
_NOTE = (
    "With half of the honest power gone, the attacker's power is unchanged, so its ratio to the honest power "
    "(beta) doubles. A block is priced at the miner's part of the subsidy, in coins and without fees."
)


class _Entry(NamedTuple):
    preset: Json
    k: int

    @property
    def block_reward(self) -> float:
        """Where the preset has no subsidy, amounts are counted in block rewards."""
        subsidy = self.preset.get("block_subsidy")
        return float(Decimal(str(subsidy)) * Decimal(str(self.preset["miner_share"]))) if subsidy else 1.0

    @property
    def unit(self) -> str:
        return (self.preset.get("ticker") or "coins") if self.preset.get("block_subsidy") else "block rewards"


def _add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "depths", nargs="+", metavar="CHAIN DEPTH", help="Presets with their depths: BTC 3, BTC=3 or BTC:3."
    )
    parser.add_argument(
        "--attacker-share",
        default=_SHARE,
        metavar="FRACTION",
        help=f"The attacker's share of each chain's hash power today. Default: {_SHARE}, a large pool.",
    )
    parser.add_argument(
        "--target-risk",
        default=_TARGET,
        metavar="FRACTION",
        help=f"The risk up to which a depth withstands an attacker. Default: {_TARGET}.",
    )
    parser.add_argument(
        "--strategies",
        default="all",
        metavar="{private,all}",
        help="`all` is the worst attacker that kdeep knows, and `private` the paper's. Default: all.",
    )
    add_flags(parser, risk.RiskRequest, ["premining", "tie_share"])
    parser.add_argument(
        "--effort", type=float, metavar="N", help=f"{EFFORT} Default: {limits.DEFAULT_EFFORT:g}."
    )
    add_json_and_url(parser)


def _entries(arguments: Namespace) -> Iterator[_Entry]:
    rest = " ".join(" ".join(arguments.depths).split()).lstrip(" ,;")
    if not rest:
        raise CommandError(f"The list is empty. Give each chain with its depth, as in {_EXAMPLE}.")
    while rest:
        if not (found := _ENTRY.match(rest)):
            raise CommandError(
                f'Cannot read "{printable(rest)}". Give each chain and then its depth, a whole number, as in '
                f"{_EXAMPLE}."
            )
        name, k = found["name"], int(found["k"].replace(",", ""))
        if not 1 <= k <= limits.MAX_K:
            raise CommandError(
                f"{printable(name)} has a depth of {k:,}. Give one from 1 to {limits.MAX_K:,}: the payment's "
                "own block counts, and unconfirmed payments are outside the model."
            )
        try:
            yield _Entry(one_preset(arguments, name), k)
        except ProblemError as problem:
            if problem.code != "unknown_preset":
                raise
            raise CommandError(_about_unknown(name, problem)) from None
        rest = rest[found.end() :]


def _about_unknown(name: str, problem: ProblemError) -> str:
    # The rest of the detail offers flags for a profile, which this command does not have.
    cause = problem.detail.removeprefix("preset: ").partition(" Describe ")[0]
    return f'"{printable(name)}": {cause} Each chain needs its own depth, and `kdeep presets` lists them.'


def _outcome(question: Question[R], arguments: Namespace, flags: Flags, **fields: Any) -> Json:
    try:
        return {"result": reply_to(question, flags.request(question.request, **fields), arguments)}
    except ProblemError as problem:
        if problem.code not in _OF_ONE_CELL:
            raise
        return {"problem": problem.document()}


def _rated(entry: _Entry, shares: dict[str, float], arguments: Namespace, flags: Flags) -> Json:
    chain = {"preset": entry.preset["id"], "k": entry.k}
    withstood = _outcome(tolerance.QUESTION, arguments, flags, **chain)
    rated = {**chain, "block_reward": entry.block_reward, "unit": entry.unit, "tolerance": withstood}
    for case, share in shares.items():
        largest = None
        if "result" in withstood:
            # Half of the honest power withstands half as large an attacker.
            beta = withstood["result"]["beta"] / (2 if case == _HALF else 1)
            largest = beta / (1 + beta)
        attack = {**chain, "attacker_share": share}
        rated[case] = {
            "attacker_share": share,
            "risk": _outcome(risk.QUESTION, arguments, flags, **attack),
            "cost": _outcome(cost.QUESTION, arguments, flags, **attack, block_reward=entry.block_reward),
            "largest_share_of_todays_power": largest,
        }
    return rated


def _run(arguments: Namespace, flags: Flags) -> None:
    entries = list(_entries(arguments))
    first = {"preset": entries[0].preset["id"], "k": entries[0].k}
    share = flags.request(risk.RiskRequest, **first).attacker_share or 0.0
    target = flags.request(tolerance.ToleranceRequest, **first).target_risk or 1.0
    shares = {_TODAY: share, _HALF: 2 * share / (1 + share)}
    chains = [_rated(entry, shares, arguments, flags) for entry in entries]

    if arguments.json:
        asked = {"attacker_share": share, "target_risk": target, "strategies": arguments.strategies}
        display.show(arguments, {**asked, "note": _NOTE, "chains": chains}, ())
        return
    print(f"Today, against {exact_percent(share)} of each chain's hash power:")
    display.show(arguments, {}, _rows(entries, chains, _TODAY))
    print(f"\nWith half of the honest power gone, the same attacker has {percent(shares[_HALF])}:")
    display.show(arguments, {}, _rows(entries, chains, _HALF))
    print("", *_explanations(entries, target, arguments.strategies), sep="\n")
    for text in dict.fromkeys(text for chain in chains for text in _warnings(chain)):
        display.aside(f"Warning: {text}")


def _rows(entries: list[_Entry], chains: list[Json], case: str) -> Rows:
    yield "Chain", "Depth", "Risk", "An attack pays above", "Withstands"
    for entry, chain in zip(entries, chains, strict=True):
        found = chain[case]
        yield (
            entry.preset["name"],
            f"{entry.k:,}",
            chance(found["risk"]["result"]) if "result" in found["risk"] else "unknown",
            _amount(found["cost"].get("result"), entry.unit),
            _withstood(chain["tolerance"], found["largest_share_of_todays_power"]),
        )


def _amount(found: Json | None, unit: str) -> str:
    if found is None:
        return "unknown"
    if not (amount := found["break_even_amount"]):
        return "perhaps any amount" if found["is_lower_bound"] else "any amount"
    rounded = Context(4, ROUND_FLOOR).create_decimal(str(amount))
    shown = f"{exact(rounded) if amount < 1e15 else format(rounded, 'e')} {unit}"
    return f"at least {shown}" if found["is_lower_bound"] else shown


def _withstood(outcome: Json, share: float | None) -> str:
    if share is None:
        return "no attacker" if outcome["problem"]["code"] == "target_unreachable" else "unknown"
    shown = percent(share, down=True)
    return f"at least {shown}" if outcome["result"].get("is_lower_bound") else shown


def _explanations(entries: list[_Entry], target: float, strategies: str) -> Iterator[str]:
    known = "the worst that kdeep knows" if strategies == "all" else "the paper's"
    yield f"The attacker is {known} (--strategies {strategies})."
    yield f"Withstands: the largest attacker whose chance is at most {exact_odds(target)}."
    yield "  In both tables that is a share of today's hash power."
    yield "Half gone: the attacker's power is unchanged, so its ratio to the honest power (beta) doubles."
    prices = {
        f"{exact(entry.block_reward)} {entry.unit}": None
        for entry in entries
        if entry.preset.get("block_subsidy")
    }
    if prices:
        yield f"A block is priced at the miner's part of the subsidy, without fees: {', '.join(prices)}."
    yield "An amount is all that one attack reverses. For many deposits at once, see `kdeep deposits`."


def _warnings(chain: Json) -> Iterator[str]:
    """Each is said once for a chain. One that arises only with half of the honest power gone says so."""
    said: set[str] = set()
    for case, outcomes in (
        ("", [chain[_TODAY]["risk"], chain[_TODAY]["cost"], chain["tolerance"]]),
        (", half gone", [chain[_HALF]["risk"], chain[_HALF]["cost"]]),
    ):
        for outcome in outcomes:
            if "problem" in outcome:
                messages = {outcome["problem"]["detail"]: outcome["problem"]["detail"]}
            else:
                # A caution has one fact, though its advice differs from question to question.
                notices = outcome["result"]["warnings"]
                messages = {each.get("fact") or each["message"]: each["message"] for each in notices}
            yield from (f"{chain['preset']}{case}: {messages[key]}" for key in messages if key not in said)
            said.update(messages)


COMMAND = Command(
    "rate",
    "Rate the depths that you use today",
    _EXAMPLE,
    _add_arguments,
    _run,
    "For each chain and depth: the risk, the amount above which an attack pays, and the largest attacker "
    f"withstood; then the same with half of the honest power gone. {_NOTE}",
)
