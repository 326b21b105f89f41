"""A consensus of several values of one quantity, which may share effects."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from metrotc.errors import InputError, located, note, require_choice, warn
from metrotc.gum.arrays import Array
from metrotc.gum.attaching import READING, errors_alone
from metrotc.gum.budget.budgets import budget_with, normalised_error
from metrotc.gum.effects import Effect
from metrotc.gum.model import Model
from metrotc.gum.named_results import NamedQuantities
from metrotc.gum.propagation import covariance_matrix
from metrotc.gum.quantities import QuantityLike, require_finite, split
from metrotc.gum.rounding import significant
from metrotc.gum.sizes import absolute_size
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import Quantity, Unit, convert, difference_unit, with_symbol, with_unit
from metrotc.methods.checks import Check

Method: TypeAlias = Literal["weighted-mean", "dersimonian-laird", "paule-mandel"]

EXCESS_ROW = "excess spread between the values"
SIGNIFICANCE = 0.05
"""The χ² test fails below this probability (Cox, Metrologia 39, 2002)."""
_ENOUGH_VALUES = 5  # with three, the interval holds the truth as rarely as 87 times in 100
# An uncertainty of a difference below this part of the values' own is lost in rounding.
_LEAST_INDEPENDENT = 1e-6
_NOTABLE_BIAS = 1 / 3  # of u; it takes one point from the coverage


@dataclass(frozen=True, eq=False, repr=False)
class Consensus(NamedQuantities):
    """What `consensus` returns: a mapping with "consensus", "tau" and each "NAME_difference".

    Attributes:
        value: The consensus.
        tau: The excess spread τ; zero for the weighted mean.
        differences: Each value less the consensus, with τ and their correlation in its budget.
        en: E_n = |difference|/U of each; None for a value that is the whole consensus.
        weights: The weight of each value. They add up to one.
        chi2: χ² of the values about their weighted mean, from the stated uncertainties alone.
        probability: That χ² is this large by chance, with n − 1 degrees of freedom.
        shared: Each effect that acts on several values, as (its name, their names).
        checks: Whether the values are consistent.
    """

    value: Quantity
    tau: Quantity
    differences: Mapping[str, Quantity]
    en: Mapping[str, float | None]
    weights: Mapping[str, float]
    chi2: float
    probability: float
    shared: tuple[tuple[str, tuple[str, ...]], ...]
    checks: tuple[Check, ...]

    @property
    def quantities(self) -> dict[str, Quantity]:
        differences = {f"{name}_difference": each for name, each in self.differences.items()}
        return {"consensus": self.value, "tau": self.tau, **differences}

    def __repr__(self) -> str:
        statement = budget_with(self.value, ()).statement
        return f"<Consensus of {len(self.weights)} values: {statement}>"


def consensus(values: Mapping[str, QuantityLike], *, method: Method) -> Consensus:
    """Combine values of one quantity: y = 1ᵀV⁻¹x / 1ᵀV⁻¹1, where V is their covariance.

    An effect that all values share does not average down, and cancels in the differences. The
    weights and τ are held fixed in the uncertainty, where τ is a type A row with n − 1 degrees of
    freedom. The values must hold under the same conditions, which only a job can check.

    Args:
        values: Two or more uncertain values, by name.
        method: "weighted-mean" trusts the stated uncertainties. The others add an excess variance
            τ² to each value: "dersimonian-laird" its moment estimate (Controlled Clinical Trials
            7, 1986), and "paule-mandel" the one at which χ² = n − 1 (J. Res. NBS 87, 1982).

    Returns:
        The consensus in the unit of the first value, τ, the differences and the χ² test.

    Examples:
        >>> values = {"A": "10.0(3) mA", "B": "10.5(4) mA"}
        >>> print(f"{consensus(values, method='weighted-mean').value:~P}")
        10.18(24) mA
    """
    from scipy.special import chdtrc

    require_choice("method", method, Method)
    numbers, unit = _in_one_unit(values)
    x, count, step = np.stack(list(numbers.values())), len(numbers), difference_unit(unit)
    stated = _covariance(x, list(numbers))
    chi2 = _chi2(nominal(x), stated)
    tau = math.sqrt(_excess_variance(nominal(x), stated, method))
    total = stated + tau**2 * np.eye(count)
    weights = _weights(total)
    if tau:
        size = absolute_size(tau, unit)
        excess = Effect(EXCESS_ROW, size, dof=count - 1, type="A", varies_with=[READING])
        x = x + errors_alone(nominal(x), unit, [excess])
    mean = weights @ x
    differences = {name: with_unit(x[i] - mean, step) for i, name in enumerate(numbers)}
    probability = float(chdtrc(count - 1, chi2))
    found = Consensus(
        with_unit(mean, unit),
        with_unit(tau, step),
        differences,
        {name: normalised_error(budget_with(each, ())) for name, each in differences.items()},
        dict(zip(numbers, weights.tolist(), strict=True)),
        chi2,
        probability,
        _shared_effects(numbers),
        (_consistency(chi2, count - 1, probability, with_unit(tau, step)),),
    )
    _say_what_is_in_doubt(found, nominal(x), method)
    _warn_of_a_shared_scale(np.stack(list(numbers.values())), total, step)
    return found


def _in_one_unit(values: Mapping[str, QuantityLike]) -> tuple[dict[str, Magnitude], Unit]:
    if not isinstance(values, Mapping) or len(values) < 2:
        raise InputError("a consensus needs two or more values, each under its name.")
    numbers, unit = {}, None
    for name, value in values.items():
        with located(name):
            number, own = split(value, str(name))
            require_finite(number)
            if number.ndim:
                raise InputError("this is an array, but one value is needed.")
            unit = own if unit is None else unit
            numbers[str(name)] = convert(number, own, unit)
    return numbers, unit


def _covariance(x: Magnitude, names: list[str]) -> Array:
    matrix = covariance_matrix(x)
    variances = np.diag(matrix)
    if exact := [name for name, each in zip(names, variances, strict=True) if not each]:
        raise InputError(f"every value needs an uncertainty, but {', '.join(exact)} has none.")
    contrasts = _contrasts(matrix)
    scale = np.sqrt(np.abs(contrasts) @ variances)
    between = contrasts @ matrix @ contrasts.T / np.outer(scale, scale)
    if np.linalg.eigvalsh(between)[0] < _LEAST_INDEPENDENT**2:
        raise InputError(
            "some of the values have all their effects in common, so they are not separate "
            "measurements. Give each value once, with the effects that are its own."
        )
    return matrix


def _contrasts(covariance: Array) -> Array:
    """The matrix that takes the most certain value from each of the others."""
    identity, best = np.eye(len(covariance)), np.argmin(np.diag(covariance))
    return np.asarray(np.delete(identity - identity[best], best, axis=0))


def _contrast_weights(covariance: Array) -> Array:
    """P = W − W11ᵀW / 1ᵀW1 with W = V⁻¹. This form is not spoilt by a large shared effect."""
    contrasts = _contrasts(covariance)
    return np.asarray(
        contrasts.T @ np.linalg.solve(contrasts @ covariance @ contrasts.T, contrasts)
    )


def _weights(covariance: Array) -> Array:
    return np.asarray(np.eye(len(covariance))[0] - (covariance @ _contrast_weights(covariance))[0])


def _chi2(x: Array, covariance: Array) -> float:
    return float((x - x[0]) @ _contrast_weights(covariance) @ (x - x[0]))


def _excess_variance(x: Array, covariance: Array, method: Method) -> float:
    dof, excess = x.size - 1, _chi2(x, covariance) - (x.size - 1)
    if method == "weighted-mean" or excess <= 0:
        return 0.0
    if method == "dersimonian-laird":
        return excess / float(np.trace(_contrast_weights(covariance)))
    from scipy.optimize import brentq

    most = 2 * float(np.var(x, ddof=1))  # with this alone, χ² is half of n − 1

    def surplus(share: float) -> float:
        return _chi2(x, covariance + share * most * np.eye(x.size)) - dof

    return most * float(brentq(surplus, 0, 1, xtol=1e-16))


def _shared_effects(numbers: Mapping[str, Magnitude]) -> tuple[tuple[str, tuple[str, ...]], ...]:
    reached: dict[str, tuple[str, list[str]]] = {}
    for name, number in numbers.items():
        for effect_id, source in Model([number]).sources.items():
            reached.setdefault(effect_id, (source.cause.name, []))[1].append(name)
    return tuple((effect, tuple(names)) for effect, names in reached.values() if len(names) > 1)


def _consistency(chi2: float, dof: int, probability: float, tau: Quantity) -> Check:
    chance = f"= {probability:.3f}" if probability >= 0.001 else "< 0.001"
    detail = f"χ² = {significant(chi2, 3)} with ν = {dof}, p {chance}"
    if tau.m:
        size = with_symbol(significant(tau.m), tau.units)
        detail += f"; an excess spread of {size} is in the budget"
    name = "The values agree within their stated uncertainties"
    return Check(name, probability >= SIGNIFICANCE, detail)


def shared_in_words(found: Consensus) -> str:
    effects = "; ".join(f"{effect} ({', '.join(names)})" for effect, names in found.shared)
    return f"These errors are taken as shared: {effects}."


def _say_what_is_in_doubt(found: Consensus, x: Array, method: Method) -> None:
    if found.shared:
        note(shared_in_words(found), code="shared-effects")
    if found.probability < SIGNIFICANCE and not found.tau.m:
        warn(
            "The values scatter more than their uncertainties allow, so the uncertainty of the "
            'weighted mean is too small. Find the cause, or use method = "paule-mandel".',
            code="inconsistent-values",
        )
    if method != "weighted-mean" and x.size < _ENOUGH_VALUES:
        warn(
            f"From only {x.size} values the excess spread is poorly known, so the uncertainty of "
            "the consensus may be too small.",
            code="few-values",
        )
    rounding = 1e-12 * np.abs(x).max()
    if not x.min() - rounding <= nominal(found.value.m) <= x.max() + rounding:
        warn(
            "The consensus lies outside the range of the values, because strong correlations give "
            "one of them a negative weight. Check the effects that they share.",
            code="consensus-outside-values",
        )


def _warn_of_a_shared_scale(values: Magnitude, total: Array, step: Unit) -> None:
    """A shared relative error is smaller on the smaller values, which then get too much weight.

    This is Peelle's puzzle (D'Agostini, Nucl. Instrum. Methods A 346, 1994).
    """
    x, model, levelled = nominal(values), Model([values]), total.copy()
    if not x.all():
        return
    for key, sensitivity in model.sensitivities(values, range(x.size)).items():
        if (source := model.sources[key]).size != 1:
            continue
        sizes = source.cause.u * sensitivity.dense(1)[:, 0]
        even, reached = sizes * x.mean() / x, sizes != 0
        if reached.any() and np.ptp(even[reached]) < np.ptp(sizes[reached]) / 2:
            levelled += np.outer(even, even) - np.outer(sizes, sizes)
    weights = _weights(total)
    bias = float((weights - _weights(levelled)) @ x)
    if bias**2 > _NOTABLE_BIAS**2 * (weights @ total @ weights):
        size = with_symbol(significant(abs(bias)), step)
        warn(
            f"A shared relative error pulls the consensus towards zero, by {size}, because it "
            "gives smaller values more weight. State that error in the unit of the values, or "
            "apply it to the consensus in a later job.",
            code="shared-scale-bias",
        )
