"""The temperature coefficient of Isc from differential spectral responsivity (DSR).

After section 1 of the EMRP PhotoClass good-practice guide on temperature-dependent measurements:

    TC(λ) = slope / fitted signal at the target temperature
    α = ∫ TC·s·E dλ / ∫ s·E dλ

TC·s is ∂s/∂T, and is computed as that, because it stays finite where TC does not.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from metrotc.errors import InputError, collect_notices, note, warn
from metrotc.gum.arrays import Array
from metrotc.gum.budget.budgets import budget, stated
from metrotc.gum.budget.text import value_and_expanded
from metrotc.gum.fitting.scatter import SCATTER_ROW, Scatter
from metrotc.gum.fitting.straight_lines import fit_line
from metrotc.gum.quantities import QuantityLike, split
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import Quantity, convert, is_convertible, unit_symbol, with_unit
from metrotc.methods.checks import Check
from metrotc.methods.drift import BETTER_ORDER, fit_line_and_drift, progress_of, tells_drift
from metrotc.methods.dsr_calibration.checks import BIAS_CHECK, bias_range_check
from metrotc.methods.method_errors import MethodErrors
from metrotc.spectral.constants import STC_TEMPERATURE
from metrotc.spectral.coverage import check_ends
from metrotc.spectral.currents import alpha_under, require_current
from metrotc.spectral.integrals import integral, light_on
from metrotc.spectral.linear import LinearResponse, fit_curves, fit_response, has_temperature_span
from metrotc.spectral.reference import SpectrumLike, as_spectrum
from metrotc.spectral.responses import Responses, Signals
from metrotc.spectral.signal_scale import scaled_signals, stands_clear, warn_if_scale_is_poor
from metrotc.spectral.spectrum import Spectrum

Scans: TypeAlias = Responses | Signals


@dataclass(frozen=True, eq=False, repr=False)
class DsrResult:
    """What `dsr` finds.

    Attributes:
        alpha: The relative temperature coefficient of Isc under the target spectrum, in 1/K.
        response: Q and ∂Q/∂T, with r² and χ² in its `line`. Give it to `mismatch`, or with
            `target_temperature` to `alpha_under` for another spectrum.
        tc_wavelength: The wavelengths at which the fitted signal stands clear of its noise.
        tc: TC(λ) at those, in 1/K.
        alpha_integrated_first: The cross-check: α from a line through each curve's current.
        agrees: Whether the two α differ by no more than the expanded uncertainty of `alpha`.
        target: The target spectrum.
        target_temperature: The temperature that α and TC are relative to.
        checks: The method's requirements, each as met or not.
        drift: The relative change of scale from the first scan to the last, if it was fitted.
    """

    alpha: Quantity
    response: LinearResponse
    tc_wavelength: Quantity
    tc: Quantity
    alpha_integrated_first: Quantity
    agrees: bool
    target: Spectrum
    target_temperature: QuantityLike
    checks: tuple[Check, ...] = ()
    drift: Quantity | None = None

    def __repr__(self) -> str:
        return f"α under {self.target.name} = {stated(self.alpha, '%/K')}"


def dsr(
    curves: Responses | Signals,
    response: Responses | None = None,
    *,
    target: SpectrumLike = "AM1.5G",
    target_temperature: QuantityLike = STC_TEMPERATURE,
    scatter: Scatter = "excess",
    scatter_name: str = SCATTER_ROW,
    isc: QuantityLike | None = None,
    bias_current: QuantityLike | None = None,
    in_order: bool = False,
    method_errors: MethodErrors | None = None,
) -> DsrResult:
    """α from spectral scans at several temperatures, with a weighted line at each wavelength.

    α = ∫ TC·s·E dλ / ∫ s·E dλ, where TC is the line's slope over its value at the target
    temperature (EMRP PhotoClass good-practice guide, section 1).

    Args:
        curves: QE or responsivity at several temperatures, or monitor-corrected signals.
        response: For signals, the one response that gives them their scale. Only its shape
            matters. Unless it has a temperature of its own, it belongs to 25 °C.
        target: The spectrum of the result.
        target_temperature: α is relative to the current at this temperature.
        scatter: What to do with residuals that the effects do not explain: see `fit_line`.
        scatter_name: The name of that budget row.
        isc: At standard test conditions, for the check of the bias current.
        bias_current: One value, or one for each scan, where the signals do not hold it.
        in_order: Whether the scans stand in the order of their measurement. If that is not the
            order of their temperatures, a steady drift of their scale is fitted and removed.
        method_errors: Effects under "alpha" stand in place of our row for the wavelength grid.

    Returns:
        α in 1/K, with TC(λ), the fitted response and the checks.

    Examples:
        A response that grows by 0.05 % of its value at 25 °C with each kelvin:

        >>> import metrotc as mt
        >>> scans = mt.Responses(
        ...     mt.quantity([400, 700, 1000], "nm"),
        ...     qe=[[0, 0.8, 0], [0, 0.808, 0], [0, 0.816, 0]],
        ...     temperature=mt.quantity([25, 45, 65], "degC"),
        ... )
        >>> print(f"{mt.estimate(dsr(scans).alpha).m_as('%/K'):.3f}")
        0.050
    """
    # Read once: each reading of a text such as "25.0(1) degC" makes another effect.
    light, temperature = as_spectrum(target), with_unit(*split(target_temperature))
    curves, left, drift = _without_drift(curves, light, in_order, scatter, scatter_name)
    if isinstance(curves, Signals):
        fitted = scaled_signals(curves, fit_curves(curves, scatter, scatter_name), response, light)
        fitted._scatter = scatter
    elif response is None:
        fitted = fit_response(
            curves, temperature=temperature, scatter=scatter, scatter_name=scatter_name
        )
    else:
        raise InputError("a separate response belongs to Signals. Responses carry their own scale.")
    line, nm = fitted.line, curves.wavelength.m
    assert line is not None
    assert fitted._scans is not None
    scans = fitted._scans = fitted._scans._times(left)
    check_ends(nm, nominal(scans._curves), curves.name, light)
    alpha = alpha_under(fitted, light, temperature, method_errors=method_errors)
    warn_if_scale_is_poor(alpha)

    level = line.at(temperature).m
    clear = stands_clear(level, line)
    tc = with_unit(line.slope.m[clear] / level[clear], "1/K")

    with collect_notices():  # whatever this fit has to say, the spectral one has said
        currents = fit_line(curves.temperature, integral(nm, scans._curves, light), scatter=scatter)
    integrated_first = (currents.slope / currents.at(temperature)).to("1/K")
    agreement = _cross_check(alpha, integrated_first)
    return DsrResult(
        alpha,
        fitted,
        with_unit(nm[clear], "nm"),
        tc,
        integrated_first,
        bool(agreement.met),
        light,
        temperature,
        (agreement, _bias_check(curves, bias_current, isc)),
        drift,
    )


def parts_of_alpha(result: DsrResult, spectrum: Spectrum) -> Array:
    """Each wavelength's part of α under a spectrum, in 1/K, without uncertainty."""
    light = nominal(light_on(result.response.wavelength.m, spectrum))
    current = nominal(result.response.at(result.target_temperature).m) @ light
    return np.asarray(nominal(result.response.dqdt.m) * light / current)


