"""Whether a result conforms to its limits (JCGM 106), under a decision rule of ILAC G8."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from metrotc.errors import InputError, located, require_choice
from metrotc.gum.budget.budgets import Budget, budget
from metrotc.gum.budget.coverage import whole_dof
from metrotc.gum.montecarlo.summaries import Sample
from metrotc.gum.quantities import QuantityLike, exact, split
from metrotc.gum.units import Quantity, Unit, convert, is_convertible, unit_symbol, with_unit
from metrotc.methods.equation.arithmetic import COLDEST

Rule: TypeAlias = Literal["simple", "guarded", "four-way"]
Decision: TypeAlias = Literal["pass", "conditional pass", "conditional fail", "fail"]

_ROUNDING = 1e-12  # a change of unit must not move a value that lies on a limit across it


@dataclass(frozen=True)
class Conformity:
    """What `conformity` returns.

    Attributes:
        decision: "pass" or "fail"; under the four-way rule also "conditional pass" or
            "conditional fail".
        probability: That the true value lies within the limits.
        rule: The decision rule.
        lower: The lower limit, or None.
        upper: The upper limit, or None.
        specification: Where the limits come from, if a job says so.
    """

    decision: Decision
    probability: float
    rule: Rule
    lower: Quantity | None
    upper: Quantity | None
    specification: str = ""


def conformity(
    result: QuantityLike,
    *,
    lower: QuantityLike | None = None,
    upper: QuantityLike | None = None,
    rule: Rule,
    sample: Sample | None = None,
) -> Conformity:
    """Decide whether a result conforms (JCGM 106, ILAC G8). A value on a limit is within it.

    Args:
        result: One uncertain value.
        lower: The least value that conforms. A limit has no uncertainty.
        upper: The greatest value that conforms.
        rule: "simple" passes a value within the limits. "guarded" passes it if its whole
            95.45 % interval is within them. "four-way" calls the decision conditional where a
            limit lies within that interval.
        sample: What `monte_carlo` or `mcmc` gave for the result. Its draws and its interval, at
            its own probability, are then used, and not those of the first-order budget.

    Returns:
        The decision, and the probability of conformity as a fraction.

    Examples:
        >>> found = conformity("401.4(10) W", lower="400 W", rule="four-way")
        >>> found.decision, round(found.probability, 3)
        ('conditional pass', 0.919)
    """
    own = budget(result)
    return decide(own, own.value.units, lower, upper, rule, sample)


def decide(
    own: Budget,
    unit: Unit,
    lower: QuantityLike | None,
    upper: QuantityLike | None,
    rule: Rule,
    sample: Sample | None,
) -> Conformity:
    """As `conformity`, from a budget. `unit` is the one in which the result is shown."""
    require_choice("rule", rule, Rule)
    if lower is None and upper is None:
        raise InputError("give a `lower` limit, an `upper` one, or both.")
    value = float(convert(own.value.m, own.value.units, unit))
    low = -math.inf if lower is None else _limit(lower, value, unit, "lower")
    high = math.inf if upper is None else _limit(upper, value, unit, "upper")
    if low >= high:
        raise InputError("the `lower` limit must lie below the `upper` one.")
    interval = (own if sample is None else sample).interval
    start, end = map(float, convert(interval.m, interval.units, unit))
    if sample is not None:
        draws = convert(*split(sample.samples), unit)
        probability = float(np.mean((low <= draws) & (draws <= high)))
    elif end > start:
        from scipy.special import stdtr

        u = (end - start) / (2 * own.k)
        below, above = stdtr(whole_dof(own.dof), [(low - value) / u, (value - high) / u])
        probability = max(float(1 - below - above), 0.0)
    else:
        raise InputError("the result has no uncertainty, so its conformity cannot be decided.")

    slack = _ROUNDING * abs(value)
    is_within = low - slack <= value <= high + slack
    is_clearly_within = is_within and low - slack <= start and end <= high + slack
    decision: Decision = "fail"
    if is_clearly_within or (is_within and rule == "simple"):
        decision = "pass"
    elif rule == "four-way" and is_within:
        decision = "conditional pass"
    elif rule == "four-way" and low - slack <= end and start <= high + slack:
        decision = "conditional fail"
    least, most = (with_unit(each, unit) if math.isfinite(each) else None for each in (low, high))
    return Conformity(decision, probability, rule, least, most)


def _limit(given: QuantityLike, value: float, unit: Unit, name: str) -> float:
    limit = exact(given, unit, name)
    with located(name):
        own = split(given)[1]
        if limit.ndim:
            raise InputError("a limit is one value.")
        if unit_symbol(unit) and not unit_symbol(own):
            raise InputError(f"the result is in {unit_symbol(unit)}, so give the limit a unit too.")
        if is_convertible(unit, "K"):
            is_cold = [convert(each, unit, "K") < COLDEST for each in (value, limit)]
            if is_cold[0] != is_cold[1] and convert(0.0, own, "K") != convert(0.0, unit, "K"):
                raise InputError(
                    "either the result or the limit is a temperature, and the other seems to be a "
                    f"temperature difference. Give the limit in {unit_symbol(unit)}, the unit of "
                    "the result."
                )
    return float(limit)
