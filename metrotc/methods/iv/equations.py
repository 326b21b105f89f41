"""The equations of IEC 60891:2021, one function for each procedure. All values are in SI units."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.uncertain import Magnitude
from metrotc.methods.iv.sweep import PowerCurve
from metrotc.spectral.coefficients import temperature_factor
from metrotc.spectral.constants import STC_KELVIN, STC_LEVEL

Procedure: TypeAlias = Literal[1, 2, 4]

BASE = STC_KELVIN
"""In K. Relative coefficients, and Rs of procedure 2, belong to this temperature."""
BASE_IRRADIANCE = STC_LEVEL
SILICON_VOLTAGE = 1.232
"""In V for each cell: where procedure 4 takes Voc(T) of crystalline silicon to meet 0 K."""


@dataclass(frozen=True, eq=False)
class Step:
    """From the irradiance and temperature of a measurement to those of its target."""

    g1: Magnitude
    t1: Magnitude
    g2: Magnitude
    t2: Magnitude


def procedure_1(
    curve: PowerCurve,
    step: Step,
    *,
    isc: Magnitude,
    rs: Magnitude,
    alpha: Magnitude = 0.0,
    beta: Magnitude = 0.0,
    kappa: Magnitude = 0.0,
) -> PowerCurve:
    """The curve with its current shifted. `isc` is the measured one, and α and β are absolute."""
    v1, i1, rise = curve.voltage, curve.current, step.t2 - step.t1
    i2 = i1 + isc * (step.g2 / step.g1 - 1) + alpha * rise
    v2 = v1 - rs * (i2 - i1) - kappa * i2 * rise + beta * rise
    return PowerCurve(v2, i2, curve.unit)


def procedure_2(
    curve: PowerCurve,
    step: Step,
    *,
    rs: Magnitude,
    alpha: Magnitude = 0.0,
    beta: Magnitude = 0.0,
    kappa: Magnitude = 0.0,
    voc_stc: Magnitude = 0.0,
    b1: Magnitude = 0.0,
    b2: Magnitude = 0.0,
) -> PowerCurve:
    """The curve with its current scaled. α and β are relative, and they and Rs hold at 25 °C."""
    v1, i1, t1, t2 = curve.voltage, curve.current, step.t1, step.t2
    f1, f2 = (irradiance_factor(g, b1, b2) for g in (step.g1, step.g2))
    warm1, warm2 = (temperature_factor(alpha, t, BASE) for t in (t1, t2))
    rs1 = rs + kappa * (t1 - BASE)
    i2 = i1 * (step.g2 / step.g1) * warm2 / warm1
    shift = voc_stc * (beta * (f2 * (t2 - BASE) - f1 * (t1 - BASE)) + 1 / f2 - 1 / f1)
    v2 = v1 - rs1 * (i2 - i1) - kappa * i2 * (t2 - t1) + shift
    return PowerCurve(v2, i2, curve.unit)


def procedure_4(
    curve: PowerCurve,
    step: Step,
    *,
    isc: Magnitude,
    rs: Magnitude,
    alpha: Magnitude = 0.0,
    cells: int = 0,
) -> PowerCurve:
    """The curve of `cells` silicon cells in series, first at G₂ and then at T₂. α is absolute."""
    v1, i1, rise = curve.voltage, curve.current, step.t2 - step.t1
    i_lit = i1 + isc * (step.g2 / step.g1 - 1)
    v_lit = v1 - rs * (i_lit - i1)
    i2 = i_lit + alpha * rise
    v2 = v_lit + rise * (v_lit - cells * SILICON_VOLTAGE) / step.t1
    return PowerCurve(v2, i2, curve.unit)


def irradiance_factor(irradiance: Magnitude, b1: Magnitude, b2: Magnitude) -> Magnitude:
    """f(G) of procedure 2: Voc at 1000 W/m² over Voc at G."""
    logarithm = np.log(BASE_IRRADIANCE / irradiance)
    return 1 + b1 * logarithm + b2 * logarithm**2


def resistance_unit(current_unit: str) -> str:
    return "ohm" if current_unit == "A" else "ohm*m^2"


def require_procedure(procedure: object, known: tuple[int, ...] = (1, 2, 4)) -> None:
    if procedure not in known:
        raise InputError(f"`procedure` is {procedure!r}, but must be one of {known}.")
