"""Temperature coefficients from readings under a simulator or the sun (PhotoClass guide, 2, 3)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from metrotc.errors import InputError, note, require_choice, warn
from metrotc.gum.arrays import Array, Index
from metrotc.gum.fitting.scatter import SCATTER_ROW, Scatter
from metrotc.gum.quantities import QuantityLike, kelvin, magnitude, positive
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import ZERO_CELSIUS, Quantity, with_unit
from metrotc.methods.drift import progress_of, tells_drift
from metrotc.methods.irradiance_errors import irradiance_errors
from metrotc.methods.method_errors import MethodErrors
from metrotc.methods.performance import Performance, performance
from metrotc.methods.series import checks as checking
from metrotc.methods.series.layout import (
    DIRECTIONS,
    choose_level,
    cluster_means,
    cooling_by_order,
    visits_of,
)
from metrotc.methods.series.own_errors import (
    curvature_errors,
    drift_errors,
    line_errors,
    remark_on_unseen_drift,
)
from metrotc.methods.series.result import TemperatureSeries
from metrotc.methods.series.trends import (
    FOLLOW_THE_CURRENT,
    Trend,
    fit_trends,
    require_known_results,
    with_method_errors,
)
from metrotc.spectral.constants import STC_IRRADIANCE, STC_TEMPERATURE
from metrotc.spectral.currents import alpha_under
from metrotc.spectral.linear import SAME_TEMPERATURE, LinearResponse
from metrotc.spectral.reference import SpectrumLike

_FAR_OUTSIDE = 10.0  # K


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
    light: checking.Light = "steady",
    time: Any = None,
    in_order: bool = True,
    monitored: bool | None = None,
    sensors: QuantityLike | None = None,
    reference_temperature: QuantityLike | None = None,
    mismatch_per_kelvin: QuantityLike | None = None,
    method_errors: MethodErrors | None = None,
) -> TemperatureSeries:
    """α, β, δ and the fill factor's coefficient: Y = m·T + Y₀, and m/Y(T₀).

    Readings that follow each other at one temperature, such as repeated flashes, share that
    step's errors and are averaged into one point. Where the order of the readings is not that of
    their temperatures, a steady drift in time is fitted too. The coefficients hold under the light
    that was used: see `correct_alpha`. The method is that of the EMRP PhotoClass good-practice
    guide, sections 2 and 3.

    Args:
        temperature: One value for each reading, or one row of sensors whose mean is taken.
        isc: Currents or current densities.
        voc: Open-circuit voltages.
        pmax: Maximum powers, or powers per area.
        irradiance: At the device. With it, each reading is brought to `target_irradiance`; of
            several levels, only the readings within 5 % of that are used. For spectral
            mismatch, pass the result of `effective_irradiance`.
        direction: "heating" or "cooling" for each reading. By default it follows from their order.
        b1: (∂Voc/∂ln G)/Voc at 25 °C. By default a typical value, with a budget row.
        target_temperature: T₀.
        target_irradiance: See `irradiance`.
        scatter: What to do with residuals that the effects do not explain: see `fit_line`.
        scatter_name: The name of that budget row.
        light: "steady", "sunlight" or "flash", which decides the guide's checks.
        time: Of each reading, as numpy datetimes or as a Quantity such as minutes.
        in_order: Whether, without `time`, the readings stand in the order of their measurement.
        monitored: Whether a monitor or a budget row allows for a drift of the light. By default
            true if `irradiance` has a value for each reading.
        sensors: For the checks, a row of sensors for each reading, if `temperature` is their mean.
        reference_temperature: For the checks, that of the reference cell.
        mismatch_per_kelvin: α(target) − α(lamp), which is added to α and δ. As a zero with an
            uncertainty, it allows for a lamp whose effect cannot be corrected.
        method_errors: For a result such as "delta" or "pmax", the effects that stand in place of
            our rows for the change of irradiance, for a drift and for curvature.

    Returns:
        The coefficients in 1/K, the absolute ones, and the values at T₀, with the checks.

    Examples:
        >>> import metrotc as mt
        >>> temperature = mt.quantity([25, 35, 45, 55], "degC")
        >>> voc = mt.quantity([40.00, 38.81, 37.59, 36.40], "V")
        >>> mt.temperature_series(temperature, voc=voc)
        β = (-0.3005 ± 0.0046) %/K; k = 4.53, 95.45 % coverage, 2 effective degrees of freedom
    """
    require_choice("light", light, checking.Light)
    require_known_results(method_errors)
    readings = performance(temperature, irradiance, isc=isc, voc=voc, pmax=pmax)
    base, count = kelvin(target_temperature, "target_temperature"), readings.temperature.size
    progress = progress_of(count, time, in_order)
    used = np.arange(count) if progress is None else np.argsort(progress, kind="stable")
    cooling = None if direction is None else _cooling(direction, count)
    level = None
    if readings.irradiance is not None:
        wanted = positive(target_irradiance, "W/m^2", "target_irradiance")
        rows, level = choose_level(nominal(readings.irradiance)[used], wanted)
        used = used[rows]
    readings = readings[used]
    measured = nominal(readings.temperature)
    _check_range(measured, float(nominal(base)))
    if cooling is not None:
        cooling = cooling[used]
    elif progress is not None:
        cooling = cooling_by_order(measured)

    points = (readings if level is None else readings.at_irradiance(level, b1)).with_fill_factor()
    errors = {} if level is None else irradiance_errors(readings, level)
    points, cooling, progress = _without_repeats(points, cooling, _part(progress, used))
    progress = progress if tells_drift(nominal(points.temperature), progress) else None
    trends, line, drift = fit_trends(points, base, scatter, scatter_name, progress)
    checking.warn_of_outliers(points, progress)
    checking.remark_on_plausibility(trends)
    if monitored is None:
        monitored = irradiance is not None and magnitude(irradiance, "W/m^2", "irradiance").ndim > 0
    exposed = progress is None and remark_on_unseen_drift(points, monitored, method_errors)

    ours = line_errors(errors, measured - nominal(base))
    bends = curvature_errors(points, float(nominal(base)), progress, scatter)
    for key, error in (*drift_errors(drift).items(), *bends.items()):
        ours[key] = ours.get(key, 0) + error
    trends = with_method_errors(trends, ours, method_errors)
    if mismatch_per_kelvin is not None:
        shift = magnitude(mismatch_per_kelvin, "1/K", "mismatch_per_kelvin")
        for key in trends.keys() & FOLLOW_THE_CURRENT:
            trends[key] = trends[key].through(trends[key].value, trends[key].coefficient.m + shift)

    by_sensor = _kelvins(temperature if sensors is None else sensors, count, "sensors")
    by_sensor = by_sensor if by_sensor is not None and by_sensor.ndim == 2 else None
    reference = _kelvins(reference_temperature, count, "reference_temperature")
    checks = checking.guide_checks(measured, _part(by_sensor, used), _part(reference, used), light)
    directions = {} if cooling is None else _by_direction(points, cooling, base, scatter)
    if directions:
        middle = nominal(points.temperature).mean() - base
        checks.append(checking.direction_check(checking.direction_gaps(directions, middle)))
    return TemperatureSeries(
        trends,
        with_unit(points.temperature, "K"),
        with_unit(base, "K"),
        None if level is None else with_unit(level, "W/m^2"),
        used,
        cooling,
        directions,
        line,
        drift,
        exposed,
        checks,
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

    Returns:
        The relative coefficient under `target`, with the effects of all the arguments.
    """
    base = with_unit(kelvin(target_temperature, "target_temperature"), "K")
    wanted, measured = (alpha_under(response, light, base).m for light in (target, source))
    return with_unit(magnitude(alpha, "1/K", "alpha") + wanted - measured, "1/K")


