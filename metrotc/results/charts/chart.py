"""A figure as data: panels that share an x axis, each with series of plain numbers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from metrotc.gum.arrays import Array
from metrotc.gum.model import uncertainties_of
from metrotc.gum.quantities import QuantityLike, split
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Unit, conversion, convert, is_convertible, unit_symbol


@dataclass(frozen=True, eq=False)
class Series:
    """Numbers in the units that the axis labels name.

    Attributes:
        label: The legend's entry, if it has one.
        u: Standard uncertainties of y, drawn as ±2u: a band on a line, bars on points.
        group: Series of one group share a colour, such as points and their fit.
    """

    x: Array
    y: Array
    label: str | None = None
    style: Literal["line", "dashed", "points", "area"] = "line"
    u: Array | None = None
    group: int | None = None


@dataclass(frozen=True)
class Panel:
    """One pair of axes.

    Attributes:
        height: Its height, relative to the other panels'.
        level: Where to draw a horizontal reference line, such as 0 for residuals.
        ordered: The series are steps of one quantity, such as temperature, and get a colour ramp.
    """

    y_label: str
    series: tuple[Series, ...]
    height: float = 1.0
    level: float | None = None
    ordered: bool = False
    log_y: bool = False


@dataclass(frozen=True)
class Chart:
    """A figure. `key` is its file name, and `caption` says in a sentence what it shows."""

    key: str
    title: str
    x_label: str
    panels: tuple[Panel, ...]
    caption: str = ""
    log_x: bool = False
    # Names that stand at x = 0, 1, 2 and so on, in place of numbers.
    x_names: tuple[str, ...] = ()


@dataclass(frozen=True)
class BarChart:
    """Named amounts as horizontal bars, from the top down: (name, length, text at its end)."""

    key: str
    title: str
    x_label: str
    bars: tuple[tuple[str, float, str], ...]
    caption: str = ""


@dataclass(frozen=True, eq=False)
class PairsChart:
    """Joint draws by name: each one's histogram, and each against each other."""

    key: str
    title: str
    draws: Mapping[str, Array]
    caption: str = ""


AnyChart: TypeAlias = Chart | BarChart | PairsChart


def axis_label(name: str, unit: Unit | str) -> str:
    symbol = unit_symbol(unit)
    return f"{name} ({symbol})" if symbol else name


def values_in(quantity: QuantityLike, unit: Unit | str) -> Array:
    """A quantity's estimates as plain numbers."""
    number, own = split(quantity)
    values: Array = convert(nominal(number), own, unit)
    return values


def u_in(quantity: QuantityLike, unit: Unit | str) -> Array | None:
    """A quantity's standard uncertainties as plain numbers; None if they are all zero."""
    number, own = split(quantity)
    u = uncertainties_of(number) * conversion(own, unit)[0]
    return u if u.any() else None


def axis_unit(quantity: object, si: str) -> str:
    """A unit that keeps an axis of currents, voltages or powers free of leading zeros."""
    if is_convertible(si, "A/m^2"):
        return "mA/cm^2"
    for plain in ("A", "V", "W"):
        if is_convertible(si, plain):
            return plain if np.abs(values_in(quantity, plain)).max() >= 1 else f"m{plain}"
    return "%" if is_convertible(si, "") else si
