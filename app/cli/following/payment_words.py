"""The answers about one payment, in words."""

from collections.abc import Iterator

from ...base.wording import counted, duration, exact, percent
from ...following.schemas import PaymentQuery, PaymentResponse

_GONE = "has disappeared. It may have been replaced, or double-spent."
_HELD = {
    "not_found": "the transaction was not found. Check the txid and the chain; it may also have been "
    "replaced. If it is over 144 blocks deep, give --block-hash.",
    "failed": "the transaction failed, and moved no money.",
    "no_safe_depth": "no depth is safe on this chain just now. `kdeep status` shows why.",
    "mweb": "the payment is inside Litecoin's MWEB, which hides it from the node. Check it in your wallet. "
    "Then give its `mweb_out` as the txid, without --address; or for a peg-out, the txid that has a `vout`.",
    "unverifiable": "the node cannot show what the transaction pays this address. Look in your wallet.",
}


def is_in_mweb(answer: PaymentResponse) -> bool:
    return any(notice.code == "mweb_hidden" for notice in answer.warnings)


def progress(answer: PaymentResponse) -> str:
    if answer.reason == "not_found":
        return "Replaced" if answer.seen == "replaced" else "Not found, in a block or in the mempool"
    if answer.k is None or answer.status == "hold":
        return "Held"
    text = f"{answer.confirmations:,} of {counted(answer.k, 'confirmation')}"
    if answer.reason in ("unconfirmed", "locked"):
        text += ", locked" if answer.reason == "locked" else ", in no block yet"
    return f"{text}, about {duration(answer.wait_s.mean)} left" if answer.wait_s else text


def changes(old: PaymentResponse, new: PaymentResponse) -> Iterator[str]:
    """What a count of confirmations does not show."""
    if old.block_hash and new.block_hash != old.block_hash:
        where = "has moved to another" if new.block_hash else "is now in none that every node has"
        yield f"Reorg: the payment has left its block, and {where}."
    elif new.confirmations < old.confirmations:
        yield f"Reorg: the confirmations fell from {old.confirmations:,} to {new.confirmations:,}."
    if new.reason == "not_found" and old.reason != "not_found" and not is_in_mweb(new):
        yield f"The payment {_GONE}"
    if old.k and new.k and new.k != old.k:
        yield f"It now needs {counted(new.k, 'confirmation')}, and not {old.k:,}."


def safe(answer: PaymentResponse, query: PaymentQuery) -> str:
    checked = f"It pays {answer.paid} coins to {query.address}."
    unchecked = "kdeep has not checked that it pays you, or how much, since no --address was given."
    return (
        f"Safe: {counted(answer.confirmations, 'confirmation')}, of the {answer.k:,} needed against "
        f"{percent(answer.attacker_share)} of the hash power. {checked if query.address else unchecked}"
    )


def held(answer: PaymentResponse, query: PaymentQuery, *, was_seen: bool) -> str:
    if answer.seen == "invalid":
        return (
            "Held: the transaction is no longer valid, so the node will not mine it. Ask for a new payment."
        )
    if answer.seen == "replaced":
        hint = (
            " With --address, kdeep follows a fee bump." if answer.replaced_by and not query.address else ""
        )
        return f"Held: the payment was replaced by {answer.replaced_by or 'another transaction'}.{hint}"
    if answer.reason in ("not_found", "unverifiable") and is_in_mweb(answer):
        return f"Held: {_HELD['mweb']}"
    if answer.reason == "underpaid":
        return (
            f"Held: the transaction pays {answer.paid} coins to this address, and not {exact(query.amount)}."
        )
    if was_seen and answer.reason == "not_found":
        return f"Held: the payment {_GONE}"
    return f"Held: {_HELD.get(answer.reason or '', answer.reason)}"


def timed_out(answer: PaymentResponse) -> str:
    return f"Timed out, and not safe yet: {progress(answer)}."
