"""The hierarchical model of one line, or of a few lines through the same readings."""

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
)
from metrotc.gum.bayes.fits import FoundFit, line_basis, off_the_lines
from metrotc.gum.bayes.likelihood import Likelihood
from metrotc.gum.bayes.settings import Settings
from metrotc.gum.bayes.stated import Reach, by_name, lines_reached, matrix_root

# Beyond this many residuals the lines are known so well that each reading can be judged alone.
_MOST_RESIDUALS, _MANY_READINGS = 100, 20


def few_lines(
    fits: Sequence[FoundFit],
    reaches: dict[str, Reach],
    known: Mapping[str, float],
    settings: Settings,
) -> Hierarchy:
    """Every stated effect has a size, and a line without noise of its own is given some."""
    residuals = np.hstack([fit.residuals for fit in fits])
    arms = np.hstack([fit.arms for fit in fits])
    readings, lines = shape = residuals.shape
    one_by_one = readings > _MANY_READINGS and (readings - 2) * lines > _MOST_RESIDUALS
    if one_by_one:
        reaches = {key: reach for key, reach in reaches.items() if reach.is_white}
    components = [_stated(own, shape, known, one_by_one) for own in by_name(reaches, shape)]
    levels = typical_levels(fits)
    noisy = {component.line for component in components if component.known is None}
    for line in range(lines):
        if line not in noisy:
            name = "unstated noise" + f" of line {line + 1}" * (lines > 1)
            shapes = None
            if not one_by_one:
                shapes = np.eye(readings)[:, None, :] * (levels * np.eye(lines)[line])[:, None]
            components.append(Component(name, "noise", shapes, line=line))

    basis = line_basis(arms, np.ones(shape))
    corrections = -off_the_lines(residuals, basis) / levels
    if one_by_one:
        factors = [_root_by_reading(component, levels, shape) for component in components]
        likelihood = Likelihood(factors, corrections * np.sqrt(readings / (readings - 2)))
    else:
        contrasts = np.linalg.svd(basis.transpose(2, 0, 1))[2][:, 2:]

        def seen(values: Array) -> Array:
            contrasted = np.einsum("jci,ijq->jcq", contrasts, values)
            return np.asarray(contrasted.reshape(1, -1, values.shape[-1]))

        factors = [seen(c.shapes / levels[:, None]) for c in components if c.shapes is not None]
        likelihood = Likelihood(factors, seen(corrections[..., None])[..., 0])
    hierarchy = Hierarchy(components, likelihood, settings)
    hierarchy.follows_errors = not one_by_one
    return hierarchy


def typical_levels(fits: Sequence[FoundFit]) -> Array:
    """The root mean square of each line's readings, which unstated noise is a part of."""
    y = np.hstack([fit.fitted + fit.residuals for fit in fits])
    levels = np.sqrt((y**2).mean(axis=0))
    return np.where(levels > 0, levels, 1.0)


def _stated(
    reaches: dict[str, Reach], shape: Shape, known: Mapping[str, float], one_by_one: bool
) -> Component:
    first = next(iter(reaches.values()))
    lines = lines_reached(first, shape)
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
    is_noise = len(lines) == 1 and first.is_white
    return replace(component, role="noise", line=lines[0]) if is_noise else component


def _root_by_reading(component: Component, levels: Array, shape: Shape) -> Array:
    """For each reading, a root of the component's covariance between the lines."""
    readings, lines = shape
    covariance = np.zeros((readings, lines, lines))
    if not component.reaches:
        covariance[:, component.line, component.line] = 1.0
    for reach in component.reaches.values():
        rows = [reach.on_departure[line::lines] / levels[line] for line in range(lines)]
        covariance += np.moveaxis([[(a * b).sum(axis=1) for a in rows] for b in rows], -1, 0)
    return matrix_root(covariance)
