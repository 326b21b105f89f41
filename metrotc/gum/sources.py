"""One effect as a random vector, gathered from all the inputs that it acts on."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Array, Index, Shape, flat_positions
from metrotc.gum.correlation import Exponential, Independent, Matrix, Structure, Unknown
from metrotc.gum.distributions import draw_scale
from metrotc.gum.terms import Cause, Term

# Coordinates this close, in proportion, are one point that was converted from two units.
_SAME_POINT = 1e-11


class ErrorSource:
    """The standardised errors z of one effect.

    Inputs on different grids meet on the union of their coordinates. Axes without coordinates,
    such as readings, are paired by position and must have one length.
    """

    def __init__(self, uses: Sequence[tuple[Term, Shape]]) -> None:
        self.uses = uses
        causes = [term.cause for term, _ in uses]
        self.cause: Cause = next((cause for cause in causes if cause.u), causes[0])
        if len(uses) > 1:
            self._check_agreement()
        term, shape = uses[0]
        self.coordinates = _union([term.coordinates for term, _ in uses])
        self.size = math.prod(_paired_lengths(term, shape))
        if self.coordinates is not None:
            self.size *= self.coordinates.size
        self.structure = self._structure()

    def _check_agreement(self) -> None:
        first, first_shape = self.uses[0]
        for term, shape in self.uses[1:]:
            a, b = first.cause, term.cause
            if not _same_statistics(a, b):
                raise InputError(
                    f"the effects {a.name!r} and {b.name!r} share the id {a.id!r}, but differ in "
                    "distribution, degrees of freedom or correlation. One error has one of each."
                )
            paired = _paired_lengths(first, first_shape), _paired_lengths(term, shape)
            if paired[0] != paired[1] or (first.coordinates is None) != (term.coordinates is None):
                raise InputError(
                    f"effect {a.name!r} varies from point to point, and acts on inputs whose "
                    f"points cannot be paired (shapes {first_shape} and {shape}). "
                    "Give each input an effect of its own."
                )

    def _structure(self) -> Structure:
        cause = self.cause
        if cause.correlation_matrix is not None:
            return Matrix(self._matrix_on_union(cause.correlation_matrix))
        if self.coordinates is None:
            return Independent(self.size)
        if cause.correlation_length is not None:
            return Exponential(self.coordinates, cause.correlation_length)
        if cause.correlation_unknown:
            return Unknown(self.coordinates)
        return Independent(self.coordinates.size)

    def _matrix_on_union(self, matrix: Array) -> Array:
        if self.coordinates is not None:
            for term, _ in self.uses:
                if not np.array_equal(self.locate(term.coordinates), np.arange(self._points)):
                    raise InputError(
                        f"the covariance matrix of effect {self.cause.name!r} needs one ascending "
                        "grid on every input that it acts on."
                    )
        return matrix

    @property
    def _points(self) -> int:
        return 1 if self.coordinates is None else self.coordinates.size

    @property
    def readings(self) -> int:
        """The number of readings on each input, which are paired by position."""
        return self.size // self._points

    def locate(self, coordinates: Array | None) -> Index:
        """Where coordinates stand on this source's grid."""
        assert self.coordinates is not None
        assert coordinates is not None
        if coordinates is self.coordinates:
            return np.arange(coordinates.size)
        return np.searchsorted(self.coordinates, coordinates - _SAME_POINT * np.abs(coordinates))

    def components(self, term: Term, shape: Shape) -> Index:
        """Which component of z acts on each point of an input; it broadcasts against the input."""
        index = flat_positions((self.readings, self._points))
        if self.coordinates is not None:
            index = index[:, self.locate(term.coordinates)]
        return index.reshape(term.varying_shape(shape))

    def correlate(self, vectors: Array) -> Array:
        """Each row of `vectors` times the correlation matrix of z."""
        runs = vectors.reshape(-1, self.structure.length)
        return self.structure.correlate(runs).reshape(vectors.shape)

    def draw(self, rng: np.random.Generator, draws: int) -> Array:
        """Draws of z, one in each row."""
        length = self.structure.length
        shape = (draws * self.size // length, length)
        z = self.structure.draw(self.cause.distribution, rng, shape).reshape(draws, self.size)
        if math.isfinite(self.cause.dof):
            z *= draw_scale(self.cause.distribution, self.cause.dof, rng, draws)[:, None]
        return z


def _paired_lengths(term: Term, shape: Shape) -> list[int]:
    axes = term.axes if term.coordinates is None else term.axes[:-1]
    return [shape[axis] for axis in axes if shape[axis] != 1]


def _union(grids: Sequence[Array | None]) -> Array | None:
    first = grids[0]
    if first is None or (len(grids) == 1 and (first[1:] > first[:-1]).all()):
        return first
    points = np.sort(np.concatenate([grid for grid in grids if grid is not None]))
    distinct = np.diff(points, prepend=-np.inf) > _SAME_POINT * np.abs(points)
    return np.asarray(points[distinct])


def _same_statistics(a: Cause, b: Cause) -> bool:
    if (a.distribution, a.dof, a.correlation_unknown) != (
        b.distribution,
        b.dof,
        b.correlation_unknown,
    ):
        return False
    if not math.isclose(a.correlation_length or 0.0, b.correlation_length or 0.0):
        return False
    left, right = a.correlation_matrix, b.correlation_matrix
    if left is None or right is None or left is right:
        return left is right
    return left.shape == right.shape and bool(np.allclose(left, right))
