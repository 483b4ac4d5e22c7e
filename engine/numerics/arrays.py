"""Names for the array types that the engine passes around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
# Real or complex. A transform returns the type that it is given.
Numbers = NDArray[Any]
# In quotes, so that only a simulation waits for numpy.random to load.
Generator: TypeAlias = "np.random.Generator"

EPSILON = float(np.finfo(np.float64).eps)
