"""Names for the array types that pass between modules."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Complexes = NDArray[Any]  # NumPy types real times complex as real, so a narrower type misleads
Ints = NDArray[np.integer]
Bools = NDArray[np.bool_]
