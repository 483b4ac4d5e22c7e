"""How likely is a payment k blocks deep to be reversed?"""

from typing import Self

from pydantic import model_validator

from .. import engine
from ..base.schema import Reply
from ..chains.models import Chain
from .parts import rows, warnings
from .parts.attack import Attack
from .parts.declaration import Json, Question, Rows
from .parts.examples import BITCOIN, RAMP
from .parts.requests import Count, PaymentRequest
from .parts.responses import AboutAttacker, AccidentalReorg, Point, Wait

DEFAULT_PMF_TERMS = 100


class RiskRequest(PaymentRequest):
    pmf_terms: Count | None = None
    """How many terms of each distribution to return; by default min(k, 100)."""

    @model_validator(mode="after")
    def _fill_terms(self) -> Self:
        if self.pmf_terms is None:
            self.pmf_terms = min(self.k, DEFAULT_PMF_TERMS)
        return self


class Pmfs(Reply):
    """Each starts at 0. Null where the attacker's lead grows without end."""

    attacker_blocks_per_interval: list[float]
    """Φ."""
    premining_lead: list[float] | None
    """Q."""
    attacker_blocks_at_confirmation: list[float] | None
    """V."""


class RiskResponse(AboutAttacker, Point):
    wait_s: Wait
    """The time that `k` confirmations take."""
    accidental_reorg: AccidentalReorg
    pmfs: Pmfs
    """These, and `ruin_probabilities`, are always the private attacker's."""
    ruin_probabilities: list[float]
    """ψ(u), from u = 0: the chance that the attacker ever draws level from u blocks behind."""


def _answer(asked: RiskRequest, chain: Chain, effort: float) -> RiskResponse:
    attack = Attack.of(asked, chain, effort)
    warnings.refuse_impossible_clock(attack.model, "k", asked.k, asked.elapsed_s)
    found, laws = engine.risk_and_distributions(
        attack.model,
        k=asked.k,
        elapsed_s=asked.elapsed_s,
        terms=asked.pmf_terms or 1,
        **attack.threat.power(),
    )
    found = attack.threat.worst(found)
    lists = {name: None if law is None else law.tolist() for name, law in vars(laws).items()}
    return RiskResponse(
        **vars(found),
        wait_s=attack.wait_s(asked.k),
        ruin_probabilities=lists.pop("ruin_probabilities"),
        pmfs=lists,
        accidental_reorg=attack.accidental_reorg(asked.k),
        **attack.about(
            [asked.k],
            *warnings.about_clock(attack.model, asked.k, asked.elapsed_s),
            *attack.stronger.doubles(found),
            *attack.accidents_over([(asked.k, found.log10_q)]),
        ),
    )


def _rows(asked: RiskRequest, reply: Json) -> Rows:
    yield "Confirmations", f"{reply['k']:,}"
    yield rows.risk(reply)
    yield from rows.elapsed(asked.k, asked.elapsed_s)
    yield rows.wait(reply)
    yield from rows.attacker(asked, reply)


QUESTION = Question(
    name="risk",
    summary="The risk at a depth",
    description="The chance that one attack reverses a payment with k confirmations, and the "
    "distributions behind it.",
    request=RiskRequest,
    response=RiskResponse,
    answer=_answer,
    rows=_rows,
    takes_effort=True,
    by_get=True,
    examples={
        "six blocks": {**BITCOIN, "k": 6},
        "six blocks in 20 minutes": {**BITCOIN, "k": 6, "elapsed_s": 1200},
        "45% for six hours": {**BITCOIN, "k": 40, "burst_share": 0.45, "burst_duration_s": 21_600},
        "steered difficulty": {"preset": "DOGE", "attacker_share": 0.3, "k": 100, "strategies": "all"},
        "the paper's method": {"profile": RAMP, "beta": 0.2, "k": 6, "method": "me"},
    },
)
