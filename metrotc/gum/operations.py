"""The arithmetic steps of a model, each defined once by a forward rule and its derivative."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from metrotc.gum.arrays import Array, Index, Sparse, flat_positions, spread


class Operation(ABC):
    """One step of a model.

    Subclasses are frozen dataclasses. Their names and fields are written to archives, so
    neither may change without a new archive format.
    """

    by_name: ClassVar[dict[str, type["Operation"]]] = {}

    def __init_subclass__(cls) -> None:
        Operation.by_name[cls.__name__] = cls

    @abstractmethod
    def forward(self, *operands: Array) -> Array:
        """The result. Every array has a leading axis of draws, of length 1 where it is fixed."""

    @abstractmethod
    def pull(
        self, adjoint: Sparse, result: Array, operands: Sequence[Array], wanted: Sequence[int]
    ) -> Iterator[Sparse]:
        """Turn sensitivities to the result into sensitivities to each of the wanted operands."""

    def lost_functions(self) -> list[str]:
        """Returns the names of users' functions of which this step has only the first order."""
        return []

    def picklable(self) -> "Operation":
        """Returns this step without any function of a user's that pickle cannot name."""
        return self


def _aligned(operands: Sequence[Array]) -> Sequence[Array]:
    """Pad shapes behind the axis of draws, so that the rest broadcasts as usual."""
    if len(operands) == 1 or operands[0].ndim == operands[1].ndim:
        return operands
    ndim = max(operand.ndim for operand in operands)
    return [x.reshape(x.shape[:1] + (1,) * (ndim - x.ndim) + x.shape[1:]) for x in operands]


def _by_base(_: Any, x: Any, p: Any) -> Any:
    return np.where(p == 0, 0.0, p * x ** (p - 1))


def _by_exponent(y: Any, x: Any, _: Any) -> Any:
    return np.where(y == 0, 0.0, y * np.log(x))


# For each ufunc, its derivative by each operand, given the result y and the operands.
PARTIALS: dict[str, tuple[Callable[..., Any], ...]] = {
    "add": (lambda y, a, b: 1.0, lambda y, a, b: 1.0),
    "subtract": (lambda y, a, b: 1.0, lambda y, a, b: -1.0),
    "multiply": (lambda y, a, b: b, lambda y, a, b: a),
    "divide": (lambda y, a, b: 1 / b, lambda y, a, b: -y / b),
    "power": (_by_base, _by_exponent),
    "hypot": (lambda y, a, b: a / y, lambda y, a, b: b / y),
    "arctan2": (lambda y, a, b: b / (a**2 + b**2), lambda y, a, b: -a / (a**2 + b**2)),
    "maximum": (lambda y, a, b: 1.0 * (a >= b), lambda y, a, b: 1.0 * (a < b)),
    "minimum": (lambda y, a, b: 1.0 * (a <= b), lambda y, a, b: 1.0 * (a > b)),
    "positive": (lambda y, x: 1.0,),
    "negative": (lambda y, x: -1.0,),
    "absolute": (lambda y, x: np.where(x < 0, -1.0, 1.0),),
    "reciprocal": (lambda y, x: -(y**2),),
    "square": (lambda y, x: 2 * x,),
    "sqrt": (lambda y, x: 0.5 / y,),
    "cbrt": (lambda y, x: 1 / (3 * y**2),),
    "exp": (lambda y, x: y,),
    "expm1": (lambda y, x: y + 1,),
    "log": (lambda y, x: 1 / x,),
    "log1p": (lambda y, x: 1 / (1 + x),),
    "log2": (lambda y, x: 1 / (x * np.log(2)),),
    "log10": (lambda y, x: 1 / (x * np.log(10)),),
    "sin": (lambda y, x: np.cos(x),),
    "cos": (lambda y, x: -np.sin(x),),
    "tan": (lambda y, x: 1 + y**2,),
    "arcsin": (lambda y, x: 1 / np.sqrt(1 - x**2),),
    "arccos": (lambda y, x: -1 / np.sqrt(1 - x**2),),
    "arctan": (lambda y, x: 1 / (1 + x**2),),
    "sinh": (lambda y, x: np.cosh(x),),
    "cosh": (lambda y, x: np.sinh(x),),
    "tanh": (lambda y, x: 1 - y**2,),
    "arcsinh": (lambda y, x: 1 / np.sqrt(x**2 + 1),),
    "arccosh": (lambda y, x: 1 / np.sqrt(x**2 - 1),),
    "arctanh": (lambda y, x: 1 / (1 - x**2),),
    "deg2rad": (lambda y, x: np.pi / 180,),
    "rad2deg": (lambda y, x: 180 / np.pi,),
}


@dataclass(frozen=True, eq=False)
class Elementwise(Operation):
    """A numpy ufunc, with broadcasting."""

    ufunc: str

    def __post_init__(self) -> None:
        if self.ufunc not in PARTIALS:
            raise ValueError(f"{self.ufunc!r} has no derivative")

    def forward(self, *operands: Array) -> Array:
        result: Array = getattr(np, self.ufunc)(*_aligned(operands))
        return result

    def pull(
        self, adjoint: Sparse, result: Array, operands: Sequence[Array], wanted: Sequence[int]
    ) -> Iterator[Sparse]:
        for position in wanted:
            partial = PARTIALS[self.ufunc][position](result, *operands)
            pulled = adjoint.scaled(partial, result.shape)
            if (shape := operands[position].shape) != result.shape:
                pulled = pulled.through(spread(flat_positions(shape), result.shape))
            yield pulled


