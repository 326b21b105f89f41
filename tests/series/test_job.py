import json

import numpy as np
import pytest
from helpers import fitted_coefficient, value

from metrotc.errors import InputError, collect_notices
from metrotc.examples import write_example
from metrotc.examples.making import spectrum_csv, table_csv
from metrotc.gum.budget.budgets import budget
from metrotc.gum.units import with_unit
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.loading import load_job
from metrotc.jobs.runner import run_job
from metrotc.methods.series.own_errors import MISMATCH_ROW
from metrotc.procedures.temperature_series.job import analyse
from metrotc.simulate import device, lamp

T = np.arange(20.0, 61.0, 5.0)
ISC, VOC = 9 * (1 + 5e-4 * (T - 25)), 40 * (1 - 3e-3 * (T - 25))
TABLE = {"Temperature (°C)": T, "Isc (A)": ISC}


def run(folder, table=TABLE, rest="", light="steady"):
    text = f'procedure = "temperature-series"\nlight = "{light}"\n[test]\n'
    if table is not None:
        (folder / "readings.csv").write_text(table_csv(table, 12), encoding="utf-8")
        text += 'readings = "readings.csv"\n'
    (folder / "job.toml").write_text(text + rest, encoding="utf-8")
    return run_job(folder)


def states(result):
    return [check.met for check in result.findings.checks]


def true_coefficient(key, spectrum, celsius):
    cell = device("Si")
    found = [cell.performance(spectrum, with_unit(t, "degC"))[key].m for t in celsius]
    return fitted_coefficient(celsius, found)


@pytest.mark.parametrize("name", ["steady", "sunlight", "flash"])
def test_examples_are_complete_and_hold_the_truth(tmp_path, name):
    result = run_job(write_example(name, tmp_path))
    assert not result.findings.left_out
    assert not result.warnings
    assert all(states(result))
    assert len(result.findings.charts()) >= 4
    suffix = "_corrected" * (name == "steady")
    for key, of in ((f"alpha{suffix}", "isc"), ("beta", "voc"), (f"delta{suffix}", "pmax")):
        error = value(result.quantities[key]) - true_coefficient(of, "AM1.5G", T)
        assert abs(error) < result.budgets[key].U.m


@pytest.mark.parametrize("case", ["series-budget", "series-curves", "series-module"])
def test_reference_cases(shared, case):
    folder = shared / "cases" / case
    result = run_job(folder)
    for key, expected in json.loads((folder / "expected.json").read_text())["results"].items():
        own = result.budgets[key]
        assert own.value.m == pytest.approx(expected["value"], abs=expected["tolerance"])
        if "u" in expected:
            assert own.u.m == pytest.approx(expected["u"], rel=0.02)


def test_a_dominant_rectangular_effect_fails_validation(shared):
    result = run_job(shared / "cases/series-budget", monte_carlo=20000, seed=1)
    assert any("interval of β fails" in warning for warning in result.warnings)


def test_reference_cell_with_its_own_temperature_and_a_window(tmp_path):
    suns, warm = np.linspace(1.05, 1.11, T.size), 25 + 0.3 * (T - 20)
    table = TABLE | {
        "Isc (A)": ISC * suns * 0.92,
        "Reference Isc (mA)": 150 * suns * (1 + 6e-4 * (warm - 25)),
        "Reference temperature (°C)": warm,
    }
    rest = 'window_transmittance = "92(1) %"\n[reference]\ncalibrated_isc = "150 mA"\n'
    result = run(tmp_path, table, rest + 'alpha = "0.06 %/K"')
    assert [value(result.quantities[key]) for key in ("alpha", "isc")] == pytest.approx([5e-4, 9])
    for key, expected in (("isc", 9 / 92), ("alpha", 0)):
        window = [row for row in result.budgets[key].rows if "window" in row.name]
        assert [row.contribution.m for row in window] == pytest.approx([expected], abs=1e-10)
    assert states(result) == [True, True, False]
    assert any("reference.alpha" in text for text in run(tmp_path, table, rest).warnings)


