"""A device's performance over irradiance and temperature, as measured for IEC 61853-1."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from metrotc.errors import InputError, note, warn
from metrotc.gum.arrays import Array
from metrotc.gum.fitting.scatter import SCATTER_ROW, Scatter
from metrotc.gum.quantities import QuantityLike, kelvin
from metrotc.gum.uncertain import Magnitude, Uncertain, nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.methods.checks import Check
from metrotc.methods.irradiance_errors import irradiance_errors
from metrotc.methods.matrix.grid import Grid, grid_of
from metrotc.methods.matrix.irradiance import (
    LOW_LIGHT,
    diode_voltages,
    largest_deviation,
    nonlinearity,
    rough_b1,
    voc_factors,
)
from metrotc.methods.matrix.result import PerformanceMatrix, one_level, quantities_of, values_at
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
from metrotc.spectral.constants import STC_IRRADIANCE, STC_TEMPERATURE

MATRIX_RESULTS = (*RESULTS, "nonlinearity")
"""Those that can be given a row for the method's error."""
# Coefficients are interpolated between levels up to this ratio, as of 800 and 1100 W/m².
_NEIGHBOURS = 1.4
_AT_ITS_POINT = 0.1  # K; it moves the Pmax of silicon by 0.04 %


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

    The matrix is laid out as in IEC 61853-1, but may have holes. Readings within 5 % and 2 K of
    each other are one point. Each is brought to its point's exact conditions, which carries the
    effects on irradiance and temperature into the values.

    Args:
        irradiance: Of each reading. Give the reference cell's calibration `varies_with=[]`.
            For spectral mismatch, pass the result of `effective_irradiance`.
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
        The values at each point and at the target, what follows from them, and the checks. Values
        are in A, V and W, or per m² as given, and coefficients in 1/K.

    Examples:
        >>> import metrotc as mt
        >>> light = mt.quantity([200, 200, 1000, 1000], "W/m^2")
        >>> warmth = mt.quantity([25, 50, 25, 50], "degC")
        >>> power = mt.quantity([57.0, 51.0, 300.0, 270.0], "W")
        >>> matrix = mt.performance_matrix(light, warmth, pmax=power, scatter="ignore")
        >>> print(f"{mt.budget(matrix.low_light_efficiency).value.m:.2f}")
        0.95
    """
    require_known_results(stated := method_errors or {}, MATRIX_RESULTS)
    if irradiance is None:
        raise InputError("a matrix needs the irradiance of each reading.")
    readings = performance(temperature, irradiance, isc=isc, voc=voc, pmax=pmax)
    level, base = (
        one_level(target_irradiance, "target_irradiance"),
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
                "With only two temperatures, the budget of a coefficient cannot include curvature.",
                code="two-temperatures",
            )
        if rows.size > 1:
            name, how = f"{SCATTER_ROW} ({own:g} W/m²)", scatter if rows.size > 2 else "ignore"
            trends[own], lines[own], _ = fit_trends(
                points[rows].with_fill_factor(), base, how, name
            )
    grid = Grid(g, t, _at_temperature(points, g, t, trends))
    values, at_target = grid.points.values, values_at(grid, level, base, stated)
    near, near_level = _target_trends(trends, at_target, level)
    if near:
        checking.remark_on_plausibility(near)
    elif trends:
        note(
            "No level with two temperatures lies near the target irradiance, so there are "
            "coefficients for the measured levels only.",
            code="no-coefficients-at-target",
        )
    relative = {name: stated[name] for name in COEFFICIENTS.values() if name in stated}

    step = float(t[np.abs(t - nominal(base)).argmin()])
    efficiency = low_light = None
    if "pmax" in values:
        at_level = at_target["pmax"].m / level
        efficiency = with_unit(values["pmax"] / g / at_level, "")
        if g[t == step].min() <= LOW_LIGHT <= g[t == step].max():
            power = grid.at(np.array(LOW_LIGHT), np.array(step))["pmax"]
            low_light = with_unit(power / LOW_LIGHT / at_level, "")
    deviations, largest = nonlinearity(grid, level), None
    if deviations is not None and (rows := np.flatnonzero(t == step)).size > 1:
        top, deviation = largest_deviation(deviations[rows], stated)
        largest = float(g[rows[top]]), deviation
    missing = grid.missing()
    lacking = "; ".join(f"{irradiance} W/m² at {celsius} °C" for irradiance, celsius in missing)
    detail = f"missing: {lacking}" if missing else "none is missing"
    return PerformanceMatrix(
        with_unit(g, "W/m^2"),
        with_unit(t, "K"),
        quantities_of(grid.points),
        {key: with_method_error(own, key, stated, list) for key, own in at_target.items()},
        efficiency,
        deviations,
        trends,
        diode_voltages(grid, scatter),
        *voc_factors(grid, scatter),
        missing,
        lines,
        grid,
        target_trends=with_method_errors(near, {}, relative),
        target_trends_irradiance=None if near_level is None else with_unit(near_level, "W/m^2"),
        nearest_temperature=with_unit(step, "K"),
        low_light_efficiency=low_light,
        largest_nonlinearity=largest,
        checks=[Check("All points of IEC 61853-1", not missing, detail)],
    )


def _target_trends(
    trends: Mapping[float, Mapping[str, Trend]], at_target: Mapping[str, Quantity], level: Magnitude
) -> tuple[Mapping[str, Trend], Magnitude | None]:
    """The lines at the target irradiance or within 5 % of it, and the irradiance they hold at."""
    wanted = float(nominal(level))
    below = max((g for g in trends if g < wanted), default=0.0)
    above = min((g for g in trends if g > wanted), default=np.inf)
    if wanted not in trends and above <= _NEIGHBOURS * below:
        share, found = np.log(level / below) / np.log(above / below), {}
        for key, low in trends[below].items():
            relative = (1 - share) * low.coefficient.m + share * trends[above][key].coefficient.m
            found[key] = low.through(at_target[key], relative)
        return found, level
    near = min(trends, key=lambda g: abs(g - wanted), default=np.inf)
    return (trends[near], np.array(near)) if abs(near / wanted - 1) <= SAME_LEVEL else ({}, None)


def _at_temperature(
    points: Performance, g: Array, t: Array, trends: Mapping[float, Mapping[str, Trend]]
) -> Performance:
    """Each point at its exact temperature, by the coefficients of the nearest irradiance."""
    off = t - points.temperature
    if not trends:
        if isinstance(off, Uncertain) or np.abs(off).max() > _AT_ITS_POINT:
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
