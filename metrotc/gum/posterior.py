"""The posterior distribution of one result."""

from dataclasses import dataclass

from metrotc.gum.samples import Sample


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Sample):
    """Draws of one result from a Markov chain.

    Attributes:
        seed: The seed that repeats this run, also where none was given.
        converged: Whether the chain is 50 autocorrelation times long.
        effective_draws: The number of independent draws that the chain is worth.
        acceptance: The part of the proposed steps that was accepted.
    """

    seed: int
    converged: bool
    effective_draws: float
    acceptance: float

    def __repr__(self) -> str:
        state = "" if self.converged else ", NOT CONVERGED"
        return f"Posterior, seed {self.seed}{state}: {super().__repr__()}"
