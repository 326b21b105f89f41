"""The uncertainty budget of a scalar result (JCGM 100 sections 5 and 7)."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from metrotc.errors import InputError, suggestion
from metrotc.gum.arrays import Sparse
from metrotc.gum.budget.coverage import COVERAGE, coverage_factor, effective_dof
from metrotc.gum.budget.text import as_html, as_text, coverage_text, value_and_expanded
from metrotc.gum.correlation import Unknown
from metrotc.gum.limits import require_in_range
from metrotc.gum.linearity import warn_unless_linear
from metrotc.gum.model import Model
from metrotc.gum.quantities import QuantityLike, split
from metrotc.gum.terms import Cause
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import Quantity, Unit, as_unit, difference_unit, with_unit

# A contribution below this part of the estimate is what rounding leaves of an exact cancellation.
_CANCELLED = 1e-15


@dataclass(frozen=True, repr=False)
class BudgetRow:
    """One effect's part in a result.

    Attributes:
        name: The effect's name.
        type: "A" or "B".
        distribution: The effect's distribution.
        stated: The size as it was given, such as "U = 0.1 K, k = 2".
        dof: The effect's degrees of freedom.
        share: The part of the result's variance, from 0 to 1.
        enters: False for an effect on inputs that the result does not depend on.
        cases: For an unknown correlation, the contribution when fully correlated, as a tilt,
            at the worst order and when uncorrelated, in the result's unit.
        case: Which of those entered the budget.
        id: The effect's identity.
    """

    name: str
    type: str
    distribution: str
    stated: str
    dof: float
    share: float
    enters: bool
    cases: Mapping[str, float]
    case: str | None
    id: str
    _u: float
    _effect_unit: str
    _sensitivity: float
    _unit: Unit

    @property
    def u(self) -> Quantity:
        """The effect's standard uncertainty; the root mean square where it differs by point."""
        return with_unit(self._u, self._effect_unit)

    @property
    def sensitivity(self) -> Quantity:
        """∂result/∂error. For an error that varies by point it is contribution/u, without sign."""
        return with_unit(self._sensitivity, self._unit / as_unit(self._effect_unit))

    @property
    def contribution(self) -> Quantity:
        """The standard uncertainty that this effect alone gives the result."""
        return with_unit(abs(self._sensitivity) * self._u, self._unit)

    def __repr__(self) -> str:
        return f"<Row {self.name!r}: {self.stated}, contributes {self.contribution:.2g~P}>"


@dataclass(frozen=True, repr=False)
class Budget:
    """A result with its uncertainty, effect by effect. `budget["name"]` finds a row.

    Attributes:
        value: The estimate.
        u: The combined standard uncertainty.
        dof: The effective degrees of freedom.
        probability: The coverage probability.
        k: The coverage factor.
        rows: The effects, with the largest contribution first.
    """

    value: Quantity
    u: Quantity
    dof: float
    probability: float
    k: float
    rows: tuple[BudgetRow, ...]

    @property
    def U(self) -> Quantity:
        """The expanded uncertainty, k·u."""
        return with_unit(self.k * self.u.m, self.u.units)

    @property
    def interval(self) -> Quantity:
        """The two ends of the coverage interval."""
        half = self.U.m_as(difference_unit(self.value.units))
        return with_unit(self.value.m + np.array([-half, half]), self.value.units)

    @property
    def statement(self) -> str:
        """The value with its expanded uncertainty, rounded: "(3.1903 ± 0.0023) A"."""
        return value_and_expanded(self)

    def __getitem__(self, name: str) -> BudgetRow:
        rows = [row for row in self.rows if row.name == name]
        if len(rows) > 1:
            raise KeyError(f"{len(rows)} independent effects are named {name!r}: look in `rows`.")
        if not rows:
            raise KeyError(f"No effect is named {name!r}. {suggestion(name, self._names())}")
        return rows[0]

    def _names(self) -> list[str]:
        return [row.name for row in self.rows]

    def __repr__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str:
        return as_html(self)


