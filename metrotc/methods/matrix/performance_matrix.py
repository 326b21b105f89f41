"""A device's performance over irradiance and temperature, as measured for IEC 61853-1."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from metrotc.errors import InputError, note, suggestion, warn
from metrotc.gum.arrays import Array
from metrotc.gum.attaching import READING, add_errors
from metrotc.gum.effects import Effect
from metrotc.gum.quantities import QuantityLike, kelvin, magnitude
from metrotc.gum.regression import Line, fit_line
from metrotc.gum.scatter import SCATTER_ROW, Scatter
from metrotc.gum.uncertain import Magnitude, Uncertain, nominal
from metrotc.gum.units import ZERO_CELSIUS, Quantity, with_unit
from metrotc.methods.iv.translation import BASE, BASE_IRRADIANCE
from metrotc.methods.matrix.grid import Grid, grid_of
from metrotc.methods.matrix.scatter import averaged_repeats, warn_of_strays
from metrotc.methods.performance import Performance, performance
from metrotc.methods.series.coefficients import Trend, fit_trends
from metrotc.spectral.constants import (
    BOLTZMANN,
    ELEMENTARY_CHARGE,
    STC_IRRADIANCE,
    STC_TEMPERATURE,
)
from metrotc.spectral.plausible import cell_temperature

_FAR_FROM_LINEAR = 0.2


@dataclass(frozen=True, eq=False, repr=False)
class PerformanceMatrix:
    """What `performance_matrix` finds. Arrays have one element for each point of the matrix.

    Attributes:
        irradiance: Of each point.
        temperature: Of each point.
        values: "isc", "voc", "pmax" and "ff" at the points, as far as they were measured.
        at_target: The same at the target conditions.
        relative_efficiency: Pmax/G over its value at the target; None without Pmax.
        nonlinearity: Isc/G over its value at the target irradiance and the point's own
            temperature, minus one; None without Isc.
        trends: For each irradiance in W/m², the lines against temperature.
        diode_voltage: For each temperature in °C, the slope of Voc against ln Isc.
        b1: B₁ of IEC 60891 procedure 2; None without Voc at 25 °C and four irradiances.
        b2: B₂, likewise.
        missing: The standard's points that have no reading, as (W/m², °C).
        lines: For each irradiance, the joint fit behind `trends`.
    """

    irradiance: Quantity
    temperature: Quantity
    values: Mapping[str, Quantity]
    at_target: Mapping[str, Quantity]
    relative_efficiency: Quantity | None
    nonlinearity: Quantity | None
    trends: Mapping[float, Mapping[str, Trend]]
    diode_voltage: Mapping[float, Quantity]
    b1: Quantity | None
    b2: Quantity | None
    missing: list[tuple[int, int]]
    lines: Mapping[float, Line]
    _grid: Grid = field(repr=False)

    def at(self, irradiance: QuantityLike, temperature: QuantityLike) -> dict[str, Quantity]:
        """Values between the points, with a budget row for the interpolation."""
        return _between(
            self._grid,
            _level(irradiance, "irradiance"),
            cell_temperature(temperature, "temperature"),
        )

    def coefficients(self, quantity: str) -> Quantity:
        """The relative coefficient of "isc", "voc", "pmax" or "ff" at each level of `trends`."""
        if quantity not in self.values:
            raise InputError(
                f"this matrix has no {quantity!r}. {suggestion(quantity, self.values)}"
            )
        if not self.trends:
            raise InputError("this matrix has no irradiance with two or more temperatures.")
        parts = [trends[quantity].coefficient.m for trends in self.trends.values()]
        return with_unit(np.stack(parts), "1/K")

    def diode_factor(self, cells_in_series: int) -> dict[float, Quantity]:
        """For each temperature in °C, n of Voc = Ns·n·kT/q·ln(Isc/I₀)."""
        if cells_in_series < 1:
            raise InputError("`cells_in_series` is one or more.")
        per_kelvin = cells_in_series * BOLTZMANN / ELEMENTARY_CHARGE
        return {
            celsius: with_unit(slope.m / (per_kelvin * (celsius + ZERO_CELSIUS)), "")
            for celsius, slope in self.diode_voltage.items()
        }

    def __repr__(self) -> str:
        return f"<PerformanceMatrix: {self.irradiance.size} points of {', '.join(self.values)}>"


def performance_matrix(
    irradiance: QuantityLike,
    temperature: QuantityLike,
    *,
    isc: QuantityLike | None = None,
    voc: QuantityLike | None = None,
    pmax: QuantityLike | None = None,
    b1: QuantityLike | None = None,
    target_irradiance: QuantityLike = STC_IRRADIANCE,
    target_temperature: QuantityLike = STC_TEMPERATURE,
    scatter: Scatter = "excess",
) -> PerformanceMatrix:
    """Reference values, coefficients, efficiency, linearity and diode factor from one matrix.

    Readings within 5 % and 2 K of each other are one point. Each is brought to its point's exact
    conditions, which carries the effects on irradiance and temperature into the values.

    Args:
        irradiance: Of each reading. Give the reference cell's calibration `varies_with=[]`.
        temperature: One value for each reading, or one row of sensors whose mean is taken.
        isc: Currents or current densities.
        voc: Open-circuit voltages.
        pmax: Maximum powers, or powers per area.
        b1: (∂Voc/∂ln G)/Voc at 25 °C, for those small corrections. By default from the readings.
        target_irradiance: Of the reference values.
        target_temperature: Of the reference values and the relative coefficients.
        scatter: What to do with residuals that the effects do not explain: see `fit_line`.
    """
    if irradiance is None:
        raise InputError("a matrix needs the irradiance of each reading.")
    readings = performance(temperature, irradiance, isc=isc, voc=voc, pmax=pmax)
    level, base = (
        _level(target_irradiance, "target_irradiance"),
        kelvin(target_temperature, "target_temperature"),
    )
    g, t = grid_of(readings)
    if np.unique(g).size < 2:
        raise InputError(
            "the readings are all at one irradiance: treat them as a temperature series."
        )
    warn_of_strays(readings)
    readings = readings.at_irradiance(g, _rough_b1(readings) if b1 is None else b1)
    places, point = np.unique(np.column_stack([g, t]), axis=0, return_inverse=True)
    (g, t), points = places.T, averaged_repeats(readings, point.reshape(-1), scatter)

    trends, lines = {}, {}
    for own in np.unique(g).tolist():
        if (rows := np.flatnonzero(g == own)).size == 2:
            note("Coefficients from only two temperatures have no row for scatter or curvature.")
        if rows.size > 1:
            name, how = f"{SCATTER_ROW} ({own:g} W/m²)", scatter if rows.size > 2 else "ignore"
            trends[own], lines[own] = fit_trends(points[rows].with_fill_factor(), base, how, name)
    grid = Grid(g, t, _at_temperature(points, g, t, trends))
    values, at_target = grid.points.values, _between(grid, level, base)

    efficiency = None
    if "pmax" in values:
        efficiency = with_unit(values["pmax"] / g / (at_target["pmax"].m / level), "")
    return PerformanceMatrix(
        with_unit(g, "W/m^2"),
        with_unit(t, "K"),
        _quantities(grid.points),
        at_target,
        efficiency,
        _nonlinearity(grid, level),
        trends,
        _diode_voltages(grid, scatter),
        *_voc_factors(grid),
        grid.missing(),
        lines,
        grid,
    )


def _level(irradiance: QuantityLike, name: str) -> Magnitude:
    level = magnitude(irradiance, "W/m^2", name)
    if level.ndim or nominal(level) <= 0:
        raise InputError(f"{name}: give one positive value.")
    return level


def _quantities(points: Performance) -> dict[str, Quantity]:
    whole = points.with_fill_factor()
    return {key: with_unit(column, whole.units[key]) for key, column in whole.values.items()}


def _between(grid: Grid, irradiance: Magnitude, temperature: Magnitude) -> dict[str, Quantity]:
    if np.ndim(temperature):
        raise InputError("temperature: give one value.")
    return _quantities(replace(grid.points, values=grid.at(irradiance, temperature)))


def _rough_b1(readings: Performance) -> float | None:
    if "voc" not in readings.values:
        return None
    t = nominal(readings.temperature)
    thermal = t / BASE * np.log(nominal(readings.irradiance) / BASE_IRRADIANCE)
    design = np.column_stack([np.ones(t.size), thermal, (t - BASE) * (np.ptp(t) > 5)])
    voc, slope, _ = np.linalg.lstsq(design, nominal(readings.values["voc"]))[0]
    if not 0 < slope < 0.3 * voc:
        raise InputError("Voc does not rise with irradiance as a diode's does. Check the columns.")
    return float(slope / voc)


def _at_temperature(
    points: Performance, g: Array, t: Array, trends: Mapping[float, Mapping[str, Trend]]
) -> Performance:
    """Each point at its exact temperature, by the coefficients of the nearest irradiance."""
    off = t - points.temperature
    if not trends:
        if isinstance(off, Uncertain) or np.abs(off).max() > 0.1:
            warn(
                "No irradiance has two temperatures, so the readings are not corrected for "
                "temperature, and its uncertainty is not in the budget."
            )
        return points
    levels = np.array([*trends])
    nearest = levels[np.abs(np.log(g[:, None] / levels)).argmin(axis=1)]
    values = {}
    for key, column in points.values.items():
        slopes = np.array([nominal(trends[level][key].slope.m) for level in nearest])
        values[key] = column + slopes * (1.0 if key == "voc" else g / nearest) * off
    return replace(points, temperature=t, values=values)


def _nonlinearity(grid: Grid, level: Magnitude) -> Quantity | None:
    if "isc" not in grid.points.values:
        return None
    gain = grid.points.values["isc"] / grid.irradiance
    # Where a temperature lacks the target irradiance, its nearest one stands in.
    distance = np.abs(np.log(grid.irradiance / nominal(level)))
    same = grid.temperature[:, None] == grid.temperature
    deviation = gain / gain[np.where(same, distance, np.inf).argmin(axis=1)] - 1
    if (largest := np.abs(nominal(deviation)).max()) > _FAR_FROM_LINEAR:
        warn(
            f"Isc is up to {100 * largest:.0f} % from proportion to the irradiance. Check that "
            "the readings are as measured, and not already brought to one irradiance."
        )
    return with_unit(deviation, "")


def _diode_voltages(grid: Grid, scatter: Scatter) -> dict[float, Quantity]:
    values, slopes = grid.points.values, {}
    for step in np.unique(grid.temperature) if {"isc", "voc"} <= set(values) else ():
        if (rows := np.flatnonzero(grid.temperature == step)).size > 2:
            celsius = round(float(step - ZERO_CELSIUS), 1)
            slopes[celsius] = fit_line(
                np.log(values["isc"][rows]),
                with_unit(values["voc"][rows], "V"),
                scatter=scatter,
                scatter_name=f"{SCATTER_ROW} (Voc at {celsius:g} °C)",
            ).slope
    return slopes


def _voc_factors(grid: Grid) -> tuple[Quantity | None, Quantity | None]:
    """Voc,STC/Voc = 1 + B₁·L + B₂·L², with L = ln(1000 W/m²/G), at 25 °C."""
    rows = np.flatnonzero(np.isclose(grid.temperature, BASE))
    if "voc" not in grid.points.values or rows.size < 4:
        return None, None
    design = np.vander(np.log(BASE_IRRADIANCE / grid.irradiance[rows]), 3, increasing=True)
    inverse, solution = 1 / grid.points.values["voc"][rows], np.linalg.pinv(design)
    residuals, dof = nominal(inverse) - design @ solution @ nominal(inverse), rows.size - 3
    size = with_unit(np.sqrt((residuals**2).sum() / dof), "1/V")
    row = Effect(f"{SCATTER_ROW} (B1, B2)", size, type="A", dof=dof, varies_with=[READING])
    terms = solution @ add_errors(inverse, "1/V", [row])
    return with_unit(terms[1] / terms[0], ""), with_unit(terms[2] / terms[0], "")
