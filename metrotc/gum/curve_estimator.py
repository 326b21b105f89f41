"""The least-squares estimator of any model y = f(x; β), and its derivative.

It finds the parameters β and the true abscissae ξ that minimise dᵀ·V⁻¹·d, with
d = (x − ξ, y − f(ξ; β)). This is generalised distance regression (ISO/TS 28038); with diagonal V it
is the orthogonal distance regression of Boggs et al. (1987).

Covariances are stacks of blocks: (points, 1, 1) for independent points, or (1, points, points).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from metrotc.gum.arrays import Array, Sparse
from metrotc.gum.linear_algebra import solve_each
from metrotc.gum.operations import Operation
from metrotc.gum.subroutines import WithSubroutine, jacobians, run, run_once
from metrotc.gum.uncertain import Step

_MAX_ITERATIONS = 100
# A step is measured against the residuals. The second limit serves once the steps stop shrinking,
# since the noise of numerical derivatives then sets their size.
_CONVERGED, _STALLED = 1e-9, 1e-4
_ROUNDING = 1e-15
_NUMBERS_AT_ONCE = 2**20


def times(blocks: Array, columns: Array) -> Array:
    """Returns a matrix of blocks times columns of shape (..., points, any)."""
    return np.asarray(
        blocks[..., 0] * columns if blocks.shape[-1] == 1 else blocks[..., 0, :, :] @ columns
    )


def inverted(blocks: Array) -> Array:
    """Returns the inverse of a matrix of blocks."""
    return 1 / blocks if blocks.shape[-1] == 1 else solve_each(blocks, np.eye(blocks.shape[-1]))


def diagonal_of(blocks: Array) -> Array:
    """Returns the diagonal of a matrix of blocks."""
    return np.diagonal(blocks, axis1=1, axis2=2).reshape(-1)


class Linearised(NamedTuple):
    """The model about (ξ, β), with a leading axis of draws: misses ≈ design · dβ."""

    design: Array
    slopes: Array
    misses: Array


@dataclass(frozen=True, eq=False)
class CurveEstimator(WithSubroutine, Operation):
    """From x, y and other values θ that the model uses, to the parameters β.

    The `steps` take ξ, β and θ. Each solution begins at `start`, and the covariances stay fixed.
    """

    steps: Sequence[Step]
    start: Array
    x_variance: Array
    y_variance: Array
    xy_covariance: Array
    x_increments: Array
    increments: Array
    """Of the parameters, for numerical derivatives."""
    basis: Array
    """Combinations of the parameters that are uncorrelated at `start`. They keep the precision."""

    @property
    def x_steps(self) -> Array:
        """The increments of those x that the fit may move, and zero for the others."""
        return np.where(diagonal_of(self.x_variance) > 0, self.x_increments, 0.0)

    def residual_variance(self, slopes: Array) -> Array:
        """Returns the covariance of y − slopes·x, as blocks."""
        if not self.x_variance.any():
            return self.y_variance
        column = slopes.reshape(*slopes.shape[:-1], *self.y_variance.shape[:-1], 1)
        cross = column * self.xy_covariance
        return np.asarray(self.y_variance - cross - cross.mT + column * self.x_variance * column.mT)

    def linearised(self, xi: Array, beta: Array, x: Array, y: Array, *used: Array) -> Linearised:
        """Returns the model's tangent for each draw, by central differences."""

        def change(of_xi: Array | float, of_beta: Array | float) -> Array:
            above = run(self.steps, xi + of_xi, beta + of_beta, *used)
            return (above - run(self.steps, xi - of_xi, beta - of_beta, *used)) / 2

        design = np.stack([change(0.0, own) for own in np.diag(self.increments)], axis=-1)
        slopes = change(self.x_steps, 0.0) / self.x_increments if self.x_variance.any() else 0 * xi
        misses = y - run(self.steps, xi, beta, *used) - slopes * (x - xi)
        return Linearised(design / self.increments, slopes, misses)

    def forward(self, *operands: Array) -> Array:
        draws, at_once = max(map(len, operands)), max(1, _NUMBERS_AT_ONCE // self.y_variance.size)
        parts = [
            self.solve(*(x if len(x) == 1 else x[first : first + at_once] for x in operands))[0]
            for first in range(0, draws, at_once)
        ]
        return np.concatenate(parts)

    def solve(self, *operands: Array) -> tuple[Array, Array]:
        """Returns β and ξ of each draw, by Gauss-Newton steps. β is NaN where they diverge."""
        draws = max(map(len, operands))
        beta = np.tile(self.start, (draws, 1))
        xi = np.array(np.broadcast_to(operands[0], (draws, operands[0].shape[1])))
        active, previous, damping = np.arange(draws), np.full(draws, np.inf), np.ones((draws, 1))
        with np.errstate(all="ignore"):
            for _ in range(_MAX_ITERATIONS):
                own = [x if len(x) == 1 else x[active] for x in operands]
                of_beta, of_xi, size = self._step(xi[active], beta[active], *own)
                grows = size >= previous[active]
                damping[active[grows]] /= 2
                beta[active] += damping[active] * of_beta
                xi[active] += damping[active] * of_xi
                previous[active] = size
                beta[active[np.isnan(size)]] = np.nan
                active = active[size > np.where(grows, _STALLED, _CONVERGED)]
                if not active.size:
                    break
        beta[active[previous[active] > _STALLED]] = np.nan
        return beta, xi

    def _step(self, xi: Array, beta: Array, *operands: Array) -> tuple[Array, Array, Array]:
        """The changes of β and ξ, and their size over that of the residuals."""
        x, y = operands[:2]
        design, slopes, misses = self.linearised(xi, beta, *operands)
        terms = np.abs(y) + np.abs(slopes * x) + np.vecdot(np.abs(design), np.abs(beta)[:, None])
        weights, design = inverted(self.residual_variance(slopes)), design @ self.basis
        weighted = times(weights, design).mT
        change = solve_each(weighted @ design, weighted @ misses[..., None])
        fitted = (design @ change)[..., 0]
        pull = times(weights, (misses - fitted)[..., None])
        shift = times(self.x_variance, slopes[..., None] * pull) - times(self.xy_covariance, pull)
        of_xi = x + shift[..., 0] - xi

        def length(values: Array) -> Array:
            return np.asarray(np.sqrt(np.vecdot(values, times(weights, values[..., None])[..., 0])))

        scale = length(misses) + length(terms) * _ROUNDING / _CONVERGED + np.finfo(float).tiny
        size = (length(fitted) + length(slopes * of_xi)) / scale
        return change[..., 0] @ self.basis.T, of_xi, size

    def pull(
        self, adjoint: Sparse, result: Array, operands: Sequence[Array], wanted: Sequence[int]
    ) -> Iterator[Sparse]:
        known = self.__dict__.get("_known")  # a model is swept many times at the same estimates
        if known is None or known[0] is not result:
            beta, xi = self.solve(*(x[None] for x in operands))
            known = self.__dict__["_known"] = result, derivatives(self, xi[0], beta[0], *operands)
        for position in wanted:
            by_operand = known[1][position]
            yield adjoint.through(np.indices(by_operand.shape)[1], by_operand)


def derivatives(
    fit: CurveEstimator, xi: Array, beta: Array, x: Array, y: Array, *used: Array
) -> list[Array]:
    """Returns ∂β/∂x, ∂β/∂y and each ∂β/∂θ at the solution (ξ, β), with one row for each β.

    With J = ∂f/∂β, D = ∂f/∂ξ and the weighted residuals λ, the minimum has Jᵀλ = 0,
    x = ξ − (Vxx·D − Vxy)·λ and y = f + (Vyy − Vyx·D)·λ. Their differentials are solved for dβ.
    These hold second derivatives of f, which are taken as differences of its exact first ones.
    """
    vxx, vxy, vyy = fit.x_variance, fit.xy_covariance, fit.y_variance
    by_xi, by_beta, *by_used = jacobians(fit.steps, xi, beta, *used)
    design, slopes = by_beta.dense(beta.size) @ fit.basis, _diagonal(by_xi)
    misses = y - run_once(fit.steps, xi, beta, *used) - slopes * (x - xi)
    pull = times(inverted(fit.residual_variance(slopes)), misses[:, None])

    def change(of_xi: Array | float, of_beta: Array | float) -> list[Sparse]:
        above, below = (
            jacobians(fit.steps, xi + s * of_xi, beta + s * of_beta, *used) for s in (1, -1)
        )
        return [
            a._replace(values=(a.values - b.values) / 2) for a, b in zip(above, below, strict=True)
        ]

    def by_parameter(parts: list[Array]) -> Array:
        return np.asarray(fit.basis.T @ (np.array(parts) / fit.increments[:, None]))

    def times_diagonal(blocks: Array, diagonal: Array) -> Array:
        return blocks * diagonal.reshape(len(blocks), 1, -1)

    along_beta = [change(0.0, own) for own in np.diag(fit.increments)]
    along_xi, per_xi = change(fit.x_steps, 0.0), pull / fit.x_increments[:, None]
    bend = per_xi[:, 0] * _diagonal(along_xi[0])  # λ·∂²f/∂ξ²
    twist = pull * by_parameter([_diagonal(own[0]) for own in along_beta]).T  # λ·∂²f/∂ξ∂β
    curvature = by_parameter([_left_product(pull, own[1], beta.size)[0] for own in along_beta])

    # dy and dx in terms of dλ and dξ; then what each gives to Jᵀ·dλ + twistᵀ·dξ.
    identity = np.broadcast_to(np.eye(vxx.shape[-1]), vxx.shape)
    y_by_pull, x_by_pull = vyy - times_diagonal(vxy.mT, slopes), vxy - times_diagonal(vxx, slopes)
    y_by_xi = times_diagonal(identity, slopes) - times_diagonal(vxy.mT, bend)
    xi_by_x = inverted(identity - times_diagonal(vxx, bend))
    from_y = times(
        inverted(y_by_pull - y_by_xi @ xi_by_x @ x_by_pull).mT,
        design - times((xi_by_x @ x_by_pull).mT, twist),
    )
    from_x = times(xi_by_x.mT, twist - times(y_by_xi.mT, from_y))
    moved = times(vxy, from_y) + times(vxx, from_x)

    has_slope = np.isfinite(by_xi.row_sums(by_xi.values))
    sides = [np.where(has_slope, from_x.T, np.nan), from_y.T]
    for place, (value, by_value) in enumerate(zip(used, by_used, strict=True), 2):
        sides.append(
            by_parameter([_left_product(pull, own[place], value.size)[0] for own in along_beta])
            + _left_product(moved * per_xi, along_xi[place], value.size)
            - _left_product(from_y, by_value, value.size)
        )
    normal = from_y.T @ design - moved.T @ twist - curvature @ fit.basis
    return [fit.basis @ solve_each(normal, side) for side in sides]


def _diagonal(jacobian: Sparse) -> Array:
    """Zero where there is no derivative, as for √x at an exact x = 0."""
    values = jacobian.row_sums(jacobian.values)
    return np.where(np.isfinite(values), values, 0.0)


def _left_product(columns: Array, matrix: Sparse, width: int) -> Array:
    """columnsᵀ · matrix."""
    parts = [
        np.bincount(matrix.columns, own[matrix.rows] * matrix.values, width) for own in columns.T
    ]
    return np.array(parts, dtype=float)
