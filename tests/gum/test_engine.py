"""The derivative of every operation, against finite differences, uncertainties and GTC."""

import math

import GTC
import numpy as np
import pytest
import uncertainties
from hypothesis import given, settings
from hypothesis import strategies as st
from uncertainties import umath

import metrotc as mt
from metrotc.gum import arrays
from metrotc.gum.montecarlo.replay import Replay
from metrotc.gum.operations import PARTIALS

GRID = np.array([0.0, 0.2, 0.45, 0.7, 1.0, 1.3])
GAPS = np.array([1, np.nan, 1, np.nan, np.nan, 1])
MATRIX = np.arange(12.0).reshape(6, 2) / 7

FUNCTIONS = {
    "index": lambda x: x[[0, 0, 3]] * x[1] + x[::-2],
    "mask": lambda x: x[GRID > 0.4] ** 2,
    "sum": lambda x: x.reshape(2, 3).sum(axis=0) * x.sum(),
    "sum keepdims": lambda x: x.reshape(2, 3) / np.sum(x.reshape(2, 3), 1, keepdims=True),
    "mean": lambda x: np.mean(x.reshape(3, 2) ** 2, axis=-1),
    "average": lambda x: np.average(x[:3], weights=x[3:]),
    "prod": lambda x: np.prod(x[:5]),
    "max and min": lambda x: np.max(x) - np.min(x.reshape(2, 3), axis=1),
    "cumsum": lambda x: np.cumsum(x**2),
    "matmul": lambda x: x @ MATRIX + MATRIX.T @ x**2,
    "matmul of two": lambda x: x.reshape(2, 3) @ x.reshape(3, 2),
    "dot": lambda x: np.dot(x, x),
    "diff": lambda x: np.diff(x**2, 2),
    "trapezoid": lambda x: np.trapezoid(x**2, GRID) + np.trapezoid(GRID, x),
    "where": lambda x: np.where(GRID > 0.5, x**2, 1 / x),
    "clip": lambda x: np.clip(x, 0.3, 0.7),
    "polyval": lambda x: np.polyval(x[:3], x[3:]),
    "stack": lambda x: np.stack([x, x**2, GRID], axis=1).T,
    "concatenate": lambda x: np.concatenate([x[:2] * x[2:4], [1.0], x]),
    "interp curve": lambda x: np.interp([-1, 0.1, 0.45, 0.9, 2], GRID, x**2),
    "interp ends": lambda x: np.interp([-1, 0.1, 2], GRID, x, left=0, right=5),
    "interp position": lambda x: np.interp(2 * x, GRID, GRID**2),
    "interp everything": lambda x: np.interp(x[:2], GRID + x / 20, x**2),
    "solve": lambda x: np.linalg.solve(x[:4].reshape(2, 2) + np.eye(2), x[4:]),
    "solve for columns": lambda x: np.linalg.solve(MATRIX.T @ MATRIX, x.reshape(2, 3)),
    "solve a stack": lambda x: np.linalg.solve(x.reshape(3, 2, 1) * x[:2] + np.eye(2), [1, 2]),
    "inv": lambda x: np.linalg.inv(np.stack([x[:3], x[3:], GRID[1:4]]) + np.eye(3)),
    "norm": lambda x: np.stack([np.linalg.norm(x, p) for p in (None, 1, 3, np.inf, -np.inf)]),
    "norm of rows": lambda x: np.linalg.norm(x.reshape(2, 3), axis=1, keepdims=True),
    "gradient": lambda x: np.gradient(x**2, GRID + x / 20) + np.gradient(x, x[0]),
    "gradient to the edges": lambda x: np.gradient(x**2, GRID + x / 20, edge_order=2),
    "gradient of a matrix": lambda x: np.stack(np.gradient(x.reshape(2, 3) ** 2, 2.0, GRID[:3])),
    "nanmean": lambda x: np.nanmean((x * GAPS).reshape(2, 3), axis=1) + np.nanmean(x * GAPS),
    "nansum": lambda x: np.nansum(x * GAPS) * np.nanprod(x * GAPS) + np.nancumsum(x * GAPS),
    "nanmax and nanmin": lambda x: np.nanmax(x * GAPS) * np.nanmin(x * GAPS),
    "broadcast": lambda x: x[:2, None] * x[None, 2:] - x[0],
    "power": lambda x: x[:3] ** x[3:] + 2 ** x[0] + (-x[1]) ** 3,
}
for _name in PARTIALS:
    _ufunc = getattr(np, _name)
    _shift = 1.0 if _name == "arccosh" else 0.0
    FUNCTIONS[_name + " ufunc"] = lambda x, f=_ufunc, s=_shift: f(*(x[:3] + s, x[3:])[: f.nin])


def noisy(values, u=1.0):
    return mt.measured(values, mt.Effect("noise", u, varies_with=["reading"])).m