def budget(result: QuantityLike, probability: float = COVERAGE) -> Budget:
    """The first-order budget of a scalar result, with k for the given coverage probability.

    It warns where first order plainly fails, as for cos θ at θ = 0.

    Returns:
        The `Budget`: the value, u, k and U in the unit of the result, and a row for each effect.

    Examples:
        The weight of 10 kg in EA-4/02, example S2:

        >>> import metrotc as mt
        >>> standard = mt.measured("10000.005 g", mt.Effect("standard", U="45 mg", k=2))
        >>> difference = mt.measured(
        ...     "20 mg",
        ...     mt.Effect("readings", "14.43 mg"),
        ...     mt.Effect("drift", half_width="15 mg"),
        ...     mt.Effect("eccentricity", half_width="10 mg"),
        ...     mt.Effect("buoyancy", half_width="10 mg"),
        ... )
        >>> mt.budget(standard + difference).statement
        '(10000.025 ± 0.059) g'
    """
    return budget_with(result, (), probability, warn_as="this result")


def budget_with(
    result: QuantityLike,
    also: Iterable[Cause] = (),
    probability: float = COVERAGE,
    *,
    warn_as: str | None = None,
) -> Budget:
    """As `budget`, with a row of zero for each of `also` that the result does not depend on.

    `warn_as` names the result in the warning that first order fails. Without it, there is no test.
    """
    number, unit = scalar_result(result)
    model = Model([number])
    step = difference_unit(unit)
    value = float(nominal(number))
    entering = model.sensitivities(number)
    causes = {cause.id: cause for cause in also} | {
        key: model.sources[key].cause for key in entering
    }
    coefficients = dict.fromkeys(causes, 0.0)
    for key, sensitivity in entering.items():
        coefficient = _coefficient(model, key, sensitivity)
        cancelled = 0 < abs(coefficient) * causes[key].u < _CANCELLED * abs(value)
        coefficients[key] = 0.0 if cancelled else coefficient
    contributions = {key: abs(coefficients[key]) * causes[key].u for key in causes}
    u = math.hypot(*contributions.values())
    require_in_range(u, "the uncertainty")
    if warn_as is not None:
        warn_unless_linear(model, number, entering, u, warn_as)
    rows = []
    for key in sorted(causes, key=lambda key: (-contributions[key], key not in entering)):
        cause = causes[key]
        cases = _cases(model, key, entering[key]) if key in entering else {}
        rows.append(
            BudgetRow(
                *(cause.name, cause.type, cause.distribution, cause.stated, cause.dof),
                share=(contributions[key] / u) ** 2 if u else 0.0,
                enters=key in entering,
                cases=cases,
                case=max(cases, key=cases.__getitem__) if cases else None,
                id=key,
                _u=cause.u,
                _effect_unit=cause.unit,
                _sensitivity=coefficients[key],
                _unit=step,
            )
        )
    dof = effective_dof((contributions[key], causes[key].dof) for key in causes)
    k = coverage_factor(dof, probability)
    return Budget(with_unit(value, unit), with_unit(u, step), dof, probability, k, tuple(rows))


def normalised_error(difference: Budget) -> float | None:
    """E_n = |difference| / U(difference); None without an uncertainty."""
    return abs(difference.value.m) / difference.U.m if difference.U.m else None


def scalar_result(result: QuantityLike) -> tuple[Magnitude, Unit]:
    """Returns the magnitude and the unit of a result that must be one finite number."""
    number, unit = split(result)
    if number.ndim:
        raise InputError(
            "a budget belongs to a scalar. Index the array, or ask for its `standard_uncertainty`."
        )
    if not np.isfinite(nominal(number)):
        raise InputError("the result is not finite, so it has no budget. Check the inputs.")
    return number, unit


def _coefficient(model: Model, key: str, sensitivity: Sparse) -> float:
    source = model.sources[key]
    if source.size == 1:
        return float(sensitivity.values.sum())
    return math.sqrt(max(float(source.structure.variances(sensitivity)[0]), 0.0))


def _cases(model: Model, key: str, sensitivity: Sparse) -> dict[str, float]:
    source = model.sources[key]
    if not isinstance(source.structure, Unknown):
        return {}
    sizes = {
        name: source.cause.u * math.sqrt(variance[0])
        for name, variance in source.structure.cases(sensitivity)
    }
    orders = [name for name in sizes if name.startswith("order")]
    worst = max(orders, key=sizes.__getitem__, default=None)
    return {name: size for name, size in sizes.items() if name not in orders or name == worst}


def stated(result: Quantity, unit: str) -> str:
    """A scalar result with its expanded uncertainty and what that means."""
    own = budget_with(result, ())
    return value_and_expanded(own, unit) + (f"; {coverage_text(own)}" if own.u.m else "")
