import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.constants import c, e, h

from metrotc.errors import InputError
from metrotc.io.curves import load_matrix, load_profile, load_responses, load_signals, load_spectra
from metrotc.io.options import FileOptions

COLD, WARM = "400,.1\n500,.2\n600,.3\n", "400,.4\n500,.5\n600,.6\n"
WIDE = "400,.1,.4\n500,.2,.5\n600,.3,.6"
PAIRS = "400,.1,400,.4\n500,.2,500,.5\n600,.3,600,.6"
TWO_TEMPERATURES = {
    "wide": f"nm,EQE 15 °C,EQE 35 °C\n{WIDE}",
    "named once": f"nm,EQE 15C,35C\n{WIDE}",
    "named in the title": f"EQE (-)\nnm,T = 15 °C,T = 35 °C\n{WIDE}",
    "group row": f",EQE,\nnm,288.15 K,308.15 K\n{WIDE}",
    "row below": f"nm,EQE,EQE\n,cell at 15 °C,cell at 35 °C\n{WIDE}",
    "row of numbers": f"T (°C),15,35\nWavelength,EQE,EQE\n{WIDE}",
    "side by side": f"15 °C,,35 °C,\nnm,EQE,nm,EQE\n{PAIRS}",
    "on the wavelengths": f"wl_15C,EQE,wl_35C,EQE\n{PAIRS}",
    "long": "nm,T (°C),EQE\n400,15,.1\n500,15,.2\n600,15,.3\n400,35,.4\n500,35,.5\n600,35,.6",
    "interleaved": "nm,T (°C),EQE\n400,15,.1\n400,35,.4\n500,15,.2\n500,35,.5\n"
    "600,15,.3\n600,35,.6",
    "drifting, there and back": "nm,Chuck (°C),EQE\n400,14.9,.1\n500,15,.2\n600,15.1,.3\n"
    "600,35.2,.6\n500,35,.5\n400,34.8,.4",
    "written once": "T (°C),nm,EQE\n15,400,.1\n,500,.2\n,600,.3\n35,400,.4\n,500,.5\n,600,.6",
    "stacked": f"Temperature: 15 °C\nnm,EQE\n{COLD}\nTemperature: 35 °C\nnm,EQE\n{WARM}",
    "stacked, label and value": f"nm,EQE\nTemperature,15 °C\n{COLD}Temperature,35 °C\n{WARM}",
    "stacked under comments": f"nm,EQE\n# T = 15 C\n{COLD}# T = 35 C\n{WARM}",
    "stacked under titles": f"EQE at 15 °C\nnm,EQE\n{COLD}EQE at 35 °C\nnm,EQE\n{WARM}",
    "stacked, named": f"nm,EQE 15C\n{COLD}nm,EQE 35C\n{WARM}",
}


def assert_cold_and_warm(curves):
    assert [curve.temperature for curve in curves] == pytest.approx([288.15, 308.15])
    assert_allclose([curve.wavelength for curve in curves], [[400, 500, 600]] * 2)
    assert_allclose([curve.values for curve in curves], [[0.1, 0.2, 0.3], [0.4, 0.5, 0.6]])


@pytest.mark.parametrize("layout", TWO_TEMPERATURES)
def test_layouts_of_several_temperatures(write, layout):
    assert_cold_and_warm(load_responses(write(TWO_TEMPERATURES[layout])).curves)


def test_one_file_a_curve(write):
    files = [write("nm,EQE\n" + rows) for rows in (COLD, WARM)]
    options = FileOptions(temperatures=["15,0 °C", "308.15 K"])
    assert_cold_and_warm(load_responses(files, options).curves)
    with pytest.raises(InputError, match="has 2 entries, but 1 curves"):
        load_responses(files[0], options)


def test_given_temperatures_that_contradict_the_file_warn(write, warned):
    options = FileOptions(temperatures=["35 degC", "15 degC"])
    curves = load_responses(write(TWO_TEMPERATURES["wide"]), options).curves
    assert curves[0].temperature == 308.15
    assert "Check the order" in warned()


