"""A `tabular` job and the Python functions give the same numbers, warnings and checks."""

import numpy as np
import pytest
from helpers import codes, value
from outdoor.outdoor_helpers import (
    SPECTRORADIOMETER,
    true_alpha,
    true_isc,
    write_response,
    write_spectrum,
    write_table,
)

import metrotc as mt
from metrotc.errors import collect_notices

AIRMASS = (1.1, 1.4, 1.8, 2.2, 2.6, 3.0)
CELSIUS = mt.quantity(np.linspace(30.0, 50.0, 6), "degC")
SKIES = [mt.simulate.sky(each, light="direct") for each in AIRMASS]
CELL, OTHER = mt.simulate.device("GaAs"), mt.simulate.device("filtered Si")
ALPHA = f"{true_alpha('GaAs').m} 1/K"
JOB = f"""
procedure = "tabular"
light = "direct"
test = {{ response = "qe.csv", readings = "readings.csv", alpha = "{ALPHA}" }}
uncertainty = [{{ name = "meter", on = "test.readings.isc", u = "0.1 %", varies_with = [] }}]
"""
MOVE = 'procedure = "tabular"\n[test]\nresponse = "qe.csv"\n'


def currents(cell):
    return np.array([cell.isc(sky, at).m for sky, at in zip(SKIES, CELSIUS, strict=True)])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("tabular")
    write_response(path / "qe.csv", "GaAs")
    write_response(path / "other.csv", "filtered Si")
    for i, airmass in enumerate(AIRMASS):
        write_spectrum(path / f"{i}.csv", SKIES[i])
        short = mt.simulate.sky(airmass, light="direct", wavelength=SPECTRORADIOMETER)
        write_spectrum(path / f"short{i}.csv", short)
    return path


def run(folder, text, name="job.toml", **columns):
    table = {"Isc (A)": currents(CELL), "Temperature (°C)": CELSIUS.m}
    table["Spectrum"] = [f"{i}.csv" for i in range(6)]
    write_table(folder / "readings.csv", table | columns)
    (folder / name).write_text(text, encoding="utf-8")
    return mt.run_job(folder / name)


@pytest.mark.parametrize(
    ("gain", "doubts"),
    [(np.ones(6), set()), (np.array([1.25] * 5 + [1.5]), {"outlier", "irradiance-disagrees"})],
)
def test_a_calibration_agrees(folder, gain, doubts):
    total = gain * [sky.total().m for sky in SKIES]
    files = [f"short{i}.csv" for i in range(6)]
    source = 'source = { extend = "spectrl2", share_beyond = "0.25(10) %" }'
    result = run(folder, JOB + source, **{"DNI (W/m2)": total, "Spectrum": files})
    meter = mt.Effect("meter", "0.1 %", varies_with=[])
    with collect_notices() as notices:
        own = mt.calibrate_tabular(
            mt.read_responses(folder / "qe.csv"),
            [mt.read_spectrum(folder / name) for name in files],
            mt.measured(mt.quantity(currents(CELL), "A"), meter),
            mt.quantity(total, "W/m^2"),
            CELSIUS,
            light="direct",
            alpha=ALPHA,
            share_beyond="0.25(10) %",
        )
    assert value(result["isc"]) == pytest.approx(value(own.isc), rel=1e-12)
    assert result.budgets["isc"].U.m == pytest.approx(mt.budget(own.isc).U.m, rel=1e-9)
    assert codes(result) == codes(notices) == doubts
    assert list(result.findings.checks) == list(own.checks)
    assert own.checks[0].met == (not doubts)


def test_a_radiometer_that_sees_beyond_the_spectra(folder):
    total = {"DNI (W/m2)": [sky.total().m / 0.99 for sky in SKIES]}
    blind, seeing = (
        run(folder, JOB + source, **total) for source in ("", 'source.share_beyond = "1 %"')
    )
    assert value(seeing["isc"]) == pytest.approx(true_isc("GaAs"), rel=1e-3)
    assert value(blind["isc"]) == pytest.approx(0.99 * value(seeing["isc"]))
    assert "nothing from outside" in dict(blind.findings.conditions)["Radiometer"]
    assert {each.key for each in blind.findings.left_out} >= {"source-spectrum", "test-response"}


def test_a_warm_reference_cell_that_was_calibrated_under_another_spectrum(folder):
    direct = mt.reference_spectrum("AM1.5D")
    reference = f"""
        [reference]
        response = "other.csv"
        calibrated_isc = "{OTHER.isc(direct).m} A"
        calibrated_irradiance = "{direct.total().m} W/m^2"
        calibrated_under = "AM1.5D"
        alpha = "{true_alpha("filtered Si").m} 1/K"
    """
    result = run(folder, JOB + reference, **{"Iref (A)": currents(OTHER), "Tref (°C)": CELSIUS.m})
    assert value(result["isc"]) == pytest.approx(true_isc("GaAs"), rel=1e-3)
    assert not result.warnings


@pytest.mark.parametrize(("name", "total"), [("AM0", 1366.1), ("IEC 60904-3", 1000.0)])
def test_a_moved_calibration_agrees_and_counts_the_light_beyond_the_table(folder, name, total):
    old = f"{true_isc('GaAs'):.7f}(3000) A"
    job = f'{MOVE}calibrated_isc = "{old}"\n[source]\nspectrum = "AM1.5G"\n[target]\n'
    result = run(folder, f'{job}spectrum = "{name}"\nirradiance = "{total} W/m^2"')
    own = mt.transfer_calibration(old, mt.read_responses(folder / "qe.csv"), "AM1.5G", name)
    assert value(result["isc"]) == pytest.approx(value(own) * total / 1000, rel=1e-12)
    assert value(result["isc"]) == pytest.approx(CELL.isc(name).m, rel=2e-4)
    assert not result.warnings
    table = mt.reference_spectrum(name).total().m
    slipped = run(folder, f'{job}spectrum = "{name}"\nirradiance = "{table:.1f} W/m^2"')
    assert codes(slipped) == {"total-of-table"}


def test_an_earlier_result_is_moved_from_its_own_conditions(folder):
    target = 'target = { spectrum = "AM1.5D", irradiance = "900 W/m^2", temperature = "45 degC" }'
    first = run(folder, JOB + target, **{"DNI (W/m2)": [sky.total().m for sky in SKIES]})
    (folder / "first.json").write_bytes(first.archive())
    job = f'{MOVE}alpha = "{ALPHA}"\ncalibrated_isc = {{ result = "first.json" }}\n[source]\n'
    moved = run(folder, job + 'spectrum = "AM1.5D"', "move.toml")
    temperatures = {"calibrated_at": "45 degC", "target_temperature": "25 degC", "alpha": ALPHA}
    response = mt.read_responses(folder / "qe.csv")
    own = mt.transfer_calibration(first["isc"], response, "AM1.5D", "AM1.5G", **temperatures)
    assert value(moved["isc"]) == pytest.approx(value(own) / 0.9, rel=1e-12)
    with pytest.raises(mt.InputError, match=r"AM1\.5D, but source\.spectrum is AM1\.5G"):
        run(folder, job + 'spectrum = "AM1.5G"', "move.toml")
