"""Following a refusal must lead to the right value, through the choices that it carries."""

import json
import shlex
import tomllib

import numpy as np
import pytest
from helpers import metrotc
from numpy.testing import assert_allclose
from scipy.constants import N_A, c, e, h

from metrotc.io.curves import load_responses, load_spectra
from metrotc.io.detect import load_any
from metrotc.io.options import FileOptions
from metrotc.io.questions import Question, job_line
from metrotc.io.readings import load_readings
from metrotc.io.spectral import as_responses, as_spectrum
from metrotc.io.sweeps import load_sweeps
from metrotc.jobs.fields import SizeTable
from metrotc.jobs.tabulated import read_size


def response(path, options):
    data = load_responses(path, options)
    as_responses(data)
    return data.curves[0].values


def wavelengths(path, options):
    return load_responses(path, options).curves[0].wavelength


def spectrum(path, options):
    return as_spectrum(load_spectra(path, options)).irradiance.m


def temperatures(path, options):
    return [curve.temperature for curve in load_responses(path, options).curves]


def anything(path, options):
    return load_any(path, options).data.curves[0].values


def sweep(path, options):
    [found] = load_sweeps(path, options)
    return [*found.voltage, *found.current]


def reading(role):
    return lambda path, options: load_readings(path, options).columns[role]


def uncertainty(path, options):
    return load_readings(path, options).uncertainties["ff"]


def month(path, options):
    return load_readings(path, options).time.astype("M8[M]").astype(int) % 12 + 1


JOULES = h * c / np.array([400e-9, 500e-9])
CASES = {
    "content": (anything, "400,.5\n500,.6", {"kind": "qe"}, [0.5, 0.6]),
    "kind": (response, "nm,Response\n400,.5\n500,.6", {"kind": "qe"}, [0.5, 0.6]),
    "column": (response, "nm,a,b\n400,.1,.4\n500,.2,.5", {"column": 3, "kind": "qe"}, [0.4, 0.5]),
    "raw signal under the legend of QE": (
        response,
        'Y Units = "QE (%)"\nX,Y,Result\n400,.02,70\n500,.09,80\n600,.05,90',
        {"column": 3, "kind": "qe"},
        [0.7, 0.8, 0.9],
    ),
    "fraction or per cent": (response, "nm,QE\n400,1\n500,2", {"unit": "%"}, [0.01, 0.02]),
    "mA/W": (response, "nm,SR\n400,300\n900,600", {"unit": "mA/W"}, [0.3, 0.6]),
    "junctions": (
        response,
        "nm,QE top 25C,QE bottom 25C,QE top 50C,QE bottom 50C\n"
        "400,.8,0,.81,0\n600,.7,.1,.72,.1\n800,0,.9,0,.91",
        {"scan": [2, 4]},
        [0, 0.1, 0.9],
    ),
    "reference beside the cell": (
        response,
        "nm,QE ref 25C,QE cell 25C\n400,.8,.72\n600,.9,.81",
        {"scan": [2]},
        [0.72, 0.81],
    ),
    "no temperatures": (response, "nm,QE a,QE b\n400,.8,0\n600,.1,.7", {"scan": 2}, [0, 0.7]),
    "hyphen": (
        temperatures,
        "nm,QE-10C,QE 25C\n400,.5,.6\n500,.5,.6",
        {"temperatures": ["-10 degC", "25 degC"]},
        [263.15, 298.15],
    ),
    "eV": (
        wavelengths,
        "x,QE\n2,.5\n1,.6",
        {"wavelength_unit": "eV"},
        np.divide(h * c / e, [2e-9, 1e-9]),
    ),
    "µm under nm": (wavelengths, "nm,QE\n.4,.5\n.5,.6", {"wavelength_unit": "um"}, [400, 500]),
    "two axes": (
        wavelengths,
        "Wavelength,Wavelength,EQE\n400,401,.1\n500,501,.2",
        {"wavelength_column": 2},
        [401, 501],
    ),
    "thousands": (wavelengths, "nm;QE\n900;1\n1.100;1", {"decimal": ","}, [900, 1100]),
    "per µm": (spectrum, "nm,Irradiance\n400,900\n500,1500", {"unit": "W/m^2/um"}, [0.9, 1.5]),
    "moles": (
        spectrum,
        "nm,Photon flux\n400,3\n500,6",
        {"unit": "umol/s/m^2/nm"},
        N_A * JOULES * [3e-6, 6e-6],
    ),
    "photons marked as power": (
        spectrum,
        "nm,E (W/m2/nm)\n400,2e18\n500,4e18",
        {"unit": "photons/s/m^2/nm"},
        JOULES * [2e18, 4e18],
    ),
    "two spectra": (spectrum, "nm,E (W/m2/nm),E (W/m2/nm)\n400,1,2\n500,1,3", {"scan": 2}, [2, 3]),
    "bare sweep": (
        sweep,
        "0 30\n600 0",
        {"units.current": "mA", "units.voltage": "mV"},
        [0, 0.6, 0.03, 0],
    ),
    "current beside its density": (
        sweep,
        "Voltage,CurrentDensity,Current\n0,30,.06\n.6,0,0",
        {"units.current": "A"},
        [0, 0.6, 0.06, 0],
    ),
    "two voltages": (
        sweep,
        "set/V,sense/V,I/A\n0,.01,1\n.6,.59,0",
        {"columns.voltage": 2},
        [0.01, 0.59, 1, 0],
    ),
    "raw beside corrected": (
        sweep,
        "Vraw/V,Iraw/A,Vcorr/V,Icorr/A\n0,.9,0,1\n.55,0,.6,0",
        {"columns.current": 2},
        [0, 0.55, 0.9, 0],
    ),
    "corrected, after both voltages": (
        sweep,
        "Vraw/V,Vcorr/V,Iraw/A,Icorr/A\n0,0,.9,1\n.55,.6,0,0",
        {"columns.current": 4, "columns.voltage": 2},
        [0, 0.6, 1, 0],
    ),
    "corrected in a row of groups": (
        sweep,
        "Measured,,Corrected,\nV (V),I (A),V (V),I (A)\n0,.9,0,1\n.55,0,.6,0",
        {"columns.current": 2},
        [0, 0.55, 0.9, 0],
    ),
    "only the voltage corrected": (
        sweep,
        "Vcorr/V,I/A,Vraw/V\n0,.9,0\n.6,0,.55",
        {"columns.voltage": 3},
        [0, 0.55, 0.9, 0],
    ),
    "short line": (
        sweep,
        "V/V I/A t/s\n0 1 5\n.3 6\n.5 .8 7\n.6 0 8",
        {"lines": "1-2,4-"},
        [0, 0.5, 0.6, 1, 0.8, 0],
    ),
    "°C": (
        reading("temperature"),
        "T,Isc/A\n25,1\n30,2",
        {"units.temperature": "degC"},
        [298.15, 303.15],
    ),
    "air mass": (
        reading("airmass"),
        "AM (deg),Isc/A\n1.5,1\n2,2",
        {"columns.airmass": 1, "units.airmass": "1"},
        [1.5, 2],
    ),
    "pvlib's air mass": (reading("airmass"), "airmass_relative,Isc/A\n1.5,1\n2,2", {}, [1.5, 2]),
    "fill factor": (reading("ff"), "FF (%),Isc/A\n.7,1\n.8,2", {"units.ff": "1"}, [0.7, 0.8]),
    "two currents": (reading("isc"), "Isc 1/A,Isc 2/A\n1,3\n2,4", {"columns.isc": 2}, [3, 4]),
    "unnamed role": (
        reading("voc"),
        "Isc/A,b\n1,600\n2,610",
        {"columns.voc": 2, "units.voc": "mV"},
        [0.6, 0.61],
    ),
    "points": (
        uncertainty,
        "FF (%),u(FF) (%)\n70,1\n80,2",
        {"relative_uncertainty": False},
        [0.01, 0.02],
    ),
    "day": (month, "Time,Isc/A\n01/02/2024 10:00,1\n01/02/2024 11:00,2", {"day_first": True}, 2),
}


