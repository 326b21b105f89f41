"""A smooth function through the points near one place on a curve, and how well it is known."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from metrotc.gum.arrays import Array, Index
from metrotc.gum.model import uncertainties_of
from metrotc.gum.uncertain import Magnitude, Uncertain, nominal
from metrotc.methods.iv.noise import EVIDENCE, Noise

Basis: TypeAlias = Callable[[Array], Array]
"""From x to the functions that may be fitted, one in each column, the simplest first."""

_SIGNIFICANT = 5.0  # F of two further terms, above which the window is too wide for the function
_NARROWING = 0.75
_SAMPLED_RESIDUALS = 20
_BY_CHANCE = 0.02  # how often a window's scatter is wrongly taken to differ from the sweep's
# Noise of the voltage is usual, and a short window has little power to prove it. So a steep one
# keeps its own scatter as soon as that is above this quantile of the sweep's.
_MORE_LIKELY = 0.75
_SELF_SUFFICIENT = 8  # degrees of freedom with which a window can show that it is the quieter
FEW_DOF = 4
"""With fewer degrees of freedom, a window cannot tell noise from the error of its function."""


@dataclass(frozen=True, eq=False)
class LocalFit:
    """Least squares of y on the first `terms` functions of x, with fixed weights.

    The points are in the order of the sweep. `noise` is that of the whole sweep, and `spread`
    is the error of each y for a unit of that noise. A `steep` window also sees noise of the
    voltage, which the rest of the sweep does not show. In a `sharp` one, the weights hide
    most of that noise from the residuals.
    """

    x: Magnitude
    y: Magnitude
    basis: Basis
    terms: int
    weights: Array
    spread: Array
    noise: Noise = field(default_factory=Noise)
    steep: bool = False
    sharp: bool = False
    _solutions: dict[int, Array] = field(default_factory=dict, init=False)

    def __getitem__(self, points: Index) -> "LocalFit":
        weights, spread = self.weights[points], self.spread[points]
        return replace(self, x=self.x[points], y=self.y[points], weights=weights, spread=spread)

    @property
    def dof(self) -> int:
        return len(self.weights) - self.terms

    def _solution(self, extra: int = 0) -> Array:
        """The matrix from y to the coefficients."""
        if extra not in self._solutions:
            design = self._functions(nominal(self.x), extra=extra) * self.weights[:, None]
            scale = np.maximum(np.abs(design).max(axis=0), np.finfo(float).tiny)
            self._solutions[extra] = np.linalg.pinv(design / scale) / scale[:, None] * self.weights
        return self._solutions[extra]

    def _functions(self, at: float | Array, derivative: int = 0, extra: int = 0) -> Array:
        if not derivative:
            return self.basis(np.atleast_1d(at))[:, : self.terms + extra]
        step = 1e-4 * float(np.ptp(nominal(self.x)))
        above, below = (self._functions(at + s, derivative - 1, extra) for s in (step, -step))
        return (above - below) / (2 * step)

    def gains(self, at: float | Array, derivative: int = 0, extra: int = 0) -> Array:
        """The matrix from y to the function's values at `at`, or to a derivative there."""
        return np.asarray(self._functions(at, derivative, extra) @ self._solution(extra))

    def curve(self, at: float | Array, derivative: int = 0, extra: int = 0) -> Array:
        """The function or a derivative, without uncertainty."""
        coefficients = self._solution(extra) @ nominal(self.y)
        return np.asarray(self._functions(at, derivative, extra) @ coefficients)

    def moved(self) -> Magnitude:
        """y with the errors of x in it: an error of x moves a point along the function."""
        x = nominal(self.x)
        return self.y - self.curve(x, 1) * (self.x - x)

    def _misfit(self, noise: Noise, extra: int = 0) -> tuple[float, float]:
        design = self._functions(nominal(self.x), extra=extra) / self.spread[:, None]
        return noise.misfit(design, nominal(self.y) / self.spread)

    def is_too_simple(self) -> bool:
        """Whether two more terms fit significantly better, or the sweep's noise is exceeded."""
        noise = self._correlation()
        squares = self._misfit(noise)[0]
        if self.dof < FEW_DOF:
            return squares / self.dof >= _SIGNIFICANT * noise.variance
        left = self._misfit(noise, 2)[0]
        return (squares - left) / 2 > _SIGNIFICANT * left / (self.dof - 2)

    def uncertainty(self, at: float, derivative: int = 0) -> tuple[float, float]:
        """What the fit adds to the stated effects at `at`, and its degrees of freedom."""
        return self._added(*(self.gains(at, derivative, extra)[0] for extra in (0, 1)))

    def coefficient(self, term: int) -> tuple[Magnitude, float, float]:
        """One function's coefficient, what the fit adds to its stated effects, and the dof."""
        gains, richer = (self._solution(extra)[term] for extra in (0, 1))
        return gains @ self.moved(), *self._added(gains, richer)

    def _correlation(self) -> Noise:
        """The sweep's noise, unless this window is clearly free of what looked like flicker."""
        if not self.noise.share:
            return self.noise
        is_white = self._misfit(Noise())[1] < self._misfit(self.noise)[1] - EVIDENCE
        return Noise() if is_white else self.noise

    def _noise_here(self, gains: Array) -> Noise:
        """The sweep's noise, or the window's own where that differs significantly."""
        from scipy.special import fdtr

        sweep = self._correlation()
        if sweep.variance and self.dof < FEW_DOF and not self.steep:
            return sweep
        own = self._misfit(sweep)[0] / self.dof
        if sweep.variance:
            below = fdtr(self.dof, sweep.dof * sweep.points_per_dof, own / sweep.variance)
            is_quieter = below < _BY_CHANCE and self.dof >= _SELF_SUFFICIENT
            if self.steep and below > _MORE_LIKELY:
                if self.sharp:
                    excess = own - max(sweep.variance, self._stated_variance)
                    own += max(excess, 0) * self._unseen(gains)
            elif below < 1 - _BY_CHANCE and not is_quieter:
                more = 0 if sweep.share else self.dof
                pooled = (sweep.dof * sweep.variance + more * own) / (sweep.dof + more)
                return replace(sweep, variance=pooled, dof=sweep.dof + more)
        return replace(
            sweep, variance=own, dof=min(self.dof, sweep.dof) if sweep.share else self.dof
        )

    def _unseen(self, gains: Array) -> float:
        """How much more an even noise of y moves the result than the weighted residuals show."""
        design = self._functions(nominal(self.x)) / self.spread[:, None]
        room = 1 - (design * np.linalg.pinv(design).T).sum(axis=1)
        shown = room @ self.spread**-2 / self.dof
        return max(float(gains @ gains / ((gains * self.spread) ** 2).sum() / shown) - 1, 0.0)

    def _added(self, gains: Array, richer: Array) -> tuple[float, float]:
        """Unexplained noise, and the change that one more term makes beyond that of noise."""
        noise, change = self._noise_here(gains), richer - gains
        stated = self._stated_variance * Noise().gain(gains * self.spread)
        scatter = noise.variance * noise.gain(gains * self.spread) - stated
        # What the further term takes up is no noise.
        left = self._misfit(noise, 1)[0] / (self.dof - 1) if self.dof > 2 else self.noise.variance
        form = float(change @ nominal(self.y)) ** 2 - left * noise.gain(change * self.spread)
        return float(np.sqrt(max(scatter, 0.0) + max(form, 0.0))), noise.dof

    @cached_property
    def _stated_variance(self) -> float:
        """What the effects on x and y put into the variance of the residuals."""
        if not isinstance(self.x, Uncertain) and not isinstance(self.y, Uncertain):
            return 0.0
        count, y = len(self.weights), self.moved()
        some = np.unique(np.linspace(0, count - 1, _SAMPLED_RESIDUALS).round().astype(int))
        residuals = (y[some] - self.gains(nominal(self.x)[some]) @ y) / self.spread[some]
        return float(np.mean(uncertainties_of(residuals) ** 2)) * count / self.dof


def fit_nearby(whole: LocalFit, nearest: Index, count: int) -> LocalFit:
    """Fit the first `count` of the points `nearest`, or fewer if the function cannot follow them.

    One point more than the function has terms is always kept.
    """
    plain = replace(whole, x=nominal(whole.x), y=nominal(whole.y))
    first_of_each = np.sort(np.unique(plain.x[nearest], return_index=True)[1])
    fewest = max(int(first_of_each[: whole.terms + 1][-1]), whole.terms) + 1
    count = max(count, fewest)
    if whole.steep:  # it may have to judge its noise alone, and t needs 3 dof to have a variance
        fewest = min(count, fewest + 2)
    while count > fewest and plain[np.sort(nearest[:count])].is_too_simple():
        count = max(int(_NARROWING * count), fewest)
    return whole[np.sort(nearest[:count])]
