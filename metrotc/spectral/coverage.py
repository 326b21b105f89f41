"""Whether a spectrum covers a device's range, and extending one that does not."""

from typing import overload

import numpy as np

from metrotc.errors import InputError, note, warn
from metrotc.gum.array_functions import vecdot
from metrotc.gum.arrays import Array
from metrotc.gum.attaching import add_errors
from metrotc.gum.effects import Effect
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import with_unit
from metrotc.spectral.grids import union
from metrotc.spectral.integrals import integral, trapezoid_widths
from metrotc.spectral.reference import SpectrumLike, as_spectrum, reference_spectrum
from metrotc.spectral.spectra import Spectra
from metrotc.spectral.spectrum import SPECTRAL_IRRADIANCE, Spectrum

NEGLIGIBLE_SHARE = 1e-3
SOLAR_RANGE = (280.0, 4000.0)
EXTENSION_ROW = "spectrum extension"
END = "end"
_NEGLIGIBLE_PART_OF_ALPHA = 0.005
_NEGLIGIBLE_ALPHA = 1e-6  # 1/K
_ENDS_HIGH = 0.02  # of the peak
_BEYOND_THE_END = 50.0  # nm over which a response that ends high would plausibly go on
_MATCHED_WIDTH = 100.0  # nm at each end of a spectrum, to which its extension is scaled


def share_outside(nm: Array, qe: Array | None, low: float, high: float, light: Spectrum) -> float:
    """The part of a device's current under `light` that comes from outside low…high nm.

    `qe` is None for a flat detector.
    """
    own = light.wavelength.m
    points = union([nm, own, np.array([low, high])])
    points = points[(points >= max(nm[0], own[0])) & (points <= min(nm[-1], own[-1]))]
    current = np.interp(points, own, nominal(light.irradiance.m))
    if qe is not None:
        current *= points * np.abs(np.interp(points, nm, qe))
    inside = (points >= low) & (points <= high)
    whole = np.trapezoid(current, points)
    return float(1 - np.trapezoid(current[inside], points[inside]) / whole) if whole > 0 else 0.0


def require_covered(
    nm: Array, qe: Array | None, device: str, source: Spectrum, target: Spectrum
) -> None:
    """Refuse a source spectrum that leaves out more than 0.1 % of the current under the target."""
    low, high = source.wavelength.m[[0, -1]]
    if low <= nm[0] and high >= nm[-1]:
        return
    share = share_outside(nm, qe, low, high, target)
    gaps = [f"{a:g} to {b:g} nm" for a, b in ((nm[0], low), (high, nm[-1])) if a < b]
    finding = (
        f"{source.name} covers {low:g} to {high:g} nm and leaves out {' and '.join(gaps)}, "
        f"which gives {100 * share:.2g} % of the signal of {device} under {target.name}"
    )
    if share > NEGLIGIBLE_SHARE:
        raise InputError(
            f"the spectrum is too short: {finding}. Measure it over the whole range, or set "
            '`extend = "reference"` or, for sunlight, `extend = "spectrl2"` under [source] '
            "(in Python, use `extend_spectrum`). For a target spectrum, or a lamp that is dark "
            "there, add the missing range to the file."
        )
    if share > 1e-6:
        note(f"The spectrum {finding}. That part is neglected.", code="spectrum-short")


def check_target(nm: Array, qe: Array | None, device: str, target: Spectrum) -> None:
    """Warn where a target spectrum from a file stops inside the device's range."""
    low, high = target.wavelength.m[[0, -1]]
    if low > max(nm[0], SOLAR_RANGE[0]) or high < min(nm[-1], SOLAR_RANGE[1]):
        share = share_outside(nm, qe, low, high, reference_spectrum())
        if share > NEGLIGIBLE_SHARE:
            warn(
                f"The target spectrum {target.name} is taken as zero outside {low:g} to {high:g} "
                f"nm, where sunlight gives {100 * share:.2g} % of the signal of {device}.",
                code="target-short",
            )


def check_ends(nm: Array, curves: Array, device: str, light: Spectrum) -> None:
    """Warn where a response stops while it is still high and there is light beyond."""
    peak = curves.max()
    high = {
        end: curves[:, end].max() for end in (0, -1) if curves[:, end].max() > _ENDS_HIGH * peak
    }
    own, irradiance = light.wavelength.m, nominal(light.irradiance.m)
    if not (own[0] < nm[0] and 0 in high) and not (own[-1] > nm[-1] and -1 in high):
        return
    photons = own * irradiance * trapezoid_widths(own)
    current = np.interp(own, nm, curves.mean(axis=0), left=0, right=0) @ photons
    for end, height in high.items():
        distance = own - nm[-1] if end else nm[0] - own
        lost = height * photons[(distance > 0) & (distance <= _BEYOND_THE_END)].sum()
        if lost > NEGLIGIBLE_SHARE * current:
            warn(
                f"The curve of {device} ends high: at {nm[end]:g} nm it is still "
                f"{100 * height / peak:.0f} % of its peak, and beyond that it is taken "
                "as zero. Scan further.",
                code="ends-high",
            )


