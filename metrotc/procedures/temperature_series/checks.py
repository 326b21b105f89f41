"""What the good-practice guide asks of a temperature series, and whether its results look right."""

from typing import Literal, TypeAlias

import numpy as np

from metrotc.errors import note, warn
from metrotc.gum.arrays import Array
from metrotc.gum.budgets import budget
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import ZERO_CELSIUS, Quantity, with_unit
from metrotc.jobs.rows import Contribution
from metrotc.methods.checks import Check
from metrotc.methods.iv.parameters import SYMBOLS
from metrotc.methods.outliers import furthest
from metrotc.methods.series.coefficients import TemperatureSeries
from metrotc.methods.series.layout import cluster_means, steps_of
from metrotc.procedures.shared.readings import Measured
from metrotc.results.findings import Cell, Number, Table

Light: TypeAlias = Literal["steady", "sunlight", "flash"]

_DEVICE = ("readings.temperature", "curves.temperature")
_REFERENCE = ("reference_temperature", "reference.temperature")
_INSTRUMENT = ("instrument", "calibration", "thermometer", "pt100", "pt1000", "thermocouple")
CHECKLIST = (
    Contribution("device temperature: instrument", _DEVICE, _INSTRUMENT),
    Contribution("device temperature: sensor to junction", _DEVICE, ("junction", "gradient")),
    Contribution("device temperature: delay", _DEVICE, ("delay", " lag")),
    Contribution("device temperature: non-uniformity", _DEVICE, ("uniform", "homogen")),
    Contribution("reference cell temperature: instrument", _REFERENCE, _INSTRUMENT),
    Contribution("reference cell temperature: sequential reading", _REFERENCE, ("sequen", "delay")),
)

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


def guide_checks(measured: Measured, series: TemperatureSeries, light: Light) -> list[Check]:
    kelvin = nominal(measured.temperature.m)[series.used]
    steps = steps_of(kelvin)
    span, largest = np.ptp(kelvin), np.diff(cluster_means(kelvin, steps)).max(initial=0.0)
    checks = [
        Check("Span of 30 K or more", bool(span >= 30 - _ROUNDING), f"{span:.1f} K"),
        Check(
            "Steps of 5 K or less",
            bool((largest or span) <= 5 + _STEP_ALLOWANCE),
            f"the largest is {largest or span:.1f} K",
        ),
        _reference_check(measured.reference_temperature, series),
    ]
    sensors = None if measured.sensors is None else measured.sensors[series.used]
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


def _reference_check(kelvin: Array | None, series: TemperatureSeries) -> Check:
    name = "Reference cell at 25 °C, within 1 K"
    if kelvin is None:
        return Check(name, None, "its temperature is not given")
    celsius = kelvin[series.used] - ZERO_CELSIUS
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
            "and that the budget's non-uniformity covers this."
        )
    return Check(name, met, f"the furthest is {furthest:.1f} K away")


def direction_findings(series: TemperatureSeries) -> tuple[list[Check], list[Table]]:
    """Heating against cooling. A sensor that lags shifts the lines apart, untilted."""
    if not series.directions:
        return [], []
    middle = nominal(series.temperature.m).mean() - series.target_temperature.m
    rows: list[list[Cell]] = []
    apart = []
    for key, joint in series.trends.items():
        up, down = (series.directions[way][key] for way in ("heating", "cooling"))
        tilt = with_unit(up.coefficient.m - down.coefficient.m, "1/K")
        gap = up.value.m - down.value.m + (up.slope.m - down.slope.m) * middle
        offset = with_unit(gap / joint.value.m, "")
        numbers = [Number.of(each) for each in (up.coefficient, down.coefficient, tilt)]
        rows.append([SYMBOLS[key], *numbers, Number.of(offset, "%")])
        if key != "ff":
            found = {"coefficient": tilt, "level": offset}
            apart += [f"the {what} of {SYMBOLS[key]}" for what in found if _differs(found[what])]
    detail = f"they differ in {', '.join(apart)}" if apart else "within their uncertainty"
    if apart:
        warn(
            f"Heating and cooling differ in {', '.join(apart)}. The sensor may lag behind the "
            "junction, or the device or the light may drift: wait longer at each temperature."
        )
    table = Table(
        "directions",
        "Heating against cooling",
        ("Quantity", "Heating", "Cooling", "Difference", "Offset at the mean temperature"),
        rows,
        "Each direction is fitted alone; the results come from both together.",
    )
    return [Check("Heating and cooling agree", not apart, detail)], [table]


def _differs(difference: Quantity) -> bool:
    """At 99 %, since up to six differences are looked at."""
    own = budget(difference, 0.99)
    return bool(abs(own.value.m) > max(own.U.m, 1e-9))


def remark_on_plausibility(series: TemperatureSeries) -> None:
    unusual = []
    for key, trend in series.trends.items():
        value, (low, high) = 100 * float(nominal(trend.coefficient.m)), _TYPICAL[key]
        if not low <= value <= high:
            unusual.append(f"that of {SYMBOLS[key]} is outside {low:g} to {high:g} %/K")
        low, high = _CREDIBLE.get(key, (-np.inf, np.inf))
        if not low <= value < high:
            warn(
                f"The coefficient of {SYMBOLS[key]}, {value:.3g} %/K, is not like a solar cell's. "
                "Check the columns, their units, and that the light was steady."
            )
    note(
        "The coefficients were compared with those typical of Si, GaAs and CuInSe2 cells "
        f"(Osterwald 1986): {'; '.join(unusual) or 'none is unusual'}."
    )


def warn_of_outliers(series: TemperatureSeries) -> None:
    """A point that is far off the line through all the others."""
    kelvin = nominal(series.temperature.m)
    design = np.vander(kelvin - kelvin.mean(), 2)
    for key in (key for key in series.trends if key != "ff"):
        y = nominal(series.trends[key].readings.m)
        stray = furthest(design, y / y.mean())
        if stray and stray.deviations > 10 and abs(stray.distance) > 0.003:
            warn(
                f"{SYMBOLS[key]} at {kelvin[stray.position] - ZERO_CELSIUS:.4g} °C is "
                f"{100 * stray.distance:+.2g} % off the line through the others. It is kept: "
                "check it."
            )
