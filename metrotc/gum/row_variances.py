"""The variances of a long result whose elements each rest on one row of a large table.

Every element depends on all points of a few shared values: a response, a calibration curve.
Those derivatives are dense, and sparse rows would carry them at ten times the cost. So the sweep
stops at the shared values, and the rest is done on dense blocks. The variances are the same.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import Any, Protocol

import numpy as np

from metrotc.gum.arrays import Array, Index, Sparse, TooDenseError
from metrotc.gum.correlation import Independent
from metrotc.gum.row_products import ROWS_AT_ONCE, RowProducts
from metrotc.gum.sources import ErrorSource
from metrotc.gum.terms import Input
from metrotc.gum.uncertain import Magnitude, Uncertain, nominal

_SMALL = 64  # elements of a value that counts as shared by all rows
_SWEPT_AT_ONCE = 25_000  # elements, which keeps the sparse part within its limit
_NARROW = 8  # values that one component acts on; with more, a covariance would fill up
_DENSE = 0.1  # of a matrix's entries; a dense product is some ten times faster for each
_WIDEST_DIRECT = 4096  # components of an effect that acts on single rows and on a shared value


class _Model(Protocol):
    """What is needed of `Model`, which calls this module."""

    order: list[Uncertain]
    sources: dict[str, ErrorSource]

    def sweep(
        self, result: Uncertain, rows: range, held: Iterable[Uncertain]
    ) -> Iterator[tuple[Uncertain, Sparse]]: ...
    def by_effect(self, swept: Iterable[tuple[Uncertain, Sparse]]) -> dict[str, Sparse]: ...
    def blocks(self, result: Magnitude) -> Iterator[tuple[slice, dict[str, Sparse]]]: ...
    def variance_from(self, key: str, sensitivity: Sparse) -> Array: ...


class _OtherShapeError(Exception):
    """The model is not of this shape, and takes the general sweep."""


def row_variances(model: _Model, result: Magnitude, effects: Collection[str]) -> Array | None:
    """Each element's variance from these effects; None for a model of another shape."""
    if nominal(result).size <= _SMALL or not any(_is_product(node) for node in model.order):
        return None
    variances = np.zeros(result.size)
    try:
        for start in range(0, result.size, _SWEPT_AT_ONCE):
            part = range(start, min(start + _SWEPT_AT_ONCE, result.size))
            for block, variance in _Rows(model, result, part).variances(effects):
                variances[part.start : part.stop][block] += variance
    except (_OtherShapeError, TooDenseError):
        return None
    # The general sweep names the effect that has no finite derivative.
    return variances.reshape(result.shape) if np.isfinite(variances).all() else None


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

    def variances(self, effects: Collection[str]) -> Iterator[tuple[slice, Array]]:
        """Blocks of elements, each with one part of its variance."""
        operands = [_Operand(uses) for uses in self._operands.values()]
        # Curves first, beside the small values, so that each effect uses one stretch of slopes.
        shared = sorted(
            (each for each in operands if each.is_shared), key=lambda each: each.position
        )
        values = [node for node, _ in self._small] + [each.node for each in shared]
        jacobians = self._jacobians(values)
        own = [each for each in operands if not each.is_shared]
        other_paths = {*jacobians, *self._direct}
        for key, sensitivity in self._direct.items():
            if key not in jacobians and key in effects:
                yield slice(None), self._model.variance_from(key, sensitivity)
            elif key in jacobians and self._model.sources[key].size > _WIDEST_DIRECT:
                raise _OtherShapeError
        jacobians = {key: each for key, each in jacobians.items() if key in effects}
        covariance, covered = _used_part(self._take_covariance(jacobians))
        covariance = None if covariance is None else covariance[covered]
        factors = {key: _used_part(each) for key, each in jacobians.items()}
        gains = {key: _gain(each) for key, (each, _) in factors.items() if key not in self._direct}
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
            if covariance is not None:
                part = slopes[covered]
                yield block, np.maximum(np.einsum("pi,pi->i", part, covariance @ part), 0)
            for key, (jacobian, used) in factors.items():
                if gain := gains.get(key):
                    yield block, gain**2 * self._variance(key, slopes[used])
                    continue
                by_effect = jacobian @ slopes[used]
                if key in self._direct:
                    by_effect += _cut(self._direct[key], block).dense(len(by_effect)).T
                yield block, self._variance(key, by_effect)
            for each in own:
                key, variance = self._own_variance(each, block, tables)
                if key in other_paths:
                    raise _OtherShapeError
                if key in effects:
                    yield block, variance

    def _take_covariance(self, jacobians: dict[str, Any]) -> Any:
        """Takes out the effects with independent points, whose sum is one sparse covariance."""
        covariance = None
        for key, jacobian in list(jacobians.items()):
            source = self._model.sources[key]
            is_narrow = np.diff(jacobian.indptr).max() <= _NARROW
            if isinstance(source.structure, Independent) and is_narrow and key not in self._direct:
                own = source.cause.u**2 * (jacobian.T @ jacobians.pop(key))
                covariance = own if covariance is None else covariance + own
        return covariance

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
        first, self.position, _ = uses[0]
        node, product = first.operands[self.position], first.operation
        assert isinstance(node, Uncertain)
        assert isinstance(product, RowProducts)
        self.node, self.product = node, product
        self.is_shared = self.position == 0 or len(node) == 1
        self._uses: list[tuple[Any, Array]] = [(use.operation, shares) for use, _, shares in uses]
        if self.position:
            if any(each.table is not product.table for each, _ in self._uses):
                raise _OtherShapeError
            curves = [nominal(use.operands[0]) for use, _, _ in uses]
            matrices = [each.matrix for each, _ in self._uses]
            self._weights = np.vstack(list(map(lambda a, b: a @ b, curves, matrices)))
            self._shares = np.vstack([shares for _, shares in self._uses])

    def write_slopes(self, block: slice, tables: dict[int, Array], out: Array) -> None:
        """The derivatives of a block of the result by it, with the shape (elements, block)."""
        if self.position == 0:
            first, *others = (
                product.by_curves(shares[:, block], tables[id(product.table)])
                for product, shares in self._uses
            )
            out[:] = sum(others, first)
        else:
            kind, rows = self.product.kinds[self.position - 1], tables[id(self.product.table)]
            self.product.by_error(kind, self._weights, self._shares[:, block], rows, out)


def _used_part(matrix: Any) -> tuple[Any, slice]:
    """A sparse matrix without its first and last empty columns, and the columns that are left."""
    if matrix is None:
        return None, slice(0)
    matrix = matrix.tocsr()
    used = slice(matrix.indices.min(), matrix.indices.max() + 1) if matrix.nnz else slice(0, 1)
    part = matrix[:, used]
    return part.toarray() if part.nnz > _DENSE * np.prod(part.shape) else part, used


def _gain(matrix: Any) -> float:
    """The factor, if the matrix is a multiple of the identity; or else zero."""
    diagonal = matrix.diagonal()
    is_square = matrix.shape == (getattr(matrix, "nnz", 0),) * 2
    return float(diagonal[0]) if is_square and (diagonal == diagonal[0]).all() else 0.0


def _cut(matrix: Sparse, block: slice) -> Sparse:
    own = slice(*np.searchsorted(matrix.rows, [block.start, block.stop]))
    rows = matrix.rows[own] - block.start
    return Sparse(rows, matrix.columns[own], matrix.values[own], block.stop - block.start)
