"""The built-in reference spectra, all from the ASTM G173-03 table."""

from functools import cache
from pathlib import Path
from typing import TypeAlias

import numpy as np

from metrotc.errors import InputError, suggestion
from metrotc.gum.arrays import Array
from metrotc.gum.units import with_unit
from metrotc.spectral.spectrum import SPECTRAL_IRRADIANCE, Spectrum

SpectrumLike: TypeAlias = Spectrum | str
"""A spectrum, or the name of a built-in one."""

ORIGINS = {
    "AM0": "ASTM G173-03 extraterrestrial, 1347.9 W/m² from 280 to 4000 nm; not ASTM E490",
    "AM1.5G": "ASTM G173-03 global",
    "AM1.5D": "ASTM G173-03 direct and circumsolar",
}


def built_in_name(text: str) -> str | None:
    """The built-in spectrum that the text names, in any case and spacing."""
    name = text.upper().replace(" ", "")
    return name if name in ORIGINS else None


def reference_spectrum(name: str = "AM1.5G") -> Spectrum:
    """A column of ASTM G173-03, from 280 to 4000 nm, taken as exact.

    "AM1.5G" is the global spectrum (1000.37 W/m²) and "AM1.5D" the direct one (900.14 W/m²).
    "AM0" is that table's extraterrestrial column (1347.93 W/m²). It is not the space standard
    ASTM E490 (1366.1 W/m²): read that from a file if you need it.
    """
    known = built_in_name(name)
    if known is None:
        raise InputError(f"{name!r} is not a built-in spectrum. {suggestion(name, ORIGINS)}")
    table = _table()
    column = table[1 + list(ORIGINS).index(known)]
    return Spectrum(with_unit(table[0], "nm"), with_unit(column, SPECTRAL_IRRADIANCE), name=known)


def as_spectrum(spectrum: SpectrumLike) -> Spectrum:
    if not isinstance(spectrum, Spectrum | str):
        raise InputError(f"a Spectrum or a name such as 'AM1.5G' is needed, not {spectrum!r}.")
    return reference_spectrum(spectrum) if isinstance(spectrum, str) else spectrum


@cache
def _table() -> Array:
    return np.loadtxt(Path(__file__).with_name("data") / "astm_g173.csv", delimiter=",").T
