"""A profile of mining pools, and the attacker that some of them would make."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import limits
from ..errors import InvalidInputError, require_range
from ..numerics.arrays import Floats
from .checks import checked_array
from .delay import Delay
from .pool_delays import PoolDelays
from .profiles import Profile


@dataclass(frozen=True, kw_only=True)
class PoolsProfile(Profile):
    """Mining pools that hear of each other's blocks late (docs/math/networks.md, section 2).

    Args:
        block_interval_s: The mean time between blocks that the chain aims for.
        difficulty_adjustment: Whether difficulty falls to make up for the work that delays waste.
        pools: Up to 50 (name, share) pairs, with shares of hash power in any one unit.
        delays_s: A matrix in the order of `pools`: the time that a block takes from the pool of the row to
            that of the column. Give this or `delay_s`.
        delay_s: One delay between any two pools. A pool hears of its own block at once.
    """

    pools: Sequence[tuple[str, float]]
    delays_s: Sequence[Sequence[float]] | Floats | None = None
    delay_s: float | None = None

    def split(self, attacker_pools: Sequence[str]) -> tuple["PoolsProfile", float]:
        """Make some of the pools the attacker (docs/math/networks.md, section 2).

        Args:
            attacker_pools: The names of the pools that attack together, spelled as in `pools`.

        Returns:
            The profile of the pools that stay honest, and `beta`: the attacker's hash power over theirs.

        Raises:
            InvalidInputError: A name is unknown or repeated, either side has next to no power, or the profile
                is not valid.
        """
        shares, delays_s = self._checked()
        names = [name for name, _ in self.pools]
        if isinstance(attacker_pools, str) or not attacker_pools:
            raise InvalidInputError("attacker_pools", "must be a list of at least one name")
        _require_distinct("attacker_pools.{}", attacker_pools, "names a pool again. Name each once")
        for i, name in enumerate(attacker_pools):
            if name not in names:
                raise InvalidInputError(
                    f"attacker_pools.{i}",
                    "is the name of no pool in the profile. Spell it as the profile does, in the same case",
                )
        honest = np.array([name not in attacker_pools for name in names])
        if not honest.any():
            raise InvalidInputError("attacker_pools", "leaves no honest pool. Leave at least one out")
        shares = shares / shares.max()
        hostile_power, honest_power = float(shares[~honest].sum()), float(shares[honest].sum())
        if not limits.MIN_ATTACKER * honest_power <= hostile_power <= limits.MAX_BETA * honest_power:
            raise InvalidInputError(
                "attacker_pools",
                f"must hold from {limits.MIN_ATTACKER:g} to {limits.MAX_BETA:g} times the power of the other "
                "pools. Check that all shares are in one unit",
            )
        pools = [pool for pool, stays in zip(self.pools, honest, strict=True) if stays]
        rest = replace(self, pools=pools, delays_s=delays_s[np.ix_(honest, honest)], delay_s=None)
        return rest, hostile_power / honest_power

    def _delay(self, me_order: int | None) -> Delay:
        return PoolDelays(*self._checked(), me_order)

    def _checked(self) -> tuple[Floats, Floats]:
        """The shares, and the matrix of delays."""
        count = len(self.pools)
        if not 1 <= count <= limits.MAX_POOLS or any(len(pool) != 2 for pool in self.pools):
            raise InvalidInputError("pools", f"must be from 1 to {limits.MAX_POOLS} (name, share) pairs")
        names, given = zip(*self.pools, strict=True)
        _require_distinct("pools.{}.name", names, "is that of an earlier pool. Give each its own name")
        shares = checked_array("pools", given, 1, 0, float(np.finfo(float).max))
        if not shares.all():
            raise InvalidInputError(f"pools.{shares.argmin()}.share", "must be above 0. Leave the pool out")

        if self.delays_s is None and self.delay_s is not None:
            require_range("delay_s", self.delay_s, 0, limits.MAX_DELAY_S)
            return shares, self.delay_s * (1 - np.eye(count))
        if self.delays_s is None or self.delay_s is not None:
            raise InvalidInputError("delays_s", "give exactly one of delays_s, a matrix, and delay_s")
        if len(self.delays_s) != count or any(np.size(row) != count for row in self.delays_s):
            raise InvalidInputError(
                "delays_s", f"must be {count} rows of {count} delays: a row and a column for each pool"
            )
        return shares, checked_array("delays_s", self.delays_s, 2, 0, limits.MAX_DELAY_S)


def _require_distinct(field: str, names: Sequence[str], message: str) -> None:
    """The error gives the place of a name, and never the name, which is a user's text."""
    for i, name in enumerate(names):
        if name in names[:i]:
            raise InvalidInputError(field.format(i), message)
