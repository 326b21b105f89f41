"""A `consensus` job and the Python function give the same numbers, warnings and checks."""

import pytest

import metrotc as mt
from metrotc.errors import collect_notices

VALUES = {"A": "150.00(10) mA", "B": "0.15070(15) A", "C": "150.06(20) mA"}


@pytest.mark.parametrize("method", ["weighted-mean", "dersimonian-laird", "paule-mandel"])
def test_numbers_warnings_and_checks_agree(method):
    row = {"name": "reference", "u": "0.1 %"}
    result = mt.run_job(
        {
            "procedure": "consensus",
            "method": method,
            "values": VALUES,
            "uncertainty": [{**row, "on": ["values.A", "values.B"]}],
        }
    )
    shared = mt.Effect(**row)
    values = {key: mt.measured(text, *[shared] * (key != "C")) for key, text in VALUES.items()}
    with collect_notices() as notices:
        own = mt.consensus(values, method=method)
    assert result.warnings == notices.warnings
    doubt = "inconsistent-values" if method == "weighted-mean" else "few-values"
    assert [each.code for each in result.warnings] == [doubt]
    assert tuple(result.findings.checks) == own.checks
    assert list(result) == list(own)
    for key, value in own.items():
        theirs, ours = result.budgets[key], mt.budget(value)
        assert (theirs.value.m, theirs.U.m) == pytest.approx((ours.value.m, ours.U.m))
    assert result.normalised_error("B_difference") == pytest.approx(own.en["B"])
