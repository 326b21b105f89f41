"""Isc against air mass (Emery, del Cueto and Zaaiman, "Spectral corrections based on optical air
mass"; King et al., Sandia array performance model)."""

import numpy as np

from metrotc.errors import InputError, expect, warn
from metrotc.gum.array_functions import vecdot
from metrotc.gum.arrays import Array, Index
from metrotc.gum.condensing import condensed
from metrotc.gum.effects import Effect
from metrotc.gum.quantities import QuantityLike, kelvin, magnitude, require_finite, split
from metrotc.gum.uncertain import Magnitude, Uncertain, nominal
from metrotc.gum.units import with_unit
from metrotc.methods.method_errors import Estimate, MethodErrors, with_method_error
from metrotc.methods.outdoor.airmass_map import REFERENCE_AIRMASS, AirmassErrorMap
from metrotc.methods.outdoor.airmass_result import ORDERS, AirmassFit, Normalisation
from metrotc.methods.outdoor.airmass_spread import (
    Subset,
    by_day,
    by_range,
    by_season,
    day_means,
    scatter_of,
)
from metrotc.methods.outdoor.days import (
    DAY_ROW,
    READING_ROW,
    jackknife,
    outdoor_temperature,
    scatter_row,
)
from metrotc.methods.outdoor.sky_filter import Selection, SkyFilter, select_readings
from metrotc.methods.outdoor.sun import SunPosition
from metrotc.spectral.clock import TimesLike
from metrotc.spectral.constants import STC_IRRADIANCE, STC_TEMPERATURE
from metrotc.spectral.plausible import check_alpha

APPROXIMATION_ROW = "air-mass approximation"
_FEWEST_AIRMASSES = ORDERS["polynomial"] + 2
_CLIPPED = 0.1  # of the readings; a coarse meter repeats fewer
_STRAY = 0.15  # from the fit; no clear sky moves a reading so far
_FEWEST_CLIPPED = 5  # so many readings may be equal by chance


def fit_airmass(
    isc: QuantityLike,
    irradiance: QuantityLike,
    airmass: SunPosition | QuantityLike,
    temperature: QuantityLike | None = None,
    *,
    alpha: QuantityLike | None = None,
    time: TimesLike | None = None,
    aoi: QuantityLike | None = None,
    dni: QuantityLike | None = None,
    ghi: QuantityLike | None = None,
    dhi: QuantityLike | None = None,
    sky_filter: SkyFilter | None = None,
    error_map: AirmassErrorMap | None = None,
    target_temperature: QuantityLike = STC_TEMPERATURE,
    target_irradiance: QuantityLike = STC_IRRADIANCE,
    method_errors: MethodErrors | None = None,
) -> AirmassFit:
    """Fit Isc·G₀/G, corrected for temperature, against air mass, and read it at 1.5.

    Readings are filtered, then fitted without weights by a line and by a fourth-order polynomial.
    The type A uncertainty comes from leaving out one day at a time, or from the scatter of the
    days' own lines if that gives more. The method is that of Emery, del Cueto and Zaaiman,
    "Spectral corrections based on optical air mass".

    Args:
        isc: The readings of current or current density.
        irradiance: In the device's plane, by a radiometer or by `irradiance_from_reference`.
        airmass: From `sun_position`, which brings days and incidence with it; or the
            pressure-corrected air mass of each reading.
        temperature: The device's, for each reading or for all. By default the target's.
        alpha: The temperature coefficient of Isc, relative to its value at 25 °C.
        time: Time stamps, dates or day numbers, which give the days where `airmass` does not.
        aoi: The angle of incidence, where the site does not give it.
        dni: Direct normal irradiance, for the clear-sky filter.
        ghi: Global horizontal irradiance, for that filter and the check of the clock.
        dhi: Diffuse horizontal irradiance, for that filter.
        sky_filter: The filters' limits.
        error_map: From `airmass_error_map`. Its largest error becomes a rectangular budget row.
            Without it, the result holds for this site's sky and not for a reference spectrum.
        target_temperature: The temperature of the result.
        target_irradiance: The irradiance of the result.
        method_errors: Effects under "isc" stand in place of the row from `error_map`.

    Returns:
        Isc by both fits in the unit of `isc`, with the factor f, the spread and the checks.

    Examples:
        Three days on which the current rises by 2 mA for each unit of air mass:

        >>> airmass, days = np.tile(np.arange(1.0, 4.0, 0.5), 3), np.repeat([1, 2, 3], 6)
        >>> isc, sun = with_unit(97 + 2 * airmass, "mA"), with_unit([1000] * 18, "W/m^2")
        >>> print(f"{nominal(fit_airmass(isc, sun, airmass, time=days).isc_linear.m):.1f}")
        100.0
    """
    current, unit = split(isc, "isc")
    require_finite(current)
    total = with_unit(magnitude(irradiance, "W/m^2", "irradiance"), "W/m^2")
    sky = {"time": time, "aoi": aoi, "dni": dni, "ghi": ghi, "dhi": dhi}
    limits = SkyFilter() if sky_filter is None else expect(sky_filter, SkyFilter)
    kept = select_readings(with_unit(current, unit), total, airmass, limits, **sky)
    x = nominal(kept.airmass)
    if np.unique(x.round(3)).size < _FEWEST_AIRMASSES:
        raise kept.shortage(f"the fits need {_FEWEST_AIRMASSES} or more different air masses")
    if temperature is not None:
        warmth = outdoor_temperature(temperature, len(current))
        temperature = with_unit(warmth[kept.used], "K")
    if alpha is not None:
        alpha = with_unit(magnitude(alpha, "1/K", "alpha"), "1/K")
        check_alpha(alpha.m, "α")
    normalise = Normalisation(
        alpha,
        with_unit(kelvin(target_temperature, "target_temperature"), "K"),
        with_unit(magnitude(target_irradiance, "W/m^2", "target_irradiance"), "W/m^2"),
    )
    y = normalise(
        with_unit(current[kept.used], unit), with_unit(total.m[kept.used], "W/m^2"), temperature
    ).m

    values = nominal(y)
    days = by_day(x, values, kept.day, unit)
    line, polynomial = _fits(kept, y, days)
    if (nominal(line)[0] <= 0) or (nominal(polynomial)[0] <= 0):
        raise InputError(
            f"the readings span air mass {x.min():.2f} to {x.max():.2f}, and a fit gives no "
            "positive current at 1.5. Measure nearer to air mass 1.5."
        )
    level = with_unit(nominal(line)[0], unit)
    in_doubt = with_method_error(level, "isc", method_errors, lambda: _approximation(error_map))
    approximation = in_doubt.m / level.m
    ratios = values / np.polyval(nominal(polynomial)[::-1], x - REFERENCE_AIRMASS)
    result = AirmassFit(
        with_unit(line[0] * approximation, unit),
        with_unit(polynomial[0] * approximation, unit),
        with_unit(values, unit),
        day_means(x, ratios * nominal(polynomial)[0], kept.day, unit),
        days,
        by_season(x, values, kept.day, unit),
        by_range(x, values, unit),
        kept,
        {"linear": line / line[0], "polynomial": polynomial / polynomial[0]},
        normalise,
        approximation,
    )
    _warn_of_faults(result, nominal(current)[kept.used], ratios)
    return result


