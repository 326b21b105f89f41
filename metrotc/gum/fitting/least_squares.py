"""Least squares for any model, on bare magnitudes: weights, the search, and the scatter row."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Array
from metrotc.gum.correlation import Independent
from metrotc.gum.curve_estimator import CurveEstimator, diagonal_of, inverted, times
from metrotc.gum.fitting.point_errors import point_errors, variance_floor
from metrotc.gum.fitting.scatter import Residuals, Scatter, excess_by_line, scatter_errors
from metrotc.gum.model import Model
from metrotc.gum.subroutines import is_pointwise, jacobians, record, run_once
from metrotc.gum.uncertain import Magnitude, Step, apply, nominal
from metrotc.gum.units import Unit

Curve = Callable[[Magnitude, Magnitude], Magnitude]
"""From the vectors x and β to y."""

# Of the design with its columns scaled alike. Beyond it, rounding decides between the parameters.
_WORST_CONDITION = 1e7
_SAME_MODEL = 1e-6  # of y; it leaves room for a model that iterates
_STEP_OF_U = 0.01  # for the slope of the model at an uncertain x


class Solution(NamedTuple):
    """The parameters with the scatter row, and χ² with the stated effects; None without any."""

    parameters: Magnitude
    chi2: float | None


def least_squares(
    curve: Curve, x: Magnitude, y: Magnitude, start: Array, scatter: Scatter, row: tuple[str, Unit]
) -> Solution:
    """Returns the fit of a curve to vectors x and y. `row` is the scatter row's name and unit."""
    x0, y0 = nominal(x), nominal(y)
    steps, used = record(curve, x0, start)
    others = [value.value for value in used]
    _check_model(steps, x0, start, others)
    plain_u = np.sqrt(diagonal_of(_covariances(x, y)[1]))
    beta = _search(steps, x0, y0, start, others, plain_u if plain_u.all() else np.ones(y0.size))

    # Errors by reading of anything else that the model uses count as errors of y.
    covariances = _covariances(x, y - curve(x0, beta))
    size = np.sqrt(diagonal_of(covariances[0]))
    x_increments = np.where(size > 0, np.maximum(_STEP_OF_U * size, 1e-9 * np.abs(x0)), 1.0)
    stated = CurveEstimator(steps, beta, *covariances, x_increments, np.ones(0), np.eye(0))
    estimator = _guarded(
        stated, y0 - run_once(steps, x0, beta, *others), _slopes(steps, x0, beta, others)
    )
    variance = estimator.residual_variance(_slopes(steps, x0, beta, others))
    beta = _search(steps, x0, y0, beta, others, np.sqrt(diagonal_of(variance)))

    # Recorded again at the solution, which is where a wrapped function must keep its derivatives.
    searched = run_once(steps, x0, beta, *others)
    steps, used = record(curve, x0, beta)
    if not np.allclose(nominal(curve(x0, beta)), searched, _SAME_MODEL, _SAME_MODEL * np.ptp(y0)):
        raise InputError(
            "the model changes its form with the estimates of its parameters, which cannot be "
            "replayed. Write it with np.maximum or np.minimum, or pass it through `wrap`."
        )
    operands = [x0, y0, *(value.value for value in used)]
    estimator = _prepared(replace(estimator, steps=steps, start=beta), variance, *operands)
    operands = [value[None] for value in operands]
    solved, xi = estimator.solve(*operands)
    if not np.isfinite(solved).all():
        raise InputError(
            "the fit does not converge. Check that the model suits the points, give starting "
            "values nearer to the answer, and check that u(x) is small for the range of x."
        )
    estimator = replace(estimator, start=solved[0])
    parameters = apply(estimator, x, y, *used)

    design, slopes, misses = (part[0] for part in estimator.linearised(xi, solved, *operands))
    expected = stated.residual_variance(slopes)
    if scatter != "ignore" and y0.size > beta.size:
        weights = inverted(estimator.residual_variance(slopes))
        by_y, residuals = _weighed(design, estimator.basis, misses, weights, expected)
        unexplained = excess_by_line(residuals) if scatter == "excess" else residuals.values
        shapes = unexplained * np.sqrt(residuals.weights)
        parameters = parameters + scatter_errors(shapes, by_y[:, :, None], row[1], row[0])[:, 0]
    chi2 = float(misses @ times(np.asarray(np.linalg.pinv(expected)), misses[:, None])[:, 0])
    return Solution(parameters, chi2 if expected.any() else None)


def _check_model(steps: Sequence[Step], x: Array, start: Array, others: list[Array]) -> None:
    values = run_once(steps, x, start, *others)
    if values.shape != x.shape:
        raise InputError(f"the model gives the shape {values.shape} for {x.size} points.")
    if not np.isfinite(values).all():
        raise InputError(
            f"at the starting values, the model is not finite for point "
            f"{np.flatnonzero(~np.isfinite(values))[0] + 1}. Give other starting values."
        )
    if not is_pointwise(jacobians(steps, x, start, *others)[0]):
        raise InputError(
            "the model's value at one point depends on x of another, as through x.mean(). "
            "Compute such a value before the fit, and let the model use that."
        )


