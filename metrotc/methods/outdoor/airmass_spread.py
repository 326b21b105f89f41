"""How much the air-mass method's answer depends on the day, the season and the range."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from metrotc.gum.arrays import Array, Index, Mask
from metrotc.gum.units import Quantity, Unit, with_unit
from metrotc.methods.outdoor.airmass_map import REFERENCE_AIRMASS
from metrotc.methods.outdoor.days import Days, relative_scatter

_SEASONS = ("December to February", "March to May", "June to August", "September to November")
_RANGES = ((0.0, 2.0), (0.0, 3.0), (1.5, np.inf), (2.0, np.inf))
_FEWEST_READINGS = 6
_NARROWEST = 0.1  # in air mass, for a line of its own


@dataclass(frozen=True)
class Subset:
    """Isc at air mass 1.5 from a part of the readings.

    Attributes:
        name: The day, the season or the range.
        readings: Their number.
        airmass: The lowest and the highest.
        isc: Without uncertainty.
    """

    name: str
    readings: int
    airmass: tuple[float, float]
    isc: Quantity

    @property
    def extrapolated(self) -> bool:
        """Whether air mass 1.5 lies outside these readings."""
        return not self.airmass[0] <= REFERENCE_AIRMASS <= self.airmass[1]


def by_day(airmass: Array, isc: Array, day: Days | None, unit: Unit) -> list[Subset]:
    """A line through each day, except those whose range is shorter than its distance from 1.5."""
    return [
        line
        for line in _lines(_rows_by_day(day), airmass, isc, unit)
        for low, high in [line.airmass]
        if max(low - REFERENCE_AIRMASS, REFERENCE_AIRMASS - high) <= high - low
    ]


def day_means(airmass: Array, corrected: Array, day: Days | None, unit: Unit) -> list[Subset]:
    """Each day's mean of the readings, corrected with the common fit."""
    return [
        _subset(date, airmass[rows], corrected[rows].mean(), unit)
        for date, rows in _rows_by_day(day).items()
    ]


def scatter_of(parts: Sequence[Subset]) -> float | None:
    return relative_scatter(np.array([part.isc.m for part in parts]))


def _rows_by_day(day: Days | None) -> dict[str, Index]:
    if day is None:
        return {}
    order = day.argsort(kind="stable")
    dates, starts = np.unique(day[order], return_index=True)
    return dict(zip(map(str, dates), np.split(order, starts[1:]), strict=True))


def by_season(airmass: Array, isc: Array, day: Days | None, unit: Unit) -> list[Subset]:
    """A line through each quarter of the year."""
    if day is None or day.dtype.kind != "M":
        return []
    quarter = (day.astype("M8[M]").astype(int) + 1) % 12 // 3
    return _lines({name: quarter == i for i, name in enumerate(_SEASONS)}, airmass, isc, unit)


def by_range(airmass: Array, isc: Array, unit: Unit) -> list[Subset]:
    """A line through all the readings, and through each range that leaves some of them out."""
    parts = {"all": np.ones(airmass.size, dtype=bool)}
    for low, high in _RANGES:
        rows = (airmass >= low) & (airmass <= high)
        if not any(np.array_equal(rows, other) for other in parts.values()):
            parts[f"from {low:g}" if low else f"up to {high:g}"] = rows
    return _lines(parts, airmass, isc, unit)


def _lines(
    parts: Mapping[str, Mask | Index], airmass: Array, isc: Array, unit: Unit
) -> list[Subset]:
    return [
        _subset(name, x, np.polyfit(x - REFERENCE_AIRMASS, isc[rows], 1)[1], unit)
        for name, rows in parts.items()
        if (x := airmass[rows]).size >= _FEWEST_READINGS and np.ptp(x) >= _NARROWEST
    ]


def _subset(name: str, airmass: Array, isc: float, unit: Unit) -> Subset:
    span = float(airmass.min()), float(airmass.max())
    return Subset(name, airmass.size, span, with_unit(float(isc), unit))
