"""A request's attacker against its chain, and what every answer says about the two."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ... import engine
from ...base.warnings import Notice, warning
from ...chains.models import Chain, Honest
from . import warnings
from .assumptions import about_chain, assumptions
from .requests import AttackerRequest, ChainRequest, VaryingRequest
from .stronger import Stronger, strategies_in


@dataclass(frozen=True)
class Attack:
    asked: ChainRequest
    chain: Chain
    honest: Honest
    threat: "engine.Threat"

    @classmethod
    def of(cls, asked: AttackerRequest, chain: Chain, effort: float) -> "Attack":
        honest = asked.honest(chain)
        varying = asked if isinstance(asked, VaryingRequest) else None
        threat = engine.Threat(
            model=honest.model,
            beta=honest.beta_of_pools or asked.beta or engine.beta_from_share(asked.attacker_share or 0.0),
            premining=asked.premining,
            rented_blocks=(varying and varying.rented_blocks) or 0.0,
            burst=varying.burst() if varying else None,
            strategies=strategies_in(asked, chain),
            effort=effort,
        )
        return cls(asked, chain, honest, threat)

    @property
    def model(self) -> "engine.Model":
        return self.threat.model

    @property
    def beta(self) -> float:
        return self.threat.beta

    @property
    def stronger(self) -> Stronger:
        return Stronger(self.asked, self.chain, self.threat)

    def wait_s(self, k: int) -> dict[str, float]:
        return vars(engine.wait(self.model, k=k)) if k else {"mean": 0.0, "p50": 0.0, "p95": 0.0}

    def accidental_reorg(self, k: int) -> float | None:
        """About fᵏ (docs/math/networks.md, section 3). A mining gap makes no stale block."""
        return None if warnings.is_mining_gap(self.chain.profile) else self.model.stale_fraction**k

    def accidents_over(self, risks: Iterable[tuple[int, float]]) -> list[Notice]:
        """A warning if at some (k, log10 of a risk) an accidental reorg is likelier than that risk."""
        if not (stale := self.accidental_reorg(1)):
            return []
        found = next((k for k, log10_risk in risks if k * math.log10(stale) > log10_risk), None)
        if not found:
            return []
        return [
            warning("accidental_reorgs", stale_fraction=stale, k=found, log10_q=found * math.log10(stale))
        ]

    def about(self, depths: Iterable[int], *more: Notice) -> dict[str, Any]:
        """The fields of `AboutAttacker`, in an answer about these depths. `more` are its own warnings."""
        model, beta = self.model, self.beta
        rate = beta * model.honest_rate_per_s
        return {
            "attacker_share": getattr(self.asked, "attacker_share", None) or beta / (1 + beta),
            "beta": beta,
            "warnings": [
                *warnings.about_chain(self.chain, self.honest),
                *warnings.about_attacker(model, beta),
                *more,
                *warnings.cautions(self.asked, self.chain, depths, self.threat),
            ],
            "chain": about_chain(self.chain),
            "assumptions": assumptions(self.asked, self.chain),
            "diagnostics": {
                "method": self.asked.method,
                "attacker_rate_per_s": rate,
                "mean_attacker_blocks_per_interval": rate * model.mean_interval_s,
                "worst_schedule": bool(self.threat.rented_blocks or self.threat.burst),
                "engine_version": engine.VERSION,
                **about_model(self.asked, model),
            },
        }


def about_model(asked: ChainRequest, model: "engine.Model") -> dict[str, Any]:
    return {
        "honest_rate_per_s": model.honest_rate_per_s,
        "max_delay_s": model.max_delay_s,
        "attacker_share_limit": model.attacker_share_limit,
        "matrix_order": model.delay.matrix_order if asked.method == "me" else None,
    }
