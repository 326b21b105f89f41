"""The hierarchical model of a spectrum of lines, in which each reading is a whole curve.

Every error enters through its effect on the fitted curves, which is held fixed. The volume of the
lines then does not depend on any unknown: that is the invariant prior. A flat prior would reward
a narrower span of x, and smaller scale factors, once for every line.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from metrotc.gum.arrays import Array
from metrotc.gum.bayes.components import (
    Component,
    Hierarchy,
    followed,
    known_size,
    name_of,
    stated_components,
)
from metrotc.gum.bayes.fits import FoundFit, line_basis, off_the_lines
from metrotc.gum.bayes.likelihood import Likelihood
from metrotc.gum.bayes.noise import Noise, judged_noise
from metrotc.gum.bayes.settings import Settings
from metrotc.gum.bayes.stated import Reach

_KNOTS = 10  # of a smooth error along a curve
_SMOOTH_ERRORS = 60  # of one kind in all curves together, which bounds the cost
_HIGHEST_DEGREE = 5
_SAME_SHAPE = 0.999  # the cosine between two curves
_NOISE_PASSES = 3


def spectrum_of_lines(
    fit: FoundFit, reaches: dict[str, Reach], known: Mapping[str, float], settings: Settings
) -> Hierarchy:
    """White noise, errors of whole curves, smooth errors along them, and curvature in x."""
    readings = len(fit.y)
    white = {k: r for k, r in reaches.items() if r.is_white and not r.is_few(readings)}
    others = {key: reach for key, reach in reaches.items() if key not in white}
    name = name_of(white) or "unstated noise"
    components = [Component(name, "noise", None, white, known=known_size(white, known))]
    components += stated_components(others, None, settings, lambda own: _stated(own, fit, known))
    components += _unstated(fit, components)

    stated = sum((reach.squares() for reach in white.values()), np.zeros(fit.y.size))
    stated = stated.reshape(fit.y.shape)
    fixed = components[0].known
    if fixed is None and white and settings.factor(components[0].causes) == 1:
        fixed = 1.0
    # The level of the noise shows only once the errors of whole curves are out, and those are
    # found with weights from the noise.
    leftover, freedom = fit.residuals, np.full(fit.y.shape[1], readings - 2.0)
    mode = None
    for _ in range(_NOISE_PASSES):
        noise = judged_noise(fit, leftover, freedom, stated, fixed)
        view = _Whitened(fit, components, noise)
        hierarchy = Hierarchy(components, view.likelihood, settings)
        mode = hierarchy.mode(mode)
        leftover, freedom, smooth = view.split(hierarchy.sizes(mode))
    misfit = smooth + leftover * np.sqrt(noise.unstated_share)
    hierarchy.misfit = misfit / np.sqrt(readings - 2)
    return hierarchy


class _Whitened:
    """The residuals in units of the noise, reduced to the few directions that curves' errors take.

    So the cost of the likelihood does not grow with the number of lines.
    """

    def __init__(self, fit: FoundFit, components: list[Component], noise: Noise) -> None:
        self._fit, self._components = fit, components
        self._weights = noise.factor / np.sqrt(noise.variance)
        self._basis = line_basis(fit.arms, self._weights)
        # A line of equal readings, such as zeros, was clipped or filled in: it shows no noise.
        self._measured = np.ptp(fit.fitted + fit.residuals, axis=0) > 0
        factors = [self._seen(c.shapes) for c in components[1:] if c.shapes is not None]
        columns = np.hstack(factors)
        lengths = np.linalg.norm(columns, axis=0)
        unit = columns / np.where(lengths > 0, lengths, 1.0)
        directions, strengths, _ = _decomposed(unit)
        self._directions = directions[:, strengths > 1e-7]
        corrections = self._seen(-fit.residuals[..., None])[:, 0]
        inside = corrections @ self._directions
        # Where the noise was corrected to match the residuals, they cannot also judge its size.
        judging = self._measured & noise.as_stated
        judging = judging if judging.any() else self._measured
        taken = (self._directions**2).sum(axis=1).reshape(fit.y.shape).sum(axis=0)
        count = max(float((len(fit.y) - 2 - taken)[judging].sum()), 0.0)
        beyond = (corrections - self._directions @ inside).reshape(fit.y.shape)
        outside = float((beyond[:, judging] ** 2).sum())
        # Readings exactly on their lines show less than even the floor under the noise.
        outside = max(outside, count * (noise.factor / 2) ** 2)
        reduced = [np.eye(inside.size), *(self._directions.T @ factor for factor in factors)]
        self.likelihood = Likelihood([f[None] for f in reduced], inside[None], (count, outside))

    def _seen(self, shapes: Array) -> Array:
        weighted = shapes * (self._weights * self._measured)[..., None]
        return off_the_lines(weighted, self._basis).reshape(self._fit.y.size, -1)

    def split(self, sizes: Array) -> tuple[Array, Array, Array]:
        """The noise that these sizes leave, its degrees of freedom by line, and smooth misfit."""
        errors = self.likelihood.expected_errors(sizes)
        leftover, smooth = self._fit.residuals, np.zeros(self._fit.y.shape)
        for component, own in zip(self._components, errors, strict=True):
            if component.shapes is not None:
                leftover = leftover + component.shapes @ own
                if component.is_misfit:
                    smooth -= component.shapes @ own
        leftover = off_the_lines(leftover * self._weights, self._basis) / self._weights
        covariance = self.likelihood.covariance(sizes)
        absorbed = np.eye(len(covariance)) - sizes[0] ** 2 * np.linalg.inv(covariance)
        leverage = ((self._directions @ absorbed) * self._directions).sum(axis=1)
        freedom = len(leftover) - 2 - leverage.reshape(leftover.shape).sum(axis=0)
        even = line_basis(self._fit.arms, np.ones(smooth.shape))
        return leftover, np.maximum(freedom, 0.0), off_the_lines(smooth, even)


def _decomposed(matrix: Array) -> tuple[Array, Array, Array]:
    """The thin SVD. numpy's faster algorithm fails on about one in a hundred of these matrices."""
    from scipy.linalg import svd

    left, strengths, right = svd(matrix, full_matrices=False, lapack_driver="gesvd")
    return left, strengths, right


