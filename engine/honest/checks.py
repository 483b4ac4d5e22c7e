"""A profile's lists as arrays, or an error that names the field."""

from typing import Any

import numpy as np

from .. import limits
from ..errors import InvalidInputError
from ..numerics.arrays import Floats


def checked_array(field: str, values: Any, dimensions: int, low: float, high: float) -> Floats:
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InvalidInputError(field, "must hold numbers only, in rows of one length") from None
    if array.ndim != dimensions or not array.size:
        raise InvalidInputError(field, "must be a list of " + ("numbers" if dimensions == 1 else "rows"))
    if not (low <= array.min() and array.max() <= high):
        raise InvalidInputError(field, f"must hold numbers from {low:g} to {high:g}")
    return array


def checked_pairs(field: str, values: Any, first_most: float, second_most: float) -> tuple[Floats, Floats]:
    pairs = checked_array(field, values, 2, 0, max(first_most, second_most))
    if pairs.shape[1] != 2 or len(pairs) > limits.MAX_STEPS:
        raise InvalidInputError(field, f"must be at most {limits.MAX_STEPS:,} pairs")
    first, second = pairs.T.copy()
    if first.max() > first_most or second.max() > second_most:
        raise InvalidInputError(field, f"must be pairs no greater than ({first_most:g}, {second_most:g})")
    return first, second
