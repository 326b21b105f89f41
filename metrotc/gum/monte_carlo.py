"""Monte Carlo evaluation of any result (JCGM 101)."""

import math
import secrets
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from metrotc.errors import InputError, warn
from metrotc.gum.adaptive import Stopping
from metrotc.gum.arrays import Array
from metrotc.gum.budgets import budget
from metrotc.gum.coverage import COVERAGE, check_probability
from metrotc.gum.model import Model
from metrotc.gum.quantities import QuantityLike, plain, split
from metrotc.gum.replay import Replay, settled_model
from metrotc.gum.samples import Sample
from metrotc.gum.sampling import stream, workers_for
from metrotc.gum.uncertain import Magnitude
from metrotc.gum.units import Quantity, Unit, difference_unit, with_unit
from metrotc.gum.validation import Validation, validate

MIN_DRAWS, MAX_DRAWS = 100, 20_000_000
_MAX_ADAPTIVE_DRAWS = 10_000_000
# Arrays keep only their first draws: this many numbers in all, but never too few for a band.
_BAND_NUMBERS, _BAND_DRAWS = 4_000_000, 2_000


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
    moments = [_moments(model, number) for number in numbers]
    limit = _MAX_ADAPTIVE_DRAWS if draws == "auto" else _checked_draws(draws)
    scalars = [i for i, number in enumerate(numbers) if not number.ndim]
    if draws == "auto" and not scalars:
        raise InputError('draws="auto" needs a scalar result to judge. Give a number of draws.')
    stopping = Stopping(scalars, moments, probability, digits) if draws == "auto" else None
    with workers_for(workers, executor) as pool:
        replay = Replay(numbers, model=model)
        tasks = stream(replay, [seed], _limits(numbers, limit), pool, progress)
        samples = _collect(tasks, stopping)
    stable = None if stopping is None else stopping.stable
    if stable is False:
        warn(f"Monte Carlo was not stable to {digits} digits after {limit} draws.")
    outcomes = []
    for name, (number, unit), own, order in zip(names, parts, samples, moments, strict=True):
        sample = Sample(own, unit, probability, _moments=order)
        _report(sample, name, order)
        validation = None if number.ndim else _validation(number, unit, sample, digits)
        outcomes.append(
            MonteCarlo(own, unit, probability, seed, validation, stable, _moments=order)
        )
    return repack(results, outcomes)


def monte_carlo_budget(
    results: QuantityLike | Sequence[QuantityLike] | Mapping[str, QuantityLike],
    draws: int = 10_000,
    *,
    seed: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
) -> Any:
    """The spread that each effect gives when it alone is drawn (JCGM 101 annex B).

    In a model that is not linear the squares of these need not add up to u².

    Returns:
        For each result, in the form given, a list of (effect name, standard deviation) with the
        largest first. The deviation is None for a t distribution that has no variance.
    """
    _, parts = unpack(results)
    by_id = spread_by_effect(parts, _checked_draws(draws), checked_seed(seed), workers, executor)
    budgets = []
    for position in range(len(parts)):
        rows = [(name, spreads[position]) for name, spreads in by_id.values()]
        rows.sort(key=lambda row: -math.inf if row[1] is None else -np.max(row[1].magnitude))
        budgets.append(rows)
    return repack(results, budgets)


def spread_by_effect(
    parts: Sequence[tuple[Magnitude, Unit]],
    draws: int,
    seed: int,
    workers: int | None = None,
    executor: Executor | None = None,
) -> dict[str, tuple[str, list[Quantity | None]]]:
    """For each effect's id, its name and the standard deviation that it gives each result."""
    numbers = [number for number, _ in parts]
    model = settled_model(numbers)
    found: dict[str, tuple[str, list[Quantity | None]]] = {}
    with workers_for(workers, executor) as pool:
        for position, (key, source) in enumerate(model.sources.items(), 1):
            replay = Replay(numbers, only={key}, model=model)
            samples = _collect(stream(replay, [seed, position], _limits(numbers, draws), pool))
            heavy = source.cause.distribution == "t" and source.cause.dof <= 2
            spreads: list[Quantity | None] = []
            for own, (_, unit) in zip(samples, parts, strict=True):
                sample = Sample(own, unit, COVERAGE)
                _report(sample, f"the result, with {source.cause.name!r} alone drawn,", math.inf)
                spread = (sample._finite - sample._finite[0]).std(axis=0, ddof=1)
                has_variance = not (heavy and spread.any())
                spreads.append(
                    with_unit(plain(spread), difference_unit(unit)) if has_variance else None
                )
            found[key] = source.cause.name, spreads
    return found


