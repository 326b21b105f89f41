"""The errors of taking Isc/G and the fill factor as constant between two nearby irradiances.

The readings at one irradiance cannot show either. But they show how much of the fill factor is
lost to resistances, and that loss sets the limits. A series resistance takes a share of Pmax that
rises in proportion to G, and a shunt a share that falls with G or stays.
"""

import numpy as np

from metrotc.errors import note
from metrotc.gum.arrays import Array
from metrotc.gum.attaching import add_errors
from metrotc.gum.effects import Effect
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import with_unit
from metrotc.methods.performance import (
    SAME_IRRADIANCE,
    SEVERAL_LEVELS,
    SEVERAL_TEMPERATURES,
    Performance,
)

FF_ROW = "fill factor against irradiance"
FF_SLOPE_ROW = "TC(FF) against irradiance"
ALPHA_ROW = "α against irradiance"
LINEARITY_ROW = "Isc against irradiance"

_IDEAL_VOC = 24.0  # q·Voc/(n·kT) of a good silicon cell at 25 °C, whose ideal FF is 0.83
_LEAST_LOSS = 0.05  # a better diode can hide this much, as that of a heterojunction cell does
_TYPICAL_LOSS = 0.08  # of a fill factor of 0.77, where the readings give none
_LINEARITY = 0.01  # |d ln(Isc/G) / d ln G| of a device that is linear to 2 % over a decade
_WORTH_A_NOTE = 0.01  # in ln G


def irradiance_errors(readings: Performance, target: Magnitude) -> dict[str, Magnitude]:
    """The relative errors of each reading's "isc", "pmax" and "ff" when brought to `target`.

    They are uncertain zeros that grow with ln(target/G). There are none if no reading is moved.
    """
    if readings.irradiance is None or set(readings.values) == {"voc"}:
        return {}
    distance = np.log(target / readings.irradiance)
    if (furthest := np.abs(nominal(distance)).max()) <= SAME_IRRADIANCE:
        return {}
    if furthest > _WORTH_A_NOTE:
        note(
            f"Readings are moved by up to {100 * np.expm1(furthest):.0f} % in irradiance. The "
            "effects named '… against irradiance' cover that, with limits that follow from the "
            "device's fill factor. Measure nearer to the target irradiance to make them smaller.",
            code="method-error",
        )
    loss, per_kelvin = _resistive_loss(readings)
    typical = float(loss.mean())
    # At short circuit a shunt takes Rs/Rsh: the product of two shares whose sum is the loss.
    isc = _error(LINEARITY_ROW, _LINEARITY + typical**2 / 4, "")
    if per_kelvin:
        isc = isc + _error(ALPHA_ROW, typical * per_kelvin / 2, "1/K") * readings.warmth
    isc = isc * distance
    if "pmax" not in readings.values:
        return {"isc": isc}
    ff = _error(FF_ROW, typical, "") * (loss / typical)
    if per_kelvin:
        ff = ff + _error(FF_SLOPE_ROW, per_kelvin, "1/K") * readings.warmth
    return {"isc": isc, "ff": ff * distance, "pmax": isc + ff * distance}


def _error(name: str, limit: float, unit: str) -> Magnitude:
    """A zero with a rectangular row, whose limit has two digits since the budget shows it."""
    row = Effect(name, half_width=with_unit(float(f"{limit:.2g}"), unit))
    return add_errors(np.zeros(()), unit, [row])


def _resistive_loss(readings: Performance) -> tuple[Array, float]:
    """ln(ideal FF / FF) at each reading's irradiance, and the limit of its change for 1 K.

    With constant resistances the loss changes as Isc/Voc does. The readings show where it changes
    faster, as with an Rs that follows temperature.
    """
    values = {key: nominal(column) for key, column in readings.values.items()}
    size, level = readings.temperature.size, np.log(nominal(readings.irradiance))
    # The readings of a matrix lie at levels far apart, which differ in their loss.
    columns = [np.ones(size), readings.warmth * (np.ptp(readings.warmth) > SEVERAL_TEMPERATURES)]
    if np.ptp(level) > SEVERAL_LEVELS:
        columns += [level - level.max(), (level - level.max()) ** 2]
    design = np.column_stack(columns)
    solution = np.linalg.pinv(design)
    if not readings.has_fill_factor:
        warming = solution[1] @ np.log(values.get("pmax", np.ones(size)) / np.exp(level))
        return np.full(size, _TYPICAL_LOSS), _TYPICAL_LOSS * abs(float(warming))
    voc = _IDEAL_VOC / readings.thermal_shape()
    ideal = (voc - np.log(voc + 0.72)) / (voc + 1)  # Green, Solid-State Electronics 24, 1981
    terms = solution @ np.log(ideal * values["isc"] * values["voc"] / values["pmax"])
    loss = np.maximum(design @ terms - terms[1] * design[:, 1], _LEAST_LOSS)
    warming = solution[1] @ (np.log(values["isc"] / values["voc"]) - level)
    return loss, float(max(loss.mean() * abs(warming), abs(terms[1])))
