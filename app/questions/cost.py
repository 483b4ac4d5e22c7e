"""What does it cost to reverse a payment k blocks deep?"""

from typing import Self

from pydantic import model_validator

from ..base.schema import refuse
from ..chains.models import Chain
from .parts import rows, warnings
from .parts.attack import Attack
from .parts.declaration import Json, Question, Rows
from .parts.examples import BITCOIN
from .parts.requests import AttackerRequest, Confirmations, Priced, Strategic
from .parts.responses import AboutAttacker, Cost
from .parts.stronger import MATTERS


class CostRequest(Priced, Strategic, AttackerRequest):
    k: Confirmations

    @model_validator(mode="after")
    def _some_price(self) -> Self:
        if not self.is_priced():
            raise refuse("block_reward", "Give block_reward, or block_cost, or both")
        return self


class CostResponse(AboutAttacker, Cost):
    pass


def _answer(asked: CostRequest, chain: Chain, effort: float) -> CostResponse:
    attack = Attack.of(asked, chain, effort)
    priced = attack.threat.priced(asked.block_reward, asked.block_cost)
    found = priced.cost(asked.k)
    stronger = attack.stronger.cheaper(priced, [(asked.k, found.break_even_amount / MATTERS)])
    return CostResponse(
        **vars(found), **attack.about([asked.k], *warnings.about_prices(asked, chain), *stronger)
    )


def _rows(asked: CostRequest, reply: Json) -> Rows:
    yield "Confirmations", f"{asked.k:,}"
    yield from rows.cost(reply)
    yield from rows.attacker(asked, reply)


QUESTION = Question(
    name="cost",
    summary="What an attack costs",
    description="What a success costs an attacker who can try again and again, a majority too, and the "
    "amount above which that pays. `premining` plays no part, since every block is paid for.",
    request=CostRequest,
    response=CostResponse,
    answer=_answer,
    rows=_rows,
    takes_effort=True,
    by_get=True,
    examples={
        "a large pool": {**BITCOIN, "attacker_share": 0.3, "k": 6, "block_reward": 3.125},
        "a rented majority": {
            "preset": "ETC",
            "attacker_share": 0.9,
            "k": 5000,
            "block_reward": 30,
            "block_cost": 40,
        },
    },
)
