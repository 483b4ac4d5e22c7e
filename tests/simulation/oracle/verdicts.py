"""What an answer says of each transaction (rules 1, 3, 5 and 6), and what it lets the customer spend."""

import math
from decimal import Decimal

from . import traces
from .limits import depth_for, rows_against
from .record import MOST_LAG


class VerdictChecks:
    def __init__(self, record, world, exchange, rolls, roll):
        self._record, self._world, self._exchange, self._rolls, self._roll = (
            record,
            world,
            exchange,
            rolls,
            roll,
        )
        self._tip = exchange.tip
        self._given = [tip for tips in rolls.given.values() for tip in tips]
        # A credited deposit is counted on the leading chain. These are all the blocks at which that may end.
        ahead = [each for each in record.shown if each.has(self._tip)]
        self._leads = [
            lead
            for each in ahead
            for lead in each.chain[self._tip.height : self._tip.height + MOST_LAG + 1]
            if not any(lead.is_rival_of(tip) or self._rejects(node, lead) for node, tip in roll.items())
        ]
        self._top = max(lead.height for lead in self._leads)
        known = [*roll.values(), *filter(None, [rolls.last_answered()])]
        sure = [each for each in known if each in self._leads and not rolls.is_doubted(each, -math.inf)]
        self._sure_lead = max([self._tip, *sure], key=lambda each: each.height)

    def check(self):
        for row, verdict in zip(self._exchange.rows, self._exchange.verdicts, strict=True):
            self._row, self._verdict = row, verdict
            self._holder = self._tip.holder(self._row.transaction)
            if self._is_taken_on_trust():
                continue
            self._check_place()
            self._check_seen()
            self._check_paid()
            if self._row.credited_at_k:
                self._check_credited()
            else:
                self._check_uncredited()
        if self._exchange.route == "deposits":
            self._check_limits()

    def _require(self, check, holds, why=""):
        self._record.require(check, holds, lambda: f"{self._row}: {why} {self._verdict}")

    def _rejects(self, node, block):
        return any(
            block.has(each) and not self._roll[node].has(each) for each in self._rolls.rejections(node)
        )

    def _is_obscure(self, block):
        return not all(node.can_show(block) for node in self._world.nodes)

    def _may_be_hidden(self):
        """Whether some block that could hold it is pruned or unreadable."""
        return any(self._is_obscure(block) for tip in self._given for block in tip.chain[1:])

    def _has_left_and_returned(self, block):
        """No check of a node's tip before and after a look-up can show that it lacked the block between."""
        tips = (self._tips_of(node, self._checked_before_look_up(node)) for node in self._world.nodes)
        had = ("".join("ny"[tip.has(block)] for tip in each) for each in tips)
        return any("yn" in each.strip("n") for each in had)

    def _checked_before_look_up(self, node):
        """Requests share a look-up, so the check before it may be older than this request."""
        arrived_at, replies = self._exchange.arrived_at, self._record.replies
        began = min((each.began for each in replies[node, "find"] if each.began >= arrived_at), default=0)
        checks = [each.taken for each in replies[node, "tip"] if each.ended <= began]
        return min([arrived_at, *checks[-1:]])

    def _seemed_unmined(self, holder):
        """A node that lacked the block in the middle of a look-up had the transaction in its mempool. Only
        the block's contents could tell kdeep otherwise, and it has those of recent, readable blocks alone."""
        is_searched = self._is_recent(holder) and not self._is_obscure(holder)
        return self._has_left_and_returned(holder) and not is_searched

    def _is_recent(self, block):
        return self._record.highest - block.height < self._world.spans.recent

    def _must_be_found(self, block):
        if self._has_left_and_returned(block):
            return False
        has_index = all(node.traits.has_index for node in self._world.nodes)
        hint = self._row.hint
        is_traced = hint and hint.is_rival_of(block) and self._all_know(hint)
        return not self._is_obscure(block) and (
            self._is_recent(block) or has_index or hint is block or is_traced
        )

    def _is_taken_on_trust(self):
        """A credited deposit was checked when it was credited. So if no node can show its block any more,
        the backend's word for that block stands, even if it is false."""
        row = self._row
        if not (row.credited_at_k and row.is_forged and self._verdict["block_hash"] == row.hint.hash):
            return False
        is_shown = any(node.can_show(row.hint) and node in self._rolls.healthy for node in self._roll)
        return not is_shown and any(lead.has(row.hint) for lead in self._leads)

    def _check_place(self):
        row, verdict, holder = self._row, self._verdict, self._holder
        if verdict["confirmations"]:
            is_right = holder and (self._tip.depth(holder), holder.hash) == (
                verdict["confirmations"],
                verdict["block_hash"],
            )
            self._require("confirmations_are_true", is_right, f"on {self._tip} it is in {holder}")
            claim = traces.read(verdict["trace"])
            self._require("trace_names_the_block", claim.block_hash == holder.hash[-64:])
        elif holder and self._must_be_found(holder) and not row.is_forged and not row.transaction.fails:
            self._require("mined_is_found", False, f"it is in {holder}")
        self._record.counts["mined_is_found"] += bool(holder)
        self._record.counts["forged"] += row.is_forged

    def _check_seen(self):
        row, seen, transaction = self._row, self._verdict["seen"], self._row.transaction
        self._record.counts[f"seen_{seen}"] += 1
        if row.is_forged:
            return
        # A node that has fallen back may still be taken to have its earlier blocks.
        ahead = (each for each in self._record.shown if each.has(self._tip))
        spenders = [tip.spent.get(transaction.coin, (None, None)) for tip in (*self._recent_tips(), *ahead)]
        is_mined = any(spender is transaction for spender, _ in spenders)
        was_pooled = transaction.is_pooled or transaction.changed_at >= self._exchange.arrived_at
        rivals = [spender for spender, _ in spenders if spender and spender is not transaction]
        if seen == "block":
            self._require("seen_is_true", is_mined, "no node has it in a block")
        elif seen in ("mempool", "invalid"):
            is_unmined = not self._holder or self._seemed_unmined(self._holder)
            self._require("seen_is_true", is_unmined and (was_pooled or is_mined), "it is in no mempool")
            self._require("seen_is_true", seen == "mempool" or transaction.is_invalid, "it is valid")
        elif seen == "replaced":
            self._require("seen_is_true", rivals and not self._holder, "no node has mined a rival")
        else:
            is_waiting = transaction.is_pooled and transaction.changed_at < self._exchange.arrived_at
            is_waiting = is_waiting and not any(transaction.coin in tip.spent for tip in self._recent_tips())
            self._require("pooled_is_seen", not is_waiting, "every node has it in its mempool")
        if replaced_by := self._verdict["replaced_by"]:
            self._require("replaced_by_is_true", self._world.transactions[replaced_by] in rivals)
        rival, block = self._tip.spent.get(transaction.coin, (None, None))
        if (
            rival
            and rival is not transaction
            and row.marks
            and self._is_recent(block)
            and not self._is_obscure(block)
        ):
            self._require(
                "replacement_is_found", (seen, replaced_by) == ("replaced", rival.txid), f"by {rival}"
            )

    def _recent_tips(self):
        return (tip for node in self._world.nodes for tip in self._tips_of(node, self._exchange.arrived_at))

    def _tips_of(self, node, since):
        """The newest first."""
        for time, tip in reversed(node.history):
            yield tip
            if time < since:
                break

    def _pays(self):
        transaction = self._row.transaction
        return Decimal(0) if transaction.fails else transaction.pays(self._row.address)

    def _sharers(self):
        rows = zip(self._exchange.rows, self._exchange.verdicts, strict=True)
        mine = self._row.transaction, self._row.address
        return [(row, verdict) for row, verdict in rows if (row.transaction, row.address) == mine]

    def _check_paid(self):
        row, verdict = self._row, self._verdict
        if verdict["paid"] is not None:
            # A transaction that will fail does not show it until it is mined.
            possible = self._pays(), row.transaction.pays(row.address)
            self._require("paid_is_true", row.address and Decimal(verdict["paid"]) in possible)
        if verdict["reason"] == "underpaid":
            claimed = sum(each.amount for each, _ in self._sharers())
            self._require("underpaid_is_true", row.address and claimed > self._pays())
        if verdict["available"] and row.address:
            spendable = sum(
                each.amount for each, said in self._sharers() if said["available"] and said["paid"]
            )
            self._require("available_is_paid", spendable <= self._pays(), f"it pays {self._pays()}")

    def _check_uncredited(self):
        row, verdict, transaction = self._row, self._verdict, self._row.transaction
        status, reason, depth = verdict["status"], verdict["reason"], verdict["confirmations"]
        self._record.counts[status] += 1
        self._require("status_fits", status in ("credit", "safe", "wait", "hold"))
        self._require("status_fits", verdict["available"] == (status in ("credit", "safe")))
        is_locked = depth < transaction.lock or self._tip.height + 1 < transaction.unlock_height
        if verdict["available"]:
            self._require("credit_is_deep_enough", depth >= max(self._exchange.min_k, depth_for(row.amount)))
            self._require("credit_has_a_table", rows_against(self._exchange.share))
            self._require("credit_is_spendable", not is_locked and not transaction.fails)
        elif reason == "locked":
            self._require("locked_is_true", is_locked)
        elif reason == "failed":
            self._require("failed_is_true", transaction.fails or transaction.is_invalid)
        elif reason == "too_shallow":
            needs = max(self._exchange.min_k, depth_for(row.amount), transaction.lock)
            self._require("too_shallow_is_true", depth < needs or is_locked)
        elif reason == "unconfirmed":
            self._require("unconfirmed_is_true", not depth and verdict["seen"] in ("mempool", "block"))
        elif reason == "unverifiable":
            self._require("unverifiable_is_true", row.address and self._may_be_hidden())
        elif reason in ("no_safe_depth", "over_limit"):
            rows = rows_against(self._exchange.share)
            self._require(
                f"{reason}_is_true", not rows if reason == "no_safe_depth" else row.amount > rows[-1][1]
            )
        elif reason == "not_found":
            self._require("not_found_is_true", not depth and verdict["seen"] != "mempool")
        else:
            self._require("reason_fits", reason in ("underpaid", "limit_in_use"))

    def _check_credited(self):
        row, verdict, transaction = self._row, self._verdict, self._row.transaction
        status, needs = verdict["status"], max(row.credited_at_k, self._exchange.min_k)
        self._record.counts[status] += 1
        self._require("status_fits", status in ("credited", "settled", "reversed", "hold"))
        deepest = max(
            (lead.depth(block) for lead in self._leads if (block := lead.holder(transaction))), default=0
        )
        if status in ("credited", "settled"):
            self._require("credited_is_on_the_chain", deepest and not transaction.fails)
        if verdict["available"]:
            self._require("available_is_deep_enough", status in ("credited", "settled") and deepest >= needs)
            is_locked = deepest < transaction.lock or self._top + 1 < transaction.unlock_height
            self._require("available_is_spendable", not is_locked or self._may_be_hidden())
        if status == "settled":
            self._require(
                "settled_is_deep_enough", deepest >= row.credited_at_k + self._exchange.answer["settle_k"]
            )
        if row.is_forged or transaction.fails or verdict["reason"] in ("underpaid", "unverifiable"):
            return

        holder = self._sure_lead.holder(transaction)
        needs = max(needs, transaction.lock, transaction.unlock_height - (holder.height if holder else 0))
        if holder and self._must_be_found(holder) and self._sure_lead.depth(holder) >= needs:
            self._record.counts["available_through_lag"] += self._tip.depth(holder) < needs
            self._require("available_does_not_flicker", verdict["available"], f"it is in {holder}")
        if status == "reversed":
            # A stated limit: a node with no index cannot search past the fork of a block that it never had.
            is_beyond_reach = holder and not self._is_recent(holder) and not self._all_know(row.hint)
            self._record.counts["reversed_beyond_reach"] += bool(is_beyond_reach)
            self._require("reversal_has_cause", not holder or is_beyond_reach, f"it is in {holder}")
            is_doubted = row.hint.is_rival_of(self._tip) or self._rolls.is_doubted(row.hint, -math.inf)
            # The bare hash of a block that no node has shown may as well be that of a stale one.
            is_known = row.has_height or any(tip.has(row.hint) for _, tip in self._record.answered)
            self._require(
                "reversal_has_cause",
                is_doubted or not is_known,
                "no node has shown anything against its block",
            )
        if status == "hold":
            is_unseen = row.hint.height > self._tip.height or (
                self._holder and not self._must_be_found(self._holder)
            )
            self._require("doubt_has_cause", is_unseen or self._may_be_hidden())
            self._require("doubt_is_said", "deposit_unverified" in self._exchange.warnings)

    def _all_know(self, block):
        return all(node.knows(block) and not node.traits.forgets_branches for node in self._world.nodes)

    def _check_limits(self):
        """With what is credited already, the new credits stay under each row that they add to."""
        pairs = list(zip(self._exchange.rows, self._exchange.verdicts, strict=True))
        credits = [verdict["confirmations"] for _, verdict in pairs if verdict["status"] == "credit"]
        if not credits:
            return
        lag = self._top - self._tip.height
        most = rows_against(self._exchange.share)[-1][1]
        exposed = [
            (verdict["confirmations"] + lag * (verdict["status"] == "credited"), row.amount)
            for row, verdict in pairs
            if verdict["status"] in ("credit", "credited", "reversed")
        ]
        self._record.require("under_the_limits", sum(amount for _, amount in exposed) <= most, "in all")
        for limit in self._exchange.answer["limits"][:-1]:
            if limit["k"] >= min(credits):
                total = sum(amount for depth, amount in exposed if depth <= limit["k"])
                self._record.require("under_the_limits", total <= limit["limit"], f"{total} passes {limit}")
