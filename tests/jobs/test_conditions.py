"""A value knows what it holds under, and a key says what it needs."""

import json
from pathlib import Path

import numpy as np
import pytest
from pvlib.spectrum import get_reference_spectra

import metrotc as mt
from metrotc.errors import collect_notices
from metrotc.gum.archive import dumps
from metrotc.jobs.needs import Needs
from metrotc.jobs.stored_results import StoredResults
from metrotc.results.conditions import UNKNOWN, HoldsUnder, corrected, measured

G173 = get_reference_spectra()
NM = G173.index.to_numpy()
LIGHT = {
    "AM1.5G": G173["global"].to_numpy(),
    "AM1.5D": G173["direct"].to_numpy(),
    "lamp": G173["global"].to_numpy() * (0.6 + NM / 2000),
}
EDGES = {"test": 1100, "reference": 850}
STC = {"temperature": mt.quantity("25 degC"), "irradiance": mt.quantity("1000 W/m^2")}
GLOBAL = mt.reference_spectrum("AM1.5G")


def responsivity(role):
    return NM / 1400 / (1 + np.exp(np.clip((NM - EDGES[role]) / 15, -50, 50))) * (NM > 320)


def current(role, light, irradiance=None):
    """In mA for 1 cm², from this file's own integral."""
    scale = 1 if irradiance is None else irradiance / np.trapezoid(LIGHT[light], NM)
    return 0.1 * scale * np.trapezoid(responsivity(role) * LIGHT[light], NM)


@pytest.fixture
def bench(tmp_path):
    """Runs an `isc` job on two cells that are measured under the lamp at 25 °C."""
    files = {f"{role}.csv": ("SR (A/W)", responsivity(role)) for role in EDGES}
    for name, (heading, values) in {**files, "lamp.csv": ("E (W/m2/nm)", LIGHT["lamp"])}.items():
        table = np.column_stack([NM, values])
        header = f"Wavelength (nm),{heading}"
        np.savetxt(tmp_path / name, table, delimiter=",", header=header, comments="")

    def run(reference, target="", roles=("test", "reference")):
        tables = "".join(
            f'[{table}]\nresponse = "{role}.csv"\nisc = "{current(role, "lamp"):.9g} mA"\n'
            'temperature = "25 degC"\n'
            for table, role in zip(("test", "reference"), roles, strict=True)
        )
        text = f'procedure = "isc"\n{tables}{reference}\n[source]\nspectrum = "lamp.csv"\n'
        (tmp_path / "job.toml").write_text(f"{text}[target]\n{target}\n", encoding="utf-8")
        return mt.run_job(tmp_path / "job.toml")

    return run


def calibration(light="AM1.5G"):
    return f'calibrated_isc = "{current("reference", light, 1000):.9g} mA"'


def keep(result, path):
    path.write_bytes(result.archive())


def codes(result):
    return [each.code for each in result.warnings]


def isc_of(result):
    return mt.estimate(result["isc"]).m_as("mA")


def test_a_calibration_under_another_spectrum_is_carried_to_the_target(bench):
    result = bench(f'{calibration()}\ncalibrated_under = "AM1.5G"', 'spectrum = "AM1.5D"')
    assert isc_of(result) == pytest.approx(current("test", "AM1.5D", 1000), rel=2e-5)
    assert "calibration-spectrum-assumed" not in codes(result)


def test_a_calibration_that_names_no_spectrum_is_doubted_for_an_unusual_target(bench):
    result = bench(calibration("AM1.5D"), 'spectrum = "AM1.5D"')
    assert isc_of(result) == pytest.approx(current("test", "AM1.5D", 1000), rel=2e-5)
    assert "calibration-spectrum-assumed" in codes(result)
    assert "calibration-spectrum-assumed" not in codes(bench(calibration()))


def test_an_earlier_calibration_brings_its_own_spectrum_and_irradiance(bench, tmp_path):
    target = 'spectrum = "AM1.5D"\nirradiance = "900 W/m^2"'
    keys = f'{calibration()}\ncalibrated_under = "AM1.5G"'
    keep(bench(keys, target), tmp_path / "first.json")
    taken, back = 'calibrated_isc = { result = "first.json" }', ("reference", "test")

    result = bench(taken, roles=back)
    assert isc_of(result) == pytest.approx(current("reference", "AM1.5G", 1000), rel=2e-5)
    for contradiction in ('calibrated_under = "AM1.5G"', 'calibrated_at = "50 degC"'):
        with pytest.raises(mt.InputError, match=f"reference.{contradiction.split()[0]} is"):
            bench(f"{taken}\n{contradiction}", roles=back)


def test_a_corrected_current_is_not_corrected_again_in_silence(bench, tmp_path):
    keep(bench(calibration()), tmp_path / "first.json")
    job = tmp_path / "job.toml"
    typed = f'"{current("test", "lamp"):.9g} mA"'
    job.write_text(job.read_text("utf-8").replace(typed, '{ result = "first.json" }'), "utf-8")
    assert "corrected-twice" in codes(mt.run_job(job))


