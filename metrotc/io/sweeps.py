"""I-V curves as plain arrays, in the order and with the sign that the file has."""

from bisect import bisect
from dataclasses import dataclass, field

import numpy as np

from metrotc.errors import InputError, located, note, warn
from metrotc.gum.arrays import Array, Index
from metrotc.gum.units import convert
from metrotc.io.meaning.conditions import (
    converted,
    curve_temperature,
    jumps,
    row_temperatures,
    stated_by_row,
    unit_question,
)
from metrotc.io.meaning.cross_checks import check_sweeps
from metrotc.io.meaning.partners import (
    axis_of,
    condition_columns,
    given_columns,
    partner,
    without_their_mean,
)
from metrotc.io.meaning.points import (
    Points,
    check_point_count,
    complete_rows,
    selected,
    with_temperatures,
    without_copies,
)
from metrotc.io.meaning.scans import split_sweeps
from metrotc.io.meaning.spectral_units import meant_by_unit
from metrotc.io.meaning.sweep_columns import (
    current_unit,
    find_sweep_columns,
    holds_sweep,
    in_unit_of_current,
    is_corrected,
    is_log,
    raw_or_corrected,
    require_as_measured,
    voltage_unit,
)
from metrotc.io.names.unit_spelling import measures
from metrotc.io.options import ColumnKey, FileOptions
from metrotc.io.questions import ask
from metrotc.io.sources import DataInput, open_all
from metrotc.io.tables.table import Column, Table, listed, name_lines


@dataclass(frozen=True, eq=False)
class Sweep:
    """One pass of the voltage across its range. Conditions are None unless the file states them."""

    voltage: Array
    """In V."""
    current: Array
    """In `current_unit`."""
    current_unit: str = "A"
    """Either "A" or "A/m^2"."""
    temperature: float | None = None
    """In K."""
    irradiance: float | None = None
    """In W/m²."""
    area: float | None = None
    """In m²."""
    compliance: float | None = None
    """The source meter's limit, positive and in `current_unit`."""
    label: str = ""
    origin: str = ""
    points: Points | None = field(default=None, repr=False)
    scan: int = 1
    """The number by which the `scan` setting chooses it from its file."""
    is_named_corrected: bool = False

    def other_column(self, key: ColumnKey) -> tuple[Array, str | None]:
        """Another column of the file at this sweep's points, unconverted, and its unit."""
        if self.points is None:
            raise InputError(f"there is no column {key!r}: this sweep was not read from a table.")
        return self.points.other_column(key)

    def fingerprint(self) -> tuple[bytes, float | None]:
        return self.voltage.tobytes() + self.current.tobytes(), self.temperature


def load_sweeps(source: DataInput, options: FileOptions | None = None) -> list[Sweep]:
    """Every sweep of the source. A file with both current and current density gives current."""
    options = options or FileOptions()
    sweeps: list[Sweep] = []
    names: list[str] = []
    for document in open_all(source, options):
        with located(document.where):
            found = [
                sweep
                for table in document.choose(lambda table: _is_wanted(table, options))
                for sweep in _sweeps_in(table, options, document.origin)
            ]
            check_sweeps(found, document.tables)
            chosen = selected(without_copies(found, options, document.origin), options)
            _require_one_kind(chosen, options)
            sweeps += chosen
        names += [document.telling_name] * (len(sweeps) - len(names))
    return with_temperatures(sweeps, names, options)


def _require_one_kind(sweeps: list[Sweep], options: FileOptions) -> None:
    """A corrected curve below a measured one is no second measurement."""
    raw, corrected = (
        [each.scan for each in sweeps if each.is_named_corrected == kind] for kind in (False, True)
    )
    if raw and corrected and options.scan is None and not _is_current_given(options):
        choices = raw_or_corrected(raw, corrected)
        raise ask("the file holds sweeps both as measured and corrected.", "scan", choices)


def _is_current_given(options: FileOptions) -> bool:
    return options.column is not None or "current" in options.columns


def _is_wanted(table: Table, options: FileOptions) -> bool:
    """Whether it is named as a sweep, and has the columns that the settings name."""
    try:
        for role in ("voltage", "current"):
            given_columns(table, options, role)
    except InputError:
        return False
    return holds_sweep(table)


