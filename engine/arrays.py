"""The array types that the engine passes around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Objects = NDArray[np.object_]


def wholes(*shape: int) -> Ints:
    """Make an array of whole numbers that are 0."""
    return np.zeros(shape, dtype=np.int64)
