"""A job and the Python functions give the same Isc, M and warnings."""

import warnings

import pytest

import metrotc as mt

JOB = """
procedure = "{procedure}"
method = "{method}"
[test]
response = "test_qe.csv"
temperature = "{warmth}"
{test}
[reference]
response = "reference_qe.csv"
temperature = "30.0(2) degC"
calibrated_at = "27 degC"
calibrated_under = "AM1.5D"
{reference}
[source]
spectrum = "xenon.csv"
[target]
temperature = "35 degC"
irradiance = "950 W/m^2"
"""
CALIBRATION = 'calibrated_isc = "97.4(3) mA"\ncalibrated_irradiance = "900 W/m^2"'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("isc")
    mt.write_example("isc", path)
    return path


def in_python(folder, method, warmth, reading):
    test, reference = (
        mt.read_responses(folder / f"{each}_qe.csv") for each in ("test", "reference")
    )
    if method == "derivative":
        test = mt.fit_response(test, temperature="35 degC")
        reference = mt.fit_response(reference, temperature="27 degC")
    factor = mt.mismatch(
        test,
        reference,
        mt.read_spectrum(folder / "xenon.csv"),
        test_temperature=warmth,
        reference_temperature="30.0(2) degC",
        target_temperature="35 degC",
        calibrated_at="27 degC",
        calibrated_under="AM1.5D",
    )
    if reading is None:
        return factor
    levels = {"calibrated_irradiance": "900 W/m^2", "target_irradiance": "950 W/m^2"}
    return mt.translate_isc("161.31(5) mA", reading, "97.4(3) mA", factor, **levels)


@pytest.mark.parametrize(
    ("method", "warmth", "reading", "doubts"),
    [
        ("derivative", "45.0(3) degC", "96.26 mA", 0),
        ("interpolate", "45.0(3) degC", "96.26 mA", 0),
        ("derivative", "110.0(3) degC", "48.1 mA", 2),
        ("derivative", "45.0(3) degC", None, 0),
        ("interpolate", "110.0(3) degC", None, 1),
    ],
)
def test_numbers_and_warnings_agree(folder, method, warmth, reading, doubts):
    name = "mismatch" if reading is None else "isc"
    keys = {"test": 'isc = "161.31(5) mA"', "reference": f'isc = "{reading}"\n{CALIBRATION}'}
    keys = keys if reading else dict.fromkeys(keys, "")
    text = JOB.format(procedure=name, method=method, warmth=warmth, **keys)
    (folder / "parity.toml").write_text(text, encoding="utf-8")
    result = mt.run_job(folder / "parity.toml")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", mt.MetrologyWarning)
        own = mt.budget(in_python(folder, method, warmth, reading))

    stated = result.budgets[name]
    assert (own.value / stated.value).m_as("") == pytest.approx(1, abs=1e-12)
    assert (own.U / stated.U).m_as("") == pytest.approx(1, abs=1e-9)
    assert {each.message.code for each in caught} == {each.code for each in result.warnings}
    assert len(result.warnings) == doubts
