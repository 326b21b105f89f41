"""A `compare` job and `mt.compare` give the same numbers, warnings and checks."""

import numpy as np
import pytest
import tomlkit

import metrotc as mt
from metrotc.errors import collect_notices
from metrotc.examples.making import table_csv
from metrotc.simulate import device, lamp

NM, CELSIUS = np.arange(300.0, 1301, 10), np.arange(20.0, 61, 5)
NOISE = {"name": "monitor", "u": "0.02 %", "varies_with": ["reading"]}


def write_jobs(folder, labels, gain):
    cell, light, at = device("Si"), lamp("halogen"), mt.quantity(CELSIUS, "degC")
    qe = cell.qe(mt.quantity(NM, "nm"), at).m
    isc = cell.isc(light, at).m * (1 + gain * (CELSIUS - 25))
    isc = isc * np.random.default_rng(2).normal(1, 2e-4, isc.size)
    scans = {f"EQE {t:g} °C": curve for t, curve in zip(labels, qe, strict=True)}
    files = {
        "qe.csv": table_csv({"Wavelength (nm)": NM, **scans}),
        "lamp.csv": table_csv(
            {"Wavelength (nm)": light.wavelength.m, "Irradiance (W/m2/nm)": light.irradiance.m}
        ),
        "readings.csv": table_csv({"Temperature (°C)": CELSIUS, "Isc (mA)": isc}),
    }
    jobs = {
        "dsr.toml": {
            "procedure": "dsr",
            "test": {"response": "qe.csv"},
            "uncertainty": [{**NOISE, "on": "test.response"}],
        },
        "series.toml": {
            "procedure": "temperature-series",
            "light": "steady",
            "test": {"readings": "readings.csv"},
            "source": {"spectrum": "lamp.csv"},
            "uncertainty": [{**NOISE, "on": "test.readings.isc"}],
        },
        "job.toml": {"procedure": "compare", "dsr": "dsr.toml", "simulator": "series.toml"},
    }
    for name, text in (files | {name: tomlkit.dumps(job) for name, job in jobs.items()}).items():
        (folder / name).write_text(text, "utf-8")
    return [float(line.split(",")[1]) for line in files["readings.csv"].splitlines()[-isc.size :]]


@pytest.mark.parametrize(
    ("labels", "gain", "agree"),
    [(CELSIUS, 0.0, True), (CELSIUS, 2e-4, False), (CELSIUS[::-1], 0.0, False)],
)
def test_a_job_and_python_agree(tmp_path, labels, gain, agree):
    isc, noise = write_jobs(tmp_path, labels, gain), mt.Effect(**NOISE)
    job = mt.run_job(tmp_path)
    with collect_notices() as notices:
        spectral = mt.dsr(mt.read_responses(tmp_path / "qe.csv", effects=[noise]))
        readings = mt.measured(mt.quantity(isc, "mA"), mt.Effect(**NOISE))
        series = mt.temperature_series(mt.quantity(CELSIUS, "degC"), isc=readings)
        found = mt.compare(spectral, series.alpha, mt.read_spectrum(tmp_path / "lamp.csv"))

    for key, by_job in job.budgets.items():
        by_python = mt.budget(getattr(found, key))
        assert (by_job.value.m, by_job.U.m) == pytest.approx((by_python.value.m, by_python.U.m))
    assert [each.code for each in job.warnings] == [each.code for each in notices.warnings]
    checks = [*found.checks, *spectral.checks, *series.checks]
    assert [(c.met, c.detail) for c in job.findings.checks] == [(c.met, c.detail) for c in checks]
    assert found.checks[0].met is agree
    assert job.conclusion == found.conclusion


def test_what_each_side_lacks_and_what_each_result_holds_under(tmp_path):
    write_jobs(tmp_path, CELSIUS, 0.0)
    findings = mt.run_job(tmp_path).findings
    lacking = {str(item): item for item in findings.left_out}
    assert lacking["DSR: centre wavelength"].on == ("dsr.test.response.wavelength",)
    assert lacking["Simulator: device temperature: delay"].key == "temperature-delay"
    assert "DSR: monitor correction" not in lacking
    light = {each.key: each.holds_under.conditions["spectrum"] for each in findings.outputs}
    assert (light["alpha_simulator"].basis, light["alpha_simulator"].value) == (
        "measured",
        "lamp.csv",
    )
    assert (light["alpha_corrected"].basis, light["alpha_corrected"].value) == (
        "corrected",
        "AM1.5G",
    )