def unpack(results: Any) -> tuple[list[str], list[tuple[Magnitude, Unit]]]:
    """One result, a list or a mapping, as names for messages and as magnitudes with units."""
    if isinstance(results, Mapping):
        named = {str(name): result for name, result in results.items()}
    elif isinstance(results, list | tuple):
        named = {f"result {number}": result for number, result in enumerate(results, 1)}
    else:
        named = {"the result": results}
    if not named:
        raise InputError("there is no result to evaluate.")
    return list(named), [split(result) for result in named.values()]


def repack(results: Any, outcomes: list[Any]) -> Any:
    """Outcomes in the form in which `unpack` was given the results."""
    if isinstance(results, Mapping):
        return dict(zip(results, outcomes, strict=True))
    return outcomes if isinstance(results, list | tuple) else outcomes[0]


def checked_seed(seed: int | None) -> int:
    """The caller's seed, or a new one that is short enough to type."""
    if seed is not None and (not isinstance(seed, int | np.integer) or seed < 0):
        raise InputError(f"a seed is a whole number from 0 up, not {seed!r}.")
    return secrets.randbits(31) if seed is None else int(seed)


def _checked_draws(draws: Any) -> int:
    is_number = isinstance(draws, int | float | np.integer)
    if not is_number or not MIN_DRAWS <= draws <= MAX_DRAWS or draws != int(draws):
        raise InputError(
            f"the number of draws is a whole number from {MIN_DRAWS} to {MAX_DRAWS:,}, "
            f"not {draws!r}."
        )
    return int(draws)


def _limits(numbers: Sequence[Magnitude], draws: int) -> list[int]:
    in_arrays = sum(number.size for number in numbers if number.ndim)
    band = min(draws, max(_BAND_DRAWS, _BAND_NUMBERS // max(in_arrays, 1)))
    return [band if number.ndim else draws for number in numbers]


def _moments(model: Model, number: Magnitude) -> float:
    """The fewest degrees of freedom among the t distributions that reach a result."""
    heavy = {
        key: source.cause.dof
        for key, source in model.sources.items()
        if source.cause.distribution == "t" and source.cause.dof <= 2 and source.cause.u
    }
    if not heavy:
        return math.inf
    # Tried and not derived, since an effect can act where its derivative is zero.
    reaching = []
    for key, dof in heavy.items():
        (trial,) = Replay([number], only={key}, model=model).run(np.random.default_rng(0), 8)
        if (np.ptp(trial, axis=0) > 1e-12 * np.abs(trial).max(axis=0)).any():
            reaching.append(dof)
    return min(reaching, default=math.inf)


def _collect(tasks: Iterator[list[Array]], stopping: Stopping | None = None) -> list[Array]:
    pieces: list[list[Array]] = []
    with closing(tasks):  # type: ignore[type-var]
        for task in tasks:
            pieces = pieces or [[] for _ in task]
            for own, piece in zip(pieces, task, strict=True):
                own.append(piece)
            if stopping is not None:
                stopping.add(task)
                if stopping.stable:
                    break
    return [np.concatenate(pieces.pop(0)) for _ in range(len(pieces))]


def _report(sample: Sample, name: str, moments: float) -> None:
    if sample.draws - sample.non_finite < 2:
        raise InputError(f"Monte Carlo gave no finite draws of {name}. Check the model.")
    if sample.non_finite:
        warn(
            f"{sample.non_finite} of {sample.draws} Monte Carlo draws of {name} are not finite. "
            "Its statistics describe the remaining draws only."
        )
    if moments <= 2 and sample._draws.ndim == 1:
        warn(
            f"A t distribution with {moments:g} degrees of freedom enters {name}, which therefore "
            "has no variance. Use the coverage interval."
        )


def _validation(number: Magnitude, unit: Unit, sample: Sample, digits: int) -> Validation:
    try:
        first_order = budget(with_unit(number, unit), sample.probability)
    except InputError:
        first_order = None
    return validate(first_order, sample, digits)
