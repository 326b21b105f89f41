"""Monte Carlo evaluation of any result (JCGM 101)."""

from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from metrotc.errors import InputError, suggestion, warn
from metrotc.gum.arrays import Array
from metrotc.gum.budget.budgets import budget_with
from metrotc.gum.budget.coverage import COVERAGE, check_probability
from metrotc.gum.model import Model
from metrotc.gum.montecarlo.adaptive import MOST_DRAWS, Tolerance, draw_until_stable, has_wild_tail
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
from metrotc.gum.montecarlo.summaries import Figures, Sample, plain_figures
from metrotc.gum.montecarlo.validation import Validation, validate
from metrotc.gum.montecarlo.workers import stream, workers_for
from metrotc.gum.quantities import QuantityLike
from metrotc.gum.uncertain import Magnitude
from metrotc.gum.units import Quantity, Unit, difference_unit, with_unit


@dataclass(frozen=True, eq=False, repr=False)
class MonteCarlo(Sample):
    """The Monte Carlo distribution of one result.

    Attributes:
        seed: The seed that repeats this run, also where none was given.
        validation: The check of the first-order interval; None for an array.
        stable: Whether the adaptive procedure reached its tolerance; None for a fixed number of
            draws, and for an array.
    """

    seed: int
    validation: Validation | None
    stable: bool | None

    @property
    def equivalent_draws(self) -> int:
        """How many plain draws would fix the interval as well.

        It exceeds `draws` where "auto" used the first-order model as a control variate. The
        statistics are then more precise than those of `samples`.
        """
        return round(self.draws * self._figures.gain) if self._figures else self.draws

    @property
    def interval_errors(self) -> Quantity | None:
        """The standard errors of the interval's ends, from the draws; None for an array."""
        if self._figures is None:
            return None
        return with_unit(self._figures.interval_errors, difference_unit(self._unit))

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
    stop_on: Collection[str] | None = None,
) -> Any:
    """Draw every effect from its own distribution, and replay the whole model.

    Args:
        results: One result, or a list or a mapping of results, which are drawn jointly.
        draws: Their number, or "auto" to go on until the scalar results are stable (7.9).
            "auto" takes the first-order model as a control variate wherever that saves draws.
            Large arrays keep only the first few thousand draws, for their bands.
        seed: One seed gives the same numbers on any number of workers.
        probability: The coverage probability of the intervals.
        digits: The significant digits of u that "auto" and the validation work to.
        workers: The number of threads, by default one for each core. With an executor, the
            number of its workers to keep busy.
        executor: Any `concurrent.futures` executor, such as Dask's `client.get_executor()`.
        progress: Called with the number of draws made so far.
        stop_on: The names, in a mapping of results, of the scalars that "auto" waits for. By
            default it waits for all.

    Returns:
        A `MonteCarlo` for each result, in the form in which the results were given.

    Examples:
        The sum of four rectangular errors, whose 95 % interval is ±3.88 (JCGM 101 9.2.3):

        >>> import metrotc as mt
        >>> terms = [mt.measured(0, mt.Effect(name, half_width=3**0.5)) for name in "abcd"]
        >>> mt.monte_carlo(sum(terms), seed=1, probability=0.95).interval.m.round(1).tolist()
        [-3.9, 3.9]
    """
    check_probability(probability)
    names, parts = unpack(results)
    numbers = [number for number, _ in parts]
    seed = checked_seed(seed)
    model = settled_model(numbers)
    moments = [finite_moments(model, number) for number in numbers]
    tolerance = Tolerance(probability, digits, moments)
    judged = _judged(names, numbers, stop_on) if draws == "auto" else []
    found: dict[int, Figures] = {}
    with workers_for(workers, executor) as pool:
        if judged:
            samples, found = draw_until_stable(
                numbers, model, judged, tolerance, seed, pool, progress
            )
        else:
            limits = kept_draws(numbers, checked_draws(draws))
            samples = collect(stream(Replay(numbers, model=model), [seed], limits, pool, progress))
    outcomes = []
    for i, (name, (number, unit), own) in enumerate(zip(names, parts, samples, strict=True)):
        drawn = MonteCarlo(own, unit, probability, seed, None, None, _moments=moments[i])
        report_faults(drawn, name, moments[i])
        if not number.ndim:
            figures = found[i] = found.get(i) or plain_figures(drawn._finite, probability)
            stable = tolerance.excess(figures, i) <= 1 if judged else None
            drawn = replace(drawn, stable=stable, _figures=figures)
            validation = _validation(model, number, unit, drawn, figures.interval_errors, digits)
            drawn = replace(drawn, validation=validation)
        outcomes.append(drawn)
    unstable = []
    for i in (i for i in judged if not outcomes[i].stable):
        if tolerance.excess(found[i], i, has_wild_tail(samples[i])) > 1:
            unstable.append(names[i])
        else:
            warn(
                f"A few far draws decide the Monte Carlo mean and u of {names[i]}, so these do "
                "not become stable. Use its coverage interval, which is stable.",
                code="heavy-tails",
            )
    if unstable:
        warn(
            f"After {MOST_DRAWS} draws, Monte Carlo is not stable to {digits} digits for "
            f"{', '.join(unstable)}.",
            code="draws-not-stable",
        )
    return repack(results, outcomes)


def _judged(
    names: list[str], numbers: list[Magnitude], wanted: Collection[str] | None
) -> list[int]:
    """The positions of the scalars that must become stable."""
    wanted = [wanted] if isinstance(wanted, str) else wanted
    for name in wanted or ():
        if name not in names:
            raise InputError(
                f"`stop_on` names {name!r}, which is not a result. {suggestion(name, names)}"
            )
    scalars = [i for i, number in enumerate(numbers) if not number.ndim]
    if judged := [i for i in scalars if wanted is None or names[i] in wanted]:
        return judged
    raise InputError('draws="auto" needs a scalar result to judge. Give a number of draws.')


def _validation(
    model: Model, number: Magnitude, unit: Unit, sample: Sample, wander: Array, digits: int
) -> Validation:
    try:
        first_order = budget_with(with_unit(number, unit), (), sample.probability)
    except InputError:
        return validate(None, sample, wander, digits)
    validation = validate(first_order, sample, wander, digits)
    if validation.valid and (lost := Model([number]).lost_functions()):
        reason = f"Only the first order of {lost[0]!r} was stored, so these draws cannot test it."
        return replace(validation, valid=None, reason=reason)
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
