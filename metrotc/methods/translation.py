"""Translation to reference conditions (Osterwald, Solar Cells 18, 1986; Osterwald et al. 2015)."""

import numpy as np

from metrotc.errors import InputError, located
from metrotc.gum.quantities import QuantityLike, kelvin, magnitude, split
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import (
    Quantity,
    Unit,
    difference_unit,
    is_convertible,
    unit_symbol,
    with_unit,
)
from metrotc.spectral.constants import BOLTZMANN, ELEMENTARY_CHARGE, STC_IRRADIANCE, STC_TEMPERATURE
from metrotc.spectral.plausible import cell_temperature, check_coefficient


def translate_isc(
    isc: QuantityLike,
    reference_isc: QuantityLike,
    calibrated_isc: QuantityLike,
    mismatch: QuantityLike,
) -> Quantity:
    """Isc,0 = Isc · (I_R,cal / I_R) / M, in the unit of `isc` (2015, eq. 8).

    Args:
        isc: The test device's measured current or current density.
        reference_isc: The reference device's current in the same light.
        calibrated_isc: The reference device's current at reference conditions.
        mismatch: M, which holds both devices' temperatures.
    """
    current, unit = _current(isc, "isc")
    factor = _positive(mismatch, "", "mismatch")
    return with_unit(current / (_suns(reference_isc, calibrated_isc) * factor), unit)


def irradiance_from_reference(
    reference_isc: QuantityLike,
    calibrated_isc: QuantityLike,
    calibrated_irradiance: QuantityLike = STC_IRRADIANCE,
) -> Quantity:
    """G = I_R over the calibration number I_R,cal/G_cal, in W/m², without spectral correction."""
    level = _positive(calibrated_irradiance, "W/m^2", "calibrated_irradiance")
    return with_unit(_suns(reference_isc, calibrated_isc) * level, "W/m^2")


def correct_irradiance(
    isc: QuantityLike, irradiance: QuantityLike, target_irradiance: QuantityLike = STC_IRRADIANCE
) -> Quantity:
    """Isc · G_target / G, for a device whose current is proportional to irradiance."""
    current, unit = _current(isc, "isc")
    wanted = _positive(target_irradiance, "W/m^2", "target_irradiance")
    return with_unit(current * wanted / _positive(irradiance, "W/m^2", "irradiance"), unit)


def correct_temperature(
    value: QuantityLike,
    coefficient: QuantityLike,
    temperature: QuantityLike,
    target_temperature: QuantityLike = STC_TEMPERATURE,
    *,
    relative_to: QuantityLike = STC_TEMPERATURE,
) -> Quantity:
    """A value at another temperature, by a constant coefficient: P(T₀) = P(T) + dP/dT·(T₀ − T).

    Args:
        value: As measured at `temperature`.
        coefficient: Absolute, such as "-2.1 mV/K", or relative, such as "0.05 %/K".
        temperature: Of the measurement.
        target_temperature: The temperature wanted.
        relative_to: A relative coefficient is a part of the value at this temperature.
    """
    number, unit = split(value)
    now = cell_temperature(temperature, "temperature")
    wanted = cell_temperature(target_temperature, "target_temperature")
    with located("coefficient"):
        slope, slope_unit = split(coefficient, "coefficient")
    slope = with_unit(slope, slope_unit)
    if is_convertible(slope_unit, "1/K"):
        relative, base = magnitude(slope, "1/K", "coefficient"), kelvin(relative_to, "relative_to")
        with located("coefficient"):
            check_coefficient(relative)
        return with_unit(
            number * (1 + relative * (wanted - base)) / (1 + relative * (now - base)), unit
        )
    per_kelvin = difference_unit(unit) / with_unit(1.0, "K").units
    if not is_convertible(slope_unit, per_kelvin):
        raise InputError(
            f"coefficient: give it with a unit like %/K or {unit_symbol(per_kelvin)}. "
            "A plain number could be a fraction or a percentage."
        )
    return with_unit(number + magnitude(slope, per_kelvin, "coefficient") * (wanted - now), unit)


def open_circuit_voltage(
    isc: QuantityLike,
    saturation_current: QuantityLike,
    temperature: QuantityLike = STC_TEMPERATURE,
    ideality: QuantityLike = 1.0,
) -> Quantity:
    """Voc = n·kT/q · ln(Isc/I₀) of one junction, in V. I₀ must belong to that temperature."""
    current, unit = _current(isc, "isc")
    ratio = current / _positive(saturation_current, unit, "saturation_current")
    if (nominal(ratio) <= 1).any():
        raise InputError("Voc = n·kT/q·ln(Isc/I₀) needs an Isc far above the saturation current.")
    thermal = BOLTZMANN * cell_temperature(temperature, "temperature") / ELEMENTARY_CHARGE
    return with_unit(_positive(ideality, "", "ideality") * thermal * np.log(ratio), "V")


def _suns(reference_isc: QuantityLike, calibrated_isc: QuantityLike) -> Magnitude:
    """I_R / I_R,cal. A reference with a shunt gives both as voltages."""
    with located("reference_isc"):
        unit = split(reference_isc)[1]
        if unit.dimensionless:
            raise InputError("the value has no unit, but a unit like A is needed.")
    calibrated = _positive(calibrated_isc, unit, "calibrated_isc")
    return _positive(reference_isc, unit, "reference_isc") / calibrated


def _current(value: QuantityLike, name: str) -> tuple[Magnitude, Unit]:
    with located(name):
        number, unit = split(value, name)
    if not is_convertible(unit, "A/m^2"):
        magnitude(with_unit(number, unit), "A", name)
    return number, unit


def _positive(value: QuantityLike, unit: Unit | str, name: str) -> Magnitude:
    number = magnitude(value, unit, name)
    if (nominal(number) <= 0).any():
        raise InputError(f"{name}: the value must be positive. Give a current without its sign.")
    return number
