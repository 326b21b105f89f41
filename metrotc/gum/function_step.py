"""A function that knows nothing of uncertainty, as one step with numerical derivatives."""

import pickle
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Array, Sparse, flat_positions, spread
from metrotc.gum.model import uncertainties_of
from metrotc.gum.operations import Operation
from metrotc.gum.uncertain import Magnitude, nominal

RowFunction: TypeAlias = Callable[[Array], Array]
"""From rows of inputs to rows of outputs. Each row is one call, and is NaN where that fails."""

# A step in proportion to u is small on the scale that matters, yet far above the noise of a
# function that iterates: that noise enters a contribution only about 24-fold.
_STEP_OF_U = 1 / 16
_SMALLEST_STEP = 1e-10  # of the value, so that rounding leaves six digits
_STEP_WITHOUT_U = 1e-5  # of the value, or of 1 where that is zero
_SAME_VALUE = 1e-9  # beyond the change that one step makes
_NUMBERS_AT_ONCE = 2**20


@dataclass(frozen=True, eq=False)
class FunctionStep(Operation):
    """From inputs of shape (points, k) to outputs of shape (points, m), point by point.

    Without its `function`, as from an archive, the step is the tangent at the estimates.
    """

    name: str
    estimates: Array
    values: Array
    increments: Array
    """For the derivatives; zero for an input that is exact or missing."""
    derivatives: Array
    """Shape (points, m, k)."""
    function: RowFunction | None = field(default=None, metadata={"stored": False})

    def forward(self, *operands: Array) -> Array:
        (x,) = operands
        if len(x) == 1 and self._is_at_estimates(x[0]):
            return self.values[None]
        if self.function is None:
            change = np.where(self.increments > 0, x - self.estimates, 0.0)
            return np.asarray(self.values + np.einsum("pmk,dpk->dpm", self.derivatives, change))
        if len(x) > 1:
            self._require_unchanged(self.function)
        return self.function(x.reshape(-1, x.shape[-1])).reshape(len(x), *self.values.shape)

    def pull(
        self, adjoint: Sparse, result: Array, operands: Sequence[Array], wanted: Sequence[int]
    ) -> Iterator[Sparse]:
        (x,) = operands
        derivatives = self.derivatives
        if self.function is not None and not self._is_at_estimates(x):
            derivatives = differentiate(self.function, x, result, self.increments)
        index = spread(flat_positions(x.shape)[:, None, :], derivatives.shape)
        yield adjoint.through(index.reshape(result.size, -1), derivatives.reshape(result.size, -1))

    def lost_functions(self) -> list[str]:
        return [self.name] if self.function is None else []

    def picklable(self) -> Operation:
        try:
            pickle.dumps(self.function)
        except (pickle.PicklingError, AttributeError, TypeError):
            return replace(self, function=None)
        return self

    def _require_unchanged(self, function: RowFunction) -> None:
        """A function that reads a variable, such as that of a loop, changes along with it."""
        allowed = np.einsum("pmk,pk->pm", np.abs(self.derivatives), self.increments)
        allowed += _SAME_VALUE * np.abs(self.values)
        if (np.abs(function(self.estimates) - self.values) > allowed).any():
            raise InputError(
                f"the function {self.name!r} no longer gives what it gave for the same arguments. "
                "It must not draw random numbers, or read a variable that changes later, such as "
                "that of a loop. Pass that variable as an argument."
            )

    def _is_at_estimates(self, x: Array) -> bool:
        return np.array_equal(x, self.estimates, equal_nan=True)


def increments_for(x: Magnitude) -> Array:
    """Returns the step of a numerical derivative by each element of an uncertain magnitude."""
    size = np.abs(nominal(x))
    try:
        u = uncertainties_of(x)
    except InputError:  # there is no first order, but Monte Carlo may still use the function
        u = np.zeros(size.shape)
    without_u = _STEP_WITHOUT_U * np.where(size > 0, size, 1.0)
    step = np.where(u > 0, np.maximum(_STEP_OF_U * u, _SMALLEST_STEP * size), without_u)
    return np.where(np.isfinite(size), step, 0.0)


def differentiate(function: RowFunction, x: Array, values: Array, increments: Array) -> Array:
    """Returns ∂outputs/∂inputs of shape (points, m, k), by central differences of fourth order.

    Where the function fails on one side, as at a limit of its range, the other side is used.
    """
    derivatives = np.zeros((*values.shape, x.shape[1]))
    points, columns = np.nonzero(increments)
    at_once = max(1, _NUMBERS_AT_ONCE // (4 * x.shape[1]))
    for start in range(0, points.size, at_once):
        point, column = points[start : start + at_once], columns[start : start + at_once]
        step = increments[point, column]
        rows = np.tile(x[point], (4, 1, 1))
        rows[:, np.arange(point.size), column] += np.outer([-2, -1, 1, 2], step)
        with np.errstate(all="ignore"):
            found = function(rows.reshape(-1, x.shape[1])).reshape(4, point.size, -1)
            far_below, below, above, far_above = (found - values[point]) / step[:, None]
            slope = (8 * (above - below) - (far_above - far_below)) / 12
            for one_sided in (2 * above - far_above / 2, far_below / 2 - 2 * below):
                slope = np.where(np.isfinite(slope), slope, one_sided)
        derivatives[point, :, column] = slope
    return derivatives
