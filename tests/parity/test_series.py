"""A job and `temperature_series` give the same numbers, warnings and checks."""

import numpy as np
import pytest
from series import devices

import metrotc as mt
from metrotc.errors import collect_notices

HEAD = 'procedure = "temperature-series"\nlight = "steady"'
UP = np.arange(20.0, 61.0, 5.0)


def spoil(values, fault):
    if fault == "outlier":
        values["pmax"][4] *= 1.03
    if fault == "implausible-coefficient":
        values["voc"] = values["voc"][::-1]
    if fault == "directions-differ":
        values["voc"][UP.size :] += 0.1


@pytest.mark.parametrize(
    ("corrected", "t", "fault"),
    [
        (True, UP, None),
        (False, UP, "outlier"),
        (False, UP[::2], "implausible-coefficient"),
        (False, np.r_[UP, UP[-2::-1]], "directions-differ"),
    ],
)
def test_a_job_and_python_agree(tmp_path, corrected, t, fault):
    values = devices.columns(950.0, t)
    spoil(values, fault)
    rest = (devices.PAIR if corrected else "[reference]\n") + devices.CALIBRATION
    result = mt.run_job(devices.write_job(tmp_path, HEAD, 950.0, t, values, rest))
    with collect_notices() as notices:
        arguments = devices.python_arguments(tmp_path, 950.0, t, values, corrected, "25 degC")
        series = mt.temperature_series(**arguments, reference_temperature="25 degC")
    devices.assert_same(result, series)
    assert list(result.findings.checks) == list(series.checks)
    assert list(result.warnings) == list(notices.warnings)
    also = "drift-may-settle" if fault == "directions-differ" else None
    assert {warning.code for warning in result.warnings} == {fault, also} - {None}
