"""Running emcee until its chain is long enough, on a random state of its own."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from metrotc.gum.arrays import Array
from metrotc.gum.bayes.proposals import Propose, fitted_proposal

LogDensity: TypeAlias = Callable[[Array], Array]
"""From points of shape (walkers, unknowns) to one number for each."""

AUTOCORRELATION_TIMES = 50
_FEWEST_WALKERS = 32
_ROUND = 50  # steps between two looks at the chain
_SETTLED_ROUNDS, _MOST_ROUNDS = 4, 40  # of the warm-up
_WINDOW = 5  # autocorrelation times, over which the estimate is summed (Sokal 1997)
_LEFT_BEHIND = 15  # in ln(density), beyond the spread that the number of unknowns gives


@dataclass(frozen=True)
class Diagnostics:
    """How far a chain can be trusted.

    Attributes:
        steps: Of each walker, after the warm-up.
        autocorrelation_time: In steps, of the slowest unknown.
        acceptance: The part of the proposed steps that was accepted.
    """

    unknowns: int
    walkers: int
    steps: int
    autocorrelation_time: float
    acceptance: float

    @property
    def converged(self) -> bool:
        """Whether the chain is long enough for its autocorrelation time."""
        return self.steps >= AUTOCORRELATION_TIMES * self.autocorrelation_time or not self.unknowns

    @property
    def effective_draws(self) -> float:
        """The number of independent draws that the chain is worth."""
        return self.steps * self.walkers / self.autocorrelation_time


@dataclass(frozen=True)
class Run:
    """The limits of a chain, and whom to tell of the steps made."""

    draws: int
    max_steps: int
    advance: Callable[[int], None]


def walkers_for(unknowns: int) -> int:
    """Returns the number of walkers for so many unknowns."""
    return max(_FEWEST_WALKERS, 4 * unknowns)


def run_chain(
    log_density: LogDensity,
    start: Array,
    rng: np.random.Generator,
    run: Run,
    extra: Propose | None = None,
) -> tuple[Array, Diagnostics]:
    """A chain of shape (steps, walkers, unknowns), spaced evenly to hold `run.draws` points.

    `extra` is a further move that suits the model.
    """
    walkers, unknowns = start.shape
    kept = math.ceil(run.draws / walkers)
    if not unknowns:
        return np.zeros((kept, walkers, 0)), Diagnostics(0, walkers, kept, 1.0, 1.0)
    sampler, state = _warmed_up(log_density, start, rng, run, extra)
    wanted = min(max(kept, 2 * AUTOCORRELATION_TIMES), run.max_steps)
    while True:
        state = _advance(sampler, state, wanted - sampler.iteration, run)
        chain = sampler.get_chain()
        acceptance = float(sampler.acceptance_fraction.mean())
        found = Diagnostics(unknowns, walkers, wanted, autocorrelation_time(chain), acceptance)
        if found.converged or wanted == run.max_steps:
            return chain[np.linspace(0, wanted - 1, kept).round().astype(int)], found
        needed = 1.1 * AUTOCORRELATION_TIMES * found.autocorrelation_time
        wanted = min(math.ceil(needed), 3 * wanted, run.max_steps)


def autocorrelation_time(chain: Array) -> float:
    """The longest integrated autocorrelation time, with Sokal's window of five times itself.

    Deviations are taken from the mean of all walkers. From each walker's own mean, as emcee
    takes them, walkers that sit in separate modes would look well mixed.
    """
    steps, times = len(chain), [1.0]
    for values in np.moveaxis(chain, -1, 0):
        power = np.abs(np.fft.rfft(values - values.mean(), 2 * steps, axis=0)) ** 2
        covariance = np.fft.irfft(power.mean(axis=1))[:steps]
        running = 2 * np.cumsum(covariance) / (covariance[0] or math.nan) - 1
        inside = np.arange(steps) >= _WINDOW * running
        times.append(float(running[inside.argmax()]) if inside.any() else float(steps))
    return max(times)


def _warmed_up(
    log_density: LogDensity, start: Array, rng: np.random.Generator, run: Run, extra: Propose | None
) -> tuple[Any, Any]:
    """A sampler whose moves are tuned and from now on fixed, and the state to go on from."""
    import emcee

    def sampler_with(moves: list[tuple[Any, float]]) -> Any:
        moves = moves + ([] if extra is None else [(emcee.moves.MHMove(extra), 0.4)])
        return emcee.EnsembleSampler(*start.shape, log_density, moves=moves, vectorize=True)

    own = np.random.RandomState(rng.integers(2**32))
    state = emcee.State(start, random_state=own.get_state())
    sampler = sampler_with([(emcee.moves.DEMove(sigma=0.3), 1.0)])
    level, middle, unknowns = -math.inf, _ROUND // 2, start.shape[1]
    settled: list[Array] = []
    for _ in range(_MOST_ROUNDS):
        state = _advance(sampler, state, _ROUND, run)
        densities, points = sampler.get_log_prob(), sampler.get_chain()
        # Differential evolution cannot fetch a walker that is left far behind the others.
        lost = state.log_prob < np.median(state.log_prob) - _LEFT_BEHIND - 2 * unknowns
        donors = rng.choice(np.flatnonzero(~lost), lost.sum())
        state.coords[lost], state.log_prob[lost] = points[middle, donors], densities[middle, donors]
        previous, level = level, float(np.median(densities[middle:]))
        if lost.any() or abs(level - previous) > 0.5 * math.sqrt(unknowns):
            settled = [points[middle:, ~lost].reshape(-1, unknowns)]
        else:
            settled.append(points.reshape(-1, unknowns))
        jump = emcee.moves.MHMove(fitted_proposal(np.concatenate(settled)))
        sampler = sampler_with([(jump, 0.75), (emcee.moves.DEMove(sigma=0.3), 0.25)])
        if len(settled) == _SETTLED_ROUNDS:
            break
    return sampler, state


def _advance(sampler: Any, state: Any, steps: int, run: Run) -> Any:
    for done in range(0, steps, _ROUND):
        count = min(_ROUND, steps - done)
        with np.errstate(invalid="ignore"):  # emcee subtracts −∞ from −∞
            state = sampler.run_mcmc(state, count, skip_initial_state_check=True)
        run.advance(count)
    return state
