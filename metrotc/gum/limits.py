"""How large an input may be. No measurement comes near these limits, and a typing slip does."""

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Array

LONGEST_TEXT = 500
"""Characters in a quantity or a unit."""
LARGEST_EXPONENT = 100
"""Of one unit within a compound unit."""
WIDEST_SCALE = 100
"""Powers of ten between a compound unit and the base units, summed over its factors."""
LARGEST_NUMBER = 1e100
"""Of a value or an uncertainty. A float then still holds the cube, and so every variance."""


def require_short(text: str) -> None:
    """Refuse a text that is too long for a quantity or a unit."""
    if len(text) > LONGEST_TEXT:
        raise InputError(
            f"{text[:20] + '...'!r} has {len(text)} characters, but a quantity or a unit may have "
            f"at most {LONGEST_TEXT}."
        )


def require_in_range(numbers: Array | float, what: str) -> None:
    """Refuse numbers that are infinite or too large. Missing ones (NaN) pass."""
    largest = (
        abs(numbers)
        if isinstance(numbers, float)
        else np.fmax.reduce(np.abs(numbers), None, initial=0.0)
    )
    if largest > LARGEST_NUMBER:
        raise InputError(
            f"{what} is too large to compute with. The limit is {LARGEST_NUMBER:g}. "
            "Check the exponents and the units."
        )
