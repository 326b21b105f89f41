"""What was read is held against the file and against physics, and unlike curves stay apart."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from metrotc.errors import InputError
from metrotc.io.curves import load_responses, load_spectra
from metrotc.io.detect import load_any
from metrotc.io.options import FileOptions
from metrotc.io.readings import load_readings
from metrotc.io.spectral import read_responses
from metrotc.io.stamps import times_of
from metrotc.io.sweeps import load_sweeps

VOLTS = np.linspace(0, 0.62, 32)


def diode(isc, volts=VOLTS, end=""):
    """Rows of a curve whose Voc is 0.6 V."""
    return "".join(
        f"{v:.3f},{isc * (1 - np.expm1(v / 0.03) / np.expm1(20)):.5f}{end}\n" for v in volts
    )


@pytest.mark.parametrize(
    ("statement", "doubt"),
    [
        ("Isc: 30.2 mA\nVoc: 601 mV", ""),
        ("Isc: 36 mA", "Isc = 30 mA, but line 1 states 36 mA"),
        ("Isc: 30 mA\nVoc: 0.7 V", "Voc = 0.6 V, but line 2 states 0.7 V"),
        ("Jsc: 15 mA/cm2\nArea: 2 cm2", ""),
        ("Jsc: 30 mA/cm2\nArea: 2 cm2", "Isc = 15 mA/cm^2, but line 1 states 30"),
    ],
)
def test_a_sweep_is_held_against_the_results_in_its_file(write, warned, statement, doubt):
    load_sweeps(write(f"{statement}\nV (V),I (mA)\n{diode(30)}"))
    assert doubt in warned() if doubt else not warned()


@pytest.mark.parametrize(("stated", "warns"), [(20.0, False), (26.0, True)])
def test_a_response_is_held_against_the_jsc_in_its_file(write, warned, stated, warns):
    # 0.2 A/W of 1000 W/m² are 20 mA/cm².
    load_responses(write(f"Jsc: {stated} mA/cm2\nnm,SR (A/W)\n280,.2\n4000,.2"))
    assert ("states 26" in warned()) == warns


def read_all(path, options):
    dict(load_readings(path, options).columns)


@pytest.mark.parametrize(
    ("load", "text", "settings", "doubt"),
    [
        (load_sweeps, "V/V,I/A\n0,1\n.2,1\n.4,3\n.5,2\n.6,-1", {}, "fill factor would be 212 %"),
        (load_sweeps, f"G: 1000 W/m2\nV/V,J (A/cm2)\n{diode(30)}", {}, "more than 1000 W/m²"),
        (load_responses, "nm,QE\n400,.05\n500,.09", {"unit": "%"}, "peaks at 0.09 %"),
        (load_responses, "nm,QE\n400,.0005\n500,.0009", {}, "peaks at 0.09 %"),
        (load_spectra, "nm,E (W/m2/nm)\n400,1000\n900,1000", {}, "would be 5e+05 W/m²"),
        (load_spectra, "nm,Photon flux\n400,3\n900,4", {"unit": "W/m^2/nm"}, "named as photons"),
        (read_all, "Isc/A,Voc/V,Pmax/W\n5,40,442\n5,40,442", {}, "fill factor of 221 %"),
        (read_all, "T/K,Isc/A\n25,1\n30,1", {}, "temperature would be about 27.5 K"),
        (read_all, "Isc/A\tVoc/V\n1\t5\t40\n7\t5\t41", {}, "fewer names than the rows have"),
    ],
)
def test_the_impossible_is_reported(write, warned, load, text, settings, doubt):
    load(write(text), FileOptions(**settings))
    assert doubt in warned()


def test_a_unit_is_not_forced_on_what_it_cannot_mean(write, warned):
    options = FileOptions(unit="W/m^2/nm")
    [power] = load_spectra(write("nm Irradiance Photon_flux\n400 1 3\n500 2 8"), options).curves
    assert_allclose(power.values, [1, 2])
    mixed = load_spectra(write("nm,Irradiance,E (W/m2/um)\n400,1,1000\n500,2,2000"), options)
    assert_allclose([curve.values for curve in mixed.curves], [[1, 2], [1, 2]])
    block = "Irradiance [{}]\nnm,lamp\n400,{}\n500,2\n600,3\n"
    path = write(block.format("odd", 1) + block.format("other", 7))
    assert [curve.values[0] for curve in load_spectra(path, options).curves] == [1]
    assert "its title gives another unit" in warned()


@pytest.mark.parametrize(
    "text",
    [
        f"V/V,I/A\n{diode(8)}Second level\n{diode(4, VOLTS[::-1])}",
        f"V/V,I/A\n{diode(8)}\n{diode(4, VOLTS[::-1])}",
        f"V/V,I/A,G (W/m2)\n{diode(8, end=',1000')}{diode(4, VOLTS[-2::-1], ',500')}",
    ],
    ids=["title", "empty line", "column"],
)
def test_light_levels_share_no_point(write, text):
    bright, dim = load_sweeps(write(text))
    assert (bright.current.max(), dim.current.max(), len(bright.current)) == (8, 4, len(VOLTS))
    assert dim.current.min() > -4


def test_a_dark_curve_that_runs_on_is_another_sweep_but_a_page_is_not(write):
    head, back = "V/V,I/A\n", VOLTS[::-1]
    dark = "".join(f"{-v},0.0{v}\n" for v in range(1, 7))
    assert [len(s.voltage) for s in load_sweeps(write(head + diode(8, back) + head + dark))] == [
        32,
        6,
    ]
    pages = head + diode(8, VOLTS[:28:]) + "# range changed\n" + diode(8, VOLTS[28:])
    assert len(load_sweeps(write(pages))) == 1
    assert len(load_sweeps(write(head + diode(8, VOLTS[:16]) + head + diode(8, VOLTS[16:])))) == 1


def test_a_row_of_conditions_gives_each_curve_its_own(write):
    sweeps = load_sweeps(write("T (°C),25,50\n--\nV/V,I/A,V/V,I/A\n0,1,0,1.1\n.6,0,.55,0"))
    assert_allclose([sweep.temperature for sweep in sweeps], [298.15, 323.15])


def test_conditions_go_to_the_curves_that_they_name(write):
    curves = "V/V,I (A)_a_dark,I (A)_b_lit,I (A)_a_lit\n0,0,1,1.1\n.6,-1,0,0"
    dark, *lit = load_sweeps(write(f",a_lit,b_lit\nT (°C),25,50\n--\n{curves}"))
    assert dark.temperature is None
    assert_allclose([sweep.temperature for sweep in lit], [323.15, 298.15])


def test_an_average_is_not_one_more_curve(write):
    path = write("nm,QE 1,QE 2,QE mean\n400,.5,.52,.51\n500,.6,.62,.61")
    assert [curve.label for curve in load_responses(path).curves] == ["QE 1", "QE 2"]


def test_noisy_repeats_pass_and_distant_ones_do_not(warned):
    nm = np.arange(300.0, 1100, 5)
    noisy = 0.6 + np.random.default_rng(1).normal(0, 0.1, (2, len(nm)))
    read_responses({"nm": nm, "QE 1 25C": noisy[0], "QE 2 25C": noisy[1]})
    assert not warned()
    read_responses({"nm": nm, "QE 1 25C": 0 * nm + 0.6, "QE 2 25C": 0 * nm + 0.54})
    assert "differ by 10 %" in warned()
    with pytest.raises(InputError, match=r"differ by 50 %.*Name only the files of one"):
        read_responses([{"nm": nm, "QE 25C": 0 * nm + level} for level in (0.6, 0.3)])


def test_a_log_is_not_a_sweep(write, warned):
    rows = "".join(f"2024-06-01 {9 + n}:00,{v},5,30\n" for n, v in enumerate((590, 570, 575, 600)))
    path = write(f"Time,Voltage/V,Current/A,Tmod/°C\n{rows}")
    assert load_any(path).kind == "readings"
    load_sweeps(path)
    assert "like readings in a log" in warned()


def test_lines_make_any_table_readable(write):
    path = write("9 2020 0\n1 2 800\n1 3 801\n7 7 7")
    options = FileOptions(lines="2-3", columns={"dni": 3}, units={"dni": "W/m^2"})
    readings = load_readings(path, options)
    assert (readings.columns["dni"].tolist(), readings.lines.tolist()) == ([800, 801], [2, 3])
    with pytest.raises(InputError, match="the file ends before it"):
        load_readings(path, FileOptions(lines="9-"))


def test_temperatures_come_from_names_only_on_request(tmp_path):
    def load(*names, **settings):
        for name in names:
            (tmp_path / name).write_text("nm,QE\n400,.5\n500,.6")
        data = load_responses([tmp_path / name for name in names], FileOptions(**settings))
        return [curve.temperature for curve in data.curves]

    assert load("cell_25C.txt") == [None]
    found = load("cell_25C.txt", "cell_-10C.txt", "a3_243K.txt", temperatures="names")
    assert_allclose(found, [298.15, 263.15, 243])
    with pytest.raises(InputError, match="may be a minus sign"):
        load("cell-10C.txt", "cell_25C.txt", temperatures="names")
    with pytest.raises(InputError, match=r"'cell\.txt' has none"):
        load("cell.txt", temperatures="names")


@pytest.mark.parametrize(("stamp", "is_unix_time"), [("202403140630", False), ("1710397800", True)])
def test_stamps_that_are_numbers(write, stamp, is_unix_time):
    readings = load_readings(write(f"Time,Isc/A\n{stamp},1\n{stamp},2"))
    assert readings.time[0] == np.datetime64("2024-03-14T06:30")
    assert readings.is_unix_time == is_unix_time


NM = ",".join(map(str, range(400, 1101, 100)))
ONES = ",1" * 8


@pytest.mark.parametrize(
    "text",
    [
        f"Time,{NM}\n2024-03-14 06:30{ONES}\n2024-03-14 06:35{ONES}",
        f"Date,Time,T (°C),{NM}\n14.03.2024,06:30,20{ONES}\n14.03.2024,06:35,21{ONES}",
        f"Time,{NM}\n202403140630{ONES}\n202403140635{ONES}",
        f"Time,{NM[:-10]},1 000,1 100\n2024-03-14 06:30{ONES}\n2024-03-14 06:35{ONES}\nMean{ONES}",
        "Irradiance \t [W/m2/nm],\nTime,3/14/2024 6:30:00 AM,3/14/2024 6:35:00 AM\n"
        "Index,1,2\n[nm],\n400,1,1\n500,1,1\n600,1,1",
        "Date,2024/03/14,2024/03/14\nTime,06:30:00,06:35:00\nSensor,a,a\n"
        "nm,Irradiance,Irradiance\n400,1,1\n500,1,1\n600,1,1",
    ],
    ids=["stamp", "date and time", "digits", "grouped, with a mean", "names", "rows above"],
)
def test_each_spectrum_has_its_time(write, text):
    data = load_spectra(write(text), FileOptions(unit="W/m^2/nm"))
    expected = np.array(["2024-03-14T06:30", "2024-03-14T06:35"], dtype="M8[ms]")
    assert times_of(data.curves).clock.tolist() == expected.tolist()
    assert all((curve.values == 1).all() for curve in data.curves)
