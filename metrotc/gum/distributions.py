"""The distributions that an effect may have (JCGM 101 section 6.4)."""

from __future__ import annotations

import math
from functools import cache
from typing import Literal, TypeAlias

import numpy as np

from metrotc.gum.arrays import Array, Shape

Distribution: TypeAlias = Literal["normal", "rectangular", "triangular", "arcsine", "t"]

HALF_WIDTH_OVER_U = {
    "rectangular": math.sqrt(3),
    "triangular": math.sqrt(6),
    "arcsine": math.sqrt(2),
}
_SCALE_NODES = 96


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


def characteristic(distribution: Distribution, frequencies: Array) -> Array:
    """The mean of cos(frequency · z) for the numbers z of `draw_standard`."""
    if distribution not in HALF_WIDTH_OVER_U:
        return np.exp(-0.5 * frequencies**2)
    angle = HALF_WIDTH_OVER_U[distribution] * frequencies
    if distribution == "rectangular":
        return np.sinc(angle / np.pi)
    if distribution == "triangular":
        return np.sinc(angle / (2 * np.pi)) ** 2
    from scipy.special import j0

    return np.asarray(j0(angle))


@cache
def scale_quadrature(distribution: Distribution, dof: float) -> tuple[Array, Array]:
    """Factors as from `draw_scale`, and the probability that each of them stands for."""
    if not math.isfinite(dof):
        return np.ones(1), np.ones(1)
    if not is_student(distribution, dof):
        nodes, weights = np.polynomial.legendre.leggauss(_SCALE_NODES)
        return 1 + limit_reliability(dof) * nodes, weights / 2
    # The density of ln(χ²/ν) is smooth and dies away, so equal steps integrate it very well.
    spread = math.sqrt(2 / dof)
    log = np.linspace(-40 / dof - 7 * spread, min(7 * spread, 4.0), _SCALE_NODES)
    weights = np.exp(dof / 2 * (log - np.expm1(log)))
    return np.exp(-log / 2), weights / weights.sum()


def mean_square_scale(distribution: Distribution, dof: float) -> float:
    """Of the factors of `draw_scale`: the variance of an effect's draws, over u²."""
    if is_student(distribution, dof):
        return dof / (dof - 2) if dof > 2 else math.inf
    return 1 + limit_reliability(dof) ** 2 / 3
