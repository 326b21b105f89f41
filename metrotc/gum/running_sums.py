"""The variances of cumulative sums, in a time that grows in proportion to their length.

Element j depends on all j terms, so the sensitivities fill a triangle. They are never formed here:
each term adds to the variance of the sum before it.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from metrotc.gum.arrays import Array, Index, Shape, Sparse, total
from metrotc.gum.sources import ErrorSource

_FEW_ERRORS = 16  # so many are summed one by one, whatever their correlation


class UseOfSums(NamedTuple):
    """How a result depends on cumulative sums of this shape: each element on one at most."""

    shape: Shape
    element: Index
    factor: Array

    @classmethod
    def from_adjoint(cls, adjoint: Sparse, shape: Shape) -> "UseOfSums | None":
        """Returns None where an element uses several of the sums, or has no derivative."""
        if (np.diff(adjoint.rows) == 0).any() or not np.isfinite(adjoint.values).all():
            return None
        element = np.zeros(adjoint.height, dtype=np.intp)
        element[adjoint.rows] = adjoint.columns
        return cls(shape, element, adjoint.row_sums(adjoint.values))

    def summed(self, by_term: Array) -> Array:
        """Returns the cumulative sums of each column, for each element of the result."""
        sums = by_term.reshape(-1, self.shape[-1], by_term.shape[1]).cumsum(axis=1)
        return np.asarray(sums.reshape(by_term.shape)[self.element])


def variances_through_sums(
    source: ErrorSource, paths: Sequence[tuple[UseOfSums, Sparse]], direct: Sparse | None
) -> Array | None:
    """Returns one effect's part of the variance of each element; None without a short way.

    Args:
        source: The effect.
        paths: Each cumulative sum that it reaches, with the sensitivities of the terms.
        direct: The sensitivities of the result by other paths than through the sums.
    """
    if source.size <= _FEW_ERRORS and not source.cause.correlation_unknown:
        parts = [use.factor[:, None] * use.summed(terms.dense(source.size)) for use, terms in paths]
        gradients = sum(parts, np.zeros(1) if direct is None else direct.dense(source.size))
        variance = (gradients * source.correlate(gradients)).sum(axis=1)
    elif direct is not None or (variance := _by_increments(source, paths)) is None:
        return None
    return np.asarray(source.cause.u**2 * np.maximum(variance, 0.0))


def _by_increments(source: ErrorSource, paths: Sequence[tuple[UseOfSums, Sparse]]) -> Array | None:
    """For sums in step, as in a running ratio: 2·cov(a, b) = var(a + b) − var a − var b."""
    first = paths[0][0]
    if any(use.shape != first.shape or (use.element != first.element).any() for use, _ in paths):
        return None
    pairs = list(combinations(range(len(paths)), 2))
    singles = [terms for _, terms in paths]
    variances = []
    for terms in singles + [total([singles[i], singles[j]], source.size) for i, j in pairs]:
        increments = source.structure.increments(terms._replace(rows=terms.rows // first.shape[-1]))
        if increments is None:
            return None
        variances.append(first.summed(terms.row_sums(increments)[:, None])[:, 0])
    factors = [use.factor for use, _ in paths]
    parts = [factor**2 * own for factor, own in zip(factors, variances, strict=False)]
    for (i, j), both in zip(pairs, variances[len(paths) :], strict=True):
        parts.append(factors[i] * factors[j] * (both - variances[i] - variances[j]))
    return np.asarray(np.sum(parts, axis=0))