def _approximation(error_map: AirmassErrorMap | None) -> list[Estimate]:
    if error_map is None:
        return []
    advice = (
        f"The effect {APPROXIMATION_ROW!r} is the largest modelled error over usual atmospheres. A "
        "reference cell like the device makes it small, and measured spectra avoid it."
    )
    limit = with_unit(100 * error_map.largest, "%")
    return [Estimate(Effect(APPROXIMATION_ROW, half_width=limit), advice)]


def _warn_of_faults(fit: AirmassFit, read: Array, ratios: Array) -> None:
    """`ratios` are the readings over the polynomial."""
    x = fit.airmass
    if fit.extrapolated:
        warn(
            f"Air mass 1.5 is extrapolated: the readings span {x.min():.2f} to {x.max():.2f}. The "
            "budget does not cover an error in the shape of the fit, which can be large for the "
            "polynomial.",
            code="extrapolated",
        )
    clipped = int((read == read.max()).sum())
    if clipped > max(_CLIPPED * read.size, _FEWEST_CLIPPED) and np.ptp(read):
        warn(
            f"{clipped} of {read.size} currents have the same, highest value. Check the meter's "
            "range.",
            code="clipped",
        )
    if stray := int((np.abs(ratios - 1) > _STRAY).sum()):
        warn(
            f"{stray} of {x.size} readings lie more than {100 * _STRAY:g} % from the polynomial, "
            "and are in the fits. Look for shade, snow or dirt on the device or the radiometer.",
            code="outlier",
        )


def _fits(kept: Selection, y: Magnitude, days: list[Subset]) -> tuple[Magnitude, Magnitude]:
    """The line's and the polynomial's coefficients, in rising powers of (air mass − 1.5)."""
    x, values = nominal(kept.airmass), nominal(y)
    name, unit = _independent_units(kept)
    fitted, changes = [], []
    for order in ORDERS.values():
        basis, triangle = np.linalg.qr(np.vander(x - REFERENCE_AIRMASS, order + 1, increasing=True))
        estimator = np.linalg.solve(triangle, basis.T)
        moved = y
        if isinstance(kept.airmass, Uncertain):
            # To first order, an error of the air mass is one of y along the curve.
            curve = np.polynomial.Polynomial(estimator @ values)
            moved = y - curve.deriv()(x - REFERENCE_AIRMASS) * (kept.airmass - x)
        fitted.append(vecdot(estimator, moved))
        residuals = values - basis @ (basis.T @ values)
        changes.append(np.linalg.solve(triangle, jackknife(basis, residuals, unit).T))
    both: Magnitude = condensed(np.concatenate(fitted))
    shapes: Array = np.vstack(changes).T
    level = nominal(both)[0]
    relative = float(np.linalg.norm(shapes[:, 0]) / abs(level))
    # Days whose own lines disagree show a fault of the model that pooling them hides.
    of_lines = (scatter_of(days) or 0.0) / np.sqrt(max(len(days), 1))
    if of_lines > relative:
        shapes = np.vstack([shapes, np.sqrt(of_lines**2 - relative**2) * nominal(both)])
        relative = of_lines
    both = both + scatter_row(name, shapes, relative, int(unit.max()))
    return both[:2], both[2:]


def _independent_units(kept: Selection) -> tuple[str, Index]:
    if kept.day is not None and np.unique(kept.day).size > 1:
        return DAY_ROW, np.unique(kept.day, return_inverse=True)[1]
    cause = "have no time stamps" if kept.day is None else "are all of one day"
    warn(
        f"The readings {cause}, so they are taken as independent. The scatter between days, often "
        "1 to 2 %, is then missing from the budget. Give time-stamped readings of several days.",
        code="days-unknown",
    )
    return READING_ROW, np.arange(len(kept.airmass))
