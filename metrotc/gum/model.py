"""First-order propagation: one sweep from the results back to the effects (JCGM 100 section 5)."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Array, Mask, Shape, Sparse, TooDenseError, spread, total
from metrotc.gum.correlation import Unknown
from metrotc.gum.limits import require_in_range
from metrotc.gum.operations import RunningSum
from metrotc.gum.row_variances import row_variances
from metrotc.gum.running_sums import UseOfSums, variances_through_sums
from metrotc.gum.sources import ErrorSource
from metrotc.gum.terms import Input, Term
from metrotc.gum.uncertain import Magnitude, Uncertain, ancestry, nominal

_SHORT_SUMS = 64  # up to this many elements, the whole triangle of sensitivities is as quick


class Model:
    """The steps and the effects behind some results."""

    def __init__(self, results: Sequence[Magnitude], stop: Sequence[Uncertain] = ()) -> None:
        self.order = ancestry(results, stop)
        uses: dict[str, list[tuple[Term, Shape]]] = defaultdict(list)
        for node in self.order:
            if isinstance(node.operation, Input):
                for term in node.operation.terms:
                    uses[term.cause.id].append((term, node.shape))
        self.sources = {key: ErrorSource(terms) for key, terms in uses.items()}

    def lost_functions(self) -> list[str]:
        """Returns the names of users' functions of which only the first order was stored."""
        return sorted({name for node in self.order for name in node.operation.lost_functions()})

    def sweep(
        self, result: Uncertain, rows: range, held: Iterable[Uncertain] = ()
    ) -> Iterator[tuple[Uncertain, Sparse]]:
        """Each value behind `result`, with the derivatives of some of its elements by that one.

        The sweep does not go behind `held`. An array's missing elements have no derivatives.
        """
        elements, leaves = np.arange(rows.start, rows.stop), {id(node) for node in held}
        present = np.flatnonzero(~_missing(result)[elements])
        identity = Sparse(present, elements[present], np.ones(present.size), len(rows))
        pending: dict[int, list[Sparse]] = {id(result): [identity]}
        for node in reversed(self.order):
            if id(node) not in pending:
                continue
            adjoint = total(pending.pop(id(node)), node.size)
            yield node, adjoint
            if id(node) in leaves:
                continue
            wanted = [i for i, x in enumerate(node.operands) if isinstance(x, Uncertain)]
            values = [nominal(x) for x in node.operands]
            with np.errstate(all="ignore"):  # a derivative that matters is checked at the end
                parts = list(node.operation.pull(adjoint, node.value, values, wanted))
            for position, part in zip(wanted, parts, strict=True):
                if part.values.size:
                    pending.setdefault(id(node.operands[position]), []).append(part)

    def sensitivities(self, result: Magnitude, rows: range | None = None) -> dict[str, Sparse]:
        """For each effect, the derivatives of the result's elements by its errors.

        They are per unit of the effect's size, so they exist where that size is zero.
        """
        if not isinstance(result, Uncertain):
            return {}
        return self.by_effect(self.sweep(result, range(result.size) if rows is None else rows))

    def by_effect(self, swept: Iterable[tuple[Uncertain, Sparse]]) -> dict[str, Sparse]:
        """The derivatives by the inputs of a sweep, as derivatives by their effects."""
        parts: dict[str, list[Sparse]] = defaultdict(list)
        for node, adjoint in swept:
            if isinstance(node.operation, Input):
                for term in node.operation.terms:
                    source = self.sources[term.cause.id]
                    ratio = term.cause.u / source.cause.u if source.cause.u else 1.0
                    index = spread(source.components(term, node.shape), node.shape)
                    pattern = spread(term.pattern * ratio, node.shape)
                    parts[term.cause.id].append(adjoint.through(index, pattern))
        return {key: self._checked(key, own) for key, own in parts.items()}

    def _checked(self, key: str, parts: list[Sparse]) -> Sparse:
        source = self.sources[key]
        sensitivity = total(parts, source.size)
        finite = np.isfinite(sensitivity.values)
        if finite.all():
            return sensitivity
        if not source.cause.u:
            return sensitivity._replace(values=np.where(finite, sensitivity.values, 0.0))
        raise InputError(
            f"the result has no finite derivative with respect to {source.cause.name!r} at these "
            "estimates, so no first-order uncertainty. Check the model, or use Monte Carlo."
        )

    def blocks(self, result: Magnitude) -> Iterator[tuple[slice, dict[str, Sparse]]]:
        """`sensitivities` for all elements, as many at a time as memory allows."""
        size = nominal(result).size
        start, height = 0, size
        while start < size:
            stop = min(start + height, size)
            try:
                block = self.sensitivities(result, range(start, stop))
            except TooDenseError:
                height = max(1, height // 4)
                continue
            yield slice(start, stop), block
            start = stop

    def variance_from(self, key: str, sensitivity: Sparse) -> Array:
        """One effect's part of the variance of each row."""
        source = self.sources[key]
        return source.cause.u**2 * np.maximum(source.structure.variances(sensitivity), 0.0)

    def variances(self, result: Magnitude, only: Collection[str] | None = None) -> Array:
        """The variance of each element, from all effects or from those with the given ids.

        It is NaN for the missing elements of an uncertain array.
        """
        wanted = self.sources.keys() if only is None else self.sources.keys() & only
        variance = np.where(_missing(result), np.nan, 0.0)
        if (by_rows := row_variances(self, result, wanted)) is not None:
            return variance.reshape(by_rows.shape) + by_rows
        for key, part in self._through_running_sum(result).items():
            if key in wanted:
                variance += part
                wanted = wanted - {key}
        for rows, block in self.blocks(result) if wanted else ():
            for key, sensitivity in block.items():
                if key in wanted:
                    variance[rows] += self.variance_from(key, sensitivity)
        return variance.reshape(np.shape(result))

    def _through_running_sum(self, result: Magnitude) -> dict[str, Array]:
        """The variances from each effect that allows a short way through a long cumulative sum."""
        if not isinstance(result, Uncertain) or result.size <= _SHORT_SUMS:
            return {}
        sums = [node for node in self.order if isinstance(node.operation, RunningSum)]
        if not sums:
            return {}
        paths: dict[str, list[tuple[UseOfSums, Sparse]]] = defaultdict(list)
        try:
            swept = list(self.sweep(result, range(result.size), sums))
            direct = self.by_effect(swept)
            for node, adjoint in swept:
                if isinstance(node.operation, RunningSum):
                    if (use := UseOfSums.from_adjoint(adjoint, node.shape)) is None:
                        return {}
                    for key, terms in self.sensitivities(node.operands[0]).items():
                        paths[key].append((use, terms))
        except (TooDenseError, InputError):
            return {}  # the long way copes, or says whether the fault reaches this result
        found: dict[str, Array] = {}
        for key, source in self.sources.items():
            part: Array | None = np.zeros(result.size)
            if key in paths:
                part = variances_through_sums(source, paths[key], direct.get(key))
            elif key in direct:
                part = self.variance_from(key, direct[key])
            if part is not None:
                found[key] = part
        return found

    def covariance(self, vector: Magnitude, only: Collection[str] | None = None) -> Array:
        """The covariance matrix of a vector's elements."""
        size = nominal(vector).size
        self.settle_unknown(vector)
        dense: dict[str, Array] = {}
        for rows, block in self.blocks(vector):
            for key, sensitivity in block.items():
                if only is None or key in only:
                    width = self.sources[key].size
                    dense.setdefault(key, np.zeros((size, width)))[rows] = sensitivity.dense(width)
        matrix = np.zeros((size, size))
        for key, gradients in dense.items():
            source = self.sources[key]
            touched = np.flatnonzero(gradients.any(axis=1))
            scaled = source.cause.u * gradients[touched]
            matrix[np.ix_(touched, touched)] += source.correlate(scaled) @ scaled.T
        np.fill_diagonal(matrix, np.maximum(np.diag(matrix), 0.0))
        matrix[_missing(vector)] = np.nan
        return (matrix + matrix.T) / 2

    def settle_unknown(self, vector: Magnitude) -> None:
        """Fix each unknown correlation at the case that is worst for the elements together."""
        unknown = {
            key: source.structure
            for key, source in self.sources.items()
            if isinstance(source.structure, Unknown)
        }
        if not unknown or not isinstance(vector, Uncertain):
            return
        # The first block is all of a short vector, and a fair sample of a long one.
        _, block = next(self.blocks(vector))
        variance = sum(self.variance_from(key, part) for key, part in block.items())
        importance = 1 / np.where(variance > 0, variance, np.inf)
        for key in unknown.keys() & block.keys():
            unknown[key].settle(block[key], importance)


def _missing(result: Magnitude) -> Mask:
    """Which elements of an uncertain array are not finite, flattened. A scalar never counts."""
    values = nominal(result)
    if isinstance(result, Uncertain) and values.ndim:
        return ~np.isfinite(values).reshape(-1)
    return np.zeros(values.size, dtype=bool)


def variances(result: Magnitude) -> Array:
    """Returns the variance of each element of a magnitude."""
    return Model([result]).variances(result)


def uncertainties_of(result: Magnitude) -> Array:
    """The standard uncertainty of each element of a magnitude."""
    with np.errstate(over="ignore"):
        u = np.sqrt(variances(result))
    require_in_range(u, "the uncertainty")
    return u
