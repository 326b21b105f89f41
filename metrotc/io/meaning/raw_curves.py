"""Cutting a table into curves on ascending wavelengths, with values still as the file has them."""

from dataclasses import dataclass

import numpy as np

from metrotc.errors import note, warn
from metrotc.gum.arrays import Array, Index
from metrotc.io.arrays import TEXT
from metrotc.io.meaning.conditions import curve_temperature, row_temperatures, stated_by_row
from metrotc.io.meaning.points import Points, check_point_count, complete_rows
from metrotc.io.meaning.scans import split_scans
from metrotc.io.meaning.spectral_columns import CurveColumns, find_curve_columns
from metrotc.io.meaning.spectral_units import chosen_unit, to_nanometres
from metrotc.io.options import FileOptions
from metrotc.io.tables.table import Table, name_lines

_TOLERATED_DISAGREEMENT = 0.02
"""Between two readings of one wavelength, as a share of the curve's peak."""
_SAME_RANGE = 0.02  # of the whole range; repeated scans start and end within it


@dataclass(frozen=True, eq=False)
class RawCurve:
    columns: CurveColumns
    points: Points
    wavelength: Array
    numbers: Array
    temperature: float | None
    label: str


def cut_curves(table: Table, wanted: str, options: FileOptions, origin: str) -> list[RawCurve]:
    """Every scan of every column that holds what is `wanted`, in the order of the file."""
    return [
        curve
        for columns in find_curve_columns(table, wanted, options, origin)
        for curve in _scans_of(table, columns, wanted, options, origin)
    ]


def _scans_of(
    table: Table,
    columns: CurveColumns,
    wanted: str,
    options: FileOptions,
    origin: str,
) -> list[RawCurve]:
    axis, values = columns.wavelength, columns.values
    rows = complete_rows(axis, [values, *filter(None, [columns.monitor])], origin)
    unit = chosen_unit(axis, options.wavelength_unit, origin)
    wavelength = to_nanometres(axis, axis.numbers[rows], unit, origin)

    named = values.heading.temperature or axis.heading.temperature
    if wanted in ("spectrum", "profile"):
        kelvin = None
    elif named:
        kelvin = np.full(len(axis.numbers), named)
    elif columns.temperature:
        kelvin = row_temperatures(table, columns.temperature, options, origin)
    else:
        own = table.seen_from(values, values.heading.role or "")
        kelvin = stated_by_row(own, "temperature", "K", origin)
    scans = split_scans(wavelength, None if kelvin is None else kelvin[rows])

    curves = []
    for number, scan in enumerate(scans, start=1):
        where = f"{values}, {name_lines(values.lines[rows[scan]])}"
        grid, point_of_row = np.unique(wavelength[scan], return_inverse=True)
        check_point_count(len(grid), where)
        points = Points(table, rows[scan], origin, point_of_row)
        numbers = points.gather(values.numbers)
        if len(grid) < len(scan) or len(set(np.sign(np.diff(wavelength[scan])))) > 1:
            _report_overlap(points, columns, numbers)
        label = values.label
        if len(scans) > 1:
            label += f", {_scan_name(table, rows[scan]) or f'scan {number}'}"
        temperature = curve_temperature(kelvin, rows[scan], f"{origin}, {where}")
        curves.append(RawCurve(columns, points, grid, numbers, temperature, label))
    if len(curves) > 1 and len({curve.temperature for curve in curves}) < len(curves):
        ranges = np.array([curve.wavelength[[0, -1]] for curve in curves])
        alike = np.ptp(ranges, axis=0).max() < _SAME_RANGE * np.ptp(ranges)
        starts = name_lines(values.lines[curve.points.rows[0]] for curve in curves)
        (note if alike else warn)(
            f"{origin}, {values}: read as {len(curves)} scans"
            f"{'' if alike else ' of different ranges'}, which start on {starts}.",
            code="several-scans",
        )
    return curves


def _report_overlap(points: Points, columns: CurveColumns, means: Array) -> None:
    assert points.point_of_row is not None
    values = columns.values
    repeated = np.bincount(points.point_of_row)[points.point_of_row] > 1
    if not repeated.any():
        warn(
            f"{points.origin}, {columns.wavelength}: the wavelengths are out of order; sorted.",
            code="wavelengths-sorted",
        )
        return
    deviation = np.abs(values.numbers[points.rows] - means[points.point_of_row]).max()
    share = 2 * deviation / (np.abs(means).max() or 1.0)
    (warn if share > _TOLERATED_DISAGREEMENT else note)(
        f"{points.origin}, {values}, {name_lines(values.lines[points.rows[repeated]])}: readings "
        f"at one wavelength were averaged. They differ by up to {100 * share:.2g} % of the peak.",
        code="wavelength-repeated",
    )


def _scan_name(table: Table, rows: Index) -> str | None:
    """The sample name or time stamp that a long table repeats on each row of a scan."""
    for column in table.columns[:20]:
        if column.cells.dtype == TEXT and (column.heading.holds("time") or not column.is_numeric):
            names = column.cells[rows]
            if names[0] and np.all(names == names[0]):
                return str(names[0])
    return None
