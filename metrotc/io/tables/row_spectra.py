"""The layout with the wavelengths along one row, and a curve in each row below."""

import re
from contextlib import suppress

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Array
from metrotc.io.arrays import Texts
from metrotc.io.names.headings import Heading, parse_heading
from metrotc.io.names.roles import fits
from metrotc.io.names.unit_spelling import spell_unit
from metrotc.io.tables.blocks import is_summary
from metrotc.io.tables.cells import NUMBER, Notation, is_missing, looks_like_value, parse_number
from metrotc.io.tables.dates import looks_like_stamp
from metrotc.io.tables.grid import Grid
from metrotc.io.tables.layout import notation_of
from metrotc.io.tables.legend import apply_legend, quantity_in_title, titled
from metrotc.io.tables.surroundings import facts_in_rows
from metrotc.io.tables.table import Section, Table, text_column

_FEWEST_WAVELENGTHS = 8
_ROWS_SEARCHED = 100
_WAVELENGTH = re.compile(
    rf"(?:[^\W\d]+[ _]?)?(\d[ ']\d{{3}}(?:[.,]\d+)?|{NUMBER})[ _]?(nm|[uµμ]m)?", flags=re.IGNORECASE
)
_LONGEST_MICROMETRES = 10
_SHORTEST, _EARLIEST_END = 150, 500  # nm; smaller numbers in a header only count the columns


def find_row_spectra(grid: Grid, decimal: str | None) -> Table | None:
    """The table turned so that each curve is a column; None for any other layout."""
    if grid.cells.shape[1] < _FEWEST_WAVELENGTHS:
        return None
    for row in range(min(len(grid.cells), _ROWS_SEARCHED)):
        cells = grid.cells[row].tolist()
        while cells and not cells[-1]:
            cells.pop()
        axis: list[re.Match[str]] = []
        while cells and (match := _WAVELENGTH.fullmatch(cells[-1])):
            axis.insert(0, match)
            cells.pop()
        if _is_wavelength_axis(axis, cells) and not _is_upright(grid, row):
            return _turn(grid, row, cells, axis, decimal)
        if len(axis) >= _FEWEST_WAVELENGTHS:
            break
    return None


def _is_wavelength_axis(axis: list[re.Match[str]], labels: list[str]) -> bool:
    """Tell "Time, 300, 305, ..." from "Wavelength, 15, 25, ...", whose numbers are temperatures."""
    if len(axis) < _FEWEST_WAVELENGTHS or any(label[:1].isdigit() for label in labels):
        return False
    for notation in (Notation(".", is_stated=True), Notation(",", is_stated=True)):
        with suppress(InputError):
            numbers = np.array([parse_number(match[1], notation, True) for match in axis])
            is_ordered = np.all(np.diff(numbers) > 0) or np.all(np.diff(numbers) < 0)
            if is_ordered and _are_wavelengths(numbers, axis[0][2], labels):
                return True
    return False


def _are_wavelengths(numbers: Array, unit: str | None, labels: list[str]) -> bool:
    unit = unit or (parse_heading(labels[-1]).unit if labels else None)
    if unit and fits("wavelength", spell_unit(unit)) and numbers.max() < _LONGEST_MICROMETRES:
        return True
    return bool(numbers.min() >= _SHORTEST and numbers.max() >= _EARLIEST_END)


def _is_upright(grid: Grid, row: int) -> bool:
    """Whether a row that rises by chance has a header above it, or wavelengths down its side."""
    filled = np.sum(grid.cells[max(row - 1, 0) : row + 1] != "", axis=1)
    if row and filled[0] >= filled[1]:
        return True
    side = [cell for cell in grid.cells[row + 1 : row + 10, 0].tolist() if cell]
    is_axis = all(re.fullmatch(r"[2-9]\d\d(?:[.,]\d+)?|[12]\d{3}(?:[.,]\d+)?", c) for c in side)
    return is_axis and len(set(side)) >= _FEWEST_WAVELENGTHS


def _turn(
    grid: Grid, row: int, labels: list[str], axis: list[re.Match[str]], decimal: str | None
) -> Table | None:
    span = slice(len(labels), len(labels) + len(axis))
    below = np.arange(row + 1, len(grid.cells))
    has_values = looks_like_value(grid.cells[row + 1 :, span]).sum(axis=1) >= 2
    rows = below[has_values]
    if len(rows):  # A stamp without a spectrum is a gap to report, and no remark.
        gaps = [r for r in below[~has_values] if _is_gap(grid.cells[r, 0], grid.cells[r, span])]
        rows = np.union1d(rows, np.array(gaps, dtype=rows.dtype))
    are_summaries = np.array(
        [is_summary(cell) for cell in grid.cells[rows, 0].tolist()], dtype=bool
    )
    rows = rows if are_summaries.all() else rows[~are_summaries]
    rows = rows[~np.strings.startswith(grid.cells[rows, 0], "#")]
    if not len(rows):
        return None
    notation = notation_of(grid, np.append(row, rows), decimal)
    names = [parse_heading(label) for label in labels]
    axis_name = next((name for name in names if name.holds("wavelength", "energy")), None)
    headings = [axis_name or parse_heading("wavelength", spell_unit(axis[0][2] or ""))]
    headings += [_curve_heading(names, grid.cells[r, : len(labels)].tolist()) for r in rows]

    # A title such as "Spectral irradiance (W/m2/nm)" is the only place left for the quantity.
    preamble = [line.strip('#,;\t "') for line in grid.lines[:row]]
    if title := quantity_in_title([*labels, *preamble]):
        headings[1:] = [
            h if h.is_uncertainty or h.holds("spectrum", "qe", "responsivity") else titled(h, title)
            for h in headings[1:]
        ]
    headings = apply_legend(headings, preamble, [])

    wavelengths = np.array([match[1] for match in axis], dtype=grid.cells.dtype)
    columns = [
        text_column(number, heading, cells, np.full(len(axis), line + 1), notation)
        for number, (heading, line, cells) in enumerate(
            zip(headings, [row, *rows], [wavelengths, *grid.cells[rows, span]], strict=True), 1
        )
    ]
    facts = facts_in_rows(grid, list(range(row)), notation)
    row_labels = [
        text_column(index + 1, name, grid.cells[rows, index], rows + 1, notation)
        for index, name in enumerate(names)
    ]
    lines = np.append(row, rows) + 1
    return Table(columns, lines, [Section(0, facts)], is_turned=True, row_labels=row_labels)


def _is_gap(label: str, cells: Texts) -> bool:
    return looks_like_stamp(label) and bool(is_missing(cells).all())


def _curve_heading(names: list[Heading], labels: list[str]) -> Heading:
    parts = [
        f"{label} {name.unit}" if name.holds("temperature") and name.unit else label
        for name, label in zip(names, labels, strict=True)
    ]
    return parse_heading(" ".join(parts).strip())
