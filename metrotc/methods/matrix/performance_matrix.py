"""A device's performance over irradiance and temperature, as measured for IEC 61853-1."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from metrotc.errors import InputError, note, suggestion, warn
from metrotc.gum.arrays import Array
from metrotc.gum.fitting.scatter import SCATTER_ROW, Scatter
from metrotc.gum.fitting.straight_lines import Line
from metrotc.gum.quantities import QuantityLike, kelvin, magnitude
from metrotc.gum.uncertain import Magnitude, Uncertain, nominal
from metrotc.gum.units import ZERO_CELSIUS, Quantity, with_unit
from metrotc.methods.checks import Check
from metrotc.methods.irradiance_errors import irradiance_errors
from metrotc.methods.matrix.grid import Grid, grid_of
from metrotc.methods.matrix.irradiance import (
    diode_voltages,
    largest_deviation,
    nonlinearity,
    rough_b1,
    voc_factors,
)
from metrotc.methods.matrix.scatter import points_with_scatter, warn_of_strays
from metrotc.methods.method_errors import MethodErrors, with_method_error
from metrotc.methods.performance import Performance, performance
from metrotc.methods.series import checks as checking
from metrotc.methods.series.layout import SAME_LEVEL
from metrotc.methods.series.trends import (
    COEFFICIENTS,
    RESULTS,
    Trend,
    fit_trends,
    require_known_results,
    with_method_errors,
)
from metrotc.spectral.constants import (
    BOLTZMANN,
    ELEMENTARY_CHARGE,
    STC_IRRADIANCE,
    STC_TEMPERATURE,
)
from metrotc.spectral.plausible import cell_temperature

MATRIX_RESULTS = (*RESULTS, "nonlinearity")
"""Those that can be given a row for the method's error."""
_LOWEST_DIODE_FACTOR = 0.8  # silicon at high injection reaches about this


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
        largest_nonlinearity: At the temperature nearest the target, the irradiance in W/m² of the
            largest deviation, and that deviation. Its interval allows for that choice.
        checks: The standard's requirements, each met or not.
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
    largest_nonlinearity: tuple[float, Quantity] | None = None
    checks: Sequence[Check] = ()

    def at(self, irradiance: QuantityLike, temperature: QuantityLike) -> dict[str, Quantity]:
        """Returns "isc", "voc", "pmax" and "ff" there, with a budget row for the interpolation."""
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
        factors = {
            celsius: with_unit(slope.m / (per_kelvin * (celsius + ZERO_CELSIUS)), "")
            for celsius, slope in self.diode_voltage.items()
        }
        if (
            factors
            and (n := min(nominal(own.m) for own in factors.values())) < _LOWEST_DIODE_FACTOR
        ):
            warn(
                f"The diode factor is {n:.2g}, which is too low. Check `cells_in_series`.",
                code="low-diode-factor",
            )
        return factors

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
    method_errors: MethodErrors | None = None,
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
        method_errors: For a result such as "pmax" or "nonlinearity", the effects that stand in
            place of our rows for the method's own error.

    Returns:
        The values at each point and at the target, what follows from them, and the checks.
    """
    require_known_results(stated := method_errors or {}, MATRIX_RESULTS)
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
    as_read, errors = readings, irradiance_errors(readings, g)
    readings = readings.at_irradiance(g, rough_b1(readings) if b1 is None else b1)
    places, point = np.unique(np.column_stack([g, t]), axis=0, return_inverse=True)
    (g, t), point = places.T, point.reshape(-1)
    ours = {
        key: column * (1 + errors[key])
        for key, column in readings.values.items()
        if key in errors and key not in stated
    }
    readings = replace(readings, values=readings.values | ours)
    points = points_with_scatter(readings, as_read, point, scatter)

    trends, lines = {}, {}
    for own in np.unique(g).tolist():
        if (rows := np.flatnonzero(g == own)).size == 2:
            note(
                "Coefficients from only two temperatures have no row for curvature.",
                code="two-temperatures",
            )
        if rows.size > 1:
            name, how = f"{SCATTER_ROW} ({own:g} W/m²)", scatter if rows.size > 2 else "ignore"
            trends[own], lines[own], _ = fit_trends(
                points[rows].with_fill_factor(), base, how, name
            )
    grid = Grid(g, t, _at_temperature(points, g, t, trends))
    values, at_target = grid.points.values, _between(grid, level, base, stated)
    if (near := level_near(trends, level)) is not None:
        checking.remark_on_plausibility(trends[near])
        relative = {name: stated[name] for name in COEFFICIENTS.values() if name in stated}
        trends[near] = with_method_errors(trends[near], {}, relative)

    efficiency = None
    if "pmax" in values:
        efficiency = with_unit(values["pmax"] / g / (at_target["pmax"].m / level), "")
    deviations, largest = nonlinearity(grid, level), None
    step = float(t[np.abs(t - nominal(base)).argmin()])
    if deviations is not None and (rows := np.flatnonzero(t == step)).size > 1:
        top, deviation = largest_deviation(deviations[rows], stated)
        largest = float(g[rows[top]]), deviation
    missing = grid.missing()
    lacking = "; ".join(f"{irradiance} W/m² at {celsius} °C" for irradiance, celsius in missing)
    detail = f"missing: {lacking}" if missing else "none is missing"
    return PerformanceMatrix(
        with_unit(g, "W/m^2"),
        with_unit(t, "K"),
        _quantities(grid.points),
        {key: with_method_error(own, key, stated, list) for key, own in at_target.items()},
        efficiency,
        deviations,
        trends,
        diode_voltages(grid, scatter),
        *voc_factors(grid),
        missing,
        lines,
        grid,
        largest,
        [Check("All points of IEC 61853-1", not missing, detail)],
    )


def level_near(levels: Iterable[float], target: Magnitude) -> float | None:
    """The irradiance whose coefficients count as those of the target, if one is within 5 %."""
    distance = {level: abs(level / float(nominal(target)) - 1) for level in levels}
    return min(
        (g for g in distance if distance[g] <= SAME_LEVEL), key=distance.__getitem__, default=None
    )


def _level(irradiance: QuantityLike, name: str) -> Magnitude:
    level = magnitude(irradiance, "W/m^2", name)
    if level.ndim or nominal(level) <= 0:
        raise InputError(f"{name}: give one positive value.")
    return level


def _quantities(points: Performance) -> dict[str, Quantity]:
    whole = points.with_fill_factor()
    return {key: with_unit(column, whole.units[key]) for key, column in whole.values.items()}


def _between(
    grid: Grid, irradiance: Magnitude, temperature: Magnitude, without_row: Collection[str] = ()
) -> dict[str, Quantity]:
    if np.ndim(temperature):
        raise InputError("temperature: give one value.")
    return _quantities(replace(grid.points, values=grid.at(irradiance, temperature, without_row)))


def _at_temperature(
    points: Performance, g: Array, t: Array, trends: Mapping[float, Mapping[str, Trend]]
) -> Performance:
    """Each point at its exact temperature, by the coefficients of the nearest irradiance."""
    off = t - points.temperature
    if not trends:
        if isinstance(off, Uncertain) or np.abs(off).max() > 0.1:
            warn(
                "No irradiance has two temperatures, so the readings are not corrected for "
                "temperature, and its uncertainty is not in the budget.",
                code="temperature-not-corrected",
            )
        return points
    levels = np.array([*trends])
    nearest = levels[np.abs(np.log(g[:, None] / levels)).argmin(axis=1)]
    values = {}
    for key, column in points.values.items():
        slopes = np.array([nominal(trends[level][key].slope.m) for level in nearest])
        values[key] = column + slopes * (1.0 if key == "voc" else g / nearest) * off
    return replace(points, temperature=t, values=values)
