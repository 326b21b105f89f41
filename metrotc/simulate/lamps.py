"""Model spectra of solar simulators. They are typical, not real."""

from collections.abc import Callable

import numpy as np

from metrotc.errors import InputError, suggestion
from metrotc.gum.arrays import Array
from metrotc.gum.quantities import QuantityLike, exact
from metrotc.gum.units import with_unit
from metrotc.simulate.devices import device
from metrotc.spectral.constants import BOLTZMANN, LIGHT_SPEED, PLANCK
from metrotc.spectral.spectrum import SPECTRAL_IRRADIANCE, Spectrum

_GRID = np.arange(280.0, 1401.0)


def _black_body(nm: Array, kelvin: float) -> Array:
    """Planck's law, as a part of its value at 700 nm."""
    second_constant = PLANCK * LIGHT_SPEED / BOLTZMANN * 1e9
    at_700 = np.expm1(second_constant / (700 * kelvin))
    return np.asarray((700 / nm) ** 5 * at_700 / np.expm1(second_constant / (nm * kelvin)))


def _peaks(nm: Array, peaks: list[tuple[float, float, float]]) -> Array:
    """A sum of Gaussians, each given as centre, standard deviation and height."""
    centre, width, height = np.array(peaks).T[..., None]
    return np.asarray((height * np.exp(-(((nm - centre) / width) ** 2) / 2)).sum(axis=0))


def _xenon(nm: Array) -> Array:
    lines = [(468, 5, 0.25), (764, 3, 0.3), (823, 3, 1.3), (882, 3, 1.7), (904, 4, 0.8)]
    lines += [(916, 3, 0.7), (980, 4, 0.9), (992, 4, 0.8), (1084, 5, 0.2)]
    arc = _black_body(nm, 5400) + _peaks(nm, [*lines])
    return np.asarray(arc / (1 + np.exp((345 - nm) / 14)))


def _led(nm: Array) -> Array:
    colours = [(405, 14, 0.8), (450, 16, 1.1), (505, 24, 1.0), (575, 42, 1.1), (660, 24, 0.9)]
    return _peaks(nm, [*colours, (735, 26, 0.9), (810, 26, 0.7), (870, 26, 0.6), (945, 30, 0.8)])


def _halogen(nm: Array) -> Array:
    return _black_body(nm, 3100)


_LAMPS: dict[str, Callable[[Array], Array]] = {"xenon": _xenon, "LED": _led, "halogen": _halogen}


def lamp(name: str = "xenon", wavelength: QuantityLike | None = None) -> Spectrum:
    """The true spectrum of a simulated "xenon", "LED" or "halogen" lamp.

    It is set to one sun for the simulated Si cell. The default grid is 280 to 1400 nm, by 1 nm.
    """
    if name not in _LAMPS:
        raise InputError(f"{name!r} is not a virtual lamp. {suggestion(name, _LAMPS)}")

    def spectrum(nm: Array, scale: float) -> Spectrum:
        irradiance = with_unit(scale * _LAMPS[name](nm), SPECTRAL_IRRADIANCE)
        return Spectrum(with_unit(nm, "nm"), irradiance, name=f"simulated {name} lamp")

    cell = device("Si")
    scale = cell.isc().m / cell.isc(spectrum(_GRID, 1.0)).m
    return spectrum(_GRID if wavelength is None else exact(wavelength, "nm", "wavelength"), scale)
