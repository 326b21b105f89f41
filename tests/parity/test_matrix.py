"""A job and `performance_matrix` give the same numbers, warnings and checks."""

import numpy as np
import pytest
from series import devices

import metrotc as mt
from metrotc.errors import collect_notices

G, T = (grid.ravel() for grid in np.meshgrid([150.0, 400, 950, 1150], [15.0, 25, 50, 75]))


@pytest.mark.parametrize(("corrected", "fault"), [(True, None), (False, "outlier")])
def test_a_job_and_python_agree(tmp_path, corrected, fault):
    values = devices.columns(G, T)
    values["pmax"][6] *= 1.05 if fault else 1.0
    rest = (devices.PAIR if corrected else "[reference]\n") + devices.CALIBRATION
    result = mt.run_job(devices.write_job(tmp_path, 'procedure = "matrix"', G, T, values, rest))
    with collect_notices() as notices:
        own = mt.quantity(T, "degC")
        arguments = devices.python_arguments(tmp_path, G, T, values, corrected, own)
        matrix = mt.performance_matrix(**arguments)
    further = {
        "delta": matrix.target_trends["pmax"].coefficient,
        "relative_efficiency_200": matrix.low_light_efficiency,
        "nonlinearity": matrix.largest_nonlinearity[1],
        "b1": matrix.b1,
    }
    devices.assert_same(result, matrix.at_target | further)
    assert list(result.findings.checks) == list(matrix.checks)
    assert list(result.warnings) == list(notices.warnings)
    assert {warning.code for warning in result.warnings} == {fault} - {None}
