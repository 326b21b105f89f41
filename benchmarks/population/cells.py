"""Simulated quantum efficiencies and lamps. They share no code with metrotc.

A cell is a function from wavelengths in nm and a temperature in °C to its quantum efficiency.
"""

from functools import cache

import numpy as np
from pvlib.spectrum import get_reference_spectra
from scipy.special import erfc

NANOMETRES = np.arange(280.0, 1450.01, 0.25)
_EV_NM = 1239.84198
_K = 8.617333262e-5  # eV/K


def _window(nm, cut_on, peak):
    """What the front layers let through."""
    return peak * erfc((cut_on - nm) / 35) / 2


def silicon(rng):
    """An indirect gap: the absorption takes up or gives off one of two phonons."""
    path, cut_on, peak = rng.uniform(0.02, 0.4), rng.uniform(330, 380), rng.uniform(0.88, 0.97)

    def qe(nm, celsius):
        kelvin = celsius + 273.15
        above = _EV_NM / nm - (1.170 - 4.73e-4 * kelvin**2 / (kelvin + 636))
        per_cm = 0.0
        for phonon, strength in ((0.0183, 300.0), (0.0578, 4000.0)):
            taken, given = (np.clip(above + sign * phonon, 0, None) ** 2 for sign in (1, -1))
            ratio = np.exp(phonon / (_K * kelvin))
            per_cm = per_cm + strength * (taken + ratio * given) / (ratio - 1)
        return _window(nm, cut_on, peak) * per_cm * path / (1 + per_cm * path)

    return qe


def _direct_gap(rng, gap, per_kelvin, tail):
    """A square-root edge with an Urbach tail that widens with temperature; energies in eV."""
    depth, cut_on, peak = rng.uniform(6, 14), rng.uniform(330, 400), rng.uniform(0.82, 0.95)

    def qe(nm, celsius):
        width = tail * (1 + 0.002 * (celsius - 25)) / 2
        above = _EV_NM / nm - gap - per_kelvin * (celsius - 25)
        absorbance = depth * np.sqrt(width * np.logaddexp(0, above / width))
        return _window(nm, cut_on, peak) * -np.expm1(-absorbance)

    return qe


def gallium_arsenide(rng):
    return _direct_gap(rng, rng.uniform(1.40, 1.45), -4.6e-4, rng.uniform(0.006, 0.009))


def perovskite(rng):
    """Its gap widens with temperature, so α is negative."""
    return _direct_gap(rng, rng.uniform(1.52, 1.72), rng.uniform(2e-4, 4e-4), 0.015)


def graded_gap(rng):
    """Like CIGS: a soft edge that hardly moves."""
    return _direct_gap(rng, rng.uniform(1.05, 1.25), -1.3e-4, rng.uniform(0.018, 0.028))


CELLS = {"Si": silicon, "GaAs": gallium_arsenide, "perovskite": perovskite, "CIGS": graded_gap}


@cache
def sunlight():
    """AM1.5G in W/m²/nm at `NANOMETRES`, as are the lamps."""
    return get_reference_spectra(NANOMETRES)["global"].to_numpy()


def _peaks(centres, heights, width):
    return np.exp(-0.5 * ((NANOMETRES[:, None] - centres) / width) ** 2) @ heights


def xenon(rng):
    """A filtered arc, whose colour and infrared lines differ from lamp to lamp."""
    glow = NANOMETRES**-5 / np.expm1(1.4388e7 / (NANOMETRES * rng.uniform(5200, 6200)))
    lines = _peaks([823, 882, 905, 916, 980, 992], np.array([2.0, 2.5, 1.0, 1.2, 1.3, 1.1]), 2.5)
    return _window(NANOMETRES, 340, 1.5) * glow / glow.max() + rng.uniform(0.4, 1.2) * lines


def leds(rng):
    """Twelve channels, with no light beyond about 1050 nm."""
    centres = np.linspace(400, 980, 12)
    heights = np.interp(centres, NANOMETRES, sunlight()) * rng.uniform(0.8, 1.2, centres.size)
    return _peaks(centres, heights, 21.0)


def current_density(qe, light, celsius):
    """In A/m²."""
    return np.trapezoid(qe(NANOMETRES, celsius) * light * NANOMETRES / _EV_NM, NANOMETRES)
