"""Translation to reference conditions (Osterwald, Solar Cells 18, 1986; Osterwald et al. 2015)."""

import numpy as np

from metrotc.errors import InputError, located, warn
from metrotc.gum.quantities import QuantityLike, kelvin, magnitude, positive, split
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import (
    Quantity,
    Unit,
    difference_unit,
    is_convertible,
    unit_symbol,
    with_unit,
)
from metrotc.spectral.coefficients import temperature_factor
from metrotc.spectral.constants import BOLTZMANN, ELEMENTARY_CHARGE, STC_IRRADIANCE, STC_TEMPERATURE
from metrotc.spectral.mismatch import check_mismatch
from metrotc.spectral.plausible import cell_temperature, check_coefficient

LINEAR_RANGE = 0.2  # of the target irradiance; further off, linearity deserves a test


def translate_isc(
    isc: QuantityLike,
    reference_isc: QuantityLike,
    calibrated_isc: QuantityLike,
    mismatch: QuantityLike,
    *,
    calibrated_irradiance: QuantityLike = STC_IRRADIANCE,
    target_irradiance: QuantityLike | None = None,
) -> Quantity:
    """Isc,0 = Isc · (I_R,cal / I_R) / M · G₀/G_cal, for linear devices.

    This is eq. 8 of Osterwald et al., IEEE Journal of Photovoltaics 5, 2015.

    Args:
        isc: The test device's measured current or current density.
        reference_isc: The reference device's current in the same light.
        calibrated_isc: The reference device's calibrated current.
        mismatch: M, which holds both devices' temperatures.
        calibrated_irradiance: G_cal, which `calibrated_isc` belongs to.
        target_irradiance: G₀; by default the same.

    Returns:
        Isc at reference conditions, in the unit of `isc`.

    Examples:
        Table I of the paper:

        >>> print(f"{translate_isc('3.1894 A', '0.10531 A', '0.10662 A', 1.0122):.3f~P}")
        3.190 A
    """
    # Read once, so that an uncertainty in its text is one error.
    level = with_unit(positive(calibrated_irradiance, "W/m^2", "calibrated_irradiance"), "W/m^2")
    wanted = level if target_irradiance is None else target_irradiance
    read = irradiance_from_reference(reference_isc, calibrated_isc, level)
    return isc_at_target(isc, read, mismatch, wanted)


def isc_at_target(
    isc: QuantityLike, irradiance: Quantity, mismatch: QuantityLike, target: QuantityLike
) -> Quantity:
    """Eq. 8 from the irradiance that the reference reads: Isc · G₀ / (G · M)."""
    factor, wanted = positive(mismatch, "", "mismatch"), positive(target, "W/m^2", "target")
    check_mismatch(factor)
    ratio = nominal(irradiance.m) / nominal(wanted)
    if (far := ratio[np.abs(ratio - 1) > LINEAR_RANGE]).size:
        level = float(nominal(wanted).mean())
        warn(
            f"The reference device reads {far[0] * level:.4g} W/m², and the target is {level:.4g} "
            "W/m². Check the currents and their units. Both devices are taken to be linear.",
            code="far-from-target",
        )
    return correct_irradiance(isc, irradiance * factor, with_unit(wanted, "W/m^2"))


def irradiance_from_reference(
    reference_isc: QuantityLike,
    calibrated_isc: QuantityLike,
    calibrated_irradiance: QuantityLike = STC_IRRADIANCE,
) -> Quantity:
    """G = I_R over the calibration number I_R,cal/G_cal.

    Returns:
        The irradiance in W/m², not corrected for spectrum or temperature: see
        `effective_irradiance`.

    Examples:
        >>> print(f"{irradiance_from_reference('80 mA', '100 mA').m:.0f}")
        800
    """
    level = positive(calibrated_irradiance, "W/m^2", "calibrated_irradiance")
    return with_unit(_suns(reference_isc, calibrated_isc) * level, "W/m^2")


def correct_irradiance(
    isc: QuantityLike, irradiance: QuantityLike, target_irradiance: QuantityLike = STC_IRRADIANCE
) -> Quantity:
    """Isc · G_target / G, for a device whose current is proportional to irradiance.

    Returns:
        The current at `target_irradiance`, in the unit of `isc`.

    Examples:
        >>> print(f"{correct_irradiance('120 mA', '800 W/m^2'):.0f~P}")
        150 mA
    """
    current, unit = _current(isc, "isc")
    wanted = positive(target_irradiance, "W/m^2", "target_irradiance")
    return with_unit(current * wanted / positive(irradiance, "W/m^2", "irradiance"), unit)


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

    Returns:
        The value at `target_temperature`, in its own unit.

    Examples:
        >>> print(f"{correct_temperature('600 mV', '-2 mV/K', '45 degC'):.0f~P}")
        640 mV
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
        then, here = (temperature_factor(relative, each, base) for each in (wanted, now))
        return with_unit(number * then / here, unit)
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
    """Voc = n·kT/q · ln(Isc/I₀) of one junction. I₀ must belong to that temperature.

    Returns:
        Voc in V.
    """
    current, unit = _current(isc, "isc")
    ratio = current / positive(saturation_current, unit, "saturation_current")
    if (nominal(ratio) <= 1).any():
        raise InputError("Voc = n·kT/q·ln(Isc/I₀) needs an Isc far above the saturation current.")
    thermal = BOLTZMANN * cell_temperature(temperature, "temperature") / ELEMENTARY_CHARGE
    return with_unit(positive(ideality, "", "ideality") * thermal * np.log(ratio), "V")


def _suns(reference_isc: QuantityLike, calibrated_isc: QuantityLike) -> Magnitude:
    """I_R / I_R,cal. A reference with a shunt gives both as voltages."""
    with located("reference_isc"):
        unit = split(reference_isc)[1]
        if unit.dimensionless:
            raise InputError("the value has no unit, but a unit like A is needed.")
    calibrated = positive(calibrated_isc, unit, "calibrated_isc")
    return positive(reference_isc, unit, "reference_isc") / calibrated


def _current(value: QuantityLike, name: str) -> tuple[Magnitude, Unit]:
    with located(name):
        number, unit = split(value, name)
    if not is_convertible(unit, "A/m^2"):
        magnitude(with_unit(number, unit), "A", name)
    return number, unit
