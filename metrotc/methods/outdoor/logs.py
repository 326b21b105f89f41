"""A log of spectra through the day: those that have light, and their mean mismatch."""

import numpy as np

from metrotc.errors import InputError, note
from metrotc.gum.arrays import Array, Mask
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity
from metrotc.spectral.spectra import Spectra

_DARK = 0.02  # of the brightest spectrum; below it a spectroradiometer reads mostly its own noise


def lit_spectra(log: Spectra) -> Mask:
    """For each spectrum, whether it has enough light to give an M."""
    totals = nominal(log.total().m)
    if totals.max() <= 0:
        raise InputError(f"{log.name} has no irradiance above zero.")
    lit: Mask = totals >= _DARK * totals.max()
    if not lit.all():
        note(
            f"{(~lit).sum()} of the {lit.size} spectra have less than {100 * _DARK:g} % of the "
            "brightest one's light, and are left out.",
            code="dark-spectra",
        )
    return lit


def mean_mismatch(factors: Quantity, irradiance: Array) -> Quantity:
    """Σ Gᵢ·Mᵢ / Σ Gᵢ, without a unit."""
    return np.sum(factors * (irradiance / irradiance.sum()))