def test_an_uncalibrated_monitor_removes_changes_of_the_light(tmp_path):
    suns = np.linspace(0.98, 1.02, T.size)
    result = run(tmp_path, TABLE | {"Isc (A)": ISC * suns, "Reference Isc (mA)": 77 * suns})
    assert [value(result.quantities[key]) for key in ("alpha", "isc")] == pytest.approx([5e-4, 9])
    assert dict(result.findings.conditions)["Irradiance"] == "as measured, not stated"


@pytest.mark.parametrize(
    "columns", [{"Imp (A)": 0.95 * ISC, "Vmp (V)": 0.8 * VOC}, {"FF (%)": np.full(T.size, 76.0)}]
)
def test_pmax_from_other_columns(tmp_path, columns):
    result = run(tmp_path, TABLE | {"Voc (V)": VOC} | columns)
    assert value(result.quantities["pmax"]) == pytest.approx(
        np.polyfit(T - 25, 0.76 * ISC * VOC, 1)[1]
    )


def test_flash_checks_can_fail(tmp_path):
    t = np.repeat([25.0, 35.0, 45.0], 2)
    table = {"T1 (°C)": t + 2.5, "T2 (°C)": t - 2.5, "Isc (A)": 9 + 0.004 * t}
    result = run(tmp_path, table, light="flash")
    assert states(result) == [False, False, None, False, False, False]


def test_a_lagging_sensor_shows_between_heating_and_cooling(tmp_path):
    t, rng = np.r_[T, T[-2::-1]], np.random.default_rng(1)

    def agrees(lag):
        junction = t + np.where(np.arange(t.size) < T.size, lag, -lag)
        voc = rng.normal(40 - 0.12 * (junction - 25), 0.005)
        return states(run(tmp_path, {"Temperature (°C)": t, "Voc (V)": voc}))[-1]

    assert (agrees(0.0), agrees(0.3)) == (True, False)


def test_the_row_from_a_typical_device(tmp_path):
    assert MISMATCH_ROW in run(tmp_path).findings.left_out
    assert MISMATCH_ROW not in run(tmp_path, light="sunlight").findings.left_out
    shift = true_coefficient("isc", lamp("LED"), T) - true_coefficient("isc", "AM1.5G", T)
    short = lamp("LED", with_unit(np.arange(350.0, 1101.0), "nm"))
    (tmp_path / "lamp.csv").write_text(spectrum_csv(short))
    for source in ('lamp = "LED"', 'spectrum = "lamp.csv"'):
        result = run(tmp_path, rest=f"[source]\n{source}")
        assert result.budgets["alpha"][MISMATCH_ROW].contribution.m == pytest.approx(
            -shift, rel=0.03
        )
        assert value(result.quantities["alpha"]) == pytest.approx(5e-4)
        assert MISMATCH_ROW not in result.findings.left_out
    loaded = load_job(tmp_path / "job.toml")
    with collect_notices():
        findings, source, _ = analyse(loaded.job, Inputs(loaded), typical_device=False)
    assert budget(findings["alpha"]).u.m < 1e-10
    assert source.wavelength.m[0] == 350


def test_a_laboratorys_own_row_replaces_the_typical_device(tmp_path):
    row = '[[uncertainty]]\nname = "lamp"\non = "test.mismatch_per_kelvin"\nu = "0.003 %/K"'
    result = run(tmp_path, rest=f'[source]\nlamp = "LED"\n{row}')
    assert result.budgets["alpha"].u.m == pytest.approx(3e-5)


def write_curves(folder):
    for number, t in enumerate(T):
        voltage, current = device("Si").iv_curve("AM1.5G", with_unit(t, "degC"), points=80 + number)
        text = table_csv({"Voltage (V)": voltage.m, "Current (mA)": -1000 * current.m}, 9)
        (folder / f"{t:g}.csv").write_text(text)
    return json.dumps([f"{t:g}.csv" for t in T])


