"""Profiles and attackers for the tests of the cost of an attack."""

from functools import cache

import engine
from tests.support.additions import MORE_PROFILES
from tests.support.reference import ONE_OF_EACH_KIND, model_of

EVERY_KIND = [*ONE_OF_EACH_KIND, "stale-40%", "four-pools-fast"]


@cache
def chain(name, method="exact"):
    return model_of(MORE_PROFILES.get(name, name), method=method)


def beta_near_limit(model, offset):
    return engine.beta_from_share(model.attacker_share_limit + offset)


def break_even(model, beta, k, reward, **more):
    """In the cost of a block."""
    return engine.cost(
        model, beta=beta, k=k, block_reward=reward, block_cost=1, effort=1, **more
    ).break_even_amount