def take(key, needs, name=None, **results):
    values = {key: mt.quantity(value) for key, (value, _) in results.items()}
    held = {key: each for key, (_, each) in results.items()}
    with collect_notices() as notices:
        value, _ = StoredResults("earlier", values, held, {}).take(key, name, needs)
    return value, [each.code for each in notices.warnings]


def at(kind, **conditions):
    given = {
        name: each if hasattr(each, "basis") else corrected(each)
        for name, each in (STC | conditions).items()
    }
    return HoldsUnder(kind, given)


def test_a_relative_coefficient_is_referred_to_the_temperature_that_the_key_needs():
    slope, voc_25 = -0.13, 41.0
    at_60 = f"{slope / (voc_25 + 35 * slope)} 1/K"
    held = at("beta", temperature=mt.quantity("60 degC"))
    beta, doubts = take("test.beta", Needs("beta", **STC), beta=(at_60, held))
    assert (beta.m_as("1/K"), doubts) == (pytest.approx(slope / voc_25), [])
    absolute, doubts = take("test.beta", Needs("beta", **STC), beta=(f"{slope} V/K", held))
    assert (absolute.m_as("V/K"), doubts) == (slope, [])


@pytest.mark.parametrize(
    ("kind", "value", "conditions", "expected", "doubts"),
    [
        ("isc", "9 A", {"irradiance": mt.quantity("900 W/m^2")}, 10, []),
        ("isc", "2 A", {"irradiance": mt.quantity("200 W/m^2")}, 10, ["converted"]),
        ("isc", "9 A", {"irradiance": UNKNOWN}, 9, ["other-conditions"]),
        ("isc", "9 A", {"spectrum": UNKNOWN}, 9, ["other-conditions"]),
        ("isc", "9 A", {"spectrum": measured("led.csv")}, 9, ["other-conditions"]),
        ("isc", "9 A", {"spectrum": "IEC 60904-3"}, 9, ["other-conditions"]),
        ("isc", "9 A", {"temperature": mt.quantity("26 degC")}, 9, ["other-conditions"]),
        ("alpha", "0.004 A/K", {"irradiance": mt.quantity("800 W/m^2")}, 0.005, ["converted"]),
        ("alpha", "0.0005 1/K", {"irradiance": UNKNOWN, "spectrum": "IEC 60904-3"}, 0.0005, []),
        ("voc", "40 V", {"irradiance": mt.quantity("990 W/m^2")}, 40, ["other-conditions"]),
        ("beta", "-0.1 V/K", {"irradiance": mt.quantity("980 W/m^2")}, -0.1, []),
        ("beta", "-0.1 V/K", {"irradiance": mt.quantity("200 W/m^2")}, -0.1, ["other-conditions"]),
    ],
)
def test_what_cannot_be_converted_is_objected_to(kind, value, conditions, expected, doubts):
    needs = Needs(kind, [GLOBAL], **STC)
    found, raised = take(f"test.{kind}", needs, **{kind: (value, at(kind, **conditions))})
    assert (found.m, raised) == (pytest.approx(expected), doubts)


def test_a_result_of_another_kind_is_objected_to():
    _, doubts = take("test.beta", Needs("beta"), "delta", delta=("-0.4 %/K", at("delta")))
    assert doubts == ["other-kind"]


def test_two_spectra_of_one_name_are_told_apart():
    first, second = (
        mt.Spectrum(mt.quantity(NM, "nm"), mt.quantity(LIGHT[each], "W/m^2/nm"), name="lamp.csv")
        for each in ("lamp", "AM1.5D")
    )
    stored = {"isc": ("9 A", at("isc", spectrum=first))}
    assert take("test.isc", Needs("isc", [first]), **stored)[1] == []
    assert take("test.isc", Needs("isc", [second]), **stored)[1] == ["other-conditions"]


def format_1(path, **values):
    target = {"spectrum": "AM1.5G", "temperature": 333.15, "irradiance": 1000.0}
    archive = json.loads(dumps({key: mt.quantity(each) for key, each in values.items()}, target))
    released = json.loads((Path(__file__).parents[1] / "fixtures/archive-1.json").read_bytes())
    path.write_text(json.dumps(archive | {"format": released["format"]}), encoding="utf-8")
    return StoredResults.read(path).holds_under


def test_a_series_of_format_1_claims_neither_its_targets_spectrum_nor_irradiance(tmp_path):
    values = {
        "isc": "9 A",
        "beta": "-0.3 %/K",
        "isc_readings": "9 A",
        "alpha_corrected": "0.05 %/K",
    }
    held = format_1(tmp_path / "series.json", **values)
    assert held["isc"].conditions["spectrum"] == held["isc"].conditions["irradiance"] == UNKNOWN
    assert str(held["beta"].conditions["temperature"]) == "60 °C"
    assert held["alpha_corrected"].conditions["spectrum"].value == "AM1.5G"
    assert "isc_readings" not in held


