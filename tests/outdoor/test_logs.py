"""Jobs on one file with a spectrum on each line."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from helpers import run, value
from jobs.chain_bench import Bench
from outdoor.outdoor_helpers import (
    SITE,
    SPECTRORADIOMETER,
    relative,
    true_isc,
    write_response,
    write_table,
)

import metrotc as mt
from metrotc.report.as_json import to_dict

CELL, OTHER = mt.simulate.device("GaAs"), mt.simulate.device("filtered Si")
AIRMASS = (1.1, 1.6, 2.3, 3.0)
SKIES = [mt.simulate.sky(each, light="direct") for each in AIRMASS]
STAMPS = [f"2024-06-21 {hour}:00:00+02:00" for hour in range(12, 16)]
CELSIUS = [25.0, 35.0, 45.0, 55.0]
MISMATCH = """
procedure = "mismatch"
test = { response = "qe.csv", alpha = "0.08 %/K" }
reference = { response = "flat" }
[source.spectrum]
file = "log.csv"
unit = "W/m^2/nm"
"""
TABULAR = """
procedure = "tabular"
light = "direct"
test = { response = "qe.csv", readings = "readings.csv", temperature = "25 degC" }
source.spectrum = { file = "log.csv", unit = "W/m^2/nm" }
"""
SHAPE = """
[[uncertainty]]
name = "shape"
on = "source.spectrum"
u = "1 %"
varies_with = ["wavelength"]
correlation_length = "200 nm"
"""


def write_log(folder, skies, **labels):
    table = np.array([sky.irradiance.m for sky in skies]).T
    points = {f"{nm:g}": row for nm, row in zip(skies[0].wavelength.m, table, strict=True)}
    write_table(folder / "log.csv", labels | points)
    write_response(folder / "qe.csv", "GaAs")


def write_readings(folder, skies, **labels):
    columns = {"Isc (A)": [CELL.isc(sky).m for sky in skies]}
    columns["DNI (W/m2)"] = [sky.total().m for sky in skies]
    write_table(folder / "readings.csv", labels | columns)


def test_m_against_time_is_the_true_ratio_of_currents(tmp_path):
    night = mt.Spectrum(SKIES[0].wavelength, 0 * SKIES[0].irradiance)
    labels = {"Time": ["2024-06-21 02:00:00+02:00", *STAMPS], "Temperature (°C)": [9, *CELSIUS]}
    write_log(tmp_path, [night, *SKIES], **labels)
    truth = np.array([CELL.isc(sky).m / sky.total().m for sky in SKIES]) * 1000 / true_isc("GaAs")
    assert value(run(tmp_path, MISMATCH)["mismatch"]) == pytest.approx(truth, rel=3e-4)

    job = MISMATCH + "columns = { temperature = 2 }" + SHAPE
    result = run(tmp_path, job, monte_carlo=2000, seed=1)
    warm = truth * (1 + 8e-4 * (np.array(CELSIUS) - 25))
    assert value(result["mismatch"]) == pytest.approx(warm, rel=3e-4)
    weights = [sky.total().m for sky in SKIES]
    mean = result["mismatch_mean"]
    assert value(mean) == pytest.approx(np.average(warm, weights=weights), rel=3e-4)
    assert relative(mean, "shape") == pytest.approx(relative(result["mismatch"][1], "shape"), 0.05)
    assert result.monte_carlo["mismatch_mean"].u.m == pytest.approx(mt.budget(mean).u.m, rel=0.06)
    assert list(to_dict(result)["spectra"]["number"]) == [2, 3, 4, 5]
    chart = result.findings.charts()[0]
    assert chart.x_label == "Time since 2024-06-21 12:00:00 (h)"
    assert chart.panels[0].series[0].x == pytest.approx([0, 1, 2, 3])


@pytest.mark.parametrize("extend", ["reference", "spectrl2"])
def test_a_short_log_is_extended_as_each_spectrum_would_be(tmp_path, extend):
    short = [mt.simulate.sky(each, wavelength=SPECTRORADIOMETER) for each in AIRMASS[:2]]
    write_log(tmp_path, short, Time=STAMPS[:2])
    job = MISMATCH.replace("[source.", f'[source]\nextend = "{extend}"\n[source.')
    many, one = run(tmp_path, job + SHAPE), run(tmp_path, job + "scan = 2" + SHAPE)
    assert value(many["mismatch"])[1] == pytest.approx(value(one["mismatch"]), rel=1e-9)
    for row in ("shape", "spectrum extension"):
        expected = relative(one["mismatch"], row)
        assert relative(many["mismatch"][1], row) == pytest.approx(expected, rel=1e-6)


def test_readings_take_the_spectrum_of_their_moment_across_two_clocks(tmp_path):
    write_log(tmp_path, SKIES[::-1], Time=STAMPS[::-1])
    stamps = [f"2024-06-21 {clock}Z" for clock in ("10:00:20", "11:59:50", "12:30:00", "13:00:00")]
    write_readings(tmp_path, [SKIES[i] for i in (0, 2, 2, 3)], Time=stamps)
    result = run(tmp_path, TABULAR + SHAPE)
    assert 1000 * value(result["corrected"]) == pytest.approx([true_isc("GaAs")] * 3, rel=3e-4)
    assert "line 4: no spectrum" in " ".join(result.warnings)

    shape = mt.Effect("shape", "1 %", varies_with=["wavelength"], correlation_length="200 nm")
    log = mt.read_spectra(tmp_path / "log.csv", unit="W/m^2/nm", effects=[shape])
    used = [SKIES[i] for i in (0, 2, 3)]
    arguments = [CELL.isc(sky) for sky in used], [sky.total() for sky in used]
    response = mt.read_responses(tmp_path / "qe.csv")
    own = mt.calibrate_tabular(response, log[[3, 1, 0]], *arguments, light="direct", extend=None)
    assert relative(result["isc"], "shape") == pytest.approx(relative(own.isc, "shape"))
    write_readings(tmp_path, SKIES[:2], Time=["2024-06-22 10:00Z", "2024-06-22 11:00Z"])
    with pytest.raises(mt.InputError, match="no reading has a spectrum"):
        run(tmp_path, TABULAR)


def test_without_stamps_the_order_pairs_them_also_past_a_skipped_reading(tmp_path):
    write_log(tmp_path, SKIES, Name=list("abcd"))
    write_readings(tmp_path, SKIES, **{"Air mass": [1.1, "", 2.3, 3.0]})
    corrected = 1000 * value(run(tmp_path, TABULAR)["corrected"])
    assert corrected == pytest.approx([true_isc("GaAs")] * 3, rel=3e-4)
    write_readings(tmp_path, SKIES[:3])
    with pytest.raises(mt.InputError, match=r"4 spectra, and readings\.csv has 3"):
        run(tmp_path, TABULAR)


def test_a_log_gives_the_rigorous_value_of_the_air_mass_method(tmp_path):
    days = mt.simulate.outdoor_days(SITE, ["2024-03-15"], seed=1, every="30 min")
    skies, stamps = days.spectra(), days.time.astype("M8[s]")
    write_log(tmp_path, skies[::3], Time=stamps[::3])
    write_readings(tmp_path, skies, Time=stamps, **{"Air mass": days.sun.airmass.m})
    job = TABULAR.replace("tabular", "airmass").replace("test = {", 'test = { alpha = "0.08 %/K",')
    result = run(tmp_path, job + 'source.extend = "reference"')
    assert value(result["isc_rigorous"]) == pytest.approx(true_isc("GaAs"), rel=3e-3)


def true_mismatch(skies):
    return np.array([CELL.isc(sky).m / sky.total().m for sky in skies]) * 1000 / true_isc("GaAs")


def test_a_lamp_beside_its_standard_is_not_averaged_with_it(tmp_path):
    write_response(tmp_path / "qe.csv", "GaAs")
    columns = {"Simulator": SKIES[3].irradiance.m, "Standard": SKIES[1].irradiance.m}
    named = {f"{name} (W/m2/nm)": values for name, values in columns.items()}
    write_table(tmp_path / "log.csv", {"Wavelength (nm)": SKIES[0].wavelength.m, **named})
    with pytest.raises(mt.InputError, match=r"scan = 1 \(Simulator"):
        run(tmp_path, MISMATCH)
    for scan, skies in (("1", SKIES[3:]), ("[1, 2]", SKIES[::-2])):
        found = np.ravel(value(run(tmp_path, f"{MISMATCH}scan = {scan}")["mismatch"]))
        assert found == pytest.approx(true_mismatch(skies), rel=3e-4)
    write_log(tmp_path, SKIES, Time=np.repeat(STAMPS[:2], 2), Head=["global", "direct"] * 2)
    with pytest.raises(mt.InputError, match="not named like readings of one light"):
        run(tmp_path, MISMATCH)


def spoilt(cells, value):
    """The skies, with a fault in the second."""
    irradiance = SKIES[1].irradiance.m.copy()
    irradiance[cells] = value
    fault = SimpleNamespace(irradiance=SimpleNamespace(m=irradiance))
    return [SKIES[0], fault, *SKIES[2:]]


@pytest.mark.parametrize(
    ("low", "high", "cell", "finding"),
    [
        (600, 610, -99, "falls far below zero, to -99"),
        (600, 610, 6999, "spectrum 2 has a spike"),
        (1000, 4000, 1e-4, "spectrum 2 has no light in a wide range"),
    ],
)
def test_a_faulty_spectrum_in_a_log_is_named(tmp_path, low, high, cell, finding):
    nm = SKIES[0].wavelength.m
    write_log(tmp_path, spoilt((nm >= low) & (nm <= high), cell), Time=STAMPS)
    assert finding in " ".join(run(tmp_path, MISMATCH).warnings)


def test_a_day_from_noon_to_sunset_has_no_faulty_spectrum(tmp_path):
    skies = [mt.simulate.sky(each, light="direct") for each in (1, 1.1, 1.2, 1.5, 2, 8, 20)]
    write_log(tmp_path, skies, Number=range(7))
    assert "implausible-values" not in [each.code for each in run(tmp_path, MISMATCH).warnings]


@pytest.mark.parametrize("cell", [np.nan, -9999, 0])
def test_a_stamp_without_a_spectrum_is_skipped_and_said_so(tmp_path, cell):
    write_log(tmp_path, spoilt(slice(None), cell), Time=STAMPS)
    result = run(tmp_path, MISMATCH)
    assert value(result["mismatch"]) == pytest.approx(true_mismatch(SKIES)[[0, 2, 3]], rel=3e-4)
    assert {"empty-column", "dark-spectra"} & {n.code for n in [*result.warnings, *result.notes]}
    write_readings(tmp_path, SKIES, Time=STAMPS)
    corrected = 1000 * value(run(tmp_path, TABULAR)["corrected"])
    assert corrected == pytest.approx([true_isc("GaAs")] * 3, rel=3e-4)


@pytest.mark.parametrize("zone", ["America/St_Johns", None])
def test_a_mapping_takes_spectra_and_a_frame_in_pvlibs_layout(tmp_path, zone):
    write_response(tmp_path / "qe.csv", "GaAs")
    stamps = pd.date_range("2024-06-21 12:00", periods=4, freq="h", tz=zone)
    frame = pd.DataFrame([sky.irradiance.m for sky in SKIES], stamps, SKIES[0].wavelength.m)
    test = {"response": tmp_path / "qe.csv"}
    job = {"procedure": "mismatch", "test": test, "reference": {"response": "flat"}}
    for given in (frame, mt.Spectra(frame), frame.reset_index(drop=True)):
        found = mt.run_job(job | {"source": {"spectrum": given}})["mismatch"]
        assert value(found) == pytest.approx(true_mismatch(SKIES), rel=3e-4)

    logged = stamps.tz_convert("UTC") if zone else stamps
    write_readings(tmp_path, SKIES[::-1], Time=logged[::-1].astype(str))
    test = test | {"readings": tmp_path / "readings.csv", "temperature": "25 degC"}
    job = {"procedure": "tabular", "light": "direct", "test": test}
    found = mt.run_job(job | {"source": {"spectrum": frame}})["corrected"]
    assert 1000 * value(found) == pytest.approx([true_isc("GaAs")] * 4, rel=3e-4)
    uncertain = mt.Spectra(frame, effects=[mt.Effect("scale", "1 %", varies_with=[])])
    with pytest.raises(mt.InputError, match="effects, which a file would lose"):
        mt.run_job(job | {"source": {"spectrum": uncertain}})


def test_a_warm_reference_cell_outdoors_is_corrected_by_its_own_curves(tmp_path):
    bench, airmass = Bench(tmp_path, seed=1), np.linspace(1.2, 2, 12)
    columns = {"Air mass": airmass, "T ref (degC)": np.full(12, 55.0)}
    for name, device, celsius in (("Isc (A)", "cell", 25), ("Isc ref (A)", "filter", 55)):
        columns[name] = bench.isc(device, celsius) * (1 + 1e-5 * np.cos(9 * airmass) * celsius)
    test = {"readings": columns, "temperature": "25 degC", "alpha": "0.05 %/K"}
    test["response"] = tmp_path / "cell.csv"
    reference = {"response": tmp_path / "filter.csv", "calibrated_isc": f"{bench.isc('filter')} A"}
    job = {"procedure": "airmass", "test": test, "reference": reference}
    result = mt.run_job(job | {"filter": {"clear_sky": False}})
    assert bench.isc("filter", 55) > 1.01 * bench.isc("filter")
    assert mt.estimate(result["isc_linear"]).m_as("A") == pytest.approx(bench.isc(), rel=5e-4)
