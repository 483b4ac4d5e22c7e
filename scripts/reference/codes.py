"""codes.md, from the tables of warnings, errors and faults."""

import re

from app.base.errors import KINDS
from app.base.warnings import MESSAGES
from app.following.facts import FAULTS, SETUP_FAULTS

from .markdown import listed, page_of, table

_INTRODUCTION = (
    "A program should branch on these codes, and never on a message. Expect new codes in later releases."
)
_WARNINGS = """\
An answer lists its warnings in `warnings`. Show them to whoever relies on it. Each has a `code`, a `message`,
and [the message's figures as fields](routes.md#notice), so that you can word it yourself. Below, a field's
name stands in place of its figure, and a part in square brackets comes only where it applies."""
_ERRORS = """\
Every error is a [problem document](routes.md#problem), as in RFC 9457. Its `detail` says how to mend the
request. A proxy that uses our nginx file adds
[errors of its own](../operating/service.md#the-proxys-own-errors)."""
_FAULTS = f"""\
A followed chain that is not `ok` has a `fault`, and so has its error `node_unavailable`. The same codes are
the `state` of a node that is left out. These need a person, so `kdeep wait` gives up on them at its start:
{listed(sorted(SETUP_FAULTS))}."""

_CAUTION = "See [the chains' cautions](presets.md#cautions)."
# When a warning comes, where its message does not say.
WHEN = {
    "low_cutoff": "The highest percentile is below 95.",
    "accidental_reorgs": "That chance is above the target, or above the risk where there is no target.",
    "deep_reorg_on_record": f"The answer does not allow for a reorg that this chain has had. {_CAUTION}",
    "majority_can_be_rented": f"The answer does not allow for a rented majority. {_CAUTION}",
    "finality_rule": f"This chain's nodes may refuse a reorg that deep. {_CAUTION}",
    "spend_lock": "The coins cannot be spent at that depth yet.",
    "historic_preset": "The chain no longer is as the preset describes it.",
    "high_target_risk": "`target_risk` is 0.5 or more.",
    "attacker_likely_ahead": "Only the rule by cost was asked for, and the risk by the clock is over a half.",
    "stronger_attack": "With `strategies` set to `all`, that depth would break your rule. With no rule, the "
    "risk would double or the break-even amount would halve.",
    "no_safe_depth": "No table of limits meets the policy.",
    "implausible_price": "The price is over 20 times what a block earns.",
    "bound_not_applicable": "A bound does not apply, or takes too much work.",
    "few_samples": "There are fewer than 10/`epsilon` samples. With weights, their number is (Σw)²/Σw².",
    "few_observers": "Over a tenth of the delays are 0.",
}
_ERROR_NOTES = {
    "invalid_request": "`errors` names each field that is wrong.",
    "unknown_preset": "On the preset's own URL, the status is 404.",
    "infeasible_profile": "Nobody mines for a whole block interval.",
    "target_unreachable": "No depth or attacker in range meets the rule. `reason` says why.",
    "accuracy_not_reached": "See [the derivation](../math/risk.md#5-the-tail-as-a-contour-integral).",
    "too_costly": "See [the limits](../operating/service.md#limits).",
    "ambiguous_file": "`errors` names the option to set.",
    "too_large": "For headers that are too long, the status is 431.",
    "rate_limited": "Ask again after `Retry-After` seconds.",
    "overloaded": "Ask again after `Retry-After` seconds.",
    "node_unavailable": "Ask again after `Retry-After` seconds. `fault` says [what is wrong](#faults).",
    "internal_error": "This is a fault in kdeep. Report it with its request id.",
}
_FAULT_MEANINGS = {
    "first_read": "kdeep is reading the node's recent blocks for the first time.",
    "warming_up": "The node is still loading its chain.",
    "syncing": "The node is catching up with the network.",
    "behind": "The node is more than two blocks behind another node, or behind its own earlier tip.",
    "reading": "The node has new blocks that kdeep is still reading.",
    "nodes_disagree": "The nodes have no recent block in common.",
    "no_reward": "No recent block shows its reward. Give `block_reward` in the config.",
    "slow": "The nodes did not answer all that one request needs within 45 s.",
    "unreachable": "kdeep cannot connect to the node, or the node runs offline.",
    "timeout": "The node did not answer in time. For a slow one, raise its `timeout_s`.",
    "rate_limited": "The node answered HTTP 429. kdeep waits as long as it asks.",
    "call_failed": "The node refused a call, or gave a reply that kdeep cannot use.",
    "login_unreadable": "kdeep cannot read the file with the node's login. A stopped node has no cookie.",
    "login_refused": "The node refused the cookie, password or key.",
    "forbidden": "The node forbids a call, or this caller's address.",
    "untrusted_certificate": "The node's HTTPS certificate is not trusted. Give its authority as `ca_file`.",
    "wrong_chain": "The node is on another chain than the config's, or on another network than the others.",
    "wrong_server": "The address is not a node's RPC port. It may be an Electrum or Esplora server.",
}


def page() -> str:
    warnings = ((f"`{code}`", _with_names(text), WHEN.get(code, "")) for code, text in MESSAGES.items())
    errors = (
        (f"`{code}`", str(kind.status), f"{kind.title}. {_ERROR_NOTES.get(code, '')}")
        for code, kind in sorted(KINDS.items(), key=lambda pair: pair[1].status)
    )
    faults = ((f"`{code}`", f"`{state}`", _FAULT_MEANINGS[code]) for code, state in FAULTS.items())
    return page_of(
        "Warnings, errors and faults",
        _INTRODUCTION,
        "## Warnings",
        _WARNINGS,
        table(("Code", "Message", "When"), warnings),
        "## Errors",
        _ERRORS,
        table(("Code", "Status", "Meaning"), errors),
        "## Faults",
        _FAULTS,
        table(("Code", "The chain is", "Meaning"), faults),
    )


def _with_names(template: str) -> str:
    return re.sub(r"`?{(\w+)[^}]*}`?", r"⟨\1⟩", template)
