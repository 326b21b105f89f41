"""Many spectra, each continued at both ends with the shape of one other spectrum."""

from functools import cached_property

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.array_functions import vecdot
from metrotc.gum.effects import Effect
from metrotc.gum.operations import SparseMap
from metrotc.gum.uncertain import Magnitude, apply
from metrotc.gum.units import with_unit
from metrotc.spectral.coverage import extend_spectrum, matched_ends
from metrotc.spectral.spectra import Spectra
from metrotc.spectral.spectrum import Spectrum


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
        return extend_spectrum(Spectra._mean.func(self), self._like, self._effect)

    def _spectrum(self, row: int, errors: list[Magnitude]) -> Spectrum:
        return extend_spectrum(super()._spectrum(row, errors), self._like, self._effect)
