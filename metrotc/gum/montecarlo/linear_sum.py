"""The first-order change of a scalar result, as a random variable with a known distribution.

It is a weighted sum of independent errors, so its characteristic function is a product, and one
Fourier transform gives its distribution (Gil-Pelaez 1951) without any draws.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Array
from metrotc.gum.distributions import (
    Distribution,
    characteristic,
    mean_square_scale,
    scale_quadrature,
)
from metrotc.gum.model import Model
from metrotc.gum.terms import Cause, Input
from metrotc.gum.uncertain import Magnitude, Uncertain

# The table has this many steps on each side, and reaches this many widths of the distribution.
# Its quantiles are then right to about 1e-4 of a width, also with the tails of a t distribution.
_STEPS, _REACH = 2**15, 128
_BLOCK = 256  # frequencies at a time, until the characteristic function has died away
_DIED_AWAY = 1e-10
_NUMBERS_AT_ONCE = 2**21


@dataclass(frozen=True)
class _Part:
    """One effect's share: Σ weight · error, times one factor if it has degrees of freedom."""

    cause: Cause
    distribution: Distribution
    weights: Array

    @property
    def square(self) -> float:
        return float(self.weights @ self.weights)

    @property
    def width(self) -> float:
        """Its standard deviation, or a like measure of a t distribution that has none."""
        tails = 1 + 6 / self.cause.dof**2 if self.cause.is_student else 1
        return tails * math.sqrt(self.square)

    def characteristic(self, frequencies: Array) -> Array:
        scales, shares = scale_quadrature(self.cause.distribution, self.cause.dof)
        scaled = np.outer(frequencies, scales)[..., None]
        product = np.ones(scaled.shape[:-1])
        at_once = max(1, _NUMBERS_AT_ONCE // scaled.size)
        for start in range(0, self.weights.size, at_once):
            weights = self.weights[start : start + at_once]
            product *= characteristic(self.distribution, scaled * weights).prod(axis=-1)
        return np.asarray(product @ shares)


@dataclass(eq=False)
class LinearSum:
    """Σ ∂result/∂input · (input − estimate). It is zero where the result has no derivative.

    Attributes:
        by_input: The derivatives by each input's elements, under the id of the input's node.
        left_out: The derivatives by the standardised errors of each effect that is not in the sum,
            because its share has no simple distribution. That costs draws, and no accuracy.
    """

    by_input: dict[int, Array] = field(default_factory=dict)
    left_out: dict[str, Array] = field(default_factory=dict)
    _parts: list[_Part] = field(default_factory=list)

    @classmethod
    def of(cls, model: Model, result: Magnitude) -> "LinearSum":
        """Returns the first-order model of a scalar; an empty one without derivatives."""
        if not isinstance(result, Uncertain):
            return cls()
        swept = [each for each in model.sweep(result, range(1)) if _is_input(each[0])]
        try:
            by_effect = model.by_effect(swept)
        except InputError:
            return cls()
        own = cls({id(node): adjoint.dense(node.size)[0] for node, adjoint in swept})
        for key, sensitivity in by_effect.items():
            source = model.sources[key]
            gradient = source.cause.u * sensitivity.dense(source.size)[0]
            if not gradient.any():
                continue
            runs = gradient.reshape(-1, source.structure.length)
            if independent := source.structure.as_sum(source.cause.distribution, runs):
                own._parts.append(_Part(source.cause, *independent))
            else:
                own.left_out[key] = gradient
        return own

    @cached_property
    def variance(self) -> float:
        """Infinite where a t distribution with two degrees of freedom or fewer enters."""
        return sum(
            part.square * mean_square_scale(part.cause.distribution, part.cause.dof)
            for part in self._parts
            if part.square
        )

    def quantiles(self, levels: Array) -> Array:
        """The values below which the sum lies with these probabilities."""
        points, above_half = self._table
        return np.asarray(np.sign(levels - 0.5) * np.interp(abs(levels - 0.5), above_half, points))

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        """Points from zero upwards, and F − ½ at each. Every error is symmetric."""
        reach = _REACH * math.hypot(*(part.width for part in self._parts))
        if not reach:
            return np.zeros(1), np.zeros(1)
        # F(x) − ½ = Σ φ(t_k)·sin(t_k·x) / (π·(k + ½)), at t_k = (k + ½)·π/reach (Davies 1973).
        halves, steps = np.arange(_STEPS) + 0.5, np.arange(_STEPS)
        terms = np.concatenate(list(self._characteristic(halves * np.pi / reach)))
        terms /= np.pi * halves[: terms.size]
        waves = np.fft.ifft(terms, 2 * _STEPS, norm="forward")[:_STEPS]
        above_half = (waves * np.exp(0.5j * np.pi * steps / _STEPS)).imag
        return steps * reach / _STEPS, np.maximum.accumulate(above_half)

    def _characteristic(self, frequencies: Array) -> Iterator[Array]:
        # The cheap parts first: they often leave nothing for the costly ones to do.
        parts = sorted(self._parts, key=lambda part: (part.weights.size, -part.cause.dof))
        for block in frequencies.reshape(-1, _BLOCK):
            product = np.ones(_BLOCK)
            for part in parts:
                alive = np.abs(product) > _DIED_AWAY
                if not alive.any():
                    return
                product[alive] *= part.characteristic(block[alive])
            yield product


def _is_input(node: Uncertain) -> bool:
    return isinstance(node.operation, Input)