def test_an_isc_of_format_1_holds_under_its_target(tmp_path):
    held = format_1(tmp_path / "isc.json", isc="9 A", mismatch=1.02, mismatch_isothermal=1.01)
    assert [*map(str, held["isc"].conditions.values())] == ["AM1.5G", "60 °C", "1000 W/m²"]
    assert "test_temperature" in held["mismatch"].conditions
    assert "test_temperature" not in held["mismatch_isothermal"].conditions


@pytest.mark.parametrize(
    "damaged",
    [3, {"kind": "isc"}, {"kind": "isc", "conditions": {"spectrum": {"basis": "guessed"}}}],
)
def test_damaged_conditions_are_refused(tmp_path, damaged):
    (tmp_path / "a.json").write_text(dumps({"isc": mt.quantity("9 A")}, {"isc": damaged}))
    with pytest.raises(mt.InputError, match="conditions are damaged"):
        StoredResults.read(tmp_path / "a.json")


def write_spectrum(path, irradiance, last=4000):
    table = np.column_stack([NM, irradiance])[last >= NM]
    np.savetxt(path, table, delimiter=",", header="Wavelength (nm),E (W/m2/nm)", comments="")


@pytest.mark.parametrize("key", ["calibrated_under", "spectrum"])
def test_a_spectrum_whose_total_counts_must_not_stop_in_the_light(bench, tmp_path, key):
    names = {"calibrated_under": "AM1.5G", "spectrum": "AM1.5G", key: "own.csv"}
    keys = f'{calibration()}\ncalibrated_under = "{names["calibrated_under"]}"'
    write_spectrum(tmp_path / "own.csv", LIGHT["AM1.5G"], 1700)
    lost = 1 - np.trapezoid(LIGHT["AM1.5G"][NM <= 1700], NM[NM <= 1700]) / 1000.37
    result = bench(keys, f'spectrum = "{names["spectrum"]}"')
    assert f"leaves out {100 * lost:.2g} %" in " ".join(result.warnings)


def test_a_lamp_that_is_dark_at_its_ends_is_a_whole_spectrum(bench, tmp_path):
    write_spectrum(tmp_path / "own.csv", LIGHT["AM1.5G"] * (NM > 400) * (NM < 750), 1400)
    result = bench(f'{calibration()}\ncalibrated_under = "AM1.5G"', 'spectrum = "own.csv"')
    assert "target-short" not in codes(result)


def test_a_standards_total_is_not_spread_over_a_shorter_table_in_silence(bench, tmp_path):
    space = G173["extraterrestrial"].to_numpy()
    write_spectrum(tmp_path / "space.csv", space)
    keys = f'{calibration()}\ncalibrated_under = "AM1.5G"'
    spread = bench(keys, 'spectrum = "space.csv"\nirradiance = "1366.1 W/m^2"')
    assert "Then give 1347.9 W/m²" in " ".join(spread.warnings)
    advised = bench(keys, 'spectrum = "space.csv"\nirradiance = "1347.9 W/m^2"')
    assert "total-of-table" not in codes(advised)
    truth = 0.1 * np.trapezoid(responsivity("test") * space, NM)
    assert isc_of(advised) == pytest.approx(truth, rel=5e-5)


def test_a_response_without_a_temperature_is_doubted_for_a_warm_target(bench, tmp_path):
    assert "response-temperature-assumed" not in codes(bench(calibration()))
    text = (tmp_path / "job.toml").read_text("utf-8").replace("25 degC", "60 degC", 1)
    (tmp_path / "job.toml").write_text(f'{text}temperature = "60 degC"', "utf-8")
    assert "response-temperature-assumed" in codes(mt.run_job(tmp_path / "job.toml"))


def test_an_m_holds_for_one_lamp_and_for_one_total_of_the_target(bench, tmp_path):
    keys = f'{calibration()}\ncalibrated_under = "AM1.5G"'
    keep(bench(keys), tmp_path / "global.json")
    keep(bench(keys, 'spectrum = "IEC 60904-3"'), tmp_path / "iec.json")
    readings = {"T (degC)": [20, 30, 40, 50], "Isc (mA)": [100, 100.51, 101, 101.49]}

    def doubts(earlier, lamp):
        test = {"readings": readings, "irradiance": "1000 W/m^2"}
        test["mismatch"] = {"result": tmp_path / earlier}
        job = {"procedure": "temperature-series", "light": "steady", "test": test}
        return codes(mt.run_job(job | {"source": {"spectrum": lamp}})).count("other-conditions")

    assert doubts("global.json", tmp_path / "lamp.csv") == 0
    assert doubts("global.json", "AM1.5D") == 1
    assert doubts("iec.json", tmp_path / "lamp.csv") == 1


def test_a_value_of_unknown_conditions_is_not_taken_for_a_reading_in_silence():
    unknown = at("isc", temperature=UNKNOWN, irradiance=UNKNOWN)
    assert take("test.isc", None, isc=("9 A", unknown))[1] == ["corrected-twice"]
    read = at("isc", temperature=measured(mt.quantity("45 degC")), irradiance=UNKNOWN)
    assert take("test.isc", None, isc=("9 A", read))[1] == []