def _stated(reaches: dict[str, Reach], fit: FoundFit, known: Mapping[str, float]) -> Component:
    readings, lines = shape = fit.y.shape
    reaches = _on_mean_curve(reaches, fit)
    if all(reach.is_few(readings) for reach in reaches.values()):
        component = followed(reaches, shape, "other", known)
        assert component.shapes is not None
        if not any(reach.acts_on_y for reach in reaches.values()):
            return replace(component, role="x")
        level = fit.fitted.mean(axis=0)
        along = level @ component.shapes
        on_scale = along / (level @ level or 1.0)
        is_scale = (along * on_scale).sum() > _SAME_SHAPE**2 * (component.shapes**2).sum()
        return replace(component, role="scale", on_scale=on_scale) if is_scale else component
    # Errors correlated along the curve: the part that smooth sums over the lines see (Nyström).
    sums = _each_reading(readings, _hats(np.ones(lines), _knots(fit))).reshape(fit.y.size, -1)
    response = np.sum([reach.covariance_times(sums) for reach in reaches.values()], axis=0)
    variances, vectors = np.linalg.eigh(sums.T @ response)
    kept = variances > 1e-12 * variances.max()
    shapes = (response @ vectors[:, kept] / np.sqrt(variances[kept])).reshape(*shape, -1)
    return Component(name_of(reaches), "shape", shapes, reaches, known=known_size(reaches, known))


def _on_mean_curve(reaches: dict[str, Reach], fit: FoundFit) -> dict[str, Reach]:
    """The effects with one shape along every curve, and each reading's own size.

    Errors that rise evenly with x are then just another line, and keep their priors. With each
    curve's own shape they would show as a faint bend, and be mistaken for the true curvature.
    And a relative error is sized by the readings, noise included: scale factors of zero would
    explain every residual, which on a fine grid outweighs any prior.
    """
    squares = np.sum([reach.squares() for reach in reaches.values()], axis=0)
    signs = np.sign(np.sum([r.on_departure.sum(axis=1) for r in reaches.values()], axis=0))
    pattern = (signs * np.sqrt(squares)).reshape(fit.y.shape)
    by_reading, strengths, along = _decomposed(pattern)
    smooth = strengths[0] * np.outer(by_reading[:, 0], along[0])
    ratio = (smooth / np.where(pattern != 0, pattern, np.inf)).reshape(-1, 1)
    return {
        key: replace(reach, on_departure=(reach.on_departure * ratio).tocsr())
        for key, reach in reaches.items()
    }


def _unstated(fit: FoundFit, stated: list[Component]) -> list[Component]:
    """What real curves show whether or not the budget names it."""
    readings, lines = fit.y.shape
    roles = {component.role for component in stated if component.known is None}
    whole, each = np.ones((lines, 1)), np.eye(readings)
    level, found = fit.fitted.mean(axis=0), []
    if "scale" not in roles:
        shapes = _each_reading(readings, level[:, None])
        found.append(Component("unstated scale error", "scale", shapes, on_scale=each))
    if "x" not in roles:
        shapes = _each_reading(readings, -fit.slope[:, None])
        found.append(Component("unstated error of x", "x", shapes, on_x=each))
    shapes = _each_reading(readings, level[:, None] * _hats(np.abs(level), _knots(fit)))
    found.append(Component("unstated error of shape", "shape", shapes))
    # Curvature lies where the slope does. Without a place of its own it passes for errors of x.
    x = fit.arms.mean(axis=1)
    degrees = min(_HIGHEST_DEGREE, np.unique(x).size - 1)
    polynomials = np.linalg.qr(np.vander(x / (np.ptp(x) or 1.0), degrees + 1, increasing=True))[0]
    along = fit.slope[:, None] * np.hstack([whole, _hats(np.abs(fit.slope), min(_KNOTS, lines))])
    for name, own in (("curvature", slice(2, 3)), ("higher curvature", slice(3, None))):
        if polynomials[:, own].size:
            shapes = np.kron(np.sqrt(readings) * polynomials[:, own], along)
            found.append(Component(name, "curvature", shapes.reshape(readings, lines, -1)))
    return found


def _knots(fit: FoundFit) -> int:
    readings, lines = fit.y.shape
    return max(2, min(_KNOTS, _SMOOTH_ERRORS // readings, lines // 3))


def _hats(density: Array, knots: int) -> Array:
    """Triangles over the lines, each on an equal part of `density`: the same on any grid."""
    position = (np.cumsum(density) - density / 2) / (density.sum() or 1.0) * (knots - 1)
    hats = np.maximum(1 - np.abs(position[:, None] - np.arange(knots)), 0.0)
    return np.asarray(hats / np.linalg.norm(hats, axis=1, keepdims=True))


def _each_reading(readings: int, along: Array) -> Array:
    """Errors drawn anew for each reading, with each column of `along` as one shape."""
    return np.asarray(np.kron(np.eye(readings), along).reshape(readings, len(along), -1))
