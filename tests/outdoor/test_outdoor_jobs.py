import json
import re

import numpy as np
import pytest
from helpers import run, value
from outdoor.outdoor_helpers import (
    SPECTRORADIOMETER,
    relative,
    true_alpha,
    true_isc,
    write_response,
    write_spectrum,
    write_table,
    year,
)

from metrotc.errors import InputError
from metrotc.examples import write_example
from metrotc.jobs.runner import run_job
from metrotc.report.as_json import to_dict
from metrotc.simulate import device
from metrotc.simulate.outdoors import sky

SITE = """
[site]
latitude = "40 deg"
longitude = "-105 deg"
altitude = "0 m"
tilt = "40 deg"
azimuth = "180 deg"
utc_offset = "-07:00"
"""
AIRMASS = 'procedure = "airmass"\ntest = {readings = "days.csv", alpha = "0.05 %/K"}\n'
TABULAR = """
procedure = "tabular"
light = "direct"
test = {response = "qe.csv", readings = "day/readings.csv"}
source = {extend = "spectrl2"}
"""


def row(name, on, size, varies_with, more=""):
    keys = {"name": name, "on": on, "u": size, "varies_with": varies_with}
    return "\n".join(
        ["[[uncertainty]]", *(f"{k} = {json.dumps(v)}" for k, v in keys.items()), more, ""]
    )


@pytest.fixture
def tabular(tmp_path):
    """Four equal readings, in a folder of their own, whose spectra are on two grids."""
    truth = sky(2.0, light="direct")
    for i in range(4):
        grid = SPECTRORADIOMETER[: -1 - i % 2]
        write_spectrum(tmp_path / "day" / f"{i}.csv", sky(2.0, light="direct", wavelength=grid))
    columns = {
        "Isc (A)": [device("GaAs").isc(truth).m] * 4,
        "DNI (W/m2)": [truth.total().m] * 4,
        "Temperature (°C)": [25] * 4,
        "Spectrum": [f"{i}.csv" for i in range(4)],
    }
    write_table(tmp_path / "day" / "readings.csv", columns)
    write_response(tmp_path / "qe.csv", "GaAs")
    return tmp_path


@pytest.fixture(scope="module")
def columns():
    days = year()
    return {
        "Time": days.time.astype("M8[s]"),
        "Isc (A)": days.isc(device("Si")).m,
        "Irradiance (W/m2)": days.irradiance.m,
        "Temperature (°C)": days.temperature.m,
    }


@pytest.mark.parametrize("name", ["tabular", "airmass"])
def test_an_example_holds_the_truth_that_it_states(name, tmp_path):
    job = write_example(name, tmp_path)
    truth = true_isc({"tabular": "filtered Si", "airmass": "Si"}[name])
    assert re.search(rf"true Isc .* {1000 * truth:.2f} mA", job.read_text(encoding="utf-8"))
    result = run_job(job)
    assert not result.warnings
    assert not result.findings.left_out
    assert len(result.findings.charts()) >= 2
    for key, budget in result.budgets.items():
        if key.startswith("isc"):
            assert abs(budget.value.m - truth) < budget.U.m


@pytest.mark.parametrize("case", ["tabular-filtered", "airmass-eugene"])
def test_the_reference_cases(case, shared):
    folder = shared / "cases" / case
    result = run_job(folder, monte_carlo=4000, seed=1)
    for key, want in json.loads((folder / "expected.json").read_text())["results"].items():
        assert value(result[key]) == pytest.approx(want["value"], abs=want["tolerance"])
        low, high = result.monte_carlo[key].interval.m
        assert (high - low) / 2 == pytest.approx(result.budgets[key].U.m, rel=0.06)


def test_real_stamps_with_a_wrong_offset(shared, tmp_path):
    text = (
        (shared / "cases/airmass-eugene/job.toml").read_text().replace("../..", shared.as_posix())
    )
    result = run(tmp_path, re.sub("utc_offset.*", "", text))
    assert 'try utc_offset = "-08:00"' in " ".join(result.warnings)
    right = run(tmp_path, text)
    assert "sun's position" not in " ".join(right.warnings)
    assert relative(right["isc_linear"]) == pytest.approx(0.017 / 12**0.5, rel=0.25)


