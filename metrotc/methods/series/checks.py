"""What the good-practice guide asks of a temperature series, and whether its results look right."""

from collections.abc import Mapping
from typing import Literal, TypeAlias

import numpy as np

from metrotc.errors import InputError, note, warn
from metrotc.gum.arrays import Array, Index
from metrotc.gum.budget.budgets import budget
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import ZERO_CELSIUS, Quantity, with_unit
from metrotc.methods.checks import Check
from metrotc.methods.iv.parameters import SYMBOLS
from metrotc.methods.outliers import furthest
from metrotc.methods.performance import Performance
from metrotc.methods.series.layout import DIRECTIONS, cluster_means, steps_of
from metrotc.methods.series.trends import Trend

Light: TypeAlias = Literal["steady", "sunlight", "flash"]

_SIGNIFICANCE = 0.99  # high, since several differences are looked at
_ROUNDING = 1e-6
_STEP_ALLOWANCE = 0.5  # K; a step that is set to 5 K is never read as exactly that
# In %/K, over Si, GaAs and CuInSe2 cells (Osterwald, Solar Cells 18, 1986).
_TYPICAL = {
    "isc": (0.0057, 0.071),
    "voc": (-0.504, -0.204),
    "pmax": (-0.688, -0.195),
    "ff": (-0.212, -0.061),
}
_CREDIBLE = {"isc": (-0.1, 0.3), "voc": (-1.5, 0.0), "pmax": (-2.0, 0.3)}
# A point is named if it is this far off the line: more than curvature or noise would put it.
_STRAY_DEVIATIONS, _STRAY_DISTANCE = 10, 0.003
# Repeats that differ by the first are more than a flash's noise, and by the second no repeats.
_DOUBTFUL_REPEATS, _UNLIKE_REPEATS = 0.02, 0.1
_GUIDE_SPAN, _GUIDE_STEP = 30.0, 5.0  # K; the least span and the largest step that the guide allows


def guide_checks(
    kelvin: Array, sensors: Array | None, reference_kelvin: Array | None, light: Light
) -> list[Check]:
    """The guide's requirements, from each reading's temperatures."""
    steps = steps_of(kelvin)
    span, largest = np.ptp(kelvin), np.diff(cluster_means(kelvin, steps)).max(initial=0.0)
    checks = [
        Check("Span of 30 K or more", bool(span >= _GUIDE_SPAN - _ROUNDING), f"{span:.1f} K"),
        Check(
            "Steps of 5 K or less",
            bool((largest or span) <= _GUIDE_STEP + _STEP_ALLOWANCE),
            f"the largest is {largest or span:.1f} K",
        ),
        _reference_check(reference_kelvin),
    ]
    if light == "flash":
        fewest = int(np.bincount(steps).min())
        name = "Three or more curves at each temperature"
        checks.append(Check(name, fewest >= 3, f"the fewest is {fewest}"))
        name = "Four or more temperature sensors"
        if sensors is None:
            checks.append(Check(name, None, "the readings give one temperature each"))
        else:
            checks.append(Check(name, sensors.shape[1] >= 4, f"{sensors.shape[1]} sensors"))
    if light == "flash" or sensors is not None:
        checks.append(_uniformity_check(sensors))
    return checks


def _reference_check(kelvin: Array | None) -> Check:
    name = "Reference cell at 25 °C, within 1 K"
    if kelvin is None:
        return Check(name, None, "its temperature is not given")
    celsius = kelvin - ZERO_CELSIUS
    detail = " to ".join(dict.fromkeys(f"{t:.1f} °C" for t in (celsius.min(), celsius.max())))
    return Check(name, bool(np.abs(celsius - 25).max() <= 1 + _ROUNDING), detail)


def _uniformity_check(sensors: Array | None) -> Check:
    name = "Sensors within ±2 K of their mean"
    if sensors is None:
        return Check(name, None, "the readings give one temperature each")
    furthest = float(np.abs(sensors - sensors.mean(axis=1, keepdims=True)).max())
    if not (met := furthest <= 2 + _ROUNDING):
        warn(
            f"A temperature sensor is {furthest:.1f} K from the mean of all. Check the sensors, "
            "and that the budget's non-uniformity covers this.",
            code="sensors-differ",
        )
    return Check(name, met, f"the furthest is {furthest:.1f} K away")


