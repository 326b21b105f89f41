"""The straight-line estimator and its derivative, for many lines at once.

It minimises rᵀ V(b)⁻¹ r, with r = y − a − b·x and V(b) = U_yy − 2b·U_xy + b²·U_xx. With diagonal
matrices that is York's sum; with full ones it is the Gauss-Markov regression of ISO/TS 28037.
Arrays have the points on their second-last axis and the lines on their last.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metrotc.gum.arrays import Array, Sparse, flat_positions
from metrotc.gum.operations import Operation

_MAX_ITERATIONS = 200


def sum_of_products(a: Array, b: Array) -> Array:
    """Σ a·b over the points, keeping that axis."""
    return np.asarray(np.einsum("...ij,...ij->...j", a, b))[..., None, :]


@dataclass(frozen=True, eq=False)
class LineEstimator(Operation):
    """From x and y to the intercepts and the slopes, stacked.

    The variances are one for each point and line, or, if `full`, matrices between the points of
    a single line. The weights start from a line with these slopes and residuals; without `refit`
    they stay there, which Monte Carlo uses for a spectrum of lines.

    `taken_out` is a course over the points, such as a drift, that was fitted apart and subtracted
    from y. The residuals then say nothing of errors that have its shape, which MCMC must know.
    """

    x_variance: Array
    y_variance: Array
    xy_covariance: Array
    full: bool
    slope: Array
    residuals: Array
    refit: bool
    taken_out: Array | None = None

    def times(self, matrix: Array, vector: Array) -> Array:
        """Returns the product with a matrix, which is held as its diagonal unless `full`."""
        return matrix @ vector if self.full else matrix * vector

    def residual_variance(self, slope: Array) -> Array:
        """V(b)."""
        return self.y_variance - 2 * slope * self.xy_covariance + slope**2 * self.x_variance

    def weights(self, slope: Array) -> Array:
        """Returns the inverse of V(b)."""
        variance = self.residual_variance(slope)
        return np.asarray(np.linalg.inv(variance) if self.full else 1 / variance, dtype=float)

    def _adjustment(self, weights: Array, slope: Array, residuals: Array) -> Array:
        """From each measured x to its most likely true value."""
        lever = slope * self.x_variance - self.xy_covariance
        return self.times(lever, self.times(weights, residuals))

    @cached_property
    def _start(self) -> tuple[Array, Array]:
        weights = self.weights(self.slope)
        return weights, self._adjustment(weights, self.slope, self.residuals)

    def _solve(self, x: Array, y: Array, weights: Array, adjustment: Array) -> tuple[Array, Array]:
        """The line whose weighted residuals are orthogonal to 1 and to the adjusted x."""
        shares = self.times(weights, np.ones(self.residuals.shape))
        shares = shares / shares.sum(axis=-2, keepdims=True)
        x_mean, y_mean = sum_of_products(shares, x), sum_of_products(shares, y)
        arm = (x - x_mean) + (adjustment - sum_of_products(shares, adjustment))
        arm = self.times(weights, arm)
        slope = sum_of_products(arm, y) / sum_of_products(arm, x)
        return y_mean - slope * x_mean, slope

    def forward(self, *operands: Array) -> Array:
        x, y = operands
        intercept, slope = self._solve(x, y, *self._start)
        if self.refit and self.x_variance.any():
            tolerance = 1e-13 * np.abs(y).max(axis=-2, keepdims=True) / np.ptp(x, -2, keepdims=True)
            for _ in range(_MAX_ITERATIONS):
                weights, previous = self.weights(slope), slope
                adjustment = self._adjustment(weights, slope, y - intercept - slope * x)
                intercept, slope = self._solve(x, y, weights, adjustment)
                moving = np.abs(slope - previous) > tolerance + 1e-13 * np.abs(slope)
                if not moving.any():
                    break
            slope = np.where(np.abs(slope - previous) > 1e6 * tolerance, np.nan, slope)
        return np.concatenate([intercept, slope], axis=-2)

    def derivatives(self, line: Array, x: Array, y: Array) -> tuple[Array, Array]:
        """∂(a, b)/∂x and ∂(a, b)/∂y, each of shape (2, points, lines).

        They follow from differentiating the condition for a minimum, so the uncertainty is that
        of the estimator itself.
        """
        intercept, slope = line[:1], line[1:]
        weights, residuals = self.weights(slope), y - intercept - slope * x
        pull = self.times(weights, residuals)
        by_level = self.times(weights, np.ones(y.shape))
        weight = by_level.sum(axis=0)
        arm = x + 2 * self._adjustment(weights, slope, residuals)
        centre = (by_level * arm).sum(axis=0) / weight
        by_slope = self.times(weights, arm - centre)
        curvature = (by_slope * (arm - centre) - pull * self.times(self.x_variance, pull)).sum(0)
        slope_by_y = by_slope / curvature
        slope_by_x = (pull - slope * by_slope) / curvature
        return (
            np.stack([-slope * by_level / weight - centre * slope_by_x, slope_by_x]),
            np.stack([by_level / weight - centre * slope_by_y, slope_by_y]),
        )

    def pull(
        self, adjoint: Sparse, result: Array, operands: Sequence[Array], wanted: Sequence[int]
    ) -> Iterator[Sparse]:
        derivatives = self.derivatives(result, *operands)
        points = len(operands[1])
        for position in wanted:
            by_operand = derivatives[position]
            index = np.broadcast_to(flat_positions(operands[position].shape), by_operand.shape)
            yield adjoint.through(
                index.transpose(0, 2, 1).reshape(-1, points),
                by_operand.transpose(0, 2, 1).reshape(-1, points),
            )
