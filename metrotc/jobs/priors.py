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
    """The prior of each size that varies by reading: the stated size is right within this
    factor, at one standard deviation. 1 fixes the sizes."""
    priors: dict[str, Factor] | None = None
    """That factor for single rows, by their names, such as { "monitor drift" = 1.5 }."""
    draws: Annotated[int, Strict(), _within("draws")] = DRAWS
    """The number of draws of each result."""
    max_steps: Annotated[int, Strict(), _within("max_steps")] = MAX_STEPS
    """Where to stop a chain that has not converged."""
