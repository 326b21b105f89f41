"""What the scans need before they are integrated: their temperature, and their bandwidth."""

import numpy as np

from metrotc.errors import InputError, warn
from metrotc.gum.arrays import Array
from metrotc.gum.attaching import errors_alone
from metrotc.gum.effects import Effect, stated_as
from metrotc.gum.quantities import QuantityLike, exact, magnitude
from metrotc.gum.uncertain import Magnitude, Uncertain, nominal
from metrotc.gum.units import ZERO_CELSIUS
from metrotc.spectral.coefficients import UNCHANGED, temperature_factor
from metrotc.spectral.plausible import check_alpha, check_coefficient, check_fitted_alpha

BANDWIDTH_ROW = "bandwidth"
_NEARBY = 2.0  # K; the tolerance of IEC 60904-1, over which a model of ∂Q/∂T will do
_WIDEST_BAND = 50.0  # nm
# Of the peak: where the band edge starts, and how low a scan must end to hold that edge.
_EDGE_START, _EDGE_END = 0.9, 0.5


def at_temperature(
    nm: Array, qe: Magnitude, light: Array, alpha: QuantityLike, actual: Magnitude, base: Magnitude
) -> Magnitude:
    """The curves at `base`. All of α is put down to a shift of the band edge, as it mostly is."""
    coefficient = magnitude(alpha, "1/K", "alpha")
    check_coefficient(coefficient)
    shapes = nominal(qe)
    mean = shapes.mean(axis=0)
    check_alpha(np.abs(nominal(coefficient)), "|α| of the cell")
    check_fitted_alpha(coefficient, nm, mean, "the cell")
    if abs(distance := float(nominal(actual - base))) > _NEARBY:
        warn(
            f"The scans are {abs(distance):.3g} K from the target temperature. α corrects Isc, "
            "but it corrects the responsivity at the band edge only roughly. The budget does not "
            "cover that error.",
            code="far-from-target",
        )
    edge = (nm > nm[mean > _EDGE_START * mean.max()][-1]) & (mean[-1] < _EDGE_END * mean.max())
    shift = -np.gradient(shapes, nm, axis=1) * edge
    if not (shift @ light > 0).all():  # the scans end before the edge
        shift = shapes
    shift = shift * ((shapes @ light) / (shift @ light))[:, None]
    return qe + shift * (1 / temperature_factor(coefficient, actual, base) - 1)


def warn_if_uncorrected(actual: Magnitude, base: Magnitude) -> None:
    if isinstance(actual, Uncertain) or abs(float(nominal(actual - base))) > UNCHANGED:
        warn(
            f"The results hold at the {float(nominal(actual)) - ZERO_CELSIUS:.4g} °C of the "
            "scans, and the uncertainty of that temperature is not in the budget. Give the cell's "
            "`alpha`.",
            code="temperature-without-coefficient",
        )


def bandwidth_errors(nm: Array, qe: Array, bandwidth: QuantityLike) -> Magnitude:
    """A triangular band of width Δ at half height adds Δ²/12 · Q″, which is taken as u."""
    width = float(exact(bandwidth, "nm", "bandwidth"))
    if not 0 < width <= _WIDEST_BAND:
        raise InputError(f"the bandwidth is {width:g} nm. Give one up to {_WIDEST_BAND:g} nm.")
    # Over a shorter step, Q″ would be mostly noise.
    step = np.maximum(width, np.gradient(nm))
    sides = [np.interp(nm - step, nm, q) + np.interp(nm + step, nm, q) for q in qe]
    is_inner = (nm - step >= nm[0]) & (nm + step <= nm[-1])
    effect = stated_as(f"from a band of {width:g} nm", Effect(BANDWIDTH_ROW, 1.0))
    error = errors_alone(np.zeros(()), "", [effect])
    return (sides - 2 * qe) * is_inner * (width / step) ** 2 / 12 * error
