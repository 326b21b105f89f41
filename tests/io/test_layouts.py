"""One small response, written in many ways."""

import pytest
from numpy.testing import assert_allclose

from metrotc.errors import InputError
from metrotc.io.curves import load_responses
from metrotc.io.options import FileOptions

ROWS = "400,25\n500,50\n600,75\n"
HEADER = "Wavelength (nm),EQE (%)\n"
FORMS = {
    "titles and footer": f"Cell 7\nDate: 2024-01-05\nPoints,3\n\n{HEADER}{ROWS}\nJsc,12.5\nEnd",
    "numbers in the preamble": f"300,1200,10\n3\nLamp on\n{HEADER}{ROWS}",
    "commented header": f"# lamp 2\n# {HEADER}400,25\n#450,99\n500,50\n600,75",
    "units row": f"Wavelength,EQE\n[nm],[%]\n{ROWS}",
    "units and remarks rows": f"Wavelength,EQE\nnm,%\nmonochromator,cell 7\n{ROWS}",
    "marker before the data": f"{HEADER}>>>Begin data<<<\n{ROWS}>>>End data<<<",
    "numbered legend": f"# Column 1: wavelength (nm)\n# Column 2: EQE (%)\n{ROWS}",
    "listed legend": f"Columns: wavelength, EQE\nUnits: nm, %\n{ROWS}",
    "axis legend": f"X: Wavelength [nm]\nY: EQE [%]\nx,y\n{ROWS}",
    "unit legend": "Wavelength unit: um\nEQE in %\nWavelength,EQE\n0.4,25\n0.5,50\n0.6,75",
    "spaces": "Wavelength (nm) EQE (%)\n  400   25\n  500   50\n  600   75",
    "spaces within names": "Wavelength (nm) Quantum efficiency (%)\n400 25\n500 50\n600 75",
    "stated quantity": f"Quantity: external quantum efficiency\nUnit: %\n{ROWS}",
    "labels at the side": "nm,EQE,,EQE max,75\n400,25,,T (K),300\n500,50,,,\n600,75,,,",
    "spaces, bare units": "Wavelength nm EQE %\n400 25\n500 50\n600 75",
    "header split otherwise": "# Wavelength (nm), EQE (%)\n400\t25\n500\t50\n600\t75",
    "doubled tabs": "Wavelength (nm)\tEQE (%)\n400\t\t25\n500\t\t50\n600\t\t75",
    "row numbers without a name": '"wavelength" "EQE"\n"1" 400 25\n"2" 500 50\n"3" 600 75',
    "index column": f",{HEADER}0,400,25\n1,500,50\n2,600,75",
    "markdown": "| Wavelength (nm) | EQE (%) |\n|---|---|\n| 400 | 25 |\n|500|50|\n|600|75|",
    "wrapped name": f'"Wavelength\n(nm)","EQE\n(%)"\n{ROWS}',
    "results at the side": "Wavelength,EQE,,Jsc,12.5\n400,25,,Area,1.5\n500,50,,,\n600,75,,,",
    "units in the cells": "Wavelength,EQE\n400 nm,25 %\n500 nm,50 %\n600 nm,75 %",
    "decimal commas in quotes": 'Wavelength,EQE\n400,"0,25"\n500,"0,5"\n600,"0,75"',
    "decimal commas and spaces": "Wavelength EQE\n400,0 0,25\n500,0 0,5\n600,0 0,75",
    "engineering exponents": "Wavelength\tQE\n4E+2\t250.0E-3\n5.0D2\t500E-3\n600.\t.75",
    "descending": f"{HEADER}600,75\n500,50\n400,25",
    "values first": "EQE,Wavelength\n0.25,400\n0.5,500\n0.75,600",
    "header on every page": f"{HEADER}400,25\n500,50\nPage 2\n{HEADER}600,75",
    "saved twice": f"{HEADER}{ROWS}{HEADER}{ROWS}",
    "beside others": "eV,nm,IQE,EQE,R\n3.1,400,.9,.25,.1\n2.5,500,.9,.5,.1\n2.1,600,.9,.75,.1",
}


