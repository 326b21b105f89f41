"""What a cell's calibration by DSR says about its later use as a reference."""

import numpy as np

from metrotc.errors import warn
from metrotc.gum.arrays import Array
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity
from metrotc.methods.dsr_calibration.over_bias import SHARES

_DUSK = 0.01  # of the calibrated current; no result rests on a weaker reading
_NONLINEAR = 0.001  # half the U of a good calibration


def warn_if_nonlinear(nonlinearity: Quantity, shares: Array, origin: str) -> None:
    """A reference is taken to be linear, which its curve of nonlinearity may refute.

    Args:
        nonlinearity: That curve, at `SHARES` of the irradiance of the calibration.
        shares: Each reading, divided by the calibrated current.
        origin: What a warning calls the calibration.
    """
    if not (shares := shares[shares > _DUSK]).size:
        return
    errors = np.interp(shares, SHARES, nominal(nonlinearity.m))
    if abs(errors[worst := np.abs(errors).argmax()]) > _NONLINEAR:
        warn(
            f"The reference cell is taken to be linear, but by {origin} it reads "
            f"{100 * errors[worst]:+.2f} % wrong at {100 * shares[worst]:.0f} % of its "
            "calibrated current. The budget does not cover that. Evaluate its calibration "
            "with a target.irradiance near that of this measurement, or use a linear cell.",
            code="reference-nonlinear",
        )
