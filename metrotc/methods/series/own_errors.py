"""The method's own errors in a temperature series: irradiance, drift, curvature and the lamp."""

from collections.abc import Mapping

import numpy as np

from metrotc.errors import collect_notices, note, warn
from metrotc.gum.arrays import Array
from metrotc.gum.attaching import add_errors
from metrotc.gum.budget.coverage import coverage_factor
from metrotc.gum.effects import Effect
from metrotc.gum.fitting.scatter import Scatter
from metrotc.gum.quantities import QuantityLike
from metrotc.gum.rounding import significant
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.methods.drift import BETTER_ORDER
from metrotc.methods.iv.parameters import SYMBOLS
from metrotc.methods.method_errors import MethodErrors
from metrotc.methods.outliers import residuals_of
from metrotc.methods.performance import Performance
from metrotc.methods.series.checks import is_significant
from metrotc.methods.series.layout import steps_of
from metrotc.methods.series.trends import COEFFICIENT_SYMBOLS, COEFFICIENTS, FOLLOW_THE_CURRENT
from metrotc.spectral.currents import alpha_under
from metrotc.spectral.extending import extend_spectrum
from metrotc.spectral.linear import SAME_TEMPERATURE, LinearResponse
from metrotc.spectral.spectrum import Spectrum

CURVATURE_ROW = "curvature in temperature"
DRIFT_ROW = "drift during the series"
MISMATCH_ROW = "change of mismatch with temperature"
_NEGLIGIBLE = 1e-6  # of a value; below the last digit of a reading
# The limit of ½·d²Y/dT² over Y, in 1/K². A diode gives Voc 0.7e-6, and a band gap that bends as
# much again. A contact's barrier bends the fill factor of thin films and heterojunctions far more.
_LARGEST_BEND = {"isc": 1e-6, "voc": 2e-6, "pmax": 1e-5, "ff": 1e-5}


def line_errors(errors: Mapping[str, Magnitude], warmth: Array) -> dict[str, Magnitude]:
    """The errors of the results, by name, from the relative errors of each quantity's readings.

    `warmth` is each reading's distance from the target temperature, in K.
    """
    to_slope, to_value = np.linalg.pinv(np.vander(warmth, 2))
    values = {key: to_value @ own for key, own in errors.items()}
    return values | {COEFFICIENTS[key]: to_slope @ own for key, own in errors.items()}


def drift_errors(drift: Mapping[str, Quantity]) -> dict[str, Magnitude]:
    """The relative errors of the values, from each one's fitted relative change over the run."""
    clear = {key: float(nominal(own.m)) for key, own in drift.items() if is_significant(own)}
    if drift:
        outcome = (
            f"From the first reading to the last it moved {_listed(clear)}. The values hold for "
            f"the middle of the measurement, and the effect {DRIFT_ROW!r} covers its start and its "
            "end. Let the light and the device settle first to make that effect smaller."
        )
        note(
            "A steady drift in time is fitted, and removed from the coefficients. "
            + (outcome if clear else "It is zero within its uncertainty."),
            code="drift-fitted",
        )
    return _one_row(DRIFT_ROW, {key: change / 2 for key, change in clear.items()})


