"""Continuing a spectrum, or many, beyond the measured range."""

from functools import cached_property
from typing import overload

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.array_functions import vecdot
from metrotc.gum.arrays import Array
from metrotc.gum.attaching import add_errors
from metrotc.gum.effects import Effect
from metrotc.gum.operations import SparseMap
from metrotc.gum.uncertain import Magnitude, apply, nominal
from metrotc.gum.units import with_unit
from metrotc.spectral.grids import union
from metrotc.spectral.integrals import trapezoid_widths
from metrotc.spectral.reference import SpectrumLike, as_spectrum
from metrotc.spectral.spectra import Spectra
from metrotc.spectral.spectrum import SPECTRAL_IRRADIANCE, Spectrum

EXTENSION_ROW = "spectrum extension"
END = "end"
_MATCHED_WIDTH = 100.0  # nm at each end of a spectrum, to which its extension is scaled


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

    Returns:
        The spectrum or the spectra in W/m²/nm, with the measured points unchanged.
    """
    model, effect, nm = as_spectrum(like), effect or unknown_ends(), spectrum.wavelength.m
    if isinstance(spectrum, Spectra):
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


class ExtendedSpectra(Spectra):
    """What `extend_spectrum` gives for each. The added parts are never stored for each reading."""

    def __init__(self, measured: Spectra, like: Spectrum, effect: Effect) -> None:
        if isinstance(measured, ExtendedSpectra):
            raise InputError(f"{measured.name} is extended already.")
        vars(self).update(vars(measured))
        vars(self).pop("_mean", None)
        self._like, self._effect = like, effect
        nm, model_nm = self._nm, like.wavelength.m
        below, above = model_nm < nm[0], model_nm > nm[-1]
        self._first = int(below.sum())
        self.wavelength = with_unit(np.concatenate([model_nm[below], nm, model_nm[above]]), "nm")
        weights, factors = matched_ends(nm, like, effect)
        end, point = np.nonzero(weights)
        self._near = SparseMap(np.searchsorted(end, [0, 1, 2]), point, weights[end, point])
        size, shape = self.wavelength.m.size, like.irradiance.m
        low, high = shape[below] * factors[0], shape[above] * factors[1]
        self._ends = (
            np.concatenate([low, np.zeros(size - low.size)]),
            np.concatenate([np.zeros(size - high.size), high]),
        )

    def _weighted(self, curves: Magnitude, rule: SparseMap) -> Magnitude:
        point = rule.index - self._first
        inside = (point >= 0) & (point < self._nm.size)
        starts = np.append(0, inside.cumsum())[rule.starts]
        sums = super()._weighted(curves, SparseMap(starts, point[inside], rule.weights[inside]))
        for shape, level in zip(self._ends, super()._weighted(np.eye(2), self._near), strict=True):
            sums = sums + vecdot(curves, apply(rule, shape))[:, None] * level
        return sums

    @cached_property
    def _mean(self) -> Spectrum:
        return extend_spectrum(self._measured_mean(), self._like, self._effect)

    def _spectrum(self, row: int, errors: list[Magnitude]) -> Spectrum:
        return extend_spectrum(super()._spectrum(row, errors), self._like, self._effect)
