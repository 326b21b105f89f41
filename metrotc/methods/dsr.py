"""The temperature coefficient of Isc from differential spectral responsivity (DSR).

After section 1 of the EMRP PhotoClass good-practice guide on temperature-dependent measurements:

    TC(λ) = slope / fitted signal at the target temperature
    α = ∫ TC·s·E dλ / ∫ s·E dλ

TC·s is ∂s/∂T, and is computed as that, because it stays finite where TC does not.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from metrotc.errors import InputError, collect_notices, note, warn
from metrotc.gum.arrays import Array
from metrotc.gum.attaching import add_errors
from metrotc.gum.budget.budgets import budget
from metrotc.gum.budget.text import stated
from metrotc.gum.effects import Effect
from metrotc.gum.fitting.scatter import SCATTER_ROW, Scatter
from metrotc.gum.fitting.straight_lines import Line, fit_line
from metrotc.gum.model import Model
from metrotc.gum.quantities import QuantityLike
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.spectral.constants import STC_TEMPERATURE
from metrotc.spectral.coverage import NEGLIGIBLE_SHARE, check_ends, share_outside
from metrotc.spectral.currents import alpha_under
from metrotc.spectral.integrals import integral, light_on, trapezoid_widths
from metrotc.spectral.linear import LinearResponse, fit_curves, fit_response, has_temperature_span
from metrotc.spectral.plausible import check_fitted_alpha
from metrotc.spectral.reference import SpectrumLike, as_spectrum
from metrotc.spectral.responses import Responses, Signals
from metrotc.spectral.spectrum import Spectrum

BORROWED_SCALE_ROW = "signal scale where the signal vanishes"
_NEIGHBOURS = 10
_COARSER = 1.2
_POOR_SCALE = 0.05  # of α
_LONE_BAND = 15.0  # nm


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
    """

    alpha: Quantity
    response: LinearResponse
    tc_wavelength: Quantity
    tc: Quantity
    alpha_integrated_first: Quantity
    agrees: bool
    target: Spectrum
    target_temperature: QuantityLike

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
) -> DsrResult:
    """α from spectral scans at several temperatures, with a weighted line at each wavelength.

    Args:
        curves: QE or responsivity at several temperatures, or monitor-corrected signals.
        response: For signals, the one response that gives them their scale. Only its shape
            matters. Unless it has a temperature of its own, it belongs to 25 °C.
        target: The spectrum of the result.
        target_temperature: α is relative to the current at this temperature.
        scatter: What to do with residuals that the effects do not explain: see `fit_line`.
        scatter_name: The name of that budget row.
    """
    light, temperature = as_spectrum(target), target_temperature
    if isinstance(curves, Signals):
        line = fit_curves(curves, scatter, scatter_name)
        fitted, gain = _scaled(curves, line, response, light)
        fitted._scans, fitted._scatter = curves._times(gain), scatter
    elif response is None:
        fitted = fit_response(
            curves, temperature=temperature, scatter=scatter, scatter_name=scatter_name
        )
        gain = 1.0
        assert fitted.line is not None
        line = fitted.line
    else:
        raise InputError("a separate response belongs to Signals. Responses carry their own scale.")
    nm, scaled = curves.wavelength.m, curves._curves * gain
    check_ends(nm, nominal(scaled), curves.name, light)
    alpha = alpha_under(fitted, light, temperature)
    check_fitted_alpha(alpha.m, nm, nominal(fitted.qe.m), curves.name)
    _warn_if_scale_is_poor(alpha)

    level = line.at(temperature).m
    clear = _stands_clear(level, line)
    tc = with_unit(line.slope.m[clear] / level[clear], "1/K")

    with collect_notices():  # whatever this fit has to say, the spectral one has said
        currents = fit_line(curves.temperature, integral(nm, scaled, light), scatter=scatter)
    integrated_first = (currents.slope / currents.at(temperature)).to("1/K")
    agrees = _cross_check(alpha, integrated_first)
    return DsrResult(
        alpha, fitted, with_unit(nm[clear], "nm"), tc, integrated_first, agrees, light, temperature
    )


def parts_of_alpha(result: DsrResult, spectrum: Spectrum) -> Array:
    """Each wavelength's part of α under a spectrum, in 1/K, without uncertainty."""
    light = nominal(light_on(result.response.wavelength.m, spectrum))
    current = nominal(result.response.at(result.target_temperature).m) @ light
    return np.asarray(nominal(result.response.dqdt.m) * light / current)


def _stands_clear(level: Magnitude, line: Line) -> NDArray[np.bool_]:
    """Where a fitted signal is well above its noise, and above the misfit of its line."""
    misfit = np.sqrt((line.residuals.m**2).sum(axis=0) / max(line.dof, 1))
    by_reading = np.sqrt(Model([level]).variances(level, line._fit.errors.effects))
    # A lock-in in antiphase gives signals that are negative throughout.
    size = nominal(level) * np.sign(nominal(level).sum())
    return np.asarray(size > np.maximum(10 * np.maximum(by_reading, misfit), 1e-9 * size.max()))


