"""Both directions with the `uncertainties` package.

That package knows only independent variables. Each effect therefore keeps a growing list of
uncorrelated directions in its errors, with one variable for each; a result that is converted adds
at most one. The list lives as long as the process, because a variable cannot be referred to weakly.
"""

import math
import threading
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import uncertainties

from metrotc.errors import InputError
from metrotc.gum.arrays import Array, Sparse
from metrotc.gum.attaching import add_errors
from metrotc.gum.correlation import Unknown
from metrotc.gum.effects import Effect
from metrotc.gum.model import Model
from metrotc.gum.quantities import QuantityLike, split
from metrotc.gum.sources import ErrorSource
from metrotc.gum.terms import Input, Term
from metrotc.gum.uncertain import Magnitude, Uncertain, nominal
from metrotc.gum.units import Quantity, with_unit

_AS_BAD = 0.98  # of the worst variance; u is then within 1 % of it


@dataclass
class _Directions:
    """Rows b of `basis`, with b·z uncorrelated and of unit variance, and their variables."""

    source: ErrorSource
    basis: Array
    variables: list[Any] = field(default_factory=list)
    users_own: bool = False


_by_effect: dict[str, _Directions] = {}
_by_variable: dict[Any, tuple[_Directions, int]] = {}
_lock = threading.RLock()


def from_ufloat(value: QuantityLike) -> Quantity:
    """A Quantity from `uncertainties` numbers, bare or in a Quantity. Tags name the effects.

    Every function of this package converts its arguments in the same way by itself.

    Returns:
        An uncertain Quantity, which keeps the correlations of those numbers.

    Examples:
        >>> import metrotc as mt
        >>> from uncertainties import ufloat
        >>> mt.budget(mt.from_ufloat(ufloat(1.0, 0.01, "gain"))).rows[0].name
        'gain'
    """
    return with_unit(*split(value))


def to_uncertain(value: Any) -> Any:
    """Returns the magnitude for an `uncertainties` number, or for an array of them."""
    if isinstance(value, np.ndarray):
        items = [to_uncertain(item) for item in value.flat]
        return np.stack(items).reshape(value.shape)
    if not isinstance(value, uncertainties.UFloat):
        return np.array(value, dtype=float)
    result: Magnitude = np.array(value.nominal_value)
    with _lock:
        gradients: dict[str, Array] = {}
        for variable, derivative in value.derivatives.items():
            directions, row = _by_variable.get(variable) or _adopt(variable)
            if directions.users_own:
                result = result + derivative * _error_of(variable, directions.source.cause.id)
            else:
                key = directions.source.cause.id
                part = derivative * variable.std_dev * directions.basis[row]
                gradients[key] = gradients.get(key, 0.0) + part
        for key, gradient in gradients.items():
            result = result + _weighted_errors(_by_effect[key].source, gradient)
    return result


def _error_of(variable: Any, effect_id: str | None = None) -> Magnitude:
    name = "untagged input" if variable.tag is None else str(variable.tag)
    return add_errors(np.zeros(()), "", [Effect(name, variable.std_dev, id=effect_id)])


def _adopt(variable: Any) -> tuple[_Directions, int]:
    (source,) = Model([_error_of(variable)]).sources.values()
    directions = _Directions(source, np.ones((1, 1)), [variable], users_own=True)
    _by_effect[source.cause.id] = directions
    _by_variable[variable] = directions, 0
    return directions, 0


def _weighted_errors(source: ErrorSource, gradient: Array) -> Magnitude:
    """gradient · z as an uncertain scalar."""
    term, shape = _whole(source)
    errors = Uncertain(Input(np.zeros(shape), (term,)), [])
    return np.sum(errors * (gradient.reshape(shape) / source.cause.u))


def _whole(source: ErrorSource) -> tuple[Term, tuple[int, ...]]:
    """A use of the source that covers each of its components once."""
    term, shape = source.uses[0]
    lengths = [shape[axis] for axis in term.axes]
    if source.coordinates is not None:
        lengths[-1] = source.coordinates.size
    axes = tuple(range(len(lengths)))
    return Term(source.cause, np.ones(()), axes, source.coordinates), tuple(lengths)


