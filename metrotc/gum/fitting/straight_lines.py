"""Straight lines through uncertain points: one line, or a whole spectrum of them at once."""

from dataclasses import dataclass, field, replace

import numpy as np

from metrotc.errors import InputError, require_choice, warn
from metrotc.gum.array_functions import vecdot
from metrotc.gum.arrays import Array
from metrotc.gum.correlation import Independent
from metrotc.gum.fitting.point_errors import PointErrors, point_errors, variance_floor
from metrotc.gum.fitting.scatter import (
    SCATTER_ROW,
    Residuals,
    Scatter,
    excess_by_curve,
    excess_by_line,
    scatter_errors,
)
from metrotc.gum.line_estimator import LineEstimator
from metrotc.gum.model import Model
from metrotc.gum.quantities import QuantityLike, magnitude, plain, require_finite, split
from metrotc.gum.uncertain import Magnitude, Uncertain, apply, nominal
from metrotc.gum.units import Quantity, Unit, difference_unit, with_unit

_LARGEST_REFITTED_MATRIX = 30


@dataclass(frozen=True, eq=False)
class Fit:
    """Lines as bare magnitudes: y = parameters[0] + parameters[1] · (x − centre)."""

    x: Magnitude
    """Shape (points, 1) or (points, lines)."""
    y: Magnitude
    """Shape (points, lines)."""
    centre: float
    parameters: Magnitude
    """Shape (2, lines), the scatter row included."""
    errors: PointErrors
    name: str


@dataclass(frozen=True, eq=False, repr=False)
class Line:
    """The fitted y = intercept + slope · x. For many lines, each attribute is an array.

    Attributes:
        residuals: y minus the line, without uncertainty.
        chi2: Σ residual²/(u²(y) + slope²·u²(x)) with the stated effects; None without any.
        r2: The part of the variance of y that the line explains; 0 where y is constant.
        dof: The number of points minus two.
    """

    residuals: Quantity
    chi2: float | Array | None
    r2: float | Array
    dof: int
    _fit: Fit = field(repr=False)
    _units: tuple[Unit, Unit] = field(repr=False)

    @property
    def slope(self) -> Quantity:
        """In the unit of y per that of x."""
        x_step, y_step = map(difference_unit, self._units)
        return with_unit(self._parameter(1), y_step / x_step)

    @property
    def intercept(self) -> Quantity:
        """The line at x = 0 in the unit that x was given in."""
        return self.at(with_unit(0.0, self._units[0]))

    def at(self, x: QuantityLike) -> Quantity:
        """The line's value at x, which may be uncertain."""
        distance = magnitude(x, self._units[0], "x") - self._fit.centre
        return with_unit(self._parameter(0) + self._parameter(1) * distance, self._units[1])

    def __repr__(self) -> str:
        if self.residuals.ndim == 2:
            return f"<{self.residuals.shape[1]} lines through {self.dof + 2} points>"
        return f"<Line: slope {self.slope:~P}, intercept {self.intercept:~P}, r² {self.r2:.5f}>"

    def _parameter(self, row: int) -> Magnitude:
        return self._fit.parameters[row if self.residuals.ndim == 2 else (row, 0)]


