"""What Monte Carlo and MCMC share: taking results in, and keeping and judging their draws."""

import math
import secrets
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from typing import Any

import numpy as np

from metrotc.errors import InputError, warn
from metrotc.gum.arrays import Array
from metrotc.gum.model import Model
from metrotc.gum.montecarlo.replay import Replay
from metrotc.gum.montecarlo.summaries import Sample
from metrotc.gum.quantities import split
from metrotc.gum.uncertain import Magnitude
from metrotc.gum.units import Unit

MIN_DRAWS, MAX_DRAWS = 100, 20_000_000
NO_VARIANCE = (
    "An effect has a t distribution with two or fewer degrees of freedom, so the results that it "
    "acts on have no variance."
)
# Arrays keep only their first draws: this many numbers in all, but never too few for a band.
_BAND_NUMBERS, _BAND_DRAWS = 4_000_000, 2_000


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


def checked_draws(draws: Any) -> int:
    """Returns the number of draws as an int, or refuses it."""
    is_number = isinstance(draws, int | float | np.integer)
    if not is_number or not MIN_DRAWS <= draws <= MAX_DRAWS or draws != int(draws):
        raise InputError(
            f"the number of draws is a whole number from {MIN_DRAWS} to {MAX_DRAWS:,}, "
            f"not {draws!r}."
        )
    return int(draws)


def kept_draws(numbers: Sequence[Magnitude], draws: int) -> list[int]:
    """How many draws of each result are kept."""
    in_arrays = sum(number.size for number in numbers if number.ndim)
    band = min(draws, max(_BAND_DRAWS, _BAND_NUMBERS // max(in_arrays, 1)))
    return [band if number.ndim else draws for number in numbers]


def finite_moments(model: Model, number: Magnitude) -> float:
    """The fewest degrees of freedom among the t distributions that reach a result."""
    heavy = {
        key: source.cause.dof
        for key, source in model.sources.items()
        if source.cause.lacks_variance and source.cause.u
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


def collect(tasks: Iterator[list[Array]]) -> list[Array]:
    """Returns each result's draws from all tasks, in one array."""
    pieces: list[list[Array]] = []
    with closing(tasks):  # type: ignore[type-var]
        for task in tasks:
            pieces = pieces or [[] for _ in task]
            for own, piece in zip(pieces, task, strict=True):
                own.append(piece)
    return [np.concatenate(pieces.pop(0)) for _ in range(len(pieces))]


def report_faults(sample: Sample, name: str, moments: float) -> None:
    """Warn of draws that are not finite, and of a result that has no variance."""
    if sample.draws - sample.non_finite < 2:
        raise InputError(f"Monte Carlo gave no finite draws of {name}. Check the model.")
    if sample.non_finite:
        warn(
            f"{sample.non_finite} of {sample.draws} Monte Carlo draws of {name} are not finite. "
            "Its statistics describe the remaining draws only.",
            code="draws-not-finite",
        )
    if moments <= 2 and sample._draws.ndim == 1:
        warn(
            f"{NO_VARIANCE} Use their coverage intervals. A fit needs five or more points to "
            "avoid that, and a mean four or more readings.",
            code="no-variance",
        )
