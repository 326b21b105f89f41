"""Pickles written by release 0.1.0 open whole. The fixture is never written again.

Each expected figure follows by hand from the inputs that the comments give.
"""

import pickle
from pathlib import Path

import numpy as np
import pytest

import metrotc as mt

FIXTURE = Path(__file__).parents[1] / "fixtures" / "values-0.1.0.pickle"
READINGS = np.array([1.0, 2.0, 4.0])  # mA, with 0.1 mA of noise and a common gain error of 1 %
SUMS = READINGS.cumsum()


@pytest.fixture(scope="module")
def stored():
    return pickle.loads(FIXTURE.read_bytes())


@pytest.mark.parametrize(
    ("name", "unit", "value", "u"),
    [
        ("scalar", "W", 6, 0.1),  # 2 A with that gain error, times 3.00(4) V
        ("celsius", "K", 298.15, 0.3 / 3**0.5),
        ("array", "mA", READINGS, np.hypot(0.1, 0.01 * READINGS)),
        ("running sum", "mA", SUMS, np.hypot(0.1 * np.sqrt([1, 2, 3]), 0.01 * SUMS)),
        # Three ones with u = 0.1, each one correlation length from the next.
        ("spectral sum", "", 3, 0.1 * np.sqrt(3 + 4 / np.e + 2 / np.e**2)),
        ("slope", "mA/s", 2, 0.1 / 10**0.5),  # x = 0 to 4 s, so Σ(x − x̄)² = 10 s²
        ("interpolated", "mA", 1.5, np.hypot(0.1 / 2**0.5, 0.015)),  # between the first two
        ("displaced", "", 0.6, 0.002),  # a slope of 0.002/nm, moved by 1 nm
        ("type A", "V", 2.5, (5 / 12) ** 0.5),  # the mean of 1, 2, 3 and 4 V
    ],
)
def test_values(stored, name, unit, value, u):
    x = stored[name].to(unit)
    assert mt.estimate(x).m == pytest.approx(value)
    assert mt.standard_uncertainty(x).m == pytest.approx(u)
    low, high = mt.monte_carlo(x, 2000, seed=1).interval.m
    assert np.all((value - 4 * u < low) & (low < value - u) & (value + u < high))


def test_correlations_and_degrees_of_freedom(stored):
    assert mt.correlation(*stored["correlated"]) == pytest.approx(0.03 / (0.2 * 0.3))
    assert mt.correlation(*stored["jointly"]) == pytest.approx(1)
    assert mt.covariance(stored["scalar"], stored["array"]).m == pytest.approx(6e-4 * READINGS)
    assert mt.budget(stored["type A"]).dof == pytest.approx(3)
    assert mt.budget(stored["celsius"]).dof == pytest.approx(8)


def test_effects_are_still_the_same_errors(stored):
    effects = stored["effects"]
    axes = {"wavelength": mt.quantity([400.0, 500.0, 600.0], "nm")}
    again = {
        "array": mt.measured(mt.quantity(READINGS, "mA"), effects["noise"], effects["gain"]),
        "celsius": mt.measured("25 degC", effects["limit"]),
        "spectral sum": mt.measured(np.ones(3), effects["shape"], axes=axes).sum(),
    }
    for name, value in again.items():
        assert np.max(mt.standard_uncertainty(value - stored[name]).m) < 1e-12
    assert mt.correlation(*mt.measured([1.0, 2.0], effects["matrix"])) == pytest.approx(0.5)
