"""The priors and the limits of one MCMC run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real

from metrotc.errors import InputError
from metrotc.gum.budget.coverage import COVERAGE, check_probability
from metrotc.gum.terms import Cause

SIZE_FACTOR, DRAWS, MAX_STEPS = 3.0, 10_000, 10_000
LIMITS = {"size_factor": (1, 100), "draws": (100, 200_000), "max_steps": (10, 200_000)}


@dataclass(frozen=True)
class Settings:
    """The arguments of `mcmc` that have these names, checked."""

    priors: Mapping[str, float] = field(default_factory=dict)
    size_factor: float = SIZE_FACTOR
    draws: int = DRAWS
    max_steps: int = MAX_STEPS
    probability: float = COVERAGE

    def __post_init__(self) -> None:
        check_probability(self.probability)
        if not isinstance(self.priors, Mapping):
            raise InputError('`priors` maps the names of effects to factors, like {"drift": 2}.')
        named = {f"the prior of {name!r}": factor for name, factor in self.priors.items()}
        low, high = LIMITS["size_factor"]
        for name, factor in {"`size_factor`": self.size_factor, **named}.items():
            if not (isinstance(factor, Real) and low <= factor <= high):
                raise InputError(
                    f"{name} is {factor!r}, but it is the factor within which a stated size is "
                    f"trusted: from {low}, which fixes the size, to {high}."
                )
        for key in ("draws", "max_steps"):
            value, (low, high) = getattr(self, key), LIMITS[key]
            if not (isinstance(value, Integral) and low <= int(value) <= high):
                raise InputError(
                    f"`{key}` is a whole number from {low} to {high:,}, not {value!r}."
                )

    def factor(self, causes: Sequence[Cause]) -> float:
        """Effects that share one size take the tightest of the priors that name them."""
        named = [self.priors[cause.name] for cause in causes if cause.name in self.priors]
        return min(named, default=self.size_factor)
