"""A constant relative temperature coefficient: the line 1 + α·ΔT."""

from metrotc.gum.uncertain import Magnitude

NOTICEABLE_RISE = 2.0
"""In K. Over this step, a coefficient that is wrong by 0.02 %/K costs 0.04 %."""
UNCHANGED = 0.005
"""In K: a difference of temperature that only a conversion of units could have left."""


def temperature_factor(
    coefficient: Magnitude, temperature: Magnitude, base: Magnitude
) -> Magnitude:
    """Y(T)/Y(T_base) = 1 + α·(T − T_base), for an α in 1/K that is relative to Y(T_base)."""
    return 1 + coefficient * (temperature - base)


def rebased(coefficient: Magnitude, base: Magnitude, new_base: Magnitude) -> Magnitude:
    """The coefficient of the same line, relative to its value at another temperature."""
    return coefficient / temperature_factor(coefficient, new_base, base)