def fit_line(
    x: QuantityLike,
    y: QuantityLike,
    *,
    scatter: Scatter = "excess",
    scatter_name: str = SCATTER_ROW,
    spectrum: bool = True,
    all_effects: bool = False,
) -> Line:
    """Fit straight lines, weighted by u(x) and u(y) (York et al. 2004; ISO/TS 28037).

    Effects that vary by reading give the weights, with any covariance that they state between
    the points of a single line. Effects common to all readings do not weight. All effects
    propagate through the estimator itself; where x is uncertain, the results' u differs by up to
    about 1 % from the linearised form of ISO/TS 28037.

    Args:
        x: Shape (points,), or that of y.
        y: Shape (points,), or (points, lines) for many lines at once.
        scatter: "excess" adds a type A row for the residual variance beyond the stated effects,
            "full" adds the whole standard error, and "ignore" adds no row.
        scatter_name: The name of that row.
        spectrum: Whether neighbouring lines are neighbouring points of a curve, whose excess
            is judged on whole curves. Otherwise each line's excess is judged alone.
        all_effects: Weight a single line by the full covariance from every effect. Use it for
            correlated `uncertainties` numbers, which do not say what varies by reading.

    Returns:
        The `Line`, with its slope and intercept, and `at(x)` for any other point on it.

    Examples:
        The corrections of a thermometer, from JCGM 100 H.3:

        >>> import metrotc as mt
        >>> t = [21.521, 22.012, 22.512, 23.003, 23.507, 23.999]
        >>> t += [24.513, 25.002, 25.503, 26.010, 26.511]
        >>> b = [-171, -169, -166, -159, -164, -165, -156, -157, -159, -161, -160]
        >>> line = mt.fit_line(mt.quantity(t, "degC"), mt.quantity(b, "mK"))
        >>> print(f"{line.at('30 degC'):~P}")
        -149.4(4.1) mK
    """
    (xs, x_unit), (ys, y_unit) = split(x), split(y)
    _check(xs, ys, scatter, all_effects)
    shape = ys.shape
    xs, ys = xs.reshape(len(xs), -1), ys.reshape(len(ys), -1)
    spectrum = spectrum and ys.shape[1] > 1
    centre = float(nominal(xs).mean())
    centred = xs - centre
    x0, y0 = nominal(centred), nominal(ys)

    model = Model([xs, ys])
    errors = point_errors(model, xs, ys)
    stated = _stated_estimator(model, xs, ys, errors, all_effects)
    estimator = _converged(_guarded(stated), x0, y0, spectrum)
    parameters = apply(estimator, centred, ys)

    level, slope = nominal(parameters)
    values = y0 - level - slope * x0
    if scatter != "ignore" and len(ys) > 2:
        by_y = estimator.derivatives(nominal(parameters), x0, y0)[1]
        residuals = _weighed(values, estimator, stated, x0)
        unexplained = values
        if scatter == "excess" and spectrum:
            departure = ys - slope * xs

            def stated_variance(sums: Array) -> Array:
                summed = vecdot(departure[:, None, :], sums)
                return np.asarray(Model([summed]).variances(summed, errors.effects).mean(axis=0))

            unexplained = excess_by_curve(residuals, level, slope, stated_variance)
        elif scatter == "excess":
            unexplained = excess_by_line(residuals)
        shapes = unexplained * np.sqrt(residuals.weights)
        if not isinstance(parameters, Uncertain):
            # MCMC finds a fit by its estimator, which must stay in the model even if exact.
            parameters = Uncertain(estimator, [centred, ys])
        parameters = parameters + scatter_errors(
            shapes, by_y, difference_unit(y_unit), scatter_name
        )

    chi2 = _chi2(values, stated, slope)
    spread = ((y0 - y0.mean(axis=0)) ** 2).sum(axis=0)
    r2 = np.where(spread > 0, 1 - (values**2).sum(axis=0) / np.where(spread > 0, spread, 1), 0)
    return Line(
        with_unit(values.reshape(shape), difference_unit(y_unit)),
        None if chi2 is None else plain(chi2.reshape(shape[1:])),
        plain(np.maximum(r2, 0.0).reshape(shape[1:])),
        len(ys) - 2,
        Fit(xs, ys, centre, parameters, errors, scatter_name),
        (x_unit, y_unit),
    )


def _check(x: Magnitude, y: Magnitude, scatter: str, all_effects: bool) -> None:
    require_choice("scatter", scatter, Scatter)
    if y.ndim not in (1, 2) or x.shape not in (y.shape, y.shape[:1]):
        raise InputError(
            f"x and y need one row for each point, not the shapes {x.shape}, {y.shape}."
        )
    if all_effects and y.ndim > 1:
        raise InputError("`all_effects` is for a single line.")
    require_finite(x)
    require_finite(y)
    if len(y) < 2 or not np.ptp(nominal(x), axis=0).all():
        raise InputError("a line needs points at two or more different values of x.")
    if len(y) == 2 and scatter == "full":
        raise InputError('two points have no scatter. Measure a third, or set scatter = "ignore".')
    if len(y) == 2 and scatter == "excess":
        warn(
            "A line through only two points shows neither scatter nor curvature: measure a third.",
            code="two-points",
        )


