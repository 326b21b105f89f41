"""How far a device's line of Voc(T) meets 0 K from the 1.232 V a cell that procedure 4 takes."""

import numpy as np

from metrotc.gum.model import uncertainties_of
from metrotc.gum.quantities import QuantityLike
from metrotc.gum.uncertain import nominal
from metrotc.methods.iv.coefficients import voltages
from metrotc.methods.iv.curve_sets import CurveSet
from metrotc.methods.iv.equations import BASE, SILICON_VOLTAGE, Step, irradiance_factor
from metrotc.methods.iv.parameters import IVParameters
from metrotc.methods.performance import b1_or_typical

SILICON_SPREAD = 0.09
"""In V a cell. The root mean square over 19 000 silicon modules in the list of the California
Energy Commission is 0.07 V by their stated β, and 0.11 V by the list's models."""

_SPECIMENS = 0.004  # u of Voc: the curves for Rs may be of another module of the type
_STATED, _UNSTATED = 0.5, 1.2  # u in K of their temperature; the second is 25 ± 2 °C
_IMPOSSIBLE = 4.0  # standard deviations; those curves are then not at the temperature assumed


def miss_by_beta(beta: QuantityLike, measured: IVParameters, step: Step, cells: int) -> float:
    """The root mean square of the miss in V, with the uncertainty of β."""
    f1 = irradiance_factor(step.g1, b1_or_typical(None, False), 0.0)
    slope, voc = voltages(beta, None, measured, f1, step.t1, 4)
    miss = voc - slope * BASE - cells * SILICON_VOLTAGE
    return float(np.hypot(nominal(miss), uncertainties_of(miss)))


def miss_by_curves(
    lit: CurveSet | None, measured: IVParameters, step: Step, cells: int
) -> float | None:
    """The same from the line through the measured Voc and that of the curves for Rs.

    The closer their temperatures, the less that line shows. So it is weighted against the spread
    of silicon modules, each by the inverse of its variance.
    """
    if lit is None or lit.found.voc is None or measured.voc is None:
        return None
    voc, t1 = float(nominal(measured.voc.m)), float(nominal(step.t1))
    if not (lever := t1 - float(nominal(lit.temperature[0]))):
        return None
    at_zero = voc + (lit.voc_at(float(nominal(measured.isc.m))) - voc) * t1 / lever
    seen, spread = at_zero - cells * SILICON_VOLTAGE, cells * SILICON_SPREAD
    kelvins = np.hypot(uncertainties_of(step.t1), _STATED if lit.is_stated else _UNSTATED)
    u = voc * np.hypot(_SPECIMENS, kelvins / BASE) * t1 / lever  # β is about −Voc/T
    if abs(seen) > _IMPOSSIBLE * np.hypot(spread, u):
        return None
    weight = spread**2 / (spread**2 + u**2)
    return float(np.sqrt((weight * seen) ** 2 + weight * u**2))
