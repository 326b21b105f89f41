import numpy as np
import pytest
from helpers import value
from iv.diode import curve_csv, module, sweep, truth

from metrotc import quantity
from metrotc.errors import InputError
from metrotc.examples import write_example
from metrotc.examples.making import responses_csv, spectrum_csv, table_csv
from metrotc.gum.archive import dumps, save
from metrotc.gum.budget.budgets import budget
from metrotc.gum.units import with_unit
from metrotc.jobs.runner import run_job
from metrotc.results.conditions import HoldsUnder, corrected
from metrotc.simulate import VirtualLab, device, lamp

JOB = """procedure = "iv"
iec_procedure = 2
[test]
curve = "curve.csv"
temperature = "50 degC"
rs = "0.3 ohm"
kappa = "2 mohm/K"
b1 = 0.04
"""
PLAIN = 'irradiance = "800 W/m^2"\nalpha = "0.048 %/K"\nbeta = "-0.33 %/K"\n'


def run(folder, text, **options):
    if not (folder / "curve.csv").exists():
        (folder / "curve.csv").write_text(curve_csv(800, 50))
    (folder / "job.toml").write_text(text, encoding="utf-8")
    return run_job(folder, **options)


@pytest.mark.parametrize("procedure", [1, 2, 4])
def test_the_example_finds_the_virtual_modules_power(tmp_path, procedure):
    text = write_example("iv", tmp_path).read_text(encoding="utf-8")
    text = text.replace("iec_procedure = 1", f"iec_procedure = {procedure}")
    result = run(tmp_path, text.replace("[test]\n", "[test]\ncells_in_series = 60\n"))
    true = 60 * device("Si", "243 cm^2").performance()["pmax"].m
    assert value(result.quantities["pmax"]) == pytest.approx(
        true, rel=0.01 if procedure == 4 else 0.002
    )
    assert not result.warnings
    assert result.findings.charts()[0].key == "iv"


def test_coefficients_of_an_earlier_result_bring_their_rows(tmp_path):
    series = run_job(write_example("sunlight", tmp_path / "series"))
    save(series.quantities, tmp_path / "series/archive.json")
    earlier = (
        'irradiance = "800 W/m^2"\nalpha = { result = "series" }\nbeta = { result = "series" }'
    )
    voc = run(tmp_path, JOB + earlier).quantities["voc"]
    beta = budget(series.quantities["beta"])["sensor to junction"].contribution.m
    found = budget(voc)["sensor to junction"].contribution.m
    assert found / value(voc) == pytest.approx(25 * beta, rel=0.12)


def test_a_reference_cell_gives_the_irradiance(tmp_path):
    reference = """[reference]
isc = "80.4 mV"
calibrated_isc = "100 mV"
temperature = "35 degC"
alpha = "0.05 %/K"
"""
    by_cell = run(tmp_path, JOB + PLAIN.split("\n", 1)[1] + reference).quantities["isc"]
    assert value(by_cell) == pytest.approx(value(run(tmp_path, JOB + PLAIN).quantities["isc"]))
    assert value(by_cell) == pytest.approx(truth(module())["isc"], rel=2e-3)


