"""Bringing a column of readings to its fixed unit."""

import numpy as np

from metrotc.errors import InputError, note
from metrotc.gum.units import convert
from metrotc.io.arrays import Floats
from metrotc.io.meaning.spectral_units import chosen_unit
from metrotc.io.names.roles import UNITS_OF_ROLE
from metrotc.io.names.unit_spelling import measures
from metrotc.io.options import FileOptions
from metrotc.io.tables.table import Column, Table

# Pressure and fill factor are left out: files under these names hold hPa and per cent as well.
_PVLIB_UNITS = {
    **dict.fromkeys(("i_sc", "i_mp"), "A"),
    **dict.fromkeys(("v_oc", "v_mp"), "V"),
    **dict.fromkeys(("temp_module", "temp_cell", "temp_air"), "degC"),
    **dict.fromkeys(("poa_global", "effective_irradiance", "dni", "ghi", "dhi"), "W/m^2"),
    "p_mp": "W",
    "aoi": "deg",
}
_PVLIB_ONLY = {"poa_global", "effective_irradiance", "temp_module", "temp_cell", "temp_air"}
# For a column without a unit: ranges of the median that allow only one.
_EVIDENT_UNITS = {
    "ff": ((0, 1, "1"), (5, 100, "%")),
    "pressure": ((50, 110, "kPa"), (500, 1100, "hPa"), (50_000, 110_000, "Pa")),
    "aoi": ((4, 180, "deg"),),
}
_EXAMPLES = {"K": "degC", "1": "%", "Pa": "hPa"}
_LOGGER_GAPS = (-999.0, -6999.0, -7999.0)
_EITHER_SIGN = ("isc", "imp", "voc", "vmp", "pmax", "reference_isc")


def file_unit(table: Table, column: Column, role: str, options: FileOptions, origin: str) -> str:
    """The unit of a column's numbers: from the settings, the file, or where it is certain."""
    unit = chosen_unit(column, options.units.get(role), origin)
    unit = unit or _pvlib_unit(table, column, origin) or _evident_unit(column, role, origin)
    if unit is None or not measures(unit, *UNITS_OF_ROLE[role]):
        example = _EXAMPLES.get(UNITS_OF_ROLE[role][0], UNITS_OF_ROLE[role][0])
        fault = "has no known unit" if unit is None else f"is in {unit}, which is no unit of {role}"
        raise InputError(f'{column} {fault}. Give it, as in units = {{ {role} = "{example}" }}.')
    return unit


def fixed_unit(role: str, unit: str) -> str:
    return next(target for target in UNITS_OF_ROLE[role] if measures(unit, target))


def in_fixed_unit(column: Column, role: str, unit: str, origin: str) -> Floats:
    """The column in the role's fixed unit, with generated current and power positive."""
    numbers = np.where(np.isin(column.numbers, _LOGGER_GAPS), np.nan, column.numbers)
    values: Floats = convert(numbers, unit, fixed_unit(role, unit))
    if role in _EITHER_SIGN and _is_negative(values):
        note(f"{origin}, {column}: the values are negative; their sign is reversed.")
        return -values
    if measures(unit, "K") and np.any(values <= 0):
        line = column.lines[values <= 0][0]
        raise InputError(f"{column}, line {line}: this is not above absolute zero.")
    if role == "ff" and not 0.02 < _median(values) <= 1:
        raise InputError(
            f'{column} is not a fill factor in {unit!r}. Set units = {{ ff = "..." }}.'
        )
    return values


def _is_negative(values: Floats) -> bool:
    """Neither a few wild values nor a night's small ones decide the sign."""
    numbers = values[~np.isnan(values)]
    limit = np.quantile(np.abs(numbers), 0.9, method="lower") if numbers.size else 0.0
    return bool((np.clip(numbers, -limit, limit) if limit else numbers).sum() < 0)


def _pvlib_unit(table: Table, column: Column, origin: str) -> str | None:
    names = {"_".join(column.heading.words) for column in table.columns}
    unit = _PVLIB_UNITS.get("_".join(column.heading.words)) if names & _PVLIB_ONLY else None
    if unit:
        note(f"{origin}: these are pvlib's column names, so its units apply: °C, W/m², A, V, W.")
    return unit


def _evident_unit(column: Column, role: str, origin: str) -> str | None:
    if role == "airmass":
        return "1"
    for low, high, unit in _EVIDENT_UNITS.get(role, ()):
        if low < _median(column.numbers) <= high:
            shown = "fractions" if unit == "1" else unit
            note(f"{origin}, {column}: no unit is given; the values can only be in {shown}.")
            return unit
    return None


def _median(numbers: Floats) -> float:
    """Of the positive numbers, since a night's readings are zero."""
    positive = numbers[numbers > 0]
    return float(np.median(positive)) if len(positive) else np.nan
