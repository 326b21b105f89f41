"""Values that no solar cell has, and that a slip of the unit gives."""

import numpy as np

from metrotc.errors import InputError, warn
from metrotc.gum.quantities import QuantityLike, kelvin
from metrotc.gum.uncertain import Magnitude, nominal

_LARGEST_COEFFICIENT = 0.01  # 1/K
_COLDEST = 100.0  # K; laboratory temperatures in °C lie below it


def check_coefficient(per_kelvin: Magnitude) -> None:
    if (largest := np.abs(nominal(per_kelvin)).max()) > _LARGEST_COEFFICIENT:
        raise InputError(f"a coefficient of {100 * largest:g} %/K is over 1 %/K. Check its unit.")


def cell_temperature(value: QuantityLike, name: str) -> Magnitude:
    """A device's temperature in K, with a warning where it looks like one in °C."""
    temperature = kelvin(value, name)
    if (coldest := nominal(temperature).min(initial=np.inf)) < _COLDEST:
        warn(f"A temperature of {coldest:g} K is colder than −173 °C. Check its unit.")
    return temperature
