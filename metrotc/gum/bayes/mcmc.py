"""The posterior distribution of any result."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from metrotc.errors import InputError, warn
from metrotc.gum.arrays import Array
from metrotc.gum.bayes import summary
from metrotc.gum.bayes.chain import AUTOCORRELATION_TIMES, Diagnostics, Run
from metrotc.gum.bayes.fits import fits_behind
from metrotc.gum.bayes.fitted_draws import supply_fits
from metrotc.gum.bayes.learning import Learnt, learn_from_fits
from metrotc.gum.bayes.observations import Observation, learn_from_observations
from metrotc.gum.bayes.posterior import Posterior
from metrotc.gum.bayes.rewiring import Rewiring
from metrotc.gum.bayes.settings import DRAWS, MAX_STEPS, SIZE_FACTOR, Settings
from metrotc.gum.budget.coverage import COVERAGE
from metrotc.gum.montecarlo.kept_draws import (
    checked_seed,
    finite_moments,
    kept_draws,
    repack,
    report_faults,
    unpack,
)
from metrotc.gum.montecarlo.replay import Replay, settled_model
from metrotc.gum.montecarlo.summaries import Sample
from metrotc.gum.quantities import QuantityLike
from metrotc.gum.uncertain import Magnitude
from metrotc.gum.units import as_unit


def mcmc(
    results: QuantityLike | Sequence[QuantityLike] | Mapping[str, QuantityLike],
    observations: Observation | Sequence[Observation] = (),
    *,
    seed: int | None = None,
    priors: Mapping[str, float] | None = None,
    size_factor: float = SIZE_FACTOR,
    draws: int = DRAWS,
    max_steps: int = MAX_STEPS,
    probability: float = COVERAGE,
    progress: Callable[[int], None] | None = None,
) -> Any:
    """Learn from the data, and send the posterior through the whole model.

    Without `observations` the data are the residuals of every `fit_line` behind the results. They
    show the errors that vary by reading, and how large those are. Effects that they cannot show
    keep their stated distributions, as in `monte_carlo`. The chain is emcee's (Foreman-Mackey et
    al. 2013), and runs until it is 50 autocorrelation times long.

    Args:
        results: One result, or a list or a mapping of results, which are drawn jointly.
        observations: Your own model and data, to learn from in place of the fits.
        seed: One seed gives the same numbers.
        priors: A `size_factor` for single effects, by their names.
        size_factor: The prior of each size that varies by reading is log-normal: the stated size
            is right within this factor, at one standard deviation. 1 fixes the sizes.
        draws: The number of draws of each result.
        max_steps: Where to stop a chain that has not converged. Its results are marked.
        probability: The coverage probability of the intervals.
        progress: Called with the number of steps made so far.

    Returns:
        A `Posterior` for each result, in the form in which the results were given.

    Examples:
        A normal prior and one normal reading give their weighted mean, 16.4 g with u = 2.4 g:

        >>> import metrotc as mt
        >>> mass = mt.measured("10(4) g")
        >>> posterior = mt.mcmc(mass, mt.Observation(mass, "20 g", u="3 g"), seed=1)
        >>> print(f"{posterior.mean:.0f~P}, u = {posterior.u:.0f~P}")
        16 g, u = 2 g
    """
    given: list[Any] = (
        list(observations) if isinstance(observations, list | tuple) else [observations]
    )
    if not all(isinstance(own, Observation) for own in given):
        raise InputError(
            "`observations` holds Observation(model, observed) objects. "
            "A number of draws is given as `draws=`."
        )
    if given and priors:
        raise InputError(
            "with `observations` the effects themselves are the priors. Remove `priors`."
        )
    settings = Settings(priors or {}, size_factor, draws, max_steps, probability)
    posteriors, learnt = infer_results(results, given, checked_seed(seed), settings, progress)
    if not given and not learnt:
        warn(
            "MCMC found no fit to learn from behind these results, so their posterior is their "
            "prior: the Monte Carlo distribution.",
            code="mcmc-nothing-learnt",
        )
    return repack(results, posteriors)


def infer_results(
    results: Any,
    observations: Sequence[Observation],
    seed: int,
    settings: Settings,
    progress: Callable[[int], None] | None,
) -> tuple[list[Posterior], list[Learnt]]:
    """The posterior of each result in order, and what the fits have learnt."""

    from threadpoolctl import threadpool_limits

    names, parts = unpack(results)
    numbers = [number for number, _ in parts]
    run = Run(settings.draws, settings.max_steps, _counter(progress))
    learnt: list[Learnt] = []
    # The matrices are small, and one thread gives the same last bits on any number of cores.
    with threadpool_limits(1, "blas"):
        if observations:
            if fits_behind(numbers):
                warn(
                    "MCMC learns from the observations alone, and takes each fit as stated.",
                    code="mcmc-fits-as-stated",
                )
            observed = learn_from_observations(numbers, observations, seed, run)
            rewiring = Rewiring(observed.model)
            for key, errors in observed.errors.items():
                rewiring.set_errors(key, errors.reshape(-1, errors.shape[-1]))
            chains, diagnostics = summary.observed_chains(observed), [observed.diagnostics]
        else:
            model, learnt = learn_from_fits(numbers, settings, seed, run)
            rewiring = Rewiring(model)
            for own in learnt:
                supply_fits(rewiring, own)
                summary.warn_of_doubts(own)
            chains, diagnostics = summary.fit_chains(learnt), [own.diagnostics for own in learnt]
        numbers = rewiring.applied_to(numbers)
        samples, moments = _replayed(numbers, rewiring, seed, settings.draws)

    _warn_if_unconverged(diagnostics)
    converged = all(own.converged for own in diagnostics)
    effective = min([settings.draws, *(own.effective_draws for own in diagnostics)])
    acceptance = min((own.acceptance for own in diagnostics), default=1.0)
    sizes = {
        name: Sample(chain.reshape(-1), as_unit(""), settings.probability)
        for name, chain in summary.size_chains(learnt).items()
    }
    posteriors = []
    for name, (_, unit), sample, order in zip(names, parts, samples, moments, strict=True):
        worth = float(min(effective, len(sample)))
        posterior = Posterior(
            *(sample, unit, settings.probability, seed, converged, worth, acceptance),
            sizes=sizes,
            chains=chains,
            _moments=order,
        )
        report_faults(posterior, name, order)
        summary.warn_of_long_tails(posterior, name)
        posteriors.append(posterior)
    return posteriors, learnt


def _replayed(
    numbers: Sequence[Magnitude], rewiring: Rewiring, seed: int, draws: int
) -> tuple[list[Array], list[float]]:
    model = settled_model(numbers, rewiring.given)
    replay = Replay(numbers, given=rewiring.given, model=model)
    rng, limits = np.random.default_rng([seed, 0]), kept_draws(numbers, draws)
    pieces: list[list[Array]] = [[] for _ in numbers]
    for start in range(0, max(limits), replay.chunk):
        rows = slice(start, min(start + replay.chunk, draws))
        given = [supply(rows, rng) for supply in rewiring.supplies]
        drawn = replay.run(rng, rows.stop - start, given)
        for own, piece, limit in zip(pieces, drawn, limits, strict=True):
            own.append(np.array(piece[: max(limit - start, 0)]))
    return [np.concatenate(own) for own in pieces], [finite_moments(model, x) for x in numbers]


def _counter(progress: Callable[[int], None] | None) -> Callable[[int], None]:
    done = 0

    def advance(steps: int) -> None:
        nonlocal done
        done += steps
        if progress:
            progress(done)

    return advance


def _warn_if_unconverged(diagnostics: Sequence[Diagnostics]) -> None:
    for own in diagnostics:
        if not own.converged:
            warn(
                f"MCMC has NOT CONVERGED: its {own.steps} steps are "
                f"{int(own.steps / own.autocorrelation_time)} autocorrelation times, where "
                f"{AUTOCORRELATION_TIMES} are needed. Do not use its results; raise `max_steps`.",
                code="mcmc-not-converged",
            )