@pytest.mark.parametrize(
    "statement",
    ["Lamp temperature: 3200 K", "Annealed at 150 °C", "Ambient,23 °C", "T = 243", "T = 0 K"],
)
def test_other_temperatures_are_not_the_devices(write, statement):
    assert load_responses(write(f"{statement}\nnm,EQE\n{COLD}")).curves[0].temperature is None


def test_statements_above_the_names_are_no_group_names(write):
    curves = load_responses(write(f"Date,Ambient,23 °C\nnm,EQE,EQE\n{WIDE}")).curves
    assert [curve.temperature for curve in curves] == [None, None]


def test_a_temperature_is_not_carried_past_an_unclear_one(write):
    curves = load_responses(write(f"T = 15 °C\nnm,EQE\n{COLD}# now heated to 35 °C\n{WARM}")).curves
    assert curves[1].temperature is None


def test_unequal_grids_side_by_side(write):
    first, second = load_responses(
        write("nm,EQE,nm,EQE\n400,.1,410,.4\n500,.2,510,.5\n,,610,.6")
    ).curves
    assert (first.wavelength.tolist(), second.wavelength.tolist()) == ([400, 500], [410, 510, 610])


def test_scans_without_a_temperature_stay_apart_and_can_be_chosen(write):
    path = write(f"nm,EQE\n{COLD}600,.6\n500,.5\n400,.4")
    assert_allclose(
        [curve.values for curve in load_responses(path).curves], [[0.1, 0.2, 0.3], [0.4, 0.5, 0.6]]
    )
    [second] = load_responses(path, FileOptions(scan=2)).curves
    assert_allclose(second.values, [0.4, 0.5, 0.6])


def test_overlapping_detectors_are_averaged(write, notices):
    first = "".join(f"{nm},0.800\n" for nm in range(400, 1001, 100))
    second = "".join(f"{nm},0.802\n" for nm in range(900, 1501, 100))
    [curve] = load_responses(write(f"nm,EQE\n{first}{second}")).curves
    assert curve.wavelength.tolist() == list(range(400, 1501, 100))
    assert_allclose(curve.values, [0.8] * 5 + [0.801] * 2 + [0.802] * 5)
    assert "lines 7-10" in notices.notes[-1]


def test_repeats_that_disagree_warn(write, warned):
    [curve] = load_responses(write("nm,EQE\n400,.1\n500,.2\n500,.4\n600,.5")).curves
    assert_allclose(curve.values, [0.1, 0.3, 0.5])
    assert "40 % of the peak" in warned()


def test_a_copy_at_another_temperature_warns(write, warned):
    assert len(load_responses(write("nm,EQE 15C,EQE 35C\n400,.1,.1\n500,.2,.2")).curves) == 2
    assert "exactly the same values" in warned()


def test_two_devices_in_one_file_warn(write, warned):
    load_responses(write(f"nm,top EQE 25C,bottom EQE 25C\n{WIDE}"))
    assert "curves of one device" in warned()


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("x,EQE\n1.1,.5\n1.2,.6", "µm or eV.*wavelength_unit"),
        ("Wavelength,EQE\n4000,.5\n9000,.6", "Å.*wavelength_unit"),
        ("Wavelength (nm),EQE\n0.4,.5\n0.9,.6", "outside the range.*wavelength_unit"),
        ("nm,Response\n400,.5\n500,.6", 'kind = "qe"'),
        ("nm,IQE\n400,.5\n500,.6", "IQE.*internal QE"),
        ("nm,EQE\n400,.5\n500,1.9", 'unit = "%"'),
        ("nm,EQE (%)\n400,.5\n500,.9", "marked as per cent"),
        ("nm,SR\n400,300\n900,600", 'unit = "A/W", unit = "mA/W"'),
        (f"nm,a,b\n{WIDE}", "Set column = 2"),
        (f"nm,EQE-10C,EQE 25C\n{WIDE}", "minus sign.*temperatures"),
        ("nm,T,EQE\n400,25,.1\n500,25,.2", 'units = { temperature = "degC" }'),
        ("Wavelength,Wavelength,EQE\n400,401,.1\n500,501,.2", "Set wavelength_column = 1"),
    ],
)
def test_a_guess_that_matters_is_not_made(write, text, remedy):
    with pytest.raises(InputError, match=remedy):
        load_responses(write(text))


