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
    """Independent numbers of mean 0 and variance 1. For t they are normal: see `draw_scale`."""
    if distribution not in HALF_WIDTH_OVER_U:
        return rng.standard_normal(shape)
    limit = HALF_WIDTH_OVER_U[distribution]
    if distribution == "rectangular":
        return rng.uniform(-limit, limit, shape)
    if distribution == "triangular":
        return rng.triangular(-limit, 0.0, limit, shape)
    return np.asarray(limit * np.cos(np.pi * rng.random(shape)))


def is_student(distribution: str, dof: float) -> bool:
    """Whether errors follow Student's t. Normal ones do, if u has finite degrees of freedom."""
    return distribution not in HALF_WIDTH_OVER_U and math.isfinite(dof)


def limit_reliability(dof: float) -> float:
    """The relative uncertainty of a limit with these degrees of freedom (JCGM 100 eq. G.3)."""
    return 1 / math.sqrt(2 * dof)


def draw_scale(
    distribution: Distribution, dof: float, rng: np.random.Generator, draws: int
) -> Array:
    """Factors on the size of an effect with finite degrees of freedom, one for each draw.

    They turn normal errors into Student's t, scaled by u (JCGM 101 6.4.9), and make the limits of
    a bounded distribution inexact (6.4.3). All points of an array share one factor, since they
    share one estimate of the size.
    """
    if is_student(distribution, dof):
        return np.sqrt(dof / rng.chisquare(dof, draws))
    return 1 + limit_reliability(dof) * rng.uniform(-1.0, 1.0, draws)
