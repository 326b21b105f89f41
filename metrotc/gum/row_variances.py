"""The variances of a long result whose elements each rest on one row of a large table.

Every element depends on all points of a few shared values: a response, a calibration curve.
Those derivatives are dense, and sparse rows would carry them at ten times the cost. So the sweep
stops at the shared values, and the rest is done on dense blocks. The variances are the same.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, Protocol

import numpy as np

from metrotc.gum.arrays import Array, Index, Sparse, TooDenseError
from metrotc.gum.row_products import ROWS_AT_ONCE, RowProducts
from metrotc.gum.sources import Source
from metrotc.gum.terms import Input
from metrotc.gum.uncertain import Magnitude, Uncertain, nominal

_SMALL = 64  # elements of a value that counts as shared by all rows
_SWEPT_AT_ONCE = 25_000  # elements, which keeps the sparse part within its limit
_WIDEST_DIRECT = 4096  # components of an effect that acts on single rows and on a shared value


class _Model(Protocol):
    """What is needed of `Model`, which calls this module."""

    order: list[Uncertain]
    sources: dict[str, Source]

    def sweep(
        self, result: Uncertain, rows: range, held: Iterable[Uncertain]
    ) -> Iterator[tuple[Uncertain, Sparse]]: ...
    def by_effect(self, swept: Iterable[tuple[Uncertain, Sparse]]) -> dict[str, Sparse]: ...
    def blocks(self, result: Magnitude) -> Iterator[tuple[slice, dict[str, Sparse]]]: ...
    def variance_from(self, key: str, sensitivity: Sparse) -> Array: ...


class _OtherShapeError(Exception):
    """The model is not of this shape, and takes the general sweep."""


def row_variances(model: _Model, result: Magnitude) -> dict[str, Array]:
    """Each effect's part of each element's variance; empty for a model of another shape."""
    if nominal(result).size <= _SMALL or not any(_is_product(node) for node in model.order):
        return {}
    variances = {key: np.zeros(result.size) for key in model.sources}
    try:
        for start in range(0, result.size, _SWEPT_AT_ONCE):
            part = range(start, min(start + _SWEPT_AT_ONCE, result.size))
            for block, key, variance in _Rows(model, result, part).variances():
                variances[key][part.start : part.stop][block] += variance
    except (_OtherShapeError, TooDenseError):
        return {}
    # The general sweep names the effect that has no finite derivative.
    return variances if all(np.isfinite(each).all() for each in variances.values()) else {}


def _is_product(node: Uncertain) -> bool:
    return isinstance(node.operation, RowProducts)


class _Rows:
    def __init__(self, model: _Model, result: Uncertain, elements: range) -> None:
        self._model, self._count = model, len(elements)
        stop = [node for node in model.order if node.size <= _SMALL or _is_product(node)]
        swept = list(model.sweep(result, elements, stop))
        self._small = [(node, by) for node, by in swept if node.size <= _SMALL]
        self._direct = model.by_effect(
            (node, by) for node, by in swept if node.size > _SMALL and not _is_product(node)
        )
        # For each uncertain operand of the products: those products, and the result's shares.
        self._operands: dict[int, list[tuple[Uncertain, int, Array]]] = defaultdict(list)
        self._row: Index | None = None
        for node, adjoint in swept:
            if node.size > _SMALL and isinstance(node.operation, RowProducts):
                owner, row, shares = node.operation.by_row(adjoint, len(node))
                same = self._row is None or np.array_equal(row, self._row)
                if not same or not np.array_equal(owner, np.arange(len(elements))):
                    raise _OtherShapeError
                self._row = row
                for position, operand in enumerate(node.operands):
                    if isinstance(operand, Uncertain):
                        self._operands[id(operand)].append((node, position, shares))
        if self._row is None:
            raise _OtherShapeError
        self._in_order = bool((np.diff(self._row) == 1).all())

    def variances(self) -> Iterator[tuple[slice, str, Array]]:
        """Blocks of elements, each with an effect and its variance there."""
        operands = [_Operand(uses) for uses in self._operands.values()]
        shared = [each for each in operands if each.is_shared]
        values = [node for node, _ in self._small] + [each.node for each in shared]
        jacobians = self._jacobians(values)
        own = [each for each in operands if not each.is_shared]
        for key, sensitivity in self._direct.items():
            if key not in jacobians:
                yield slice(None), key, self._model.variance_from(key, sensitivity)
            elif self._model.sources[key].size > _WIDEST_DIRECT:
                raise _OtherShapeError
        small = [adjoint.dense(node.size).T for node, adjoint in self._small]
        slopes = np.empty((sum(node.size for node in values), 0))
        for start in range(0, self._count, ROWS_AT_ONCE):
            block = slice(start, min(start + ROWS_AT_ONCE, self._count))
            tables = self._tables(operands, block)
            if slopes.shape[1] != block.stop - start:
                slopes = np.empty((len(slopes), block.stop - start))
            places = np.split(slopes, np.cumsum([node.size for node in values]))
            for by, place in zip(small, places, strict=False):
                place[:] = by[:, block]
            for each, place in zip(shared, places[len(small) :], strict=False):
                each.write_slopes(block, tables, place)
            for key, jacobian in jacobians.items():
                by_effect = jacobian @ slopes
                if key in self._direct:
                    by_effect += _cut(self._direct[key], block).dense(len(by_effect)).T
                yield block, key, self._variance(key, by_effect)
            for each in own:
                key, variance = self._own_variance(each, block, tables)
                if key in jacobians or key in self._direct:  # it also acts by another path
                    raise _OtherShapeError
                yield block, key, variance

    def _tables(self, operands: list[_Operand], block: slice) -> dict[int, Array]:
        """The rows of each table that a block of elements rests on, with the rows adjacent."""
        assert self._row is not None
        row = self._row[block]
        rows = slice(row[0], row[-1] + 1) if self._in_order else row
        tables = {id(each.product.table): each.product.table for each in operands}
        return {key: np.asfortranarray(table[rows]) for key, table in tables.items()}

    def _jacobians(self, values: list[Uncertain]) -> dict[str, Any]:
        """For each effect, the derivatives of all the values: a matrix (components, elements)."""
        from scipy.sparse import csr_array

        entries: dict[str, list[tuple[Array, Index, Index]]] = defaultdict(list)
        offset = 0
        for node in values:
            for rows, block in self._model.blocks(node):
                for key, by in block.items():
                    entries[key].append((by.values, by.columns, by.rows + rows.start + offset))
            offset += node.size
        jacobians = {}
        for key, parts in entries.items():
            numbers, component, element = map(np.concatenate, zip(*parts, strict=True))
            shape = (self._model.sources[key].size, offset)
            jacobians[key] = csr_array((numbers, (component, element)), shape)
            jacobians[key].eliminate_zeros()
        return jacobians

    def _own_variance(
        self, error: _Operand, block: slice, tables: dict[int, Array]
    ) -> tuple[str, Array]:
        """The variance from an error that has a row for each row of the table."""
        assert self._row is not None
        leaf = error.node.operation
        if not isinstance(leaf, Input) or len(leaf.terms) > 1:
            raise _OtherShapeError
        (term,) = leaf.terms
        source = self._model.sources[term.cause.id]
        if len(source.uses) > 1 or (0 in term.axes and term.cause.correlation_matrix is not None):
            raise _OtherShapeError
        slopes = np.empty((error.node.shape[1], block.stop - block.start))
        error.write_slopes(block, tables, slopes)
        slopes *= np.broadcast_to(term.pattern, error.node.shape)[self._row[block]].T
        if 1 not in term.axes:
            return term.cause.id, (term.cause.u * slopes.sum(axis=0)) ** 2
        return term.cause.id, self._variance(term.cause.id, slopes)

    def _variance(self, key: str, slopes: Array) -> Array:
        source = self._model.sources[key]
        runs = slopes.reshape(-1, source.structure.length, slopes.shape[1])
        variances = sum(source.structure.column_variances(run) for run in runs)
        return np.asarray(source.cause.u**2 * np.maximum(variances, 0.0))


class _Operand:
    """One uncertain operand, with all the products that it enters."""

    def __init__(self, uses: list[tuple[Uncertain, int, Array]]) -> None:
        first, self._position, _ = uses[0]
        node, product = first.operands[self._position], first.operation
        assert isinstance(node, Uncertain)
        assert isinstance(product, RowProducts)
        self.node, self.product = node, product
        self.is_shared = self._position == 0 or len(node) == 1
        self._uses: list[tuple[Any, Array]] = [(use.operation, shares) for use, _, shares in uses]
        if self._position:
            if any(each.table is not product.table for each, _ in self._uses):
                raise _OtherShapeError
            curves = [nominal(use.operands[0]) for use, _, _ in uses]
            matrices = [each.matrix for each, _ in self._uses]
            self._weights = np.vstack(list(map(lambda a, b: a @ b, curves, matrices)))
            self._shares = np.vstack([shares for _, shares in self._uses])

    def write_slopes(self, block: slice, tables: dict[int, Array], out: Array) -> None:
        """The derivatives of a block of the result by it, with the shape (elements, block)."""
        if self._position == 0:
            first, *others = (
                product.by_curves(shares[:, block], tables[id(product.table)])
                for product, shares in self._uses
            )
            out[:] = sum(others, first)
        else:
            kind, rows = self.product.kinds[self._position - 1], tables[id(self.product.table)]
            self.product.by_error(kind, self._weights, self._shares[:, block], rows, out)


def _cut(matrix: Sparse, block: slice) -> Sparse:
    own = slice(*np.searchsorted(matrix.rows, [block.start, block.stop]))
    rows = matrix.rows[own] - block.start
    return Sparse(rows, matrix.columns[own], matrix.values[own], block.stop - block.start)
