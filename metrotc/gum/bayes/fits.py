"""The straight-line fits in a model, found from its graph."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metrotc.gum.arrays import Array
from metrotc.gum.line_estimator import LineEstimator
from metrotc.gum.operations import Elementwise
from metrotc.gum.uncertain import Magnitude, Uncertain, ancestry, nominal


@dataclass(frozen=True, eq=False)
class FoundFit:
    """One `fit_line`. Arrays have the shape (readings, lines).

    Attributes:
        estimator: The step from x and y to the lines.
        parameters: The lines with their scatter row; the estimator itself if there is none.
    """

    estimator: Uncertain
    parameters: Uncertain

    @property
    def x(self) -> Magnitude:
        """The points' x, as the estimator takes it."""
        return self.estimator.operands[0]

    @property
    def y(self) -> Magnitude:
        """The points' y, of shape (points, lines)."""
        return self.estimator.operands[1]

    @property
    def is_spectrum(self) -> bool:
        """Whether the lines are neighbouring points of a curve."""
        assert isinstance(self.estimator.operation, LineEstimator)
        return self.y.shape[1] > 1 and not self.estimator.operation.refit

    @property
    def slope(self) -> Array:
        """The estimate of each line's slope."""
        return np.asarray(self.estimator.value[1])

    @property
    def arms(self) -> Array:
        """The estimates of x, about their mean."""
        return np.broadcast_to(nominal(self.x), self.y.shape)

    @property
    def fitted(self) -> Array:
        """The lines' values at the points."""
        return np.asarray(self.estimator.value[0] + self.slope * self.arms)

    @property
    def residuals(self) -> Array:
        """y minus the lines."""
        return nominal(self.y) - self.fitted

    @cached_property
    def departure(self) -> Magnitude:
        """y − slope·x: errors of x and of y move a reading off its line through this alone."""
        return self.y - self.slope * self.x


def fits_behind(results: Sequence[Magnitude]) -> list[FoundFit]:
    """Every fit that the results rest on, each after those that it rests on itself."""
    found: dict[int, FoundFit] = {}
    for node in ancestry(results):
        if isinstance(node.operation, LineEstimator):
            found[id(node)] = FoundFit(node, node)
        elif isinstance(node.operation, Elementwise) and id(node.operands[0]) in found:
            # A `Line` only indexes its parameters, so this sum is the scatter row's.
            key = id(node.operands[0])
            found[key] = FoundFit(found[key].estimator, node)
    return list(found.values())


def line_basis(arms: Array, weights: Array) -> Array:
    """For each line, two orthonormal vectors that span weights·(1, x); shape (2, *arms.shape)."""
    level = weights / np.linalg.norm(weights, axis=0)
    tilt = weights * arms - level * (level * weights * arms).sum(axis=0)
    length = np.linalg.norm(tilt, axis=0)
    return np.stack([level, tilt / np.where(length > 0, length, 1.0)])


def fitted_basis(fits: Sequence[FoundFit]) -> Array:
    """`line_basis` of these fits side by side, and a vector for each course that was taken out."""
    arms = np.hstack([fit.arms for fit in fits])
    basis = line_basis(arms, np.ones(arms.shape))
    for fit in fits:
        assert isinstance(fit.estimator.operation, LineEstimator)
        if (course := fit.estimator.operation.taken_out) is not None:
            new = off_the_lines(np.broadcast_to(course[:, None], arms.shape), basis)
            if (length := np.linalg.norm(new, axis=0)).min() > 1e-9 * np.linalg.norm(course):
                basis = np.concatenate([basis, [new / length]])
    return basis


def off_the_lines(values: Array, basis: Array) -> Array:
    """The part of `values`, of shape (readings, lines, ...), that no straight line explains."""
    along = np.einsum("pij,ij...->pj...", basis, values)
    return np.asarray(values - np.einsum("pij,pj...->ij...", basis, along))
