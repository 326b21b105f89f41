"""Bringing wavelengths and spectral values to nm, fractions, A/W and W/m²/nm.

A missing unit is supplied only where the values leave a single possibility.
"""

from collections.abc import Sequence

import numpy as np

from metrotc.errors import InputError, note, warn
from metrotc.gum.arrays import Array
from metrotc.gum.units import convert
from metrotc.io.names.roles import PHOTON_UNITS, SPECTRAL_UNITS
from metrotc.io.names.unit_spelling import ARBITRARY, measures, physical, stated_unit
from metrotc.io.questions import Choice, ask
from metrotc.io.tables.table import Column, listed
from metrotc.spectral.constants import ELEMENTARY_CHARGE, LIGHT_SPEED, PLANCK

# Exact in the SI: h·c in J·nm, and h·c/q in eV·nm.
_HC = PLANCK * LIGHT_SPEED * 1e9
HC_OVER_Q = _HC / ELEMENTARY_CHARGE

_AVOGADRO = 6.02214076e23

_NEXT_TO_NOTHING = 1e-30
_SHORTEST, _LONGEST = 100.0, 1e6
"""In nm: where a spectrum may end, at the least, and how far the standard solar tables reach."""
LARGEST_FRACTION, SMALLEST_PER_CENT = 1.2, 3.0
"""Bounds on the peak of a ratio that has no unit. Between them it could be either."""


QE_UNITS = (Choice("%"), Choice("1", "fractions"), Choice(ARBITRARY, "a relative scale"))
_WAVELENGTH_UNITS = ("nm", "um", "eV", "angstrom", "1/cm")
_FARTHEST_START = 20_000.0  # nm; no spectrum of light starts further out
_LATEST_START = 1500.0  # nm; a larger first number may be in Å
_HIGHEST_ENERGY = 20.0  # eV, which is 62 nm


def chosen_unit(
    column: Column, setting: str | None, origin: str, among: Sequence[Column] = ()
) -> str | None:
    """The unit from the settings, or else from the file.

    A column keeps its own unit where the setting is plainly meant for another one `among` them.
    """
    unit, own = stated_unit(setting), column.heading.unit
    if unit and own and unit != own:
        for other in (each.heading.unit for each in among):
            if other in (None, unit) or (measures(other, unit) and not measures(own, unit)):
                return own
        warn(
            f"{origin}, {column}: read in {unit} because the settings say so, although the file "
            f"says {own}.",
            code="setting-overrides-file",
        )
    return unit or own


def names_photons(column: Column) -> bool:
    return bool({"photon", "photons", "quanta"}.intersection(column.heading.words))


def meant_by_unit(columns: list[Column], setting: str | None, origin: str) -> list[Column]:
    """Without those that have no unit, and whose names show that this one is not theirs."""
    unit = stated_unit(setting)
    if measures(unit, *SPECTRAL_UNITS) or unit == ARBITRARY:
        is_marked, marks = names_photons, measures(unit, *PHOTON_UNITS)
    elif measures(unit, "A", "A/m^2"):
        is_marked, marks = _names_a_density, measures(unit, "A/m^2")
    else:
        return columns
    bare = [column for column in columns if column.heading.unit is None]
    misfits = [column for column in bare if is_marked(column) != marks]
    if misfits and any(is_marked(column) == marks for column in columns):
        note(f"{origin}: {listed(misfits)} cannot be in {unit}; not used.", code="column-unused")
        return [column for column in columns if column not in misfits]
    if misfits and names_photons(misfits[0]):
        warn(
            f"{origin}, {misfits[0]}: read as power, in {unit}, though it is named as photons.",
            code="setting-overrides-file",
        )
    return columns


def _names_a_density(column: Column) -> bool:
    return bool({"j", "jsc", "density", "stromdichte"}.intersection(column.heading.words))


def to_nanometres(column: Column, numbers: Array, unit: str | None, origin: str) -> Array:
    """Wavelengths in nm from `numbers` of a column: lengths, photon energies or wavenumbers."""
    if numbers.min() < _NEXT_TO_NOTHING:
        raise _no_wavelength(column, numbers.min())
    unit = unit or _evident_wavelength_unit(column, numbers, origin)
    nanometres = _in_nanometres(numbers, unit)
    if nanometres is None:
        finding = f"{column}: {unit} is not a unit of wavelength."
        raise ask(finding, "wavelength_unit", _possible_units(numbers))
    if not _is_light(nanometres):
        raise ask(
            f"{column}: {numbers.min():g} to {numbers.max():g} {unit} is outside the range of any "
            "solar cell. If these are not the wavelengths, give `wavelength_column`.",
            "wavelength_unit",
            _possible_units(numbers),
        )
    if nanometres.min() < _SHORTEST / 2:
        raise _no_wavelength(column, numbers[nanometres.argmin()])
    return np.asarray(nanometres)


