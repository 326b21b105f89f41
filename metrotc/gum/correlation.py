"""How an effect's errors are correlated along one axis. Only a user's own matrix is dense."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from metrotc.gum.arrays import Array, Shape, Sparse
from metrotc.gum.distributions import HALF_WIDTH_OVER_U, Distribution, draw_standard

_STRETCH = 16  # points


class Structure(ABC):
    """A correlation matrix R over `length` points. Separate runs of those are independent."""

    def __init__(self, length: int) -> None:
        self.length = length

    @abstractmethod
    def correlate(self, vectors: Array) -> Array:
        """vectors · R, along the last axis."""

    @abstractmethod
    def draw(self, distribution: Distribution, rng: np.random.Generator, shape: Shape) -> Array:
        """Errors of unit variance, correlated along the last axis of `shape`."""

    def as_sum(self, distribution: Distribution, runs: Array) -> tuple[Distribution, Array] | None:
        """Σ runs · errors as a sum of independent errors: their distribution, and their weights.

        None where `draw` gives no such sum.
        """
        return "normal", np.sqrt([max(np.sum(runs * self.correlate(runs)), 0.0)])

    def variances(self, sensitivity: Sparse) -> Array:
        """g R gᵀ for each row g of an ordered sparse matrix (JCGM 100 eq. 13)."""
        starts = sensitivity.run_starts(self.length)
        run = np.cumsum(starts) - 1
        point = sensitivity.columns % self.length
        correlated = np.empty(run.size)
        at_once = max(1, 2**20 // self.length)
        for first in range(0, int(starts.sum()), at_once):
            own = slice(*np.searchsorted(run, [first, first + at_once]))
            block = np.zeros((run[own][-1] - first + 1, self.length))
            block[run[own] - first, point[own]] = sensitivity.values[own]
            correlated[own] = self.correlate(block)[run[own] - first, point[own]]
        return sensitivity.row_sums(sensitivity.values * correlated)

    def column_variances(self, columns: Array) -> Array:
        """gᵀ R g for each column g of a dense matrix."""
        return np.asarray(np.einsum("pi,ip->i", columns, self.correlate(columns.T)))

    def increments(self, terms: Sparse) -> Array | None:
        """What each entry adds to the variance of its row, given the entries before it.

        The rows are in order, and a row's entries come in any order, repeats included. None where
        this cannot be found in proportion to the number of entries.
        """
        return None


class Independent(Structure):
    """No correlation: R is the identity."""

    def correlate(self, vectors: Array) -> Array:
        return vectors

    def draw(self, distribution: Distribution, rng: np.random.Generator, shape: Shape) -> Array:
        return draw_standard(distribution, rng, shape)

    def as_sum(self, distribution: Distribution, runs: Array) -> tuple[Distribution, Array] | None:
        if distribution in HALF_WIDTH_OVER_U:
            return distribution, runs[runs != 0]
        return super().as_sum(distribution, runs)

    def variances(self, sensitivity: Sparse) -> Array:
        return sensitivity.row_sums(sensitivity.values**2)

    def increments(self, terms: Sparse) -> Array:
        order = np.lexsort((terms.columns, terms.rows))
        ordered = Sparse(terms.rows[order], terms.columns[order], terms.values[order], terms.height)
        increments = np.empty(order.size)
        increments[order] = _increments(ordered.values, np.where(ordered.run_starts(1), 0.0, 1.0))
        return increments


class Exponential(Structure):
    """r = exp(−|Δx|/L). This is a Markov process, so every product with R is a running sum."""

    def __init__(self, coordinates: Array, correlation_length: float) -> None:
        super().__init__(coordinates.size)
        self._position = (coordinates - coordinates[0]) / correlation_length
        self._neighbour_r = np.exp(-np.diff(self._position, prepend=-np.inf))

    def correlate(self, vectors: Array) -> Array:
        up = _decaying_sum(vectors.copy(), self._position)
        down = _decaying_sum(vectors[..., ::-1].copy(), -self._position[::-1])
        return up + down[..., ::-1] - vectors

    def draw(self, distribution: Distribution, rng: np.random.Generator, shape: Shape) -> Array:
        fresh = draw_standard(distribution, rng, shape)
        if distribution not in HALF_WIDTH_OVER_U:
            return _decaying_sum(fresh, self._position, np.sqrt(1 - self._neighbour_r**2))
        # Keeping the neighbour's error with probability r preserves both distribution and r.
        renewed = rng.random(shape) >= self._neighbour_r
        origin = np.maximum.accumulate(renewed * np.arange(self.length), axis=-1)
        return np.take_along_axis(fresh, origin, -1)

    def as_sum(self, distribution: Distribution, runs: Array) -> tuple[Distribution, Array] | None:
        return None if distribution in HALF_WIDTH_OVER_U else super().as_sum(distribution, runs)

    def variances(self, sensitivity: Sparse) -> Array:
        runs = sensitivity.run_starts(self.length).sum()
        if runs * self.length <= 8 * sensitivity.values.size:  # the rows are nearly full anyway
            return super().variances(sensitivity)
        return sensitivity.row_sums(self._ascending_increments(sensitivity))

    def increments(self, terms: Sparse) -> Array | None:
        descends = (np.diff(terms.columns) < 0) & (np.diff(terms.rows) == 0)
        return None if descends.any() else self._ascending_increments(terms)

    def _ascending_increments(self, terms: Sparse) -> Array:
        gap = np.diff(self._position[terms.columns % self.length], prepend=0.0)
        decay = np.exp(-np.where(terms.run_starts(self.length), np.inf, gap))
        return _increments(terms.values, decay)

    def column_variances(self, columns: Array) -> Array:
        # Stretch by stretch: a small matrix within each, and one number for each of its ends.
        within, between = self._stretches
        whole, count = self.length // _STRETCH, columns.shape[1]
        last = np.zeros((1, _STRETCH, count))
        last[0, : self.length % _STRETCH] = columns[whole * _STRETCH :]
        parts = columns[: whole * _STRETCH].reshape(whole, _STRETCH, count), last
        variances, ends = np.zeros(count), []
        for matrices, own in zip((within[:whole], within[whole:]), parts, strict=True):
            product = matrices @ own
            variances += np.einsum("spi,spi->i", product[:, :-2], own)
            ends.append(product[:, -2:])
        start, end = np.concatenate(ends).swapaxes(0, 1)
        return np.asarray(variances + 2 * np.einsum("si,si->i", start, between @ end))

    @cached_property
    def _stretches(self) -> tuple[Array, Array]:
        """Each one's R with rows for its two ends; and r from an end to each later start."""
        padding = _STRETCH - self.length % _STRETCH
        own = np.pad(self._position, (0, padding), mode="edge").reshape(-1, _STRETCH)
        within = np.exp(-np.abs(np.hstack([own, own[:, [0, -1]]])[..., None] - own[:, None]))
        return within, np.tril(np.exp(-np.abs(own[:, :1] - own[:, -1])), -1)


