"""From what fits have learnt to the errors that a replay of the model is given."""

import numpy as np

from metrotc.gum.arrays import Array
from metrotc.gum.bayes.learning import Learnt
from metrotc.gum.bayes.rewiring import Rewiring

# With fewer, Student's t has no variance.
_FEWEST_MISFIT_DOF = 3


def supply_fits(rewiring: Rewiring, learnt: Learnt) -> None:
    """Correct the readings by the drawn errors; the model's own estimator then draws the lines."""
    for component, size, errors in learnt.own():
        if component.roots and errors is not None:
            ends = np.cumsum([root.shape[1] for root in component.roots.values()])
            parts = np.split(_flat(errors), ends[:-1], axis=1)
            for (key, root), part in zip(component.roots.items(), parts, strict=True):
                rewiring.set_errors(key, part @ root.T)
        elif component.reaches:
            rewiring.scale(list(component.reaches), size.reshape(-1))
    unstated = _Unstated(learnt)
    on_y, start = rewiring.supplied(np.zeros(unstated.shape), unstated.draw), 0
    for fit in learnt.fits:
        rewiring.replace_scatter(fit, on_y[:, start : start + fit.y.shape[1]])
        start += fit.y.shape[1]


class _Unstated:
    """The errors of the readings that the budget has no row for."""

    def __init__(self, learnt: Learnt) -> None:
        self.shape = len(learnt.fits[0].y), sum(fit.y.shape[1] for fit in learnt.fits)
        self._misfit = learnt.hierarchy.misfit
        self._followed: list[tuple[Array, Array]] = []
        self._noise: list[tuple[Array, Array]] = []
        for component, size, errors in learnt.own():
            if component.reaches or component.is_misfit:
                continue
            if component.shapes is not None and errors is not None:
                shapes = component.shapes.reshape(-1, errors.shape[-1])
                self._followed.append((_flat(errors), np.ascontiguousarray(shapes.T)))
            elif component.across is not None:
                self._noise.append((size.reshape(-1, 1, 1), component.across))

    def draw(self, rows: slice, rng: np.random.Generator) -> Array:
        draws, readings = rows.stop - rows.start, self.shape[0]
        total = np.zeros((draws, *self.shape))
        for errors, shapes in self._followed:
            total += (errors[rows] @ shapes).reshape(total.shape)
        for size, across in self._noise:
            total += size[rows] * rng.standard_normal((draws, readings, 1)) * across
        if self._misfit is not None:
            # As in the scatter row, any sum over the lines gets the standard error of its misfit.
            # It has the variance of Student's t but not its tails, which would send a weak line
            # through zero now and then, and any ratio to it far away.
            dof = max(readings - 2, _FEWEST_MISFIT_DOF)
            amounts = rng.normal(0, np.sqrt(dof / (dof - 2)), (draws, readings, len(self._misfit)))
            total += amounts @ self._misfit
        return total


def _flat(chain: Array) -> Array:
    return chain.reshape(-1, chain.shape[-1])
