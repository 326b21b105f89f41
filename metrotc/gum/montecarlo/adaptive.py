"""Drawing until the results are stable (JCGM 101 section 7.9)."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from metrotc.gum.arrays import Array
from metrotc.gum.model import Model
from metrotc.gum.montecarlo.control import figures_of
from metrotc.gum.montecarlo.kept_draws import collect, kept_draws
from metrotc.gum.montecarlo.linear_sum import LinearSum
from metrotc.gum.montecarlo.replay import Replay
from metrotc.gum.montecarlo.summaries import Figures
from metrotc.gum.montecarlo.validation import numerical_tolerance
from metrotc.gum.montecarlo.workers import Workers, stream, whole_tasks
from metrotc.gum.uncertain import Magnitude

MOST_DRAWS = 10_000_000
_FEWEST_IN_A_TAIL = 100  # so that the standard errors are themselves known well enough
_LEAST_GROWTH, _MOST_GROWTH = 1.1, 3.0  # of the draws in one round


@dataclass(frozen=True)
class Tolerance:
    """The rule of 7.9.4: twice the standard error of each figure is at most δ.

    Attributes:
        moments: For each result, the order below which its moments exist.
    """

    probability: float
    digits: int
    moments: Sequence[float]

    def excess(self, figures: Figures, position: int, interval_only: bool = False) -> float:
        """How many times too large the worst standard error is. Stable is up to 1."""
        u, errors = figures.u, [*figures.interval_errors, figures.mean_error, figures.u_error]
        if interval_only or self.moments[position] <= 2:
            u, errors = float(np.ptp(figures.interval)) / 4, errors[:2]
        rounding = 1e-13 * float(np.abs(figures.interval).max())
        allowed = numerical_tolerance(u, self.digits) + rounding
        return 2 * max(errors) / allowed if max(errors) > 0 else 0.0


def has_wild_tail(draws: Array) -> bool:
    """Whether one draw decides the standard error of u. More draws then bring wilder ones."""
    finite = draws[np.isfinite(draws)]
    fourth_powers = ((finite - finite.mean()) / (finite.std() or 1.0)) ** 4
    return bool(fourth_powers.max() > fourth_powers.sum() / 2)


def draw_until_stable(
    numbers: Sequence[Magnitude],
    model: Model,
    judged: Collection[int],
    tolerance: Tolerance,
    seed: int,
    workers: Workers,
    progress: Callable[[int], None] | None,
) -> tuple[list[Array], dict[int, Figures]]:
    """The draws of every result, and by position the figures of each scalar that has finite ones.

    Each round's size follows from the draws so far, so no task is started and then thrown away.
    """
    sums = {i: LinearSum.of(model, x) for i, x in enumerate(numbers) if not x.ndim}
    replay = Replay(numbers, model=model, linear_sums=list(sums.values()))
    kept = [*kept_draws(numbers, MOST_DRAWS), MOST_DRAWS]
    drawn: list[Array] = []

    def figures(positions: Collection[int]) -> dict[int, Figures]:
        return {
            i: figures_of(drawn[i], linear, sums[i], tolerance.probability)
            for i, linear in zip(sums, drawn[-1].T, strict=True)
            if i in positions and np.isfinite(drawn[i]).sum() > 1
        }

    done, wanted = 0, 2 * _FEWEST_IN_A_TAIL / (1 - tolerance.probability)
    while True:
        total = min(whole_tasks(replay, math.ceil(wanted)), MOST_DRAWS)
        limits = [min(limit, total) for limit in kept]
        more = collect(stream(replay, [seed], limits, workers, progress, start=done))
        drawn = [np.concatenate(both) for both in zip(drawn, more, strict=True)] if done else more
        done, found = total, figures(judged)
        excesses = (tolerance.excess(own, i, has_wild_tail(drawn[i])) for i, own in found.items())
        excess = max(excesses, default=0.0)
        if excess <= 1 or done == MOST_DRAWS:
            return drawn[:-1], found | figures(sums.keys() - judged)
        wanted = done * min(max(excess**2, _LEAST_GROWTH), _MOST_GROWTH)
