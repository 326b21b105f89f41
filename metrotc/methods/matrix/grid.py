"""Readings on a grid of irradiance and temperature, which may have holes, and values between."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from metrotc.errors import InputError, warn
from metrotc.gum.array_functions import interpolate
from metrotc.gum.arrays import Array, Index
from metrotc.gum.attaching import add_errors
from metrotc.gum.effects import Effect
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import ZERO_CELSIUS, with_unit
from metrotc.methods.iv.parameters import SYMBOLS
from metrotc.methods.performance import Performance
from metrotc.methods.series.layout import SAME_LEVEL, cluster_means, clusters

STANDARD_POINTS = {
    100: (15, 25),
    200: (15, 25),
    400: (15, 25, 50),
    600: (15, 25, 50, 75),
    800: (15, 25, 50, 75),
    1000: (15, 25, 50, 75),
    1100: (25, 50, 75),
}
"""IEC 61853-1: for each irradiance in W/m², its temperatures in °C."""
INTERPOLATION_ROW = "interpolation"

_SAME_STEP = 2.0  # K
_EXACT = 1e-9
_WIDEST_STEP = 1.5  # tolerances from its mean; a wider cluster is a ramp, and no step


@dataclass(frozen=True, eq=False)
class Grid:
    """One reading for each point, brought to that point's exact irradiance and temperature."""

    irradiance: Array
    temperature: Array
    points: Performance

    def at(
        self, irradiance: Magnitude, temperature: Magnitude, without_row: Collection[str] = ()
    ) -> dict[str, Magnitude]:
        """Isc/G, Voc and Pmax/G, linear in T at each level and then linear in ln G.

        The difference from a parabola through three points is a budget row, except for the
        quantities in `without_row`.
        """
        g, t = float(nominal(irradiance)), float(nominal(temperature))
        levels = [
            (level, rows[np.argsort(self.temperature[rows])])
            for level in np.unique(self.irradiance)
            if (rows := np.flatnonzero(self.irradiance == level)).size > 1
            or abs(self.temperature[rows[0]] - t) < _EXACT
        ]
        if not levels or (len(levels) == 1 and abs(levels[0][0] / g - 1) > _EXACT):
            raise InputError(
                f"the readings are too few to give values at {_place(g, t)}: that needs two "
                "irradiances, each with a reading at that temperature or with two temperatures."
            )
        self._warn_if_outside(levels, g, t)
        logs = np.log([level for level, _ in levels])
        found = {}
        for key, values in self.points.values.items():
            power = 0 if key == "voc" else 1
            lines = [(self.temperature[rows], values[rows] / at**power) for at, rows in levels]
            by_level = np.stack([_linear(temperature, *line) for line in lines])
            value = _linear(np.log(irradiance), logs, by_level)
            curved = _parabola(np.log(g), logs, np.array([_parabola(t, *line) for line in lines]))
            if nominal(value) <= 0:
                raise InputError(f"{_place(g, t)} is too far outside the readings.")
            gap = abs(curved / float(nominal(value)) - 1)
            row = Effect(f"{INTERPOLATION_ROW}, {SYMBOLS[key]}", with_unit(100 * gap, "%"))
            rows_here = [row] if gap > _EXACT and key not in without_row else []
            found[key] = add_errors(value, "", rows_here) * irradiance**power
        return found

    def _warn_if_outside(self, levels: list[tuple[float, Index]], g: float, t: float) -> None:
        below = [rows for level, rows in levels if level <= g * (1 + _EXACT)][-1:]
        above = [rows for level, rows in levels if level >= g * (1 - _EXACT)][:1]
        spans = [self.temperature[rows[[0, -1]]] for rows in below + above]
        if len(spans) < 2 or any(not low - _EXACT <= t <= high + _EXACT for low, high in spans):
            warn(
                f"{_place(g, t)} lies outside the readings, so its values are extrapolated.",
                code="extrapolated",
            )

    def missing(self) -> list[tuple[int, int]]:
        """The standard's points that have no reading, as (W/m², °C)."""
        return [
            (g, t)
            for g, celsius in STANDARD_POINTS.items()
            for t in celsius
            if not (
                (np.abs(self.irradiance / g - 1) <= SAME_LEVEL)
                & (np.abs(self.temperature - ZERO_CELSIUS - t) <= _SAME_STEP)
            ).any()
        ]


def grid_of(readings: Performance) -> tuple[Array, Array]:
    """The irradiance and the temperature of the point that each reading belongs to."""
    logs, kelvin = np.log(nominal(readings.irradiance)), nominal(readings.temperature)
    levels = np.array([*STANDARD_POINTS], dtype=float)
    steps = np.array(STANDARD_POINTS[1000]) + ZERO_CELSIUS
    irradiance = np.exp(_snapped(logs, np.log(levels), SAME_LEVEL, "irradiances"))
    irradiance = np.array([float(f"{g:.4g}") for g in irradiance])
    celsius = _snapped(kelvin, steps, _SAME_STEP, "temperatures") - ZERO_CELSIUS
    return irradiance, celsius.round(1) + ZERO_CELSIUS


def _snapped(values: Array, standard: Array, tolerance: float, what: str) -> Array:
    own = standard[np.abs(values[:, None] - standard).argmin(axis=1)]
    if np.abs(values - own).max() <= tolerance:  # 1000 and 1100 W/m² may leave no gap between them
        return np.asarray(own)
    numbers = clusters(values, tolerance)
    means = cluster_means(values, numbers)
    if np.abs(values - means[numbers]).max() > _WIDEST_STEP * tolerance:
        raise InputError(
            f"the {what} do not fall into distinct steps, so the readings do not form a matrix. "
            "Keep those within 5 % and 2 K of each point."
        )
    nearest = standard[np.abs(means[:, None] - standard).argmin(axis=1)]
    return np.asarray(np.where(np.abs(means - nearest) <= tolerance, nearest, means)[numbers])


def _linear(x: Magnitude, xs: Array, ys: Magnitude) -> Magnitude:
    return ys[0] if xs.size == 1 else interpolate(x, xs, ys, extrapolate=True)


def _parabola(x: float, xs: Array, ys: Magnitude) -> float:
    """Through the two points that the straight line uses, and the nearest other one."""
    right = int(np.clip(np.searchsorted(xs, x), 1, max(xs.size - 1, 1)))
    distance = np.abs(xs - x)
    distance[right - 1 : right + 1] = -1
    near = np.argsort(distance, kind="stable")[:3]
    return float(np.linalg.solve(np.vander(xs[near] - x), nominal(ys)[near])[-1])


def _place(irradiance: float, kelvin: float) -> str:
    return f"{irradiance:.4g} W/m² and {kelvin - ZERO_CELSIUS:.4g} °C"
