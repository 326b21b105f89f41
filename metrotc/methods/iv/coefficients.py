"""A caller's α, β, Rs and κ, checked, and in the forms that the equations of IEC 60891 take."""

from dataclasses import dataclass
from typing import TypeGuard

import numpy as np

from metrotc.errors import InputError, located, note, warn
from metrotc.gum.fitting.scatter import SCATTER_ROW, Scatter
from metrotc.gum.fitting.straight_lines import fit_line
from metrotc.gum.quantities import QuantityLike, magnitude, positive, split
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import is_convertible, with_unit
from metrotc.methods.iv.curve_sets import FEWEST_CURVES, CurveSet
from metrotc.methods.iv.equations import BASE, BASE_IRRADIANCE, SILICON_VOLTAGE, Procedure, Step
from metrotc.methods.iv.near_target import OF_TEMPERATURE, TOLERANCE
from metrotc.methods.iv.parameters import IVParameters
from metrotc.methods.performance import LARGEST_B1
from metrotc.spectral.coefficients import temperature_factor
from metrotc.spectral.plausible import check_alpha, check_beta

_EXAMPLES = {
    "alpha": '"0.05 %/K" or "4.7 mA/K"',
    "beta": '"-0.3 %/K" or "-120 mV/K"',
    "rs": f'"0.3 ohm". Only a curve that reaches Voc and was measured {TOLERANCE} needs none',
    "kappa": f'"1.2 mohm/K". Only a curve that reaches Voc and was measured {OF_TEMPERATURE} '
    "needs none",
}
_SILICON_VOC = (0.45, 0.8)  # V for each cell at 25 °C, from the poorest cells to the best
_LARGEST_ALPHA, _LARGEST_BETA = 0.01, 0.02  # in 1/K; several times those of any cell


@dataclass(frozen=True, eq=False)
class Currents:
    """What α, the irradiances and M say about Isc.

    Attributes:
        step: With G₁ as the device sees it.
        isc: At the target.
        at_base: At the target irradiance and 25 °C.
        relative: α over Isc at 25 °C.
        absolute: α at the target irradiance.
    """

    step: Step
    isc: Magnitude
    at_base: Magnitude
    relative: Magnitude
    absolute: Magnitude


def needed(
    name: str, value: QuantityLike | None, unit: str, matters: bool, procedure: Procedure
) -> QuantityLike:
    """A coefficient, or zero where it is not given and does not matter."""
    if value is None and matters:
        raise InputError(f"procedure {procedure} needs `{name}`. Give it like {_EXAMPLES[name]}.")
    return with_unit(0.0, unit) if value is None else value


def is_relative(coefficient: QuantityLike, name: str) -> bool:
    with located(name):
        return is_convertible(split(coefficient)[1], "1/K")


def currents(
    alpha: QuantityLike, measured: IVParameters, step: Step, mismatch: Magnitude | None
) -> Currents:
    """Isc is known at G₂ and T₁, or through M at G₂ and T₂. α gives it at the other."""
    isc = measured.isc.m
    known, at = isc * step.g2 / step.g1, step.t1
    if mismatch is not None:
        known, at = known / mismatch, step.t2
    if is_relative(alpha, "alpha"):
        relative = magnitude(alpha, "1/K", "alpha")
    else:
        slope = magnitude(alpha, measured.isc.units / with_unit(1.0, "K").units, "alpha")
        relative = slope / (known - slope * (at - BASE))
    if abs(nominal(relative)) > _LARGEST_ALPHA:
        raise InputError(f"alpha is {100 * nominal(relative):.3g} %/K of Isc. Check its unit.")
    check_alpha(relative, "α")
    at_base = known / temperature_factor(relative, at, BASE)
    lit, target = (at_base * temperature_factor(relative, t, BASE) for t in (step.t1, step.t2))
    seen = step if mismatch is None else Step(step.g2 * isc / lit, step.t1, step.g2, step.t2)
    return Currents(seen, target, at_base, relative, relative * at_base)


