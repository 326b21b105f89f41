"""A certificate states what each result holds under, and no target that it was not brought to."""

import json
from dataclasses import replace

import pytest
from report.jobs_for_reports import CALIBRATION, certificate, write_job

import metrotc as mt
from metrotc.extension import UNKNOWN, HoldsUnder, corrected, measured
from metrotc.report.documents.certificate import certificate_document
from metrotc.report.documents.issuing import issue_of


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return mt.run_job(write_job(tmp_path_factory.mktemp("job"), CALIBRATION, certificate()))


def holding(result, **conditions):
    isc, *others = result.findings.outputs
    isc = replace(isc, holds_under=HoldsUnder.of("isc", **isc.holds_under.conditions | conditions))
    return replace(result, findings=replace(result.findings, outputs=[isc, *others]))


def both_certificates(result, tmp_path):
    document = certificate_document(issue_of(result), {}).as_data()
    xml = mt.write_certificate(result, tmp_path / "c.xml", force=True).read_text("utf-8")
    return json.dumps(document, ensure_ascii=False), xml


@pytest.mark.parametrize(
    ("change", "absent", "present"),
    [
        ({"spectrum": measured("led.csv")}, "AM1.5G", "as measured: led.csv"),
        ({"spectrum": None}, "AM1.5G", "corrected to 25 °C"),
        ({"irradiance": UNKNOWN}, "1000 W/m²", "not known"),
        ({"temperature": corrected(mt.quantity("60 degC"))}, "25 °C", "corrected to 60 °C"),
    ],
)
def test_a_target_that_a_result_does_not_hold_under_is_not_printed(
    result, tmp_path, change, absent, present
):
    for text in both_certificates(result, tmp_path):
        assert absent in text
    for text in both_certificates(holding(result, **change), tmp_path):
        assert absent not in text
        assert present in text


def test_the_digital_certificate_has_conditions_and_codes_for_programs(result, tmp_path, valid_dcc):
    warm = holding(result, temperature=measured(mt.measured("39.4(2) degC")))
    tree = valid_dcc(mt.write_certificate(warm, tmp_path / "c.xml"))
    tagged = {each.get("refType"): each for each in tree.iter("{*}influenceCondition")}
    temperature = tagged["metrotc_temperature metrotc_measured"]
    assert temperature.findtext(".//{*}value") == "312.55"
    assert temperature.findtext(".//{*}valueStandardMU") == "0.2"
    assert tagged["metrotc_spectrum metrotc_corrected"].findtext(".//{*}noQuantity/*") == "AM1.5G"
    codes = " ".join(each.get("refType", "") for each in tree.iter("{*}statement")).split()
    assert result.left_out
    assert {f"metrotc_left-out_{key}" for key in result.left_out} <= set(codes)


def test_the_json_has_the_codes_of_notices(tmp_path):
    answer = json.loads(mt.to_json(mt.run_job(write_job(tmp_path))))
    warnings = [each for each in answer["notices"] if each["level"] == "warning"]
    assert [each["text"] for each in warnings] == answer["warnings"]
    assert "no-uncertainty" in [each["code"] for each in warnings]
