"""Decisions at a limit, and how the formats state them."""

import json
import math
import tomllib

import pytest
from report.conftest import valid_dcc  # noqa: F401
from report.jobs_for_reports import CALIBRATION, certificate, write_job

import metrotc as mt
from metrotc.report.documents.certificate import certificate_document
from metrotc.report.documents.issuing import issue_of
from metrotc.report.result_charts import charts_of


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("inside", "decisions"),
    [
        (2.1, ("pass", "pass", "pass")),
        (1.9, ("pass", "fail", "conditional pass")),
        (0, ("pass", "fail", "conditional pass")),
        (-1.9, ("fail", "fail", "conditional fail")),
        (-2.1, ("fail", "fail", "fail")),
    ],
)
def test_each_rule_on_each_side_of_a_limit(side, inside, decisions):
    value = mt.measured(f"{400.1 + side * inside} W", mt.Effect("meter", "1 W"))
    limit = {"lower" if side > 0 else "upper": "0.4001 kW"}
    found = [mt.conformity(value, **limit, rule=r) for r in ("simple", "guarded", "four-way")]
    assert tuple(each.decision for each in found) == decisions
    assert found[0].probability == pytest.approx((1 + math.erf(inside / math.sqrt(2))) / 2)


def test_few_degrees_of_freedom_widen_the_distribution():
    cauchy = mt.measured(0, mt.Effect("two readings", 1, dof=1))
    assert mt.conformity(cauchy, lower=-1, upper=1, rule="simple").probability == pytest.approx(0.5)


def test_the_stated_interval_holds_its_probability_between_whole_degrees_of_freedom():
    value = mt.measured(0, mt.Effect("scatter", 1, dof=2.9))
    low, high = mt.budget(value).interval
    found = mt.conformity(value, lower=low, upper=high, rule="simple")
    assert found.probability == pytest.approx(0.9545)


def test_a_monte_carlo_interval_that_is_stated_also_decides():
    flat = mt.measured("10 V", mt.Effect("resolution", half_width="1 V"))
    # ± U reaches 11.15 V, and the interval of the rectangle only 10.95 V.
    specification = [{"result": "v", "upper": "10.98 V", "rule": "guarded"}]
    first = mt.make_result({"v": flat}, specifications=specification)
    drawn = mt.make_result({"v": flat}, specifications=specification, monte_carlo=50_000, seed=1)
    assert (first.conformity["v"].decision, drawn.conformity["v"].decision) == ("fail", "pass")
    assert drawn.conformity["v"].probability == pytest.approx(0.99, abs=0.002)
    assert "conformity_v" in charts_of(drawn)


def test_any_job_decides_and_its_certificates_name_the_rule(tmp_path, valid_dcc):  # noqa: F811
    limits = '[[specification]]\nresult = "isc"\nlower = "3180 mA"\nrule = "four-way"\n'
    plain = mt.run_job(write_job(tmp_path, CALIBRATION))
    result = mt.run_job(write_job(tmp_path, CALIBRATION, limits, certificate()))
    assert mt.correlation(plain["isc"], result["isc"]) == pytest.approx(1)  # the same measurement
    stated = json.loads(mt.to_json(result))["results"]["isc"]["conformity"]
    assert (stated["decision"], stated["lower"]) == ("conditional pass", pytest.approx(3.18))
    text = json.dumps(certificate_document(issue_of(result), {}).as_data())
    assert all(words in text for words in ("at least 3.18 A", "Four-way rule", "conditional pass"))
    tree = valid_dcc(mt.write_certificate(result, tmp_path / "c.xml"))
    assert tree.findtext(".//{*}metaData/{*}conformity") == "conditionalPass"


@pytest.mark.parametrize(
    ("value", "keys", "message"),
    [
        ("1.0(1) A", "", "give a `lower` limit"),
        ("1.0(1) A", 'lower = "2 A"\nupper = "1 A"', "must lie below"),
        ("1.0(1) A", 'lower = "1 V"', "lower: the value is in V"),
        ("1.0(1) A", 'lower = "0.9(1) A"', "takes no uncertainty"),
        ("1 A", 'lower = "0.9 A"', "needs a budget"),
        ("6.0(1) %", "upper = 5", "give the limit a unit too"),
        ("3.0(1) K", 'upper = "2 degC"', "seems to be a temperature difference"),
    ],
)
def test_a_limit_that_could_be_misread_is_refused(value, keys, message):
    specification = {"result": "y", "rule": "simple", **tomllib.loads(keys)}
    with pytest.raises(mt.InputError, match=f"specification.* of 'y': .*{message}"):
        mt.make_result({"y": value}, specifications=[specification])
