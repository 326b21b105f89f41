"""Running a trial, and judging whether its intervals hold the truth without being padded."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import metrotc as mt
from metrotc.errors import collect_notices

EVALUATIONS = ("first-order", "monte-carlo", "mcmc")
LEAST_HELD = 0.90
MOST_PADDING = 1.5
_DRAWS = 4000


@dataclass(frozen=True)
class Trial:
    """A kind of measurement, repeated on devices that are drawn at random.

    Attributes:
        experiment: From a random generator and a device to {name: (result, truth)}. A truth is
            a Quantity, or a number in coherent SI units.
        devices: For each model's name, the function that draws a device from a generator.
        absolute: The results that may be near zero, whose errors are not taken as relative.
        known_wide: The results that rest on a typical size, and are known to be too wide for these
            devices. They still count as not passing, but only their coverage fails a run.
        limits: The codes of the warnings which say that the interval may not hold. All experiments
            count for passing, but only those without such a warning can fail a run.
    """

    experiment: Callable
    devices: Mapping[str, Callable]
    absolute: tuple[str, ...] = ()
    known_wide: tuple[str, ...] = ()
    limits: tuple[str, ...] = ()

    def is_as_expected(self, result, score):
        is_narrow_enough = result in self.known_wide or score.padding <= MOST_PADDING
        unwarned = score.held_unwarned
        return is_narrow_enough and (unwarned is None or unwarned >= LEAST_HELD)


class Outcome(NamedTuple):
    """One result of one experiment. `half_width` and `error` are in the same unit."""

    model: str
    held: bool
    half_width: float
    error: float
    warned: bool = False


class Score(NamedTuple):
    """`padding` is the median half-width, over the error that 95 % of the results stay within.

    `held_unwarned` is of the experiments without a warning of the trial's `limits`, if any are.
    """

    held: float
    padding: float
    held_by_model: dict[str, float]
    held_unwarned: float | None

    @property
    def passes(self):
        return self.held >= LEAST_HELD and self.padding <= MOST_PADDING


def outcomes(trial, number, evaluation="first-order", seed=0):
    """One experiment's `Outcome` for each result; none if metrotc refuses the data."""
    rng, model = np.random.default_rng([seed, number]), model_of(trial, number)
    with collect_notices() as notices:
        try:
            found = trial.experiment(rng, trial.devices[model](rng))
        except mt.InputError:
            return {}
        results = {name: result.to_base_units() for name, (result, _) in found.items()}
        intervals = _intervals(results, evaluation, number)
    judged, warned = {}, any(each.code in trial.limits for each in notices.warnings)
    for name, (_, truth) in found.items():
        value, low, high = intervals[name]
        true = float(truth.to_base_units().m if hasattr(truth, "units") else truth)
        scale = 1.0 if name in trial.absolute else abs(true)
        sizes = (high - low) / 2 / scale, (value - true) / scale
        judged[name] = Outcome(model, bool(low <= true <= high), *sizes, warned)
    return judged


def model_of(trial, number):
    return list(trial.devices)[number % len(trial.devices)]


def _intervals(results, evaluation, seed):
    """The value and the two ends of the interval that a certificate would state."""
    if evaluation == "mcmc":
        drawn = mt.mcmc(results, seed=seed, draws=_DRAWS)
        return {name: (each.mean.m, *each.interval.m) for name, each in drawn.items()}
    budgets = {name: mt.budget(result) for name, result in results.items()}
    found = {name: (each.value.m, *each.interval.m) for name, each in budgets.items()}
    if evaluation == "monte-carlo":
        for name, each in mt.monte_carlo(results, _DRAWS, seed=seed, workers=1).items():
            if each.validation.valid is False:
                found[name] = (budgets[name].value.m, *each.interval.m)
    return found


def scores(trial, experiments):
    """Each result's `Score`, from the outcomes of experiments 0, 1, 2... A refusal is a miss."""
    experiments = list(experiments)
    models = np.array([model_of(trial, number) for number in range(len(experiments))])
    names = dict.fromkeys(name for each in experiments for name in each)
    if not names:
        raise RuntimeError("metrotc refused every experiment of this trial.")
    found = {}
    for name in names:
        own = [each[name] for each in experiments if name in each]
        held = np.array([name in each and each[name].held for each in experiments])
        width = np.median([each.half_width for each in own])
        error = np.quantile([abs(each.error) for each in own], 0.95)
        by_model = {str(model): float(held[models == model].mean()) for model in np.unique(models)}
        silent = held[[not (name in each and each[name].warned) for each in experiments]]
        unwarned = float(silent.mean()) if silent.size else None
        found[name] = Score(float(held.mean()), float(width / error), by_model, unwarned)
    return found


def score(trial, count, evaluation="first-order", seed=0):
    """`scores` of `count` experiments, in this process."""
    return scores(trial, (outcomes(trial, number, evaluation, seed) for number in range(count)))