def _scaled(
    signals: Signals, line: Line, response: Responses | None, light: Spectrum
) -> tuple[LinearResponse, Magnitude]:
    """The fitted signals on the scale of QE, and the gain that puts them there."""
    if response is None or has_temperature_span(response):
        raise InputError("signals need one response at one temperature, to give them their scale.")
    nm, own = signals.wavelength.m, response.wavelength.m
    curve = np.mean(response.qe.m, axis=0)
    missed = share_outside(own, nominal(curve), nm[0], nm[-1], light)
    if missed > NEGLIGIBLE_SHARE:
        warn(
            f"The signals cover {nm[0]:g} to {nm[-1]:g} nm, and so leave out {100 * missed:.2g} % "
            "of the current. α describes the rest only, and is too low if the band edge is missing."
        )
    at = STC_TEMPERATURE if response.temperature is None else np.mean(response.temperature)
    level, qe = line.at(at).m, np.interp(nm, own, curve)
    inside = (nm >= own[0]) & (nm <= own[-1])
    if np.median(np.diff(own)) > _COARSER * np.median(np.diff(nm)):
        qe = _resolved(nm, own, qe, level, response.name)
    clear = _stands_clear(level, line)
    _warn_if_unlike(nm, nominal(qe) * inside, nominal(level), clear)
    known = clear & inside & (nominal(qe) > 0)
    if known.sum() < 2:
        raise InputError(
            f"{signals.name} stands clear of its noise nowhere in the range of {response.name}."
        )
    gain = _gain(nm, qe, level, known)
    fitted = LinearResponse(
        signals.wavelength,
        np.where(inside, qe, gain * level),
        with_unit(gain * line.slope.m, "1/K"),
        temperature=at,
        name=signals.name,
    )
    fitted.line, fitted.measured = line, signals
    _report_borrowed(nm, nominal(fitted.dqdt.m) * nominal(light_on(nm, light)), known)
    return fitted, gain


def _resolved(nm: Array, coarse: Array, qe: Magnitude, level: Magnitude, name: str) -> Magnitude:
    """A coarse response with the signal's finer shape, since a chord cuts across a band edge."""
    note(f"Between its points, {name} follows the signal, whose scale is taken to be smooth there.")
    chords = np.interp(nm, coarse, np.interp(coarse, nm, level))
    usable = nominal(chords) * nominal(level) > 0
    seen = coarse[(coarse >= nm[0]) & (coarse <= nm[-1])]
    usable &= (nm >= seen.min(initial=np.inf)) & (nm <= seen.max(initial=0.0))
    return np.where(usable, qe * level / np.where(usable, chords, 1.0), qe)


def _gain(nm: Array, qe: Magnitude, level: Magnitude, known: NDArray[np.bool_]) -> Magnitude:
    """QE over signal. Where that is 0/0, as beyond a band edge, it is the nearest known ones'."""
    own = qe[known] / level[known]
    if known.all():
        return own
    sound = np.flatnonzero(known)
    count = min(_NEIGHBOURS, sound.size)
    first = np.clip(np.searchsorted(nm[sound], nm[~known]) - count // 2, 0, sound.size - count)
    near = first[:, None] + np.arange(count)
    borrowed = qe[sound[near]].sum(axis=1) / level[sound[near]].sum(axis=1)
    # It is known no better than it varies among the wavelengths that it was taken from.
    spread = np.ptp(nominal(own)[near], axis=1)
    doubt = Effect(
        BORROWED_SCALE_ROW, with_unit(100 * spread / np.abs(nominal(borrowed)), "%"), varies_with=[]
    )
    order = np.argsort(np.concatenate([sound, np.flatnonzero(~known)]))
    return np.concatenate([own, add_errors(borrowed, "", [doubt])])[order]


def _report_borrowed(nm: Array, parts: Array, known: NDArray[np.bool_]) -> None:
    if known.all():
        return
    share = abs(parts[~known].sum()) / (abs(parts.sum()) or 1.0)
    note(
        f"At {np.count_nonzero(~known)} of {nm.size} wavelengths the fitted signal is lost in its "
        "noise or misfit, so TC has no meaning there. They take their scale from the nearest "
        f"sound wavelengths, and give {100 * share:.1f} % of α."
    )


def _warn_if_scale_is_poor(alpha: Quantity) -> None:
    own = budget(alpha)
    doubt = sum(row.contribution.m for row in own.rows if row.name == BORROWED_SCALE_ROW)
    if doubt > _POOR_SCALE * abs(own.value.m) and doubt > own.u.m / 2:
        warn(
            "Much of α comes from wavelengths where the signal is lost in its noise, and its scale "
            "is poorly known. Check that the response is this device's, on the same wavelengths."
        )


def _warn_if_unlike(nm: Array, qe: Array, signal: Array, clear: NDArray[np.bool_]) -> None:
    """Where one of signal and response has a band that the other lacks."""
    strong = clear & (np.abs(signal) > 0.1 * np.abs(signal).max())
    widths = trapezoid_widths(nm)
    for lone, finding in (
        (strong & (qe < 1e-3 * qe.max()), "the signal is strong, but the response is zero"),
        (~clear & (qe > 0.5 * qe.max()), "the response is high, but the signal is lost in noise"),
    ):
        if lone.sum() > 1 and widths[lone].sum() > _LONE_BAND:
            warn(
                f"Between {nm[lone][0]:g} and {nm[lone][-1]:g} nm {finding}. Check that both are "
                "of one device."
            )


def _cross_check(alpha: Quantity, integrated_first: Quantity) -> bool:
    first, second = float(nominal(alpha.m)), float(nominal(integrated_first.m))
    agrees = bool(abs(first - second) <= budget(alpha).U.m + 1e-9 * abs(first) + 1e-15)
    if not agrees:
        warn(
            f"α is {100 * first:.4g} %/K from a line at each wavelength, but {100 * second:.4g} "
            "%/K from a line through the integrated curves. Look at r² and χ²: Q is probably not "
            "linear in T, or the stated effects weight the curves wrongly."
        )
    return agrees
