"""The distributions that an effect may have (JCGM 101 section 6.4)."""

from __future__ import annotations

import math
from typing import Literal, TypeAlias

import numpy as np

from metrotc.gum.arrays import Array, Shape

Distribution: TypeAlias = Literal["normal", "rectangular", "triangular", "arcsine", "t"]

HALF_WIDTH_OVER_U = {
    "rectangular": math.sqrt(3),
    "triangular": math.sqrt(6),
    "arcsine": math.sqrt(2),
}


def draw_standard(distribution: Distribution, rng: np.random.Generator, shape: Shape) -> Array:
    """Independent numbers of mean 0 and variance 1. For t they are normal: see `t_factor`."""
    if distribution not in HALF_WIDTH_OVER_U:
        return rng.standard_normal(shape)
    limit = HALF_WIDTH_OVER_U[distribution]
    if distribution == "rectangular":
        return rng.uniform(-limit, limit, shape)
    if distribution == "triangular":
        return rng.triangular(-limit, 0.0, limit, shape)
    return np.asarray(limit * np.cos(np.pi * rng.random(shape)))


def t_factor(dof: float, rng: np.random.Generator, draws: int) -> Array:
    """What turns normal draws into Student's t, scaled by u (JCGM 101 6.4.9).

    All points of an array share one factor, since they share one estimate of the variance.
    """
    return np.sqrt(dof / rng.chisquare(dof, draws))