@pytest.mark.parametrize("case", CASES)
def test_the_choices_lead_to_the_right_value(write, warned, case):
    read, text, truth, expected = CASES[case]
    path, settings, unasked = write(text), {}, dict(truth)
    while unasked:
        with pytest.raises(Question) as raised:
            read(path, FileOptions(**settings))
        question = raised.value
        answer = unasked.pop(question.setting)
        assert answer in [choice.value for choice in question.choices]
        assert question.setting.partition(".")[0] in str(question)
        # By way of the line that a user would paste.
        settings = tomllib.loads(f"key = {job_line('x', question.answered(settings, answer))}")[
            "key"
        ]
        del settings["file"]
    assert_allclose(read(path, FileOptions(**settings)), expected)
    warned()


def test_inspect_gives_the_flags_and_the_line_for_a_job(write):
    path = write("nm,Irradiance\n400,900\n500,1500")
    asked = metrotc("inspect", path, "--json")
    question = json.loads(asked.stdout)["question"]
    assert (asked.exit_code, question["setting"], question["places"]) == (2, "unit", [str(path)])
    flags, line = next(row for row in asked.stderr.splitlines()[1:] if "/um" in row).split("{")
    found = json.loads(metrotc("inspect", path, *shlex.split(flags), "--json").stdout)
    assert found["curves"][0]["irradiance"] == pytest.approx(120)
    assert found["job_line"] == "{" + line


def test_mismatch_takes_the_settings_that_it_asks_for(write):
    lamp = write("nm,Irradiance\n" + "\n".join(f"{nm},1" for nm in range(300, 1201, 10)))
    cell = write("nm,QE top,QE bottom\n400,.8,0\n600,.8,0\n700,0,.8\n900,0,.8")
    same = write("nm,QE\n400,0\n600,0\n700,.8\n900,.8")
    command = ["mismatch", "--test", cell, "--reference", same, "--source", lamp, "--json"]
    given = {"test.scan": "2", "source.unit": "W/m^2/nm"}
    for key in given:
        others = [f"--set={other}={text}" for other, text in given.items() if other != key]
        assert f"--set {key}=" in metrotc(*command, *others).stderr.replace('"', "")
    done = metrotc(*command, *(f"--set={key}={text}" for key, text in given.items()))
    assert json.loads(done.stdout)["results"]["mismatch"]["value"] == pytest.approx(1)
    assert "--set takes one of" in metrotc(*command, "--set=unit=%").stderr


def test_the_file_of_a_budget_row_takes_settings(write):
    path = write("7,7\n1,0.5\n2,0.25")
    table = {"file": path, "unit": "%", "lines": "2-"}
    with pytest.raises(Question, match="wavelength_unit"):
        read_size("u", SizeTable(**table), None, lambda path: path)
    found = read_size("u", SizeTable(**table, wavelength_unit="um"), None, lambda path: path)
    assert_allclose([found["at"].m_as("nm"), found["size"].m_as("%")], [[1000, 2000], [0.5, 0.25]])