def _in_nanometres(numbers: Array, unit: str) -> Array | None:
    if measures(unit, "nm"):
        # Rounding keeps 0.35 µm from missing 350 nm by one bit.
        return numbers if unit == "nm" else np.round(convert(numbers, unit, "nm"), 9)
    if measures(unit, "eV"):
        return np.asarray(HC_OVER_Q / convert(numbers, unit, "eV"))
    return np.asarray(1 / convert(numbers, unit, "1/nm")) if measures(unit, "1/nm") else None


def _is_light(nanometres: Array) -> bool:
    return bool(_SHORTEST <= nanometres.max() <= _LONGEST and nanometres.min() <= _FARTHEST_START)


def _possible_units(numbers: Array) -> list[str]:
    return [
        unit
        for unit in (*_WAVELENGTH_UNITS, "m")
        if (nm := _in_nanometres(numbers, unit)) is not None
        and _is_light(nm)
        and nm.min() >= _SHORTEST / 2
    ]


def _no_wavelength(column: Column, number: float) -> InputError:
    return InputError(
        f"{column}, line {column.lines[column.numbers == number][0]}: {number:g} cannot be one of "
        "the wavelengths. Correct it, or set `wavelength_column` or `decimal`."
    )


def _evident_wavelength_unit(column: Column, numbers: Array, origin: str) -> str:
    low, high = numbers.min(), numbers.max()
    if low < _SHORTEST / 2 and np.median(numbers) > 3 * _SHORTEST:
        raise _no_wavelength(column, low)
    is_named = column.heading.holds("wavelength") and "number" not in column.heading.text.lower()
    if column.heading.holds("energy") and high < _HIGHEST_ENERGY:
        unit = "eV"
    elif _SHORTEST <= low < _LATEST_START and not column.heading.holds("energy"):
        unit = "nm"
    elif is_named and _SHORTEST / 1000 <= low < _LATEST_START / 1000:
        unit = "um"
    else:
        could_be = "µm or eV" if high < _SHORTEST else "nm, Å or something else"
        raise ask(
            f"{column} has no unit, and {low:g} to {high:g} could be {could_be}. If these are not "
            "the wavelengths, give `wavelength_column`.",
            "wavelength_unit",
            _possible_units(numbers),
        )
    note(
        f"{origin}, {column}: no unit is given; the values can only be in {unit}.",
        code="unit-supplied",
    )
    return unit


def is_plausible_qe(peak: float, unit: str) -> bool:
    """Whether a peak is too high to be in a smaller unit, and too low to be in a larger one."""
    return bool(LARGEST_FRACTION / 100 < convert(peak, unit, "1") < SMALLEST_PER_CENT)


def evident_qe_unit(peak: float, unit: str | None, is_stated: bool, where: str) -> str:
    """The unit of quantum efficiencies that reach `peak`, checked against it."""
    if unit is None:
        if LARGEST_FRACTION < peak < SMALLEST_PER_CENT or peak > 100 * LARGEST_FRACTION:
            finding = f"{where} has no unit, and a peak of {peak:g} does not show which it is."
            raise ask(finding, "unit", QE_UNITS)
        return "1" if peak <= LARGEST_FRACTION else "%"
    if not measures(unit, "1"):
        raise ask(f"{where}: {unit} is not a unit of quantum efficiency.", "unit", QE_UNITS)
    if not is_stated and not is_plausible_qe(peak, unit):
        said = "per cent" if unit == "%" else "fractions"
        raise ask(f"{where} is marked as {said}, but peaks at {peak:g}.", "unit", QE_UNITS)
    return unit


def peak_qe(wavelength: Array, responsivity: Array) -> float:
    """The highest quantum efficiency that responsivities in A/W imply."""
    return float(np.max(responsivity * HC_OVER_Q / wavelength))


def spectrum_factor(unit: str, wavelength: Array) -> Array | float | None:
    """What takes an irradiance or photon flux, per length or energy, to W/m²/nm."""
    electronvolts_per_nm = HC_OVER_Q / wavelength**2
    joules_per_photon = _HC / wavelength
    factors: tuple[Array | float, ...] = (
        1.0,
        electronvolts_per_nm,
        joules_per_photon,
        joules_per_photon * electronvolts_per_nm,
        joules_per_photon * _AVOGADRO,
        joules_per_photon * electronvolts_per_nm * _AVOGADRO,
    )
    for base, factor in zip(SPECTRAL_UNITS, factors, strict=True):
        if measures(unit, base):
            return float(convert(1.0, physical(unit), base)) * factor
    return None