def test_spectra_are_found_beside_the_readings_and_recorded(tabular):
    result = run(tabular, TABULAR)
    assert value(result["isc"]) == pytest.approx(true_isc("GaAs"), rel=0.003)
    assert {tabular / "day" / f"{i}.csv" for i in range(4)} <= set(result.files)


def test_errors_of_the_spectra_average_down_only_if_they_vary_by_reading(tabular):
    smooth = 'correlation_length = "200 nm"'
    rows = row("common", "source.spectrum", "1 %", ["wavelength"], smooth)
    rows += row("anew", "source.spectrum", "1 %", ["wavelength", "reading"], smooth)
    rows += row("scale", "source.spectrum", "5 %", ["reading"])
    isc = run(tabular, TABULAR + rows)["isc"]
    assert relative(isc, "anew") == pytest.approx(relative(isc, "common") / 2, rel=0.01)
    assert relative(isc, "scale") < 1e-12


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('extend = "spectrl2"', "", "too short.*extend"),
        ('light = "direct"', "", "light: this key is missing"),
        ('extend = "spectrl2"', 'spectrum = "AM1.5G"', "names its own spectrum"),
        ("readings =", 'temperature = "30 degC", readings =', "have a column"),
        ("readings =", 'calibrated_at = "30 degC", readings =', "goes with"),
    ],
)
def test_a_bad_tabular_job_is_explained(tabular, old, new, words):
    with pytest.raises(InputError, match=words):
        run(tabular, TABULAR.replace(old, new))


def test_a_missing_spectrum_is_named_with_its_line(tabular):
    (tabular / "day" / "2.csv").unlink()
    with pytest.raises(InputError, match=r"readings.csv, line 4.*2\.csv"):
        run(tabular, TABULAR)


def test_a_job_moves_a_calibration(tabular):
    cell = device("GaAs")
    job = f"""
        procedure = "tabular"
        source = {{spectrum = "AM1.5D"}}
        target = {{spectrum = "AM0", irradiance = "1366.1 W/m^2"}}
        [test]
        response = "qe.csv"
        calibrated_isc = "{cell.isc("AM1.5D").m} A"
    """
    with pytest.raises(InputError, match="calibrated_irradiance"):
        run(tabular, job)
    result = run(tabular, job + 'calibrated_irradiance = "900.14 W/m^2"')
    assert value(result["isc"]) == pytest.approx(cell.isc("AM0").m, rel=2e-4)


def test_an_air_mass_column_gives_what_the_site_gives(columns, tmp_path):
    write_table(tmp_path / "days.csv", columns)
    expected = value(run(tmp_path, AIRMASS + SITE)["isc_polynomial"])
    sun = year().sun
    more = {"Air mass": sun.airmass.m / 0.8, "AOI (deg)": sun.aoi.m}
    write_table(tmp_path / "days.csv", columns | more | {"Pressure (hPa)": 810.6 + 0 * sun.aoi.m})
    result = run(tmp_path, 'airmass = "relative"\n' + AIRMASS)
    assert value(result["isc_polynomial"]) == pytest.approx(expected)
    assert to_dict(result)["readings"]["removed"]["angle of incidence"] == (sun.aoi.m >= 50).sum()
    assert "corrected for pressure already" in " ".join(run(tmp_path, AIRMASS).warnings)


def test_a_matched_cell_leaves_no_spectral_error(columns, tmp_path):
    days, cell = year(), device("filtered Si")
    current = days.isc(cell).m
    matched = {"Isc (A)": 3 * current, "Iref (A)": current, "Tref (°C)": days.temperature.m}
    write_table(tmp_path / "days.csv", columns | matched)
    write_response(tmp_path / "qe.csv", "filtered Si")
    alpha = f'alpha = "{true_alpha("filtered Si").m} 1/K"'
    job = f"""
        procedure = "airmass"
        test = {{readings = "days.csv", response = "qe.csv", {alpha}}}
        reference = {{calibrated_isc = "{cell.isc().m} A", response = "qe.csv", {alpha}}}
    """
    result = run(tmp_path, job + SITE)
    assert value(result["isc_linear"]) == pytest.approx(3 * cell.isc().m)
    assert value(result["factor_polynomial"]) == pytest.approx(1.0)
    assert np.abs(to_dict(result)["error_map"]["error"]).max() < 1e-12


