"""The size of an effect, from each way of stating it."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Array
from metrotc.gum.containers import unpacked
from metrotc.gum.distributions import HALF_WIDTH_OVER_U
from metrotc.gum.limits import require_in_range
from metrotc.gum.notation import as_typed, parse_notation
from metrotc.gum.units import (
    Quantity,
    Unit,
    conversion,
    difference_unit,
    holds_angle,
    is_logarithmic,
    is_quantity,
    parse_unit,
    registry,
    unit_name,
    with_symbol,
    with_unit,
)

# Printed covariances are rounded, which can push a zero eigenvalue just below zero.
_EIGENVALUE_TOLERANCE = 1e-8
_STRIP = 64  # rows of a matrix that fit the cache together with their transpose


@dataclass(frozen=True, eq=False)
class Size:
    """A standard uncertainty u · profile, with the correlation matrix if a covariance gave it."""

    u: float
    unit: Unit
    stated: str
    profile: Array | None = None
    correlation: Array | None = None

    @property
    def is_relative(self) -> bool:
        """Whether it is a part of the estimate, in % or ppm."""
        return is_relative(self.unit)


def is_relative(unit: Unit) -> bool:
    """Whether a size in this unit is a part of the estimate."""
    return unit_name(unit) in ("percent", "ppm")


def absolute_size(u: Any, unit: Unit) -> Quantity:
    """The size for an effect, from u of a value in `unit`.

    In "70(1) %" the 1 is absolute, where an effect's own "1 %" would be relative.
    """
    step = difference_unit(unit)
    if step.dimensionless and not (holds_angle(step) or is_logarithmic(step)):
        return with_unit(u * conversion(step, "")[0], "")
    return with_unit(u, step)


def plain_quantity(value: Any, key: str) -> tuple[Array, Unit]:
    """The finite numbers and the unit of something that has no uncertainty of its own."""
    if isinstance(value, str):
        number, u, unit = parse_notation(value)
        if u is not None:
            raise InputError(f"`{key}` takes no uncertainty of its own.")
        return np.array(number), unit
    value = unpacked(value)
    try:
        numbers = np.asarray(value.magnitude if is_quantity(value) else value, dtype=float)
    except OverflowError:
        raise InputError(f"`{key}` is too large to compute with.") from None
    except (TypeError, ValueError):
        raise InputError(f"`{key}` must be a plain number or quantity, not {value!r}.") from None
    if not numbers.size or not np.isfinite(numbers).all():
        raise InputError(f"`{key}` has a value that is missing or not finite.")
    require_in_range(numbers, f"`{key}`")
    return numbers, value.units if is_quantity(value) else parse_unit("")


def stated_size(key: str, value: Any, k: float | None, distribution: str) -> Size:
    """Returns the size given under `key`: "u", "U", "half_width" or "covariance"."""
    if isinstance(value, str) and isinstance(k, int | float | None):
        return _typed_size(key, value, k, distribution, registry.get())
    return _size(key, value, k, distribution)


@lru_cache(maxsize=1024)
def _typed_size(key: str, text: str, k: float | None, distribution: str, _: object) -> Size:
    return _size(key, text, k, distribution)


def _size(key: str, value: Any, k: float | None, distribution: str) -> Size:
    if (key == "U") != (k is not None):
        raise InputError("`U` and its coverage factor `k` go together. Give both, or give `u`.")
    if k is not None and not 0 < k < math.inf:
        raise InputError(f"`k` is {k}, but a coverage factor must be positive.")
    if key == "half_width" and distribution not in HALF_WIDTH_OVER_U:
        raise InputError(f"a {distribution} distribution has no `half_width`. Give `u` or `U`.")
    numbers, unit = plain_quantity(value, key)
    if key == "covariance":
        sizes, correlation = split_covariance(numbers)
        return _from_sizes(sizes, unit**0.5, "covariance matrix", correlation)
    low, high = (float(numbers),) * 2 if numbers.ndim == 0 else (numbers.min(), numbers.max())
    if low < 0:
        raise InputError(f"`{key}` is negative ({low:g}). State a size without its sign.")
    unit = difference_unit(unit)
    span = " to ".join(dict.fromkeys([as_typed(low, 2), as_typed(high, 2)]))
    amount = with_symbol(span, unit)
    if k is not None:
        require_in_range(float(high) / k, "`U` divided by `k`")
        return _from_sizes(numbers / k, unit, f"U = {amount}, k = {k:g}")
    if key == "half_width":
        return _from_sizes(numbers / HALF_WIDTH_OVER_U[distribution], unit, f"±{amount}")
    return _from_sizes(numbers, unit, f"u = {amount}")


def _from_sizes(sizes: Array, unit: Unit, stated: str, correlation: Array | None = None) -> Size:
    if sizes.ndim == 0:
        return Size(float(sizes), unit, stated)
    u = float(np.sqrt(np.mean(sizes**2)))
    return Size(u, unit, stated, sizes / u if u else np.ones_like(sizes), correlation)


def split_covariance(covariance: Array) -> tuple[Array, Array]:
    """Standard uncertainties and correlations. A singular matrix is valid, an indefinite one not.

    The check is made on the correlations, so that large variances cannot hide small ones.
    """
    from scipy.linalg.lapack import dpotrf

    if covariance.ndim != 2 or covariance.shape[0] != covariance.shape[1]:
        raise InputError(
            f"a covariance matrix must be square, but its shape is {covariance.shape}."
        )
    variances = np.diag(covariance)
    if (variances < 0).any():
        raise InputError("the covariance matrix is indefinite: it has a negative variance.")
    sizes = np.sqrt(variances)
    if covariance[sizes == 0].any():
        raise InputError("the covariance matrix is indefinite: an exact value has a covariance.")
    inverse = 1 / np.where(sizes == 0, 1.0, sizes)
    correlation = covariance * inverse
    correlation *= inverse[:, None]
    for start in range(0, len(sizes), _STRIP):
        rows = correlation[start : start + _STRIP, start:]
        columns = correlation[start:, start : start + _STRIP]
        if np.abs(rows - columns.T).max() > 1e-6:
            raise InputError("the covariance matrix is not symmetric. Check its rows and columns.")
        columns[:] = (rows + columns.T).T / 2
        rows[:] = columns.T
    np.fill_diagonal(correlation, 1 + _EIGENVALUE_TOLERANCE * len(sizes))
    _, failed = dpotrf(correlation.T, lower=True, clean=False)  # Cholesky
    if failed:
        raise InputError(
            "the covariance matrix is indefinite (not positive semi-definite): its correlations "
            f"have the eigenvalue {np.linalg.eigvalsh(correlation)[0]:.3g}, so no errors can "
            "have them. Check the correlations, or give the matrix with more digits."
        )
    np.fill_diagonal(correlation, 1.0)
    return sizes, correlation
