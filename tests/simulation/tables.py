"""Stands in for the engine, which would take most of a schedule's time. Its answers can take virtual time."""

import asyncio
from functools import cache

from app.base.errors import ProblemError
from app.base.warnings import warning
from app.questions import deposits
from app.questions.confirmations import QUESTION, ConfirmationsRequest
from app.questions.deposits import DepositsRequest, Limit

from .oracle.limits import MAX_AMOUNT, depth_for, rows_against


class ShallowTables:
    def __init__(self, world):
        self._world, self.spent_s = world, 0.0

    async def answer(self, question, asked):
        await self._take_time(0.1)
        rows = {max(k, asked.min_k): limit for k, limit in rows_against(asked.attacker_share)}
        table, depth = _samples()
        assumed = {"min_k": asked.min_k, "attacker_share": asked.attacker_share}
        if not isinstance(asked, DepositsRequest):
            if not rows:
                raise ProblemError("target_unreachable", "The attacker is too strong.")
            return depth.model_copy(update={"k": max(depth_for(asked.amount), asked.min_k)})
        most, warnings = max(rows.values(), default=MAX_AMOUNT), []
        if not rows:
            warnings = [warning("no_safe_depth", fact="The attacker is too strong.")]
        elif most < MAX_AMOUNT:
            warnings = [warning("max_amount_lowered", value=MAX_AMOUNT, limit=most)]
        new = {"limits": [Limit(k=k, limit=limit) for k, limit in rows.items()], "warnings": warnings}
        new["assumptions"] = table.assumptions | assumed | {"max_amount": str(most)}
        return table.model_copy(update=new | {"settle_k": max(rows, default=None)})

    async def finish(self, work):
        result = work()
        await self._take_time(0.5)
        return result

    async def _take_time(self, chance):
        if self._world.random.random() < chance:
            seconds = self._world.random.choice((0.05, 0.5, 3))
            self.spent_s += seconds
            self._world.interrupt()
            await asyncio.sleep(seconds)


@cache
def _samples():
    """A real answer of each kind, for the fields that no rule of following is about."""
    easy = {"preset": "litecoin", "attacker_share": 0.05, "block_reward": 5}
    table, depth = DepositsRequest(**easy, max_amount=MAX_AMOUNT), ConfirmationsRequest(**easy, amount=1)
    return [
        question.answer(asked, asked.chain(), 1.0).model_copy(update={"warnings": []})
        for question, asked in ((deposits.QUESTION, table), (QUESTION, depth))
    ]
