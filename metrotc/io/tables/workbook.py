"""From an .xlsx workbook to a grid of cells."""

import datetime
import io
import warnings
import zipfile
from typing import Any

import numpy as np

from metrotc.errors import InputError, suggestion
from metrotc.io import limits
from metrotc.io.tables.cells import is_ambiguous, looks_like_value
from metrotc.io.tables.grid import Grid, fill_cells, plain_characters

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_ZIP = b"PK\x03\x04"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def read_workbook(data: bytes, sheet: int | str | None) -> tuple[Grid, str]:
    """One sheet and its name. Formulas count with the values that were saved with them."""
    if data.startswith(_OLD_EXCEL):
        raise InputError("this is an old (.xls) or protected workbook. Save it as plain .xlsx.")
    try:
        grids = _read_sheets(data, sheet)
    except InputError:
        raise
    except Exception:  # A damaged archive raises whatever its parsers happen to meet.
        raise InputError(
            "this is not a readable .xlsx workbook. Save it as .xlsx or CSV."
        ) from None
    with_data = [name for name, grid in grids.items() if _holds_a_table(grid)]
    if len(with_data) > 1:
        raise InputError(
            f"the sheets {', '.join(map(repr, with_data))} all hold numbers. "
            f'Choose, as in sheet = "{with_data[0]}", or list those of one device.'
        )
    name = (with_data or list(grids))[0]
    return grids[name], name


def _read_sheets(data: bytes, sheet: int | str | None) -> dict[str, Grid]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    limits.check_limit(unpacked, limits.MAX_WORKBOOK_BYTES, "bytes in the unpacked workbook")

    import openpyxl

    # openpyxl remarks on styles and extensions, which hold no data.
    warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    sheets = {worksheet.title: worksheet for worksheet in book.worksheets}
    if not sheets:
        raise InputError("the workbook has no sheet of cells.")
    names = list(sheets) if sheet is None else [_sheet_name(sheet, list(sheets))]
    return {name: _read_sheet(sheets[name]) for name in names}


def _sheet_name(sheet: int | str, names: list[str]) -> str:
    for name in names:
        if isinstance(sheet, str) and name.strip().casefold() == sheet.strip().casefold():
            return name
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise InputError(f"there is no sheet {sheet!r}. {suggestion(str(sheet), names)}")


def _read_sheet(worksheet: Any) -> Grid:
    worksheet.reset_dimensions()  # Many programs write a wrong size, which would cut the table.
    lines, cell_count = [], 0
    for row in worksheet.iter_rows():
        cell_count += max(len(row), 1)
        limits.check_limit(cell_count, limits.MAX_CELLS, "cells")
        lines.append("\t".join(map(_cell_text, row)).rstrip("\t"))
        limits.check_limit(len(lines), limits.MAX_LINES, "rows")
    width = max((line.count("\t") + 1 for line in lines), default=1)
    return Grid(fill_cells(lines, width, "\t"), lines, None)


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return " ".join(plain_characters(str(value)).replace('"', "").split())
    # A cell that shows 85 % holds 0.85. A quoted or escaped sign is only decoration.
    shown = (cell.number_format or "").replace("\\%", "").split('"')[0::2]
    sign = "%" if any("%" in part for part in shown) else ""
    text = f"{value * 100:.15g}" if sign else repr(value)
    return text + ("0" if is_ambiguous(text) else "") + sign


def _holds_a_table(grid: Grid) -> bool:
    return bool(np.any(looks_like_value(grid.cells).sum(axis=1) >= 2))
