"""Telling a drift in time from a change with temperature, by the order of the readings."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from metrotc.errors import InputError, warn
from metrotc.gum.array_functions import vecdot
from metrotc.gum.arrays import Array
from metrotc.gum.budget.budgets import budget
from metrotc.gum.fitting.scatter import (
    SCATTER_ROW,
    Scatter,
    scatter_errors,
    unexplained,
)
from metrotc.gum.fitting.straight_lines import Line, fit_line
from metrotc.gum.line_estimator import LineEstimator
from metrotc.gum.quantities import QuantityLike, magnitude, split
from metrotc.gum.terms import Input
from metrotc.gum.uncertain import Magnitude, Uncertain, apply, nominal
from metrotc.gum.units import Quantity, difference_unit, with_unit
from metrotc.methods.outliers import residuals_of

BETTER_ORDER = (
    "Measure while heating and again while cooling, or repeat the first temperature at the end."
)

# Three parameters then leave two degrees of freedom. With one, the coverage factor is 14.
_FEWEST_POINTS = 5
# Fitting a drift multiplies the slope's uncertainty by 1/√(1 − r²), where r is the correlation of
# time and temperature. Beyond this factor, the order is in effect that of the temperatures.
_LARGEST_COST = 3.0

_TIME_CONSTANTS = (1, 1 / 2, 1 / 3, 1 / 5)  # as parts of the whole measurement's time
_EVIDENCE = 9.0  # the fall of deviance that excludes a shape: three standard deviations
_CLEAR = 0.9973  # the coverage beyond which a drift is no noise
_NEGLIGIBLE = 2e-6  # in 1/K


def progress_of(count: int, time: Any = None, in_order: bool = True) -> Array | None:
    """When each reading was taken, from 0 for the first to 1 for the last; None if not known.

    Args:
        count: The number of readings.
        time: Of each reading, as numpy datetimes or as a Quantity such as minutes.
        in_order: Whether, without `time`, the readings stand in the order in which they were
            taken. They then count as evenly spaced.
    """
    if time is None:
        return np.linspace(0, 1, count) if in_order else None
    if getattr(getattr(time, "dtype", None), "kind", "") == "M":
        stamps = np.asarray(time, dtype="M8[ms]")
        seconds = (stamps - stamps.min()) / np.timedelta64(1, "s")
    else:
        seconds = nominal(magnitude(time, "s", "time"))
    if seconds.shape != (count,) or not np.isfinite(seconds).all():
        raise InputError(f"time: give one value for each of {count} readings, with none missing.")
    if np.unique(seconds).size <= count / 2 and (np.diff(seconds) >= 0).all():
        return progress_of(count, None, in_order)  # such as dates without the time of day
    return np.asarray((seconds - seconds.min()) / np.ptp(seconds))


def tells_drift(temperature: Array, progress: Array | None) -> bool:
    """Whether these readings can tell a steady drift from a slope against temperature."""
    if progress is None or progress.size < _FEWEST_POINTS or not np.ptp(progress):
        return False
    return bool(1 - np.corrcoef(temperature, progress)[0, 1] ** 2 > _LARGEST_COST**-2)


def fit_line_and_drift(
    x: QuantityLike,
    y: QuantityLike,
    progress: Array,
    symbols: Sequence[str],
    *,
    scatter: Scatter = "excess",
    scatter_name: str = SCATTER_ROW,
) -> tuple[Line, Quantity]:
    """Fit y = a + b·x + c·(progress − its mean), for one column of y or for a few.

    c comes from the part of `progress` that no line against x explains (Frisch and Waugh 1933).
    The line is that of `fit_line` through y − c·(progress − its mean), with the uncertainty of c
    in it, and with n − 3 degrees of freedom in its scatter row. Each column is near one, and
    `symbols` name their slopes.

    Returns:
        The line at the mean time, and c: the change of y from the first reading to the last.
    """
    (xs, x_unit), (ys, y_unit) = split(x), split(y)
    shape, step = ys.shape, difference_unit(y_unit)
    ys, time = ys.reshape(len(xs), -1), progress - progress.mean()
    design = np.column_stack([np.ones(time.size), nominal(xs) - nominal(xs).mean(), time])
    solution = np.linalg.pinv(design)
    _, slope, estimate = solution @ nominal(ys)

    steady = ys - time[:, None] * estimate
    if not isinstance(steady, Uncertain):  # the estimator is wanted even if all points are exact
        steady = Uncertain(Input(steady, ()), [])
    points = with_unit(xs, x_unit), with_unit(steady.reshape(shape), y_unit)
    line = fit_line(*points, scatter="ignore", spectrum=False)
    fitted = line._fit.parameters
    assert isinstance(fitted, Uncertain)
    assert isinstance(fitted.operation, LineEstimator)
    by_y = fitted.operation.derivatives(fitted.value, *map(nominal, fitted.operands))[1]
    fitted = apply(replace(fitted.operation, taken_out=time), *fitted.operands)

    departure = ys - slope * (xs - nominal(xs))[:, None]
    drift: Magnitude = vecdot(departure.T, solution[2])
    dof = time.size - 3
    if scatter != "ignore":
        shapes, _ = unexplained(design, departure, scatter)
        gains = np.stack([*by_y, np.broadcast_to(solution[2][:, None], ys.shape)])
        errors = scatter_errors(shapes, gains, step, scatter_name)
        fitted, drift = fitted + errors[:2], drift + errors[2]
    # In this order: MCMC takes a sum that starts with the estimator for its scatter, and drops it.
    parameters = (by_y * time[:, None]).sum(axis=1) * (estimate - drift) + fitted
    _warn_if_it_may_settle(design, nominal(ys), parameters[1], drift, symbols)
    whole = replace(line._fit, parameters=parameters, name=scatter_name)
    return replace(line, dof=dof, _fit=whole), with_unit(drift.reshape(shape[1:]), step)


def _warn_if_it_may_settle(
    design: Array, ys: Array, slopes: Magnitude, drift: Magnitude, symbols: Sequence[str]
) -> None:
    """In heating and then cooling, a drift that slows down looks much like a slope.

    The readings can seldom tell it from a steady one, so they give no size for a budget row.
    """
    to_slope, moved = np.linalg.pinv(design)[1], []
    for column, symbol in enumerate(symbols):
        change = budget(with_unit(drift[column], ""), _CLEAR)
        if abs(change.value.m) > max(change.U.m, 1e-9):
            shift = np.abs(_possible_courses(design, ys[:, column]) @ to_slope).max()
            if shift > max(budget(with_unit(slopes[column], "")).U.m, _NEGLIGIBLE):
                moved.append(f"{symbol} by {100 * shift:.2g} %/K")
    if moved:
        warn(
            "The drift is taken as steady. The readings also allow one that slows down, as while "
            f"a lamp warms up. That could move {', '.join(moved)}, which is not in the budget. Let "
            "the light and the device settle first, or take the temperatures in a mixed order.",
            code="drift-may-settle",
        )


def _possible_courses(design: Array, y: Array) -> Array:
    """The drifts in time that these readings allow: the steady one, and those that settle."""
    line, time = design[:, :2], design[:, 2]
    courses, squares = [], []
    for shape in (time, *(np.exp(-time / constant) for constant in _TIME_CONSTANTS)):
        columns = np.column_stack([line, shape - shape.mean()])
        courses.append(columns[:, -1] * np.linalg.lstsq(columns, y)[0][-1])
        if y.size > _FEWEST_POINTS:  # a bend in temperature must not pass for one in time
            columns = np.column_stack([columns, line[:, 1] ** 2])
        squares.append(max((residuals_of(columns, y) ** 2).sum(), 1e-18))
    spare = y.size - columns.shape[1]
    deviances = spare * np.log(np.divide(squares, min(squares)))
    return np.compress(deviances < _EVIDENCE, courses, axis=0)
