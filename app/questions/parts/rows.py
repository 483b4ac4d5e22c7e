"""Rows that several questions show to people. An input is shown as it was given, never rounded."""

from ...base.wording import (
    counted,
    duration,
    exact,
    exact_duration,
    exact_odds,
    exact_percent,
    figure,
    odds,
    percent,
)
from .declaration import Json, Rows
from .requests import AttackerRequest, ChainRequest, Strategic, VaryingRequest

_STRATEGIES = {
    "private": "a private chain",
    "selfish": "selfish mining: it publishes a failing race, and keeps the rewards",
    "steered": "steered difficulty: it makes fewer and heavier blocks",
}
_RULES = {
    "target_risk": "the target risk",
    "expected_loss": "the expected loss",
    "cost": "the cost of an attack",
}


def decided_by(reply: Json) -> tuple[str, str]:
    return "Decided by", _RULES[reply["decided_by"]]


def risk(reply: Json) -> tuple[str, str]:
    return "Risk", chance(reply)


def chance(point: Json) -> str:
    shown = odds(point["q"], point["log10_q"])
    return f"at most {shown}" if point.get("is_upper_bound") else shown


def strategy(asked: ChainRequest, reply: Json) -> Rows:
    if isinstance(asked, Strategic) and asked.strategies == "all" and "strategy" in reply:
        yield "Worst strategy", _STRATEGIES[reply["strategy"]]


def target(target_risk: float) -> tuple[str, str]:
    return "Target", exact_odds(target_risk)


def stricter_target(target_risk: float | None, max_expected_loss: float | None, reply: Json) -> Rows:
    """Of the two rules on risk, if either was given."""
    if reply["target_risk"] == target_risk:
        yield target(reply["target_risk"])
    elif max_expected_loss:
        yield "Target", odds(reply["target_risk"])


def wait(reply: Json) -> tuple[str, str]:
    wait_s = reply["wait_s"]
    return "Time", f"{duration(wait_s['mean'])} on average, rarely more than {duration(wait_s['p95'])}"


def elapsed(k: int | None, elapsed_s: float | None) -> Rows:
    if k and elapsed_s is not None:
        yield (
            "Elapsed",
            f"{exact_duration(elapsed_s)} for {counted(k, 'block')}, from the one before the payment's",
        )


def cost(found: Json) -> Rows:
    least = "at least " if found["is_lower_bound"] else ""
    blocks, time = figure(found["blocks_per_success"], 3), duration(found["mining_time_s"], rough=True)
    yield (
        "A success costs",
        f"{least}{blocks} blocks, or {time} of mining, worth {figure(found['cost_per_success'])}",
    )
    if amount := found["break_even_amount"]:
        yield "It pays", f"only above {figure(amount)}" + (" (a lower bound)" if least else "")
    else:
        yield "It pays", "perhaps at any amount" if least else "at any amount, as its rewards repay it"


def attacker(asked: AttackerRequest, reply: Json) -> Rows:
    share = exact_percent(asked.attacker_share) if asked.attacker_share else percent(reply["attacker_share"])
    limit = percent(reply["diagnostics"]["attacker_share_limit"])
    yield "Attacker", f"{share} of hash power (the limit is {limit})"
    yield from strategy(asked, reply)
    if asked.attacker_pools:
        yield "Pools", ", ".join(asked.attacker_pools)
    if isinstance(asked, VaryingRequest):
        if asked.rented_blocks:
            yield "Rented", f"work worth {exact(asked.rented_blocks)} blocks, spent at the worst moment"
        if asked.burst_share and asked.burst_duration_s:
            burst = f"{exact_percent(asked.burst_share)} for {exact_duration(asked.burst_duration_s)}"
            yield "Burst", f"{burst}, at the worst moment"