def test_settings_resolve_the_doubts(write):
    options = FileOptions(kind="qe", unit="%", column=3, wavelength_unit="eV")
    [curve] = load_responses(write("1,7,50\n2,7,90"), options).curves
    assert_allclose(curve.wavelength, [h * c / e / 2e-9, h * c / e / 1e-9])
    assert_allclose(curve.values, [0.9, 0.5])


@pytest.mark.parametrize(
    ("name", "cells"), [("λ (Å)", (4000, 5000)), ("Wavenumber (cm⁻¹)", (25_000, 20_000))]
)
def test_other_measures_of_wavelength(write, name, cells):
    [curve] = load_responses(write("{},EQE\n{},.1\n{},.2".format(name, *cells))).curves
    assert_allclose([curve.wavelength, curve.values], [[400, 500], [0.1, 0.2]])


def test_responsivity_in_milliamperes(write):
    data = load_responses(write("nm,s (mA/W)\n400,200\n900,600"))
    assert data.kind == "responsivity"
    assert_allclose(data.curves[0].values, [0.2, 0.6])


def test_a_relative_response_is_marked(write):
    [curve] = load_responses(write("nm,Relative spectral response\n400,0.3\n900,1")).curves
    assert curve.is_relative


NM = np.array([400.0, 500.0, 800.0])
JOULES = h * c / (NM * 1e-9)


@pytest.mark.parametrize(
    ("unit", "per_watt"),
    [
        ("W/m²/µm", 1000),
        ("µW/cm²/nm", 100),
        ("mW m-2 nm-1", 1000),
        ("photons/cm2/s/nm", 1e-4 / JOULES),
        ("W/m2/eV", NM / (JOULES / e)),
        ("m-2 s-1 eV-1", NM / (JOULES / e) / JOULES),
    ],
)
def test_spectral_units(write, unit, per_watt):
    truth = np.array([1.0, 1.5, 0.5])
    rows = "\n".join(f"{nm},{value}" for nm, value in zip(NM, truth * per_watt, strict=True))
    assert_allclose(load_spectra(write(f"nm,Lamp ({unit})\n{rows}")).curves[0].values, truth)


@pytest.mark.parametrize("name", ["Intensity", "Intensity (counts)", "Irradiance (W/m2)"])
def test_a_spectrum_needs_a_spectral_unit(write, name):
    with pytest.raises(InputError, match="Set unit = "):
        load_spectra(write(f"nm,{name}\n{COLD}"))


def test_one_spectrum_a_row(write):
    grid = list(range(400, 1200, 100))
    path = write(f"""
        Spectral irradiance (W/m2/um)
        Time,{",".join(map(str, grid))}
        2024-06-01 10:00,1,2,3,4,5,6,7,8
        2024-06-01 10:05,8,7,6,5,4,3,2,1
        """)
    early, late = load_spectra(path).curves
    assert (early.wavelength.tolist(), late.label) == (grid, "2024-06-01 10:05")
    assert_allclose([early.values, late.values[::-1]], [np.arange(1, 9) / 1000] * 2)


def test_a_row_that_rises_by_chance_is_not_a_row_of_wavelengths(write):
    names = ",".join(f"Signal {celsius}C" for celsius in range(15, 55, 5))
    rows = [",".join(str(nm + 200 + 10 * step) for step in range(8)) for nm in (400, 500)]
    curves = load_signals(write(f"nm,{names}\n400,{rows[0]}\n500,{rows[1]}")).curves
    assert [curve.values.tolist() for curve in curves[:2]] == [[600, 700], [610, 710]]


