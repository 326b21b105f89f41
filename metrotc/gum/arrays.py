"""Array types, and the sparse matrix in which sensitivities travel through a model."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Index: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Shape: TypeAlias = tuple[int, ...]

MAX_ENTRIES = 2_000_000


class TooDenseError(Exception):
    """The rows in hand would need more than `MAX_ENTRIES`; fewer at a time will do."""


def flat_positions(shape: Shape) -> Index:
    """Each element's position in the flattened array."""
    return np.arange(math.prod(shape)).reshape(shape)


def spread(values: Any, shape: Shape) -> Any:
    """`values` broadcast to `shape` and flattened."""
    values = np.asarray(values)
    if values.shape != shape:
        values, narrow = np.empty(shape, values.dtype), values
        values[...] = narrow
    return values.reshape(-1)


class Sparse(NamedTuple):
    """A matrix as (row, column, value) entries. Zeros are kept: they mark a dependence.

    scipy.sparse would cost more to import and to construct than a whole first-order budget.
    """

    rows: Index
    columns: Index
    values: Array
    height: int

    def through(self, index: Index, weights: Array | None = None) -> "Sparse":
        """Multiply by the matrix whose row i holds `weights[i]` in the columns `index[i]`."""
        if index.ndim == 1:
            values = self.values if weights is None else self.values * weights[self.columns]
            return Sparse(self.rows, index[self.columns], values, self.height)
        assert weights is not None
        self._check_growth(self.rows.size * index.shape[1])
        values = (self.values[:, None] * weights[self.columns]).reshape(-1)
        rows = self.rows.repeat(index.shape[1])
        return Sparse(rows, index[self.columns].reshape(-1), values, self.height)

    def scaled(self, derivative: Array | float, shape: Shape) -> "Sparse":
        """Multiply each column. No sensitivity stays none, even where the factor is infinite."""
        if isinstance(derivative, float) and math.isfinite(derivative):
            return Sparse(self.rows, self.columns, self.values * derivative, self.height)
        values = self.values * spread(derivative, shape)[self.columns]
        if np.isnan(values.sum()):
            values[self.values == 0] = 0.0
        return Sparse(self.rows, self.columns, values, self.height)

    def through_ragged(self, starts: Index, index: Index, weights: Array) -> "Sparse":
        """As `through`, where row i is the slice `starts[i]:starts[i + 1]` of flat arrays."""
        counts = np.diff(starts)[self.columns]
        total = int(counts.sum())
        self._check_growth(total)
        entry = np.arange(total) + (starts[self.columns] - counts.cumsum() + counts).repeat(counts)
        values = self.values.repeat(counts) * weights[entry]
        return Sparse(self.rows.repeat(counts), index[entry], values, self.height)

    def times(self, other: "Sparse") -> "Sparse":
        """Returns the product with a matrix whose entries are ordered by row."""
        starts = np.searchsorted(other.rows, np.arange(other.height + 1))
        return self.through_ragged(starts, other.columns, other.values)

    def summed_from_end(self, length: int) -> "Sparse":
        """Add each entry to all columns before it in its run of `length`. Entries are ordered."""
        run, point = np.divmod(self.columns, length)
        starts = self.run_starts(length)
        self._check_growth(int(starts.sum()) * length)
        group = np.cumsum(starts) - 1
        block = np.zeros((int(starts.sum()), length))
        block[group, point] = self.values
        last = point[np.roll(starts, -1)]
        own, columns = np.nonzero(np.arange(length) <= last[:, None])
        sums = np.cumsum(block[:, ::-1], axis=1)[:, ::-1][own, columns]
        return Sparse(
            self.rows[starts][own], run[starts][own] * length + columns, sums, self.height
        )

    def run_starts(self, length: int) -> NDArray[np.bool_]:
        """Which ordered entries begin a new row, or a new run of `length` columns within a row."""
        run = self.columns // length
        starts = np.ones(run.size, dtype=bool)
        starts[1:] = (self.rows[1:] != self.rows[:-1]) | (run[1:] != run[:-1])
        return starts

    def dense(self, width: int) -> Array:
        """Returns the matrix as an array with `width` columns."""
        flat = np.bincount(self.rows * width + self.columns, self.values, self.height * width)
        return flat.astype(float, copy=False).reshape(self.height, width)

    def row_sums(self, values: Array) -> Array:
        """The sum, in each row, of one number for every entry."""
        return np.bincount(self.rows, values, self.height).astype(float, copy=False)

    def _check_growth(self, entries: int) -> None:
        if entries > MAX_ENTRIES and self.height > 1:
            raise TooDenseError


def total(parts: Sequence[Sparse], width: int) -> Sparse:
    """The sum of matrices, with each entry once, ordered by row and then by column."""
    height = parts[0].height
    if len(parts) == 1:
        rows, columns, values, _ = parts[0]
    else:
        rows = np.concatenate([part.rows for part in parts])
        columns = np.concatenate([part.columns for part in parts])
        values = np.concatenate([part.values for part in parts])
    keys = rows * width + columns if height > 1 else columns
    if keys.size < 2 or (keys[1:] > keys[:-1]).all():
        return Sparse(rows, columns, values, height)
    if height * width <= 8 * keys.size:
        distinct = np.bincount(keys).nonzero()[0]
        sums = np.bincount(keys, values)[distinct]
    else:
        order = keys.argsort(kind="stable")
        keys = keys[order]
        first = np.flatnonzero(np.diff(keys, prepend=-1))
        distinct, sums = keys[first], np.add.reduceat(values[order], first)
    rows, columns = np.divmod(distinct, width) if height > 1 else (rows[: distinct.size], distinct)
    return Sparse(rows, columns, sums.astype(float, copy=False), height)
