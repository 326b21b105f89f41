"""The posterior distribution of one result."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from metrotc.gum.arrays import Array
from metrotc.gum.montecarlo.summaries import Sample


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Sample):
    """Draws of one result from a Markov chain.

    Attributes:
        seed: The seed that repeats this run, also where none was given.
        converged: Whether the chain is 50 autocorrelation times long.
        effective_draws: The number of independent draws that the chain is worth.
        acceptance: The part of the proposed steps that was accepted.
        sizes: What the fits say of the size of each error that varies by reading. For a stated
            effect it is the factor on its stated size.
        chains: The chain of each unknown, with the shape (steps, walkers).
    """

    seed: int
    converged: bool
    effective_draws: float
    acceptance: float
    sizes: Mapping[str, Sample] = field(default_factory=dict, kw_only=True)
    chains: Mapping[str, Array] = field(default_factory=dict, kw_only=True)

    def __repr__(self) -> str:
        state = "" if self.converged else ", NOT CONVERGED"
        return f"Posterior, seed {self.seed}{state}: {super().__repr__()}"
