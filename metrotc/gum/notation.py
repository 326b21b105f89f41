"""A number and its unit as people type them: `39.4 degC`, `3.1894(6) A`, `25,0 °C`."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.limits import require_in_range, require_short
from metrotc.gum.units import Unit, parse_unit, registry

_DIGITS = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)"
_EXPONENT = r"(?:[eE][+-]?\d+)"
_VALUE = rf"(?P<value>[+-]?{_DIGITS}{_EXPONENT}?)"
_PLUS_MINUS = rf"{_VALUE}\s*(?:\+/-|±)\s*(?P<u>{_DIGITS}{_EXPONENT}?)"
_FORMS = [
    re.compile(form)
    for form in (
        _PLUS_MINUS,
        rf"\(\s*{_PLUS_MINUS}\s*\)(?P<scale>{_EXPONENT})?",
        rf"{_VALUE}\s*\(\s*(?P<bracket>{_DIGITS})\s*\)(?P<scale>{_EXPONENT})?",
        _VALUE,
    )
]
_MORE_OF_A_NUMBER = re.compile(r"[,.±+]|\d(?!\s*/)|[eE][+-]?\d")
_COULD_BE_THOUSANDS = re.compile(r"(?<![\d.,])[1-9]\d{0,2},\d{3}(?!\d)")
_TYPED_DIGITS = 6


class Notation(NamedTuple):
    """A typed value, its standard uncertainty or None, and the unit of both."""

    value: float
    u: float | None
    unit: Unit


def parse_notation(text: str) -> Notation:
    """Split text into a value, its standard uncertainty if it states one, and a unit."""
    return _parse_notation(text, registry.get())


@lru_cache(maxsize=1024)
def _parse_notation(text: str, _: object) -> Notation:
    typed = text.strip().replace("−", "-")
    require_short(typed)
    match = next(filter(None, (form.match(typed) for form in _FORMS)), None)
    rest = typed[match.end() :].strip() if match else ""
    if match is None or _MORE_OF_A_NUMBER.match(rest):
        raise InputError(
            f"{text!r} is not a number with a unit. Write it like '39.4 degC' or '3.1894(6) A'."
        )
    if "±" in rest or "+/-" in rest or re.search(rf"(?<![*^])\(\s*{_DIGITS}\s*%?\)", rest):
        raise InputError(
            f"{text!r}: write the uncertainty before the unit, as in '120.15(30) mA'. One in per "
            "cent, or an expanded one, needs a budget entry of its own."
        )
    if _COULD_BE_THOUSANDS.search(match[0]):
        raise InputError(
            f"the comma in {text!r} could mark decimals or thousands. "
            "Use a point for decimals, and nothing between thousands."
        )
    parts = {key: part.replace(",", ".").lower() for key, part in match.groupdict("").items()}
    scale = int(parts.get("scale", "")[1:] or 0)
    if "bracket" in parts:
        parts["u"] = _bracketed(parts["value"], parts["bracket"], text)
    u = _number(parts["u"], scale, text) if "u" in parts else None
    return Notation(_number(parts["value"], scale, text), u, parse_unit(rest))


def _bracketed(value: str, bracket: str, text: str) -> str:
    """A whole number in brackets counts in the value's last digit (JCGM 100 7.2.2)."""
    digits, _, exponent = value.partition("e")
    if "." not in bracket:
        return f"{bracket}e{int(exponent or 0) - len(digits.partition('.')[2])}"
    if exponent:
        raise InputError(
            f"in {text!r} it is not clear whether the exponent applies to the bracket. "
            "Write it like '1.066(3)e-1 A'."
        )
    return bracket


def _number(typed: str, scale: int, text: str) -> float:
    """The number times ten to the power `scale`, rounded only once."""
    digits, _, exponent = typed.partition("e")
    number = float(f"{digits}e{int(exponent or 0) + scale}")
    require_in_range(number, repr(text))
    if number == 0 and float(digits) != 0:
        raise InputError(f"{text!r} is too small to compute with. Check its exponent.")
    return number


def as_typed(number: float, computed_digits: int) -> str:
    """A number as a person typed it (0.00002, not 2e-05), or a computed one to a few digits."""
    was_typed = math.isclose(float(f"{number:.{_TYPED_DIGITS}g}"), number, rel_tol=1e-12)
    digits = _TYPED_DIGITS if was_typed else computed_digits
    if 0 < abs(number) < 1e-6:
        return f"{number:.{digits}g}"
    return np.format_float_positional(number, digits, fractional=False, trim="-")
