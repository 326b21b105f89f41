"""An I-V curve at another irradiance and temperature, by procedures 1, 2 and 4 of IEC 60891."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from metrotc.errors import InputError, located, warn
from metrotc.gum.quantities import QuantityLike, kelvin, magnitude, split
from metrotc.gum.uncertain import Magnitude, Uncertain, nominal
from metrotc.gum.units import ZERO_CELSIUS, Quantity, is_convertible, with_unit
from metrotc.methods.iv.parameters import IVParameters, extract, with_rows
from metrotc.methods.iv.sweep import PowerCurve, power_curve
from metrotc.methods.performance import b1_or_typical
from metrotc.spectral.constants import STC_IRRADIANCE, STC_TEMPERATURE
from metrotc.spectral.plausible import cell_temperature, check_alpha, check_beta

Procedure: TypeAlias = Literal[1, 2, 4]

BASE = ZERO_CELSIUS + 25
"""In K. Relative coefficients, and Rs of procedure 2, belong to this temperature."""
BASE_IRRADIANCE = 1000.0
_SILICON_VOLTAGE = 1.232  # V for each cell: where Voc(T) of crystalline Si meets 0 K
_FURTHEST_IRRADIANCE = 0.3
_EXAMPLES = {
    "alpha": '"0.05 %/K" or "4.7 mA/K"',
    "beta": '"-0.3 %/K" or "-120 mV/K"',
    "rs": '"0.3 ohm"',
    "kappa": '"1.2 mohm/K", or as zero to neglect it',
}


@dataclass(frozen=True, eq=False)
class TranslatedCurve:
    """What `translate_iv` finds. Power is positive, and points at the compliance limit are gone.

    Attributes:
        voltage: The translated curve's voltages.
        current: Its currents.
        parameters: Its Isc, Voc, Pmax and fill factor.
        measured_voltage: The same points as they were measured.
        measured_current: Their currents.
        measured: The parameters as measured.
    """

    voltage: Quantity
    current: Quantity
    parameters: IVParameters
    measured_voltage: Quantity
    measured_current: Quantity
    measured: IVParameters


def translate_iv(
    voltage: QuantityLike,
    current: QuantityLike,
    *,
    procedure: Procedure,
    irradiance: QuantityLike,
    temperature: QuantityLike,
    target_irradiance: QuantityLike = STC_IRRADIANCE,
    target_temperature: QuantityLike = STC_TEMPERATURE,
    alpha: QuantityLike | None = None,
    beta: QuantityLike | None = None,
    rs: QuantityLike | None = None,
    kappa: QuantityLike | None = None,
    b1: QuantityLike | None = None,
    b2: QuantityLike = 0.0,
    voc_stc: QuantityLike | None = None,
    cells_in_series: int | None = None,
    mismatch: QuantityLike | None = None,
    compliance: QuantityLike | None = None,
) -> TranslatedCurve:
    """Translate a curve from (G₁, T₁) to (G₂, T₂) with the equations of IEC 60891:2021.

    The budget holds the effects on the curve, the conditions and the parameters. It does not hold
    the procedure's own error, which grows with the distance between the two conditions.

    Args:
        voltage: The measured curve, with any sign and in any order.
        current: Currents or current densities; `rs` and `kappa` are per area for the latter.
        procedure: 1 shifts the current, 2 scales it, and 4 needs no β or κ but is for
            crystalline silicon only.
        irradiance: G₁.
        temperature: T₁.
        target_irradiance: G₂.
        target_temperature: T₂.
        alpha: Of Isc: relative to its value at 25 °C, or absolute at the target irradiance.
        beta: Of Voc: relative to `voc_stc`, or absolute.
        rs: The series resistance that belongs to this procedure: see `series_resistance`.
        kappa: Its curve correction factor: see `curve_correction`.
        b1: B₁ of procedure 2. By default a typical value, with a budget row.
        b2: B₂ of procedure 2.
        voc_stc: Voc at standard test conditions. By default it follows from the curve.
        cells_in_series: For procedure 4.
        mismatch: M with both devices' temperatures in it, from `mismatch`. Then
            Isc₂ = Isc₁·(G₂/G₁)/M, and α only divides that change between G and T.
        compliance: The source meter's limit. Without it, a limit is recognised from the curve.
    """
    require_procedure(procedure)
    curve = power_curve(voltage, current, compliance, "The curve")
    measured = with_rows([extract(curve, "The curve")], curve.unit, stacked=False)
    g1, g2 = _positive(irradiance, "irradiance"), _positive(target_irradiance, "target_irradiance")
    t1, t2 = (
        cell_temperature(temperature, "temperature"),
        kelvin(target_temperature, "target_temperature"),
    )
    if np.ndim(g1 * g2 * t1 * t2):
        raise InputError("a curve has one irradiance and one temperature, and so has its target.")
    rise, isc, unit = t2 - t1, measured.isc.m, curve.unit
    heated, brightened = _differs(t1, t2), _differs(g1, g2) or mismatch is not None

    def needed(name: str, value: QuantityLike, zero: str, matters: bool) -> QuantityLike:
        if value is None and matters:
            raise InputError(
                f"procedure {procedure} needs `{name}`. Give it like {_EXAMPLES[name]}."
            )
        return with_unit(0.0, zero) if value is None else value

    factor = None if mismatch is None else _positive(mismatch, "mismatch", "")
    suns, alpha_relative = _currents(
        needed("alpha", alpha, "1/K", heated), isc, unit, g2 / g1, factor, t1, t2
    )
    _warn_if_far(float(nominal(suns)), procedure)
    ohm = resistance_unit(unit)
    scaled = brightened or (heated and procedure != 4)
    resistance = magnitude(needed("rs", rs, ohm, scaled), ohm, "rs")
    _check_resistance(resistance, measured)
    by_light = isc * (suns - 1)
    by_heat = alpha_relative * isc * suns / (1 + alpha_relative * (t1 - BASE)) * rise

    if procedure == 4:
        extrapolated = _silicon_voltage(cells_in_series, measured, t1) if heated else 0.0
        lit = moved(curve, curve.current + by_light, resistance)
        volts = lit.voltage + rise * (lit.voltage - extrapolated) / t1
        translated = PowerCurve(volts, lit.current + by_heat, unit)
    else:
        bend = magnitude(needed("kappa", kappa, f"{ohm}/K", heated), f"{ohm}/K", "kappa")
        if measured.voc is not None and abs(nominal(bend * rise * isc / measured.voc.m)) > 0.5:
            raise InputError("κ·ΔT·Isc is more than half of Voc. Check the unit of `kappa`.")
        beta = needed("beta", beta, "V/K", heated)
        uses_b1 = procedure == 2 or (voc_stc is None and _is_relative(beta, "beta"))
        levels = g2 / suns, g2
        off_base = any(abs(nominal(g) / BASE_IRRADIANCE - 1) > 1e-9 for g in levels)
        linear, square = b1_or_typical(b1, uses_b1 and off_base), magnitude(b2, "", "b2")
        f1, f2 = (
            1 + linear * np.log(BASE_IRRADIANCE / g) + square * np.log(BASE_IRRADIANCE / g) ** 2
            for g in levels
        )
        slope, voc = _voltages(beta, voc_stc, measured, f1, t1, procedure)
        if procedure == 1:
            amperes, shift = curve.current + by_light + by_heat, slope * rise
        else:
            amperes = curve.current * (1 + (by_light + by_heat) / isc)
            shift = slope * (f2 * (t2 - BASE) - f1 * (t1 - BASE)) + voc * (1 / f2 - 1 / f1)
            resistance = resistance + bend * (t1 - BASE)
        translated = moved(curve, amperes, resistance, bend * rise, shift)

    with located("after translation"):
        found = extract(translated, "The translated curve", translated=True)
    return TranslatedCurve(
        with_unit(translated.voltage, "V"),
        with_unit(translated.current, unit),
        with_rows([found], unit, stacked=False, suffix=" (translated)"),
        with_unit(curve.voltage, "V"),
        with_unit(curve.current, unit),
        measured,
    )


def moved(
    curve: PowerCurve,
    current: Magnitude,
    rs: Magnitude,
    kappa_rise: Magnitude = 0.0,
    shift: Magnitude = 0.0,
) -> PowerCurve:
    """What the procedures share: V₂ = V₁ − Rs·(I₂ − I₁) − κ·ΔT·I₂ + shift."""
    voltage = curve.voltage - rs * (current - curve.current) - kappa_rise * current + shift
    return PowerCurve(voltage, current, curve.unit)


def resistance_unit(current_unit: str) -> str:
    return "ohm" if current_unit == "A" else "ohm*m^2"


def require_procedure(procedure: object, known: tuple[int, ...] = (1, 2, 4)) -> None:
    if procedure not in known:
        raise InputError(f"`procedure` is {procedure!r}, but must be one of {known}.")


def _positive(value: QuantityLike, name: str, unit: str = "W/m^2") -> Magnitude:
    number = magnitude(value, unit, name)
    if (nominal(number) <= 0).any():
        raise InputError(f"{name}: the value must be positive.")
    return number


def _differs(a: Magnitude, b: Magnitude) -> bool:
    """An uncertain condition differs from its target even where the estimates are equal."""
    return isinstance(a - b, Uncertain) or bool(abs(a / b - 1) > 1e-9)


def _is_relative(coefficient: QuantityLike, name: str) -> bool:
    with located(name):
        return is_convertible(split(coefficient)[1], "1/K")


def _currents(
    alpha: QuantityLike,
    isc: Magnitude,
    unit: str,
    suns: Magnitude,
    mismatch: Magnitude | None,
    t1: Magnitude,
    t2: Magnitude,
) -> tuple[Magnitude, Magnitude]:
    """G₂/G₁ as the device sees it, and the relative α."""
    known, at = (isc * suns, t1) if mismatch is None else (isc * suns / mismatch, t2)
    if _is_relative(alpha, "alpha"):
        relative = magnitude(alpha, "1/K", "alpha")
    else:
        slope = magnitude(alpha, f"{unit}/K", "alpha")
        relative = slope / (known - slope * (at - BASE))
    if abs(nominal(relative)) > 0.01:
        raise InputError(f"alpha is {100 * nominal(relative):.3g} %/K of Isc. Check its unit.")
    check_alpha(relative, "α")
    return known / isc * (1 + relative * (t1 - BASE)) / (1 + relative * (at - BASE)), relative


def _voltages(
    beta: QuantityLike,
    voc_stc: QuantityLike | None,
    measured: IVParameters,
    f1: Magnitude,
    t1: Magnitude,
    procedure: Procedure,
) -> tuple[Magnitude, Magnitude]:
    """The absolute β and Voc,STC. Procedure 2 at I = 0 gives the latter from the measured Voc."""
    relative = _is_relative(beta, "beta")
    given = magnitude(beta, "1/K" if relative else "V/K", "beta")
    if nominal(given) > 0:
        raise InputError("beta is positive, but Voc falls with temperature. Check its sign.")
    if voc_stc is not None:
        voc = _positive(voc_stc, "voc_stc", "V")
    elif measured.voc is not None and relative:
        voc = measured.voc.m * f1 / (1 + given * f1**2 * (t1 - BASE))
    elif measured.voc is not None:
        voc = f1 * (measured.voc.m - given * f1 * (t1 - BASE))
    elif procedure == 1 and not relative:
        return given, np.zeros(())
    else:
        raise InputError("the curve does not reach Voc, so give `voc_stc`.")
    slope = given * voc if relative else given
    if not -0.02 * nominal(voc) < nominal(slope) <= 0:
        raise InputError(
            "beta is beyond 2 %/K of Voc. Check its unit, and that it is this device's."
        )
    check_beta(slope / voc)
    return slope, voc


def _silicon_voltage(cells: int | None, measured: IVParameters, t1: Magnitude) -> float:
    if cells is None or cells < 1:
        raise InputError("procedure 4 needs `cells_in_series`, the number of silicon cells.")
    whole = cells * _SILICON_VOLTAGE
    if measured.voc is not None:
        at_base = _SILICON_VOLTAGE + nominal((measured.voc.m - whole) / cells * BASE / t1)
        if not 0.45 < at_base < 0.8:
            warn(
                f"With {cells} in series, each cell has {at_base:.2f} V at 25 °C, unlike "
                "crystalline silicon, which procedure 4 is for. Check `cells_in_series`."
            )
    return whole


def _check_resistance(rs: Magnitude, measured: IVParameters) -> None:
    if measured.voc is not None and abs(nominal(rs * measured.isc.m / measured.voc.m)) > 1:
        raise InputError("rs·Isc is more than Voc, which no curve allows. Check the unit of `rs`.")
    if nominal(rs) < 0:
        warn("The series resistance is negative, which no device's is. Check `rs`.")


def _warn_if_far(suns: float, procedure: Procedure) -> None:
    if abs(1 / suns - 1) > _FURTHEST_IRRADIANCE + 1e-9:
        warn(
            f"The curve was measured at {100 / suns:.0f} % of the target irradiance. Beyond "
            f"±30 %, the error of procedure {procedure} may exceed the budget."
        )
