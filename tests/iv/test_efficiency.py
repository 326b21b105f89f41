"""`test.area` in every procedure, and a curve near its target without Rs or κ."""

import numpy as np
import pytest
from helpers import codes

import metrotc as mt
from metrotc.errors import InputError, collect_notices
from metrotc.examples import cell as example
from metrotc.report.documents.issuing import issue_of
from metrotc.simulate import device

CELL = device("Si", "4 cm^2")


def value(quantity, unit=""):
    return float(mt.estimate(quantity).to(unit).m)


def relative_u(quantity):
    found = mt.budget(quantity)
    return abs(found.u.m / found.value.m)


def iv_job(tmp_path, header="", current="Current (A)", scale=1.0, **keys):
    volts, amperes = (each.m for each in CELL.iv_curve())
    lines = "".join(f"{v},{i * scale}\n" for v, i in zip(volts, amperes, strict=True))
    (tmp_path / "curve.csv").write_text(f"{header}Voltage (V),{current}\n{lines}")
    test = {"curve": str(tmp_path / "curve.csv"), "area": "4.00(2) cm^2"}
    test |= {"irradiance": "1000 W/m^2", "temperature": "25 degC"}
    return mt.run_job({"procedure": "iv", "iec_procedure": 1, "test": test | keys})


def table_job(tmp_path, procedure, levels, **tables):
    """Pmax is 80 mW at STC and falls by 0.4 %/K, on 4 cm²: η is 20 % at each irradiance."""
    lines = [
        f"{t},{0.16 * g / 1000},{0.08 * g / 1000 * (1 - 0.004 * (t - 25))},{g}"
        for g in levels
        for t in (25, 35, 50, 65)
    ]
    heading = "Temperature (degC),Isc (A),Pmax (W),Irradiance (W/m2)"
    (tmp_path / "readings.csv").write_text("\n".join([heading, *lines]))
    test = {"readings": str(tmp_path / "readings.csv"), "area": "4.00(2) cm^2"}
    return mt.run_job({"procedure": procedure, "test": test, **tables})


def test_the_example_holds_the_truth_and_certifies_it(tmp_path):
    result = mt.run_job(mt.write_example("cell", tmp_path))
    truth = example.CELL.performance()
    truth |= {"efficiency": truth["pmax"] / mt.quantity("0.4 W")}
    for key, true in truth.items():
        assert abs(mt.estimate(result[key]) - true) < mt.budget(result[key]).U
    assert not result.warnings
    assert not result.findings.left_out
    stated = [each.key for each in issue_of(result).outputs]
    assert stated == ["efficiency", "isc", "voc", "pmax", "ff", "area"]
    assert relative_u(result["efficiency"]) == pytest.approx(
        np.hypot(relative_u(result["pmax"]), np.hypot(0.0003, 0.0012))
    )


@pytest.mark.parametrize(("current", "scale"), [("Current (A)", 1), ("J (mA/cm2)", 250)])
def test_a_current_and_a_density_give_the_same(tmp_path, current, scale):
    result, truth = iv_job(tmp_path, current=current, scale=scale), CELL.performance()
    assert value(result["efficiency"]) == pytest.approx(truth["pmax"].m / 0.4, rel=1e-4)
    assert value(result["jsc"], "A/m^2") == pytest.approx(truth["isc"].m / 4e-4, rel=1e-4)
    assert relative_u(result["efficiency"]) == pytest.approx(0.005, rel=0.01)


@pytest.mark.parametrize("level", [1000, 500])
def test_a_series_gives_the_coefficient_of_the_efficiency(tmp_path, level):
    result = table_job(tmp_path, "temperature-series", [level], light="steady")
    assert value(result["efficiency"]) == pytest.approx(0.2)
    assert value(result["efficiency_coefficient"], "1/K") == pytest.approx(-0.004)
    slope = result["efficiency_coefficient_absolute"]
    assert value(slope, "1/K") == pytest.approx(-0.0008)
    assert relative_u(slope) == pytest.approx(0.005, rel=0.01)