def _increments(values: Array, decay: Array) -> Array:
    """What each term adds to the variance of a sum. `decay` is its r with the term before it."""
    running, reach = values.copy(), 1
    while decay.any():  # each pass doubles the number of earlier entries summed
        running[reach:] += decay[reach:] * running[:-reach]
        decay[reach:] = decay[reach:] * decay[:-reach]
        reach *= 2
    return values * (2 * running - values)


def _decaying_sum(values: Array, position: Array, weights: Array | None = None) -> Array:
    """Σ_{j ≤ i} weights_j · values_j · exp(position_j − position_i), overwriting `values`."""
    start = 0
    while start < position.size:
        # In stretches short enough for the exponential not to overflow.
        stop = int(np.searchsorted(position, position[start] + 200, "right"))
        growth = np.exp(position[start:stop] - position[start])
        stretch = values[..., start:stop]
        stretch *= growth if weights is None else growth * weights[start:stop]
        if start:
            stretch[..., 0] += values[..., start - 1] * np.exp(
                position[start - 1] - position[start]
            )
        np.cumsum(stretch, axis=-1, out=stretch)
        stretch *= 1 / growth
        start = stop
    return values


class Matrix(Structure):
    """A correlation matrix that the user supplied."""

    def __init__(self, matrix: Array) -> None:
        super().__init__(len(matrix))
        self._matrix = matrix

    @cached_property
    def _factor(self) -> Array:
        # Not Cholesky, which fails on the singular matrices that are valid here.
        eigenvalues, vectors = np.linalg.eigh(self._matrix)
        kept = eigenvalues > 1e-14 * self.length
        return np.asarray((vectors[:, kept] * np.sqrt(eigenvalues[kept])).T)

    def correlate(self, vectors: Array) -> Array:
        return vectors @ self._matrix

    def draw(self, distribution: Distribution, rng: np.random.Generator, shape: Shape) -> Array:
        return rng.standard_normal((*shape[:-1], len(self._factor))) @ self._factor


