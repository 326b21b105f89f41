"""Workbooks of three formats, each written by a library other than the one that reads it."""

import pytest
import xlsxwriter
import xlwt
from numpy.testing import assert_allclose
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P
from openpyxl import Workbook

from metrotc.errors import InputError
from metrotc.io.curves import load_responses
from metrotc.io.options import FileOptions
from metrotc.io.questions import Question

HEAD, ROWS = ["Wavelength (nm)", "EQE"], [[400, 0.5], [500, 0.01], [600, 0.7], [700, 0.8]]
HIDDEN = 2
"""Counted from 0, with the header. The values are shown as per cent."""


def xlsx(path):
    with xlsxwriter.Workbook(path) as book:
        sheet, per_cent = book.add_worksheet(), book.add_format({"num_format": "0%"})
        sheet.write_row(0, 0, HEAD)
        for row, (nm, value) in enumerate(ROWS, start=1):
            sheet.write(row, 0, nm)
            sheet.write(row, 1, value, per_cent)
        sheet.set_row(HIDDEN, options={"hidden": True})


def xls(path):
    book = xlwt.Workbook()
    sheet, per_cent = book.add_sheet("Data"), xlwt.easyxf(num_format_str="0%")
    for row, (nm, value) in enumerate([HEAD, *ROWS]):
        sheet.write(row, 0, nm)
        sheet.write(row, 1, value, per_cent)
    sheet.row(HIDDEN).hidden = True
    book.save(path)


def ods(path, formula=False):
    book, table = OpenDocumentSpreadsheet(), Table(name="Data")
    for number, values in enumerate([HEAD, *ROWS]):
        row = TableRow(visibility="collapse" if number == HIDDEN else "visible")
        for kind, value in zip(("float", "percentage"), values, strict=True):
            if number == 0:
                cell = TableCell(valuetype="string")
                cell.addElement(P(text=value))
            elif formula and kind == "percentage":
                cell = TableCell(formula="of:=1/2")
            else:
                cell = TableCell(valuetype=kind, value=value)
            row.addElement(cell)
        table.addElement(row)
    book.spreadsheet.addElement(table)
    book.save(str(path))


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_hidden_rows_are_reported_with_the_way_to_leave_them_out(tmp_path, warned, save):
    save(path := tmp_path / f"book.{save.__name__}")
    [curve] = load_responses(path).curves
    assert_allclose(curve.values, [0.5, 0.01, 0.7, 0.8])
    assert curve.file_unit == "%"
    assert "line 3: these rows are hidden, but they are read" in (text := warned())
    assert 'lines = "1-2,4-"' in text
    assert_allclose(
        load_responses(path, FileOptions(lines="1-2,4-")).curves[0].values, [0.5, 0.7, 0.8]
    )


def saved_as_zero(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([HEAD, *([nm, "=1/2"] for nm, _ in ROWS)]):
            sheet.write_row(row, 0, cells)


def saved_empty(path):
    book = Workbook()
    for cells in [HEAD, *([nm, "=1/2"] for nm, _ in ROWS)]:
        book.active.append(cells)
    book.save(path)


@pytest.mark.parametrize("save", [saved_as_zero, saved_empty, lambda path: ods(path, formula=True)])
def test_a_formula_without_its_result_is_refused(tmp_path, warned, save):
    save(path := tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="line 2: this formula was never calculated"):
        load_responses(path)
    assert "lines 2-5: formulas were saved without their results" in warned()


def test_sheets_that_are_named_for_their_temperatures(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "cell_7.xlsx") as book:
        for name, value in (("25C", 0.5), ("50 °C", 0.6)):
            sheet = book.add_worksheet(name)
            for row, cells in enumerate([HEAD, [400, value], [500, value]]):
                sheet.write_row(row, 0, cells)
    with pytest.raises(Question) as raised:
        load_responses(path)
    settings = raised.value.answered({"temperatures": "names"}, raised.value.choices[-1].value)
    curves = load_responses(path, FileOptions(**settings)).curves
    assert_allclose([(c.temperature, c.values[0]) for c in curves], [(298.15, 0.5), (323.15, 0.6)])
