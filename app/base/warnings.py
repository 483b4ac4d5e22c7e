"""The warnings that an answer can carry, each with a stable code, and its figures as fields.

A message names its figures in braces, with the way to show each: `{target_risk:exact_percent}`.
A part in square brackets is left out unless its figures are given.
"""

import math
import re
from collections.abc import Callable
from string import Formatter
from typing import Annotated, Any

from pydantic import Field

from . import wording
from .schema import LEFT_OUT_IF_NONE, Reply

_REPEAT = "[ Under these limits, a repeat of it could take deposits worth up to {value:exact}.]"
MESSAGES = {
    # About the chain.
    "assumed_delays": "No delays were measured on this chain, so Bitcoin's stand in. If yours are longer, "
    "the true risk is higher: fit a profile to your own measurements.",
    "low_cutoff": 'The delays end at percentile {percentile:exact}[ (column "{column}" is that percentile)], '
    "so the slow nodes are missing and the true risk is higher. Give them up to the 99th.",
    "mining_gap": "max_delay_s is below the end of the last step, so the rest is read as a gap in mining and "
    "not as a delay, which lowers the risk. If it is a delay, leave max_delay_s out.",
    "long_delays": "Over a tenth of the hash power is still without a block after half the block interval. "
    "Check that times are in seconds, and that a fraction is no percentage."
    "[ For a file, check `unit` and `column`: percentile {percentile:g} was read as {value:g} s.]",
    "accidental_reorgs": "{stale_fraction:percent} of this chain's blocks go stale, so with no attacker at "
    "all a block {k:,} deep is still replaced with a chance of about {log10_q:log_odds}. The payment "
    "survives that, unless the payer has sent a rival transaction. Wait longer to cover it.",
    # A preset's cautions.
    "deep_reorg_on_record": "{fact}" + _REPEAT + " {remedy}",
    "majority_can_be_rented": "{fact}" + _REPEAT + " {remedy}",
    "finality_rule": "{fact} The model ignores this, and no field changes that: k is what the chain's work "
    "alone would need.",
    "spend_lock": "{fact} Wait for {k:confirmations} if you need to move the coins.",
    "historic_preset": "{fact}",
    # About the question.
    "attacker_outpaces_chain": "An attacker with a share of {attacker_share_limit:.6g} or more keeps pace "
    "with this chain, and wins at any depth in the end. Only the cost of an attack can deter it.",
    "high_target_risk": "target_risk accepts that {target_risk:exact_percent} of attacks succeed. It is a "
    "risk, not a confidence: a confidence of 99.99% is a risk of 0.0001.",
    "short_elapsed": "This chain makes {k:blocks} in {elapsed_s:exact} s less than once in 1,000 times, and "
    "a short time lowers the risk. Check that elapsed_s is in seconds, and counts from the block before the "
    "payment's. A node that has just caught up saw its blocks all at once.",
    "long_elapsed": "This chain makes only {k:blocks} in {elapsed_s:exact} s less than once in 10,000 times. "
    "Your node may have stalled or be cut off, or the missing power may be mining in secret. Check the node, "
    "and that elapsed_s is in seconds, before you release anything.",
    "attacker_likely_ahead": "In this time an attacker has probably caught up: its chance is "
    "{log10_q:log_odds}. The cost rule ignores the clock, so give target_risk too.",
    "deep_k_seen": "{k:confirmations} take this chain more than a year. Check that k_seen is no block "
    "height.",
    "price_in_base_units": "{field} looks like this chain's subsidy in its smallest unit, where that is "
    "{value:exact} coins. Beside an amount in coins, that gives far too few confirmations. Give all sums in "
    "one unit.",
    "mixed_currencies": "Some sums have a currency sign, and {field} has none. Nothing is converted: check "
    "that they are all in one unit.",
    "cost_below_reward": "block_cost is below block_reward. Honest mining would earn the reward, so that is "
    "used as the cost. Check that the two are in one unit.",
    # About the answer.
    "stronger_attack": "An attacker who {strategy:deed} does better than this answer allows for. At "
    "{k:confirmations}[ its chance is {log10_q:log_odds}][{is_bound:at_most}]"
    "[ its attack pays above about {break_even_amount:rough}]. {remedy}",
    "stronger_attack_unknown": "An attacker who mines selfishly may do better than this answer allows for, "
    "and at {k:confirmations} that took too long to check. {remedy}",
    "no_safe_depth": "Nothing more is credited. {fact}",
    "max_amount_lowered": "No limits could be proved safe for a max_amount of {value:exact} against this "
    "attacker, so {limit:exact} is used instead. Larger deposits are held, and the others may wait longer.",
    "small_lane_too_narrow": "A deposit of small_amount does not fit the room that is kept for small "
    "deposits, which is {limit:exact} in all, so it can still wait behind large ones. Lower small_amount, "
    "or raise small_share.",
    "max_amount_too_low": "max_amount made deposits wait, or held them: {count:,} of them.[ With a "
    "max_amount of {limit:exact}, it would have stopped none.]",
    "no_max_amount_helps": "No max_amount was found that would have stopped no deposit. {fact}",
    "fixed_conditions": "The replay holds the attacker's share, the prices and the chain fixed, and has no "
    "reorg. On a followed chain they change, and the waits with them.[ Times were laid on blocks that come "
    "every {value:exact} s.]",
    "test_network": "This node is on a test network, whose coins are worth nothing and whose blocks cost "
    "nothing.",
    "nodes_left_out": "Nodes that did not answer or lag far behind, and were left out: {count}. The answer "
    "rests on the others.",
    "node_behind": "Nodes that are more than two blocks behind, and were left out: {count}. Check that they "
    "have peers.",
    "node_may_be_stuck": "Nodes that call a longer chain than their own invalid: {count}. If the network "
    "follows that chain, confirmations on theirs are worth nothing. Check that they run a current version.",
    "branches_unseen": "Nodes that cannot list their side branches: {count}. A rival chain that they know of "
    "counts only once they switch to it. A higher min_k in the chain's config allows for one.",
    "branch_ignored": "Side branches that do not count, because ignore_branches names them: {count}.",
    "pool_trusted": "These pools are not taken to attack, because trusted_pools names them: {text}. If one "
    "does, the limits do not hold.",
    "pools_grouped": "These pools count as one, because pool_groups says so: {text}.",
    "pool_unknown": "The chain's config names pools that no recent block shows: {text}. Check them against "
    "the pools in the chain's report.",
    "implausible_price": "{field} is {value:exact}, where a block earns about {limit:exact}. If it is in "
    "another unit than the amounts, that gives far too few confirmations. Give all sums in one unit.",
    "repeated_txid": "Transactions that several deposits name, with no address to show that they pay each: "
    "{count:,}. One payment may be credited twice. Give each deposit its address, or send it once.",
    "rival_seen": "Transactions for which the node has seen a double spend: {count:,}.",
    "deposit_unverified": "Deposits that can be neither confirmed nor ruled out, and so are held: {count:,}. "
    "The nodes have pruned, cannot read or have not reached a block that may hold them. Look them up in your "
    "wallet, and send the block_hash that it gives.",
    "mweb_hidden": "Payments inside Litecoin's MWEB, of which the node cannot show the block or the payee: "
    "{count:,}. To count one, send your wallet's mweb_out as its txid, with no address.",
    "over_exposed": "{value:exact} stands credited at {k:confirmations} or fewer, where the limit is "
    "{limit:exact}. Nothing is credited that would add to that.",
    "depth_not_least": "What the attacker can do is known here only as a bound. This depth is safe, but a "
    "smaller one may be too.",
    "cautious_depth_unknown": "k_random_arrival was not found, as this profile is hard to compute. Ask again "
    "with premining set to random_arrival.",
    "bound_not_applicable": "{field} is null: {fact}.",
    # About how a delay file was read.
    "assumed_unit": 'The file names no unit[ for column "{column}"][ in {count:,} of its cells], so seconds '
    "were assumed. If that is wrong, set `unit`.",
    "inferred_unit": "KIT's snapshot names no unit. Milliseconds are an inference; set `unit` if you know "
    "better.",
    "unit_overridden": "The file says {text}, but it was read in {unit}, as `unit` asks.",
    "assumed_column": 'Column "{column}"[ (starting {text})] was chosen with no known name to go by.'
    "[ Check that it holds the delays, or set `{field}`.]"
    "[ It was read as percentile {percentile:g} of the delays, and those named like it as the others.]"
    "[ It was taken to tell {count:,} nodes apart. If another does, name it node.]",
    "assumed_decimal_mark": "{text} was read as {value:g}. If that is wrong, set `decimal`.",
    "unused_columns": "These columns were not used: {text}."
    "[ If one counts the delays of its row, set `{field}`.]",
    "ordered_columns": "These columns were pooled as samples, but every row ranks them alike: {text}. If "
    "they are percentiles, the risk may be too low: name them as p50 and p99 are named.",
    "unused_weights": 'All rows count alike. To weigh them by "{column}", set `weight_column`.',
    "one_sheet_read": "Only one table of the file was read[, that in {place}]."
    "[ These keys were not read: {text}.] For another, set `sheet`.",
    "skipped_rows": "Rows that give no delay were skipped: {count:,}, starting with {place}.",
    "error_cells": "Cells that show an error, such as #DIV/0!, were taken as empty: {count:,}.",
    "numbers_above_header": "The header was taken from {place}. Numbers above it were left out as a title.",
    # About the delays in a file, and the profile that was fitted to them.
    "few_samples": "Too few samples to place the cutoff, on which the risk depends: {value:,.0f}"
    "[ in effect, given the weights in `{field}`]. Measure {limit:,.7g} or more.",
    "few_observers": "{value:.0%} of the delays are 0, so the risk may be too low. The first node to see a "
    "block has no delay, and rounding down adds zeros. Measure at more nodes, and to the millisecond. If the "
    "numbers count stale blocks, give a stale rate instead of a fit.",
    "binned_delays": "Each delay in a bin counts at the bin's upper edge, which errs towards more risk."
    '[ Column "{column}" looks like bins. If it holds their lower edges instead, the risk is too low: add a '
    "column of upper edges after it.][ The column starts with {text}.]",
    "mixed_percentiles": "The percentiles of {count:,} pools, nodes or files were mixed, all weighing alike.",
    "median_of_percentiles": "Each percentile is the median of {count:,} periods. In the slowest of them the "
    "risk is higher.",
    "unused_option": "`{field}` does not apply to percentiles: the highest one is the cutoff.",
    "fewer_bins": "{count:,} bins were used, as a profile holds {limit:,.0f} steps.",
}
# What goes before and after a message when several files are fitted together.
_BEFORE, _AFTER = "[{file}: ]", "[ Other files with this warning: {other_files:,}.]"
_OPTIONAL_PART = re.compile(r"\[(.*?)]")


