"""The conditions of each row of a table, from a column or from what is stated above the rows."""

import numpy as np

from metrotc.errors import InputError, warn
from metrotc.gum.arrays import Array, Index
from metrotc.gum.units import convert
from metrotc.io.meaning.spectral_units import chosen_unit
from metrotc.io.names.roles import usual_units
from metrotc.io.names.unit_spelling import measures
from metrotc.io.options import FileOptions
from metrotc.io.questions import Question, ask
from metrotc.io.tables.facts import stated_value
from metrotc.io.tables.table import Column, Table, name_lines

_LARGEST_DRIFT = 2.0
"""In K, within one curve."""
_LARGEST_FLICKER = 0.1
"""The share by which a flash or the sun may change from one point to the next."""
_DARK = 50.0
"""In W/m². A meter's noise is a large share of less than this."""


def unit_question(column: Column, role: str, unit: str | None) -> Question:
    """The question for a column whose `unit` is not known, or does not suit its role."""
    name = role.replace("_", " ")
    fault = "has no known unit" if unit is None else f"is in {unit}, which is not a unit of {name}"
    return ask(f"{column} {fault}.", f"units.{role}", usual_units(role))


def converted(column: Column, role: str, target: str, options: FileOptions, origin: str) -> Array:
    """A column in the unit `target`. Its own unit must be given, by the file or in `units`."""
    unit = chosen_unit(column, options.units.get(role), origin)
    if unit is None or not measures(unit, target):
        raise unit_question(column, role, unit)
    return np.asarray(convert(column.numbers, unit, target))


def stated_by_row(table: Table, role: str, unit: str, origin: str) -> Array | None:
    """For each row, the value that was last stated above it; None if the first rows have none."""
    values = np.empty(len(table.columns[0].cells))
    stops = [section.start for section in table.sections[1:]] + [len(values)]
    latest = None
    for section, stop in zip(table.sections, stops, strict=True):
        value = stated_value(section.facts, role, unit, origin)
        is_restated = value is not None or any(fact.role == role for fact in section.facts)
        latest = value if is_restated else latest
        if latest is None:
            return None
        values[section.start : stop] = latest
    return values


def row_temperatures(
    table: Table, column: Column | None, options: FileOptions, origin: str
) -> Array | None:
    """The temperature of each row in K. One that is written once holds for the rows below."""
    if column is None:
        return stated_by_row(table, "temperature", "K", origin)
    kelvin = converted(column, "temperature", "K", options, origin)
    if np.any(kelvin <= 0):
        line = column.lines[kelvin <= 0][0]
        raise InputError(f"{column}, line {line}: this is not above absolute zero.")
    written = ~np.isnan(kelvin)
    if not written[0]:
        raise InputError(f"{column}, line {column.lines[0]}: the temperature is missing.")
    if 2 * written.sum() > len(written) > written.sum():
        warn(
            f"{origin}, {column}, {name_lines(column.lines[~written])}: the temperature is "
            "missing; that of the row above is used.",
            code="missing-value",
        )
    return np.asarray(kelvin[written][np.cumsum(written) - 1])


def jumps(kelvin: Array | None, irradiance: Array | None, rows: Index) -> Index:
    """The positions in `rows` at which a condition jumps, as it does between two curves."""
    has_jumped = np.zeros(len(rows) - 1, dtype=bool)
    if kelvin is not None:
        has_jumped |= np.abs(np.diff(kelvin[rows])) > _LARGEST_DRIFT
    if irradiance is not None:
        light = np.abs(irradiance[rows])
        higher = np.maximum(light[1:], light[:-1]).clip(min=_DARK)
        has_jumped |= np.abs(np.diff(light)) > _LARGEST_FLICKER * higher
    return np.flatnonzero(has_jumped) + 1


def curve_temperature(kelvin: Array | None, rows: Index, where: str) -> float | None:
    """The mean over a curve's rows."""
    if kelvin is None:
        return None
    drift = float(np.ptp(kelvin[rows]))
    if drift > _LARGEST_DRIFT:
        warn(
            f"{where}: the temperature moves by {drift:.1f} K during the curve; the mean is used.",
            code="temperature-drift",
        )
    return float(kelvin[rows].mean() if drift else kelvin[rows[0]])