def voltages(
    beta: QuantityLike,
    voc_stc: QuantityLike | None,
    measured: IVParameters,
    f1: Magnitude,
    t1: Magnitude,
    procedure: Procedure,
) -> tuple[Magnitude, Magnitude]:
    """The absolute β and Voc,STC. Procedure 2 at I = 0 gives the latter from the measured Voc."""
    relative = is_relative(beta, "beta")
    given = magnitude(beta, "1/K" if relative else "V/K", "beta")
    if nominal(given) > 0:
        raise InputError("beta is positive, but Voc falls with temperature. Check its sign.")
    if voc_stc is not None:
        voc = positive(voc_stc, "V", "voc_stc")
    elif measured.voc is not None and relative:
        voc = measured.voc.m * f1 / (1 + given * f1**2 * (t1 - BASE))
    elif measured.voc is not None:
        voc = f1 * (measured.voc.m - given * f1 * (t1 - BASE))
    elif procedure == 1 and not relative:
        return given, np.zeros(())
    else:
        raise InputError("the curve does not reach Voc, so give `voc_stc`.")
    slope = given * voc if relative else given
    if not -_LARGEST_BETA * nominal(voc) < nominal(slope) <= 0:
        raise InputError(
            "beta is larger than 2 %/K of Voc. Check its unit, and that it belongs to this device."
        )
    check_beta(slope / voc)
    return slope, voc


def shows_voc(lit: CurveSet | None) -> TypeGuard[CurveSet]:
    """Whether the curves can give B₁, and also show how well."""
    return lit is not None and lit.found.voc is not None and len(lit.sweeps) >= FEWEST_CURVES


def irradiance_terms(
    lit: CurveSet, beta: QuantityLike, light: Currents, scatter: Scatter
) -> tuple[Magnitude, Magnitude]:
    """B₁ and B₂ from a line of Voc against ln Isc, for which 1/f(G) = 1 − B₁·ln(1000 W/m² / G).

    To second order, B₂ is then B₁². The slope of the line is in proportion to T.
    """
    kelvins, voc = lit.temperature[0], lit.found.quantities["voc"].m
    at_base = light.at_base * BASE_IRRADIANCE / light.step.g2
    full_sun = at_base * temperature_factor(light.relative, kelvins, BASE)
    scale, name = nominal(voc).mean(), f"{SCATTER_ROW} (B₁)"
    level = np.log(lit.found.isc.m / nominal(full_sun))
    line = fit_line(level, voc / scale, scatter=scatter, scatter_name=name)
    warm = scale * line.intercept.m
    if is_relative(beta, "beta"):
        voc_stc = warm / temperature_factor(magnitude(beta, "1/K", "beta"), kelvins, BASE)
    else:
        voc_stc = warm - magnitude(beta, "V/K", "beta") * (kelvins - BASE)
    b1 = scale * line.slope.m * BASE / kelvins / voc_stc
    if not 0 < nominal(b1) < LARGEST_B1:
        raise InputError(
            f"rs_curves: according to their Voc, B₁ is {nominal(b1):.2g}, but a fraction near "
            "0.045 is expected. Check that they are of one device at one temperature, or give `b1`."
        )
    note(f"The curves for Rs give B₁ = {nominal(b1):.4f}, and B₂ = B₁².", code="b1-from-curves")
    return b1, b1**2


def silicon_cells(cells: int | None, measured: IVParameters, t1: Magnitude) -> int:
    if cells is None or cells < 1:
        raise InputError("procedure 4 needs `cells_in_series`, the number of silicon cells.")
    if measured.voc is not None:
        at_base = SILICON_VOLTAGE + nominal((measured.voc.m / cells - SILICON_VOLTAGE) * BASE / t1)
        if not _SILICON_VOC[0] < at_base < _SILICON_VOC[1]:
            warn(
                f"With {cells} in series, each cell has {at_base:.2f} V at 25 °C. That is not "
                "typical of crystalline silicon, and procedure 4 is valid only for that material. "
                "Check `cells_in_series`.",
                code="not-silicon",
            )
    return cells


def check_resistance(rs: Magnitude, kappa: Magnitude, measured: IVParameters, step: Step) -> None:
    if measured.voc is not None:
        whole = nominal(measured.voc.m) / nominal(measured.isc.m)
        if abs(nominal(rs)) > whole:
            raise InputError(
                "rs·Isc is more than Voc, which is impossible. Check the unit of `rs`."
            )
        if abs(nominal(kappa * (step.t2 - step.t1))) > whole / 2:
            raise InputError("κ·ΔT·Isc is more than half of Voc. Check the unit of `kappa`.")
    if nominal(rs) < 0:
        warn(
            "The series resistance is negative, which is impossible. Check `rs`.",
            code="negative-rs",
        )
