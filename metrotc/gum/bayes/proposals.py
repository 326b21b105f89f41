"""Proposals with which a walker can cross the posterior in one step."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from metrotc.gum.arrays import Array

Propose: TypeAlias = Callable[[Array, Any], tuple[Array, Array]]
"""From the walkers and a random state to new points, and the logs of their Hastings ratios."""

_DOF = 8
_CONFOUNDED, _EXCHANGE_STEP = 0.4, 3.0
_SCORES = np.linspace(-2.0, 2.0, 9)


class Proposal:
    """A multivariate t distribution, with each axis bent to follow the quantiles in `knots`."""

    def __init__(self, points: Array, knots: Array) -> None:
        self._knots = knots
        self._slopes = np.diff(knots, axis=0) / np.diff(_SCORES)[:, None]
        self._axes = np.arange(points.shape[1])
        scores, _ = self._straightened(points)
        spread = scores.T @ scores / len(scores) + 1e-12 * np.eye(self._axes.size)
        self._root = np.linalg.cholesky(spread).T
        self._inverse = np.linalg.inv(self._root)

    def _straightened(self, points: Array) -> tuple[Array, Array]:
        piece = (points[:, None] > self._knots[1:-1]).sum(axis=1)
        slopes = self._slopes[piece, self._axes]
        return _SCORES[piece] + (points - self._knots[piece, self._axes]) / slopes, slopes

    def log_density(self, points: Array) -> Array:
        """Returns the log density of proposing each point, apart from a constant."""
        scores, slopes = self._straightened(points)
        distance = ((scores @ self._inverse) ** 2).sum(axis=1)
        volume = np.log(slopes).sum(axis=1) + np.log(np.diag(self._root)).sum()
        return np.asarray(-(_DOF + self._axes.size) / 2 * np.log1p(distance / _DOF) - volume)

    def __call__(self, current: Array, random: Any) -> tuple[Array, Array]:
        stretch = np.sqrt(_DOF / random.chisquare(_DOF, (len(current), 1)))
        scores = stretch * random.standard_normal(current.shape) @ self._root
        piece = np.searchsorted(_SCORES[1:-1], scores)
        beyond = (scores - _SCORES[piece]) * self._slopes[piece, self._axes]
        proposed = self._knots[piece, self._axes] + beyond
        return proposed, self.log_density(current) - self.log_density(proposed)


def fitted_proposal(points: Array) -> Proposal:
    """With bent axes where the points are skew, as sizes are; straight ones along a ridge."""
    from scipy.special import ndtr

    straight = points.mean(axis=0) + _SCORES[:, None] * (points.std(axis=0) + 1e-12)
    # The straight part keeps the knots apart where walkers have not moved.
    bent = 0.9 * np.quantile(points, ndtr(_SCORES), axis=0) + 0.1 * straight
    proposals = [Proposal(points, knots) for knots in (straight, bent)]
    return max(proposals, key=lambda proposal: float(proposal.log_density(points).mean()))


def exchange(information: Array) -> Propose | None:
    """For logarithms of sizes: pass variance between two that the data confuse, if there are any.

    Their posterior is shaped like an L, since either may explain the residuals, and other moves
    seldom get round its corner. This one keeps their sum and shifts the logarithm of their ratio,
    which is symmetric and preserves volume.
    """
    weights = np.sqrt(np.maximum(np.diag(information), 1e-150))
    pairs = np.argwhere(np.triu(information / weights / weights[:, None], 1) > _CONFOUNDED)

    def propose(current: Array, random: Any) -> tuple[Array, Array]:
        pair = pairs[random.randint(len(pairs), size=len(current))]
        before = 2 * np.take_along_axis(current, pair, 1) + np.log(weights[pair])
        after = before + _EXCHANGE_STEP * random.standard_normal((len(current), 1)) * [1, -1]
        after += (np.logaddexp(*before.T) - np.logaddexp(*after.T))[:, None]
        proposed = current.copy()
        np.put_along_axis(proposed, pair, (after - np.log(weights[pair])) / 2, 1)
        return proposed, np.zeros(len(current))

    return propose if len(pairs) else None
