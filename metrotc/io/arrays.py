"""Names for the array types that the reader passes around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Texts: TypeAlias = Any
"""An array of `TEXT`, which numpy's annotations do not yet follow through its functions."""

TEXT = np.dtypes.StringDType()
"""16 bytes for a short cell, where a Python string takes over 50."""
