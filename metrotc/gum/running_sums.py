"""The variances of cumulative sums, in a time that grows in proportion to their length.

Element j depends on all j terms, so the sensitivities fill a triangle. They are never formed here:
each term adds to the variance of the sum before it.
"""

from typing import NamedTuple

import numpy as np

from metrotc.gum.arrays import Array, Index, Shape, Sparse
from metrotc.gum.sources import Source

_FEW_ERRORS = 16  # so many are summed one by one, whatever their correlation


class UseOfSums(NamedTuple):
    """How a result depends on cumulative sums of this shape: each element on one at most."""

    shape: Shape
    element: Index
    factor: Array

    @classmethod
    def from_adjoint(cls, adjoint: Sparse, shape: Shape) -> "UseOfSums | None":
        if (np.diff(adjoint.rows) == 0).any():
            return None
        element = np.zeros(adjoint.height, dtype=np.intp)
        element[adjoint.rows] = adjoint.columns
        return cls(shape, element, adjoint.row_sums(adjoint.values))

    def variances(self, source: Source, terms: Sparse, direct: Sparse | None) -> Array | None:
        """One effect's part of the variance of each element; None where there is no short way.

        Args:
            source: The effect.
            terms: The sensitivities of the terms that are summed.
            direct: Those of the result by other paths than through the sums.
        """
        if source.size <= _FEW_ERRORS and not source.cause.correlation_unknown:
            gradients = self.factor[:, None] * self._summed(terms.dense(source.size))
            if direct is not None:
                gradients += direct.dense(source.size)
            variance = (gradients * source.correlate(gradients)).sum(axis=1)
        else:
            by_line = terms._replace(rows=terms.rows // self.shape[-1])
            increments = source.structure.increments(by_line) if direct is None else None
            if increments is None:
                return None
            variance = self.factor**2 * self._summed(terms.row_sums(increments)[:, None])[:, 0]
        return np.asarray(source.cause.u**2 * np.maximum(variance, 0.0))

    def _summed(self, by_term: Array) -> Array:
        """The cumulative sums of each column, for each element of the result."""
        sums = by_term.reshape(-1, self.shape[-1], by_term.shape[1]).cumsum(axis=1)
        return np.asarray(sums.reshape(by_term.shape)[self.element])
