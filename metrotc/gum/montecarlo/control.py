"""The figures of a scalar result with their standard errors, helped by its first-order model.

The linear sum S is known on the same draws as the result Y, and so is its exact distribution. So S
is a control variate: the draws have to measure only how Y differs from it.
"""

import math

import numpy as np

from metrotc.gum.arrays import Array, Index
from metrotc.gum.montecarlo.linear_sum import LinearSum
from metrotc.gum.montecarlo.summaries import Figures, plain_figures

# The control must cut the variance of both ends to this part. A smaller gain may be chance.
_WORTH_USING = 0.5
_SHORTEST_TRIALS = 2001


def figures_of(draws: Array, linear: Array, known: LinearSum, probability: float) -> Figures:
    """With the control variate where it helps, and from the plain draws otherwise."""
    plain = plain_figures(draws[np.isfinite(draws)], probability)
    if not (np.isfinite(draws).all() and np.isfinite(linear).all() and np.ptp(linear) > 0):
        return plain
    count, tail = len(draws), (1 - probability) / 2
    order, linear_order = np.argsort(draws), np.argsort(linear)
    # One draw more, since an end lies between two draws also where all of them agree.
    disputed = _disputed(order, linear_order, tail) + 1
    remaining = disputed / (count * tail * (1 - tail))
    if remaining.max() > _WORTH_USING or not known.variance:
        return plain

    def quantiles(levels: Array) -> Array:
        # As many draws of Y lie below its quantile as draws of S lie below the exact one of S.
        return np.asarray(np.interp(known.quantiles(levels), linear[linear_order], draws[order]))

    starts = np.linspace(0, 2 * tail, _SHORTEST_TRIALS)
    trials = quantiles(np.stack([starts, starts + probability]))
    difference = draws - linear
    squares = _standardised(draws) ** 2 - _standardised(linear) ** 2
    u = math.sqrt(known.variance) * float(draws.std() / linear.std())
    # Where S has longer tails than Y, it helps the interval and yet spoils the moments.
    mean_error, mean = min(
        (float(difference.std()) / math.sqrt(count), float(difference.mean())),
        (plain.mean_error, plain.mean),
    )
    u_error, u = min(
        (u * float(squares.std()) / (2 * math.sqrt(count)), u), (plain.u_error, plain.u)
    )
    return Figures(
        mean=mean,
        u=u,
        interval=quantiles(np.array([tail, 1 - tail])),
        shortest_interval=trials[:, np.diff(trials, axis=0).argmin()],
        mean_error=mean_error,
        u_error=u_error,
        interval_errors=plain.interval_errors * np.sqrt(remaining),
        gain=float(1 / remaining.max()),
    )


def _disputed(order: Index, linear_order: Index, tail: float) -> Array:
    """For each end, how many draws lie beyond it by Y and not by S, or the other way round.

    That is a handful at any one place, so it is averaged over the places around the end.
    """
    count = len(order)
    ranks = np.empty((2, count))
    ranks[0, order] = ranks[1, linear_order] = (np.arange(count) + 0.5) / count
    around = (np.clip(ranks, end - tail / 2, end + tail / 2) for end in (tail, 1 - tail))
    return np.array([np.abs(own[0] - own[1]).sum() / tail for own in around])


def _standardised(draws: Array) -> Array:
    return np.asarray((draws - draws.mean()) / (draws.std() or 1.0))
