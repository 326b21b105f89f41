"""Numbers as they are reported (JCGM 100 7.2.6)."""

import math
from decimal import ROUND_HALF_UP, Context, Decimal

import numpy as np
from uncertainties.core import Variable

from metrotc.errors import InputError
from metrotc.gum.model import uncertainties_of
from metrotc.gum.uncertain import Uncertain
from metrotc.gum.units import Unit, is_quantity, unit_symbol, with_symbol

_WIDE = Context(prec=700, rounding=ROUND_HALF_UP)  # any float, at any place
EXACT_DIGITS = 6
LOST_IN_ROUNDING = 1e-14
"""A u below this part of its value is only the noise of floating-point arithmetic."""


def last_place(u: float, digits: int = 2) -> int:
    """The power of ten of the last digit kept when u is rounded: 0.0996 becomes 0.10, so −2."""
    rounded = Context(prec=digits, rounding=ROUND_HALF_UP).create_decimal(repr(float(u)))
    return rounded.adjusted() - digits + 1


def to_place(value: float, place: int) -> str:
    """A value rounded to a power of ten, without an exponent and without a negative zero."""
    rounded = _WIDE.quantize(Decimal(repr(float(value))), Decimal(1).scaleb(place))
    return f"{rounded.copy_abs() if rounded == 0 else rounded:f}"


def round_to_uncertainty(value: float, u: float, digits: int = 2) -> tuple[str, str]:
    """u to `digits` significant digits and the value to the same place, both as text.

    Where u is zero or lost in floating-point noise, the value keeps six significant digits.

    Returns:
        The value and u, as two texts.

    Examples:
        From JCGM 100 7.2.6:

        >>> import metrotc as mt
        >>> mt.round_to_uncertainty(10.05762, 0.027)
        ('10.058', '0.027')
    """
    if is_quantity(value) or is_quantity(u):
        raise InputError("give plain numbers in one unit, or use `budget(result).statement`.")
    if not (math.isfinite(value) and math.isfinite(u)):
        return f"{value:g}", f"{u:g}"
    if u <= LOST_IN_ROUNDING * abs(value):
        return (to_place(value, last_place(value, EXACT_DIGITS)) if value else "0"), "0"
    place = last_place(u, digits)
    return to_place(value, place), to_place(u, place)


def value_and_spread(value: float, spread: float, unit: Unit | str) -> str:
    """Such as "(3.1903 ± 0.0023) A". A spread that rounds to zero is left out."""
    value_text, spread_text = round_to_uncertainty(value, spread)
    if spread_text == "0":
        return with_symbol(value_text, unit)
    text = f"{value_text} ± {spread_text}"
    return with_symbol(f"({text})", unit) if unit_symbol(unit) else text


def significant(value: float, digits: int = 2) -> str:
    """A number to a few significant digits, with an exponent only where it is very small or big."""
    if value == 0 or not math.isfinite(value):
        return "0" if value == 0 else f"{value:g}"
    if not 1e-5 <= abs(value) < 1e7:
        return f"{value:.{digits - 1}e}"
    return to_place(value, last_place(value, digits))


def concise(x: Uncertain, spec: str = "") -> str:
    """A value with its standard uncertainty in the last digits, as in 3.1894(6) (7.2.2).

    A format such as ".2u" or ".1uS" means what it does in the `uncertainties` package.
    """
    try:
        u = uncertainties_of(x)
    except InputError:
        u = np.full(x.shape, np.nan)

    def one(position: int) -> str:
        value, size = float(x.value.flat[position]), float(u.flat[position])
        if "u" in spec or "S" in spec:
            return format(Variable(value, size), spec)
        if spec:
            return f"({value:{spec}} ± {size:{spec}})"
        if not math.isfinite(value + size):
            return f"{value:g}({size:g})"
        exponent = Decimal(repr(max(abs(value), size))).adjusted()
        exponent = exponent if not -6 < exponent < 10 and (value or size) else 0
        text, spread = round_to_uncertainty(value / 10.0**exponent, size / 10.0**exponent)
        digits = spread[2:].lstrip("0") if spread.startswith("0.") else spread
        return f"{text}({digits})" + (f"e{exponent}" if exponent else "")

    positions = np.arange(x.size).reshape(x.shape)
    return np.array2string(positions, threshold=20, formatter={"int": lambda i: one(int(i))})
