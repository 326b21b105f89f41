"""Any quantities as a Result: every format, a pickle, and a folder that verifies."""

import json
import pickle
import shutil
import tomllib
import warnings

import numpy as np
import pytest
from report.jobs_for_reports import CALIBRATION, certificate, says, write_job

import metrotc as mt
from metrotc import extension as ext
from metrotc.report.result_charts import charts_of

DETAILS = tomllib.loads(certificate())["certificate"]
ELEMENTARY_CHARGE = 1.602176634e-19


@pytest.mark.parametrize(
    ("text", "unit", "value", "u"),
    [
        ("1.124(2) eV", "J", 1.124 * ELEMENTARY_CHARGE, 0.002 * ELEMENTARY_CHARGE),
        ("101.32(5) kPa", "Pa", 101320, 50),
        ("23.4(1) degC", "K", 296.55, 0.1),
        ("30.0(6) deg", "rad", np.pi / 6, np.pi / 300),
        ("2.0(1) g/cm^3", "kg/m^3", 2000, 100),
        ("1.50(1) h", "s", 5400, 36),
        ("21.3(4) %", "1", 0.213, 0.004),
        ("3.6(1) kWh/m^2", "J/m^2", 12.96e6, 0.36e6),
    ],
)
def test_any_dimension_is_stored_in_coherent_si(text, unit, value, u):
    entry = json.loads(mt.to_json(mt.make_result({"y": text})))["results"]["y"]
    assert entry["unit"] == unit
    assert (entry["value"], entry["u"]) == pytest.approx((value, u), rel=1e-12, abs=0)


def test_a_pickled_result_gives_every_format_and_a_folder_that_says_how_far_it_verifies(
    tmp_path, valid_dcc
):
    noise = mt.Effect("noise", "1 %", varies_with=["reading"])
    curve = mt.quantity([1, 2, 3], "h"), mt.measured(mt.quantity([5, 6, 7], "Pa"), noise)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ext.warn("The gauge drifted.", code="drift")
    made = mt.make_result(
        {"Eg": "1.124(2) eV", "t": "23.4(1) degC", "pressure": curve},
        holds_under={"Eg": ext.HoldsUnder.of("gap", pressure=ext.measured("high"))},
        checks=[ext.Check("Dark room", False, "the door was open")],
        warnings=caught,
        certificate=DETAILS,
    )
    out = mt.write_output(pickle.loads(pickle.dumps(made)), tmp_path / "out")
    for text in ("(1.1240 ± 0.0040) eV", "(23.40 ± 0.20) °C", "gauge drifted", "Not met: Dark"):
        assert says(out / "certificate.pdf", text)
    assert not says(out / "certificate.pdf", "0.85 %")  # a ratio to 23.4 °C means nothing
    tree = valid_dcc(out / "certificate.xml")
    assert {"\\joule", "\\kelvin"} <= {each.text for each in tree.iter("{*}unit")}
    assert "metrotc_drift" in {each.get("refType") for each in tree.iter("{*}statement")}
    checked = mt.verify(out)
    assert checked.ok
    assert "the program is not recorded" in " ".join(checked.notes)


def test_results_stay_correlated_with_the_quantities_that_were_given():
    given = mt.measured("2.00(1) A")
    assert mt.standard_uncertainty(mt.make_result({"i": given})["i"] - given).m == 0


def test_a_job_s_result_outlives_its_files(tmp_path):
    job = mt.write_example("certificate", tmp_path / "job")
    result = mt.run_job(job)
    stored = pickle.dumps(result)
    shutil.rmtree(job.parent)
    loaded = pickle.loads(stored)
    assert mt.to_json(loaded) == mt.to_json(result)
    assert list(charts_of(loaded)) == list(charts_of(result))
    assert mt.write_certificate(loaded, tmp_path / "c.pdf").stat().st_size  # it has a logo


def test_draws_survive_a_pickle(tmp_path):
    result = mt.run_job(write_job(tmp_path, CALIBRATION), monte_carlo=1000, mcmc=True, seed=1)
    assert mt.to_json(pickle.loads(pickle.dumps(result))) == mt.to_json(result)


@pytest.mark.parametrize(
    ("quantities", "options", "message"),
    [
        ({}, {}, "by name"),
        ({"y": float("nan")}, {}, "y: .*not finite"),
        ({"y": "3 dBm"}, {}, "logarithmic"),
        ({"y": (1.1, 0.2)}, {}, "pair .x, y. of arrays"),
        ({"y": np.ones((2, 2))}, {}, "not a curve"),
        ({"y": "1 A"}, {"labels": {"x": "X"}}, "no result 'x'"),
        ({"y": "1 A"}, {"certificate": {"numbr": "1"}}, "Did you mean 'number'"),
        ({"y": "1 A"}, {"files": ["absent.csv"]}, "absent.csv is not a file"),
    ],
)
def test_bad_arguments_are_named(quantities, options, message):
    with pytest.raises(mt.InputError, match=message):
        mt.make_result(quantities, **options)
