"""The reading that lies furthest from a smooth fit through all the others."""

from typing import NamedTuple

import numpy as np

from metrotc.gum.arrays import Array

_FEWEST_SPARE = 4  # readings beyond the number of parameters


class Outlier(NamedTuple):
    """Its position, its distance from that fit, and that distance in standard deviations."""

    position: int
    distance: float
    deviations: float


def residuals_of(design: Array, y: Array) -> Array:
    """About the unweighted least-squares fit with these columns."""
    return np.asarray(y - design @ np.linalg.lstsq(design, y)[0])


def furthest(design: Array, y: Array) -> Outlier | None:
    """By the externally studentised residual. None where the readings are too few to judge."""
    spare = y.size - int(np.linalg.matrix_rank(design))
    if spare < _FEWEST_SPARE:
        return None
    residuals = residuals_of(design, y)
    room = np.maximum(1 - (design * np.linalg.pinv(design).T).sum(axis=1), 1e-12)
    own = residuals**2 / room
    worst = int(own.argmax())
    others = max(((residuals**2).sum() - own[worst]) / (spare - 1), np.finfo(float).tiny)
    return Outlier(worst, float(residuals[worst] / room[worst]), float(own[worst] / others) ** 0.5)
