"""Typed equations: their meaning, their units, and all that they refuse."""

import ast
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import metrotc as mt
from metrotc.errors import collect_notices
from metrotc.methods.equation.syntax import FUNCTIONS, parse
from metrotc.methods.equation.text import as_text

VALUES = {
    "i": "2.00(1) A",
    "v": "3.00(1) V",
    "t": "41.2(3) degC",
    "t0": "25 degC",
    "T0": "298.15 K",
    "f": "77 degF",
    "dt": "2 K",
    "zero": "0 degC",
    "alpha": "0.05 %/K",
    "r": "4 %",
    "x": "0.50(1)",
    "phi": "60 deg",
    "lambda": "500 nm",
    "µ": "2 mm",
}


def y(equation, unit=None):
    units = None if unit is None else {"y": unit}
    return mt.evaluate_equations({"y": equation}, VALUES, units=units)["y"]


@pytest.mark.filterwarnings("error::metrotc.MetrologyWarning")
@pytest.mark.parametrize(
    ("equation", "expected"),
    [
        ("-2^2 + 2^3^2 - 1/2*4", "506"),
        ("i² × v − 2·i^2*v", "-12 A^2 V"),
        ("i * (1 - r)", "1.92 A"),
        ("sqrt(lambda * μ / 1e5) + lambda", "600 nm"),
        ("cos(phi) + sin(phi / 2) + sin(pi / 6)", "1.5"),
        ("phi / 2", "30 deg"),
        ("max(lambda, µ)", "2e6 nm"),
        ("t - t0", "16.2 K"),
        ("t - T0", "16.2 K"),
        ("T0 - t", "-16.2 K"),
        ("t - f", "16.2 K"),
        ("t + dt", "43.2 degC"),
        ("dt + t", "43.2 degC"),
        ("t - dt", "39.2 degC"),
        ("(t + t0) / 2", "33.1 degC"),
        ("0.5 * t + (1 - 0.5) * t0", "33.1 degC"),
        ("t0 + x * (t - t0)", "33.1 degC"),
        ("zero + 100 * dt", "200 degC"),
        ("100 * r + cos(phi) * pi / 180", f"{4 + math.pi / 360}"),
        ("t0 + (t - t0) / 3", "30.4 degC"),
        ("T0 + (t - t0)", "314.35 K"),
        ("1 + alpha * (t - t0)", "1.0081"),
        ("alpha * celsius(t)", "0.0206"),
        ("kelvin(t0) / T0", "1"),
    ],
)
def test_an_equation_means_what_a_person_means(equation, expected):
    found, wanted = mt.estimate(y(equation)), mt.quantity(expected)
    assert found.m_as(wanted.units) == pytest.approx(wanted.m, rel=1e-12)
    assert ("Celsius" in str(found.units)) == ("degC" in expected)


@pytest.mark.parametrize("name", sorted(set(FUNCTIONS) - {"kelvin", "celsius"}))
def test_each_function_has_the_value_and_the_slope_of_the_standard_library(name):
    own = {"ln": math.log, "abs": abs, "min": min, "max": max}.get(name)
    function = own or getattr(math, name.replace("arc", "a"))
    shift, more = (name == "arccosh"), [0.7] if name in ("arctan2", "hypot", "min", "max") else []
    found = y(f"{name}({', '.join([f'x + {shift:d}', *map(str, more)])})")
    low, middle, high = (function(0.5 + shift + step, *more) for step in (-1e-6, 0, 1e-6))
    assert mt.estimate(found).m == pytest.approx(middle)
    assert mt.standard_uncertainty(found).m == pytest.approx(0.01 * abs(high - low) / 2e-6)


def test_celsius_in_a_product_is_thermodynamic_and_is_warned_of():
    with pytest.warns(mt.MetrologyWarning, match=r"kelvin\(t\).*celsius\(t\)"):
        assert mt.estimate(y("alpha * t")).m == pytest.approx(0.0005 * 314.35)


@pytest.mark.parametrize(
    ("equation", "unit", "code"),
    [
        ("2 * x * t", None, "celsius-in-a-product"),
        ("t / (2 * x) - t0", None, "celsius-in-a-product"),
        ("T0 + t", None, "sum-of-temperatures"),
        ("kelvin(t + T0)", None, "sum-of-temperatures"),
        ("cos(phi * pi / 180)", None, "converted-twice"),
        ("cos(-0.01745 * (phi - phi / 2))", None, "converted-twice"),
        ("180 / pi * asin(x)", None, "converted-twice"),
        ("i / (1 + alpha * (t - t0) / 100)", None, "converted-twice"),
        ("100 * (x - 0.49) / x", "%", "converted-twice"),
    ],
)
def test_a_slip_that_leaves_a_plausible_number_is_warned_of(equation, unit, code):
    with collect_notices() as notices:
        y(equation, unit)
    assert [each.code for each in notices.warnings] == [code]


