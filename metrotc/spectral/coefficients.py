"""A constant relative temperature coefficient: the line 1 + α·ΔT."""

from metrotc.gum.uncertain import Magnitude


def temperature_factor(
    coefficient: Magnitude, temperature: Magnitude, base: Magnitude
) -> Magnitude:
    """Y(T)/Y(T_base) = 1 + α·(T − T_base), for an α in 1/K that is relative to Y(T_base)."""
    return 1 + coefficient * (temperature - base)


def rebased(coefficient: Magnitude, base: Magnitude, new_base: Magnitude) -> Magnitude:
    """The coefficient of the same line, relative to its value at another temperature."""
    return coefficient / temperature_factor(coefficient, new_base, base)
