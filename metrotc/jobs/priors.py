"""The `[mcmc]` table."""

from typing import Annotated, TypeAlias

from pydantic import Field, Strict

from metrotc.gum.bayes.settings import DRAWS, LIMITS, MAX_STEPS, SIZE_FACTOR
from metrotc.jobs.fields import Number, Section


def _within(key: str) -> object:
    low, high = LIMITS[key]
    return Field(ge=low, le=high)


Factor: TypeAlias = Annotated[Number, _within("size_factor")]


class McmcSettings(Section):
    """Priors and limits of the Markov chain."""

    size_factor: Factor = SIZE_FACTOR
    """How well the stated sizes of the errors that vary by reading are known: within this factor,
    at one standard deviation. With 1, the sizes are fixed."""
    priors: dict[str, Factor] | None = None
    """The same factor for single effects, by their names, such as { "monitor drift" = 1.5 }."""
    draws: Annotated[int, Strict(), _within("draws")] = DRAWS
    """The number of draws of each result."""
    max_steps: Annotated[int, Strict(), _within("max_steps")] = MAX_STEPS
    """The number of steps after which a chain stops, even if it has not converged."""