def test_isc_through_the_temperature_dependent_mismatch(tmp_path):
    cell, reference, light, lab = device("Si"), device("GaAs"), lamp("xenon"), VirtualLab(1)
    nm, celsius = (
        with_unit(np.arange(280.0, 1300.0, 4), "nm"),
        with_unit([25.0, 40.0, 55.0], "degC"),
    )
    voltage, current = cell.iv_curve(light, "50 degC", suns=0.9)
    files = {
        "curve.csv": table_csv({"Voltage (V)": voltage.m, "Current (A)": current.m}),
        "test.csv": responses_csv(lab.responses(cell, nm, celsius)),
        "reference.csv": responses_csv(lab.responses(reference, nm, celsius)),
        "lamp.csv": spectrum_csv(light),
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    rest = f"""beta = "-0.29 %/K"
response = "test.csv"
[reference]
response = "reference.csv"
isc = "{0.9 * reference.isc(light, "30 degC").m} A"
calibrated_isc = "{reference.isc().m} A"
temperature = "30 degC"
[source]
spectrum = "lamp.csv"
"""
    found = run(tmp_path, JOB.replace("0.3 ohm", "0.15 ohm") + rest).quantities
    assert abs(value(found["mismatch"]) - 1) > 0.05
    assert value(found["isc"]) == pytest.approx(cell.isc().m, rel=6e-4)
    assert value(found["voc"]) == pytest.approx(cell.performance()["voc"].m, rel=1e-3)


def test_a_double_sweep_in_one_file_is_one_curve(tmp_path):
    once = run(tmp_path, JOB + PLAIN).quantities["pmax"]
    lines = curve_csv(800, 50).split("\n")
    (tmp_path / "curve.csv").write_text("\n".join(lines + lines[:0:-1]))
    assert value(run(tmp_path, JOB + PLAIN).quantities["pmax"]) == pytest.approx(
        value(once), rel=1e-6
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (JOB + PLAIN.split("\n", 1)[1], "test.irradiance: this key is missing"),
        (JOB + PLAIN + 'rs_curves = ["curve.csv"]', "either `rs` or `rs_curves`"),
        (JOB + PLAIN + 'response = "flat"', "reference.response: this key is missing"),
        (JOB.replace("0.3 ohm", "0.3 V") + PLAIN, "test.rs"),
        (JOB.replace("= 2\n", "= 3\n") + PLAIN, "iec_procedure"),
    ],
)
def test_bad_jobs(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        run(tmp_path, text)


def test_two_junctions_in_one_file_are_not_taken_for_a_double_sweep(tmp_path):
    v, i = sweep(module(800, 50))
    columns = {"Voltage (V)": np.r_[v, 0.6 * v[::-1]], "Current (A)": np.r_[i, i[::-1]]}
    (tmp_path / "curve.csv").write_text(table_csv(columns))
    with pytest.raises(InputError, match="there are 2 curves"):
        run(tmp_path, JOB + PLAIN)


def test_a_beta_that_is_relative_to_60_degrees_is_converted(tmp_path):
    at_60 = HoldsUnder.of("beta", temperature=corrected(quantity("60 degC")))
    beta = quantity(f"{-0.33 / (1 - 0.0033 * 35)} %/K")
    (tmp_path / "earlier.json").write_text(dumps({"beta": beta}, {"beta": at_60.to_plain()}))
    earlier = PLAIN.replace('"-0.33 %/K"', '{ result = "earlier.json" }')
    found, direct = (run(tmp_path, JOB + keys).quantities["voc"] for keys in (earlier, PLAIN))
    assert value(found) == pytest.approx(value(direct), rel=1e-9)


@pytest.mark.parametrize(("procedure", "is_objected_to"), [(4, False), (2, True)])
def test_an_rs_belongs_to_its_procedure(tmp_path, procedure, is_objected_to):
    first = JOB.replace('rs = "0.3 ohm"', "cells_in_series = 60").replace("= 2\n", "= 4\n")
    (tmp_path / "earlier.json").write_bytes(run(tmp_path, first + PLAIN).archive())
    second = first.replace("= 4\n", f"= {procedure}\n") + 'rs = { result = "earlier.json" }\n'
    warnings = " ".join(run(tmp_path, second + PLAIN).warnings)
    assert ("test.rs needs a value for the IEC procedure 2" in warnings) is is_objected_to


def test_results_say_what_they_hold_under(tmp_path):
    def spectrum(keys):
        held = {each.key: each.holds_under for each in run(tmp_path, JOB + keys).findings.outputs}
        assert str(held["voc"].conditions["temperature"]) == "25 °C"
        return held["pmax"].conditions["spectrum"]

    assert spectrum(PLAIN).basis == "unknown"
    assert spectrum(PLAIN + "mismatch = 1.01").value == "AM1.5G"


@pytest.mark.parametrize("table", ["method", "translated"])
def test_a_row_replaces_our_estimate_for_its_result_only(tmp_path, table):
    row = f'[[uncertainty]]\nname = "ours"\non = "{table}.pmax"\nu = "0.1 %"\n'
    found = run(tmp_path, JOB + PLAIN + row).quantities
    pmax, voc = ({row.name for row in budget(found[key]).rows} for key in ("pmax", "voc"))
    assert "ours" in pmax - voc
    assert not any(name.startswith("error of procedure") for name in pmax)
    assert "error of procedure 2, Voc" in voc