def _sweeps_in(table: Table, options: FileOptions, origin: str) -> list[Sweep]:
    voltages, currents = find_sweep_columns(table, options)
    axes = {column: axis_of(column, voltages, currents) for column in currents}
    currents = meant_by_unit(currents, options.units.get("current", options.unit), origin)
    if is_log(table):
        warn(
            f"{origin}: the rows are a minute or more apart, like readings in a log. Check that "
            "they are the points of a sweep.",
            code="log-read-as-sweep",
        )
    facts = table.sections[0].facts
    units = {c: current_unit(c, axes[c], currents, facts, options, origin) for c in currents}
    is_given = _is_current_given(options)
    known = {column: unit for column, unit in units.items() if unit}
    if not known or (is_given and len(known) < len(units)):
        unknown = next(column for column in currents if column not in known)
        raise unit_question(unknown, "current", options.units.get("current", unknown.heading.unit))
    if not is_given:
        known = {c: unit for c, unit in known.items() if measures(unit, "A")} or known
    if unused := [column for column in table.holding("current") if column not in known]:
        note(
            f"{origin}: the current is that of {listed(list(known))}, not {listed(unused)}.",
            code="column-unused",
        )
    used = list(known) if is_given else without_their_mean(list(known), origin)
    if not is_given:
        require_as_measured(used, options, origin)
    return [
        sweep
        for column in used
        for sweep in _passes(table, axes[column], column, known[column], used, options, origin)
    ]


def _passes(
    table: Table,
    axis: Column,
    column: Column,
    unit: str,
    currents: list[Column],
    options: FileOptions,
    origin: str,
) -> list[Sweep]:
    table = table.seen_from(column, "current")
    rows = complete_rows(axis, [column], origin)
    voltage = convert(axis.numbers, voltage_unit(axis, options, origin), "V")
    fixed_unit = "A" if measures(unit, "A") else "A/m^2"
    current = convert(column.numbers, unit, fixed_unit)
    kelvin, irradiance = _conditions(table, axis, column, currents, options, origin)
    areas = stated_by_row(table, "area", "m^2", origin)
    starts = [section.start for section in table.sections]

    spacing = np.diff(column.lines)
    titles = np.searchsorted(rows, np.flatnonzero(spacing > np.median(spacing)) + 1)
    changes = jumps(kelvin, irradiance, rows)
    passes = [rows[part] for part in split_sweeps(voltage[rows], current[rows], titles, changes)]
    if len(passes) > 1:
        first_lines = name_lines(column.lines[part[0]] for part in passes)
        note(
            f"{origin}, {column}: read as {len(passes)} sweeps, which start on {first_lines}.",
            code="several-sweeps",
        )
    sweeps = []
    for number, part in enumerate(passes, start=1):
        where = f"{column}, {name_lines(column.lines[part])}"
        check_point_count(len(part), where)
        # A turning point is shared with the neighbour, so conditions come from the inner points.
        inner = part[1:-1] if len(part) > 2 else part
        section = table.sections[bisect(starts, inner[0]) - 1]
        facts = [*section.facts, *table.sections[0].facts]
        area = _mean(areas, inner)
        name = column.label
        sweeps.append(
            Sweep(
                voltage[part],
                current[part],
                fixed_unit,
                curve_temperature(kelvin, inner, f"{origin}, {where}"),
                _mean(irradiance, inner),
                area,
                in_unit_of_current(facts, "compliance", fixed_unit, area),
                f"{name}, sweep {number}" if len(passes) > 1 else name,
                origin,
                Points(table, part, origin),
                is_named_corrected=is_corrected(column, section.caption),
            )
        )
    return sweeps


def _conditions(
    table: Table,
    axis: Column,
    column: Column,
    currents: list[Column],
    options: FileOptions,
    origin: str,
) -> tuple[Array | None, Array | None]:
    """Temperature and irradiance by row. A sweep is sound without them, so a fault only warns."""
    kelvin = irradiance = None
    try:
        if named := column.heading.temperature or axis.heading.temperature:
            kelvin = np.full(len(column.cells), named)
        else:
            thermometers = condition_columns(table, options, "temperature")
            thermometer = partner(column, currents, thermometers, "temperature")
            kelvin = row_temperatures(table, thermometer, options, origin)
    except InputError as error:
        warn(f"{origin}: the temperature is not used: {error}", code="condition-unused")
    try:
        meters = condition_columns(table, options, "irradiance")
        if meter := partner(column, currents, meters, "irradiance"):
            irradiance = converted(meter, "irradiance", "W/m^2", options, origin)
        else:
            irradiance = stated_by_row(table, "irradiance", "W/m^2", origin)
    except InputError as error:
        warn(f"{origin}: the irradiance is not used: {error}", code="condition-unused")
    return kelvin, irradiance


def _mean(by_row: Array | None, rows: Index) -> float | None:
    if by_row is None or np.all(np.isnan(by_row[rows])):
        return None
    values = by_row[rows]
    return float(values[0] if np.all(values == values[0]) else np.nanmean(values))
