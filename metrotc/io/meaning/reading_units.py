"""Bringing a column of readings to its fixed unit."""

import numpy as np

from metrotc.errors import InputError, note, warn
from metrotc.gum.arrays import Array
from metrotc.gum.units import convert
from metrotc.io.meaning.conditions import unit_question
from metrotc.io.meaning.spectral_units import chosen_unit
from metrotc.io.names.roles import UNITS_OF_ROLE, usual_units
from metrotc.io.names.unit_spelling import measures
from metrotc.io.options import FileOptions
from metrotc.io.questions import ask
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
LOWEST_FILL_FACTOR = 0.02
"""Above any fraction that is read as per cent, and below any cell."""
_POSSIBLE = {
    "temperature": (60.0, 900.0),
    "reference_temperature": (60.0, 900.0),
    "air_temperature": (180.0, 340.0),
    "irradiance": (0.0, 1e7),
    **dict.fromkeys(("dni", "ghi", "dhi"), (0.0, 2000.0)),
    "airmass": (0.3, 40.0),
    "pressure": (10_000.0, 120_000.0),
}
"""Where the median can lie, in the fixed unit: from a cryostat to a concentrator, or on Earth."""
_EITHER_SIGN = ("isc", "imp", "voc", "vmp", "pmax", "reference_isc")


def file_unit(table: Table, column: Column, role: str, options: FileOptions, origin: str) -> str:
    """The unit of a column's numbers: from the settings, the file, or where it is certain."""
    unit = chosen_unit(column, options.units.get(role), origin)
    unit = unit or _pvlib_unit(table, column, origin) or _evident_unit(column, role, origin)
    if unit is None or not measures(unit, *UNITS_OF_ROLE[role]):
        raise unit_question(column, role, unit)
    return unit


def fixed_unit(role: str, unit: str) -> str:
    return next(target for target in UNITS_OF_ROLE[role] if measures(unit, target))


def in_fixed_unit(column: Column, role: str, unit: str, origin: str) -> Array:
    """The column in the role's fixed unit, with generated current and power positive."""
    values: Array = convert(column.readings, unit, fixed_unit(role, unit))
    if role in _EITHER_SIGN and _is_negative(values):
        note(
            f"{origin}, {column}: the values are negative; their sign is reversed.",
            code="sign-reversed",
        )
        return -values
    if measures(unit, "K") and np.any(values <= 0):
        line = column.lines[values <= 0][0]
        raise InputError(f"{column}, line {line}: this is not above absolute zero.")
    if role == "ff" and not LOWEST_FILL_FACTOR < _median(values) <= 1:
        finding = f"{column}: in {unit!r} the fill factor would be {100 * _median(values):.3g} %."
        others = [
            u
            for u in usual_units("ff")
            if LOWEST_FILL_FACTOR < convert(_median(column.readings), u, "1") <= 1
        ]
        if not others:
            raise ask(f"{finding} This may be the wrong column.", "columns.ff", [])
        raise ask(finding, "units.ff", others)
    low, high = _POSSIBLE.get(role, (0.0, np.inf))
    if (median := _median(values)) < low or median > high:
        warn(
            f"{origin}, {column}: the {role.replace('_', ' ')} would be about {median:.4g} "
            f"{fixed_unit(role, unit)}. Check `columns` and `units`.",
            code="implausible-values",
        )
    return values


def _is_negative(values: Array) -> bool:
    """Neither a few wild values nor a night's small ones decide the sign."""
    numbers = values[~np.isnan(values)]
    limit = np.quantile(np.abs(numbers), 0.9, method="lower") if numbers.size else 0.0
    return bool((np.clip(numbers, -limit, limit) if limit else numbers).sum() < 0)


def _pvlib_unit(table: Table, column: Column, origin: str) -> str | None:
    names = {"_".join(column.heading.words) for column in table.columns}
    unit = _PVLIB_UNITS.get("_".join(column.heading.words)) if names & _PVLIB_ONLY else None
    if unit:
        note(
            f"{origin}: these are pvlib's column names, so its units apply: °C, W/m², A, V, W.",
            code="unit-supplied",
        )
    return unit


def _evident_unit(column: Column, role: str, origin: str) -> str | None:
    if role == "airmass":
        return "1"
    for low, high, unit in _EVIDENT_UNITS.get(role, ()):
        if low < _median(column.numbers) <= high:
            shown = "fractions" if unit == "1" else unit
            note(
                f"{origin}, {column}: no unit is given; the values can only be in {shown}.",
                code="unit-supplied",
            )
            return unit
    return None


def _median(numbers: Array) -> float:
    """Of the positive numbers, since a night's readings are zero."""
    positive = numbers[numbers > 0]
    return float(np.median(positive)) if len(positive) else np.nan
