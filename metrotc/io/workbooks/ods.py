"""OpenDocument workbooks, through python-calamine."""

import io
import zipfile
from collections import defaultdict
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, iterparse

from metrotc.io import limits
from metrotc.io.tables.cells import UNCALCULATED
from metrotc.io.workbooks.sheet import Sheet, cell_text

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


@dataclass
class _Marks:
    """What calamine does not tell of a sheet. Rows and columns count from 0."""

    hidden_rows: list[int] = field(default_factory=list)
    per_cent: set[tuple[int, int]] = field(default_factory=set)
    uncalculated: dict[int, set[int]] = field(default_factory=lambda: defaultdict(set))
    height: int = 0
    width: int = 0


class OdsBook:
    def __init__(self, data: bytes) -> None:
        from python_calamine import CalamineWorkbook

        self._marks = _scan(data)  # First, since it holds the sheets to the limits.
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.names: list[str] = self._book.sheet_names

    def sheet(self, name: str) -> Sheet:
        marks = self._marks[name]
        rows = self._book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        sheet = Sheet(hidden_rows=[row + 1 for row in marks.hidden_rows])
        for row in range(marks.height):
            values = dict(enumerate(rows[row])) if row < len(rows) else {}
            sheet.add_row(
                UNCALCULATED
                if column in marks.uncalculated.get(row, ())
                else cell_text(values.get(column), (row, column) in marks.per_cent)
                for column in range(marks.width)
            )
        return sheet


def _scan(data: bytes) -> dict[str, _Marks]:
    sheets, marks, start = {}, _Marks(), 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open("content.xml") as content:
        for _, element in iterparse(content):
            if element.tag == f"{_TABLE}table":
                sheets[element.attrib[f"{_TABLE}name"]], marks, start = marks, _Marks(), 0
            elif element.tag == f"{_TABLE}table-row":
                rows = range(start, start + int(element.get(f"{_TABLE}number-rows-repeated", 1)))
                _mark_row(element, rows, marks)
                start = rows.stop
                element.clear()
    return sheets


def _mark_row(element: Element, rows: range, marks: _Marks) -> None:
    columns = range(0)
    for cell in element:
        count = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        columns = range(columns.stop, columns.stop + count)
        kind = cell.get(_VALUE_TYPE)
        is_uncalculated = kind is None and f"{_TABLE}formula" in cell.attrib and not len(cell)
        if kind is None and not is_uncalculated:
            continue
        marks.height, marks.width = rows.stop, max(marks.width, columns.stop)
        limits.check_limit(marks.height * marks.width, limits.MAX_CELLS, "cells")
        for row in rows:
            if kind == "percentage":
                marks.per_cent.update((row, column) for column in columns)
            elif is_uncalculated:
                marks.uncalculated[row].update(columns)
    if marks.height == rows.stop and element.get(f"{_TABLE}visibility", "visible") != "visible":
        marks.hidden_rows += rows
