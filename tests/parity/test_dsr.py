"""A `dsr` job and `mt.dsr` give the same numbers, warnings and checks."""

import numpy as np
import pytest
import tomlkit
from helpers import assert_same_remarks

import metrotc as mt
from metrotc.errors import collect_notices
from metrotc.examples.making import table_csv
from metrotc.simulate import device

NM, CELSIUS = np.arange(300.0, 1301, 20), np.array([15.0, 25, 35, 45, 55])
MONITOR = {"name": "monitor", "u": "0.03 %", "varies_with": ["reading"]}
OWN_GRID = {"name": "our own grid", "u": "0.001 %/K"}


def write_scans(folder, name, celsius=CELSIUS, bias=56.0):
    qe = device(name).qe(mt.quantity(NM, "nm"), mt.quantity(CELSIUS, "degC")).m
    qe = qe * np.random.default_rng(1).normal(1, 3e-4, (CELSIUS.size, 1))
    columns = {f"EQE {t:g} °C": curve for t, curve in zip(celsius, qe, strict=True)}
    (folder / "qe.csv").write_text(table_csv({"Wavelength (nm)": NM, **columns}), "utf-8")
    (folder / "stc.csv").write_text(table_csv({"Wavelength (nm)": NM, "EQE": qe[1]}), "utf-8")
    for t, curve in zip(celsius, qe, strict=True):
        raw = {"Sample (µA)": curve * NM / 50, "Monitor (µA)": 2 + NM / 900}
        raw = {"Wavelength (nm)": NM, **raw, "Bias current (mA)": np.full(NM.size, bias)}
        (folder / f"scan_{t:g}C.csv").write_text(table_csv(raw), "utf-8")
    return [str(folder / f"scan_{t:g}C.csv") for t in celsius]


def run(folder, test, rows):
    job = {"procedure": "dsr", "test": test, "uncertainty": rows}
    (folder / "job.toml").write_text(tomlkit.dumps(job), "utf-8")
    return mt.run_job(folder)


def assert_same(job, found, notices):
    by_job, by_python = job.budgets["alpha"], mt.budget(found.alpha)
    assert by_job.value.m == pytest.approx(by_python.value.m, rel=1e-12)
    assert {row.name: row.contribution.m for row in by_job.rows} == pytest.approx(
        {row.name: row.contribution.m for row in by_python.rows}, rel=1e-9
    )
    assert_same_remarks(job, found, notices)


@pytest.mark.parametrize(
    ("name", "celsius", "own", "codes"),
    [
        ("GaAs", CELSIUS, False, []),
        ("GaAs", CELSIUS, True, []),
        ("Si", CELSIUS[::-1], False, ["falling-current"]),
        ("Si", CELSIUS + 20, False, ["extrapolated"]),
    ],
)
def test_quantum_efficiencies(tmp_path, name, celsius, own, codes):
    write_scans(tmp_path, name, celsius)
    rows = [
        {**MONITOR, "on": "test.response"},
        *([{**OWN_GRID, "on": "method.alpha"}] if own else []),
    ]
    test = {"response": str(tmp_path / "qe.csv")}
    job = run(tmp_path, test, rows)
    with collect_notices() as notices:
        scans = mt.read_responses(test["response"], effects=[mt.Effect(**MONITOR)])
        found = mt.dsr(scans, method_errors={"alpha": mt.Effect(**OWN_GRID)} if own else None)
    assert_same(job, found, notices)
    assert [warning.code for warning in notices.warnings] == codes
    assert any("wavelength grid" in row.name for row in job.budgets["alpha"].rows) is not own


@pytest.mark.parametrize(("bias", "met"), [(56.0, True), (16.0, False)])
def test_raw_scans_and_their_bias_current(tmp_path, bias, met):
    files = write_scans(tmp_path, "Si", bias=bias)
    temperatures = [f"{t:g} degC" for t in CELSIUS]
    test = {
        "response": str(tmp_path / "stc.csv"),
        "signal": {"files": files, "temperatures": temperatures},
        "isc": "0.16 A",
    }
    rows = [{**MONITOR, "on": "test.signal"}]
    job = run(tmp_path, test, rows)
    with collect_notices() as notices:
        signals = mt.read_signals(files, temperatures=temperatures, effects=[mt.Effect(**MONITOR)])
        found = mt.dsr(signals, mt.read_responses(test["response"]), isc="160 mA")
    assert_same(job, found, notices)
    assert found.checks[1].met is met
    assert ("bias-out-of-range" in [warning.code for warning in notices.warnings]) is not met
