"""The unit in which a quantity of any dimension is stored, and the one in which it is shown."""

from functools import lru_cache

import numpy as np

from metrotc.gum.uncertain import nominal
from metrotc.gum.units import (
    Quantity,
    Unit,
    conversion,
    difference_unit,
    is_convertible,
    registry,
    unit_name,
    with_unit,
)

# For each coherent SI unit of photovoltaics, the units that people use, from the largest down.
_CUSTOMARY = {
    "1": ("1",),
    "A": ("A", "mA", "µA"),
    "V": ("V", "mV"),
    "W": ("W", "mW", "µW"),
    "K": ("K",),
    "A/m^2": ("mA/cm^2",),
    "W/m^2": ("W/m^2",),
    "1/K": ("%/K",),
    "A/K": ("mA/K", "µA/K"),
    "V/K": ("mV/K",),
    "W/K": ("W/K", "mW/K", "µW/K"),
    "A/m^2/K": ("µA/cm^2/K",),
    "W/m^2/K": ("W/m^2/K",),
    "A/W": ("A/W",),
    "A m^2/W": ("mA m^2/W", "µA m^2/W"),
    "ohm": ("ohm", "mohm"),
    "ohm/K": ("mohm/K",),
    "ohm m^2": ("ohm cm^2",),
    "ohm m^2/K": ("mohm cm^2/K",),
    "m": ("nm",),
    "m^2": ("m^2", "cm^2"),
    "W/m^3": ("W/m^2/nm",),
}
# The coulomb is spelt out, because C is read as Celsius.
_NAMED = ("J", "Pa", "N", "coulomb", "F", "S", "H", "T", "Wb", "W", "V", "ohm")
_DERIVED = (*_NAMED, *(f"{name}/{per}" for per in ("K", "m^2", "m") for name in _NAMED))
_BASE = {
    "[mass]": "kg",
    "[length]": "m",
    "[time]": "s",
    "[current]": "A",
    "[temperature]": "K",
    "[substance]": "mol",
    "[luminosity]": "cd",
}
_LONGEST_WAVELENGTH = 1e-4  # m; a greater length is a size, which nobody gives in nm


def si_unit(quantity: Quantity) -> str:
    """The coherent SI unit, as results are stored in. An angle keeps its rad, and a count is 1."""
    return _coherent(unit_name(difference_unit(quantity.units)))


@lru_cache(maxsize=256)
def _coherent(name: str) -> str:
    unit = registry.Unit(name)
    roots = dict(with_unit(1, registry.get_root_units(unit)[1]).unit_items())
    angle = roots.get("radian", 0)
    powers = {"rad": angle} if angle % 2 else {"sr": angle / 2}
    known = next((each for each in (*_CUSTOMARY, *_DERIVED) if is_convertible(unit, each)), None)
    if known is not None and not angle:
        return known
    if known is not None and angle < 0:
        return known + _product(powers).removeprefix("1")
    if not set(unit.dimensionality) <= set(_BASE):  # such as pixels, for which the SI has no unit
        return _product(roots)
    base = {symbol: unit.dimensionality.get(dimension, 0) for dimension, symbol in _BASE.items()}
    return _product(base | powers)


def _product(powers: dict[str, float]) -> str:
    """Such as "kg m^2/s/K"."""

    def factor(symbol: str) -> str:
        return symbol if abs(powers[symbol]) == 1 else f"{symbol}^{abs(powers[symbol]):g}"

    above = " ".join(factor(symbol) for symbol, power in powers.items() if power > 0)
    return "/".join([above or "1", *(factor(s) for s, power in powers.items() if power < 0)])


def peoples_unit(quantity: Quantity) -> str:
    """The unit that a report shows: mA and not 0.00… A, %/K and not 1/K, or else its own."""
    coherent = si_unit(quantity)
    values = np.abs(nominal(quantity.m))
    size = float(np.max(values, where=np.isfinite(values), initial=0.0))
    is_size = coherent == "m" and size * conversion(quantity.units, "m")[0] > _LONGEST_WAVELENGTH
    if coherent not in _CUSTOMARY or is_size or is_on_a_scale(quantity.units):
        return unit_name(quantity.units)
    choices = _CUSTOMARY[coherent]
    fitting = (unit for unit in choices if size * conversion(quantity.units, unit)[0] >= 1)
    return next(fitting, choices[-1])


def is_on_a_scale(unit: Unit | str) -> bool:
    """Whether a unit has an arbitrary zero, as °C has, so that a ratio to it means nothing."""
    return bool(conversion(unit, si_unit(with_unit(1, unit)))[1])
