"""Weighted sums over each row of a large table with errors, such as of thousands of spectra."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np

from metrotc.gum.arrays import MAX_ENTRIES, Array, Index, Sparse, TooDenseError
from metrotc.gum.interpolation import Displace
from metrotc.gum.operations import Operation, SparseMap

ErrorKind: TypeAlias = Literal["relative", "absolute", "shift"]

ROWS_AT_ONCE = 256
"""So that a block of rows with a thousand points stays in the processor's cache."""


@dataclass(frozen=True, eq=False)
class RowProducts(Operation):
    """Σ curves[k, j] · projection[j, p] · y[i, p] over j and p, with the shape (k, rows i).

    Here y is the table with its errors: table·(1 + relative) + absolute + the change by a shift
    along the grid. The operands are `curves` and then the errors, which are zero at the estimate.
    Each error has the shape (rows or 1, points or 1), so one that is common to all rows stays
    small, and y itself is never formed.
    """

    table: Array = field(metadata={"table": True})
    grid: Array
    projection: SparseMap
    kinds: tuple[ErrorKind, ...]

    @cached_property
    def matrix(self) -> Any:
        """The projection as a scipy matrix."""
        from scipy.sparse import csr_array

        rule = self.projection
        shape = (rule.starts.size - 1, self.grid.size)
        return csr_array((rule.weights, rule.index, rule.starts), shape)

    def forward(self, *operands: Array) -> Array:
        curves, *errors = operands
        weights = (curves.reshape(-1, curves.shape[-1]) @ self.matrix).reshape(
            *curves.shape[:-1], -1
        )
        gain, others = np.ones((1, 1, 1)), []
        for kind, error in zip(self.kinds, errors, strict=True):
            if kind == "relative" and error.shape[1] == 1:
                gain = gain + error
            elif error.any():
                others.append((kind, error))
        common = weights * gain
        sums = (common.reshape(-1, self.grid.size) @ self.table.T).reshape(*common.shape[:2], -1)
        draws = max(len(operand) for operand in operands)
        sums = np.array(np.broadcast_to(sums, (draws, *sums.shape[1:])))
        at_once = max(1, MAX_ENTRIES // (draws * self.grid.size))
        for start in range(0, len(self.table) if others else 0, at_once):
            rows = slice(start, start + at_once)
            sums[..., rows] += weights @ self._change(rows, others).swapaxes(1, 2)
        return sums

    def _change(self, rows: slice, errors: Sequence[tuple[ErrorKind, Array]]) -> Array:
        table = self.table[rows]
        change, shift = np.zeros((1, *table.shape)), np.zeros((1, 1, 1))
        for kind, error in errors:
            own = error if error.shape[1] == 1 else error[:, rows]
            if kind == "shift":
                shift = shift + own
            else:
                change = change + own * self.rate(kind, table)
        if shift.any():
            shift = np.broadcast_to(shift, (len(shift), *table.shape))
            change = change + Displace(self.grid, table).forward(shift)
        return change

    def rate(self, kind: ErrorKind, rows: Array) -> Array | float:
        """How some rows of the table change for each unit of an error."""
        if kind == "shift":
            return -Displace(self.grid, rows)._slopes
        return rows if kind == "relative" else 1.0

    def pull(
        self, adjoint: Sparse, result: Array, operands: Sequence[Array], wanted: Sequence[int]
    ) -> Iterator[Sparse]:
        curves = operands[0]
        owner, row, shares = self.by_row(adjoint, len(curves))
        if adjoint.height > 1 and any(
            (adjoint.height if position == 0 or len(operands[position]) == 1 else row.size)
            * (curves.size if position == 0 else operands[position].shape[1])
            > MAX_ENTRIES
            for position in wanted
        ):
            raise TooDenseError
        weights = curves @ self.matrix
        for position in wanted:
            shape = operands[position].shape
            is_shared = position == 0 or shape[0] == 1
            width = operands[position].size if is_shared else shape[1]
            pulled = np.zeros((adjoint.height if is_shared else row.size, width))
            for start in range(0, row.size, ROWS_AT_ONCE):
                block = slice(start, start + ROWS_AT_ONCE)
                table, share = self.table[row[block]], shares[:, block]
                if position == 0:
                    part = self.by_curves(share, table).T
                else:
                    part = np.empty((width, len(table)))
                    part = self.by_error(self.kinds[position - 1], weights, share, table, part).T
                if is_shared:
                    owners, firsts = np.unique(owner[block], return_index=True)
                    pulled[owners] += np.add.reduceat(part, firsts)
                else:
                    pulled[block] = part
            rows = np.unique(owner) if is_shared else owner
            columns = np.arange(width) + (0 * rows if is_shared else row * width)[:, None]
            values = pulled[rows] if is_shared else pulled
            yield Sparse(rows.repeat(width), columns.ravel(), values.ravel(), adjoint.height)

    def by_row(self, adjoint: Sparse, curves: int) -> tuple[Index, Index, Array]:
        """Each pair of a result and a row that it rests on, with its shares (curves, pairs)."""
        curve, row = np.divmod(adjoint.columns, len(self.table))
        pairs, pair = np.unique(adjoint.rows * len(self.table) + row, return_inverse=True)
        shares = np.zeros((curves, pairs.size))
        shares[curve, pair] = adjoint.values
        return *np.divmod(pairs, len(self.table)), shares

    def by_curves(self, shares: Array, rows: Array) -> Array:
        """The derivatives of Σ shares·result by the curves, with a column for each of `rows`."""
        return np.asarray(shares[:, None] * (self.matrix @ rows.T)).reshape(-1, len(rows))

    def by_error(
        self, kind: ErrorKind, weights: Array, shares: Array, rows: Array, out: Array
    ) -> Array:
        """The same by an error with as many points as `out`. `weights` are curves · projection."""
        rate = np.broadcast_to(self.rate(kind, rows), rows.shape).T
        if len(out) == 1:
            return np.sum(shares * (weights @ rate), axis=0, keepdims=True, out=out)
        return np.asarray(np.multiply(np.matmul(weights.T, shares, out=out), rate, out=out))
