"""What reports say of results that only an equation or a consensus can give."""

import pytest
from equation.test_equation_job import run

import metrotc as mt
from metrotc.report.wording import by_effect_table, evaluations_table


@pytest.mark.parametrize(
    ("unit", "expected"),
    [
        ("degC", ["40.00", "0.50", "39.00 to 41.00"]),
        ("degF", ["104.00", "0.90", "102.20 to 105.80"]),
    ],
)
def test_a_temperature_beside_its_monte_carlo_result(unit, expected):
    results = {"y": {"equation": "t", "unit": unit}}
    job = {"procedure": "equation", "inputs": {"t": "40.0(5) degC"}, "results": results}
    result = mt.run_job(job, monte_carlo="auto", seed=1)
    first_order, drawn = evaluations_table(result).rows
    assert first_order[2:5] == drawn[2:5] == expected
    ((_, spread),) = by_effect_table(result).rows
    assert float(spread.split()[0]) == pytest.approx(float(expected[1]), rel=0.07)


def test_a_row_that_an_earlier_result_holds_already_is_warned_of():
    rows = [{"name": "gain", "on": "inputs.i", "u": "1 %"}]
    first = run({"i": "1 A"}, {"y": "i"}, uncertainty=rows)
    again = run({"i": {"result": first, "name": "y"}}, {"y": "i"}, uncertainty=rows)
    assert [each.code for each in (*first.warnings, *again.warnings)] == ["repeated-row"]