def _stated_estimator(
    model: Model, x: Magnitude, y: Magnitude, errors: PointErrors, all_effects: bool
) -> LineEstimator:
    """An estimator with the stated variances, starting from the unweighted line."""
    arm = nominal(x) - nominal(x).mean(axis=0)
    rise = nominal(y) - nominal(y).mean(axis=0)
    slope = (arm * rise).sum(axis=0, keepdims=True) / (arm**2).sum(axis=0)
    start = {"slope": slope, "residuals": rise - slope * arm, "refit": True}
    between_points = y.shape[1] == 1 and any(
        not isinstance(model.sources[key].structure, Independent) for key in errors.effects
    )
    if not (all_effects or between_points):
        return LineEstimator(errors.x_variance, errors.y_variance, np.zeros(()), False, **start)
    both, n = np.concatenate([x, y]), len(y)
    matrix = Model([both]).covariance(both, None if all_effects else errors.effects)
    cross = (matrix[:n, n:] + matrix[n:, :n]) / 2
    return LineEstimator(matrix[:n, :n], matrix[n:, n:], cross, True, **start)


def _point_variance(estimator: LineEstimator, slope: Array) -> Array:
    variance = estimator.residual_variance(slope)
    return np.diag(variance)[:, None] if estimator.full else variance


def _guarded(stated: LineEstimator) -> LineEstimator:
    """The estimator with a floor under u²(y) where the stated variances cannot give weights."""
    points = len(stated.residuals)
    typical = _point_variance(stated, stated.slope).mean(axis=0)
    observed = (stated.residuals**2).sum(axis=0) / max(points - 2, 1)
    floor = variance_floor(observed, typical)
    added = floor * np.eye(points) if stated.full else floor
    return replace(stated, y_variance=stated.y_variance + added)


def _converged(estimator: LineEstimator, x: Array, y: Array, spectrum: bool) -> LineEstimator:
    level, slope = estimator.forward(x[None], y[None])[0]
    if not np.isfinite(slope).all():
        raise InputError("the fit does not converge: u(x) is too large for the range of x.")
    costly = spectrum or (estimator.full and len(y) > _LARGEST_REFITTED_MATRIX)
    return replace(estimator, slope=slope[None], residuals=y - level - slope * x, refit=not costly)


def _weighed(values: Array, estimator: LineEstimator, stated: LineEstimator, x: Array) -> Residuals:
    """Residuals with the weights of the moment estimator: E[rᵀWr] = tr(PV) + σ²·tr(P).

    P = W − WX(XᵀWX)⁻¹XᵀW, V is the stated covariance, and σ² a further variance on each point.
    """
    weights = estimator.weights(estimator.slope)
    by_level = estimator.times(weights, np.ones(values.shape))
    arm = x - (by_level * x).sum(axis=0) / by_level.sum(axis=0)
    by_slope = estimator.times(weights, arm)
    fitted = by_level / np.sqrt(by_level.sum(0)), by_slope / np.sqrt((by_slope * arm).sum(0))
    variance = stated.residual_variance(estimator.slope)
    if estimator.full:
        projector = weights - sum(part @ part.T for part in fitted)
        trace, expected = np.trace(projector), np.sum(projector * variance)
        scale = (values * (weights @ values)).sum() / ((values**2).sum() or 1.0)
        return Residuals(values, np.full(values.shape, scale / trace), np.array([expected / trace]))
    diagonal = weights - sum(part**2 for part in fitted)
    trace = diagonal.sum(axis=0)
    return Residuals(values, weights / trace, (diagonal * variance).sum(axis=0) / trace)


def _chi2(residuals: Array, stated: LineEstimator, slope: Array) -> Array | None:
    variance = stated.residual_variance(slope)
    if not variance.any():
        return None
    if stated.full:
        return np.asarray((residuals * (np.linalg.pinv(variance) @ residuals)).sum(axis=0))
    return np.asarray((residuals**2 / np.where(variance > 1e-280, variance, np.inf)).sum(axis=0))
