"""The hierarchical model of one line, or of a few lines through the same readings."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from metrotc.gum.arrays import Array, Shape
from metrotc.gum.bayes.components import (
    Component,
    Hierarchy,
    followed,
    known_size,
    name_of,
    stated_components,
)
from metrotc.gum.bayes.fits import FoundFit, fitted_basis, off_the_lines
from metrotc.gum.bayes.likelihood import Likelihood
from metrotc.gum.bayes.settings import Settings
from metrotc.gum.bayes.stated import Reach, lines_reached, matrix_root
from metrotc.gum.uncertain import nominal

# Beyond this many residuals the lines are known so well that each reading can be judged alone.
_MOST_RESIDUALS, _MANY_READINGS = 100, 20
# Scatter of this many times the stated size has a cause of its own. Blaming a stated effect would
# weight the readings by that effect's sizes, which have nothing to do with it.
_UNEXPLAINED = 4.0
_SAME_READINGS = 0.02  # of a line's scatter; a mean of products is not quite the product of means


def few_lines(
    fits: Sequence[FoundFit],
    reaches: dict[str, Reach],
    known: Mapping[str, float],
    settings: Settings,
) -> Hierarchy:
    """Every stated effect has a size, and a line whose noise is not stated is given some."""
    residuals = np.hstack([fit.residuals for fit in fits])
    basis = fitted_basis(fits)
    readings, lines = shape = residuals.shape
    freedom = readings - len(basis)
    one_by_one = readings > _MANY_READINGS and freedom * lines > _MOST_RESIDUALS
    if one_by_one:
        reaches = {key: reach for key, reach in reaches.items() if reach.is_white}
    components = stated_components(
        reaches, shape, settings, lambda own: _stated(own, shape, known, one_by_one)
    )
    y = np.hstack([nominal(fit.y) for fit in fits])
    levels = np.where(y.any(axis=0), np.sqrt((y**2).mean(axis=0)), 1.0)
    corrections = -off_the_lines(residuals, basis) / levels
    stated = sum((reach.squares() for reach in reaches.values()), np.zeros(y.size)).reshape(shape)
    explained = (residuals**2).sum(axis=0) / freedom < _UNEXPLAINED**2 * stated.mean(axis=0)
    owners = {component.line for component in components if component.known is None}
    noisy = {line for line in range(lines) if line in owners and explained[line]}
    products = _products(y, np.sqrt((corrections**2).mean(axis=0)))
    judged = [line for line in range(lines) if line not in products]
    for line, across in _unstated_noise(corrections, noisy | products.keys(), freedom).items():
        for product, powers in products.items():
            across[product] = powers @ across[:product]
        name = f"unstated noise of line {line + 1}" if lines > 1 else "unstated noise"
        shapes = None if one_by_one else np.eye(readings)[:, None, :] * (levels * across)[:, None]
        components.append(Component(name, "noise", shapes, line=line, across=levels * across))

    if one_by_one:
        factors = [_root_by_reading(component, levels, shape) for component in components]
        inflated = corrections[:, judged] * np.sqrt(readings / freedom)
        likelihood = Likelihood([factor[:, judged] for factor in factors], inflated)
    else:
        contrasts = np.linalg.svd(basis.transpose(2, 0, 1))[2][:, len(basis) :]

        def seen(values: Array) -> Array:
            contrasted = np.einsum("jci,ijq->jcq", contrasts[judged], values[:, judged])
            return np.asarray(contrasted.reshape(1, -1, values.shape[-1]))

        factors = [seen(c.shapes / levels[:, None]) for c in components if c.shapes is not None]
        likelihood = Likelihood(factors, seen(corrections[..., None])[..., 0])
    hierarchy = Hierarchy(components, likelihood, settings)
    hierarchy.follows_errors = not one_by_one
    return hierarchy


def _products(y: Array, scatter: Array) -> dict[int, Array]:
    """The lines that are products and ratios of earlier ones, each with those powers.

    Such a line, as the fill factor's, holds no new readings, and cannot be straight if the others
    are. In the likelihood, its curvature would be blamed on huge errors of the others.
    """
    found = {}
    logs = np.log(np.abs(y)) if y.all() else y[:, :0]
    for line in range(2, logs.shape[1]):
        powers = np.array([*itertools.product((0.0, 1.0, -1.0), repeat=line)])
        misses = (logs[:, [line]] - logs[:, :line] @ powers.T).std(axis=0)
        if misses.min() < _SAME_READINGS * scatter[line] + 1e-13:
            found[line] = powers[misses.argmin()]
    return found


def _unstated_noise(residuals: Array, noisy: set[int], freedom: int) -> dict[int, Array]:
    """For each line without stated noise, how its own noise acts on all the lines.

    It reaches later lines as far as their residuals follow its own. So noise that lines share
    stays correlated, and a line computed from the others brings no noise of its own.
    """
    lines = [line for line in range(residuals.shape[1]) if line not in noisy]
    rest, found = residuals[:, lines], {}
    for position, line in enumerate(lines):
        own, found[line] = rest[:, position], np.eye(residuals.shape[1])[line]
        # Each regression costs later lines a degree of freedom, and they must keep one.
        affordable = position < freedom - 1
        if affordable and np.linalg.norm(own) > 1e-6 * np.linalg.norm(residuals[:, line]) + 1e-13:
            found[line][lines] = own @ rest / (own @ own)
            rest = rest - np.outer(own, found[line][lines])
    return found


def _stated(
    reaches: dict[str, Reach], shape: Shape, known: Mapping[str, float], one_by_one: bool
) -> Component:
    first = next(iter(reaches.values()))
    size = shape[0] * shape[1]
    if not one_by_one and all(reach.is_few(size) for reach in reaches.values()):
        component = followed(reaches, shape, "other", known)
    else:
        shapes = None
        if not one_by_one:
            covariance = sum(reach.covariance_times(np.eye(size)) for reach in reaches.values())
            shapes = matrix_root(np.asarray(covariance)).reshape(*shape, -1)
        component = Component(name_of(reaches), "other", shapes, reaches)
        component = replace(component, known=known_size(reaches, known))
    if not first.acts_on_y:
        return replace(component, role="x")
    # It counts for the first line that it reaches: later ones may be computed from that one.
    line = lines_reached(first, shape)[0]
    variances = np.sum([reach.squares() for reach in reaches.values()], axis=0).reshape(shape)
    is_noise = first.is_white and variances[:, line].all()
    return replace(component, role="noise", line=line) if is_noise else component


def _root_by_reading(component: Component, levels: Array, shape: Shape) -> Array:
    """For each reading, a root of the component's covariance between the lines."""
    readings, lines = shape
    covariance = np.zeros((readings, lines, lines))
    if component.across is not None:
        covariance += np.outer(component.across / levels, component.across / levels)
    for reach in component.reaches.values():
        rows = [reach.on_departure[line::lines] / levels[line] for line in range(lines)]
        covariance += np.array([[(a * b).sum(axis=1) for a in rows] for b in rows]).T
    return matrix_root(covariance)