@dataclass(frozen=True, eq=False)
class Take(Operation):
    """Elements chosen by flat position: indexing, reshaping, transposing and broadcasting."""

    index: Index

    @cached_property
    def _selection(self) -> slice | Index:
        flat = self.index.reshape(-1)
        is_run = flat.size > 0 and bool((np.diff(flat) == 1).all())
        return slice(flat[0], flat[-1] + 1) if is_run else flat

    def forward(self, *operands: Array) -> Array:
        (x,) = operands
        return x.reshape(len(x), -1)[:, self._selection].reshape(len(x), *self.index.shape)

    def pull(
        self, adjoint: Sparse, result: Array, operands: Sequence[Array], wanted: Sequence[int]
    ) -> Iterator[Sparse]:
        yield adjoint.through(self.index.reshape(-1))


@dataclass(frozen=True, eq=False)
class Join(Operation):
    """The operands flattened, one after another."""

    def forward(self, *operands: Array) -> Array:
        draws = max(len(x) for x in operands)
        flat = [np.broadcast_to(x.reshape(len(x), -1), (draws, x[0].size)) for x in operands]
        return np.concatenate(flat, axis=1)

    def pull(
        self, adjoint: Sparse, result: Array, operands: Sequence[Array], wanted: Sequence[int]
    ) -> Iterator[Sparse]:
        starts = np.cumsum([0, *(x.size for x in operands)])
        order = adjoint.columns.argsort(kind="stable")
        bounds = np.searchsorted(adjoint.columns[order], starts)
        for position in wanted:
            own = order[bounds[position] : bounds[position + 1]]
            columns = adjoint.columns[own] - starts[position]
            yield Sparse(adjoint.rows[own], columns, adjoint.values[own], adjoint.height)


@dataclass(frozen=True, eq=False)
class Dot(Operation):
    """The sum of products along the last axis; the other axes broadcast."""

    def forward(self, *operands: Array) -> Array:
        a, b = _aligned(operands)
        for fixed, drawn in ((a, b), (b, a)):
            if len(fixed) == 1 and drawn[0].size == drawn.shape[-1]:
                product = drawn.reshape(len(drawn), -1) @ fixed.reshape(-1, fixed.shape[-1]).T
                return product.reshape(len(drawn), *fixed.shape[1:-1])
        result: Array = np.vecdot(a, b)
        return result

    def pull(
        self, adjoint: Sparse, result: Array, operands: Sequence[Array], wanted: Sequence[int]
    ) -> Iterator[Sparse]:
        if not result.ndim:  # the everyday case, two vectors, needs no index arithmetic
            for position in wanted:
                other = operands[1 - position]
                yield adjoint.through(np.arange(other.size)[None], other[None])
            return
        length = operands[0].shape[-1]
        shape = (*result.shape, length)
        for position in wanted:
            index = spread(flat_positions(operands[position].shape), shape)
            other = spread(operands[1 - position], shape)
            yield adjoint.through(index.reshape(-1, length), other.reshape(-1, length))


@dataclass(frozen=True, eq=False)
class RunningSum(Operation):
    """The cumulative sum along the last axis."""

    def forward(self, *operands: Array) -> Array:
        return np.cumsum(operands[0], axis=-1)

    def pull(
        self, adjoint: Sparse, result: Array, operands: Sequence[Array], wanted: Sequence[int]
    ) -> Iterator[Sparse]:
        yield adjoint.summed_from_end(result.shape[-1])


@dataclass(frozen=True, eq=False)
class Linearised(Operation):
    """The first operand, with the sensitivities of the second, which has the same shape.

    Near a kink the tangent is no guide. First order then takes a line that holds over the range of
    the errors, while Monte Carlo still runs the model itself.
    """

    def forward(self, *operands: Array) -> Array:
        return operands[0]

    def pull(
        self, adjoint: Sparse, result: Array, operands: Sequence[Array], wanted: Sequence[int]
    ) -> Iterator[Sparse]:
        everywhere = np.arange(result.size)
        for position in wanted:
            yield adjoint.through(everywhere, np.full(result.size, float(position)))


@dataclass(frozen=True, eq=False)
class SparseMap(Operation):
    """A fixed sparse matrix, in compressed rows, applied to a vector."""

    starts: Index
    index: Index
    weights: Array

    def forward(self, *operands: Array) -> Array:
        (x,) = operands
        height = self.starts.size - 1
        if len(x) == 1:  # spares a first-order run the import of scipy.sparse
            rows = np.arange(height).repeat(np.diff(self.starts))
            return np.bincount(rows, self.weights * x[0, self.index], height).astype(float)[None]
        from scipy.sparse import csr_array

        matrix = csr_array((self.weights, self.index, self.starts), (height, x.shape[1]))
        return np.ascontiguousarray((matrix @ x.T).T)

    def pull(
        self, adjoint: Sparse, result: Array, operands: Sequence[Array], wanted: Sequence[int]
    ) -> Iterator[Sparse]:
        yield adjoint.through_ragged(self.starts, self.index, self.weights)
