"""An I-V curve at another irradiance and temperature, by procedures 1, 2 and 4 of IEC 60891."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from metrotc.errors import InputError, located, note, relaying
from metrotc.gum.fitting.scatter import Scatter
from metrotc.gum.quantities import QuantityLike, kelvin, magnitude, positive, split
from metrotc.gum.uncertain import Magnitude, Uncertain, nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.methods.checks import Check
from metrotc.methods.iv.checks import apparent_temperature, requirements, warn_if_far
from metrotc.methods.iv.coefficients import (
    check_resistance,
    currents,
    irradiance_terms,
    is_relative,
    needed,
    shows_voc,
    silicon_cells,
    voltages,
)
from metrotc.methods.iv.curve_sets import Curves, at_several_irradiances, at_several_temperatures
from metrotc.methods.iv.equations import (
    BASE,
    BASE_IRRADIANCE,
    Procedure,
    Step,
    irradiance_factor,
    procedure_1,
    procedure_2,
    procedure_4,
    require_procedure,
)
from metrotc.methods.iv.extraction import leakage
from metrotc.methods.iv.near_target import tolerance_check
from metrotc.methods.iv.own_error import Translation, with_own_error
from metrotc.methods.iv.parameters import IVParameters, extract, with_rows
from metrotc.methods.iv.resistance_inputs import resistances
from metrotc.methods.iv.sweep import power_curve
from metrotc.methods.iv.voc_at_zero import miss_by_beta, miss_by_curves
from metrotc.methods.method_errors import MethodErrors
from metrotc.methods.performance import b1_or_typical
from metrotc.spectral.constants import STC_IRRADIANCE, STC_TEMPERATURE
from metrotc.spectral.plausible import cell_temperature

_VISIBLE = 1e-3  # a difference of Isc that a reader of the curve would notice


@dataclass(frozen=True, eq=False)
class TranslatedCurve:
    """What `translate_iv` finds. Power is positive, and points at the compliance limit are gone.

    Attributes:
        voltage: The translated curve's voltages.
        current: Its currents.
        parameters: Its Isc, Voc, Pmax and fill factor, with the procedure's own error.
        measured_voltage: The same points as they were measured.
        measured_current: Their currents.
        measured: The parameters as measured.
        rs: The series resistance, if it was found from curves.
        kappa: The curve correction factor, if it was found from curves.
        checks: What the procedure requires, each met or not.
        rs_temperature: The temperature at which `rs` holds, if it is known.
    """

    voltage: Quantity
    current: Quantity
    parameters: IVParameters
    measured_voltage: Quantity
    measured_current: Quantity
    measured: IVParameters
    rs: Quantity | None = None
    kappa: Quantity | None = None
    checks: Sequence[Check] = ()
    rs_temperature: Quantity | None = None
    _estimated: tuple[str, ...] = ()


def translate_iv(
    voltage: QuantityLike,
    current: QuantityLike,
    *,
    procedure: Procedure,
    irradiance: QuantityLike | None = None,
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
    calibrated_isc: QuantityLike | None = None,
    compliance: QuantityLike | None = None,
    rs_curves: Curves | None = None,
    rs_temperature: QuantityLike | None = None,
    kappa_curves: Curves | None = None,
    kappa_temperature: QuantityLike | None = None,
    scatter: Scatter = "excess",
    method_errors: MethodErrors | None = None,
) -> TranslatedCurve:
    """Translate a curve from (G₁, T₁) to (G₂, T₂) with the equations of IEC 60891:2021.

    Each parameter's budget holds the effects on the curve, the conditions and the coefficients,
    and a row for the procedure's own error. The sets of curves show that error; without them it
    has a typical size, which grows with the distance between the two conditions.

    A curve that was measured within 2 K of the target needs no κ, and within 3 % of its irradiance
    as well no Rs. Rough values from the curve then stand in, each with an effect in the budget.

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
        beta: Of Voc: relative to `voc_stc`, or absolute. Procedure 4 only judges its error by it.
        rs: The series resistance that belongs to this procedure; for procedure 2, at 25 °C. By
            default from `rs_curves`, or in procedure 4 from the curve itself.
        kappa: Its curve correction factor. By default from `kappa_curves`.
        b1: B₁ of procedure 2. By default it and B₂ come from `rs_curves`; without those,
            it has a typical value, with a budget row.
        b2: B₂ of procedure 2.
        voc_stc: Voc at standard test conditions. By default it follows from the curve.
        cells_in_series: For procedure 4.
        mismatch: M with both devices' temperatures in it, from `mismatch`. Then the result's Isc
            is Isc₁·(G₂/G₁)/M, and α only divides that change between G and T.
        calibrated_isc: Isc at the target conditions, such as a tandem's from `multijunction`. It
            stands in place of `irradiance` and `mismatch`, and the curve is brought to it.
        compliance: The source meter's limit. Without it, a limit is recognised from the curve.
        rs_curves: (voltage, current) at several irradiances: see `series_resistance`.
        rs_temperature: Their temperature. By default they are taken to be at 25 °C.
        kappa_curves: (voltage, current) at several temperatures: see `curve_correction`.
        kappa_temperature: The temperature of each of those.
        scatter: What to do with disagreement within those sets: see `fit_line`.
        method_errors: For any of "isc", "voc", "pmax", "ff", "vmp" and "imp", the effects that
            stand in place of our estimate of the procedure's own error.

    Returns:
        The translated curve and its parameters, beside the measured ones. They are in A, V and W,
        or per m² for current densities.

    Examples:
        >>> volts = np.linspace(0, 0.63, 100)
        >>> amperes = 1.8 - 1.8 * np.exp((volts - 0.6) / 0.027)
        >>> stc = translate_iv(
        ...     with_unit(volts, "V"), with_unit(amperes, "A"), procedure=1,
        ...     irradiance="900 W/m^2", temperature="45 degC",
        ...     alpha="1 mA/K", beta="-2 mV/K", rs="0 ohm", kappa="0 ohm/K",
        ... ).parameters
        >>> print(f"{nominal(stc.isc.m):.3f} A")  # 1.8 A / 0.9 − 20 K · 1 mA/K
        1.980 A
    """
    require_procedure(procedure)
    curve = power_curve(voltage, current, compliance, "The curve")
    measured = with_rows([extract(curve, "The curve")], curve.unit, stacked=False)
    if calibrated_isc is None:
        if irradiance is None:
            raise InputError("give the `irradiance` of the measurement, or `calibrated_isc`.")
        factor = None if mismatch is None else positive(mismatch, "", "mismatch")
    elif irradiance is not None or mismatch is not None:
        raise InputError("`calibrated_isc` stands in place of `irradiance` and `mismatch`.")
    else:
        level = positive(target_irradiance, "W/m^2", "target_irradiance")
        irradiance = target_irradiance = with_unit(level, "W/m^2")
        factor = measured.isc.m / positive(calibrated_isc, curve.unit, "calibrated_isc")
    step = _step(irradiance, temperature, target_irradiance, target_temperature)
    heated = _differs(step.t1, step.t2)
    brightened = _differs(step.g1, step.g2) or factor is not None
    # A tandem's α may be negative, and then it has little to do: Isc does not rest on it.
    with relaying(without=() if calibrated_isc is None else ["implausible-alpha"]):
        light = currents(needed("alpha", alpha, "1/K", heated, procedure), measured, step, factor)
    step, isc = light.step, measured.isc.m
    warn_if_far(step, procedure)

    lit = warmed = None
    if rs_curves is not None:
        with located("rs_curves"):
            lit = at_several_irradiances(rs_curves, rs_temperature, procedure, curve.unit)
    if kappa_curves is not None:
        with _unless_faulty(procedure == 4), located("kappa_curves"):
            warmed = at_several_temperatures(kappa_curves, kappa_temperature, curve.unit)
    ohms = resistances(
        procedure, curve, measured, rs, kappa, lit, warmed, scatter, step, heated, brightened
    )
    check_resistance(ohms.rs, ohms.kappa, measured, step)

    cells, slope, miss = 0, None, None
    if procedure == 4:
        cells = silicon_cells(cells_in_series, measured, step.t1) if heated else 0
        moved = procedure_4(curve, step, isc=isc, rs=ohms.rs, alpha=light.absolute, cells=cells)
        miss = miss_by_curves(lit, measured, step, cells) if cells else None
        if cells and beta is not None:
            with _unless_faulty(True):
                miss = miss_by_beta(beta, measured, step, cells)
    else:
        beta = needed("beta", beta, "V/K", heated, procedure)
        with located("beta"):  # once only, since each reading of a text makes a new effect
            beta = with_unit(*split(beta, "beta"))
        b2 = magnitude(b2, "", "b2")
        if procedure == 2 and b1 is None and not nominal(b2) and shows_voc(lit):
            b1, b2 = irradiance_terms(lit, beta, light, scatter)
        else:
            uses_b1 = procedure == 2 or (voc_stc is None and is_relative(beta, "beta"))
            off_base = any(_differs(nominal(g), BASE_IRRADIANCE) for g in (step.g1, step.g2))
            b1 = b1_or_typical(b1, uses_b1 and off_base)
        f1 = irradiance_factor(step.g1, b1, b2)
        slope, voc = voltages(beta, voc_stc, measured, f1, step.t1, procedure)
        both = {"rs": ohms.rs, "kappa": ohms.kappa}
        if procedure == 1:
            moved = procedure_1(curve, step, isc=isc, alpha=light.absolute, beta=slope, **both)
        else:
            both |= {"voc_stc": voc, "b1": b1, "b2": b2}
            moved = procedure_2(curve, step, alpha=light.relative, beta=slope / voc, **both)

    with located("after translation"):
        extracted = extract(moved, "The translated curve", translated=True)
    found = with_rows([extracted], curve.unit, stacked=False, suffix=" (translated)")
    if factor is not None:
        found = _with_isc(found, light.isc)
    own = ohms.found_rs is not None and lit is None
    done = Translation(
        procedure=procedure,
        step=Step(*(nominal(x) for x in (step.g1, step.t1, step.g2, step.t2))),
        found=found,
        isc=float(nominal(light.isc)),
        isc_is_on_curve=factor is None,
        alpha=float(nominal(light.relative)),
        conductance=abs(leakage(curve)),
        rs=float(nominal(ohms.rs)),
        rs_at=float(nominal(step.t1)) if own else apparent_temperature(lit, measured, step, slope),
        rs_taken_at=BASE if lit is None else float(nominal(lit.temperature[0])),
        kappa=float(nominal(ohms.kappa)),
        cells=cells,
        miss_at_zero=miss,
        lit=lit,
        warmed=warmed,
    )
    return TranslatedCurve(
        with_unit(moved.voltage, "V"),
        with_unit(moved.current, curve.unit),
        with_own_error(done, method_errors),
        with_unit(curve.voltage, "V"),
        with_unit(curve.current, curve.unit),
        measured,
        ohms.found_rs,
        ohms.found_kappa,
        requirements(done) + ([tolerance_check(step, ohms.estimated)] if ohms.estimated else []),
        ohms.rs_temperature,
        ohms.estimated,
    )


def _step(g1: QuantityLike, t1: QuantityLike, g2: QuantityLike, t2: QuantityLike) -> Step:
    step = Step(
        positive(g1, "W/m^2", "irradiance"),
        cell_temperature(t1, "temperature"),
        positive(g2, "W/m^2", "target_irradiance"),
        kelvin(t2, "target_temperature"),
    )
    if any(np.ndim(each) for each in (step.g1, step.t1, step.g2, step.t2)):
        raise InputError("a curve has one irradiance and one temperature, and so has its target.")
    return step


@contextmanager
def _unless_faulty(is_optional: bool) -> Iterator[None]:
    """Procedure 4 only judges its own error by β and the curves for κ, and can do without."""
    try:
        yield
    except InputError as error:
        if not is_optional:
            raise
        note(f"Procedure 4 continues without this input: {error}", code="unused-key")


def _differs(a: Magnitude, b: Magnitude) -> bool:
    """An uncertain condition differs from its target even where the estimates are equal."""
    return isinstance(a - b, Uncertain) or bool(abs(a / b - 1) > 1e-9)


def _with_isc(found: IVParameters, isc: Magnitude) -> IVParameters:
    """With M(T), Isc is that of its own equation, whatever the shunt does to the curve's."""
    if abs(gap := float(nominal(found.isc.m) / nominal(isc)) - 1) > _VISIBLE:
        note(
            f"Isc is that of the equation with M. The translated curve meets 0 V {100 * gap:+.2f} "
            "% from it, because the procedure moves the curve along the slope of its shunt.",
            code="isc-off-the-curve",
        )
    return replace(found, isc=with_unit(isc, found.isc.units))