def to_ufloat(result: QuantityLike) -> Quantity:
    """The result as a Quantity of an `uncertainties` number, or of an array of them.

    It stays correlated with every other converted result, and with the caller's own
    `uncertainties` inputs. That package is first order and keeps no degrees of freedom.

    Returns:
        A Quantity in the result's unit.

    Examples:
        >>> import metrotc as mt
        >>> mt.to_ufloat(mt.measured("2.0(1) A")).m
        2.0+/-0.1
    """
    number, unit = split(result)
    model = Model([number])
    converted = np.empty(np.size(number), dtype=object)
    with _lock:
        for position, value in enumerate(nominal(number).flat):
            total = uncertainties.core.to_affine_scalar(float(value))
            for key, part in model.sensitivities(number, range(position, position + 1)).items():
                for variable, derivative in _derivatives(model.sources[key], part):
                    total = total + derivative * (variable - variable.nominal_value)
            converted[position] = total
    return with_unit(converted.reshape(number.shape)[()], unit)


def _derivatives(source: ErrorSource, sensitivity: Sparse) -> list[tuple[Any, float]]:
    """Express one effect's part of a result by that effect's variables (Gram-Schmidt)."""
    key = source.cause.id
    if key in _by_effect and _by_effect[key].users_own:
        return [(_by_effect[key].variables[0], float(sensitivity.values.sum()))]
    if not source.cause.u:
        return []
    directions = _covering(source, sensitivity)
    wide = directions.source
    rest = source.cause.u * _embed(sensitivity.dense(source.size), source, wide)[0]
    variance = float(wide.correlate(rest) @ rest)
    if isinstance(source.structure, Unknown):
        worst = source.cause.u**2 * float(source.structure.variances(sensitivity)[0])
        if variance < _AS_BAD * worst:
            raise InputError(
                f"the unknown correlation of {source.cause.name!r} has another worst case here "
                "than in a result converted before, and `uncertainties` can hold only one."
            )
    weights = np.zeros(len(directions.basis))
    for _ in range(2):  # the second pass removes what rounding left of the first
        overlap = directions.basis @ wide.correlate(rest)
        weights, rest = weights + overlap, rest - overlap @ directions.basis
    pairs = list(zip(directions.variables, weights.tolist(), strict=True))
    remainder = float(wide.correlate(rest) @ rest)
    if remainder > 1e-24 * variance and remainder > 0:
        variable = uncertainties.ufloat(0.0, 1.0, source.cause.name)
        _by_variable[variable] = directions, len(directions.variables)
        directions.variables.append(variable)
        directions.basis = np.vstack([directions.basis, rest / math.sqrt(remainder)])
        pairs.append((variable, math.sqrt(remainder)))
    return [(variable, weight) for variable, weight in pairs if weight]


def _covering(source: ErrorSource, sensitivity: Sparse) -> _Directions:
    """The effect's directions, on a grid widened to hold that of `source`."""
    directions = _by_effect.get(source.cause.id)
    if directions is None:
        own = ErrorSource([_whole(source)])
        if isinstance(own.structure, Unknown):
            own.structure.settle(sensitivity, np.ones(1))
        directions = _by_effect[source.cause.id] = _Directions(own, np.zeros((0, source.size)))
    known = directions.source
    wide = ErrorSource([_whole(known), _whole(source)])
    if wide.size != known.size:
        if isinstance(known.structure, Unknown):
            raise InputError(
                f"the unknown correlation of {source.cause.name!r} was converted on another grid "
                "before, and `uncertainties` can hold only one."
            )
        directions.basis, directions.source = _embed(directions.basis, known, wide), wide
    return directions


def _embed(vectors: Array, source: ErrorSource, wide: ErrorSource) -> Array:
    embedded = np.zeros((len(vectors), wide.size))
    embedded[:, wide.components(*_whole(source)).reshape(-1)] = vectors
    return embedded
