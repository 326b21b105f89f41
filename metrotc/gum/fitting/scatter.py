"""The budget row for residuals that the stated effects do not explain.

The row's errors have the shapes of the residuals themselves, scaled down to the part that is
unexplained. So they keep whatever correlation the residuals have between lines, and where nothing
is stated, any sum over the lines gets the ordinary standard error of fitting that sum directly.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from metrotc.gum.array_functions import vecdot
from metrotc.gum.arrays import Array
from metrotc.gum.attaching import errors_alone
from metrotc.gum.effects import estimated_effect
from metrotc.gum.fitting.point_errors import point_errors
from metrotc.gum.model import Model
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import Quantity, Unit, with_unit

Scatter: TypeAlias = Literal["excess", "full", "ignore"]

SCATTER_ROW = "scatter about the fit"
_NOISE_WINDOW = 9  # neighbouring lines over which the level of white noise is judged


@dataclass(frozen=True)
class Residuals:
    """Residuals of shape (points, lines), and what turns their squares into variances.

    Σ weights·values² estimates the variance of one point, allowing for the fitted parameters.
    `stated` is what that sum should come to if the stated effects were all.
    """

    values: Array
    weights: Array
    stated: Array

    def variance(self, values: Array) -> Array:
        """Returns the variance of one point that such residuals show, for each line."""
        return np.asarray((self.weights * values**2).sum(axis=0))


def _shrinkage(observed: Array, stated: Array) -> Array:
    """The part of a residual's size that its stated variance leaves unexplained."""
    return np.sqrt(np.maximum(1 - stated / np.where(observed > 0, observed, np.inf), 0.0))


def excess_by_line(residuals: Residuals) -> Array:
    """The unexplained part of the residuals, with each line judged alone."""
    return residuals.values * _shrinkage(residuals.variance(residuals.values), residuals.stated)


def excess_by_curve(
    residuals: Residuals, level: Array, slope: Array, stated_variance: Callable[[Array], Array]
) -> Array:
    """The unexplained part of the residuals of a spectrum of lines, judged on whole curves.

    Each curve's residual is split into an error of scale (shaped like `level`), an error of x
    (shaped like `slope`) and noise, and each is compared with what the stated effects put there.
    `stated_variance` gives the stated variance of weighted sums along a curve.
    """
    values = residuals.values
    remainder = values
    for _ in range(2):  # the noise level is known better once the whole-curve errors are out
        noise = _smoothed(residuals.variance(remainder))
        floor = (1e-6 * level) ** 2 + 1e-6 * np.median(noise) + np.finfo(float).tiny ** 0.5
        precision = 1 / (noise + floor)
        shapes = _orthonormal([level, slope], precision)
        amplitudes = values @ (shapes * precision).T
        remainder = values - amplitudes @ shapes
    stated = stated_variance(shapes * precision) if len(shapes) else np.zeros(0)
    observed = residuals.weights.mean(axis=1) @ amplitudes**2
    whole_curves = (amplitudes * _shrinkage(observed, stated)) @ shapes
    stated_noise = np.maximum(residuals.stated - stated @ shapes**2, 0.0)
    observed_noise = residuals.variance(remainder)
    noise = remainder * _shrinkage(_smoothed(observed_noise), _smoothed(stated_noise))
    return np.asarray(whole_curves + noise)


def _smoothed(values: Array) -> Array:
    window = np.ones(min(_NOISE_WINDOW, values.size))
    sums = np.convolve(values, window, "same")
    return np.asarray(sums / np.convolve(np.ones(values.size), window, "same"))


def _orthonormal(shapes: list[Array], precision: Array) -> Array:
    basis = np.zeros((0, precision.size))
    for shape in shapes:
        rest = shape - (basis @ (shape * precision)) @ basis
        norm = (rest**2 * precision).sum()
        if norm > 1e-12 * (shape**2 * precision).sum():
            basis = np.vstack([basis, rest / np.sqrt(norm)])
    return basis


def expected_variance(design: Array, values: Magnitude) -> Array:
    """The residual variance that the effects which vary by reading lead one to expect.

    It is that of each column of `values`, of shape (points, lines), about the unweighted fit with
    the columns of `design`. Σ r² is expected to be Σ u²(y) less the variance of the fitted parts,
    whatever the correlations.
    """
    basis = np.linalg.svd(design, full_matrices=False)[0][:, : np.linalg.matrix_rank(design)]
    fitted = vecdot(values.T[:, None, :], basis.T)
    model = Model([values, fitted])
    errors = point_errors(model, np.zeros((len(design), 1)), values)
    squares = errors.y_variance.sum(axis=0) - model.variances(fitted, errors.effects).sum(axis=1)
    return np.asarray(np.maximum(squares, 0.0) / (len(basis) - basis.shape[1]))


def unexplained(design: Array, values: Magnitude, scatter: Scatter) -> tuple[Array, int]:
    """The scatter of `values`, of shape (points, lines), about the unweighted fit with `design`.

    Returns:
        Shapes, whose shapesᵀ·shapes is the covariance of one point between the lines, and their
        degrees of freedom. With "excess", what the stated effects explain is left out.
    """
    dof, y = len(design) - int(np.linalg.matrix_rank(design)), nominal(values)
    residuals = y - design @ np.linalg.lstsq(design, y)[0]
    if scatter == "excess":
        expected = expected_variance(design, values)
        residuals = excess_by_line(Residuals(residuals, np.array(1 / dof), expected))
    return residuals / np.sqrt(dof), dof


def scatter_row(
    name: str, shapes: Array, size: Quantity, dof: int, origin: str, sets: int = 1
) -> Magnitude:
    """One type A row, as independent sets of errors that each have the covariance shapesᵀ·shapes.

    Args:
        name: The row's name.
        shapes: Shape (any, lines), in the unit of the errors.
        size: What the budget shows as the row's standard uncertainty.
        dof: Its degrees of freedom.
        origin: What the budget shows in place of a stated size.
        sets: The number of independent sets.

    Returns:
        Uncertain zeros of shape (sets, lines).
    """
    factor = np.asarray(np.linalg.qr(shapes, mode="r")) if len(shapes) > shapes.shape[1] else shapes
    effect = estimated_effect(name, size, dof, origin)
    unit = "" if size.dimensionless else size.units
    errors = errors_alone(np.ones(sets * len(factor)), unit, [effect], {"component": None})
    return vecdot(factor.T / (size.m_as(unit) or 1.0), errors.reshape(sets, 1, -1))


def scatter_errors(shapes: Array, by_y: Array, unit: Unit, name: str) -> Magnitude:
    """The errors of a fit's parameters, shape (parameters, lines), from scatter of y.

    `shapesᵀ · shapes` is the covariance of that scatter between the lines, and `by_y`, of shape
    (parameters, points, lines), the derivative of the estimator. All parameters rest on one
    variance, so they are one effect.
    """
    count, points, _ = by_y.shape
    size = with_unit(np.sqrt(np.mean((shapes**2).sum(axis=0))), unit)
    # Of a y in per cent, the scatter is in points and not relative.
    size = size.to("") if size.dimensionless else size
    errors = scatter_row(name, shapes, size, points - count, "from the residuals", count)
    # For each line, a factor of the parameters' covariance under unit noise on each point.
    factor = np.linalg.qr(by_y[::-1].T, mode="r")
    factor = factor * np.sign(np.diagonal(factor, axis1=1, axis2=2))[:, :, None]
    return vecdot(factor.transpose(2, 0, 1)[::-1], errors.T)
