"""A smooth function through the points near one place on a curve, and how well it is known."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from metrotc.gum.arrays import Array, Index
from metrotc.gum.model import uncertainties_of
from metrotc.gum.uncertain import Magnitude, Uncertain, nominal

Basis: TypeAlias = Callable[[Array], Array]
"""From x to the functions that may be fitted, one in each column, the simplest first."""

_SIGNIFICANT = 5.0  # F of two further terms, above which the window is too wide for the function
_NARROWING = 0.75
_SAMPLED_RESIDUALS = 20


@dataclass(frozen=True, eq=False)
class LocalFit:
    """Least squares of y on the first `terms` functions of x, with fixed weights."""

    x: Magnitude
    y: Magnitude
    basis: Basis
    terms: int
    weights: Array
    _solutions: dict[int, Array] = field(default_factory=dict)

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

    def squares(self, extra: int = 0) -> float:
        residuals = nominal(self.y) - self.curve(nominal(self.x), extra=extra)
        return float(((self.weights * residuals) ** 2).sum())

    def is_too_simple(self) -> bool:
        """Whether two more terms fit significantly better, or too few points are left to tell."""
        if self.dof < 4:
            return True
        left = self.squares(2)
        return (self.squares() - left) / 2 > _SIGNIFICANT * left / (self.dof - 2)

    def uncertainty(self, at: float, derivative: int = 0) -> float:
        """What the fit adds to the stated effects, for the function or a derivative at `at`."""
        return self._added(*(self.gains(at, derivative, extra)[0] for extra in (0, 1)))

    def coefficient(self, term: int) -> tuple[Magnitude, float]:
        """One function's coefficient, and what the fit adds to its stated effects."""
        gains, richer = (self._solution(extra)[term] for extra in (0, 1))
        return gains @ self.moved(), self._added(gains, richer)

    def _added(self, gains: Array, richer: Array) -> float:
        """Unexplained scatter, and the change that one more term makes beyond that of noise."""
        scatter = max(self.squares() / self.dof - self._stated_variance(), 0.0)
        noise = self.squares(1) / (self.dof - 1) if self.dof > 2 else 0.0
        change = richer - gains
        form = (change @ nominal(self.y)) ** 2 - noise * ((change / self.weights) ** 2).sum()
        return float(np.sqrt(scatter * ((gains / self.weights) ** 2).sum() + max(form, 0.0)))

    def _stated_variance(self) -> float:
        """What the effects on x and y put into the variance of the residuals."""
        if not isinstance(self.x, Uncertain) and not isinstance(self.y, Uncertain):
            return 0.0
        count, y = len(self.weights), self.moved()
        some = np.unique(np.linspace(0, count - 1, _SAMPLED_RESIDUALS).round().astype(int))
        residuals = (y[some] - self.gains(nominal(self.x)[some]) @ y) * self.weights[some]
        return float(np.mean(uncertainties_of(residuals) ** 2)) * count / self.dof


def fit_nearby(
    x: Magnitude,
    y: Magnitude,
    nearest: Index,
    count: int,
    basis: Basis,
    terms: int,
    weights: Array | None = None,
) -> LocalFit:
    """Fit the first `count` of the points `nearest`, or fewer if the function cannot follow them.

    One point more than the function has terms is always kept.
    """
    weights = np.ones(np.shape(x)) if weights is None else weights
    first_of_each = np.sort(np.unique(nominal(x)[nearest], return_index=True)[1])
    fewest = max(int(first_of_each[: terms + 1][-1]), terms) + 1
    count = max(count, fewest)
    while True:
        near = nearest[:count]
        trial = LocalFit(nominal(x)[near], nominal(y)[near], basis, terms, weights[near])
        if count == fewest or not trial.is_too_simple():
            return LocalFit(x[near], y[near], basis, terms, weights[near])
        count = max(int(_NARROWING * count), fewest)
