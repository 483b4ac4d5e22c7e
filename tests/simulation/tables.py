"""Stands in for the engine, which would take most of a schedule's time. Its answers can take virtual time."""

import asyncio

from app.questions.deposits import DepositsRequest, Limit

from .oracle.limits import ROWS, depth_for

# One real answer of each kind, of which only the depths are replaced.
_SAMPLES = {}


class ShallowTables:
    def __init__(self, world):
        self._world, self.spent_s = world, 0.0

    async def answer(self, question, asked):
        await self._take_time(0.1)
        if (key := (question.name, asked.preset)) not in _SAMPLES:
            easy = asked.model_copy(update={"attacker_share": 0.05, "min_k": 1, "profile": None})
            _SAMPLES[key] = question.answer(easy, easy.chain(), 1.0).model_copy(update={"warnings": []})
        sample = _SAMPLES[key]
        if isinstance(asked, DepositsRequest):
            rows = {max(k, asked.min_k): limit for k, limit in ROWS}
            new = {"limits": [Limit(k=k, limit=limit) for k, limit in rows.items()], "settle_k": max(rows)}
        else:
            new = {"k": max(depth_for(asked.amount), asked.min_k)}
        return sample.model_copy(update=new | {"assumptions": sample.assumptions | {"min_k": asked.min_k}})

    async def finish(self, work):
        result = work()
        await self._take_time(0.3)
        return result

    async def _take_time(self, chance):
        if self._world.random.random() < chance:
            seconds = self._world.random.choice((0.05, 0.5, 3))
            self.spent_s += seconds
            self._world.interrupt()
            await asyncio.sleep(seconds)
