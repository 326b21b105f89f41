"""Integrals over the bias current, as weights on the levels that were measured.

Between the levels a quantity follows a cubic spline (Catmull and Rom 1974) against √I. Beyond them
it goes on as a straight line against ln I. Other shapes pass through the same points, and their
distance from this one is the method's own error.
"""

from dataclasses import dataclass

import numpy as np

from metrotc.gum.array_functions import vecdot
from metrotc.gum.arrays import Array
from metrotc.gum.attaching import errors_alone
from metrotc.gum.effects import Effect, stated_as
from metrotc.gum.interpolation import bracket
from metrotc.gum.uncertain import Magnitude

INTEGRATION_ROW = "integration over bias"
_SHAPES = 4
SAME_LEVEL = 0.05  # relative; closer levels are repeats, between which a slope is mostly noise
DARK = 0.01  # of Isc; the chopped beam alone gives about that
_CELLS = 2000
_FARTHEST = 3.0  # times the rough Isc


def same_levels(levels: Array) -> Array:
    """The weights of a mean over the scans at each level, with the lowest first."""
    firsts: list[float] = []
    for level in np.sort(levels):
        if not firsts or level > firsts[-1] * (1 + SAME_LEVEL):
            firsts.append(level)
    member = np.searchsorted(firsts, levels, "right") - 1 == np.arange(len(firsts))[:, None]
    return np.asarray(member / member.sum(axis=1, keepdims=True))


def shape_errors() -> Magnitude:
    """The independent errors of the row, each with a standard uncertainty of one."""
    effect = stated_as("from the levels", Effect(INTEGRATION_ROW, 1.0, varies_with=["component"]))
    return errors_alone(np.zeros(_SHAPES), "", [effect], {"component": None})


@dataclass(frozen=True, eq=False)
class BiasIntegral:
    """For f at the `levels`, which ascend: f(I) = at(I) @ f, and ∫ f dI = up_to(I) @ f.

    Attributes:
        edges: A fine grid of currents from zero to well beyond Isc.
        dark: Added to a current under the logarithm, so that a level may be zero.
    """

    levels: Array
    edges: Array
    dark: float

    @classmethod
    def around(cls, levels: Array, rough_isc: float) -> "BiasIntegral":
        edges = _FARTHEST * rough_isc * np.linspace(0, 1, _CELLS + 1) ** 2
        return cls(levels, edges, DARK * rough_isc)

    def at(self, current: Array) -> Array:
        if self.levels.size == 1:
            return np.ones((*current.shape, 1))
        return self._spline(self._inside(current)) + self._beyond(current)

    def up_to(self, current: Array, errors: Magnitude | None = None) -> Magnitude:
        """From zero to each current. With `shape_errors`, the weights carry that row."""
        middle = (self.edges[1:] + self.edges[:-1]) / 2
        weights = self._summed(self.at(middle), current)
        if errors is None or self.levels.size == 1:
            return weights
        inside, beyond = self._inside(middle), self._beyond(middle)
        below, spline = (middle < self.levels[0])[:, None], self._spline(inside)
        # Each distance is a standard uncertainty: that to two kinds of chord, and to a level end.
        others = (
            _chords(self.levels, inside) - spline,
            _chords(self._log(self.levels), self._log(inside)) - spline,
            beyond * below,
            beyond * ~below,
        )
        changes = np.stack([self._summed(each, current) for each in others], axis=-1)
        return weights + vecdot(changes, errors)

    def _summed(self, in_cells: Array, current: Array) -> Array:
        running = np.cumsum(in_cells * np.diff(self.edges)[:, None], axis=0)
        running = np.vstack([np.zeros(self.levels.size), running])
        cell, along = bracket(self.edges, current)
        return np.asarray(running[cell] + along[:, None] * (running[cell + 1] - running[cell]))

    def _inside(self, current: Array) -> Array:
        return np.asarray(np.clip(current, self.levels[0], self.levels[-1]))

    def _log(self, current: Array) -> Array:
        return np.log(current + self.dark)

    def _beyond(self, current: Array) -> Array:
        """The change from the nearest level, outside the levels."""
        logs = self._log(self.levels)
        return _chords(logs, self._log(current)) - _chords(logs, self._log(self._inside(current)))

    def _spline(self, current: Array) -> Array:
        from scipy.interpolate import CubicHermiteSpline

        x, own = np.sqrt(self.levels), np.eye(self.levels.size)
        before, after = (np.clip(np.arange(x.size) + step, 0, x.size - 1) for step in (-1, 1))
        slopes = (own[after] - own[before]) / (x[after] - x[before])[:, None]
        return np.asarray(CubicHermiteSpline(x, own, slopes)(np.sqrt(current)))


def _chords(points: Array, x: Array) -> Array:
    left, along = bracket(points, x)
    own = np.eye(points.size)
    return np.asarray(own[left] + along[:, None] * (own[left + 1] - own[left]))