def _part(values: Array | None, rows: Index) -> Array | None:
    return None if values is None else values[rows]


def _kelvins(given: QuantityLike | None, count: int, name: str) -> Array | None:
    """A temperature that only the checks look at, with a row for each reading."""
    if given is None:
        return None
    values = nominal(kelvin(given, name))
    if values.ndim and len(values) != count:
        raise InputError(f"{name} has {len(values)} values for {count} readings.")
    return values if values.ndim else np.full(count, values)


def _without_repeats(
    points: Performance, cooling: Array | None, progress: Array | None
) -> tuple[Performance, Array | None, Array | None]:
    visits = visits_of(nominal(points.temperature), cooling)
    if not 3 <= visits[-1] + 1 <= 0.75 * visits.size:  # the slow end of a ramp is no repetition
        return points, cooling, progress
    checking.require_like_repeats(points, visits)
    note(
        f"Repeats at one temperature are averaged: {visits[-1] + 1} points are fitted.",
        code="repeats-averaged",
    )
    return (
        points.averaged(visits),
        _part(cooling, np.unique(visits, return_index=True)[1]),
        None if progress is None else cluster_means(progress, visits),
    )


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
            f"{target:.4g} °C. Measure at that temperature too, to avoid the error of doing so.",
            code="extrapolated",
        )


def _by_direction(
    points: Performance, cooling: Array, base: Magnitude, scatter: Scatter
) -> dict[str, dict[str, Trend]]:
    legs = {way: points[np.flatnonzero(cooling == (way == "cooling"))] for way in DIRECTIONS}
    kelvins = [nominal(leg.temperature) for leg in legs.values()]
    if any(own.size < 3 or np.ptp(own) < SAME_TEMPERATURE for own in kelvins):
        return {}
    return {
        way: fit_trends(leg, base, scatter, f"{SCATTER_ROW} ({way})").by_quantity
        for way, leg in legs.items()
    }
