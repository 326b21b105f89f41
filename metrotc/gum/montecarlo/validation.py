"""Whether Monte Carlo confirms a first-order coverage interval (JCGM 101 section 8)."""

import math
from dataclasses import dataclass

import numpy as np

from metrotc.gum.arrays import Array
from metrotc.gum.budget.budgets import Budget, BudgetRow
from metrotc.gum.distributions import HALF_WIDTH_OVER_U, is_student
from metrotc.gum.montecarlo.summaries import Sample
from metrotc.gum.rounding import last_place
from metrotc.gum.units import Quantity, difference_unit, with_unit

# With a fixed number of draws the ends of the interval wander by more than the tolerance, so a
# difference counts only beyond this many of their standard errors.
_STANDARD_ERRORS = 3
_COARSEST_STANDARD_ERROR = 0.1  # of u; beyond it, agreement would mean nothing
_WIDER = 1.1
# Of the variance. Below it, even one degree of freedom raises k by under 0.5 %.
_INEXACT_LIMITS_MATTER = 0.05
_NOT_LINEAR = "The model is not linear over the range of its errors."
_SOME_SHARE, _LARGE_SHARE = 0.01, 0.25  # of the variance: enough to shape the tails, and the whole
_NO_KURTOSIS = 4  # degrees of freedom; up to here, t has no fourth moment
_NEARLY_NORMAL = 30  # degrees of freedom; k is then within 5 % of 2


@dataclass(frozen=True)
class Validation:
    """The comparison of the first-order interval with the symmetric Monte Carlo interval.

    Attributes:
        valid: Whether they agree; None where these draws cannot tell.
        reason: The verdict in a sentence, with the likely cause of a failure.
        differences: How far apart the lower ends are, and the upper ends.
        tolerance: δ, half a unit in the last significant digit of u.
    """

    valid: bool | None
    reason: str
    differences: Quantity
    tolerance: Quantity


def numerical_tolerance(u: float, digits: int) -> float:
    """δ of section 7.9.2."""
    return 0.5 * 10.0 ** last_place(u, digits) if u > 0 else 0.0


def validate(first_order: Budget | None, sample: Sample, wander: Array, digits: int) -> Validation:
    """`wander` holds the standard errors of the two ends of the sample's interval."""
    ends = sample.interval.magnitude
    spread = float(ends[1] - ends[0]) / 4 if sample.u is None else sample.u.magnitude
    tolerance = numerical_tolerance(spread, digits)
    step = difference_unit(sample.interval.units)

    def verdict(valid: bool | None, reason: str, differences: Array) -> Validation:
        return Validation(valid, reason, with_unit(differences, step), with_unit(tolerance, step))

    if first_order is None:
        return verdict(False, "The model has no derivative at the estimates.", np.full(2, np.inf))
    value, expanded = first_order.value.magnitude, first_order.U.magnitude
    differences = np.abs(ends - [value - expanded, value + expanded])
    if sample.non_finite:
        return verdict(False, "The model fails for some of the draws.", differences)
    if (differences > tolerance + _STANDARD_ERRORS * wander + 1e-13 * abs(value)).any():
        if ends[1] - ends[0] < 2 * expanded and (row := _inexact_limits(first_order)):
            reason = (
                f"The limits of {row.name!r} have only {row.dof:g} degrees of freedom. Monte Carlo "
                "widens the interval less for that than the coverage factor does, so the wider "
                "first-order interval is kept."
            )
            return verdict(None, reason, differences)
        return verdict(False, _cause(first_order, sample), differences)
    if wander.max() > _COARSEST_STANDARD_ERROR * max(spread, 1e-13 * abs(value)):
        return verdict(
            None, "The draws are too few to judge the first-order interval.", differences
        )
    return verdict(True, "Monte Carlo confirms the first-order interval.", differences)


def _inexact_limits(first_order: Budget) -> BudgetRow | None:
    """The largest bounded effect with finite degrees of freedom, if such effects matter."""
    rows = [
        row
        for row in first_order.rows
        if row.distribution in HALF_WIDTH_OVER_U and math.isfinite(row.dof)
    ]
    return rows[0] if sum(row.share for row in rows) > _INEXACT_LIMITS_MATTER else None


def _is_wider_than_linear(first_order: Budget, sample: Sample) -> bool:
    """Whether the draws spread more than any linear sum of these effects would."""
    students = [
        row for row in first_order.rows if is_student(row.distribution, row.dof) and row.share
    ]
    if sample.u is None or any(
        row.dof <= _NO_KURTOSIS and row.share > _SOME_SHARE for row in students
    ):
        return False  # the spread of such draws is itself too uncertain
    excess = sum(2 * row.share / (row.dof - 2) for row in students if row.dof > 2)
    return bool(sample.u.magnitude > _WIDER * math.sqrt(1 + excess) * first_order.u.magnitude)


def _cause(first_order: Budget, sample: Sample) -> str:
    if _is_wider_than_linear(first_order, sample):
        return f"{_NOT_LINEAR} First order leaves out their squares and products."
    bounded = [row for row in first_order.rows if row.distribution in HALF_WIDTH_OVER_U]
    if bounded and bounded[0].share > _LARGE_SHARE:
        row = bounded[0]
        return (
            f"The {row.distribution} effect {row.name!r} gives {100 * row.share:.0f} % of the "
            "variance, so the result is not normally distributed."
        )
    if any(row.dof < _NEARLY_NORMAL and row.share > _SOME_SHARE for row in first_order.rows):
        return (
            "The budget has effects with few degrees of freedom, and the Welch-Satterthwaite "
            "coverage factor only approximates their distribution."
        )
    return _NOT_LINEAR
