"""The door between callers' quantities and the bare magnitudes that equations use."""

import math
import reprlib
from typing import Any, TypeAlias

import numpy as np
import pint

from metrotc.errors import InputError, located
from metrotc.gum.arrays import Array
from metrotc.gum.attaching import add_errors
from metrotc.gum.containers import unpacked
from metrotc.gum.effects import Effect
from metrotc.gum.limits import require_in_range
from metrotc.gum.notation import parse_notation
from metrotc.gum.sizes import absolute_size
from metrotc.gum.uncertain import Magnitude, Uncertain, as_operand, nominal
from metrotc.gum.units import (
    Quantity,
    Unit,
    as_unit,
    convert,
    holds_angle,
    is_convertible,
    is_quantity,
    parse_unit,
    unit_name,
    unit_symbol,
    with_unit,
)

QuantityLike: TypeAlias = Any
"""A Quantity, text such as "39.4 degC" or "3.1894(6) A", a list of those, or a plain number.

A magnitude may be an `uncertainties` number. Durations, and columns of pint-pandas and xarray, keep
their units.
"""


_STATED = "stated uncertainty"


def split(value: QuantityLike, name: str = _STATED) -> tuple[Magnitude, Unit]:
    """The magnitude and the unit. An uncertainty written in text becomes an effect `name`."""
    number, unit = _split(value, name)
    return number, parse_unit("") if unit is None else unit


def _split(value: QuantityLike, name: str) -> tuple[Magnitude, Unit | None]:
    """As `split`, with None for the unit of bare numbers."""
    value = unpacked(value)
    if isinstance(value, str):
        number, u, unit = parse_notation(value)
        effects = [] if u is None else [Effect(name, absolute_size(u, unit))]
        stated = add_errors(np.array(number), unit, effects) if effects else np.array(number)
        return stated, unit if unit_symbol(unit) else None
    if isinstance(value, list | tuple) and not all(isinstance(x, int | float) for x in value):
        return _stacked([_split(item, name) for item in value])
    try:
        if is_quantity(value):
            return as_operand(value.magnitude), value.units
        return as_operand(value), None
    except OverflowError:
        raise InputError("a number is too large to compute with.") from None
    except (TypeError, ValueError):
        raise InputError(_not_a_number(value)) from None


def _stacked(parts: list[tuple[Magnitude, Unit | None]]) -> tuple[Magnitude, Unit | None]:
    """The items of a list as one array, in the unit of the first."""
    if len({np.shape(number) for number, _ in parts}) > 1:
        raise InputError("the items of the list differ in length.")
    units = [unit for _, unit in parts if unit is not None]
    if not units:
        return np.stack([number for number, _ in parts]), None
    if len(units) < len(parts) and any(map(holds_angle, units)):
        raise InputError("a number in a list of angles has no unit. Give each its unit.")
    first = parts[0][1] or parse_unit("")
    return np.stack([convert(number, own or "", first) for number, own in parts]), first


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
        # pint would take a plain number for radians.
        if holds_angle(as_unit(unit)) and not unit_symbol(own) and unit_name(unit) != "radian":
            raise InputError(f"an angle needs its unit, such as {unit_symbol(unit)}.")
        return convert(number, own, unit)


def positive(value: QuantityLike, unit: Unit | str, name: str) -> Magnitude:
    """As `magnitude`, for an argument that must be above zero."""
    number = magnitude(value, unit, name)
    if (nominal(number) <= 0).any():
        is_current = is_convertible(unit, "A") or is_convertible(unit, "A/m^2")
        remedy = " Give a current without its sign." if is_current else ""
        raise InputError(f"{name}: the value must be positive.{remedy}")
    return number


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
    """Refuse a magnitude with an element that is missing, infinite or too large."""
    values = nominal(number)
    largest = float(np.abs(values).max(initial=0.0)) if values.ndim else abs(float(values))
    if not math.isfinite(largest):
        missing = np.argwhere(~np.isfinite(values))
        where = f" The first of {len(missing)} has the index {missing[0].tolist()}."
        raise InputError(f"a value is missing or not finite.{where if values.ndim else ''}")
    require_in_range(largest, "a value")


def quantity(value: QuantityLike, unit: str | None = None) -> Quantity:
    """A pint Quantity from text such as "25 °C", or from numbers and a unit such as "mA/cm2".

    It reads the spellings that pint itself refuses or misreads.

    Returns:
        The Quantity. Bare numbers are given `unit`, and whatever has a unit is converted to it.

    Examples:
        >>> print(f"{quantity(['1 A', '20 mA'], 'mA'):~P}")
        [1000.0 20.0] mA
    """
    number, own = _split(value, _STATED)
    if unit is None:
        unit = "" if own is None else own
    elif own is not None or isinstance(value, str):
        with located("value"):
            number = convert(number, own or "", unit)
    return with_unit(
        number if isinstance(number, Uncertain) or np.ndim(number) else float(number), unit
    )


def estimate(value: QuantityLike) -> Quantity:
    """The value alone, without its uncertainty.

    Returns:
        An exact Quantity of the same unit and shape.

    Examples:
        >>> import metrotc as mt
        >>> print(f"{mt.estimate('3.1894(6) A'):~P}")
        3.1894 A
    """
    number, unit = split(value)
    return with_unit(plain(nominal(number)), unit)


def plain(values: Array) -> Any:
    """A float for a scalar, otherwise an array that the caller may change."""
    return float(values) if values.ndim == 0 else np.array(values)
