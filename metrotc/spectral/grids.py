"""Wavelength grids: checking them, joining them, and errors of their scale."""

from collections.abc import Iterable, Sequence

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Array
from metrotc.gum.attaching import Axes, errors_alone
from metrotc.gum.effects import Effect
from metrotc.gum.interpolation import Displace
from metrotc.gum.quantities import QuantityLike, exact
from metrotc.gum.uncertain import Magnitude, Uncertain, apply, nominal

# Grids converted from µm or eV differ from the same grid in nm in their last bits.
_DECIMALS = 9


def ascending(wavelength: QuantityLike, values: Magnitude) -> tuple[Array, Magnitude]:
    """A grid in nm, and values along their last axis, both in order of wavelength."""
    nm = np.round(exact(wavelength, "nm", "wavelength"), _DECIMALS)
    if nm.ndim != 1 or nm.size < 2 or nm.shape != values.shape[-1:]:
        raise InputError(
            "a curve needs two or more wavelengths and one value at each, "
            f"not the shapes {nm.shape} and {values.shape}."
        )
    if not (nm[1:] > nm[:-1]).all():
        order = nm.argsort()
        nm, values = nm[order], values[..., order]
        if (repeated := nm[1:][nm[1:] == nm[:-1]]).size:
            raise InputError(
                f"the wavelength {repeated[0]:g} nm occurs twice. Keep or average one."
            )
    if nm[0] <= 0:
        raise InputError(f"wavelengths must be positive, but one is {nm[0]:g} nm.")
    return nm, values


def union(grids: Sequence[Array]) -> Array:
    points = np.sort(np.round(np.concatenate(grids), _DECIMALS))
    return np.asarray(points[np.diff(points, prepend=-np.inf) > 0])


def scale_errors(nm: Array, values: Magnitude, effects: Iterable[Effect], axes: Axes) -> Magnitude:
    """The values after errors of the wavelength scale: what was read at λ belongs at λ + δ."""
    curves = nominal(values)
    errors = errors_alone(np.broadcast_to(nm, curves.shape), "nm", effects, axes)
    if not isinstance(errors, Uncertain):
        return values
    return values + apply(Displace(nm, curves), errors)
