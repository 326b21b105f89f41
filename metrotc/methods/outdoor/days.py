"""Outdoor readings share their day's atmosphere, so the day is the unit of their statistics."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from metrotc.errors import InputError, warn
from metrotc.gum.arrays import Array, Index
from metrotc.gum.fitting import scatter as fitting
from metrotc.gum.fitting.scatter import Scatter
from metrotc.gum.quantities import QuantityLike
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import ZERO_CELSIUS, with_unit
from metrotc.spectral.clock import Times, TimesLike, clock_times
from metrotc.spectral.plausible import cell_temperature

Days: TypeAlias = NDArray[Any]
"""Each reading's day, as a date or as a whole number."""

DAY_ROW = "scatter between days"
READING_ROW = "scatter of the readings"
_DAY = np.timedelta64(86_400_000, "ms")
_FEW_DAYS = 12  # so many may well be one reading on each
_OUTDOORS = (-60.0, 100.0)  # °C
_RIDGE = 1e-10  # for a unit without which the fit would be singular


def for_each_reading(
    values: Magnitude, count: int, name: str, *, one_for_all: bool = True
) -> Magnitude:
    """The values as a vector with one for each reading."""
    if np.shape(values) == (count,):
        return values
    if np.ndim(values) == 0 and (one_for_all or count == 1):
        return np.broadcast_to(values, (count,))
    raise InputError(f"{name}: {count} readings need as many values, not {np.size(values)}.")


def outdoor_temperature(temperature: QuantityLike, count: int) -> Magnitude:
    """The device's at each reading, in K."""
    kelvins = for_each_reading(cell_temperature(temperature, "temperature"), count, "temperature")
    celsius = nominal(kelvins) - ZERO_CELSIUS
    if (odd := celsius[(celsius < _OUTDOORS[0]) | (celsius > _OUTDOORS[1])]).size:
        warn(
            f"{odd.size} of {count} temperatures, such as {odd[0]:.4g} °C, are not plausible for "
            "a device outdoors. Check the sensor and the unit.",
            code="implausible-temperature",
        )
    return kelvins


def stamps_and_days(time: TimesLike, irradiance: Array) -> tuple[Times | None, Days]:
    """Each reading's time and day. Whole numbers name days, and give no time."""
    count = irradiance.size
    if np.asarray(time).dtype.kind in "iu":
        if np.unique(time).size > max(count / 2, _FEW_DAYS):
            raise InputError(
                "time: whole numbers name days, but these name a new day for most readings. "
                "Give time stamps, or one number for all readings of a day."
            )
        return None, for_each_reading(np.asarray(time), count, "time")
    clock: Times = for_each_reading(clock_times(time)[0], count, "time")
    return clock, days_of(clock, irradiance)


def days_of(clock: Times, irradiance: Array) -> Times:
    """Each reading's day. Days part in the dark, also where the clock is far from local time."""
    angle = 2 * np.pi * ((clock - clock.astype("M8[D]")) / _DAY)
    brightest = np.angle(np.maximum(irradiance, 0) @ np.exp(1j * angle)) / (2 * np.pi) % 1
    days: Times = (clock + _DAY * (0.5 - brightest)).astype("M8[D]")
    return days


def thinned(count: int, most: int) -> list[int]:
    """At most `most` positions, spread evenly from the first to the last."""
    return [round(position) for position in np.linspace(0, count - 1, min(count, most))]


def relative_scatter(values: Array) -> float | None:
    return float(values.std(ddof=1) / values.mean()) if values.size > 1 else None


def jackknife(basis: Array, residuals: Array, unit: Index) -> Array:
    """How a least-squares fit changes when each unit of readings is left out in turn.

    Args:
        basis: The fit's orthonormal columns, of shape (readings, parameters).
        residuals: About the fit.
        unit: The number of each reading's unit, from 0.

    Returns:
        Shape (units, parameters), scaled so that its Gram matrix is the parameters' covariance.
    """
    columns = basis.T
    scores = np.array([np.bincount(unit, column * residuals) for column in columns]).T
    grams = np.array([[np.bincount(unit, a * b) for a in columns] for b in columns]).T
    without = (1 + _RIDGE) * np.eye(len(columns)) - grams
    changes = np.linalg.solve(without, scores[..., None])[..., 0]
    return np.asarray((changes - changes.mean(axis=0)) * np.sqrt(1 - 1 / len(changes)))


def scatter_row(name: str, shapes: Array, relative: float, dof: int) -> Magnitude:
    """Errors with the covariance shapesᵀ·shapes, as one type A row of the stated relative size."""
    size = with_unit(100 * relative, "%")
    return fitting.scatter_row(name, shapes, size, dof, "from the readings")[0]


def mean_of_readings(readings: Magnitude, days: Days | None, scatter: Scatter) -> Magnitude:
    """The mean, with a type A row from the readings or the days, whichever says it is worse."""
    mean, values = np.mean(readings), nominal(readings)
    count = values.size
    if count == 1:
        warn(
            "A single reading cannot show scatter, so that is not in the budget. Take several "
            "readings.",
            code="one-reading",
        )
    if count == 1 or scatter == "ignore":
        return mean
    units = {READING_ROW: np.arange(count)}
    if days is not None and np.unique(days).size > 1:
        units[DAY_ROW] = np.unique(days, return_inverse=True)[1]
    basis, residuals = np.full((count, 1), count**-0.5), values - values.mean()
    variances = {
        name: float((jackknife(basis, residuals, unit) ** 2).sum()) / count
        for name, unit in units.items()
    }
    name = max(variances, key=variances.__getitem__)
    variance = variances[name]
    if scatter == "excess":
        explained = fitting.expected_variance(basis, readings[:, None])[0] / count
        variance = max(variance - explained, 0.0)
    u = np.sqrt(variance)
    return mean + scatter_row(name, np.array([[u]]), u / values.mean(), units[name].max())[0]
