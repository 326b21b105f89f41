"""Every operator, public method and numpy function of a pint Quantity, on uncertain values.

Each agrees with plain pint in value and unit, and with finite differences in its errors, and
leaves its operands alone. Or else it is refused by name.
"""

import inspect
import itertools
import operator
import re
import warnings
from collections.abc import Iterator

import numpy as np
import pint
import pytest
from pint.facets.numpy.numpy_func import HANDLED_FUNCTIONS, HANDLED_UFUNCS

import metrotc as mt
from metrotc.gum.uncertain import Uncertain
from metrotc.gum.units import with_unit

RNG = np.random.default_rng(1)
SHAPES = {"scalar": (), "vector": (3,), "matrix": (3, 3)}
ESTIMATES = {kind: RNG.uniform(0.2, 0.9, (2, *shape)) for kind, shape in SHAPES.items()}
ESTIMATES["vector"] = np.array([[0.2, 0.5, 0.8], [0.3, 0.45, 0.9]])
# How each of two effects moves each of two operands.
PATTERNS = {kind: RNG.uniform(0.5, 1.5, (2, 2, *shape)) for kind, shape in SHAPES.items()}
OPERANDS = [
    ("scalar", ("degC", "K")),
    ("scalar", ("deg", "rad")),
    ("scalar", ("mA", "A")),
    ("vector", ("mA", "A")),
    ("vector", ("", "%")),
    ("matrix", ("mA", "A")),
]
STEP = 1e-6
MASK = np.array([True, False, True])


def exact(like):
    return mt.quantity(0.1 + ESTIMATES[list(SHAPES)[like.ndim]][0] ** 2, like.units)


# Ways to call something. Those that plain pint accepts are tried on uncertain values.
CALLS = [
    lambda f, a, b: f(a),
    lambda f, a, b: f(a, b),
    lambda f, a, b: f(exact(a), b),
    lambda f, a, b: f(a, 2),
    lambda f, a, b: f(a, axis=range(a.ndim)[0]),
]
OPERATOR_CALLS = [
    *CALLS[:4],
    lambda f, a, b: f(a, exact(b)),
    lambda f, a, b: f(2.0, a),
    lambda f, a, b: f(MASK + 1.0, a),
]
OWN_CALLS = {
    "append block column_stack concatenate dstack hstack stack vstack": [
        lambda f, a, b: f([a, b]),
        lambda f, a, b: f(a, b),
    ],
    "broadcast_to reshape resize": [lambda f, a, b: f(a, (1, a.size))],
    "clip": [lambda f, a, b: f(a, b, 2 * b), lambda f, a, b: f(a, None, b)],
    "compress": [lambda f, a, b: f(MASK, a), lambda f, a, b: f(a, MASK)],
    "expand_dims": [lambda f, a, b: f(a, 0)],
    "insert put": [lambda f, a, b: f(a, 1, b)],
    "interp": [lambda f, a, b: f(a, b, a)],
    "moveaxis rollaxis swapaxes": [lambda f, a, b: f(a, 0, 1)],
    "setitem": [lambda f, a, b: f(a, 0, b[0])],
    "where": [lambda f, a, b: f(MASK, a, b)],
    "einsum": [lambda f, a, b: f("i,i", a, b)],
    "sliding_window_view": [lambda f, a, b: f(a, 2)],
    "to ito m_as is_compatible_with": [lambda f, a, b: f(a, b.units)],
    "to_preferred ito_preferred": [lambda f, a, b: f(a, [b.units])],
    "check": [lambda f, a, b: f(a, "[current]")],
    "compare": [lambda f, a, b: f(a, b, operator.lt)],
    "to_timedelta": [lambda f, a, b: f(a * pint.Quantity(1, "s/mA"))],
    "arccosh": [lambda f, a, b: f(a + 1)],
    "ldexp roll round around": [lambda f, a, b: f(a, 2)],
    "quantile nanquantile": [lambda f, a, b: f(a, 0.5)],
    "fill": [lambda f, a, b: f(a, b[0])],
    "nan_to_num": [lambda f, a, b: f(a)],
}
OWN_CALLS = {name: calls for names, calls in OWN_CALLS.items() for name in names.split()}

# The word by which a refusal names an operator, or a method that has another name in numpy.
CALLED = {
    "lt le gt ge compare": "Comparison|less|greater",
    "floordiv ifloordiv": "floor.divi",
    "mod imod divmod": "remainder|divmod",
    "iadd isub imul itruediv ipow imatmul": "with `out`",
    "bool": "truth test",
    "setitem": "Assignment",
    "complex to_timedelta": "Conversion to float",
    "searchsorted": "searchsorted|plain array",
    "conjugate": "conj",
}
CALLED = {name: word for names, word in CALLED.items() for name in names.split()}

BINARY = "add sub mul truediv floordiv mod pow matmul".split()  # noqa: SIM905
OTHERS = "lt le gt ge eq ne neg pos abs getitem setitem".split()  # noqa: SIM905
OPERATORS = {
    name: getattr(operator, name) for name in [*BINARY, *(f"i{x}" for x in BINARY), *OTHERS]
}
OPERATORS |= {f.__name__: f for f in (divmod, round, float, int, complex, bool, len, list, sum)}


def member(name):
    def use(a, *args, **kwargs):
        found = getattr(a, name)
        return found(*args, **kwargs) if callable(found) else found

    return use


