"""Workbooks, pandas objects and arrays."""

import datetime
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from metrotc.errors import InputError
from metrotc.gum.units import with_unit
from metrotc.io import limits
from metrotc.io.curves import load_responses, load_spectra
from metrotc.io.detect import load_any
from metrotc.io.options import FileOptions
from metrotc.io.readings import load_readings

NM, QE = np.array([400, 500, 600]), np.array([0.25, 0.5, 0.75])
TABLE = [["Wavelength (nm)", "EQE"], *zip(NM.tolist(), QE.tolist(), strict=True)]


@pytest.fixture
def workbook(tmp_path):
    def save(number_format="General", **sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
            for cell in sheet["B"]:
                cell.number_format = number_format
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def test_the_only_sheet_with_data_is_found(workbook):
    understood = load_any(workbook(Notes=[["Measured on Monday"]], Data=TABLE))
    assert understood.sheet == "Data"
    assert_allclose(understood.data.curves[0].values, QE)


def test_several_sheets_need_a_choice(workbook):
    path = workbook(One=[*TABLE[:3]], Two=TABLE)
    with pytest.raises(InputError, match="'One', 'Two' all hold numbers"):
        load_responses(path)
    for sheet in ("two", 3):
        assert_allclose(load_responses(path, FileOptions(sheet=sheet)).curves[0].values, QE)
    with pytest.raises(InputError, match=r"no sheet 'Twoo'. Did you mean 'Two'"):
        load_responses(path, FileOptions(sheet="Twoo"))


def test_one_sheet_a_temperature(workbook):
    options = FileOptions(sheet=["Warm", "Cool"], temperatures=["50 degC", "15 degC"])
    warm, cool = load_responses(workbook(Cool=TABLE, Warm=TABLE[:3]), options).curves
    assert (len(warm.values), warm.temperature, cool.origin) == (2, 323.15, "book.xlsx (Cool)")


def test_cells_formatted_as_per_cent(workbook):
    path = workbook("0.0%", Data=[["nm", "EQE (%)"], *TABLE[1:]])
    assert_allclose(load_responses(path).curves[0].values, QE)


def test_dates_and_three_decimals_in_a_workbook(workbook):
    rows = [["Date", "Isc (A)", "Time"], [datetime.date(2024, 2, 1), 1.234, datetime.time(13, 5)]]
    readings = load_readings(workbook(Data=rows))
    assert (readings.time[0], readings.columns["isc"][0]) == (
        np.datetime64("2024-02-01T13:05"),
        1.234,
    )


def test_unreadable_workbooks(workbook, write, monkeypatch):
    path = workbook(Data=TABLE)
    with pytest.raises(InputError, match=r"not a readable \.xlsx"):
        load_responses(write(path.read_bytes()[:900]))
    with pytest.raises(InputError, match=r"not a readable"):
        load_responses(write(b"\xd0\xcf\x11\xe0" + bytes(100)))
    monkeypatch.setattr(limits, "MAX_WORKBOOK_BYTES", path.stat().st_size)
    with pytest.raises(InputError, match="unpacked workbook"):
        load_responses(path)


FRAME = pd.DataFrame({"Wavelength (nm)": NM, "EQE (%)": 100 * QE})
IN_MEMORY = {
    "frame": FRAME,
    "indexed frame": FRAME.set_index("Wavelength (nm)"),
    "reordered frame": FRAME.iloc[::-1],
    "unnamed index": pd.DataFrame({"EQE": QE}, index=NM),
    "text frame": FRAME.astype(str),
    "series": pd.Series(QE, index=NM),
    "array": np.column_stack([NM, QE]),
    "tuple": (NM, QE.tolist()),
    "mapping": {"nm": NM, "EQE": QE},
    "quantities": (with_unit(NM / 1000, "um"), with_unit(100 * QE, "%")),
}


@pytest.mark.parametrize("form", IN_MEMORY)
def test_objects_in_memory(form):
    [curve] = load_responses(IN_MEMORY[form], FileOptions(kind="qe")).curves
    assert_allclose([curve.wavelength, curve.values], [NM, QE])


@pytest.mark.parametrize(
    ("unit", "factor"), [("uW/cm^2/nm", 0.01), ("W/m^3", 1e-9), ("MW/m^2/um", 1e3)]
)
def test_the_unit_of_a_quantity_is_exact(unit, factor):
    [curve] = load_spectra((NM, with_unit(QE, unit))).curves
    assert_allclose(curve.values, factor * QE)


def test_a_time_index_keeps_its_zone():
    index = pd.date_range("2024-06-01 12:00", periods=2, freq="h", tz="Etc/GMT+8")
    readings = load_readings(pd.DataFrame({"poa_global": [900, 950.0]}, index=index))
    assert readings.time[1] == np.datetime64("2024-06-01T13:00")
    assert readings.utc_offset[1] == np.timedelta64(-8, "h")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ((NM, QE[:2]), "differ in length"),
        (QE, "not a table"),
        ([], "empty"),
        (pd.Series(QE), "row numbers"),
    ],
)
def test_what_is_no_table(source, message):
    with pytest.raises(InputError, match=message):
        load_responses(source)


def test_a_text_file_loads_no_heavy_library(write):
    script = (
        "import sys; from metrotc.io.detect import load_any; load_any(sys.argv[1]); "
        "print(*{'pandas', 'openpyxl', 'matplotlib', 'scipy.stats'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, write("nm,EQE\n400,.1\n500,.2")]
    assert subprocess.run(command, capture_output=True, check=True).stdout.strip() == b""


@pytest.mark.parametrize(
    ("names", "kind"),
    [
        ("nm,EQE,Jsc (mA/cm2)", "response"),
        ("nm,Signal,Monitor", "signal"),
        ("nm,E (W/m2/nm),u", "spectrum"),
        ("V (mV),I (A),T (°C)", "iv"),
        ("T (K),Isc (A),Voc (V)", "readings"),
    ],
)
def test_the_kind_of_file_is_told(write, names, kind):
    understood = load_any(write(f"Title\n{names}\n400,.1,.3\n500,.2,.4\n\nEnd", "cp1252"))
    assert (understood.kind, understood.delimiter, understood.rows) == (kind, "comma", 2)
    assert (understood.skipped_lines, understood.columns[0].range) == ([1, 2, 6], (400, 500))
