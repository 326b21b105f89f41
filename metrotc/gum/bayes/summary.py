"""What the fits have learnt, under names, and where it contradicts the budget."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from metrotc.errors import warn
from metrotc.gum.arrays import Array
from metrotc.gum.bayes.learning import Learnt
from metrotc.gum.bayes.observations import Observed
from metrotc.gum.budget.coverage import COVERAGE
from metrotc.gum.montecarlo.summaries import Sample, symmetric_interval
from metrotc.gum.rounding import significant

# A contradiction is both sure, at this one-sided probability, and large enough to matter.
_SURE, _TOO_SMALL, _TOO_LARGE = 0.99, 1.5, 0.25
_FEW_READINGS = 5


def verdict(factors: Array) -> str | None:
    """Whether a factor's chain makes a stated size "larger" or "smaller"; None if it may stand."""
    low, middle, high = np.quantile(factors, [1 - _SURE, 0.5, _SURE])
    if low > 1 and middle > _TOO_SMALL:
        return "larger"
    return "smaller" if high < 1 and middle < _TOO_LARGE else None


def warn_of_doubts(learnt: Learnt) -> None:
    """Warn where the readings are few, or disagree with a stated size."""
    if (readings := len(learnt.fits[0].y)) < _FEW_READINGS:
        warn(
            f"{readings} readings say little about the sizes of their errors, so the posterior has "
            "long tails that depend on the priors. Use its interval, not its u, or measure more.",
            code="mcmc-few-readings",
        )
    remedies = {
        "larger": "The posterior takes that into account; check the budget.",
        "smaller": "This makes the posterior narrower, which is wrong if the readings were "
        "smoothed, rounded or computed. A prior of 1 keeps the stated size.",
    }
    for component, size, _ in learnt.own():
        if component.reaches and (found := verdict(size)):
            warn(
                f"The residuals put {component.name!r} at {significant(float(np.median(size)))} "
                f"times its stated size. {remedies[found]}",
                code="mcmc-size-disagrees",
            )


def warn_of_long_tails(posterior: Sample, name: str) -> None:
    """Warn where a few far draws decide the posterior's u."""
    if posterior.samples.ndim == 1 and posterior.u is not None:
        low, high = symmetric_interval(posterior._finite, COVERAGE)
        # The interval is 4u wide for a normal distribution, and 3.8u for t with 3 degrees.
        if high > low and posterior.u.m > (high - low) / 2.5:
            warn(
                f"A few extreme draws determine the MCMC u of {name}. Use its interval.",
                code="mcmc-heavy-tails",
            )


def size_chains(learnt: Sequence[Learnt]) -> dict[str, Array]:
    """Returns the chain of each inferred size, by name."""
    return unique_names(
        (prefix + component.name, size)
        for prefix, own in _prefixed(learnt)
        for component, size in own.named_sizes()
    )


def fit_chains(learnt: Sequence[Learnt]) -> dict[str, Array]:
    """Every unknown that varies: the sizes, then each reading's errors."""
    chains = {f"size of {name}": size for name, size in size_chains(learnt).items() if np.ptp(size)}
    for prefix, own in _prefixed(learnt):
        chains |= by_reading(f"{prefix}correction of x", own.x_corrections())
        chains |= by_reading(f"{prefix}scale factor", own.scale_factors())
    return chains


def observed_chains(observed: Observed) -> dict[str, Array]:
    """Each unknown effect's errors, in the unit of its size."""
    named: list[tuple[str, Array]] = []
    for key, z in observed.errors.items():
        cause = observed.model.sources[key].cause
        single = {cause.name: cause.u * z[..., 0]}
        named += (single if z.shape[-1] == 1 else by_reading(cause.name, cause.u * z)).items()
    return unique_names(named)


def by_reading(name: str, chain: Array | None) -> dict[str, Array]:
    """Returns one chain for each reading, under the name and the reading's number."""
    parts = () if chain is None else np.moveaxis(chain, -1, 0)
    return {f"{name} {number}": part for number, part in enumerate(parts, 1)}


def unique_names(named: Iterable[tuple[str, Array]]) -> dict[str, Array]:
    """Returns the values by name, with a number after each name that is repeated."""
    found: dict[str, Array] = {}
    for name, value in named:
        free, number = name, 1
        while free in found:
            number += 1
            free = f"{name} ({number})"
        found[free] = value
    return found


def _prefixed(learnt: Sequence[Learnt]) -> Iterator[tuple[str, Learnt]]:
    for number, own in enumerate(learnt, 1):
        yield (f"fit {number}: " if len(learnt) > 1 else ""), own
