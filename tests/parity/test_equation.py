"""An `equation` job and the Python function give the same numbers and warnings."""

import pytest

import metrotc as mt
from metrotc.errors import collect_notices

# JCGM 100, table H.2.
V = [5.007, 4.994, 5.005, 4.990, 4.999]
MA = [19.663, 19.639, 19.640, 19.685, 19.678]
PHI = [1.0456, 1.0438, 1.0468, 1.0428, 1.0433]
EQUATIONS = {"z": "v / i", "r": "z * cos(phi)", "x": "z * sin(phi)", "slip": "z * a * t"}
INPUTS = {"a": "0.4 %/K", "t": "23.0(5) degC"}


def test_numbers_and_warnings_agree_with_each_other_and_with_the_gum(tmp_path):
    lines = ["V (V);I (mA);phi", *(";".join(map(str, row)) for row in zip(V, MA, PHI, strict=True))]
    (file := tmp_path / "log.csv").write_text("\n".join(lines).replace(".", ","))
    columns = {"v": {"column": "V"}, "i": {"column": 2}, "phi": {"unit": "rad"}}
    inputs = {name: {"readings": file, **keys} for name, keys in columns.items()} | INPUTS
    result = mt.run_job({"procedure": "equation", "inputs": inputs, "results": EQUATIONS})
    readings = {"v": mt.quantity(V, "V"), "i": mt.quantity(MA, "mA"), "phi": PHI}
    with collect_notices() as notices:
        own = mt.evaluate_equations(EQUATIONS, INPUTS, readings=readings)
    assert result.warnings == notices.warnings
    assert [each.code for each in notices.warnings] == ["celsius-in-a-product"]
    for key, value in own.items():
        theirs, ours = result.budgets[key], mt.budget(value)
        assert (theirs.value.m, theirs.u.m, theirs.dof) == pytest.approx(
            (ours.value.m, ours.u.m, ours.dof)
        )
    r = result.budgets["r"]  # table H.3
    assert (r.value.m_as("ohm"), r.u.m_as("ohm")) == pytest.approx((127.732, 0.071), abs=5e-4)
    assert mt.correlation(result["r"], result["x"]) == pytest.approx(-0.588, abs=5e-4)