def test_a_series_certifies_the_corrected_coefficient_and_not_the_lamps(tmp_path):
    job = mt.write_example("steady", tmp_path)
    text = job.read_text(encoding="utf-8").replace("[test]\n", '[test]\narea = "4 cm^2"\n')
    job.write_text(text, encoding="utf-8")
    stated = [key for key in mt.run_job(job).findings.certified if "efficiency" in key]
    assert stated == ["efficiency_coefficient_corrected"]


def test_each_point_of_a_matrix_has_its_own_irradiance(tmp_path):
    point = {"irradiance": "800(40) W/m^2", "temperature": "50 degC"}
    result = table_job(tmp_path, "matrix", [600, 800, 1000], points={"disc": point})
    assert value(result["disc_efficiency"]) == pytest.approx(0.18, rel=1e-4)
    assert value(result["disc_jsc"], "mA/cm^2") == pytest.approx(32, rel=1e-4)
    assert relative_u(result["disc_pmax"]) > 0.04
    assert relative_u(result["disc_efficiency"]) < 0.006  # the irradiance cancels


def test_a_series_without_an_irradiance_has_no_efficiency(tmp_path):
    (tmp_path / "r.csv").write_text("T (degC),Pmax (W)\n25,0.080\n40,0.075\n55,0.0701\n")
    test = {"readings": str(tmp_path / "r.csv"), "area": "4 cm^2"}
    result = mt.run_job({"procedure": "temperature-series", "light": "steady", "test": test})
    assert "no-efficiency" in codes(result)
    assert "efficiency" not in result.quantities


@pytest.mark.parametrize(
    ("name", "key"), [("isc", "isc"), ("tabular", "isc"), ("airmass", "isc_linear")]
)
def test_each_procedure_with_a_current_gives_its_density(tmp_path, name, key):
    job = mt.write_example(name, tmp_path)
    text = job.read_text(encoding="utf-8").replace("[test]\n", '[test]\narea = "4 cm^2"\n')
    job.write_text(text, encoding="utf-8")
    result = mt.run_job(job)
    jsc = result[key.replace("isc", "jsc")]
    assert value(jsc, "mA/cm^2") == pytest.approx(value(result[key], "mA") / 4)
    assert "area of the test device" in result.findings.left_out


def test_bad_areas(tmp_path):
    for area, cause in (
        ("4 mm^2", "which is impossible"),
        ("4 cm", "4 cm"),
        ("0 m^2", "above zero"),
    ):
        with pytest.raises(InputError, match=rf"test\.area.*{cause}"):
            iv_job(tmp_path, area=area)
    assert "unusual-efficiency" in codes(iv_job(tmp_path, area="4 m^2"))
    assert "file-contradicts-job" in codes(iv_job(tmp_path, header="Area (cm2): 3.9\n"))
    assert "file-contradicts-job" not in codes(iv_job(tmp_path, header="Area (cm2): 4.0\n"))


def translated(cell, procedure, suns, celsius):
    with collect_notices():
        return mt.translate_iv(
            *cell.iv_curve(temperature=f"{celsius} degC", suns=suns),
            procedure=procedure,
            irradiance=f"{1000 * suns} W/m^2",
            temperature=f"{celsius} degC",
            **slopes(cell),
        )


def slopes(cell):
    found = cell.coefficients(mt.quantity([23, 27], "degC"))
    return {key: found[key] for key in ("alpha", "beta")}


@pytest.mark.parametrize("procedure", [1, 2])
@pytest.mark.parametrize(("material", "suns", "celsius"), [("Si", 0.97, 27), ("GaAs", 1.03, 23)])
def test_the_budget_covers_a_missing_rs_and_kappa(procedure, material, suns, celsius):
    cell = device(material)
    found = translated(cell, procedure, suns, celsius)
    for key, true in cell.performance().items():
        own = found.parameters.quantities[key]
        assert abs(mt.estimate(own) - true) < mt.budget(own).U < 0.004 * true
    assert "Without Rs and κ" in found.checks[-1].name


@pytest.mark.parametrize(("suns", "celsius"), [(0.96, 25), (1.0, 27.5)])
def test_beyond_the_tolerance_they_are_needed(suns, celsius):
    with pytest.raises(InputError, match=r"needs `rs`.*within 2 K and 3 %"):
        translated(CELL, 1, suns, celsius)