def test_raw_scans(write):
    path = write("""
        Cell temperature [°C]: 35
        Wavelength (nm);Sample (mV);Monitor (V);Phase (deg);Bias current (mA)
        500;4,0;2,5;11;40
        400;3,0;1,5;12;41
        """)
    [curve] = load_signals(path).curves
    assert curve.temperature == 308.15
    assert_allclose([curve.values, curve.monitor], [[0.003, 0.004], [1.5, 2.5]])
    assert_allclose(curve.bias_current, [0.041, 0.040])
    assert curve.other_column("phase")[0].tolist() == [12, 11]


def test_signals_in_different_units(write):
    cold, warm = write("nm,Signal (mV)\n" + COLD), write("nm,Signal (V)\n" + WARM)
    assert [curve.values[0] for curve in load_signals([cold, warm]).curves] == [0.0001, 0.4]
    with pytest.raises(InputError, match="has no known unit, although other scans have one"):
        load_signals([cold, write("nm,Signal\n" + WARM)])


def test_a_ratio_is_not_divided_by_the_monitor_again(write):
    [curve] = load_signals(write("nm,Signal,Monitor,Signal/Monitor\n400,4,2,2\n500,9,3,3")).curves
    assert (curve.values.tolist(), curve.monitor) == ([2, 3], None)


def test_a_monitor_that_may_have_been_missed_warns(write, warned):
    load_signals(write(f"nm,Signal (V),Photodiode (V)\n{WIDE}"))
    assert "columns = { monitor = 3 }" in warned()


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("SR (mA/W),u(SR)", [0.001, 0.002]),
        ("SR (mA/W),u (%)", [0.0005, 0.0016]),
        ("EQE (%),Relative uncertainty (%)", [0.005, 0.016]),
        ("EQE (%),Absolute uncertainty (%)", [0.01, 0.02]),
    ],
)
def test_own_uncertainty_is_in_the_unit_of_the_values(write, names, expected):
    [curve] = load_responses(write(f"nm,{names}\n400,50,1\n500,80,2")).curves
    assert_allclose(curve.uncertainty, expected)


def test_per_cent_of_a_per_cent_is_not_guessed(write, warned):
    path = write("nm,EQE (%),u (%)\n400,50,1\n500,80,2")
    [curve] = load_responses(path).curves
    assert (curve.uncertainty, curve.uncertainty_name) == (None, "u (%)")
    assert "relative_uncertainty" in warned()
    [curve] = load_responses(path, FileOptions(relative_uncertainty=False)).curves
    assert_allclose(curve.uncertainty, [0.01, 0.02])


@pytest.mark.parametrize(
    ("names", "row"),
    [
        ("EQE 15C,u,EQE 35C,u", "{},.1,.6,.2"),
        ("EQE 15C,EQE 35C,u,u", "{},.6,.1,.2"),
        ("EQE 15C,EQE 35C,u 35C,u 15C", "{},.6,.2,.1"),
    ],
)
def test_uncertainties_find_their_curves(write, names, row):
    path = write(f"nm,{names}\n400,{row.format(0.5)}\n500,{row.format(0.7)}")
    assert [curve.uncertainty[0] for curve in load_responses(path).curves] == [0.1, 0.2]


def test_profile(write):
    wavelength, values, unit = load_profile(write("Wavelength (um),u (%)\n0.5,2\n0.4,3"))
    assert (wavelength.tolist(), values.tolist(), unit) == ([400, 500], [3, 2], "%")


@pytest.mark.parametrize(
    "text",
    [
        "4,1\n1,9",
        "# covariance\n4 1\n1 9",
        ",400,500\n400,4,1\n500,1,9",
        "nm;500;400\n500;9,0;1\n400;1;4",
        "400,500\n4,1\n1,9",
        "400,4,1\n500,1,9",
    ],
)
def test_matrix(write, text):
    assert load_matrix(write(text)).tolist() == [[4, 1], [1, 9]]


@pytest.mark.parametrize(
    ("text", "message"),
    [("4,1,0\n1,9,2", "square, but is 2 by 3"), ("4,1,0\n1,,2\n0,2,5", "row 2, column 2")],
)
def test_incomplete_matrix(write, text, message):
    with pytest.raises(InputError, match=message):
        load_matrix(write(text))
