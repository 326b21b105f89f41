"""Monte Carlo evaluation of any result (JCGM 101)."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from metrotc.errors import InputError, warn
from metrotc.gum.budget.budgets import budget_with
from metrotc.gum.budget.coverage import COVERAGE, check_probability
from metrotc.gum.model import Model
from metrotc.gum.montecarlo.adaptive import Stopping
from metrotc.gum.montecarlo.kept_draws import (
    checked_draws,
    checked_seed,
    collect,
    finite_moments,
    kept_draws,
    repack,
    report_faults,
    unpack,
)
from metrotc.gum.montecarlo.replay import Replay, settled_model
from metrotc.gum.montecarlo.summaries import Sample
from metrotc.gum.montecarlo.validation import Validation, validate
from metrotc.gum.montecarlo.workers import stream, workers_for
from metrotc.gum.quantities import QuantityLike
from metrotc.gum.uncertain import Magnitude
from metrotc.gum.units import Unit, with_unit

_MAX_ADAPTIVE_DRAWS = 10_000_000


@dataclass(frozen=True, eq=False, repr=False)
class MonteCarlo(Sample):
    """The Monte Carlo distribution of one result.

    Attributes:
        seed: The seed that repeats this run, also where none was given.
        validation: The check of the first-order interval; None for an array.
        stable: Whether the adaptive procedure reached its tolerance; None for a fixed number.
    """

    seed: int
    validation: Validation | None
    stable: bool | None

    def __repr__(self) -> str:
        verdict = "" if self.validation is None else f"\n{self.validation.reason}"
        if self.validation is not None and self.validation.valid is False:
            verdict = f"\nThe first-order interval is not valid. {self.validation.reason}"
        return f"Monte Carlo, seed {self.seed}: {super().__repr__()}{verdict}"


def monte_carlo(
    results: QuantityLike | Sequence[QuantityLike] | Mapping[str, QuantityLike],
    draws: int | Literal["auto"] = 100_000,
    *,
    seed: int | None = None,
    probability: float = COVERAGE,
    digits: int = 2,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[int], None] | None = None,
) -> Any:
    """Draw every effect from its own distribution, and replay the whole model.

    Args:
        results: One result, or a list or a mapping of results, which are drawn jointly.
        draws: Their number, or "auto" to go on until the scalar results are stable (7.9).
            Large arrays keep only the first few thousand draws, for their bands.
        seed: One seed gives the same numbers on any number of workers.
        probability: The coverage probability of the intervals.
        digits: The significant digits of u that "auto" and the validation work to.
        workers: The number of threads, by default one for each core. With an executor, the
            number of its workers to keep busy.
        executor: Any `concurrent.futures` executor, such as Dask's `client.get_executor()`.
        progress: Called with the number of draws made so far.

    Returns:
        A `MonteCarlo` for each result, in the form in which the results were given.
    """
    check_probability(probability)
    names, parts = unpack(results)
    numbers = [number for number, _ in parts]
    seed = checked_seed(seed)
    model = settled_model(numbers)
    moments = [finite_moments(model, number) for number in numbers]
    limit = _MAX_ADAPTIVE_DRAWS if draws == "auto" else checked_draws(draws)
    scalars = [i for i, number in enumerate(numbers) if not number.ndim]
    if draws == "auto" and not scalars:
        raise InputError('draws="auto" needs a scalar result to judge. Give a number of draws.')
    stopping = Stopping(scalars, moments, probability, digits) if draws == "auto" else None
    with workers_for(workers, executor) as pool:
        replay = Replay(numbers, model=model)
        tasks = stream(replay, [seed], kept_draws(numbers, limit), pool, progress)
        samples = collect(tasks, stopping)
    stable = None if stopping is None else stopping.stable
    if stable is False:
        warn(f"Monte Carlo was not stable to {digits} digits after {limit} draws.")
    outcomes = []
    for name, (number, unit), own, order in zip(names, parts, samples, moments, strict=True):
        sample = Sample(own, unit, probability, _moments=order)
        report_faults(sample, name, order)
        validation = None if number.ndim else _validation(model, number, unit, sample, digits)
        outcomes.append(
            MonteCarlo(own, unit, probability, seed, validation, stable, _moments=order)
        )
    return repack(results, outcomes)


def _validation(
    model: Model, number: Magnitude, unit: Unit, sample: Sample, digits: int
) -> Validation:
    try:
        first_order = budget_with(with_unit(number, unit), (), sample.probability)
    except InputError:
        return validate(None, sample, digits)
    validation = validate(first_order, sample, digits)
    if _shortfall(model, number) > 0.01 * first_order.u.m**2:
        reason = (
            "An unknown correlation was drawn at the case that is worst for all results together, "
            "which is not this result's own. Its first-order interval is the more cautious."
        )
        return replace(validation, valid=None, reason=reason)
    return validation


def _shortfall(model: Model, number: Magnitude) -> float:
    """How much less variance the unknown correlations give as drawn than at their worst."""
    shortfall = 0.0
    for key, sensitivity in model.sensitivities(number).items():
        source = model.sources[key]
        if source.cause.correlation_unknown:
            gradient = source.cause.u * sensitivity.dense(source.size)
            drawn = float(np.sum(gradient * source.correlate(gradient)))
            shortfall += float(model.variance_from(key, sensitivity)[0]) - drawn
    return shortfall
