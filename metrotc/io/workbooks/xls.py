"""Workbooks of Excel 97 to 2003, through xlrd, which also gives formats and hidden rows."""

import io
from typing import Any

from metrotc.io.workbooks.sheet import Sheet, cell_text, is_per_cent_format


class XlsBook:
    def __init__(self, data: bytes) -> None:
        import xlrd

        self._book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        self.names: list[str] = self._book.sheet_names()

    def sheet(self, name: str) -> Sheet:
        source = self._book.sheet_by_name(name)
        sheet = Sheet(
            hidden_rows=[row + 1 for row, way in source.rowinfo_map.items() if way.hidden]
        )
        for row in source.get_rows():
            sheet.add_row(map(self._text, row))
        return sheet

    def _text(self, cell: Any) -> str:
        import xlrd

        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return cell_text(bool(cell.value))
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, self._book.datemode)
            return cell_text(moment.time() if cell.value < 1 else moment)
        style = self._book.format_map.get(self._book.xf_list[cell.xf_index].format_key)
        return cell_text(cell.value, is_per_cent_format(style and style.format_str))