def test_curves_with_a_table_of_conditions(tmp_path):
    rest = f"""curves = {write_curves(tmp_path)}
[[uncertainty]]
name = "flicker"
on = "test.curves.current"
u = "0.1 %"
varies_with = ["reading"]
"""
    result = run(tmp_path, {"Curve": T, "Temperature (°C)": T}, rest)
    for key, of in (("alpha", "isc"), ("beta", "voc"), ("delta", "pmax")):
        assert value(result.quantities[key]) == pytest.approx(
            true_coefficient(of, "AM1.5G", T), rel=2e-3
        )
    flicker = result.budgets["alpha"]["flicker"].contribution.m
    assert flicker == pytest.approx(1e-3 / np.sqrt(((T - T.mean()) ** 2).sum()), rel=0.02)
    assert result.budgets["delta"]["I-V extraction, Pmax"].enters
    with pytest.raises(InputError, match="8 readings for 9 curves"):
        run(tmp_path, {"Curve": T[1:], "Temperature (°C)": T[1:]}, rest)
    with pytest.raises(InputError, match="do not state their temperatures"):
        run(tmp_path, None, rest)


def test_doubtful_readings_warn(tmp_path):
    typo = np.random.default_rng(1).normal(ISC, 0.002)
    typo[4] += 0.2
    assert any("Isc at 40 °C" in text for text in run(tmp_path, TABLE | {"Isc (A)": typo}).warnings)
    rising = run(tmp_path, TABLE | {"Voc (V)": VOC[::-1]})
    assert any("not plausible for a solar cell" in text for text in rising.warnings)


@pytest.mark.parametrize(
    ("table", "rest", "words"),
    [
        (None, "", "give `readings`"),
        ({"Voc (V)": VOC, "Isc (A)": ISC}, "", "temperature"),
        ({"Curve": T, "Temperature (°C)": T}, "", "no column of Isc"),
        (TABLE | {"Isc (A)": ISC * (T != 30)}, "", "line 5"),
        (TABLE, 'window_transmittance = "92 %"', "in front of the window"),
        (TABLE, 'irradiance = "1000 W/m^2"\nwindow_transmittance = 92', "above 1"),
        (TABLE, '[reference]\ncalibrated_isc = "1 A"', "no column of the reference"),
        (TABLE, '[reference]\nalpha = "0.05 %/K"', "nothing to correct"),
    ],
)
def test_bad_jobs(tmp_path, table, rest, words):
    with pytest.raises(InputError, match=words):
        run(tmp_path, table, rest)


@pytest.mark.parametrize(
    ("table", "row", "is_missing"),
    [
        (TABLE, "", True),
        (TABLE | {"Reference Isc (mA)": 77 + 0 * T}, "", False),
        ({name: np.r_[own, own[-2::-1]] for name, own in TABLE.items()}, "", False),
        (TABLE, 'name = "Lampe"\non = "method.alpha"\nu = "0.005 %/K"', False),
        (TABLE, 'name = "lamp drift"\non = "test.readings.isc"\nu = "0.1 %"', False),
    ],
)
def test_a_drift_that_nothing_watched_is_missing_from_the_budget(tmp_path, table, row, is_missing):
    varies = '\nvaries_with = ["reading"]' if "readings" in row else ""
    result = run(tmp_path, table, f"[[uncertainty]]\n{row}{varies}" if row else "")
    assert ("lamp-drift" in [each.key for each in result.findings.left_out]) == is_missing
    assert ("no-monitor" in [warning.code for warning in result.warnings]) == is_missing


def test_a_response_without_a_lamp_is_not_ignored_in_silence(tmp_path):
    result = run(tmp_path, rest='technology = "GaAs"', light="sunlight")
    assert any("test.technology is not used" in warning for warning in result.warnings)


def test_curves_of_two_devices_are_not_one_series(tmp_path):
    names = []
    for technology in ("Si", "GaAs"):
        for t in (25.0, 45.0):
            voltage, current = device(technology).iv_curve("AM1.5G", with_unit(t, "degC"))
            names.append(f"{technology}{t:g}.csv")
            text = table_csv({"Voltage (V)": voltage.m, "Current (A)": current.m}, 9)
            (tmp_path / names[-1]).write_text(text)
    log = {"Curve": [1, 2, 3, 4], "Temperature (°C)": [25, 45, 25, 45]}
    with pytest.raises(InputError, match="cannot be of one device"):
        run(tmp_path, log, f"curves = {json.dumps(names)}")
