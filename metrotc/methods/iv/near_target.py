"""What stands in for Rs and κ where a curve was measured so near its target that they hardly act.

Both come from the curve itself, and are rough. Their effects put that into the budget.
"""

import numpy as np

from metrotc.gum.attaching import add_errors
from metrotc.gum.effects import Effect
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import with_unit
from metrotc.methods.checks import Check
from metrotc.methods.iv.equations import Step, resistance_unit
from metrotc.methods.iv.parameters import IVParameters
from metrotc.methods.iv.sweep import PowerCurve

KELVIN, PART = 2.0, 0.03
"""The tolerances of the temperature and, as a part of the target, of the irradiance."""
TOLERANCE = f"within {KELVIN:g} K and {100 * PART:g} % of the target"
OF_TEMPERATURE = f"within {KELVIN:g} K of the target"
_CHORD = 0.3  # of Isc: enough of the curve for its noise not to matter
_ROUNDING = 1e-9


def is_near_in_temperature(step: Step) -> bool:
    return bool(abs(nominal(step.t1 - step.t2)) <= KELVIN + _ROUNDING)


def is_near(step: Step) -> bool:
    is_lit_alike = abs(nominal(step.g1 / step.g2) - 1) <= PART + _ROUNDING
    return bool(is_lit_alike) and is_near_in_temperature(step)


def rough_rs(curve: PowerCurve, found: IVParameters) -> Magnitude | None:
    """−dV/dI is Rs and the junction's part, so Rs lies between zero and the slope near Voc."""
    if found.voc is None or found.vmp is None:
        return None
    v, i, at = nominal(curve.voltage), nominal(curve.current), _CHORD * nominal(found.isc.m)
    steep = np.flatnonzero(v >= nominal(found.vmp.m))
    rising = steep[i[steep].argsort(kind="stable")]
    if not rising.size:
        return None
    at = min(at, i[rising[-1]])
    if at <= 0 or (slope := (nominal(found.voc.m) - np.interp(at, i[rising], v[rising])) / at) <= 0:
        return None
    unit = resistance_unit(curve.unit)
    effect = Effect("Rs, not measured", half_width=with_unit(float(slope) / 2, unit))
    return add_errors(np.array(float(slope) / 2), unit, [effect])


def rough_kappa(curve: PowerCurve, found: IVParameters, step: Step) -> Magnitude | None:
    """A diode's gap from Vmp to Voc grows in proportion to T. Rs may add as much, or cancel it."""
    if found.voc is None or found.vmp is None or found.imp is None:
        return None
    kappa = float(nominal((found.voc.m - found.vmp.m) / found.imp.m / step.t1))
    unit = f"{resistance_unit(curve.unit)}/K"
    effect = Effect("κ, not measured", half_width=with_unit(abs(kappa), unit))
    return add_errors(np.array(kappa), unit, [effect])


def tolerance_check(step: Step, estimated: tuple[str, ...]) -> Check:
    """That the curve is near enough to its target to do without the `estimated` coefficients."""
    name, detail = OF_TEMPERATURE, f"{nominal(step.t1 - step.t2):+.2f} K"
    if "Rs" in estimated:
        name, detail = TOLERANCE, f"{detail}, {100 * (nominal(step.g1 / step.g2) - 1):+.2f} %"
    return Check(f"Without {' and '.join(estimated)}: measured {name}", True, detail)