class Notice(Reply):
    """Something to know before relying on the answer. It has only the figures that its message has."""

    code: str = Field(examples=["assumed_delays"])
    """The kind of warning, for programs to branch on."""
    message: str
    """The warning, for people."""
    fact: Annotated[str | None, LEFT_OUT_IF_NONE] = None
    """What is known of the chain or the case, in words that name no field."""
    remedy: Annotated[str | None, LEFT_OUT_IF_NONE] = None
    """For an attack that the answer does not allow for, what the request has yet to do about it."""
    to_change: Annotated[list[str] | None, LEFT_OUT_IF_NONE] = None
    """The fields that `remedy` asks to set or to leave out."""
    min_k: Annotated[int | None, LEFT_OUT_IF_NONE] = None
    """The least depth that is beyond that attack."""
    field: Annotated[str | None, LEFT_OUT_IF_NONE] = None
    """The field that it is about."""
    k: Annotated[int | None, LEFT_OUT_IF_NONE] = None
    """The depth that it is about."""
    log10_q: Annotated[float | None, LEFT_OUT_IF_NONE] = None
    """The base-10 logarithm of the chance that it names."""
    break_even_amount: Annotated[float | None, LEFT_OUT_IF_NONE] = None
    """The amount above which the attack pays."""
    is_bound: Annotated[bool | None, LEFT_OUT_IF_NONE] = None
    """True where the figure is only a bound, on the cautious side."""
    strategy: Annotated[str | None, LEFT_OUT_IF_NONE] = None
    """`selfish` or `steered`."""
    reason: Annotated[str | None, LEFT_OUT_IF_NONE] = None
    """Why no depth is safe, as in the error `target_unreachable`."""
    least_risk: Annotated[float | None, LEFT_OUT_IF_NONE] = None
    """The lowest risk that any depth gives."""
    target_risk: Annotated[float | None, LEFT_OUT_IF_NONE] = None
    """The risk that the request accepts."""
    attacker_share: Annotated[float | None, LEFT_OUT_IF_NONE] = None
    """The share to plan for."""
    attacker_share_limit: Annotated[float | None, LEFT_OUT_IF_NONE] = None
    """The share at which an attacker keeps pace with the chain."""
    elapsed_s: Annotated[float | None, LEFT_OUT_IF_NONE] = None
    """The time that the request gave."""
    stale_fraction: Annotated[float | None, LEFT_OUT_IF_NONE] = None
    """The share of the chain's blocks that go stale."""
    percentile: Annotated[float | None, LEFT_OUT_IF_NONE] = None
    """The percentile of the delays that it is about."""
    count: Annotated[int | None, LEFT_OUT_IF_NONE] = None
    """How many rows, cells or other things the message counts."""
    value: Annotated[float | None, LEFT_OUT_IF_NONE] = None
    """A sum of deposits, or a number that was read from a file or worked out from its delays."""
    limit: Annotated[float | None, LEFT_OUT_IF_NONE] = None
    """The least that is needed, or the most that is allowed."""
    unit: Annotated[str | None, LEFT_OUT_IF_NONE] = None
    """The unit that a file was read in."""
    column: Annotated[str | None, LEFT_OUT_IF_NONE] = None
    """The column that it is about: its name, cut short if long, or else its number from 1."""
    place: Annotated[str | None, LEFT_OUT_IF_NONE] = None
    """Where in a file, such as `row 7`."""
    text: Annotated[str | None, LEFT_OUT_IF_NONE] = None
    """What the message quotes from a file: a cell, a unit or a list of names."""
    file: Annotated[str | None, LEFT_OUT_IF_NONE] = None
    """Of several files, the first that has this warning."""
    other_files: Annotated[int | None, LEFT_OUT_IF_NONE] = None
    """How many more files have it."""


