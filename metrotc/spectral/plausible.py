"""Values that no solar cell has, and that a slip of the unit gives."""

import numpy as np

from metrotc.errors import InputError, warn
from metrotc.gum.arrays import Array
from metrotc.gum.quantities import QuantityLike, kelvin
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import ZERO_CELSIUS

_LARGEST_COEFFICIENT = 0.01  # 1/K
_COLDEST = 100.0  # K; laboratory temperatures in °C lie below it
_HOTTEST = 500.0  # K; temperatures in K that are read as °C lie above it
# In %/K, well beyond the range of Osterwald, Solar Cells 18, 1986.
_ALPHA, _SMALLEST_ALPHA, _BETA = (-0.03, 0.2), 0.002, (-0.7, -0.07)
_FALLING, _NARROW_GAP = -0.01, 1000.0  # %/K, nm
_RESPONDS = 0.2  # of the peak: more than the tail of a band edge


def check_coefficient(per_kelvin: Magnitude) -> None:
    if (largest := np.abs(nominal(per_kelvin)).max()) > _LARGEST_COEFFICIENT:
        raise InputError(f"a coefficient of {100 * largest:g} %/K is over 1 %/K. Check its unit.")


def check_alpha(per_kelvin: Magnitude, name: str) -> None:
    """Warn of a given α that is unlikely, such as a fraction that is written as per cent."""
    for value in 100 * np.ravel(nominal(per_kelvin)):
        if not _ALPHA[0] <= value <= _ALPHA[1] or 0 < abs(value) < _SMALLEST_ALPHA:
            warn(
                f"{name} is {value:.2g} %/K, but that of most cells is from 0.01 to 0.1 %/K. "
                "Check its sign and its unit.",
                code="implausible-alpha",
            )


def check_fitted_alpha(per_kelvin: Magnitude, nm: Array, qe: Array, name: str) -> None:
    """Warn of a falling current in a cell of narrow gap. A perovskite's may well fall."""
    value = 100 * float(nominal(per_kelvin))
    if value < _FALLING and qe[nm > _NARROW_GAP].max(initial=0.0) > _RESPONDS * qe.max():
        warn(
            f"α of {name} is {value:.2g} %/K, but a cell that responds beyond {_NARROW_GAP:g} nm "
            "gains current with temperature. Check the order of the temperatures, and the columns.",
            code="falling-current",
        )


def check_beta(per_kelvin: Magnitude) -> None:
    if not _BETA[0] <= (value := 100 * float(nominal(per_kelvin))) <= _BETA[1] and value:
        warn(
            f"β is {value:.2g} %/K of Voc, but that of most devices is from −0.5 to −0.2 %/K. "
            "Check its unit, and that it belongs to the whole device.",
            code="implausible-beta",
        )


def cell_temperature(value: QuantityLike, name: str) -> Magnitude:
    """A device's temperature in K, with a warning where it looks like a slip of the unit."""
    temperature = kelvin(value, name)
    if (coldest := nominal(temperature).min(initial=np.inf)) < _COLDEST:
        warn(
            f"A temperature of {coldest:g} K is colder than −173 °C. Check its unit.",
            code="implausible-temperature",
        )
    elif _HOTTEST < coldest < np.inf:
        celsius = coldest - ZERO_CELSIUS
        warn(
            f"A temperature of {celsius:g} °C is very high. Check that it is not in K.",
            code="implausible-temperature",
        )
    return temperature
