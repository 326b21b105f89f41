"""A quick test of whether first order describes a result at all (JCGM 100 5.1.2, note).

The model is run on a few fixed sets of errors, and compared with its tangent. This finds what a
budget cannot show, such as cos θ at θ = 0. Monte Carlo's validation is the finer test.
"""

from collections.abc import Mapping

import numpy as np

from metrotc.errors import warn
from metrotc.gum.arrays import Array, Sparse
from metrotc.gum.correlation import Matrix
from metrotc.gum.model import Model
from metrotc.gum.terms import Input
from metrotc.gum.uncertain import Magnitude, Uncertain, nominal

_TRIALS = 8
_ROUNDING = 1e-12  # of the largest term behind a result; a smaller departure is arithmetic noise
_LARGEST_MODEL = 100_000  # numbers; beyond it the trials cost more than the budget itself
_LARGEST_MATRIX = 100  # points; a larger covariance matrix is too slow to factorise for this


def warn_unless_linear(
    model: Model, result: Magnitude, sensitivities: Mapping[str, Sparse], u: float, name: str
) -> None:
    """Warn where the terms that first order leaves out are larger than the `u` that it gives.

    A very large model is tried only if u is zero.
    """
    if not any(model.sources[key].cause.u for key in sensitivities):
        return
    if u and sum(node.size for node in model.order) > _LARGEST_MODEL:
        return
    errors = _trial_errors(model)
    tangent = nominal(result) + sum(
        model.sources[key].cause.u * errors[key][:, own.columns] @ own.values
        for key, own in sensitivities.items()
    )
    departures = _run(model, errors)[id(result)] - tangent
    departures = departures[np.isfinite(departures)]
    departure = float(np.hypot.reduce(departures, initial=0.0)) / np.sqrt(departures.size or 1)
    if departure > u and departure > _ROUNDING * _largest_term(model, result):
        warn(
            f"First order fails for {name}: the model is not linear over the range of its errors, "
            "and what the budget leaves out is larger than its u. Use Monte Carlo.",
            code="first-order-fails",
        )


def _trial_errors(model: Model) -> dict[str, Array]:
    """Standardised errors of each effect, scaled so that every component has a mean square of 1."""
    rng = np.random.Generator(np.random.SFC64(0))
    errors = {}
    for key, source in model.sources.items():
        structure = source.structure
        if isinstance(structure, Matrix) and structure.length > _LARGEST_MATRIX:
            z = rng.standard_normal((_TRIALS, source.size))
        else:
            shape = (_TRIALS * source.size // structure.length, structure.length)
            z = structure.draw("normal", rng, shape).reshape(_TRIALS, source.size)
        errors[key] = z / np.sqrt(np.einsum("ij,ij->j", z, z) / _TRIALS)
    return errors


def _run(model: Model, errors: Mapping[str, Array]) -> dict[int, Array]:
    """Every value of the model under each set of errors."""
    values: dict[int, Array] = {}
    with np.errstate(all="ignore"):
        for node in model.order:
            if isinstance(node.operation, Input):
                value = node.value[None]
                for term in node.operation.terms:
                    index = model.sources[term.cause.id].components(term, node.shape)
                    value = value + errors[term.cause.id][:, index] * (term.cause.u * term.pattern)
            else:
                value = node.operation.forward(
                    *(values[id(x)] if isinstance(x, Uncertain) else x[None] for x in node.operands)
                )
            values[id(node)] = value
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