@pytest.mark.parametrize(
    ("equation", "unit", "message"),
    [
        ("i * volts", None, "'volts' is neither an input"),
        ("i + v", None, "i is in A, but v is in V"),
        ("t - 25", None, "25 is a plain number"),
        ("90 - phi", None, "units do not fit"),
        ("exp(v)", None, "needs a plain number"),
        ("v^x", None, "uncertain exponent"),
        ("v / i", "W", "`unit` is 'W'"),
        ("t + t0", None, "neither a temperature nor a difference"),
        ("t * 1.01", None, "neither a temperature nor a difference"),
        ("20 * (t - t0)", "degC", "is a difference"),
        ("dt", "degC", "is a difference"),
        ("kelvin(t - t0)", None, "takes one temperature"),
        ("1 / (x - 0.5)", None, "no finite value"),
        ("sqrt(-x)", None, "no finite value"),
        ("9^9^9", None, "exponent may be at most"),
        ("(9^99)^99", None, "too large"),
        ("((v / 3)^99)^99", None, "powers of its unit"),
        ("1e999", None, "at most"),
        ("x" + " + x" * 101, None, "operations deep"),
        ("-" * 900 + "x", None, "operations deep|not a complete"),
        ("(" * 400 + "x" + ")" * 400, None, "not a complete"),
        ("x " * 501, None, "1000 characters"),
        ("", None, "not a complete"),
        ("2 i", None, r"write \* for every product"),
        ("i(1 + x)", None, "'i' is not a function"),
        ("max(1,5)", None, "decimals with a point"),
        ("sin(x, x)", None, "takes one value"),
        ("y = x", None, "right-hand side"),
        ("x # * 2", None, "is not allowed"),
        ("x // 2", None, "not arithmetic"),
        ("2j", None, "not arithmetic"),
        ("i.real", None, "not arithmetic"),
        ("sin(*x)", None, "not arithmetic"),
        ("x if x else i", None, "not a complete"),
        ("True", None, "neither an input"),
        ("open(x)", None, "not a function"),
        ("[x][0]", None, "is not allowed"),
    ],
)
def test_a_fault_names_the_result_and_its_cause(equation, unit, message):
    with pytest.raises(mt.InputError, match=f"^y: .*({message})"):
        y(equation, unit)


_TERMS = st.recursive(
    st.sampled_from(["a", "b", "2", "0.5"]),
    lambda inner: (
        st.builds("({}){}({})".format, inner, st.sampled_from("+-*/^"), inner)
        | st.builds("-({})".format, inner)
    ),
    max_leaves=7,
)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(_TERMS)
def test_the_printed_equation_has_the_structure_of_the_typed_one(typed):
    def value(text):
        with np.errstate(all="ignore"):
            return walk(ast.parse(text.replace("^", "**"), mode="eval").body)

    def walk(node):
        if isinstance(node, ast.Call):
            return np.power(*map(walk, node.args))
        if isinstance(node, ast.UnaryOp):
            return -walk(node.operand)
        if isinstance(node, ast.BinOp):
            name = {"Add": "add", "Sub": "subtract", "Mult": "multiply", "Div": "divide"}
            operation = getattr(np, name.get(type(node.op).__name__, "power"))
            return operation(walk(node.left), walk(node.right))
        return np.float64({"a": 1.3, "b": 0.7}[node.id] if hasattr(node, "id") else node.value)

    printed = as_text(parse(typed)).translate(str.maketrans("−·{}", "-*()"))
    assert value(printed) == pytest.approx(value(typed), rel=1e-9, nan_ok=True)


def test_names_are_printed_as_symbols():
    printed = as_text(parse("I_R_cal * log(alpha_0) / 1.5e-7"))
    assert printed == "I_{R,cal} · ln(α_{0}) / (1.5 × 10^{−7})"


def test_readings_that_drift_or_do_not_scatter_are_warned_of():
    noise = np.random.default_rng(1).normal(size=100)
    readings = {"sound": noise, "drifting": noise + np.linspace(0, 6, 100), "flat": np.ones(100)}
    with collect_notices() as notices:
        mt.evaluate_equations({"y": "sound + drifting + flat"}, readings=readings)
    assert [each.code for each in notices.warnings] == ["readings-not-independent", "no-scatter"]
    assert "drifting" in notices.warnings[0]
