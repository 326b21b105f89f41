"""Operations that read a tabulated curve between its points."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metrotc.gum.arrays import Array, Index, Sparse, flat_positions
from metrotc.gum.operations import Operation


def bracket(grid: Array, x: Array, side: str = "right") -> tuple[Index, Array]:
    """The interval of an ascending grid that holds each x, and how far along it x lies."""
    after = np.searchsorted(grid, x, "left" if side == "left" else "right")
    left = np.clip(after - 1, 0, grid.size - 2)
    return left, (x - grid[left]) / (grid[left + 1] - grid[left])


@dataclass(frozen=True, eq=False)
class Interpolate(Operation):
    """Straight lines through (grid, curve), read at x. All three are vectors and may be uncertain.

    Exactly on a point, the derivative is the mean of those on its two sides.
    """

    extrapolate: bool

    def forward(self, *operands: Array) -> Array:
        x, grid, curve = operands
        if len(grid) == 1:
            left, fraction = bracket(grid[0], x)
        else:
            draws = len(grid)
            x = np.broadcast_to(x, (draws, x.shape[1]))
            order = grid.argsort(axis=1)  # a draw may swap two close points
            grid = np.take_along_axis(grid, order, 1)
            curve = np.take_along_axis(curve, order, 1)
            left = np.array(
                [np.searchsorted(g, at, "right") for g, at in zip(grid, x, strict=True)]
            )
            left = np.clip(left - 1, 0, grid.shape[1] - 2)
            low, high = (np.take_along_axis(grid, left + step, 1) for step in (0, 1))
            fraction = (x - low) / (high - low)
        if not self.extrapolate:
            fraction = np.clip(fraction, 0.0, 1.0)
        below, above = (np.take_along_axis(curve, left + step, 1) for step in (0, 1))
        return below + fraction * (above - below)

    def pull(
        self, adjoint: Sparse, result: Array, operands: Sequence[Array], wanted: Sequence[int]
    ) -> Iterator[Sparse]:
        x, grid, curve = operands
        index, shares, slopes = [], [], []
        for side in ("left", "right"):
            left, fraction = bracket(grid, x, side)
            slope = (curve[left + 1] - curve[left]) / (grid[left + 1] - grid[left])
            if not self.extrapolate:
                slope = np.where((fraction < 0) | (fraction > 1), 0.0, slope)
                fraction = np.clip(fraction, 0.0, 1.0)
            index += [left, left + 1]
            shares += [(1 - fraction) / 2, fraction / 2]
            slopes += [slope, slope]
        points, by_curve = np.stack(index, 1), np.stack(shares, 1)
        by_grid = -by_curve * np.stack(slopes, 1)
        for position in wanted:
            if position == 0:
                yield adjoint.through(np.arange(x.size), -by_grid.sum(axis=1))
            else:
                yield adjoint.through(points, by_grid if position == 1 else by_curve)


@dataclass(frozen=True, eq=False)
class Displace(Operation):
    """How fixed curves change when their points move by δ along the grid: f(x − δ) − f(x).

    Between the points f is the cubic Hermite spline with central-difference slopes, and beyond
    them a straight line. A polygon would have a kink at every point, where no derivative
    exists and a δ of either sign would flatten every peak. Derivatives are taken at δ = 0.
    """

    grid: Array
    curves: Array

    @cached_property
    def _slopes(self) -> Array:
        return np.asarray(np.gradient(self.curves, self.grid, axis=-1))

    @cached_property
    def _bends(self) -> tuple[Array, Array]:
        """The coefficients of step² and step³ at each point, for steps up and for steps down."""
        width = np.diff(self.grid)
        chord = np.diff(self.curves) / width
        start, end = self._slopes[..., :-1], self._slopes[..., 1:]
        cubic = (start + end - 2 * chord) / width**2
        up, down = np.zeros((2, 2, *self.curves.shape))
        up[0, ..., :-1], up[1, ..., :-1] = (3 * chord - 2 * start - end) / width, cubic
        down[0, ..., 1:], down[1, ..., 1:] = (start + 2 * end - 3 * chord) / width, cubic
        return up, down

    def forward(self, *operands: Array) -> Array:
        (shift,) = operands
        up, down = self._bends
        step = -shift[..., 0]
        whole_curves = shift.strides[-1] == 0
        if whole_curves and np.abs(step).max() <= np.diff(self.grid).min():
            # The everyday case, as one small matrix product for each curve.
            rise, fall = np.maximum(step, 0), np.minimum(step, 0)
            powers = np.stack([step, rise**2, rise**3, fall**2, fall**3], axis=-1)
            coefficients = np.stack([self._slopes, *up, *down], axis=-2)
            return np.asarray(np.moveaxis(np.moveaxis(powers, 0, -2) @ coefficients, -2, 0))
        x = self.grid - shift
        left = np.clip(np.searchsorted(self.grid, x, "right") - 1, 0, self.grid.size - 1)
        rest = x - self.grid[left]
        point = flat_positions(self.curves.shape)[..., :1] + left
        bend = np.where(rest > 0, up[0].take(point) + rest * up[1].take(point), 0.0)
        moved = self.curves.take(point) + rest * (self._slopes.take(point) + rest * bend)
        return np.asarray(moved - self.curves)

    def pull(
        self, adjoint: Sparse, result: Array, operands: Sequence[Array], wanted: Sequence[int]
    ) -> Iterator[Sparse]:
        yield adjoint.through(np.arange(result.size), -self._slopes.reshape(-1))
