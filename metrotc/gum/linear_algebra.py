"""Systems of linear equations, inverses and norms, as `numpy.linalg` has them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from metrotc.gum.arrays import Array, Sparse, flat_positions, spread, total
from metrotc.gum.operations import Operation
from metrotc.gum.refusals import refuse
from metrotc.gum.uncertain import Magnitude, apply, as_operand, nominal


def solve_each(matrices: Array, right: Array) -> Array:
    """Returns `numpy.linalg.solve` of a stack, with NaN in place of an error for singular ones."""
    try:
        return np.asarray(np.linalg.solve(matrices, right), dtype=float)
    except np.linalg.LinAlgError:
        singular = (np.linalg.slogdet(matrices)[0] == 0)[..., None, None]
        regular = np.where(singular, np.eye(matrices.shape[-1]), matrices)
        return np.where(singular, np.nan, np.linalg.solve(regular, right))


@dataclass(frozen=True, eq=False)
class Solve(Operation):
    """X of A·X = B, for stacks of matrices of one shape. dX = A⁻¹·(dB − dA·X)."""

    def forward(self, *operands: Array) -> Array:
        return solve_each(*operands)

    def pull(
        self, adjoint: Sparse, result: Array, operands: Sequence[Array], wanted: Sequence[int]
    ) -> Iterator[Sparse]:
        matrix = operands[0]

        def by_element(values: Any) -> Any:
            return spread(values, (*result.shape, matrix.shape[-1])).reshape(result.size, -1)

        def columns(values: Any) -> Any:
            return by_element(np.swapaxes(values, -1, -2)[..., None, :, :])

        inverse = by_element(np.linalg.inv(matrix)[..., None, :])
        by_right = total(
            [adjoint.through(columns(flat_positions(result.shape)), inverse)], result.size
        )
        rows = by_element(flat_positions(matrix.shape)[..., None, :])
        for position in wanted:
            yield by_right if position else by_right.through(rows, -columns(result))


def solve(a: Magnitude, b: Magnitude) -> Magnitude:
    """Returns x of a·x = b. A singular matrix raises numpy's LinAlgError."""
    a, b = as_operand(a), as_operand(b)
    shape = np.linalg.solve(nominal(a), nominal(b)).shape  # numpy checks shapes and rank
    if b.ndim == 1:
        return solve(a, b[:, None])[..., 0]
    return apply(Solve(), np.broadcast_to(a, (*shape[:-1], a.shape[-1])), np.broadcast_to(b, shape))


def inverse(a: Magnitude) -> Magnitude:
    """Returns the inverse of a square matrix, or of each in a stack."""
    return solve(a, np.eye(a.shape[-1] if a.ndim else 1))


def norm(x: Magnitude, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Magnitude:
    """Returns a vector's p-norm, or a matrix's Frobenius norm."""
    np.linalg.norm(nominal(x), ord, axis)  # numpy checks the arguments
    if ord is None or ord == "fro":
        return np.sqrt(np.sum(x**2, axis, keepdims=keepdims))
    if (x.ndim if axis is None else np.size(axis)) != 1 or ord == 0:
        refuse(f"numpy.linalg.norm with ord={ord!r} for this shape")
    if np.isinf(ord):
        return (np.max if ord > 0 else np.min)(abs(x), axis, keepdims=keepdims)
    return np.sum(abs(x) ** ord, axis, keepdims=keepdims) ** (1 / ord)
