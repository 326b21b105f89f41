"""SPECTRL2 fitted to the measured part of a solar spectrum."""

from dataclasses import dataclass

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.array_functions import vecdot
from metrotc.gum.arrays import Array
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.spectral.clear_sky import RURAL_ANGSTROM, USUAL_OZONE, Light, clear_sky
from metrotc.spectral.integrals import trapezoid_widths
from metrotc.spectral.spectrum import Spectrum

# Bands are compared and not points, because the model lacks a spectroradiometer's resolution.
_BAND_WIDTH = 40.0  # nm
_FITTED_RANGE = (320.0, 2500.0)  # nm
_FEWEST_BANDS = 7
_FAINT = 0.1  # of the brightest band; fainter ones are judged against this level
USUAL_MISFIT = 0.02
"""How closely SPECTRL2 follows a finer model of the sky, band by band."""

# Each parameter is fitted as its logarithm, with a wide normal prior (centre, deviation), so that
# one which the measured range cannot show stays at a usual value. The scale has none.
_PRIORS = {
    "scale": (1.0, np.inf),
    "airmass": (1.7, 0.6),
    "turbidity": (0.1, 1.2),
    "water": (1.4, 0.8),
    "angstrom": (RURAL_ANGSTROM, 0.4),
    "ozone": (USUAL_OZONE, 0.2),
    "diffuse": (1.0, 1.5),
}
_KNOWN_AIRMASS = 0.1  # leaves room for a site's pressure
_FARTHEST = 5.0  # in the logarithm, from a prior's centre
_STEP = 1e-5


@dataclass(frozen=True, eq=False)
class SkyFit:
    """The fitted model.

    Attributes:
        nm: The model's grid.
        irradiance: In W/m²/nm. It follows the errors of the measured spectrum through the fit.
        doubt: Each row is one independent standard error of `irradiance` that the fit leaves.
        misfit: The root mean square of the bands' relative residuals.
        strain: How far the least usual parameter lies from its prior, in standard deviations.
    """

    nm: Array
    irradiance: Magnitude
    doubt: Array
    misfit: float
    strain: float


def fit_sky(spectrum: Spectrum, light: Light, airmass: float | None) -> SkyFit:
    """Fit scale, air mass, aerosol, water, ozone and, for global light, the sky's share."""
    from scipy.optimize import least_squares

    own = spectrum.wavelength.m
    averages = _band_averages(spectrum)
    bands = vecdot(averages, spectrum.irradiance.m)
    measured = nominal(bands)
    if measured.sum() <= 0:
        raise InputError(
            f"{spectrum.name} has no irradiance above zero, so no sky can be fitted to it."
        )
    sizes = USUAL_MISFIT * np.hypot(measured, _FAINT * measured.max())

    priors = _PRIORS | ({} if airmass is None else {"airmass": (airmass, _KNOWN_AIRMASS)})
    usual, deviations = np.array(list(priors.values())).T
    start = clear_sky(*usual[1:4])
    to_bands = averages @ np.array([np.interp(own, start.nm, e) for e in np.eye(start.nm.size)]).T
    usual[0] = measured.sum() / (to_bands @ start.direct[0]).sum()

    def model(logarithms: Array) -> Array:
        scale, path, turbidity, water, angstrom, ozone, diffuse = (usual * np.exp(logarithms)).T
        sky = clear_sky(path, turbidity, water, angstrom=angstrom, ozone=ozone)
        share = diffuse * (light == "global")
        return np.asarray(scale[:, None] * (sky.direct + share[:, None] * sky.diffuse))

    def slopes(logarithms: Array) -> Array:
        skies = model(logarithms + _STEP * np.eye(usual.size + 1, usual.size))
        return np.asarray((skies[:-1] - skies[-1]).T / _STEP)

    def residuals(logarithms: Array) -> Array:
        misses = (to_bands @ model(logarithms[None])[0] - measured) / sizes
        return np.concatenate([misses, logarithms / deviations])

    def jacobian(logarithms: Array) -> Array:
        return np.vstack([to_bands @ slopes(logarithms) / sizes[:, None], np.diag(1 / deviations)])

    limits = np.where(np.array(list(priors)) == "angstrom", 1.0, _FARTHEST)
    best = least_squares(residuals, np.zeros(usual.size), jacobian, (-limits, limits), ftol=1e-6)
    misfit = USUAL_MISFIT * float(np.sqrt(np.mean(best.fun[: measured.size] ** 2)))
    strain = float(np.abs(best.x / deviations).max())
    by_residual = slopes(best.x) @ np.linalg.pinv(best.jac)
    by_band = by_residual[:, : measured.size] / sizes
    # Linear in the bands' shape, and in exact proportion to their scale, so that a scale cancels.
    scale = np.sum(bands) / measured.sum()
    irradiance = scale * model(best.x[None])[0] + vecdot(by_band, bands - scale * measured)
    return SkyFit(start.nm, irradiance, by_residual.T, misfit, strain)


def _band_averages(spectrum: Spectrum) -> Array:
    """The matrix that takes the spectrum's points to its mean in each band."""
    nm = spectrum.wavelength.m
    inside = (nm >= _FITTED_RANGE[0]) & (nm <= _FITTED_RANGE[1])
    band = np.floor(nm / _BAND_WIDTH)
    weights = (band == np.unique(band[inside])[:, None]) * inside * trapezoid_widths(nm)
    if len(weights) < _FEWEST_BANDS:
        raise InputError(
            f"{spectrum.name} has {nm.size} points from {nm[0]:g} to {nm[-1]:g} nm, which is too "
            f"little to fit a sky to. Measure at least {_FEWEST_BANDS * _BAND_WIDTH:g} nm of "
            "sunlight, and better 350 to 1100 nm; and check the unit of the wavelengths."
        )
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
