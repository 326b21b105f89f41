"""The spectra behind outdoor readings: continued to 4 µm, and compared with the radiometer."""

from collections.abc import Callable, Sequence
from typing import Literal, TypeAlias, TypeVar

import numpy as np

from metrotc.errors import collect_notices, located, note, require_choice, warn
from metrotc.gum.arrays import Array
from metrotc.gum.quantities import QuantityLike, magnitude
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.methods.checks import Check
from metrotc.methods.outdoor.days import for_each_reading
from metrotc.spectral.clear_sky import Light
from metrotc.spectral.extending import EXTENSION_ROW, extend_spectrum, unknown_ends
from metrotc.spectral.reference import as_spectrum
from metrotc.spectral.spectra import AnyLight, Spectra
from metrotc.spectral.spectrum import Spectrum
from metrotc.spectral.sunlight import extend_sunlight

T = TypeVar("T")
Extension: TypeAlias = Literal["spectrl2", "reference"]
ManySpectra: TypeAlias = Spectra | Sequence[Spectrum]

_NOTICES_SHOWN = 4
_SAME_TOTAL = 0.05  # a spectroradiometer's scale drifts less within a campaign
_NEARLY_ABSOLUTE = (0.1, 0.35)  # in ln(ratio): too far for a calibration, too near for a unit
_PHOTONS = 1e12


def extended(
    spectra: ManySpectra,
    extend: Extension | None,
    target: Spectrum,
    light: Light,
    airmass: QuantityLike | None = None,
) -> ManySpectra:
    """Each spectrum continued at both ends. The error of that is common to all of them."""
    if extend is None:
        return spectra
    require_choice("extend", extend, Extension)
    own = [spectra] if isinstance(spectra, Spectra) else [as_spectrum(each) for each in spectra]
    low, high = np.array([each.wavelength.m[[0, -1]] for each in own]).T
    shape = "a fitted SPECTRL2" if extend == "spectrl2" else "the target's shape"
    note(
        f"The spectra all cover {low.max():g} to {high.min():g} nm, and each is continued with "
        f"{shape}; see the effect {EXTENSION_ROW!r}.",
        code="spectrum-extended",
    )
    effect, paths = unknown_ends(), [None] * len(spectra)
    if extend == "reference" and isinstance(spectra, Spectra):
        return extend_spectrum(spectra, target, effect)
    each = [as_spectrum(spectrum) for spectrum in spectra]
    if extend == "reference":
        return _by_reading(len(each), lambda i: extend_spectrum(each[i], target, effect))
    if airmass is not None:
        paths = for_each_reading(nominal(magnitude(airmass, "", "airmass")), len(each), "airmass")
    return _by_reading(len(each), lambda i: extend_sunlight(each[i], light, airmass=paths[i]))


def under_each(
    spectra: ManySpectra, value: Callable[[AnyLight, int | slice], Magnitude]
) -> Magnitude:
    """`value(light, rows)` for all readings: at once if they share a table, or else one by one."""
    if isinstance(spectra, Spectra):
        return value(spectra, slice(None))
    return np.stack(_by_reading(len(spectra), lambda i: value(spectra[i], i)))


def _by_reading(count: int, work: Callable[[int], T]) -> list[T]:
    """Errors name their reading, and only the first few warnings and notes are passed on."""
    results = []
    with collect_notices() as notices:
        for i in range(count):
            with located(f"reading {i + 1}"):
                results.append(work(i))
    for texts, report, kind in (
        (notices.warnings, warn, "warnings"),
        (notices.notes, note, "notes"),
    ):
        for text in texts[:_NOTICES_SHOWN]:
            report(text, code=text.code)
        if (more := len(texts) - _NOTICES_SHOWN) > 0:
            report(f"The readings' spectra gave {more} more {kind}.", code="more-of-the-same")
    return results


def totals_check(spectra: ManySpectra, irradiance: Array) -> Check:
    """A spectrum that belongs to another moment shows here, whatever the spectra's scale."""
    name = (
        "The spectra's totals have a constant ratio to the radiometer, within "
        f"{100 * _SAME_TOTAL:g} %"
    )
    ratios = under_each(spectra, lambda light, _: nominal(light.total().m)) / irradiance
    usual = float(np.median(ratios))
    if _NEARLY_ABSOLUTE[0] < abs(np.log(usual)) < _NEARLY_ABSOLUTE[1]:
        warn(
            f"The total of the spectra is {usual:.2f} times the radiometer's readings. If they "
            "are absolute, one of the two is wrong, and the result follows the radiometer.",
            code="irradiance-disagrees",
        )
    elif usual > _PHOTONS:
        warn(
            "The spectra's numbers are as large as a photon flux. If so, give that unit.",
            code="photon-flux",
        )
    if ratios.size < 2:
        return Check(name, None, "one reading only")
    departures = np.abs(ratios / usual - 1)
    detail = (
        f"the median ratio is {usual:.3g}; reading {departures.argmax() + 1} is "
        f"farthest from it, by {100 * departures.max():.1f} %"
    )
    return Check(name, bool(departures.max() <= _SAME_TOTAL), detail)