def _covariances(x: Magnitude, y: Magnitude) -> tuple[Array, Array, Array]:
    """Of x, of y and between them, as blocks, from the effects that vary by reading."""
    x, y, count = x[:, None], y[:, None], y.size
    model = Model([x, y])
    errors = point_errors(model, x, y)
    if any(not isinstance(model.sources[key].structure, Independent) for key in errors.effects):
        both = np.concatenate([x, y])
        matrix = Model([both]).covariance(both, errors.effects)[None]
        return matrix[:, :count, :count], matrix[:, count:, count:], matrix[:, :count, count:]
    product = np.sqrt(errors.x_variance * errors.y_variance)
    between = np.zeros(product.shape)
    if (Model([x]).sources.keys() & Model([y]).sources.keys()) & errors.effects:
        u_x, u_y = (
            np.sqrt(np.where(product > 0, own, np.inf))
            for own in (errors.x_variance, errors.y_variance)
        )
        summed = x / u_x + y / u_y  # its variance is 2 + 2r
        between = product * (Model([summed]).variances(summed, errors.effects) / 2 - 1)
    return errors.x_variance[..., None], errors.y_variance[..., None], between[..., None]


def _slopes(steps: Sequence[Step], x: Array, beta: Array, others: list[Array]) -> Array:
    by_x = jacobians(steps, x, beta, *others)[0]
    return np.nan_to_num(by_x.row_sums(by_x.values), posinf=0.0, neginf=0.0)


def _search(
    steps: Sequence[Step], x: Array, y: Array, start: Array, others: list[Array], u: Array
) -> Array:
    """The parameters for exact x and independent points, from a start that may be far away."""
    from scipy import optimize

    size = np.where(start != 0, np.abs(start), 1.0)
    u = u * (np.abs((y - run_once(steps, x, start, *others)) / u).max() or 1.0)

    def misses(scaled: Array) -> Array:
        return (run_once(steps, x, scaled * size, *others) - y) / u

    def design(scaled: Array) -> Array:
        by_beta = jacobians(steps, x, scaled * size, *others)[1].dense(start.size)
        return np.nan_to_num(by_beta * size / u[:, None], posinf=0.0, neginf=0.0)

    with np.errstate(all="ignore"):
        found = optimize.least_squares(
            misses, start / size, design, x_scale="jac", ftol=1e-12, xtol=1e-12, gtol=1e-15
        )
    return np.asarray(found.x * size)


def _guarded(stated: CurveEstimator, residuals: Array, slopes: Array) -> CurveEstimator:
    """The estimator with a floor under u²(y) where the stated variances cannot give weights."""
    variances = diagonal_of(stated.residual_variance(slopes))
    weights = 1 / variances if variances.min() > 1e-12 * variances.max() else None
    spare = max(residuals.size - stated.start.size, 1)
    observed = np.average(residuals**2, weights=weights) * residuals.size / spare
    floor = variance_floor(np.asarray(observed), np.asarray(np.average(variances, weights=weights)))
    return replace(
        stated, y_variance=stated.y_variance + floor * np.eye(stated.y_variance.shape[-1])
    )


def _prepared(
    estimator: CurveEstimator, variance: Array, x: Array, y: Array, *others: Array
) -> CurveEstimator:
    """The estimator with the increments and the basis that suit its start."""
    design = jacobians(estimator.steps, x, estimator.start, *others)[1].dense(estimator.start.size)
    reach = np.abs(design).max(axis=0)
    is_determined = bool(np.isfinite(reach).all() and reach.all())
    if not is_determined or np.linalg.cond(design / reach) > _WORST_CONDITION:
        raise InputError(
            "these points do not determine every parameter: at the best fit found, one has no "
            "effect, or two have the same. Take one out, or give other starting values."
        )
    # The change of y that balances rounding against the bend of the model.
    change = (
        np.cbrt(np.finfo(float).eps * np.abs(y).max()) * np.cbrt(np.ptp(y) or y[0]) ** 2 or 1e-5
    )
    factor = np.linalg.qr(design / reach / np.sqrt(diagonal_of(variance))[:, None], mode="r")
    return replace(
        estimator, increments=change / reach, basis=np.linalg.inv(factor) / reach[:, None]
    )


def _weighed(
    design: Array, basis: Array, misses: Array, weights: Array, stated: Array
) -> tuple[Array, Residuals]:
    """∂β/∂y of the tangent model, and the residuals for the moment estimate of their excess.

    E[rᵀWr] = tr(PV) + σ²·tr(P), with P = W − WJ(JᵀWJ)⁻¹JᵀW and the stated covariance V.
    """
    weighted = times(weights, design @ basis)
    by_y = np.linalg.solve(weighted.T @ design @ basis, weighted.T)
    trace = diagonal_of(weights).sum() - np.sum(weighted * by_y.T)
    expected = np.sum(weights * stated) - np.sum(times(stated, weighted) * by_y.T)
    length = np.sqrt(misses @ times(weights, misses[:, None]))
    return basis @ by_y, Residuals(
        length[None], np.array([[1 / trace]]), np.array([expected / trace])
    )
