"""No payment counts twice in the ledger, and none counts while it is reversed or too shallow."""

from .record import MOST_LAG


def check_books(record, world, answer, rows, balance):
    """`rows` are the deposits that count, after the ledger has acted on that answer."""
    tip, counted = world.blocks[answer["tip_hash"]], [world.transactions[row["txid"]] for row in rows]
    record.require(
        "ledger_adds_up", balance == sum(each.amount for each in counted), f"{balance} for {counted}"
    )
    record.require(
        "ledger_counts_none_twice", len({each.coin for each in counted}) == len(counted), str(counted)
    )
    leads = [each.chain[: tip.height + MOST_LAG + 1][-1] for each in record.shown if each.has(tip)]
    # A settled deposit stays so where kdeep can no longer tell. Its doubt has been checked to have a cause.
    doubted = [each["id"] for each in answer["deposits"] if each["status"] == "hold"]
    for row, transaction in zip(rows, counted, strict=True):
        if row["status"] == "settled" and row["id"] in doubted:
            continue
        depth = max((lead.depth(block) for lead in leads if (block := lead.holder(transaction))), default=0)
        record.require(
            "ledger_counts_none_reversed", depth and not transaction.fails, f"{transaction} on {tip}"
        )
        # What has settled was deep enough then, and a later side branch does not take it back.
        needs = max(row["credited_at_k"], 1 if row["status"] == "settled" else answer["assumptions"]["min_k"])
        record.require(
            "ledger_counts_none_shallow", depth >= needs, f"{transaction} is {depth} deep, of {needs}"
        )
