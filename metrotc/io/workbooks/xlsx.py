"""Office Open XML workbooks, through openpyxl."""

import io
import re
import warnings
import zipfile
from typing import Any
from xml.etree.ElementTree import fromstring, iterparse

from metrotc.io.tables.cells import UNCALCULATED
from metrotc.io.workbooks.sheet import Sheet, cell_text, is_per_cent_format

_FORMULA_OR_HIDDEN = re.compile(rb"<(?:\w+:)?f[ >/]|hidden=")
_YES = ("1", "true")


class XlsxBook:
    def __init__(self, data: bytes) -> None:
        import openpyxl

        # openpyxl remarks on styles and extensions, which hold no data.
        warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        self._sheets = {worksheet.title: worksheet for worksheet in book.worksheets}
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        self.names = list(self._sheets)

    def sheet(self, name: str) -> Sheet:
        worksheet = self._sheets[name]
        worksheet.reset_dimensions()  # Many programs write a wrong size, which would cut the table.
        hidden_rows, uncalculated = self._scan(worksheet)
        sheet = Sheet(hidden_rows=hidden_rows)
        for number, row in enumerate(worksheet.iter_rows(), start=1):
            sheet.add_row(
                UNCALCULATED
                if (number, column) in uncalculated
                else cell_text(cell.value, is_per_cent_format(cell.number_format))
                for column, cell in enumerate(row, start=1)
            )
        return sheet

    def _scan(self, worksheet: Any) -> tuple[list[int], set[tuple[int, int]]]:
        """The hidden rows, and the formulas with no result. openpyxl streams neither."""
        from openpyxl.utils import coordinate_to_tuple

        xml = self._archive.read(worksheet._worksheet_path)
        if not _FORMULA_OR_HIDDEN.search(xml):
            return [], set()
        hidden, results, number = [], {}, 0
        for _, row in iterparse(io.BytesIO(xml)):
            if not row.tag.endswith("}row"):
                continue
            number, column = int(row.get("r", number + 1)), 0
            if row.get("hidden") in _YES:
                hidden.append(number)
            for cell in row:
                column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
                if cell.find("{*}f") is not None and cell.get("t") not in ("str", "inlineStr"):
                    results[number, column] = cell.findtext("{*}v") or None
            row.clear()
        # Some libraries save 0 for every formula, and ask that it be calculated on opening.
        if set(results.values()) <= {"0", None} and self._asks_for_calculation():
            return hidden, set(results)
        return hidden, {place for place, result in results.items() if result is None}

    def _asks_for_calculation(self) -> bool:
        settings = fromstring(self._archive.read("xl/workbook.xml")).find("{*}calcPr")
        return settings is not None and settings.get("fullCalcOnLoad") in _YES
