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
from metrotc.gum.uncertain import Magnitude
from metrotc.gum.units import Unit, with_unit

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


def scatter_errors(shapes: Array, line_by_y: Array, unit: Unit, name: str) -> Magnitude:
    """The errors of intercept and slope, shape (2, lines), from scatter of y.

    `shapesᵀ · shapes` is the covariance of that scatter between the lines, and `line_by_y` the
    derivative of the estimator. Both parameters rest on one variance, so they are one effect.
    """
    points = line_by_y.shape[1]
    size = float(np.sqrt(np.mean((shapes**2).sum(axis=0))))
    u = with_unit(size, unit)
    # Of a y in per cent, the scatter is in points and not relative.
    effect = estimated_effect(
        name, u.to("") if u.dimensionless else u, points - 2, "from the residuals"
    )
    if len(shapes) > shapes.shape[1]:
        # The same covariance from fewer shapes.
        shapes = np.asarray(np.linalg.qr(shapes, mode="r"))
    by_intercept, by_slope = line_by_y
    # A Cholesky factor of the parameters' covariance under unit noise on each point.
    slope_u = np.sqrt((by_slope**2).sum(axis=0))
    with_slope = (by_intercept * by_slope).sum(axis=0) / slope_u
    alone = np.sqrt(((by_intercept - with_slope * by_slope / slope_u) ** 2).sum(axis=0))
    factor = np.array([[with_slope, alone], [slope_u, 0 * alone]])
    gains = np.einsum("pqj,lj->pjql", factor, shapes / (size or 1.0)).reshape(2, slope_u.size, -1)
    errors = errors_alone(np.zeros(gains.shape[-1]), unit, [effect], {"component": None})
    return vecdot(gains, errors)
