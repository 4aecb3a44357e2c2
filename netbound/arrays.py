"""The kinds of array that the packages pass to one another."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

NOTHING: Ints = np.zeros(0, np.int64)
