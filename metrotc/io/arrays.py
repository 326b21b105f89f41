"""Arrays of text, as the reader passes them around."""

from typing import Any, TypeAlias

import numpy as np

Texts: TypeAlias = Any
"""An array of `TEXT`, which numpy's annotations do not yet follow through its functions."""

TEXT = np.dtypes.StringDType()
"""16 bytes for a short cell, where a Python string takes over 50."""
