"""Budgets and curves as DataFrames."""

import numpy as np
import pytest

import metrotc as mt


def test_a_budget():
    current = mt.measured("2 A", mt.Effect("shunt", "1 %", dof=8), mt.Effect("noise", "15 mA"))
    frame = mt.to_frame(mt.budget(current * mt.quantity("2 V")))
    assert list(frame.index) == ["shunt", "noise"]
    assert list(frame["unit of u"]) == ["%", "mA"]
    numbers = frame[["u", "sensitivity", "contribution (A·V)", "share", "dof"]].to_numpy()
    right = [[1, 0.04, 0.04, 0.64, 8], [15, 0.002, 0.03, 0.36, np.inf]]
    assert numbers == pytest.approx(np.array(right))


def test_a_curve_has_its_units_in_the_headings_and_keeps_its_gaps():
    noise = mt.Effect("noise", "0.1 K", varies_with=["reading"])
    celsius = mt.measured(mt.quantity([25, np.nan], "degC"), noise, gaps=True)
    frame = mt.to_frame({"step": [1, 2], "T": celsius})
    assert list(frame) == ["step", "T (°C)", "u(T) (K)"]
    right = np.array([[1, 25, 0.1], [2, np.nan, np.nan]])
    assert frame.to_numpy() == pytest.approx(right, nan_ok=True)


def test_scalars_get_a_row_each():
    frame = mt.to_frame({"isc": "3.0(1) A", "area": "4 cm2"})
    assert frame.to_numpy().tolist() == [[3, pytest.approx(0.1), "A"], [4, 0, "cm²"]]


@pytest.mark.parametrize("source", ["2 A", {}, {"x": [1, 2], "y": [1]}, {"x": np.eye(2)}])
def test_what_makes_no_table_is_refused(source):
    with pytest.raises(mt.InputError, match="give"):
        mt.to_frame(source)
