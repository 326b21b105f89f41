"""The door between callers' quantities and the bare magnitudes that equations use."""

import math
import reprlib
from typing import Any, TypeAlias

import numpy as np
import pint

from metrotc.errors import InputError, located
from metrotc.gum.arrays import Array
from metrotc.gum.attaching import add_errors
from metrotc.gum.effects import Effect
from metrotc.gum.notation import parse_notation
from metrotc.gum.uncertain import Magnitude, Uncertain, as_operand, nominal
from metrotc.gum.units import (
    Quantity,
    Unit,
    convert,
    difference_unit,
    parse_unit,
    with_unit,
)

QuantityLike: TypeAlias = Any
"""A Quantity, text such as "39.4 degC" or "3.1894(6) A", a list of those, or a plain number.

A magnitude may be an `uncertainties` number.
"""


def split(value: QuantityLike, name: str = "stated uncertainty") -> tuple[Magnitude, Unit]:
    """The magnitude and the unit. An uncertainty written in text becomes an effect `name`."""
    if isinstance(value, pint.Quantity):
        return as_operand(value.magnitude), value.units
    if isinstance(value, str):
        number, u, unit = parse_notation(value)
        if u is None:
            return np.array(number), unit
        size = with_unit(u, difference_unit(unit))
        # In "70(1) %" the 1 is absolute, where an effect's own "1 %" would be relative.
        effect = Effect(name, size.to("") if size.dimensionless else size)
        return add_errors(np.array(number), unit, [effect]), unit
    if isinstance(value, list | tuple) and any(isinstance(x, str | pint.Quantity) for x in value):
        parts = [split(item, name) for item in value]
        unit = parts[0][1]
        return np.stack([convert(part, own, unit) for part, own in parts]), unit
    try:
        return as_operand(value), parse_unit("")
    except (TypeError, ValueError):
        raise InputError(_not_a_number(value)) from None


def _not_a_number(value: object) -> str:
    attributes = getattr(value, "__dict__", {})
    parts = [key for key, part in attributes.items() if isinstance(part, pint.Quantity)]
    if public := [key for key in parts if not key.startswith("_")]:
        return f"a {type(value).__name__} is not a quantity. Give a part of it, as `{public[0]}`."
    return f"{reprlib.repr(value)} is not a number or a quantity."


def magnitude(value: QuantityLike, unit: Unit | str, name: str) -> Magnitude:
    """An argument's magnitude in `unit`. A wrong or missing unit is an error that names it."""
    with located(name):
        number, own = split(value, name)
        require_finite(number)
        return convert(number, own, unit)


def kelvin(value: QuantityLike, name: str) -> Magnitude:
    """A temperature in kelvin."""
    temperature = magnitude(value, "K", name)
    if (nominal(temperature) <= 0).any():
        raise InputError(f"{name}: the temperature is at or below absolute zero.")
    return temperature


def exact(value: QuantityLike, unit: Unit | str, name: str) -> Array:
    """As `magnitude`, for an argument that cannot carry an uncertainty."""
    number = magnitude(value, unit, name)
    if isinstance(number, Uncertain):
        raise InputError(f"{name}: this value takes no uncertainty. Give it as a plain value.")
    return nominal(number)


def require_finite(number: Magnitude) -> None:
    values = nominal(number)
    if not (np.isfinite(values).all() if values.ndim else math.isfinite(values)):
        missing = np.argwhere(~np.isfinite(values))
        where = f" The first of {len(missing)} has the index {missing[0].tolist()}."
        raise InputError("a value is missing or not finite." + where * bool(values.ndim))


def quantity(value: QuantityLike, unit: str | None = None) -> Quantity:
    """A pint Quantity from text such as "25 °C", or from numbers and a unit such as "mA/cm2".

    It reads the spellings that pint itself refuses or misreads.
    """
    if unit is None:
        number, own = split(value)
    elif isinstance(value, str | pint.Quantity):
        number, own = magnitude(value, unit, "value"), unit
    else:
        number, own = split(value)[0], unit
    return with_unit(
        number if isinstance(number, Uncertain) or np.ndim(number) else float(number), own
    )


def estimate(value: QuantityLike) -> Quantity:
    """The value alone, without its uncertainty."""
    number, unit = split(value)
    return with_unit(plain(nominal(number)), unit)


def plain(values: Array) -> Any:
    """A float for a scalar, otherwise an array that the caller may change."""
    return float(values) if values.ndim == 0 else np.array(values)
