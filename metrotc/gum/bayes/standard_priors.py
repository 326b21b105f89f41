"""An effect's errors as functions of standard normal numbers, in which a chain meets no walls."""

import math

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Array
from metrotc.gum.bayes.stated import matrix_root
from metrotc.gum.correlation import Independent
from metrotc.gum.distributions import HALF_WIDTH_OVER_U, limit_reliability
from metrotc.gum.sources import ErrorSource
from metrotc.gum.terms import Cause


def unknowns_of(source: ErrorSource) -> int:
    """How many numbers make the effect's errors: one more where its size is inexact."""
    cause = source.cause
    bounded = cause.distribution in HALF_WIDTH_OVER_U
    if cause.correlation_unknown or (bounded and not isinstance(source.structure, Independent)):
        raise InputError(
            f"effect {cause.name!r} cannot be a prior: with a correlation between its points, it "
            "must be normal or t, and the correlation must be known."
        )
    return source.size + math.isfinite(cause.dof)


def errors_from_normal(source: ErrorSource, normal: Array) -> Array:
    """The standardised errors for each row of `unknowns_of(source)` standard normal numbers."""
    from scipy.special import erf, erfc

    cause, z = source.cause, normal[:, : source.size]
    if cause.distribution in HALF_WIDTH_OVER_U:
        uniform = erf(z / np.sqrt(2))
        shaped = {
            "rectangular": uniform,
            "triangular": np.sign(z) * (1 - np.sqrt(erfc(np.abs(z) / np.sqrt(2)))),
            "arcsine": np.sin(np.pi / 2 * uniform),
        }
        z = HALF_WIDTH_OVER_U[cause.distribution] * shaped[cause.distribution]
    elif not isinstance(source.structure, Independent):
        z = z @ matrix_root(source.correlate(np.eye(source.size))).T
    return z * scale_from_normal(cause, normal[:, -1:])


def scale_from_normal(cause: Cause, normal: Array) -> Array:
    """The factor on an effect's size that `draw_scale` draws: for Student's t it is √(ν/χ²)."""
    from scipy.special import gammaincinv, ndtr

    dof = cause.dof
    if math.isinf(dof):
        return np.ones((1, 1))
    if not cause.is_student:
        return np.asarray(1 + limit_reliability(dof) * (2 * ndtr(normal) - 1))
    return np.asarray(np.sqrt(dof / 2 / gammaincinv(dof / 2, ndtr(-normal))))
