"""A number and its unit as people type them: `39.4 degC`, `3.1894(6) A`, `25,0 °C`."""

import math
import re
from typing import NamedTuple

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.units import Unit, parse_unit

_NUMBER = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)"
_EXPONENT = r"(?:[eE][+-]?\d+)"
_PLUS_MINUS = rf"[+-]?{_NUMBER}{_EXPONENT}?\s*(?:\+/-|±)\s*{_NUMBER}{_EXPONENT}?"
_LEADING_NUMBER = re.compile(
    rf"(?P<uncertain>{_PLUS_MINUS}|(?:\({_PLUS_MINUS}\)|[+-]?{_NUMBER}\({_NUMBER}\)){_EXPONENT}?)"
    rf"|[+-]?{_NUMBER}{_EXPONENT}?"
)
_COULD_BE_THOUSANDS = re.compile(r"(?<![\d.,])[1-9]\d{0,2},\d{3}(?!\d)")
_TYPED_DIGITS = 6


class Notation(NamedTuple):
    value: float
    u: float | None
    unit: Unit


def parse_notation(text: str) -> Notation:
    """Split text into a value, its standard uncertainty if it states one, and a unit."""
    typed = text.strip().replace("−", "-")
    match = _LEADING_NUMBER.match(typed)
    rest = typed[match.end() :].strip() if match else ""
    if match is None or re.match(r"[,.±+]|\d(?!\s*/)", rest):
        raise InputError(
            f"{text!r} is not a number with a unit. Write it like '39.4 degC' or '3.1894(6) A'."
        )
    if "±" in rest or "+/-" in rest:
        raise InputError(
            f"{text!r}: an uncertainty stands before the unit, as in '120.15(30) mA'. "
            "One in per cent, or an expanded one, is a budget row of its own."
        )
    if _COULD_BE_THOUSANDS.search(match[0]):
        raise InputError(
            f"the comma in {text!r} could mark decimals or thousands. "
            "Use a point for decimals, and nothing between thousands."
        )
    number = match[0].replace(",", ".")
    if match["uncertain"]:
        from metrotc.gum.ufloats import parse_value_and_uncertainty

        value, u = parse_value_and_uncertainty(number)
    else:
        value, u = float(number), None
    if not math.isfinite(value + (u or 0.0)):
        raise InputError(f"{text!r} is too large to compute with.")
    return Notation(value, u, parse_unit(rest))


def as_typed(number: float, computed_digits: int) -> str:
    """A number as a person typed it (0.00002, not 2e-05), or a computed one to a few digits."""
    was_typed = math.isclose(float(f"{number:.{_TYPED_DIGITS}g}"), number, rel_tol=1e-12)
    digits = _TYPED_DIGITS if was_typed else computed_digits
    if 0 < abs(number) < 1e-6:
        return f"{number:.{digits}g}"
    return np.format_float_positional(number, digits, fractional=False, trim="-")
