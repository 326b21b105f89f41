"""The root of an implicit equation, against closed forms."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from pvlib.pvsystem import i_from_v

import metrotc as mt
from metrotc.gum.montecarlo.replay import Replay

VOLTAGE = np.array([0.0, 0.5, 0.6, 0.65])
# Photocurrent, saturation current, series and shunt resistance, and the thermal voltage.
CELL = ["9.00(5) A", "2.0(1)e-10 A", "4.0(3) mohm", "30(2) ohm", "27.00(5) mV"]
UNITS = ["A", "A", "ohm", "ohm", "V"]


@pytest.fixture(scope="module")
def cell():
    light, dark, series, shunt, thermal = parameters = [mt.measured(x) for x in CELL]

    def balance(current):
        junction = mt.quantity(VOLTAGE, "V") + current * series
        return light - dark * np.expm1(junction / thermal) - junction / shunt - current

    vector = np.stack([x.m_as(unit) for x, unit in zip(parameters, UNITS, strict=True)])
    return vector, mt.root(balance, "-20 A", 2 * light)


def test_the_diode_equation_agrees_with_lamberts_function(cell):
    vector, current = cell
    x, u = mt.estimate(vector).m, mt.standard_uncertainty(vector).m
    assert mt.estimate(current).m_as("A") == pytest.approx(i_from_v(VOLTAGE, *x), rel=1e-11)
    steps = 1e-3 * np.diag(u)
    changes = [(i_from_v(VOLTAGE, *(x + h)) - i_from_v(VOLTAGE, *(x - h))) / 2e-3 for h in steps]
    found = mt.covariance(vector, current).m / u[:, None]
    assert found == pytest.approx(np.array(changes), rel=1e-5, abs=1e-10)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("store", ["nowhere", "pickle", "archive"])
def test_each_draw_is_solved_again(cell, store, tmp_path):
    vector, current = cell
    if store == "pickle":
        current = pickle.loads(pickle.dumps(current))
    if store == "archive":
        mt.save(current, tmp_path / "current.json")
        current = mt.load(tmp_path / "current.json")
    drawn, found = Replay([vector, current.m]).run(np.random.default_rng(1), 20)
    assert found == pytest.approx(i_from_v(VOLTAGE, *drawn.T[..., None]), rel=1e-10)


def test_a_root_within_a_root():
    y = mt.measured("16.0(4)")
    fourth = mt.root(lambda a: mt.root(lambda b: b**2 - y, 0, 9) - a**2, 0, 9)
    inner = mt.root(lambda a: mt.root(lambda b: b * a - y, 0, 99) - a**3, 1, 9)
    for found in (fourth, inner):
        assert mt.budget(found).u.m == pytest.approx(0.4 / 32)
        assert abs(mt.estimate(found).m - 2) < 1e-12


def test_a_missing_element_has_no_root_and_the_others_keep_theirs():
    squares = mt.measured([4.0, np.nan], mt.Effect("gain", "2 %", varies_with=[]), gaps=True)
    found = mt.root(lambda x: x**2 - squares, 0, 9)
    assert mt.standard_uncertainty(found).m == pytest.approx([0.02, np.nan], nan_ok=True)


def test_draws_without_a_root_are_reported():
    y = mt.measured("0.9(1)")
    with pytest.warns(mt.MetrologyWarning, match="not finite"):
        drawn = mt.monte_carlo(mt.root(lambda x: x - y, 0, 1), 2000, seed=1)
    assert drawn.non_finite / 2000 == pytest.approx(0.159, abs=0.03)


@pytest.mark.parametrize(
    ("equation", "high", "cause"),
    [
        (lambda x: x + 1, 2, "opposite signs"),
        (lambda x: 1 / (x - 0.7), 2, "pole"),
        (lambda x: x - 1, "2 A", "high"),
        (lambda x: x - 1, np.inf, "finite"),
        (lambda x: x[::-1] - 1, [2, 2], "np.linalg.solve"),
        (lambda x: x.sum() - 1, [2, 2], "one equation for each"),
        (lambda x: x - (0.5 if mt.estimate(x) > 0.9 else 1.5), 2, "changes its form"),
    ],
)
def test_what_has_no_root_is_refused(equation, high, cause):
    with pytest.raises(mt.InputError, match=cause):
        mt.root(equation, 0, high)


def test_a_stored_root_still_opens():
    stored = mt.load(Path(__file__).parents[1] / "fixtures" / "operation-root.json")  # x² = 4.0(2)
    assert mt.budget(stored).statement == "2.00 ± 0.10"
