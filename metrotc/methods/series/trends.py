"""The straight lines of Isc, Voc, Pmax and the fill factor against temperature."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from metrotc.errors import InputError, suggestion
from metrotc.gum.arrays import Array
from metrotc.gum.fitting.scatter import Scatter
from metrotc.gum.fitting.straight_lines import Line, fit_line
from metrotc.gum.uncertain import Magnitude, Uncertain, nominal
from metrotc.gum.units import Quantity, parse_unit, with_unit
from metrotc.methods.drift import fit_line_and_drift
from metrotc.methods.iv.parameters import SYMBOLS
from metrotc.methods.method_errors import MethodErrors, with_method_error
from metrotc.methods.performance import Performance

COEFFICIENTS = {"isc": "alpha", "voc": "beta", "pmax": "delta", "ff": "ff_coefficient"}
COEFFICIENT_SYMBOLS = {"isc": "α", "voc": "β", "pmax": "δ", "ff": "TC(FF)"}
FOLLOW_THE_CURRENT = ("isc", "pmax")
RESULTS = (*COEFFICIENTS, *COEFFICIENTS.values())
"""Those that can be given a row for the method's error."""


@dataclass(frozen=True, eq=False)
class Trend:
    """One quantity's straight line against temperature.

    Attributes:
        value: The line at the target temperature.
        slope: The absolute coefficient.
        readings: The points that were fitted, at one irradiance and without a fitted drift.
        residuals: Those points minus the line, without uncertainty.
    """

    value: Quantity
    slope: Quantity
    readings: Quantity
    residuals: Quantity
    _coefficient: Quantity | None = field(default=None, repr=False)

    @property
    def coefficient(self) -> Quantity:
        """The relative coefficient, slope/value, in 1/K."""
        if self._coefficient is not None:
            return self._coefficient
        return with_unit(self.slope.m / self.value.m, "1/K")

    def through(self, value: Quantity, coefficient: Magnitude) -> "Trend":
        """The coefficient is kept apart, so that the value's rows stay out of its budget."""
        relative = with_unit(coefficient, "1/K")
        return replace(self, value=value, slope=value * relative, _coefficient=relative)


class Trends(NamedTuple):
    """Each quantity's line, the joint fit, and each relative drift over the run if fitted."""

    by_quantity: dict[str, Trend]
    line: Line
    drift: dict[str, Quantity]


def fit_trends(
    points: Performance, base: Magnitude, scatter: Scatter, name: str, progress: Array | None = None
) -> Trends:
    """All quantities in one fit, so that the scatter which they share stays correlated.

    With each point's `progress` in time, a steady drift is fitted too.
    """
    means = {key: float(nominal(column).mean()) for key, column in points.values.items()}
    columns = np.stack([points.values[key] / mean for key, mean in means.items()], axis=1)
    kelvins, drift, fitted = with_unit(points.temperature, "K"), {}, points.values
    if progress is None:
        line = fit_line(kelvins, columns, scatter=scatter, scatter_name=name, spectrum=False)
    else:
        symbols = [COEFFICIENT_SYMBOLS[key] for key in means]
        line, changes = fit_line_and_drift(
            kelvins, columns, progress, symbols, scatter=scatter, scatter_name=name
        )
        drift = {key: changes[column] for column, key in enumerate(means)}
        fitted = {
            key: points.values[key] - mean * nominal(drift[key].m) * (progress - progress.mean())
            for key, mean in means.items()
        }
    values, slopes = line.at(with_unit(base, "K")).m, line.slope.m
    trends = {}
    for column, (key, mean) in enumerate(means.items()):
        if not 0 < (level := nominal(values)[column] * mean) < (1 if key == "ff" else np.inf):
            raise InputError(
                f"the line of {SYMBOLS[key]} is {'above one' if level > 0 else 'below zero'} at "
                "the target temperature. Check the readings, and the unit of their temperatures."
            )
        unit = parse_unit(points.units[key])
        trends[key] = Trend(
            with_unit(values[column] * mean, unit),
            with_unit(slopes[column] * mean, unit / parse_unit("K")),
            with_unit(fitted[key], unit),
            with_unit(line.residuals.m[:, column] * mean, unit),
        )
    return Trends(trends, line, drift)


def require_known_results(stated: MethodErrors | None, known: Sequence[str] = RESULTS) -> None:
    for name in stated or ():
        if name not in known:
            raise InputError(
                f"method_errors: there is no result {name!r}. {suggestion(name, known)}"
            )


def with_method_errors(
    trends: Mapping[str, Trend], ours: Mapping[str, Magnitude], stated: MethodErrors | None
) -> dict[str, Trend]:
    """The lines with the method's errors on each value and each relative coefficient.

    Both mappings go by the results' names. `ours` is relative for a value, and in 1/K for a
    coefficient.
    """
    stated, found = stated or {}, dict(trends)
    for key, trend in trends.items():
        name = COEFFICIENTS[key]
        if any(own in stated or isinstance(ours.get(own), Uncertain) for own in (key, name)):
            value = trend.value * (1 + (0 if key in stated else ours.get(key, 0)))
            relative = trend.coefficient.m + (0 if name in stated else ours.get(name, 0))
            value = with_method_error(value, key, stated, list)
            coefficient = with_method_error(with_unit(relative, "1/K"), name, stated, list)
            found[key] = trend.through(value, coefficient.m)
    return found
