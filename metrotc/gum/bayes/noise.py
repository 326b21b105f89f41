"""How the white noise of a spectrum of lines runs along it."""

from dataclasses import dataclass

import numpy as np

from metrotc.gum.arrays import Array, Mask
from metrotc.gum.bayes.fits import FoundFit

_WINDOW = 9  # neighbouring lines that are judged together
# Ratios of variances that chance hardly gives: to a window of lines, and to one line alone.
_WINDOW_RATIO, _LINE_RATIO = 2.5, 10.0
_SMALLEST_FACTOR = 0.01


@dataclass(frozen=True)
class Noise:
    """The variance of each reading. It is about `factor`² times the stated one on most lines.

    `unstated_share` is the part of each line's variance that lies beyond that. Where no noise is
    stated, `factor` is its typical size over the root mean square of the readings.
    """

    variance: Array
    factor: float
    unstated_share: Array
    as_stated: Mask
    """The lines on which the stated course was not corrected."""


def judged_noise(
    fit: FoundFit, leftover: Array, freedom: Array, stated: Array, factor: float | None
) -> Noise:
    """The stated course of the noise, corrected where the residuals plainly contradict it.

    Args:
        fit: The lines.
        leftover: The residuals without the errors of whole curves.
        freedom: The degrees of freedom left on each line.
        stated: The stated variance of each reading; zeros if there is none.
        factor: On the stated noise, if it is not to be estimated.
    """
    typical = stated.mean(axis=0)
    # A relative size gives a reading that happens to be zero no noise at all.
    stated = np.maximum(stated, 0.1 * typical)
    squares = (leftover**2).sum(axis=0)
    freedom = freedom + 1e-3
    observed = _pooled(squares) / _pooled(freedom)
    expected = _pooled(typical * freedom) / _pooled(freedom)
    judged = (typical > 0) & (squares > 0)
    if factor is None and judged.any():
        ratio = float(np.median(observed[judged] / expected[judged]))
        factor = max(float(np.sqrt(ratio)), _SMALLEST_FACTOR)
    factor = factor or 1.0
    expected, typical = factor**2 * expected, factor**2 * typical
    excess = np.where(observed > _WINDOW_RATIO * expected, observed - expected, 0.0)
    alone = squares / np.maximum(freedom, 1.0)
    excess = np.where(alone > _LINE_RATIO * (typical + excess), alone - typical, excess)
    quiet = observed < expected / _WINDOW_RATIO**2
    lowered = np.where(quiet, np.maximum(observed / np.where(quiet, expected, 1.0), 0.01), 1.0)
    floor = (1e-7 * (np.abs(fit.fitted).max() or 1.0)) ** 2
    variance = factor**2 * stated * lowered + excess + floor
    if not typical.any():
        factor = float(np.sqrt(np.median(variance) / ((fit.fitted**2).mean() or 1.0)))
    return Noise(
        variance, factor, excess / (typical + excess + floor), judged & (excess == 0) & ~quiet
    )


def _pooled(values: Array) -> Array:
    return np.convolve(values, np.ones(min(_WINDOW, values.size)), "same")
