"""Simulated cells, sites and files for the outdoor tests."""

from functools import cache

import numpy as np

from metrotc.errors import collect_notices
from metrotc.gum.budget.budgets import budget
from metrotc.gum.units import with_unit
from metrotc.methods.outdoor.sun import Site
from metrotc.simulate import device
from metrotc.simulate.outdoors import outdoor_days
from metrotc.spectral.reference import reference_spectrum
from metrotc.spectral.responses import Responses
from metrotc.spectral.spectrum import Spectrum

GRID = with_unit(np.arange(280.0, 1401.0, 2.0), "nm")
SPECTRORADIOMETER = with_unit(np.arange(350.0, 1101.0, 5.0), "nm")
SITE = Site("40 deg", "-105 deg", altitude="0 m", tilt="40 deg", azimuth="180 deg")
MONTHS = [f"2024-{month:02d}-15" for month in range(1, 13)]


def response(name):
    return Responses(GRID, qe=device(name).qe(GRID))


def true_isc(name):
    """At exactly 1000 W/m², where AM1.5G as tabulated has 1000.37."""
    return device(name).isc().m * 1000 / reference_spectrum().total().m


def true_alpha(name):
    cold, warm = device(name).isc(temperature=["25 degC", "45 degC"]).m
    return with_unit((warm / cold - 1) / 20, "1/K")


@cache
def year():
    return outdoor_days(SITE, MONTHS, seed=1, every="30 min")


def cut(spectrum, low, high):
    kept = (spectrum.wavelength.m >= low) & (spectrum.wavelength.m <= high)
    return Spectrum(spectrum.wavelength[kept], spectrum.irradiance[kept], name=spectrum.name)


def relative(quantity, row=None):
    """The relative standard uncertainty, from all effects or from one."""
    own = budget(quantity)
    return (own.u if row is None else own[row].contribution).m / abs(own.value.m)


def quietly(function, *args, **kwargs):
    """A function's result, and the warnings that it gave as one text."""
    with collect_notices() as notices:
        return function(*args, **kwargs), " ".join(notices.warnings)


def write_table(path, columns):
    rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=True))
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join([",".join(columns), *rows, ""]), encoding="utf-8")


def write_spectrum(path, spectrum):
    columns = {"Wavelength (nm)": spectrum.wavelength.m, "E (W/m2/nm)": spectrum.irradiance.m}
    write_table(path, columns)


def write_response(path, name):
    write_table(path, {"Wavelength (nm)": GRID.m, "EQE": device(name).qe(GRID).m})