def direction_gaps(
    directions: Mapping[str, Mapping[str, Trend]], middle: Magnitude
) -> dict[str, dict[str, Quantity]]:
    """Heating minus cooling: in "coefficient", and in relative "level" `middle` K above the target.

    A sensor that lags shifts the lines apart, untilted.
    """
    gaps = {}
    for key in directions.get("heating", ()):
        up, down = (directions[way][key] for way in DIRECTIONS)
        apart = up.value.m - down.value.m + (up.slope.m - down.slope.m) * middle
        gaps[key] = {
            "coefficient": with_unit(up.coefficient.m - down.coefficient.m, "1/K"),
            "level": with_unit(2 * apart / (up.value.m + down.value.m), ""),
        }
    return gaps


def direction_check(gaps: Mapping[str, Mapping[str, Quantity]]) -> Check:
    apart = ", ".join(
        f"the {what} of {SYMBOLS[key]}"
        for key, own in gaps.items()
        for what, gap in own.items()
        if key != "ff" and is_significant(gap)
    )
    if apart:
        warn(
            f"Heating and cooling differ in {apart}. The sensor may lag behind the junction, or "
            "the device or the light may drift: wait longer at each temperature.",
            code="directions-differ",
        )
    detail = f"they differ in {apart}" if apart else "within their uncertainty"
    return Check("Heating and cooling agree", not apart, detail)


def is_significant(difference: Quantity) -> bool:
    own = budget(difference, _SIGNIFICANCE)
    return bool(abs(own.value.m) > max(own.U.m, 1e-9))


def remark_on_plausibility(trends: Mapping[str, Trend]) -> None:
    unusual = []
    for key, trend in trends.items():
        value, (low, high) = 100 * float(nominal(trend.coefficient.m)), _TYPICAL[key]
        if not low <= value <= high:
            unusual.append(f"that of {SYMBOLS[key]} is outside {low:g} to {high:g} %/K")
        low, high = _CREDIBLE.get(key, (-np.inf, np.inf))
        if not low <= value < high:
            warn(
                f"The coefficient of {SYMBOLS[key]}, {value:.3g} %/K, is not plausible for a "
                "solar cell. Check the columns, their units, and that the light was steady.",
                code="implausible-coefficient",
            )
    note(
        "The coefficients were compared with those typical of Si, GaAs and CuInSe2 cells "
        f"(Osterwald 1986): {'; '.join(unusual) or 'none is unusual'}.",
        code="typical-coefficients",
    )


def require_like_repeats(points: Performance, visits: Index) -> None:
    """A mean would hide a second device, another light level or a mistyped reading."""
    spread, key, visit = max(
        (np.ptp(np.log(nominal(column)[visits == visit])), key, visit)
        for key, column in points.values.items()
        for visit in range(visits[-1] + 1)
    )
    celsius = nominal(points.temperature)[visits == visit].mean() - ZERO_CELSIUS
    fact = (
        f"readings of {SYMBOLS[key]} at {celsius:.4g} °C differ by {100 * np.expm1(spread):.3g} %"
    )
    if spread > _UNLIKE_REPEATS:
        raise InputError(
            f"the {fact}, so they cannot be averaged as repeats. Keep those of one device in one "
            "light, or give the irradiance of each reading."
        )
    if spread > _DOUBTFUL_REPEATS:
        warn(f"The {fact}. They are averaged: check them.", code="repeats-differ")


def warn_of_outliers(points: Performance, progress: Array | None) -> None:
    """A point that is far off the line through the others, and off their drift if one is fitted."""
    kelvin = nominal(points.temperature)
    design = np.vander(kelvin - kelvin.mean(), 2)
    design = design if progress is None else np.column_stack([design, progress])
    for key in (key for key in points.values if key != "ff"):
        y = nominal(points.values[key])
        stray = furthest(design, y / y.mean())
        if stray and stray.deviations > _STRAY_DEVIATIONS and abs(stray.distance) > _STRAY_DISTANCE:
            warn(
                f"{SYMBOLS[key]} at {kelvin[stray.position] - ZERO_CELSIUS:.4g} °C is "
                f"{100 * stray.distance:+.2g} % away from the line through the others. It is "
                "kept: check it.",
                code="outlier",
            )
