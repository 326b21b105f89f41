"""Arithmetic with units, in which temperatures and angles behave as people mean them.

A temperature in °C or °F is taken to kelvin at once, so sums and differences are always right as
numbers. What must be followed is only whether a value is still a temperature or a difference.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from metrotc.errors import InputError, warn
from metrotc.gum.limits import LARGEST_EXPONENT, LARGEST_NUMBER
from metrotc.gum.uncertain import Magnitude, Uncertain, nominal
from metrotc.gum.units import (
    ZERO_CELSIUS,
    Unit,
    as_unit,
    convert,
    difference_unit,
    holds_angle,
    is_convertible,
    is_logarithmic,
    unit_name,
    unit_symbol,
    with_unit,
)
from metrotc.methods.equation.syntax import TO_AN_ANGLE, Applied, Node
from metrotc.methods.equation.text import as_text

COLDEST = 150.0
"""In K. Beside a temperature in °C, fewer kelvins are a difference and more are a temperature."""

_NUMPY = {"ln": "log", "min": "minimum", "max": "maximum", "abs": "absolute"}


class Term(NamedTuple):
    """A value within an equation.

    Attributes:
        zeros: How many times it holds the 273.15 K that lie below 0 °C: 1 in a temperature that
            was given in °C, and 0 in a difference of two. None where no °C is involved.
    """

    number: Magnitude
    unit: Unit
    zeros: float | None = None


def term_of(number: Magnitude, unit: Unit) -> Term:
    if is_logarithmic(unit):
        raise InputError(
            f"{unit_symbol(unit)} is a logarithmic unit. Give the level as a plain number, and "
            "convert it in the equation, as in 10^(level / 10)."
        )
    if not is_convertible(unit, "K"):
        return Term(number, unit)
    step = difference_unit(unit)
    if convert(0.0, unit, "K"):
        return Term(convert(number, unit, "K"), as_unit("K"), 1.0)
    return Term(number, step)


def evaluate(node: Node, known: Mapping[str, Term]) -> Term:
    if isinstance(node, str):
        return known[node]
    if isinstance(node, float):
        return Term(np.array(node), as_unit(""))
    operands = [evaluate(operand, known) for operand in node.operands]
    with np.errstate(all="ignore"):
        term = _applied(node, *operands)
    if not abs(float(nominal(term.number))) <= LARGEST_NUMBER:
        raise InputError(
            f"{_shown(node)} has no finite value, or is too large. Check for a division by zero, "
            "a value outside a function's range, and the units."
        )
    return term


def _applied(node: Applied, a: Term, b: Term | None = None) -> Term:
    name = node.operation
    if b is None and name == "-":
        return Term(-a.number, a.unit, a.zeros and -a.zeros)
    if b is None:
        return _of_one(node, a)
    if name in ("+", "-"):
        sign, other = (1 if name == "+" else -1), _in_unit_of(node, a, b)
        total = a.number + other if sign > 0 else a.number - other
        if sign > 0:
            _warn_of_two_temperatures(node, a, b)
        return Term(total, a.unit, _zeros_of_sum(a, b, sign))
    if name in ("*", "/"):
        return _product(node, a, b)
    if name == "^":
        return _power(node, a, _plain(node, b))
    if name in ("min", "max"):
        chosen = getattr(np, _NUMPY[name])(a.number, _in_unit_of(node, a, b))
        return Term(chosen, a.unit, (a if nominal(chosen) == nominal(a.number) else b).zeros)
    _warn_of_celsius(node, a, b)
    both = getattr(np, name)(a.number, _in_unit_of(node, a, b))
    return Term(both, as_unit("rad") if name == "arctan2" else a.unit)


def _of_one(node: Applied, a: Term) -> Term:
    name = node.operation
    if name == "sqrt":
        return _power(node, a, np.array(0.5))
    if name == "abs":
        _warn_of_celsius(node, a)
        return Term(np.absolute(a.number), a.unit, 0.0 if a.zeros == 0 else None)
    if name in ("kelvin", "celsius"):
        if not is_convertible(a.unit, "K") or a.zeros not in (None, 1):
            raise InputError(f"{_shown(node)}: {name} takes one temperature.")
        kelvins = convert(a.number, a.unit, "K")
        if name == "kelvin":
            return Term(kelvins, as_unit("K"))
        return Term(kelvins - ZERO_CELSIUS, as_unit("K"), 0.0)
    if name in TO_AN_ANGLE and holds_angle(a.unit):
        raise InputError(f"{_shown(node)}: {name} takes a plain number, and not an angle.")
    value = getattr(np, _NUMPY.get(name, name))(_plain(node, a))
    return Term(value, as_unit("rad" if name in TO_AN_ANGLE else ""))


def _in_unit_of(node: Applied, a: Term, b: Term) -> Magnitude:
    """b in the unit of a."""
    angles = [term for term in (a, b) if holds_angle(term.unit)]
    # A plain number would count as radians, which 90 − θ does not mean.
    is_mixed = len(angles) == 1 and "radian" not in unit_name(angles[0].unit)
    if is_mixed or not is_convertible(a.unit, b.unit):
        left, right = (
            f"{_shown(part)} is {f'in {symbol}' if symbol else 'a plain number'}"
            for part, symbol in zip(node.operands, map(unit_symbol, (a.unit, b.unit)), strict=True)
        )
        raise InputError(
            f"the units do not fit: {left}, but {right}. A constant with a unit must be an input."
        )
    converted: Magnitude = convert(b.number, b.unit, a.unit)
    return converted


def _zeros_of_sum(a: Term, b: Term, sign: int) -> float | None:
    if a.zeros is not None and b.zeros is not None:
        return round(a.zeros + sign * b.zeros, 9)
    if a.zeros is None and b.zeros is None:
        return None
    zeros, in_kelvin, its_sign = (
        (sign * (b.zeros or 0), a, 1) if a.zeros is None else (a.zeros, b, sign)
    )
    is_difference = abs(convert(nominal(in_kelvin.number), in_kelvin.unit, "K")) < COLDEST
    if is_difference or zeros == its_sign == 1:
        return zeros
    return zeros + its_sign if zeros else None


def _product(node: Applied, a: Term, b: Term) -> Term:
    divides = node.operation == "/"
    # An angle that is only scaled keeps its unit. Elsewhere, a ratio is a plain number.
    a, b = (
        own if holds_angle(own.unit) and _is_ratio(other) else _without_scale(own)
        for own, other in ((a, b), (b, a))
    )
    number = a.number / b.number if divides else a.number * b.number
    unit = _checked(node, a.unit / b.unit if divides else a.unit * b.unit)
    zeros = None
    if a.zeros is not None and _is_ratio(b):
        factor = nominal(b.number)
        zeros = round(float(a.zeros / factor if divides else a.zeros * factor), 12)
    elif b.zeros is not None and _is_ratio(a) and not divides:
        zeros = round(float(b.zeros * nominal(a.number)), 12)
    # The error of a factor acts on all the kelvins, also where its estimate is 1.
    if zeros is None or isinstance((a if a.zeros is None else b).number, Uncertain):
        _warn_of_celsius(node, a, b)
    term = Term(number, unit, zeros)
    return _without_scale(term) if _is_ratio(term) else term


def _power(node: Applied, base: Term, exponent: Magnitude) -> Term:
    _warn_of_celsius(node, base)
    base, power = _without_scale(base), float(nominal(exponent))
    if abs(power) > LARGEST_EXPONENT:
        raise InputError(f"{_shown(node)}: an exponent may be at most {LARGEST_EXPONENT}.")
    if base.unit.dimensionless:
        return Term(np.power(base.number, exponent), base.unit)
    if isinstance(exponent, Uncertain):
        raise InputError(
            f"{_shown(node)}: a value in {unit_symbol(base.unit)} cannot have an uncertain "
            "exponent. Divide it by a value of that unit first."
        )
    unit = _checked(node, base.unit ** (int(power) if power.is_integer() else power))
    return Term(np.power(base.number, exponent), unit)


def _is_ratio(term: Term) -> bool:
    return bool(term.unit.dimensionless) and not holds_angle(term.unit)


def _without_scale(term: Term) -> Term:
    """Such as 0.04 for 4 %. A value with a dimension stays as it is."""
    if not term.unit.dimensionless:
        return term
    return Term(convert(term.number, term.unit, ""), as_unit(""))


def _plain(node: Applied, term: Term) -> Magnitude:
    if not term.unit.dimensionless:
        raise InputError(
            f"the units do not fit: {_shown(node)} needs a plain number, but "
            f"{_shown(node.operands[-1])} is in {unit_symbol(term.unit)}."
        )
    return _without_scale(term).number


def _checked(node: Applied, unit: Unit) -> Unit:
    """A unit that can still be converted."""
    try:
        powers = [abs(power) for _, power in with_unit(1, unit).unit_items()]
        scale = with_unit(1.0, unit).to_root_units().m
        if max(powers, default=0) <= LARGEST_EXPONENT and abs(math.log10(scale)) < 200:
            return unit
    except (OverflowError, ValueError):
        pass
    raise InputError(f"{_shown(node)}: the powers of its unit are too large.")


def _warn_of_celsius(node: Applied, *terms: Term) -> None:
    for part, term in zip(node.operands, terms, strict=False):
        if term.zeros:
            name = _shown(part)
            warn(
                f"In {_shown(node)}, the temperature {name} is counted from absolute zero, and "
                f"not from 0 °C. Write kelvin({name}) to confirm that, or else celsius({name}).",
                code="celsius-in-a-product",
            )


def _warn_of_two_temperatures(node: Applied, *terms: Term) -> None:
    """Such as 298.15 K + 2 °C. But exactly 0 °C is the start of a scale, to which any K add."""
    for own, other in ((0, 1), (1, 0)):
        celsius, kelvin = terms[own], terms[other]
        if celsius.zeros != 1 or kelvin.zeros is not None:
            continue
        is_start = not isinstance(celsius.number, Uncertain) and math.isclose(
            convert(celsius.number, celsius.unit, "K"), ZERO_CELSIUS
        )
        if not is_start and convert(nominal(kelvin.number), kelvin.unit, "K") >= COLDEST:
            warn(
                f"In {_shown(node)}, {_shown(node.operands[own])} is taken as a temperature and "
                f"{_shown(node.operands[other])} as a rise above it. Give every difference in K, "
                "and write kelvin(t) to convert a temperature t.",
                code="sum-of-temperatures",
            )


def _shown(node: Node) -> str:
    return node if isinstance(node, str) else as_text(node).replace("{", "").replace("}", "")