def test_a_job_applies_the_factor_to_new_readings(columns, tmp_path):
    write_table(tmp_path / "days.csv", columns)
    write_table(tmp_path / "new.csv", columns | {"Isc (A)": 2 * columns["Isc (A)"]})
    job = AIRMASS + 'apply = {readings = "new.csv"}\n' + SITE
    both = ["test.readings.irradiance", "apply.readings.irradiance"]
    result = run(tmp_path, job + row("pyranometer", both, "1 %", []), monte_carlo=500, seed=1)
    assert value(result["isc_applied"]) == pytest.approx(
        2 * value(result["isc_polynomial"]), rel=1e-5
    )
    assert relative(result["isc_applied"], "pyranometer") == pytest.approx(0.01)
    assert value(result["corrected"]).std() < 0.005 * value(result["isc_applied"])
    forgotten = run(tmp_path, job + row("pyranometer", both[0], "1 %", []))
    assert "apply.readings.irradiance" in " ".join(forgotten.warnings)


@pytest.mark.parametrize(
    ("job", "words"),
    [
        (AIRMASS, r"Add \[site\]"),
        (AIRMASS + SITE.replace("-07:00", "+05:00"), r'0 of \d+ readings.*utc_offset = "-07:00"'),
        (AIRMASS + SITE.replace("-07:00", "MST"), "utc_offset: write it like"),
        (AIRMASS + SITE.replace('"-105 deg"', '"-105"'), "longitude: the value has no unit"),
        (AIRMASS.replace("%/K", "1/K") + SITE, "over 1 %/K"),
        (AIRMASS + 'reference = {calibrated_isc = "1 A"}' + SITE, "reference.isc"),
    ],
)
def test_a_bad_airmass_job_is_explained(columns, tmp_path, job, words):
    write_table(tmp_path / "days.csv", columns)
    with pytest.raises(InputError, match=words):
        run(tmp_path, job)


def test_a_condensed_job_keeps_its_rows_beside_the_rigorous_value(tmp_path, monkeypatch):
    job = write_example("airmass", tmp_path)
    whole = run_job(job)
    monkeypatch.setattr("metrotc.gum.condensing.MOST_READINGS", 100)
    small = run_job(job, monte_carlo=200, seed=1)
    for key in ("isc_linear", "isc_rigorous"):
        assert small.budgets[key].u.m == pytest.approx(whole.budgets[key].u.m)
    names = [[row.name for row in each.budgets["isc_linear"].rows] for each in (small, whole)]
    assert names[0] == names[1]


@pytest.mark.parametrize("spelling", ["2024-{:02d}-15", "15.{:02d}.2024", "{}"])
def test_a_column_of_dates_or_day_numbers_gives_the_days(columns, tmp_path, spelling):
    months = year().time.astype("M8[M]").astype(int) % 12 + 1
    plain = {key: values for key, values in columns.items() if key != "Time"}
    days = {"Day" if spelling == "{}" else "Date": [spelling.format(month) for month in months]}
    write_table(tmp_path / "days.csv", days | plain | {"Air mass": year().sun.airmass.m})
    result = run(tmp_path, AIRMASS)
    assert result.budgets["isc_linear"]["scatter between days"].dof == 11
    assert len(result.findings.charts()) == 2


def test_a_clock_without_dates_does_not_stop_a_tabular_job(tabular):
    path = tabular / "day" / "readings.csv"
    lines = path.read_text(encoding="utf-8").splitlines()
    clock = ["Time", "10:00", "11:00", "12:00", "13:00"]
    path.write_text("\n".join(map(",".join, zip(clock, lines, strict=True))), encoding="utf-8")
    assert "days are not known" in " ".join(run(tabular, TABULAR).warnings)