class Shapes(Structure):
    """A sum of a few fixed shapes with independent amplitudes: R = shapesᵀ · shapes."""

    def __init__(self, shapes: Array) -> None:
        super().__init__(shapes.shape[1])
        self._shapes = shapes

    def correlate(self, vectors: Array) -> Array:
        return vectors @ self._shapes.T @ self._shapes

    def draw(self, distribution: Distribution, rng: np.random.Generator, shape: Shape) -> Array:
        return rng.standard_normal((*shape[:-1], len(self._shapes))) @ self._shapes


class Unknown(Structure):
    """The worst of a family of correlations (Kärhä et al., Metrologia 54, 2017).

    Order n has r = [1 + Σ_{i ≤ n} cos 2πi(x − x′)]/(n + 1), with x scaled to 0…1; order 0 is full
    correlation. These all tie the two ends together, so a tilt, r = cos π(x − x′), is tried too,
    and so is no correlation. `variances` takes each row's own worst case; covariances and draws
    need one case for all rows, which `settle` chooses.
    """

    HIGHEST_ORDER = 64
    FULL, TILT, NONE = "fully correlated", "tilt", "uncorrelated"

    def __init__(self, coordinates: Array) -> None:
        super().__init__(coordinates.size)
        self._x = (coordinates - coordinates[0]) / (np.ptp(coordinates) or 1.0)
        self._orders = range(1, min(self.length // 2, self.HIGHEST_ORDER) + 1)
        self.case = self.NONE
        self._settled: Structure = Independent(self.length)

    def cases(self, sensitivity: Sparse) -> Iterator[tuple[str, Array]]:
        """The name of each case, and the variance of every row under it."""
        starts = np.flatnonzero(sensitivity.run_starts(self.length))
        x = self._x[sensitivity.columns % self.length]

        def power(cycles: float) -> Array:
            waves = np.add.reduceat(sensitivity.values * np.exp(2j * np.pi * cycles * x), starts)
            squares = np.abs(waves) ** 2
            return np.bincount(sensitivity.rows[starts], squares, sensitivity.height).astype(float)

        summed = power(0)
        yield self.FULL, summed
        for order in self._orders:
            summed = summed + power(order)
            yield f"order {order}", summed / (order + 1)
        yield self.TILT, power(0.5)
        yield self.NONE, Independent(self.length).variances(sensitivity)

    def variances(self, sensitivity: Sparse) -> Array:
        return np.asarray(np.max([variance for _, variance in self.cases(sensitivity)], axis=0))

    def column_variances(self, columns: Array) -> Array:
        rows, points = np.indices(columns.T.shape).reshape(2, -1)
        return self.variances(Sparse(rows, points, columns.T.reshape(-1), columns.shape[1]))

    def settle(self, sensitivity: Sparse, importance: Array) -> None:
        """Fix the case that gives the largest sum of the rows' variances times `importance`."""
        self.fix(max(self.cases(sensitivity), key=lambda case: float(case[1] @ importance))[0])

    def fix(self, case: str) -> None:
        """Use the case of this name for covariances and draws."""
        self.case = case
        if case == self.NONE:
            self._settled = Independent(self.length)
            return
        order = int(case.split()[1]) if case.startswith("order") else 0
        cycles = np.array([0.5]) if case == self.TILT else np.arange(order + 1)
        phase = 2 * np.pi * np.outer(cycles, self._x)
        self._settled = Shapes(np.vstack([np.cos(phase), np.sin(phase)]) / np.sqrt(cycles.size))

    def correlate(self, vectors: Array) -> Array:
        return self._settled.correlate(vectors)

    def draw(self, distribution: Distribution, rng: np.random.Generator, shape: Shape) -> Array:
        return self._settled.draw(distribution, rng, shape)

    def as_sum(self, distribution: Distribution, runs: Array) -> tuple[Distribution, Array] | None:
        return self._settled.as_sum(distribution, runs)