_STYLES: dict[str, Callable[[Any], str]] = {
    "exact": wording.exact,
    "percent": wording.percent,
    "exact_percent": wording.exact_percent,
    "blocks": lambda count: wording.counted(count, "block"),
    "confirmations": lambda count: wording.counted(count, "confirmation"),
    "rough": lambda amount: wording.figure(float(f"{amount:.3g}"), 3),
    "at_most": lambda _: " at most",
    "deed": {
        "selfish": "publishes a failing race to keep its rewards",
        "steered": "drives up the difficulty of its own chain",
    }.__getitem__,
    "log_odds": lambda log10_q: wording.odds(math.pow(10, log10_q), log10_q),
}


class _Wording(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        return _STYLES[format_spec](value) if format_spec in _STYLES else format(value, format_spec)


def warning(code: str, **figures: Any) -> Notice:
    """Raises KeyError for a code that is not in the table, or if a figure that its message needs is missing.

    A figure of None counts as not given.
    """
    given = {name: value for name, value in figures.items() if value is not None}

    def if_given(part: re.Match[str]) -> str:
        return part[1] if all(name in given for name in re.findall(r"{(\w+)", part[1])) else ""

    # The figures go in last, so that braces and brackets in a user's text mean nothing.
    template = _OPTIONAL_PART.sub(if_given, _BEFORE + MESSAGES[code] + _AFTER)
    return Notice(code=code, message=_Wording().format(template, **given), **given)
