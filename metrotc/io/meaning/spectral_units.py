"""Bringing wavelengths and spectral values to nm, fractions, A/W and W/m²/nm.

A missing unit is supplied only where the values leave a single possibility.
"""

import numpy as np

from metrotc.errors import InputError, note, warn
from metrotc.gum.units import convert
from metrotc.io.arrays import Floats
from metrotc.io.names.roles import SPECTRAL_UNITS
from metrotc.io.names.unit_spelling import ARBITRARY, measures, physical, stated_unit
from metrotc.io.tables.table import Column

# Exact in the SI: h·c in J·nm, and h·c/q in eV·nm.
_HC = 6.62607015e-34 * 299_792_458 * 1e9
_HC_OVER_Q = _HC / 1.602176634e-19

_NEXT_TO_NOTHING = 1e-30
_SHORTEST, _LONGEST = 100.0, 1e6
"""In nm: where a spectrum may end, at the least, and how far the standard solar tables reach."""
LARGEST_FRACTION, SMALLEST_PER_CENT = 1.2, 3.0
"""Bounds on the peak of a ratio that has no unit. Between them it could be either."""


def chosen_unit(column: Column, setting: str | None, origin: str) -> str | None:
    """The unit from the settings, or else from the file."""
    unit, own = stated_unit(setting), column.heading.unit
    if unit and own and unit != own:
        warn(f"{origin}, {column}: read in {unit} as the settings say, though the file says {own}.")
    return unit or own


def to_nanometres(column: Column, numbers: Floats, unit: str | None, origin: str) -> Floats:
    """Wavelengths in nm from `numbers` of a column: lengths, photon energies or wavenumbers."""
    if numbers.min() < _NEXT_TO_NOTHING:
        raise _no_wavelength(column, numbers.min())
    unit = unit or _evident_wavelength_unit(column, numbers, origin)
    if measures(unit, "nm"):
        # Rounding keeps 0.35 µm from missing 350 nm by one bit.
        nanometres = numbers if unit == "nm" else np.round(convert(numbers, unit, "nm"), 9)
    elif measures(unit, "eV"):
        nanometres = _HC_OVER_Q / convert(numbers, unit, "eV")
    elif measures(unit, "1/nm"):
        nanometres = 1 / convert(numbers, unit, "1/nm")
    else:
        raise InputError(f'{column}: {unit} is no unit of wavelength. Set wavelength_unit = "nm".')
    if nanometres.max() < _SHORTEST or nanometres.max() > _LONGEST or nanometres.min() > 20_000:
        raise InputError(
            f"{column}: {numbers.min():g} to {numbers.max():g} {unit} is not light that a solar "
            "cell sees. Set `wavelength_unit` or `wavelength_column`."
        )
    if nanometres.min() < _SHORTEST / 2:
        raise _no_wavelength(column, numbers[nanometres.argmin()])
    return np.asarray(nanometres)


def _no_wavelength(column: Column, number: float) -> InputError:
    return InputError(
        f"{column}, line {column.lines[column.numbers == number][0]}: {number:g} cannot be one of "
        "the wavelengths. Correct it, or set `wavelength_column` or `decimal`."
    )


def _evident_wavelength_unit(column: Column, numbers: Floats, origin: str) -> str:
    low, high = numbers.min(), numbers.max()
    if low < _SHORTEST / 2 and np.median(numbers) > 3 * _SHORTEST:
        raise _no_wavelength(column, low)
    is_named = column.heading.holds("wavelength") and "number" not in column.heading.text.lower()
    if column.heading.holds("energy") and high < 20:
        unit = "eV"
    elif _SHORTEST <= low < 1500 and not column.heading.holds("energy"):
        unit = "nm"
    elif is_named and 0.1 <= low < 1.5:
        unit = "um"
    else:
        could_be = "µm or eV" if high < _SHORTEST else "nm, Å or something else"
        raise InputError(
            f"{column} has no unit, and {low:g} to {high:g} could be {could_be}. "
            'Set wavelength_unit = "nm", "um" or "eV", or name another `wavelength_column`.'
        )
    note(f"{origin}, {column}: no unit is given; the values can only be in {unit}.")
    return unit


def evident_qe_unit(peak: float, unit: str | None, is_stated: bool, where: str) -> str:
    """The unit of quantum efficiencies that reach `peak`, checked against it."""
    remedy = 'Set unit = "%" or unit = "1" (fractions), or unit = "a.u." for a relative scale.'
    if unit is None:
        if LARGEST_FRACTION < peak < SMALLEST_PER_CENT or peak > 100 * LARGEST_FRACTION:
            raise InputError(f"{where} has no unit, and a peak of {peak:g} settles none. {remedy}")
        return "1" if peak <= LARGEST_FRACTION else "%"
    if unit == ARBITRARY:
        return unit
    if not measures(unit, "1"):
        raise InputError(f"{where}: {unit} is no unit of quantum efficiency. {remedy}")
    fraction = convert(peak, unit, "1")
    if not is_stated and not LARGEST_FRACTION / 100 < fraction < SMALLEST_PER_CENT:
        said = "per cent" if unit == "%" else "fractions"
        raise InputError(f"{where} is marked as {said}, but peaks at {peak:g}. {remedy}")
    return unit


def peak_qe(wavelength: Floats, responsivity: Floats) -> float:
    """The highest quantum efficiency that responsivities in A/W imply."""
    return float(np.max(responsivity * _HC_OVER_Q / wavelength))


def spectrum_factor(unit: str, wavelength: Floats) -> Floats | float | None:
    """What takes an irradiance or photon flux, per length or energy, to W/m²/nm."""
    electronvolts_per_nm = _HC_OVER_Q / wavelength**2
    joules_per_photon = _HC / wavelength
    factors: tuple[Floats | float, ...] = (
        1.0,
        electronvolts_per_nm,
        joules_per_photon,
        joules_per_photon * electronvolts_per_nm,
    )
    for base, factor in zip(SPECTRAL_UNITS, factors, strict=True):
        if measures(unit, base):
            return float(convert(1.0, physical(unit), base)) * factor
    return None
