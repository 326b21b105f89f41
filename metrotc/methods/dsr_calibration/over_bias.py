"""Isc and s_STC from differential responsivities s̃ = dI/dE (Metzdorf, Appl. Opt. 26, 1987).

s̃_w(I) = ∫ s̃(λ, I)·E_ref(λ) dλ / ∫ E_ref dλ
E(I) = ∫ dI / s̃_w, from zero; Isc is the current at which E = E_0
s_STC(λ) = ∫ (s̃ / s̃_w) dI / E_0, from zero to Isc
"""

from dataclasses import dataclass

import numpy as np

from metrotc.errors import InputError, note, warn
from metrotc.gum.array_functions import vecdot
from metrotc.gum.arrays import Array
from metrotc.gum.attaching import add_errors
from metrotc.gum.budget.budgets import budget
from metrotc.gum.effects import Effect
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.methods.dsr_calibration.bias_integral import (
    DARK,
    INTEGRATION_ROW,
    BiasIntegral,
    shape_errors,
)
from metrotc.spectral.curve_errors import NEGLIGIBLE_IN_CURRENT

ONE_LEVEL_ROW = "nonlinearity, from one bias level"
SHARES = np.arange(1, 21) / 20  # of the target irradiance, for the curve of nonlinearity
STATED_SHARE = 0.2
CURVE_KEY = "nonlinearity_curve"
# One level cannot show the cell's nonlinearity. These are the standard uncertainties for a cell
# whose s̃ rises by 2 % from the dark to one sun: at Isc/e, and for each factor of e from there.
_AT_THE_BEST_LEVEL, _PER_FACTOR_OF_E = 0.001, 0.005


@dataclass(frozen=True)
class Integrated:
    isc: Magnitude
    responsivity: Magnitude
    nonlinearities: Magnitude

    @property
    def nonlinearity(self) -> Magnitude:
        return self.nonlinearities[int(np.abs(SHARES - STATED_SHARE).argmin())]


def integrated(
    integral: BiasIntegral,
    to_responsivity: Array,
    curves: Magnitude,
    weights: Magnitude,
    full: Magnitude,
    own_errors: bool,
) -> Integrated:
    """The equations at the top of this file. s̃ is `curves` times `to_responsivity`."""
    if own_errors and integral.levels.size == 1:
        rough = float(nominal(vecdot(curves[0], weights) * full))
        curves = curves * _one_level_factor(integral.levels[0] / rough)
    per_current = 1 / vecdot(curves, weights)
    irradiance = integral.up_to(integral.edges) @ nominal(per_current)
    falls = (np.diff(irradiance[irradiance <= nominal(full)]) <= 0).any()
    if falls or irradiance[-1] < nominal(full):
        raise InputError("the levels are too close together to be extrapolated to Isc. Add levels.")
    rising = slice(int((irradiance > nominal(full)).argmax()) + 1)
    estimate = np.interp(SHARES * nominal(full), irradiance[rising], integral.edges[rising])

    sums = integral.up_to(estimate, shape_errors() if own_errors else None)
    ends = integral.at(estimate)
    # One step of Newton's method from the estimate carries the errors to the limit of the integral.
    step = (SHARES * full - vecdot(sums, per_current)) / vecdot(ends, per_current)
    current = estimate + step
    mean = vecdot(curves.T, (sums[-1] + step[-1] * ends[-1]) * per_current) / full
    return Integrated(current[-1], mean * to_responsivity, current / SHARES / current[-1] - 1)


def _one_level_factor(share: float) -> Magnitude:
    """If s̃ is linear in ln E, it equals s_STC at E_0/e."""
    distance = np.log(max(share, DARK)) + 1
    size = np.hypot(_AT_THE_BEST_LEVEL, _PER_FACTOR_OF_E * distance)
    return add_errors(np.ones(()), "", [Effect(ONE_LEVEL_ROW, f"{100 * size:.2g} %")])


def sufficient_bias(
    integral: BiasIntegral, weighted: Magnitude, mean: Magnitude, isc: float
) -> Quantity | None:
    """The lowest current at which s̃_w is its `mean`; None if the levels do not show one."""
    currents = integral.edges[integral.edges <= isc]
    excess = integral.at(currents) @ nominal(weighted) - nominal(mean)
    crossings = np.flatnonzero(excess[:-1] * excess[1:] < 0)
    if not crossings.size or np.ptp(excess) < NEGLIGIBLE_IN_CURRENT * nominal(mean):
        return None
    pair = slice(crossings[0], crossings[0] + 2)
    slope = np.diff(excess[pair])[0] / np.diff(currents[pair])[0]
    there = vecdot(integral.at(currents[pair])[0], weighted)
    found = with_unit(currents[pair][0] + (mean - there) / slope, "A")
    own = budget(found)
    return found if own.U.m < own.value.m else None


def warn_of_one_level() -> None:
    warn(
        "The stated uncertainties hold only if the cell's differential responsivity changes by at "
        "most 2 % from the dark to one sun, which one bias level cannot show. For a strongly "
        "nonlinear cell, the results can be wrong by 1 % or more. Scan at more levels, or state "
        "what you know of this cell in budget entries on method.isc and method.responsivity.",
        code="linearity-assumed",
    )


def advise(isc: Magnitude) -> None:
    """Say where our row for the bias comes from, and how to make it smaller."""
    rows = budget(with_unit(isc, "A")).rows
    size = sum(row.contribution.m for row in rows if row.name == INTEGRATION_ROW)
    if size > NEGLIGIBLE_IN_CURRENT * nominal(isc):
        note(
            f'The effect "{INTEGRATION_ROW}" covers other possible curves through the bias '
            "levels, and beyond them. To make it smaller, add levels where the differential "
            "responsivity changes fastest, and near zero and Isc.",
            code="method-error",
        )
