"""The effects of a budget that vary by reading, as the residuals of some fits see them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from metrotc.gum.arrays import Array, Shape, Sparse
from metrotc.gum.bayes.fits import FoundFit, line_basis
from metrotc.gum.correlation import Independent, Unknown
from metrotc.gum.fitting.point_errors import point_errors
from metrotc.gum.model import Model
from metrotc.gum.sources import ErrorSource
from metrotc.gum.uncertain import Magnitude, nominal

# An effect must put this part of its variance into the residuals, relative to what independent
# errors would, for them to say anything about its size.
_VISIBLE = 0.1
_LARGEST_ROOT = 1000


@dataclass(frozen=True, eq=False)
class Reach:
    """One effect, and sparse matrices from its standardised errors to the flattened readings."""

    source: ErrorSource
    on_departure: Any
    on_x: Any
    """To the x of each reading; None if it does not act on x, or if each line has its own x."""
    acts_on_y: bool

    @property
    def is_white(self) -> bool:
        """Whether the effect's errors are independent of each other."""
        return isinstance(self.source.structure, Independent)

    def is_few(self, limit: int) -> bool:
        """Whether at most `limit` of its errors reach the readings."""
        reaching = np.unique(self.on_departure.indices).size
        return reaching <= limit and self.source.size <= _LARGEST_ROOT

    def root(self) -> Array:
        """A matrix that turns independent standard errors into the source's own."""
        identity = np.eye(self.source.size)
        return identity if self.is_white else matrix_root(self.source.correlate(identity))

    def covariance_times(self, vectors: Array) -> Array:
        """Returns the covariance that the effect gives the points, times `vectors`."""
        correlated = self.source.correlate(np.ascontiguousarray((self.on_departure.T @ vectors).T))
        return np.asarray(self.on_departure @ correlated.T)

    def squares(self) -> Array:
        """The variance of each departure, were the errors independent."""
        return np.asarray(self.on_departure.power(2).sum(axis=1))


def matrix_root(matrix: Array) -> Array:
    """R with R·Rᵀ equal to a covariance matrix, which may be singular."""
    eigenvalues, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors * np.sqrt(np.maximum(eigenvalues, 0.0))[..., None, :])


def reaches_of(model: Model, fit: FoundFit) -> dict[str, Reach]:
    """By id, the effects that vary by reading and that leave a trace in the residuals."""
    by_reading = point_errors(model, fit.x, fit.y).effects
    on_x = _sensitivities(model, fit.x) if fit.x.shape[1] == 1 else {}
    on_y = Model([fit.y]).sources
    found = {}
    for key, matrix in _sensitivities(model, fit.departure).items():
        source = model.sources[key]
        # An unknown correlation is a worst case, not a distribution that data could update.
        if key in by_reading and not isinstance(source.structure, Unknown):
            reach = Reach(source, matrix, on_x.get(key), key in on_y)
            if _is_visible(reach, fit):
                found[key] = reach
    return found


def side_by_side(fits: Sequence[FoundFit], reaches: Sequence[dict[str, Reach]]) -> dict[str, Reach]:
    """The reaches on several fits through the same readings, as on one fit with all their lines."""
    from scipy.sparse import csr_array, vstack

    sizes = [fit.y.size for fit in fits]
    starts = np.cumsum([0, *sizes])
    rows = [
        at + np.arange(f.y.size).reshape(f.y.shape) for f, at in zip(fits, starts, strict=False)
    ]
    order = np.hstack(rows).reshape(-1)
    joined = {}
    for key in {key: None for own in reaches for key in own}:
        parts = [own[key] for own in reaches if key in own]
        source = parts[0].source
        blocks = [
            own[key].on_departure if key in own else csr_array((size, source.size))
            for own, size in zip(reaches, sizes, strict=True)
        ]
        on_y = any(part.acts_on_y for part in parts)
        joined[key] = Reach(source, vstack(blocks, "csr")[order], parts[0].on_x, on_y)
    return joined


def lines_reached(reach: Reach, shape: Shape) -> tuple[int, ...]:
    """Returns the numbers of the lines on which an effect acts."""
    return tuple(np.flatnonzero(reach.squares().reshape(shape).any(axis=0)).tolist())


def by_name(reaches: dict[str, Reach], shape: Shape | None = None) -> list[dict[str, Reach]]:
    """Effects of one name share one size: readings stacked one by one each bring their own.

    With `shape`, they must also act on the same lines.
    """
    groups: dict[Any, dict[str, Reach]] = defaultdict(dict)
    for key, reach in reaches.items():
        lines = None if shape is None else lines_reached(reach, shape)
        groups[reach.source.cause.name, reach.acts_on_y, lines][key] = reach
    return list(groups.values())


def _sensitivities(model: Model, values: Magnitude) -> dict[str, Any]:
    """For each effect of some size, the change of every element for each standardised error."""
    from scipy.sparse import csr_array

    entries = defaultdict(list)
    for rows, block in model.blocks(values):
        for key, part in block.items():
            entries[key].append((part.values, part.rows + rows.start, part.columns))
    found = {}
    for key, parts in entries.items():
        source = model.sources[key]
        numbers, row, column = (np.concatenate(own) for own in zip(*parts, strict=True))
        shape = nominal(values).size, source.size
        matrix = csr_array((source.cause.u * numbers, (row, column)), shape)
        matrix.eliminate_zeros()
        if matrix.nnz:
            found[key] = matrix
    return found


def _is_visible(reach: Reach, fit: FoundFit) -> bool:
    """False for errors that move the readings along a line, such as those of an earlier fit."""
    from scipy.sparse import csr_array

    readings, lines = fit.y.shape

    def variance(matrix: Any) -> float:
        matrix.sum_duplicates()
        rows, columns = (index.astype(np.intp) for index in matrix.tocoo().coords)
        ordered = Sparse(rows, columns, matrix.data, matrix.shape[0])
        return float(reach.source.structure.variances(ordered).sum())

    position = np.tile(np.arange(lines), readings), np.arange(fit.y.size)
    along = sum(
        variance(csr_array((vector.reshape(-1), position)) @ reach.on_departure)
        for vector in line_basis(fit.arms, np.ones(fit.y.shape))
    )
    return bool(along < (1 - _VISIBLE * (readings - 2) / readings) * variance(reach.on_departure))