def _without_drift(
    curves: Scans, light: Spectrum, in_order: bool, scatter: Scatter, name: str
) -> tuple[Scans, Magnitude, Quantity | None]:
    """The scans without a drift of their scale, the factor of each one's residual, and the drift.

    Each scan is scaled onto the line of its current, so the scatter of the currents counts once,
    in that fit, which knows that the drift has cost a degree of freedom.
    """
    progress, temperature = progress_of(len(curves)), curves.temperature
    if temperature is None or progress is None or not has_temperature_span(curves):
        return curves, np.ones(()), None
    can_tell = tells_drift(nominal(temperature.m), progress)
    if not (can_tell and in_order):
        remedy = "If they are listed in the order in which they were measured, set `in_order`."
        note(
            "A steady drift from scan to scan, which the monitor does not detect, cannot be "
            f"separated from α. {remedy if can_tell else BETTER_ORDER}",
            code="drift-not-fitted",
        )
        return curves, np.ones(()), None
    currents = integral(curves.wavelength.m, curves._curves, light)
    currents = currents / (nominal(currents).mean() or 1.0)
    require_current(currents, curves.name, light)
    line, drift = fit_line_and_drift(
        temperature, currents, progress, ["α"], scatter=scatter, scatter_name=f"{name} (currents)"
    )
    size = value_and_expanded(budget(drift), "%")
    note(
        f"A drift of {size} from the first scan to the last is fitted and removed. The scans are "
        "assumed to be evenly spaced in time.",
        code="drift-fitted",
    )
    on_line = line.at(temperature).m
    steady = currents - drift.m * (progress - progress.mean())
    return curves._times((on_line / currents)[:, None]), (steady / on_line)[:, None], drift


def _cross_check(alpha: Quantity, integrated_first: Quantity) -> Check:
    first, second = float(nominal(alpha.m)), float(nominal(integrated_first.m))
    agrees = bool(abs(first - second) <= budget(alpha).U.m + 1e-9 * abs(first) + 1e-15)
    if not agrees:
        warn(
            f"α is {100 * first:.4g} %/K from a line at each wavelength, but {100 * second:.4g} "
            "%/K from a line through the integrated curves. Look at r² and χ²: Q is probably not "
            "linear in T, or the stated effects weight the curves wrongly.",
            code="integrating-first-differs",
        )
    detail = f"α = {value_and_expanded(budget(integrated_first), '%/K')} from the integrated curves"
    return Check("Integrating first gives the same α", agrees, detail)


def _bias_check(
    curves: Responses | Signals, given: QuantityLike | None, isc: QuantityLike | None
) -> Check:
    own = curves.bias_current if isinstance(curves, Signals) else None
    if own is not None and given is not None:
        raise InputError("the scans have a column of bias currents, so leave `bias_current` out.")
    if own is None and given is None:
        return Check(BIAS_CHECK, None, "no bias current is given")
    bias, unit = split(given if own is None else own, "bias_current")
    full = None if isc is None else split(isc, "isc")
    if full is None or not is_convertible(full[1], unit):
        return Check(BIAS_CHECK, None, f"give `isc` in {unit_symbol(unit)} to compare with")
    return bias_range_check(np.abs(nominal(bias) / nominal(convert(*full, unit))))
