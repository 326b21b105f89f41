import numpy as np
import pytest
from numpy.testing import assert_allclose

from metrotc.errors import InputError, collect_notices
from metrotc.io.options import FileOptions
from metrotc.io.sweeps import load_sweeps

VOLTS = np.linspace(0, 0.7, 8)


def rows(volts, *currents):
    return "\n".join(
        ",".join(f"{x:.6g}" for x in row) for row in zip(volts, *currents, strict=True)
    )


def test_units_and_stated_conditions(write):
    [sweep] = load_sweeps(write("""
        Area (cm²):;0,25
        Irradiance;1 sun
        Cell temperature;25,5;°C
        Compliance [mA];10
        U / mV;J / mA cm-2
        600;5
        300;−19
        0;−20
        """))  # fmt: skip
    assert_allclose([sweep.voltage, sweep.current], [[0.6, 0.3, 0], [50, -190, -200]])
    assert sweep.current_unit == "A/m^2"
    conditions = (sweep.area, sweep.irradiance, sweep.temperature, sweep.compliance)
    assert conditions == pytest.approx((0.25e-4, 1000, 298.65, 400))


def test_conditions_in_a_block_of_their_own(write):
    path = write("Time,T (°C),G (W/m2)\n10:00:00,40,800\nV (V),I (A)\n" + rows(VOLTS, VOLTS - 1))
    [sweep] = load_sweeps(path)
    assert (sweep.temperature, sweep.irradiance, len(sweep.voltage)) == (313.15, 800, 8)


def test_current_is_preferred_to_its_density(write):
    [sweep] = load_sweeps(write("V (V),J (mA/cm2),I (mA)\n0,20,5\n0.5,16,4"))
    assert (sweep.current.tolist(), sweep.current_unit) == ([0.005, 0.004], "A")


def test_a_missing_unit_is_taken_from_a_stated_isc_that_agrees(write):
    table = "V,J\n0,-20.1\n0.5,-15\n0.6,2"
    [sweep] = load_sweeps(write(f"Jsc = 20.0 mA/cm2\n{table}"))
    assert sweep.current[0] == pytest.approx(-201)
    with pytest.raises(InputError, match=r'units = { current = "mA" }'):
        load_sweeps(write(f"Jsc = 200 A/m2\n{table}"))


def test_no_header_needs_units(write):
    path = write("0 5\n300 4\n600 0")
    with pytest.raises(InputError, match=r"voltage = .V.*voltage = .mV"):
        load_sweeps(path, FileOptions(unit="mA"))
    [sweep] = load_sweeps(path, FileOptions(units={"voltage": "mV", "current": "mA"}))
    assert_allclose([sweep.voltage, sweep.current], [[0, 0.3, 0.6], [0.005, 0.004, 0]])


@pytest.mark.parametrize("second", [VOLTS, VOLTS[::-1]], ids=["again", "back"])
def test_passes_are_told_apart(write, second):
    path = write(f"V,I (A)\n{rows(VOLTS, VOLTS - 1)}\n{rows(second, second - 2)}")
    one, two = load_sweeps(path)
    assert_allclose([one.voltage, one.current], [VOLTS, VOLTS - 1])
    assert_allclose([two.voltage, two.current], [second, second - 2])


def test_noise_in_the_voltage_does_not_end_a_sweep(write):
    volts = np.linspace(0, 40, 200) + np.random.default_rng(1).normal(0, 0.5, 200)
    [sweep] = load_sweeps(write("V (V),I (A)\n" + rows(volts, np.full(200, 9))))
    assert len(sweep.voltage) == 200


@pytest.mark.parametrize(
    ("names", "columns"),
    [
        ("V (V),I 25C (A),I 50C (A)", (VOLTS, VOLTS + 1, VOLTS + 2)),
        ("V (V),I 25C (A),V (V),I 50C (A)", (VOLTS, VOLTS + 1, 2 * VOLTS, 2 * VOLTS + 2)),
        ("V1 (V),V2 (V),I 25C (A),I 50C (A)", (VOLTS, 2 * VOLTS, VOLTS + 1, 2 * VOLTS + 2)),
    ],
)
def test_side_by_side(write, names, columns):
    cool, warm = load_sweeps(write(f"{names}\n{rows(*columns)}"))
    assert (cool.temperature, warm.temperature) == (298.15, 323.15)
    assert_allclose([cool.current - cool.voltage, warm.current - warm.voltage], [[1] * 8, [2] * 8])


def test_stacked_sweeps_keep_their_own_conditions(write):
    blocks = [f"T = {t} °C\nV (V),I (A)\n{rows(VOLTS, VOLTS - t)}\n" for t in (25, 50)]
    assert [sweep.temperature for sweep in load_sweeps(write("".join(blocks)))] == [298.15, 323.15]


def test_two_voltages_need_a_choice(write):
    path = write("V1 (V),V2 (V),I (A)\n0,0,5\n0.5,0.4,4")
    with pytest.raises(InputError, match=r"columns = { voltage = 1 }"):
        load_sweeps(path)
    assert load_sweeps(path, FileOptions(columns={"voltage": "V2"}))[0].voltage[1] == 0.4


def test_a_curve_that_is_named_as_corrected_is_not_taken_as_measured_in_silence(write, warned):
    path = write("Temperature: 45 °C\nV STC (V),I STC (A)\n0,1\n.5,.9\n.6,0")
    load_sweeps(path)
    assert "columns = { current = 2 }" in warned()
    [confirmed] = load_sweeps(path, FileOptions(columns={"current": 2}))
    assert confirmed.current.tolist() == [1, 0.9, 0]


NAMES, RAW = "V (V),I (A)\n", "0,1\n.2,.99\n.4,.97\n.5,.9\n.6,0\n"
CORRECTED = "0,1.1\n.2,1.09\n.4,1.07\n.55,1\n.65,0\n"


@pytest.mark.parametrize(
    "text",
    [
        f"Raw data\n{NAMES}{RAW}\nCorrected data\n{NAMES}{CORRECTED}",
        f"[Measured]\n{NAMES}{RAW}[STC]\n{NAMES}{CORRECTED}",
        f"{NAMES}{RAW}Translated to 25 °C:\n{CORRECTED}",
        f"{NAMES}{RAW}\nVcorr (V),Icorr (A)\n{CORRECTED}",
    ],
)
def test_a_corrected_block_is_no_second_measurement(write, text):
    with collect_notices(), pytest.raises(InputError, match=r"scan = 1 \(as measured\)"):
        load_sweeps(path := write(text))
    [raw] = load_sweeps(path, FileOptions(scan=1))
    assert raw.current.tolist() == [1, 0.99, 0.97, 0.9, 0]


def test_a_stated_value_does_not_name_its_block_as_corrected(write):
    assert len(load_sweeps(write(f"Mismatch corrected: no\n{NAMES}{RAW}\n{NAMES}{CORRECTED}"))) == 2
