"""Choosing a workbook's sheet, and saying what in it could mislead."""

import io
import zipfile

import numpy as np

from metrotc.errors import InputError, suggestion, warn
from metrotc.io import limits
from metrotc.io.line_ranges import chosen_lines
from metrotc.io.questions import Choice, ask
from metrotc.io.tables.cells import UNCALCULATED, looks_like_value
from metrotc.io.tables.grid import Grid, fill_cells
from metrotc.io.tables.table import name_lines
from metrotc.io.workbooks.ods import OdsBook
from metrotc.io.workbooks.sheet import Sheet
from metrotc.io.workbooks.xls import XlsBook
from metrotc.io.workbooks.xlsx import XlsxBook

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_ZIP = b"PK\x03\x04"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def read_workbook(
    data: bytes, chosen: int | str | None, lines: str | None, origin: str
) -> tuple[Grid, str]:
    """One sheet and its name. Formulas count with the values that were saved with them."""
    try:
        book = _open(data)
        if not book.names:
            raise InputError("the workbook has no sheet of cells.")
        names = book.names if chosen is None else [_sheet_name(chosen, book.names)]
        sheets = {name: book.sheet(name) for name in names}
    except InputError:
        raise
    except Exception:  # A damaged file raises whatever its parsers happen to meet.
        raise InputError(
            "this is not a readable .xlsx, .xls or .ods workbook. It may be damaged, or have a "
            "password. Save it again as .xlsx or CSV."
        ) from None
    with_data = [name for name in names if len(names) == 1 or _holds_a_table(sheets[name])]
    if len(with_data) > 1:
        raise ask(
            f"the sheets {', '.join(map(repr, with_data))} all hold numbers. A list may name "
            "several that hold the curves of one device.",
            "sheet",
            [*with_data, Choice(with_data, "all")],
        )
    name = (with_data or names)[0]
    grid = _grid(sheets[name], lines)
    _warn_of_the_unseen(grid, sheets[name], f"{origin}, sheet {name!r}")
    return grid, name


def _open(data: bytes) -> XlsBook | XlsxBook | OdsBook:
    if data.startswith(_OLD_EXCEL):
        return XlsBook(data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_limit(unpacked, limits.MAX_WORKBOOK_BYTES, "bytes in the unpacked workbook")
        return OdsBook(data) if "content.xml" in archive.namelist() else XlsxBook(data)


def _sheet_name(sheet: int | str, names: list[str]) -> str:
    for name in names:
        if isinstance(sheet, str) and name.strip().casefold() == sheet.strip().casefold():
            return name
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise ask(f"there is no sheet {sheet!r}. {suggestion(str(sheet), names)}", "sheet", names)


def _grid(sheet: Sheet, setting: str | None) -> Grid:
    kept = chosen_lines(setting, len(sheet.lines))
    lines = [line if is_kept else "" for line, is_kept in zip(sheet.lines, kept, strict=True)]
    width = max((line.count("\t") + 1 for line in lines), default=1)
    return Grid(fill_cells(lines, width, "\t"), lines, None, kept)


def _holds_a_table(sheet: Sheet) -> bool:
    return bool(np.any(looks_like_value(_grid(sheet, None).cells).sum(axis=1) >= 2))


def _warn_of_the_unseen(grid: Grid, sheet: Sheet, where: str) -> None:
    if len(rows := np.flatnonzero(np.any(grid.cells == UNCALCULATED, axis=1))):
        warn(
            f"{where}, {name_lines(rows + 1)}: formulas were saved without their results. Open "
            "the workbook in a spreadsheet program, and save it again.",
            code="formula-not-calculated",
        )
    hidden = np.array([n - 1 for n in sheet.hidden_rows if n <= len(grid.lines)], dtype=int)
    if len(hidden := hidden[looks_like_value(grid.cells[hidden]).any(axis=1)]):
        warn(
            f"{where}, {name_lines(hidden + 1)}: these rows are hidden, but they are read. Show "
            f'them, or leave them out with lines = "{grid.lines_without(hidden)}".',
            code="hidden-rows",
        )
