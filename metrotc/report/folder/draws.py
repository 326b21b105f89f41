"""Whether two runs of random draws differ by more than their own error.

Another release of metrotc or of a library may draw other numbers from the same seed.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

_STANDARD_ERRORS = 4.5
"""Chance exceeds this once in 150,000 comparisons, and a folder with curves has thousands."""
_FEWEST_DOF, _KURTOSIS = 5, 9.0
"""Student's t has this kurtosis there. With fewer degrees, the error of a spread has no bound."""


def beyond_their_error(
    stored: Mapping[str, Any], computed: Mapping[str, Any], dof: float | None
) -> Iterator[str]:
    """Which of "interval", "mean" and "u" differ by more than chance would make them."""
    from scipy.stats import t

    dof, tail = dof or math.inf, (1 - computed["probability"]) / 2
    counts = (each.get("effective_draws") or each["draws"] for each in (stored, computed))
    allowed = _STANDARD_ERRORS * math.sqrt(sum(1 / count for count in counts))
    low, high = np.asarray(computed["interval"], dtype=float)
    k = t.isf(tail, dof)
    scale = (high - low) / 2 / k
    spread = scale if computed["u"] is None else np.asarray(computed["u"], dtype=float)
    # The error of each for one draw; that of a quantile is √(p(1 − p)) over the density there.
    errors = {"interval": scale * math.sqrt(tail * (1 - tail)) / t.pdf(k, dof), "mean": spread}
    if dof >= _FEWEST_DOF:
        errors["u"] = spread * math.sqrt((_KURTOSIS - 1) / 4)
    for key, error in errors.items():
        if (
            stored[key] is None
            or computed[key] is None
            or (key == "mean" and computed["u"] is None)
        ):
            continue  # the distribution has no such moment, so the interval stands alone
        then, now = np.asarray(stored[key], dtype=float), np.asarray(computed[key], dtype=float)
        rounding = 1e-10 * np.abs(np.nan_to_num(high))
        if then.shape != now.shape or (np.abs(then - now) > allowed * error + rounding).any():
            yield key
