"""Extending measured sunlight to 0.28…4 µm with a fitted model (Osterwald 1986)."""

import numpy as np

from metrotc.errors import InputError, warn
from metrotc.gum.array_functions import vecdot
from metrotc.gum.arrays import Array
from metrotc.gum.attaching import errors_alone
from metrotc.gum.effects import Effect
from metrotc.gum.quantities import QuantityLike, magnitude
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import with_unit
from metrotc.spectral.clear_sky import Light, checked_light
from metrotc.spectral.extending import EXTENSION_ROW, join_extension
from metrotc.spectral.integrals import trapezoid_widths
from metrotc.spectral.sky_fit import USUAL_MISFIT, SkyFit, fit_sky
from metrotc.spectral.spectrum import Spectrum

# The model's faults are the same in every use, so no number of spectra may average them down.
_EXTENSION_ID = "spectrl2-extension"
# These three sizes cover the errors on truncated ASTM G173: see docs/procedures/tabular.md.
_TOTAL_FLOOR = 0.02
_SPECTRAL_FLOOR = 0.05
_DOUBT_FACTOR = 2.0  # the model's faults are not independent between bands, as the fit assumes
_POOR_FIT = 0.06
_UNLIKELY = 3.5  # standard deviations
_BEYOND_CELLS = 1900.0  # nm; germanium ends here
_HORIZON = 40  # the air mass there is about 38


def extend_sunlight(
    spectrum: Spectrum, light: Light = "global", *, airmass: QuantityLike | None = None
) -> Spectrum:
    """Continue measured sunlight to 280…4000 nm with SPECTRL2, fitted to the measured part.

    The measured points stay as they are. Their errors reach the added parts through the fit, so an
    error of scale still cancels in M. The model's own error is the budget row "spectrum
    extension". It is one and the same error in every spectrum that is extended.

    Args:
        spectrum: Clear-sky sunlight on any scale, best over 350 to 1100 nm or more.
        light: "direct" for the sun alone. "global" also fits the sky's share, which may be small,
            so it serves where the kind of light is not known.
        airmass: During the measurement, if known. It steadies the fit.

    Returns:
        The spectrum from 280 to 4000 nm, on the measured one's scale.
    """
    if not isinstance(spectrum, Spectrum):
        raise InputError(f"`extend_sunlight` takes a Spectrum, not {spectrum!r}.")
    path = None if airmass is None else nominal(magnitude(airmass, "", "airmass"))
    if path is not None and (path.ndim or not 0 < path < _HORIZON):
        raise InputError(
            f"the air mass of a spectrum is one number from 0 to {_HORIZON}, not {path}."
        )
    fit = fit_sky(spectrum, checked_light(light), None if path is None else float(path))
    if fit.misfit > _POOR_FIT or fit.strain > _UNLIKELY:
        finding = "fits it only with an unlikely atmosphere or air mass"
        if fit.misfit > _POOR_FIT:
            finding = f"differs from it by {100 * fit.misfit:.0f} % (rms), where up to 4 % is usual"
        warn(
            f"{spectrum.name} does not look like {light} sunlight from a clear sky: SPECTRL2 "
            f'{finding}. Its extension is not reliable. For a lamp, use `extend = "reference"`.',
            code="not-sunlight",
        )
    return join_extension(spectrum, fit.nm, fit.irradiance + _errors(fit, spectrum.wavelength.m))


def _errors(fit: SkyFit, measured: Array) -> Magnitude:
    """Three independent errors: of the blue end, of the red end, and of the total added.

    An error within a cell's range is in the total too, and would partly cancel against a flat
    detector. Nothing shows that it does. So the part beyond all cells makes up the total, and a
    cell that responds outside the measured range always adds to the uncertainty.
    """
    nm, model = fit.nm, nominal(fit.irradiance)
    below, above = nm < measured[0], nm > measured[-1]
    grid = np.concatenate([nm[below], measured, nm[above]])
    widths = np.interp(nm, grid, trapezoid_widths(grid)) * (below | above)
    added = widths @ model
    if added <= 0:
        return 0.0
    doubt, poorness = _DOUBT_FACTOR * fit.doubt, max(1.0, fit.misfit / USUAL_MISFIT)
    of_total = poorness * np.hypot(_TOTAL_FLOOR * added, np.linalg.norm(doubt @ widths))
    sizes = poorness * np.hypot(_SPECTRAL_FLOOR * model, np.linalg.norm(doubt, axis=0))
    far = above & (nm > _BEYOND_CELLS)
    ends = np.array([sizes * below, sizes * (above & ~far)])
    shapes = ends
    if far.any():
        unit_total = model * far / (widths @ (model * far))
        shapes = np.vstack([ends - np.outer(ends @ widths, unit_total), of_total * unit_total])
    stated = with_unit(100 * of_total / added, "%")
    effect = Effect(EXTENSION_ROW, stated, varies_with=["part"], id=_EXTENSION_ID)
    errors = errors_alone(np.ones(3), "", [effect], {"part": None})
    return vecdot(shapes.T * added / of_total, errors[: len(shapes)])
