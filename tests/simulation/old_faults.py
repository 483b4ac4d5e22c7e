"""Faults that following once had, as patches on today's code. The simulation must catch each."""

import math
from dataclasses import fields, replace
from unittest.mock import patch

from app.following import decide, places, roll_call
from app.following.evidence import Evidence, SeenBranch
from app.following.standing import Ground


class _TrustingGround(Ground):
    def has(self, block):
        return block.height <= self.lead_height


def trusted_sighting():
    """Where a transaction was once found is believed without a look at the chain."""
    still_true, place = places._still_true, places._place

    def remembered(witness, ground, question, since):
        known = (
            report.sighting for wanted, report in witness.reports.items() if wanted[::2] == question[::2]
        )
        return still_true(witness, ground, question, since) or next((s for s in known if s.block), None)

    def unchecked(ground, *others):
        return place(_TrustingGround(*(getattr(ground, each.name) for each in fields(ground))), *others)

    return patch.multiple(places, _still_true=remembered, _place=unchecked)


def dropped_dissent():
    """A node's rival branch stops counting once that node is left out."""
    standing = decide.standing

    def forgetful(evidence, roll, unix_time):
        absent = [evidence.witnesses[node] for node in roll.left_out]
        chains = [chain for each in absent for chain in (each.view, *each.claims) if chain]
        kept = frozenset(
            each for each in evidence.branches if not any(chain.has(each.tip) for chain in chains)
        )
        return standing(replace(evidence, branches=kept), roll, unix_time)

    return patch.object(decide, "standing", forgetful)


def crash_taken_for_a_reorg():
    """The blocks that a node has lost become a side branch."""
    with_tip = Evidence.with_tip

    def hasty(evidence, node, network, tip, *times):
        view = evidence.witnesses[node].view
        if view and view.has_read(tip) and view.tip != tip:
            lost = SeenBranch(view.tip, view.tip.height - tip.height, tip.height)
            evidence = evidence._noted([lost])._with(node, view=view.up_to(tip.height))
        return with_tip(evidence, node, network, tip, *times)

    return patch.object(Evidence, "with_tip", hasty)


def endless_wait():
    """A node whose blocks cannot be read is waited for without end."""
    return patch.object(roll_call, "PATIENCE_S", math.inf)


OLD_FAULTS = trusted_sighting, dropped_dissent, crash_taken_for_a_reorg, endless_wait