def numpy_function(path):
    found = np
    for name in path.split("."):
        found = getattr(found, name, None)
    return found


# Constructors, settings and Dask's methods act on no value. `plus_minus` adds an effect by design.
NO_OPERATION = re.compile(
    r"_|from_|force_nd|default_format|UnitsContainer|format_babel|compute|persist|visualize|plus_m"
)
MEMBERS = {name: member(name) for name in dir(type(mt.quantity(1))) if not NO_OPERATION.match(name)}
# pint hands these on to an array.
OF_ARRAYS = (
    "sum mean std var max min cumsum cumprod ravel flatten reshape transpose squeeze swapaxes take "
    "repeat diagonal trace copy conj round sort argsort argmax argmin nonzero astype item size"
)
MEMBERS |= {name: member(name) for name in OF_ARRAYS.split()}
# pint lists these, but raises an error for any Quantity.
LISTED_IN_VAIN = {"matvec", "vecmat", "repeat", "take", "trace"}
FUNCTIONS = {
    name: function
    for name in [*HANDLED_FUNCTIONS, *HANDLED_UFUNCS]
    if (function := numpy_function(name)) is not None and name not in LISTED_IN_VAIN
}
WALK = [
    pytest.param(name.rpartition(".")[2], function, calls, id=f"{kind} {name}")
    for kind, table, calls in (
        ("operator", OPERATORS, OPERATOR_CALLS),
        ("method", MEMBERS, CALLS),
        ("numpy", FUNCTIONS, CALLS),
    )
    for name, function in table.items()
]
ERRORS = [mt.measured(0.0, mt.Effect(name, 1.0)).m for name in ("first", "second")]
UNCERTAIN = {
    kind: [
        ESTIMATES[kind][i] + sum(map(operator.mul, ERRORS, PATTERNS[kind][:, i])) for i in (0, 1)
    ]
    for kind in SHAPES
}


def plain(kind, units, errors=(0, 0)):
    numbers = ESTIMATES[kind] + np.tensordot(errors, PATTERNS[kind], 1)
    return [
        with_unit(number if number.ndim else float(number), unit)
        for number, unit in zip(numbers, units, strict=True)
    ]


def leaves(outcome):
    """The parts of whatever a call returns, each as a magnitude and a unit."""
    if isinstance(outcome, list | tuple | Iterator):
        return [leaf for part in outcome for leaf in leaves(part)]
    if isinstance(outcome, pint.Quantity):
        if "degree **" in str(outcome.units):  # pint takes radians for an exponent that is an array
            outcome = outcome.to("")
        return [(outcome.m, outcome.units)]
    return [(outcome, None)]


def outcome_of(call, function, operands):
    """What a call returns. One that works in place returns None, and its operand stands for it."""
    outcome = call(function, *operands)
    return leaves(operands[0] if outcome is None else outcome)


def check(name, function, call, kind, units, expected):
    operands = [mt.quantity(x, unit) for x, unit in zip(UNCERTAIN[kind], units, strict=True)]
    before = [(x.m, x.units) for x in operands]
    try:
        found = outcome_of(call, function, operands)
    except TypeError as error:
        refusal = str(error)
        assert "not supported for uncertain values" in refusal
        assert re.search(CALLED.get(name, name), refusal, re.IGNORECASE)
        found = None
    if not name.startswith("ito"):  # these are asked to change the unit in place
        assert all(x.m is m and x.units == u for x, (m, u) in zip(operands, before, strict=True))
    if found is None:
        return
    moved = [
        [outcome_of(call, function, plain(kind, units, sign * STEP * own)) for sign in (1, -1)]
        for own in np.eye(2)
    ]
    assert len(found) == len(expected)
    for position, ((number, unit), (right, right_unit)) in enumerate(zip(found, expected)):  # noqa: B905
        assert unit == right_unit
        if not isinstance(right, float | np.ndarray) or np.asarray(right).dtype.kind != "f":
            assert np.all(number == right)
            continue
        assert np.shape(number) == np.shape(right)
        np.testing.assert_allclose(mt.estimate(number).m, right, rtol=1e-12)
        slopes = [(up[position][0] - down[position][0]) / (2 * STEP) for up, down in moved]
        if not np.isfinite(right).all():
            continue
        tolerance = {"rtol": 1e-5, "atol": 1e-8 * np.abs(right).max(initial=1)}
        by_effect = mt.covariance(np.stack(ERRORS), number).m
        np.testing.assert_allclose(by_effect, slopes, **tolerance)
        assert isinstance(number, Uncertain) or not np.any(slopes)


@pytest.mark.parametrize(("name", "function", "calls"), WALK)
def test_it_agrees_with_plain_pint_or_is_refused_by_name(name, function, calls):
    tried = 0
    for (kind, units), call in itertools.product(OPERANDS, OWN_CALLS.get(name, calls)):
        with warnings.catch_warnings(action="ignore"):
            try:
                expected = outcome_of(call, function, plain(kind, units))
            except Exception:
                continue
            tried += 1
            try:
                check(name, function, call, kind, units, expected)
            except Exception as error:
                error.add_note(f"{kind} in {units}: {inspect.getsource(call).strip()}")
                raise
    assert tried, "plain pint accepts none of these calls: add one to OWN_CALLS"
