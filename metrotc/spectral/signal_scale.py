"""Putting DSR signals, whose scale is unknown at each wavelength, on the scale of a response."""

import numpy as np

from metrotc.errors import InputError, note, warn
from metrotc.gum.arrays import Array, Mask
from metrotc.gum.attaching import add_errors
from metrotc.gum.budget.budgets import budget
from metrotc.gum.effects import Effect
from metrotc.gum.fitting.straight_lines import Line
from metrotc.gum.model import Model
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.spectral.constants import STC_TEMPERATURE
from metrotc.spectral.coverage import NEGLIGIBLE_SHARE, share_outside
from metrotc.spectral.integrals import light_on, trapezoid_widths
from metrotc.spectral.linear import LinearResponse, check_trend, has_temperature_span
from metrotc.spectral.responses import Responses, Signals
from metrotc.spectral.spectrum import Spectrum

BORROWED_SCALE_ROW = "signal scale where the signal vanishes"
_NEIGHBOURS = 10  # enough to average their noise, and still near the edge
_COARSER = 1.2  # a ratio of steps that rounding alone does not give
_POOR_SCALE = 0.05  # of α
_LONE_BAND = 15.0  # nm; wider than a shift of the wavelength scale can make it
_CLEAR = 10  # times its noise; a signal is then known to 10 %
# Of each one's peak: a strong signal, and a response that is zero or high.
_STRONG, _ZERO, _HIGH = 0.1, 1e-3, 0.5


def stands_clear(level: Magnitude, line: Line) -> Mask:
    """Where a fitted signal is well above its noise, and above the misfit of its line."""
    misfit = np.sqrt((line.residuals.m**2).sum(axis=0) / max(line.dof, 1))
    by_reading = np.sqrt(Model([level]).variances(level, line._fit.errors.effects))
    # A lock-in in antiphase gives signals that are negative throughout.
    size = nominal(level) * np.sign(nominal(level).sum())
    return np.asarray(size > np.maximum(_CLEAR * np.maximum(by_reading, misfit), 1e-9 * size.max()))


def scaled_signals(
    signals: Signals, line: Line, response: Responses | None, light: Spectrum
) -> LinearResponse:
    """The fitted signals on the scale of QE."""
    if response is None or has_temperature_span(response):
        raise InputError("signals need one response at one temperature, to give them their scale.")
    nm, own = signals.wavelength.m, response.wavelength.m
    curve = np.mean(response.qe.m, axis=0)
    missed = share_outside(own, nominal(curve), nm[0], nm[-1], light)
    if missed > NEGLIGIBLE_SHARE:
        warn(
            f"The signals cover {nm[0]:g} to {nm[-1]:g} nm, and so leave out {100 * missed:.2g} % "
            "of the current. α describes the rest only, and is too low if the band edge is "
            "missing.",
            code="signals-short",
        )
    at = STC_TEMPERATURE if response.temperature is None else np.mean(response.temperature)
    level, qe = line.at(at).m, np.interp(nm, own, curve)
    inside = (nm >= own[0]) & (nm <= own[-1])
    if np.median(np.diff(own)) > _COARSER * np.median(np.diff(nm)):
        qe = _resolved(nm, own, qe, level, response.name)
    clear = stands_clear(level, line)
    _warn_if_unlike(nm, nominal(qe) * inside, nominal(level), clear)
    known = clear & inside & (nominal(qe) > 0)
    if known.sum() < 2:
        raise InputError(
            f"{signals.name} is not above its noise anywhere in the range of {response.name}."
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
    fitted._scans = signals._times(gain)
    check_trend(fitted._scans)
    _report_borrowed(nm, nominal(fitted.dqdt.m) * nominal(light_on(nm, light)), known)
    return fitted


def _resolved(nm: Array, coarse: Array, qe: Magnitude, level: Magnitude, name: str) -> Magnitude:
    """A coarse response with the signal's finer shape, since a chord cuts across a band edge."""
    note(
        f"Between its points, {name} follows the signal, whose scale is taken to be smooth there.",
        code="coarse-response",
    )
    chords = np.interp(nm, coarse, np.interp(coarse, nm, level))
    usable = nominal(chords) * nominal(level) > 0
    seen = coarse[(coarse >= nm[0]) & (coarse <= nm[-1])]
    usable &= (nm >= seen.min(initial=np.inf)) & (nm <= seen.max(initial=0.0))
    return np.where(usable, qe * level / np.where(usable, chords, 1.0), qe)


def _gain(nm: Array, qe: Magnitude, level: Magnitude, known: Mask) -> Magnitude:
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


def _report_borrowed(nm: Array, parts: Array, known: Mask) -> None:
    if known.all():
        return
    share = abs(parts[~known].sum()) / (abs(parts.sum()) or 1.0)
    note(
        f"At {np.count_nonzero(~known)} of {nm.size} wavelengths the fitted signal is smaller "
        "than its noise or than the error of the fit, so TC has no meaning there. They take their "
        f"scale from the nearest reliable wavelengths, and give {100 * share:.1f} % of α.",
        code="borrowed-scale",
    )


def warn_if_scale_is_poor(alpha: Quantity) -> None:
    own = budget(alpha)
    doubt = sum(row.contribution.m for row in own.rows if row.name == BORROWED_SCALE_ROW)
    if doubt > _POOR_SCALE * abs(own.value.m) and doubt > own.u.m / 2:
        warn(
            "Much of α comes from wavelengths where the signal is lost in its noise, and its scale "
            "is poorly known. Check that the response is this device's, on the same wavelengths.",
            code="poor-scale",
        )


def _warn_if_unlike(nm: Array, qe: Array, signal: Array, clear: Mask) -> None:
    """Where one of signal and response has a band that the other lacks."""
    strong = clear & (np.abs(signal) > _STRONG * np.abs(signal).max())
    widths = trapezoid_widths(nm)
    for lone, finding in (
        (strong & (qe < _ZERO * qe.max()), "the signal is strong, but the response is zero"),
        (~clear & (qe > _HIGH * qe.max()), "the response is high, but the signal is lost in noise"),
    ):
        if lone.sum() > 1 and widths[lone].sum() > _LONE_BAND:
            warn(
                f"Between {nm[lone][0]:g} and {nm[lone][-1]:g} nm {finding}. Check that both are "
                "of one device.",
                code="unlike-response",
            )
