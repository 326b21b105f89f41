"""An effect's errors as functions of standard normal numbers, in which a chain meets no walls."""

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Array
from metrotc.gum.bayes.stated import matrix_root
from metrotc.gum.correlation import Independent
from metrotc.gum.distributions import HALF_WIDTH_OVER_U
from metrotc.gum.sources import Source


def unknowns_of(source: Source) -> int:
    """How many numbers make the effect's errors: one more for the scale of a t distribution."""
    cause = source.cause
    bounded = cause.distribution in HALF_WIDTH_OVER_U
    if cause.correlation_unknown or (bounded and not isinstance(source.structure, Independent)):
        raise InputError(
            f"effect {cause.name!r} cannot be a prior: with a correlation between its points, it "
            "must be normal or t, and the correlation must be known."
        )
    return source.size + (cause.distribution == "t")


def errors_from_normal(source: Source, normal: Array) -> Array:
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
        return np.asarray(HALF_WIDTH_OVER_U[cause.distribution] * shaped[cause.distribution])
    if not isinstance(source.structure, Independent):
        z = z @ matrix_root(source.correlate(np.eye(source.size))).T
    return z * t_scale(cause.dof, normal[:, -1:]) if cause.distribution == "t" else z


def t_scale(dof: float, normal: Array) -> Array:
    """√(ν/χ²), the factor that turns normal errors into Student's t."""
    from scipy.special import gammaincinv, ndtr

    return np.asarray(np.sqrt(dof / 2 / gammaincinv(dof / 2, ndtr(-normal))))