def curvature_errors(
    points: Performance, base: float, progress: Array | None, scatter: Scatter
) -> dict[str, Magnitude]:
    """The relative errors of the values at `base`: a parabola's distance from the line there.

    The limit is that distance plus its own expanded uncertainty. With `scatter` "excess", it counts
    only if it exceeds that, or if the line is extrapolated: a bend that the noise hides then
    matters, up to the usual largest. A coefficient is the line's slope, so it has no such error.
    """
    warmth = nominal(points.temperature) - base
    line = np.vander(warmth, 2, increasing=True)
    if progress is not None:
        line = np.column_stack([line, progress - progress.mean()])
    parabola = np.column_stack([line, warmth**2])
    dof = warmth.size - parabola.shape[1]
    if scatter == "ignore":
        return {}
    to_value, gaps = np.linalg.pinv(line)[0], {}
    if max(warmth.min(), -warmth.max()) > SAME_TEMPERATURE:
        gaps = {key: _LARGEST_BEND[key] * float(to_value @ warmth**2) for key in points.values}
    to_gap = np.linalg.pinv(parabola)[0] - to_value
    for key, column in points.values.items() if dof > 0 and steps_of(warmth).max() > 1 else ():
        y = nominal(column) / nominal(column).mean()
        noise = np.sqrt((residuals_of(parabola, y) ** 2).sum() / dof * (to_gap**2).sum())
        gap, doubt = np.array([to_gap @ y, coverage_factor(dof) * noise]) / (to_value @ y)
        if abs(gap) > max(doubt if scatter == "excess" else 0.0, _NEGLIGIBLE):
            gaps[key] = float(gap + np.copysign(doubt, gap))
        elif key in gaps:
            gaps[key] = float(np.copysign(min(abs(gap) + doubt, abs(gaps[key])), gap))
    gaps = {key: gap for key, gap in gaps.items() if abs(gap) > _NEGLIGIBLE}
    if gaps:
        note(
            "At the target temperature, a parabola in place of the line could move "
            f"{_listed(gaps)}. The effect {CURVATURE_ROW!r} covers that. Measure over a narrower "
            "range around the target to make it smaller.",
            code="method-error",
        )
    return _one_row(CURVATURE_ROW, gaps)


def _listed(changes: Mapping[str, float]) -> str:
    return ", ".join(f"{SYMBOLS[key]} by {100 * size:+.2g} %" for key, size in changes.items())


def _one_row(name: str, limits: Mapping[str, float]) -> dict[str, Magnitude]:
    """Uncertain zeros with these signed limits, which share one rectangular row."""
    if not limits:
        return {}
    largest = float(f"{100 * max(map(abs, limits.values())):.2g}")
    error = add_errors(np.ones(()), "", [Effect(name, half_width=with_unit(largest, "%"))]) - 1
    return {key: error * (100 * limit / largest) for key, limit in limits.items()}


def remark_on_unseen_drift(
    points: Performance, monitored: bool, stated: MethodErrors | None
) -> bool:
    """For readings whose order cannot show a drift. True if nothing else allows for one."""
    cannot = "cannot separate a drift in time from a change with temperature"
    exposed = [
        COEFFICIENT_SYMBOLS[key]
        for key in FOLLOW_THE_CURRENT
        if key in points.values and COEFFICIENTS[key] not in (stated or ())
    ]
    if monitored or not exposed:
        note(f"The order of the readings {cannot}. {BETTER_ORDER}", code="drift-not-fitted")
        return False
    warn(
        f"Nothing monitored the light, and the order of the readings {cannot}. A drift of 1 % "
        f"would move {' and '.join(exposed)} by {1 / np.ptp(points.warmth):.2g} %/K, which is not "
        f"in the budget. {BETTER_ORDER} Or record a reference cell with each reading, or state "
        "the drift as the method's error of each coefficient.",
        code="no-monitor",
    )
    return True


def lamp_allowance(
    response: LinearResponse, lamp: Spectrum, target: Spectrum, temperature: QuantityLike
) -> Quantity:
    """Zero in 1/K, with the correction that is not applied as its u (JCGM 100 F.2.4.5)."""
    # An estimate must not stop a job whose spectrum ends before a typical device does.
    with collect_notices():
        wanted, measured = (
            nominal(alpha_under(response, light, temperature).m)
            for light in (target, extend_spectrum(lamp))
        )
    size = 100 * float(wanted - measured)
    note(
        f"α is not corrected to {target.name}. For {response.name} under {lamp.name} the "
        f"correction would be {significant(size)} %/K, which is in the budget as the effect "
        f"{MISMATCH_ROW!r}.",
        code="typical-device",
    )
    row = Effect(MISMATCH_ROW, with_unit(abs(size), "%/K"))
    return with_unit(add_errors(np.zeros(()), "1/K", [row]), "1/K")
