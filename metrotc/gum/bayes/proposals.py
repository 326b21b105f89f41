"""Proposals shaped like the warm-up's points, so that a walker can cross the posterior at once."""

from typing import Any

import numpy as np

from metrotc.gum.arrays import Array

_DOF = 8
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
        scores, slopes = self._straightened(points)
        distance = ((scores @ self._inverse) ** 2).sum(axis=1)
        volume = np.log(slopes).sum(axis=1) + np.log(np.diag(self._root)).sum()
        return np.asarray(-(_DOF + self._axes.size) / 2 * np.log1p(distance / _DOF) - volume)

    def __call__(self, current: Array, random: Any) -> tuple[Array, Array]:
        """New points and the log of their Hastings ratios, as emcee's `MHMove` takes them."""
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
