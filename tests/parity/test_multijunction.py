"""A `multijunction` job: it agrees with Python, holds the truth, and feeds an `iv` job."""

import pytest
from helpers import assert_same_remarks

import metrotc as mt
from metrotc.errors import collect_notices
from metrotc.examples import tandem

NAMES = list(tandem.JUNCTIONS)
BIAS = {"name": "bias", "u": "2 %", "varies_with": []}
SHAPE = {"name": "shape", "u": "1 %", "varies_with": ["wavelength"], "correlation_length": "200 nm"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return mt.write_example("tandem", tmp_path_factory.mktemp("tandem")).parent


@pytest.fixture(scope="module")
def example(folder):
    result = mt.run_job(folder)
    (folder / "output").mkdir()
    (folder / "output/archive.json").write_bytes(result.archive())
    return result


def job(folder, rows=(), **keys):
    junctions = {name: {"response": str(folder / f"{name}.csv")} for name in NAMES}
    rows = [{**BIAS, "on": "junctions.silicon.response"}, *rows]
    return {"procedure": "multijunction", "junctions": junctions, "uncertainty": rows} | keys


def junctions(folder, fitted):
    effects = {"perovskite": [], "silicon": [mt.Effect(**BIAS)]}
    read = {n: mt.read_responses(folder / f"{n}.csv", effects=effects[n]) for n in NAMES}
    return {name: mt.fit_response(each) if fitted else each for name, each in read.items()}


def assert_same(result, found, notices):
    assert set(result.budgets) - {"area"} == set(found)
    for key in found:
        by_job, by_python = result.budgets[key], mt.budget(found[key])
        assert (by_job.value.m, by_job.U.m) == pytest.approx((by_python.value.m, by_python.U.m))
    assert_same_remarks(result, found, notices)


@pytest.mark.parametrize("method", ["derivative", "interpolate"])
def test_a_measurement(folder, method):
    file, lamp = folder / "silicon_reference.csv", folder / "simulator.csv"
    reference = {"temperature": "30 degC", "alpha": "0.04 %/K"}
    read = {"response": str(file), "isc": "168 mA", "calibrated_isc": "160.0(4) mA"}
    test = {"temperature": "50.0(5) degC", "isc": "20.5 mA", "area": "1 cm^2"}
    keys = {"test": test, "reference": read | reference, "source": {"spectrum": str(lamp)}}
    result = mt.run_job(job(folder, [{**SHAPE, "on": "source.spectrum"}], method=method, **keys))
    with collect_notices() as notices:
        shown = mt.irradiance_from_reference(read["isc"], read["calibrated_isc"])
        found = mt.multijunction(
            junctions(folder, method == "derivative"),
            mt.ReferenceCell(mt.read_responses(file), irradiance=shown, **reference),
            mt.read_spectrum(lamp, effects=[mt.Effect(**SHAPE)]),
            **test,
        )
    assert_same(result, found, notices)
    codes = ["ratio-out-of-range", "currents-matched", "limit-in-doubt"]
    assert [each.code for each in notices.warnings] == codes
    assert result.findings.extra["limiting"]["target"]["probabilities"] == pytest.approx(
        found.limit.probabilities
    )


def test_a_setting(folder):
    files = {name: str(folder / f"setting/{name}.csv") for name in ("LED", "xenon")}
    rows = [
        {**SHAPE, "on": [f"sources.{name}.spectrum" for name in files]},
        {"name": "drift", "u": "1 %", "on": "sources.LED.factor"},
    ]
    sources = {name: {"spectrum": file} for name, file in files.items()}
    result, shape = mt.run_job(job(folder, rows, sources=sources)), mt.Effect(**SHAPE)
    with collect_notices() as notices:
        found = mt.multijunction(
            junctions(folder, True),
            source={name: mt.read_spectrum(file, effects=[shape]) for name, file in files.items()},
            factor_effects={"LED": mt.Effect("drift", "1 %")},
        )
    assert_same(result, found, notices)
    assert {chart.key for chart in result.findings.charts()} > {"lamps", "currents", "spectra"}


def test_the_example_holds_the_truth_and_lacks_nothing(example):
    isc = example.budgets["isc"]
    assert abs(isc.value.m - tandem.CELL.isc().m) < isc.U.m < 0.015 * isc.value.m
    assert isc["QE standard, scale"].share < 1e-6
    assert not example.warnings
    assert not example.left_out


def test_the_references_are_told_what_to_read(folder):
    result = mt.run_job(folder / "setting")
    for name, junction in tandem.JUNCTIONS.items():
        cell, reading = tandem.REFERENCES[name], result.budgets[f"{name}_reading"]
        true = cell.isc(tandem.light()).m * junction.isc().m / junction.isc(tandem.light()).m
        assert abs(reading.value.m - true) < reading.U.m < 0.012 * true
    assert not result.warnings
    assert not result.left_out


def test_without_the_junctions_own_errors_no_probability_is_claimed(folder):
    result = mt.run_job(job(folder) | {"uncertainty": []})
    assert "probability" not in result.conclusion
    assert {"junction-scale", "coupling", "test-response-silicon"} < set(result.left_out)


def test_iv_takes_the_isc_with_its_effects(folder, example):
    later = mt.run_job(folder / "iv")
    assert mt.budget(later["isc"] - example["isc"]).u.m < 0.02 * example.budgets["isc"].u.m
    pmax = later.budgets["pmax"]
    assert abs(pmax.value.m - tandem.CELL.performance()["pmax"].m) < pmax.U.m
    assert later.holds_under["pmax"].conditions["spectrum"].value == "AM1.5G"
    assert not later.warnings
    assert not later.left_out


def test_an_area_that_made_isc_cancels_in_the_efficiency(folder, tmp_path):
    """Isc from the responses is Jsc times the area, and η divides by that area again."""
    first = {"procedure": "multijunction", "junctions": job(folder)["junctions"]}
    first["junctions"] = {n: {"response": v["response"]} for n, v in first["junctions"].items()}
    mt.write_output(mt.run_job(first | {"test": {"area": "1.00(1) cm^2"}}), tmp_path)
    test = {key: {"result": str(tmp_path)} for key in ("calibrated_isc", "area")}
    test |= {"curve": str(folder / "iv/curve.csv"), "temperature": "25 degC", "beta": "-0.2 %/K"}
    test["alpha"] = "0.1 %/K"
    found = mt.run_job({"procedure": "iv", "iec_procedure": 2, "test": test}).budgets
    assert found["isc"].u.m == pytest.approx(0.01 * found["isc"].value.m, rel=0.02)
    assert found["efficiency"].u.m < 0.003 * found["efficiency"].value.m


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"iec_procedure": 4}, "one junction of silicon"),
        ({"target": {"spectrum": "AM0"}}, "holds for the spectrum AM1.5G"),
        ({"source": {"spectrum": "AM0"}}, r"remove \[source\]"),
    ],
)
def test_iv_refuses_what_does_not_go_with_that_isc(folder, example, keys, cause):
    test = {"curve": str(folder / "iv/curve.csv"), "temperature": "25 degC"}
    test["calibrated_isc"] = {"result": str(folder / "output")}
    with pytest.raises(mt.InputError, match=cause):
        mt.run_job({"procedure": "iv", "iec_procedure": 2, "test": test} | keys)


def test_a_file_on_an_arbitrary_scale_is_refused(folder):
    keys = job(folder)
    keys["junctions"]["silicon"]["response"] = {"file": str(folder / "silicon.csv"), "unit": "a.u."}
    with pytest.raises(mt.InputError, match=r"junctions.silicon.response: .*need absolute"):
        mt.run_job(keys)