def check_band_edge(nm: Array, dqdt: Array, current: float, device: str, light: Spectrum) -> None:
    """Warn where a spectrum stops in a tail that gives little of J[Q, E], but much of α."""
    own = light.wavelength.m
    if own[-1] >= nm[-1]:
        return
    measured = Spectrum(
        light.wavelength, with_unit(nominal(light.irradiance.m), SPECTRAL_IRRADIANCE)
    )
    part, whole = (
        float(nominal(integral(nm, dqdt, each))) / current
        for each in (measured, extend_spectrum(measured))
    )
    if abs(whole - part) > max(_NEGLIGIBLE_PART_OF_ALPHA * abs(whole), _NEGLIGIBLE_ALPHA):
        warn(
            f"{light.name} stops at {own[-1]:g} nm, where {device} still changes with temperature. "
            f"Its α is {100 * part:.3g} %/K, but would be {100 * whole:.3g} %/K if the spectrum "
            "went on like sunlight. Measure it further, or extend it.",
            code="spectrum-stops-in-band-edge",
        )


def unknown_ends() -> Effect:
    return Effect(EXTENSION_ROW, half_width="100 %", varies_with=[END])


@overload
def extend_spectrum(
    spectrum: Spectrum, like: SpectrumLike = ..., effect: Effect | None = ...
) -> Spectrum: ...
@overload
def extend_spectrum(
    spectrum: Spectra, like: SpectrumLike = ..., effect: Effect | None = ...
) -> Spectra: ...
def extend_spectrum(
    spectrum: Spectrum | Spectra, like: SpectrumLike = "AM1.5G", effect: Effect | None = None
) -> Spectrum | Spectra:
    """Continue a spectrum at both ends with the shape of another.

    Each added part is scaled to the nearest 100 nm of the measured spectrum.

    Args:
        spectrum: The measured spectrum; or `Spectra`, which then share the error of each end.
        like: The spectrum whose shape and range are taken.
        effect: The error of the added parts; it may vary with "end". By default each end is
            independently anywhere from zero to twice its estimate, since nothing is known of a
            lamp outside its measured range.
    """
    model, effect, nm = as_spectrum(like), effect or unknown_ends(), spectrum.wavelength.m
    if isinstance(spectrum, Spectra):
        from metrotc.spectral.extended_spectra import ExtendedSpectra

        return ExtendedSpectra(spectrum, model, effect)
    weights, factors = matched_ends(nm, model, effect)
    scales = vecdot(weights, spectrum.irradiance.m) * factors
    own = model.wavelength.m
    return join_extension(spectrum, own, model.irradiance.m * scales[1 * (own > nm[0])])


def matched_ends(nm: Array, model: Spectrum, effect: Effect) -> tuple[Array, Magnitude]:
    """For each end: the weights of an integral near it, and what turns that into a scale."""
    model_nm, weights, factors = model.wavelength.m, np.zeros((2, nm.size)), []
    for row, end in zip(weights, (nm[0], nm[-1]), strict=True):
        near = np.abs(nm - end) <= max(_MATCHED_WIDTH, np.sort(np.abs(nm - end))[1])
        edges = union([nm[near], model_nm[(model_nm > nm[near][0]) & (model_nm < nm[near][-1])]])
        modelled = np.trapezoid(np.interp(edges, model_nm, model.irradiance.m, 0.0, 0.0), edges)
        row[near] = trapezoid_widths(nm[near])
        factors.append(1 / modelled if nominal(modelled) > 0 else 0.0)
    return weights, np.stack(factors) * add_errors(np.ones(2), "", [effect], {END: None})


def join_extension(spectrum: Spectrum, nm: Array, extension: Magnitude) -> Spectrum:
    """The spectrum inside its own range, and `extension` (W/m²/nm on the grid `nm`) outside."""
    own = spectrum.wavelength.m
    below, above = nm < own[0], nm > own[-1]
    grid = np.concatenate([nm[below], own, nm[above]])
    values = np.concatenate([extension[below], spectrum.irradiance.m, extension[above]])
    return Spectrum(
        with_unit(grid, "nm"), with_unit(values, SPECTRAL_IRRADIANCE), name=spectrum.name
    )
