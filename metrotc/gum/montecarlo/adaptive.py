"""When Monte Carlo has drawn enough (JCGM 101 section 7.9)."""

import math

import numpy as np

from metrotc.gum.arrays import Array
from metrotc.gum.montecarlo.summaries import symmetric_interval
from metrotc.gum.montecarlo.validation import numerical_tolerance


class Stopping:
    """The adaptive rule of 7.9.4: stop when twice the standard error of every figure is under δ."""

    def __init__(
        self, scalars: list[int], moments: list[float], probability: float, digits: int
    ) -> None:
        self._scalars, self._moments = scalars, moments
        self._probability, self._digits = probability, digits
        self._batch = max(10_000, math.ceil(100 / (1 - probability)))
        self._waiting: list[Array] = [np.zeros(0) for _ in scalars]
        self._figures: list[list[Array]] = [[] for _ in scalars]
        self.stable = False

    def add(self, task: list[Array]) -> None:
        for slot, position in enumerate(self._scalars):
            waiting = np.concatenate([self._waiting[slot], task[position]])
            while len(waiting) >= self._batch:
                batch, waiting = waiting[: self._batch], waiting[self._batch :]
                if len(batch := batch[np.isfinite(batch)]) > 1:
                    ends = symmetric_interval(batch, self._probability)
                    self._figures[slot].append(np.array([*ends, batch.mean(), batch.std(ddof=1)]))
            self._waiting[slot] = waiting
        self.stable = all(map(self._is_stable, range(len(self._scalars))))

    def _is_stable(self, slot: int) -> bool:
        # The standard allows two batches, but two often agree by chance.
        if len(self._figures[slot]) < 5:
            return False
        figures = np.array(self._figures[slot])
        u = math.sqrt(np.mean(figures[:, 3] ** 2))
        if self._moments[self._scalars[slot]] <= 2:
            figures = figures[:, :2]
            u = float(np.diff(figures).mean()) / 4
        errors = figures.std(axis=0, ddof=1) / math.sqrt(len(figures))
        rounding = 1e-13 * np.abs(figures).max()
        return bool((2 * errors <= numerical_tolerance(u, self._digits) + rounding).all())
