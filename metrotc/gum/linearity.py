"""A quick test of whether first order describes a result at all (JCGM 100 5.1.2, note).

The model is run on a few fixed sets of errors, and compared with its tangent. This finds what a
budget cannot show, such as cos θ at θ = 0. Monte Carlo's validation is the finer test.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from metrotc.errors import warn
from metrotc.gum.arrays import Array, Sparse
from metrotc.gum.model import Model
from metrotc.gum.sources import ErrorSource
from metrotc.gum.terms import Input
from metrotc.gum.uncertain import Magnitude, Uncertain, nominal

_TRIALS = 8
_ROUNDING = 1e-12  # of the largest term behind a result; a smaller departure is arithmetic noise
_LARGEST_ARRAY = 100  # elements; trials through longer arrays would cost more than the budget


def warn_unless_linear(
    model: Model, result: Magnitude, sensitivities: Mapping[str, Sparse], u: float, name: str
) -> None:
    """Warn where the terms that first order leaves out are larger than the `u` that it gives.

    Effects that pass through long arrays, such as spectra, are tried only if u is zero.
    """
    left_out = _behind_long_arrays(model) if u else set()
    tried = [key for key in sensitivities if model.sources[key].cause.u and key not in left_out]
    if not tried:
        return
    rng = np.random.Generator(np.random.SFC64(0))
    errors = {key: _trial_errors(model.sources[key], rng) for key in tried}
    tangent = nominal(result) + sum(
        model.sources[key].cause.u * z[:, sensitivities[key].columns] @ sensitivities[key].values
        for key, z in errors.items()
    )
    departures = _run(model, errors)[id(result)] - tangent
    departures = departures[np.isfinite(departures)]
    departure = float(np.hypot.reduce(departures, initial=0.0)) / np.sqrt(departures.size or 1)
    if departure > u and departure > _ROUNDING * _largest_term(model, result):
        warn(
            f"The first-order uncertainty is not valid for {name}: the model is not linear over "
            "the range of its errors, and what the budget leaves out is larger than its u. Use "
            "Monte Carlo.",
            code="first-order-fails",
        )


def _behind_long_arrays(model: Model) -> set[str]:
    """The ids of the effects that reach a long array."""
    behind: set[int] = set()
    effects: set[str] = set()
    for node in reversed(model.order):
        if id(node) in behind or node.value.size > _LARGEST_ARRAY:
            behind.update(map(id, node.operands))
            if isinstance(node.operation, Input):
                effects.update(term.cause.id for term in node.operation.terms)
    return effects


def _trial_errors(source: ErrorSource, rng: np.random.Generator) -> Array:
    """Standardised errors, scaled so that every component has a mean square of 1."""
    length = source.structure.length
    z = source.structure.draw("normal", rng, (_TRIALS * source.size // length, length))
    z = z.reshape(_TRIALS, source.size)
    return np.asarray(z / np.sqrt(np.einsum("ij,ij->j", z, z) / _TRIALS))


def _run(model: Model, errors: Mapping[str, Array]) -> dict[int, Array]:
    """The values that these errors reach, under each set of them."""
    values: dict[int, Array] = {}
    with np.errstate(all="ignore"):
        for node in model.order:
            if isinstance(node.operation, Input):
                for term in (own for own in node.operation.terms if own.cause.id in errors):
                    index = model.sources[term.cause.id].components(term, node.shape)
                    change = errors[term.cause.id][:, index] * (term.cause.u * term.pattern)
                    values[id(node)] = values.get(id(node), node.value) + change
            elif any(id(x) in values for x in node.operands):
                values[id(node)] = node.operation.forward(
                    *(values[id(x)] if id(x) in values else nominal(x)[None] for x in node.operands)
                )
    return values


def _largest_term(model: Model, result: Uncertain) -> float:
    """The most that any one step gives to the result, which bounds its rounding error."""
    with np.errstate(all="ignore"):
        terms = np.concatenate(
            [
                own.values * node.value.flat[own.columns]
                for node, own in model.sweep(result, range(1))
            ]
        )
    return float(np.abs(terms[np.isfinite(terms)]).max(initial=0.0))