@pytest.mark.parametrize("form", FORMS)
def test_reads_as_the_clean_file_does(write, form):
    data = load_responses(write(FORMS[form]))
    [curve] = data.curves
    assert data.kind == "qe"
    assert curve.wavelength.tolist() == [400, 500, 600]
    assert_allclose(curve.values, [0.25, 0.5, 0.75])


@pytest.mark.parametrize("legend", ["EQE in %", "Units: nm, %", "Column 2: EQE (%)"])
def test_a_legend_settles_what_the_values_cannot(write, legend):
    [curve] = load_responses(write(f"# {legend}\nWavelength,EQE\n400,1\n500,2")).curves
    assert_allclose(curve.values, [0.01, 0.02])


def test_no_header_needs_only_the_kind(write):
    path = write(ROWS)
    with pytest.raises(InputError, match='kind = "qe" or kind = "responsivity"'):
        load_responses(path)
    assert_allclose(
        load_responses(path, FileOptions(kind="qe")).curves[0].values, [0.25, 0.5, 0.75]
    )


@pytest.mark.parametrize(
    ("rows", "line"),
    [("300,\n" + ROWS, 2), (ROWS + "700,n/a", 5), (ROWS + "700,9.91E37", 5),
     (ROWS + "700", 5), ("#N/A,5\n" + ROWS, 2),
     ("400,25\n450,-9999\n500,50\n600,75", 3), ("400,25\n,40\n500,50\n600,75", 3),
     ("400,25\nlost,40\n500,50\n600,75", 3), ("lost,5\n" + ROWS, 2), (ROWS + "lost,5", 5)],
)  # fmt: skip
def test_a_row_that_is_left_out_is_named(write, warned, rows, line):
    [curve] = load_responses(write(HEADER + rows)).curves
    assert curve.wavelength.tolist() == [400, 500, 600]
    assert f"line {line}:" in warned()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADER}300,ca. 5\n{ROWS}", "column 2 .*line 2: 'ca. 5' is not a number"),
        (f"{HEADER}3O0,5\n{ROWS}", "column 1 .*line 2: '3O0' is not a number"),
        (f"{HEADER}{ROWS}inf,5", "line 5: 'inf' is not a number"),
        (f"{HEADER}{ROWS}700,1_0", "line 5: '1_0' is not a number"),
        (f"{HEADER}300,(5)\n{ROWS}", r"line 2: '\(5\)' is not a number"),
        (f"{HEADER}{ROWS}700,80,5", "line 5 has more numbers than the header has names"),
        (f"{HEADER}{ROWS}1,100,5", "line 5 has more numbers"),
        ("nm EQE SR\n400 .2 .1\n500 .2\n600 .2 .1", "line 3 has 2 cells where most have 3"),
        ("nm;EQE\n900;25\n1.000;50\n1.100;5", "line 3: '1.000' could be 1.000 or 1000.*decimal ="),
        (
            "nm\tEQE\n800\t25\n900\t25\n950\t9\n1.000\t5",
            "line 5: 1 cannot be one of the wavelengths",
        ),
        (HEADER, "no table was found"),
        (" \n", "the file is empty"),
    ],
)
def test_what_cannot_be_trusted_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        load_responses(write(text))


@pytest.mark.parametrize(
    ("text", "decimal"),
    [
        ('nm,EQE\n900,0.5\n"1,000",0.25', None),
        ("nm;EQE\n900;0,5\n1.000;0,25", None),
        ("nm;EQE\n900,0;0,5\n1\xa0000,0;0,25", None),
        ("nm;EQE\n900;50\n1.000;25", ","),
    ],
)
def test_thousands_are_read_where_the_decimal_mark_is_known(write, text, decimal):
    [curve] = load_responses(write(text), FileOptions(decimal=decimal)).curves
    assert curve.wavelength.tolist() == [900, 1000]
    assert_allclose(curve.values, [0.5, 0.25])
