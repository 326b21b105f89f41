"""Whether a spectrum covers a device's range."""

import numpy as np

from metrotc.errors import InputError, note, warn
from metrotc.gum.arrays import Array
from metrotc.gum.quantities import magnitude
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import with_unit
from metrotc.spectral.constants import STC_IRRADIANCE
from metrotc.spectral.extending import extend_spectrum
from metrotc.spectral.grids import union
from metrotc.spectral.integrals import integral, trapezoid_widths
from metrotc.spectral.reference import built_in_name, reference_spectrum
from metrotc.spectral.spectrum import SPECTRAL_IRRADIANCE, Spectrum

NEGLIGIBLE_SHARE = 1e-3
SOLAR_RANGE = (280.0, 4000.0)
_NEGLIGIBLE_PART_OF_ALPHA = 0.005
_NEGLIGIBLE_ALPHA = 1e-6  # 1/K
_ENDS_HIGH = 0.02  # of the peak
_BEYOND_THE_END = 50.0  # nm over which a response that ends high would plausibly go on
_SAME_LEVEL = 3e-4  # a total that was rounded to four digits
_MOST_BEYOND = 0.03  # of a standard's total; a table of sunlight to 4 µm lacks 1.3 % at most
_LIKE_ONE_SUN = 0.15  # AM1.5D holds 900 W/m², and concentrators are rated at 1000 W/m² of it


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


def check_whole(spectrum: Spectrum) -> None:
    """Warn where a spectrum counts with its total irradiance, but its table stops in the light."""
    nm, values = spectrum.wavelength.m, nominal(spectrum.irradiance.m)
    table = Spectrum(spectrum.wavelength, with_unit(values, SPECTRAL_IRRADIANCE))
    lacking = 1 - nominal(spectrum.total_irradiance.m) / nominal(extend_spectrum(table).total().m)
    if lacking > NEGLIGIBLE_SHARE:
        warn(
            f"{spectrum.name} is taken as zero outside {nm[0]:g} to {nm[-1]:g} nm. If it goes on "
            f"like sunlight, that leaves out {100 * lacking:.2g} % of its irradiance, and the "
            "current is wrong by as much. Give the whole spectrum.",
            code="target-short",
        )


def default_irradiance(target: Spectrum) -> str:
    """The irradiance of a target that states none, with a warning if its own total is far off."""
    whole = float(nominal(target.total_irradiance.m))
    if abs(whole / magnitude(STC_IRRADIANCE, "W/m^2", "irradiance") - 1) > _LIKE_ONE_SUN:
        warn(
            f"The results are stated for 1000 W/m², which is the default, but {target.name} has "
            f"{whole:.5g} W/m². Give the irradiance that you want as target.irradiance (in "
            "Python, `target_irradiance`).",
            code="target-irradiance-assumed",
        )
    return STC_IRRADIANCE


def check_total(spectrum: Spectrum, irradiance: Magnitude, name: str) -> None:
    """Warn where the integral of a table and a standard's total irradiance may be confused."""
    table, whole, given = (
        float(nominal(each))
        for each in (spectrum.total().m, spectrum.total_irradiance.m, irradiance)
    )
    if abs(given / table - 1) < _SAME_LEVEL < whole / table - 1 - _SAME_LEVEL:
        warn(
            f"{name} is taken as a total irradiance, but {table:.5g} W/m² is only the part of "
            f"{spectrum.name} that its table holds. For the spectrum as it is tabulated, give "
            f"{whole:.5g} W/m².",
            code="total-of-table",
        )
    elif not built_in_name(spectrum.name) and NEGLIGIBLE_SHARE < given / whole - 1 < _MOST_BEYOND:
        warn(
            f"{name} of {given:.5g} W/m² is spread over the table of {spectrum.name}, which holds "
            f"{whole:.5g} W/m². If the rest is light beyond the table, the current is wrong by "
            f"{100 * (given / whole - 1):.2g} %. Then give {whole:.5g} W/m², or name a built-in "
            "spectrum.",
            code="total-of-table",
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
                f"The curve of {device} is cut off: at {nm[end]:g} nm it is still "
                f"{100 * height / peak:.0f} % of its peak, and beyond that it is taken as zero. "
                "Scan further.",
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
            f"{light.name} stops at {own[-1]:g} nm, where {device} still changes with "
            f"temperature. Its α is {100 * part:.3g} %/K, but would be {100 * whole:.3g} %/K if "
            "the spectrum continued like sunlight. Measure it further, or extend it.",
            code="spectrum-stops-in-band-edge",
        )