@pytest.mark.parametrize("name", FUNCTIONS)
def test_against_finite_differences(name):
    function, x = FUNCTIONS[name], np.random.default_rng(1).uniform(0.1, 0.9, 6)
    steps = 1e-6 * np.eye(6)
    jacobian = np.stack([(function(x + h) - function(x - h)) / 2e-6 for h in steps], axis=-1)
    inputs = noisy(x)
    result = function(inputs)
    assert mt.estimate(result).m == pytest.approx(function(x), rel=1e-13)
    assert mt.covariance(result, inputs).m == pytest.approx(jacobian, rel=1e-6, abs=1e-7)
    expected = np.sqrt((jacobian**2).sum(axis=-1))
    assert mt.standard_uncertainty(result).m == pytest.approx(expected, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_replay_is_the_function_of_its_draws(name):
    inputs = noisy(np.linspace(0.2, 0.8, 6), 0.03)
    drawn, results = Replay([inputs, FUNCTIONS[name](inputs)]).run(np.random.default_rng(2), 7)
    assert results == pytest.approx(np.array([FUNCTIONS[name](x) for x in drawn]), rel=1e-12)


STEPS = [
    lambda m, a, b: a + b,
    lambda m, a, b: a - 0.7 * b,
    lambda m, a, b: m.sin(a) * b,
    lambda m, a, b: a / (2 + m.cos(b)),
    lambda m, a, b: m.sqrt(1 + a * a) - m.exp(m.sin(b)),
    lambda m, a, b: m.log(2 + b**2) ** m.tanh(a),
]


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(
    st.lists(
        st.tuples(st.floats(0.1, 2), st.floats(0.001, 0.1), st.integers(2, 40)),
        min_size=2,
        max_size=4,
    ),
    st.lists(
        st.tuples(st.sampled_from(STEPS), st.integers(0, 99), st.integers(0, 99)),
        min_size=1,
        max_size=8,
    ),
)
def test_random_programs_against_two_other_libraries(inputs, program):
    def run(functions, values):
        for step, i, j in program:
            values.append(step(functions, values[i % len(values)], values[j % len(values)]))
        return values[-1], values[0]

    ours, first = run(np, [mt.measured(x, mt.Effect("e", u, dof=dof)).m for x, u, dof in inputs])
    theirs, their_first = run(umath, [uncertainties.ufloat(x, u) for x, u, _ in inputs])
    gtc, _ = run(GTC, [GTC.ureal(*each) for each in inputs])
    budget = mt.budget(ours)
    assert budget.value.m == pytest.approx(theirs.n, abs=1e-12)
    assert budget.u.m == pytest.approx(theirs.s, abs=1e-12)
    assert budget.u.m == pytest.approx(gtc.u, abs=1e-12)
    between = uncertainties.covariance_matrix([theirs, their_first])[0][1]
    assert mt.covariance(ours, first).m == pytest.approx(between, abs=1e-12)
    if gtc.u > 1e-9:
        assert budget.dof == pytest.approx(gtc.df, rel=1e-6)


@pytest.mark.parametrize(
    ("use", "named"),
    [
        (np.median, "numpy.median"),
        (np.floor, "numpy.floor"),
        (np.fft.fft, "numpy.fft"),
        (np.add.reduce, "numpy.add.reduce"),
        (lambda x: np.sum(x, where=True), "numpy.sum with `where`"),
        (np.asarray, "plain array"),
        (lambda x: math.sin(x[0]), "float"),
        (lambda x: x[0] > 0, "Comparison"),
        (lambda x: x * 1j, "Complex"),
    ],
)
def test_what_is_unsupported_is_refused_by_name(use, named):
    with pytest.raises(TypeError, match=named):
        use(noisy([1.0, 2.0, 3.0]))


def test_numpy_functions_keep_units():
    current = mt.measured(
        mt.quantity([1.0, 2.0, 4.0], "mA"), mt.Effect("n", "0.1 mA", varies_with=["reading"])
    )
    time = mt.quantity([0.0, 1.0, 2.0], "s")
    charge = np.trapezoid(current, time)
    assert mt.estimate(charge).m_as("mC") == pytest.approx(4.5)
    assert mt.standard_uncertainty(charge).m_as("mC") == pytest.approx(0.1 * math.sqrt(1.5))
    assert mt.estimate(np.interp(mt.quantity("500 ms"), time, current)).m_as("mA") == pytest.approx(
        1.5
    )
    assert mt.standard_uncertainty(current.mean()).m_as("mA") == pytest.approx(0.1 / math.sqrt(3))
    assert mt.estimate(np.stack([current[0], current[2].to("A")])).m_as("mA") == pytest.approx(
        [1, 4]
    )


@pytest.mark.parametrize(
    ("method", "arguments"),
    [
        ("sum", ()),
        ("mean", ()),
        ("max", ()),
        ("min", ()),
        ("prod", ()),
        ("ravel", ()),
        ("reshape", (3, 1)),
        ("dot", (np.ones(3),)),
    ],
)
def test_methods_of_a_quantity_keep_units(method, arguments):
    exact = mt.quantity([1.0, 2.0, 4.0], "mA")
    result = getattr(mt.measured(exact, mt.Effect("e", "1 %", varies_with=[])), method)(*arguments)
    expected = getattr(exact, method)(*arguments)
    assert result.units == expected.units
    assert mt.estimate(result).m == pytest.approx(expected.m)


def test_a_later_change_of_the_callers_array_changes_nothing():
    values, factor = np.array([1.0, 2.0]), np.array([3.0, 3.0])
    result = noisy(values) * factor
    values[:], factor[:] = 0, 0
    assert mt.estimate(result).m == pytest.approx([3, 6])
    assert mt.standard_uncertainty(result).m == pytest.approx([3, 3])


def test_a_sum_of_thousands_of_terms():
    total = sum(mt.measured(1.0, mt.Effect("term", 0.1)).m for _ in range(3000))
    assert mt.standard_uncertainty(total).m == pytest.approx(0.1 * math.sqrt(3000))


def test_an_array_that_depends_on_everything_is_swept_in_blocks(monkeypatch):
    monkeypatch.setattr(arrays, "MAX_ENTRIES", 500)
    x = noisy(np.ones(100))
    assert mt.standard_uncertainty(x - x.mean()).m == pytest.approx(np.full(100, math.sqrt(0.99)))


def test_an_infinite_derivative_is_an_error_only_where_it_matters():
    root = np.sqrt(noisy([0.0, 4.0]))
    assert mt.standard_uncertainty(root[1]).m == pytest.approx(0.25)
    with pytest.raises(mt.InputError, match="no finite derivative"):
        mt.budget(root[0])
