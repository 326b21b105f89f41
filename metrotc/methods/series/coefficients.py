"""Temperature coefficients from readings under a simulator or the sun (PhotoClass guide, 2, 3)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from metrotc.errors import InputError, note, warn
from metrotc.gum.arrays import Array, Index
from metrotc.gum.budget_text import stated
from metrotc.gum.named import NamedQuantities
from metrotc.gum.quantities import QuantityLike, kelvin, magnitude
from metrotc.gum.regression import Line, fit_line
from metrotc.gum.scatter import SCATTER_ROW, Scatter
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import ZERO_CELSIUS, Quantity, parse_unit, with_unit
from metrotc.methods.iv.parameters import SYMBOLS
from metrotc.methods.performance import Performance, performance
from metrotc.methods.series.layout import DIRECTIONS, choose_level, cooling_by_order, visits_of
from metrotc.spectral.constants import STC_IRRADIANCE, STC_TEMPERATURE
from metrotc.spectral.currents import alpha_under
from metrotc.spectral.linear import SAME_TEMPERATURE, LinearResponse
from metrotc.spectral.reference import SpectrumLike

COEFFICIENTS = {"isc": "alpha", "voc": "beta", "pmax": "delta", "ff": "ff_coefficient"}
COEFFICIENT_SYMBOLS = {"isc": "α", "voc": "β", "pmax": "δ", "ff": "TC(FF)"}
_FAR_OUTSIDE = 10.0  # K


@dataclass(frozen=True, eq=False)
class Trend:
    """One quantity's straight line against temperature.

    Attributes:
        value: The line at the target temperature.
        slope: The absolute coefficient.
        readings: The points that were fitted, at one irradiance.
        residuals: Those points minus the line, without uncertainty.
    """

    value: Quantity
    slope: Quantity
    readings: Quantity
    residuals: Quantity

    @property
    def coefficient(self) -> Quantity:
        """The relative coefficient, slope/value, in 1/K."""
        return with_unit(self.slope.m / self.value.m, "1/K")


@dataclass(frozen=True, eq=False, repr=False)
class TemperatureSeries(NamedQuantities):
    """What `temperature_series` finds: a mapping with a job's keys, such as "beta_absolute".

    Attributes:
        trends: The lines of "isc", "voc", "pmax" and "ff", as far as they were measured.
        temperature: Of the fitted points.
        target_temperature: Where values and relative coefficients hold.
        irradiance: Where all results hold; None if the readings do not state one.
        used: The positions of the readings that were used.
        cooling: For each fitted point, whether it was taken while cooling; None if not known.
        directions: "heating" and "cooling" fitted apart, where both have three or more points.
        line: The joint fit, with one column for each trend, divided by that column's mean.
    """

    trends: Mapping[str, Trend]
    temperature: Quantity
    target_temperature: Quantity
    irradiance: Quantity | None
    used: Index
    cooling: Array | None
    directions: Mapping[str, Mapping[str, Trend]]
    line: Line

    @property
    def quantities(self) -> dict[str, Quantity]:
        """Every result by its key: "alpha", "alpha_absolute", "isc", and so on."""
        found: dict[str, Quantity] = {}
        for key, trend in self.trends.items():
            name = COEFFICIENTS[key]
            found |= {name: trend.coefficient, f"{name}_absolute": trend.slope, key: trend.value}
        return found

    @property
    def alpha(self) -> Quantity:
        """The relative coefficient of Isc, in 1/K."""
        return self["alpha"]

    @property
    def beta(self) -> Quantity:
        """That of Voc."""
        return self["beta"]

    @property
    def delta(self) -> Quantity:
        """That of Pmax."""
        return self["delta"]

    def __repr__(self) -> str:
        return "\n".join(
            f"{COEFFICIENT_SYMBOLS[key]} = {stated(trend.coefficient, '%/K')}"
            for key, trend in self.trends.items()
        )


def temperature_series(
    temperature: QuantityLike,
    *,
    isc: QuantityLike | None = None,
    voc: QuantityLike | None = None,
    pmax: QuantityLike | None = None,
    irradiance: QuantityLike | None = None,
    direction: Sequence[str] | None = None,
    b1: QuantityLike | None = None,
    target_temperature: QuantityLike = STC_TEMPERATURE,
    target_irradiance: QuantityLike = STC_IRRADIANCE,
    scatter: Scatter = "excess",
    scatter_name: str = SCATTER_ROW,
) -> TemperatureSeries:
    """α, β, δ and the fill factor's coefficient: Y = m·T + Y₀, and m/Y(T₀).

    Readings that follow each other at one temperature, such as repeated flashes, share that
    step's errors and are averaged into one point. The coefficients hold under the light that was
    used: see `correct_alpha`.

    Args:
        temperature: One value for each reading, or one row of sensors whose mean is taken.
        isc: Currents or current densities.
        voc: Open-circuit voltages.
        pmax: Maximum powers, or powers per area.
        irradiance: At the device. With it, each reading is brought to `target_irradiance`; of
            several levels, only the readings within 5 % of that are used.
        direction: "heating" or "cooling" for each reading. By default it follows from their order.
        b1: (∂Voc/∂ln G)/Voc at 25 °C. By default a typical value, with a budget row.
        target_temperature: T₀.
        target_irradiance: See `irradiance`.
        scatter: What to do with residuals that the effects do not explain: see `fit_line`.
        scatter_name: The name of that budget row.
    """
    readings = performance(temperature, irradiance, isc=isc, voc=voc, pmax=pmax)
    base = kelvin(target_temperature, "target_temperature")
    used, level = np.arange(readings.temperature.size), None
    cooling = None if direction is None else _cooling(direction, used.size)
    if readings.irradiance is not None:
        wanted = magnitude(target_irradiance, "W/m^2", "target_irradiance")
        if nominal(wanted) <= 0:
            raise InputError("target_irradiance: the value must be positive.")
        used, level = choose_level(nominal(readings.irradiance), wanted)
        readings = readings[used].at_irradiance(level, b1)
    measured = nominal(readings.temperature)
    _check_range(measured, float(nominal(base)))
    cooling = cooling_by_order(measured) if cooling is None else cooling[used]

    points, visits = readings.with_fill_factor(), visits_of(measured, cooling)
    if 3 <= visits[-1] + 1 <= 0.75 * visits.size:  # the slow end of a ramp is no repetition
        note(f"Repeats at one temperature are averaged: {visits[-1] + 1} points are fitted.")
        points = points.averaged(visits)
        cooling = None if cooling is None else cooling[np.unique(visits, return_index=True)[1]]
    trends, line = fit_trends(points, base, scatter, scatter_name)
    return TemperatureSeries(
        trends,
        with_unit(points.temperature, "K"),
        with_unit(base, "K"),
        None if level is None else with_unit(level, "W/m^2"),
        used,
        cooling,
        {} if cooling is None else _by_direction(points, cooling, base, scatter),
        line,
    )


def correct_alpha(
    alpha: QuantityLike,
    response: LinearResponse,
    source: SpectrumLike,
    target: SpectrumLike = "AM1.5G",
    target_temperature: QuantityLike = STC_TEMPERATURE,
) -> Quantity:
    """α under the target spectrum: α_corrected = α_measured + α(target) − α(source), in 1/K.

    The same shift applies to δ, since Pmax follows the current.

    Args:
        alpha: The relative coefficient as measured under `source`.
        response: The device's Q and ∂Q/∂T, from `fit_response`.
        source: The lamp's spectrum.
        target: The spectrum wanted.
        target_temperature: The one that `alpha` is relative to.
    """
    wanted, measured = (
        alpha_under(response, light, target_temperature).m for light in (target, source)
    )
    return with_unit(magnitude(alpha, "1/K", "alpha") + wanted - measured, "1/K")


def fit_trends(
    points: Performance, base: Magnitude, scatter: Scatter, name: str
) -> tuple[dict[str, Trend], Line]:
    """All quantities in one fit, so that the scatter which they share stays correlated."""
    means = {key: float(nominal(column).mean()) for key, column in points.values.items()}
    columns = np.stack([points.values[key] / mean for key, mean in means.items()], axis=1)
    kelvins = with_unit(points.temperature, "K")
    line = fit_line(kelvins, columns, scatter=scatter, scatter_name=name, spectrum=False)
    values, slopes = line.at(with_unit(base, "K")).m, line.slope.m
    trends = {}
    for column, (key, mean) in enumerate(means.items()):
        if not 0 < (level := nominal(values)[column] * mean) < (1 if key == "ff" else np.inf):
            raise InputError(
                f"the line of {SYMBOLS[key]} is {'above one' if level > 0 else 'below zero'} at "
                "the target temperature. Check the readings, and the unit of their temperatures."
            )
        unit = parse_unit(points.units[key])
        trends[key] = Trend(
            with_unit(values[column] * mean, unit),
            with_unit(slopes[column] * mean, unit / parse_unit("K")),
            with_unit(points.values[key], unit),
            with_unit(line.residuals.m[:, column] * mean, unit),
        )
    return trends, line


def _cooling(direction: Sequence[str], count: int) -> Array:
    if len(direction) != count or not set(direction) <= set(DIRECTIONS):
        raise InputError(f'direction: give "heating" or "cooling" for each of {count} readings.')
    return np.array([way == "cooling" for way in direction])


def _check_range(measured: Array, base: float) -> None:
    if measured.size < 2 or np.ptp(measured) < SAME_TEMPERATURE:
        raise InputError(
            "the readings are all at one temperature. A coefficient needs two or more, and three "
            "or more to judge the scatter."
        )
    low, high, target = np.array([measured.min(), measured.max(), base]) - ZERO_CELSIUS
    outside = max(low - target, target - high)
    if outside > SAME_TEMPERATURE:
        (warn if outside > _FAR_OUTSIDE else note)(
            f"The readings span {low:.4g} to {high:.4g} °C, and their lines are extrapolated to "
            f"{target:.4g} °C. The budget does not cover curvature there."
        )


def _by_direction(
    points: Performance, cooling: Array, base: Magnitude, scatter: Scatter
) -> dict[str, dict[str, Trend]]:
    legs = {way: points[np.flatnonzero(cooling == (way == "cooling"))] for way in DIRECTIONS}
    kelvins = [nominal(leg.temperature) for leg in legs.values()]
    if any(own.size < 3 or np.ptp(own) < SAME_TEMPERATURE for own in kelvins):
        return {}
    return {
        way: fit_trends(leg, base, scatter, f"{SCATTER_ROW} ({way})")[0]
        for way, leg in legs.items()
    }
