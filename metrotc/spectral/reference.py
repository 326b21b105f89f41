"""The built-in reference spectra."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TypeAlias

import numpy as np

from metrotc.errors import InputError, suggestion
from metrotc.gum.arrays import Array
from metrotc.gum.units import with_unit
from metrotc.spectral.spectra import AnyLight, Spectra
from metrotc.spectral.spectrum import SPECTRAL_IRRADIANCE, Spectrum

SpectrumLike: TypeAlias = Spectrum | str
"""A spectrum, or the name of a built-in one."""
GLOBAL_SPECTRA = frozenset({"AM1.5G", "IEC 60904-3"})
"""They differ by a factor only, and a calibration under either is for 1000 W/m²."""


@dataclass(frozen=True)
class _Standard:
    origin: str
    file: str
    column: int
    total: float | None = None  # W/m², where the standard counts light beyond its table
    factor: float = 1.0


_G173 = "astm_g173.csv"
_STANDARDS = {
    "AM0": _Standard(
        "ASTM G173-03 extraterrestrial, 1366.1 W/m² in all; not ASTM E490", _G173, 1, 1366.1
    ),
    "AM1.5G": _Standard("ASTM G173-03 global", _G173, 2),
    "AM1.5D": _Standard("ASTM G173-03 direct and circumsolar", _G173, 3),
    "IEC 60904-3": _Standard(
        "ASTM G173-03 global times 0.9971, 1000 W/m² in all", _G173, 2, 1000.0, 0.9971
    ),
    "ASTM E490": _Standard("zero air mass, 1366.1 W/m² in all", "astm_e490.csv", 1, 1366.1),
}
ORIGINS = {name: standard.origin for name, standard in _STANDARDS.items()}


def built_in_name(text: str) -> str | None:
    """The built-in spectrum that the text names, in any case and spacing."""
    letters = "".join(text.upper().split())
    return next((name for name in _STANDARDS if name.replace(" ", "") == letters), None)


def reference_spectrum(name: str = "AM1.5G") -> Spectrum:
    """The `Spectrum` of a standard, taken as exact.

    | Name | Table | `total()`, W/m² | `total_irradiance`, W/m² |
    |---|---|--:|--:|
    | "AM1.5G" | ASTM G173-03 global, 280 to 4000 nm | 1000.37 | 1000.37 |
    | "AM1.5D" | The same, direct and circumsolar | 900.14 | 900.14 |
    | "AM0" | The same, extraterrestrial | 1347.93 | 1366.1 |
    | "IEC 60904-3" | "AM1.5G" times 0.9971 | 997.47 | 1000 |
    | "ASTM E490" | ASTM E490-00a, 119.5 nm to 1 mm | 1366.09 | 1366.1 |

    ASTM G173 counts no light beyond 4000 nm at the ground. IEC 60904-3 does count it.

    >>> print(f"{reference_spectrum('IEC 60904-3').total().m:.2f}")
    997.47
    """
    known = built_in_name(name)
    if known is None:
        raise InputError(f"{name!r} is not a built-in spectrum. {suggestion(name, ORIGINS)}")
    standard = _STANDARDS[known]
    table = _table(standard.file)
    return Spectrum(
        with_unit(table[0], "nm"),
        with_unit(table[standard.column] * standard.factor, SPECTRAL_IRRADIANCE),
        name=known,
        total_irradiance=None if standard.total is None else with_unit(standard.total, "W/m^2"),
    )


def as_light(light: SpectrumLike | Spectra) -> AnyLight:
    return light if isinstance(light, Spectra) else as_spectrum(light)


def as_spectrum(spectrum: SpectrumLike) -> Spectrum:
    if not isinstance(spectrum, Spectrum | str):
        raise InputError(f"a Spectrum or a name such as 'AM1.5G' is needed, not {spectrum!r}.")
    return reference_spectrum(spectrum) if isinstance(spectrum, str) else spectrum


@cache
def _table(file: str) -> Array:
    return np.loadtxt(Path(__file__).with_name("data") / file, delimiter=",").T
