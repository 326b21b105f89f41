"""Running a job: load it, evaluate its procedure, and evaluate the uncertainty."""

import os
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Literal, TypeAlias

from metrotc.errors import InputError, collect_notices, warn
from metrotc.gum.budgets import budget_with
from metrotc.gum.by_effect import spread_by_effect
from metrotc.gum.identity import numbered_ids
from metrotc.gum.monte_carlo import monte_carlo
from metrotc.gum.propagation import correlation_matrix, standard_uncertainty
from metrotc.gum.quantities import split
from metrotc.gum.sampled import checked_seed
from metrotc.gum.scatter import SCATTER_ROW
from metrotc.jobs.evaluation import evaluate
from metrotc.jobs.input_values import inputs_table, without_uncertainty
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.job_file import recorded_paths
from metrotc.jobs.loading import LoadedJob, load_job
from metrotc.results.result import Result, Simulation

Progress: TypeAlias = Callable[[str, int, int | None], None]
"""Called with the name of a stage, the work done, and the work in all if that is known."""

_DRAWS_FOR_EACH_EFFECT = 2000  # a standard deviation to 1.6 %


def run_job(
    job: str | os.PathLike[str],
    *,
    monte_carlo: int | Literal["auto"] | None = None,
    mcmc: bool = False,
    seed: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Result:
    """Run a job file, as `metrotc run` does.

    Args:
        job: The job file, or a folder that holds job.toml.
        monte_carlo: A number of draws, or "auto", to check the first-order result.
        mcmc: Also infer the posterior of the fits against temperature.
        seed: For both of those; without one, a new seed is drawn and recorded.
        workers: The number of threads for Monte Carlo; by default one for each core.
        executor: A `concurrent.futures` executor to use instead of threads.
        progress: Called with the name of a stage, the work done, and the work in all or None.
    """
    if not isinstance(job, str | os.PathLike):
        raise InputError(f"a job is the path of a file, not a {type(job).__name__}.")
    with collect_notices() as notices, recorded_paths() as links:
        loaded = load_job(Path(job))
        result = first_order(loaded)
        result = replace(result, measurement_warnings=len(notices.warnings))
        if monte_carlo is not None or mcmc:
            seed = checked_seed(seed)
            result = replace(result, seed=seed)
            if monte_carlo is not None:
                simulation = _simulate(result, monte_carlo, seed, workers, executor, progress)
                result = replace(result, simulation=simulation)
            if mcmc:
                from metrotc.jobs.inference import infer

                with numbered_ids(f"{loaded.fingerprint()}-mcmc"):
                    result = replace(result, inference=infer(result, seed, progress))
    return replace(result, warnings=notices.warnings, notes=notices.notes, links=links)


def first_order(loaded: LoadedJob) -> Result:
    """A job's result with its budgets. Warnings and notes go to the caller's collector."""
    inputs = Inputs(loaded)
    findings = evaluate(inputs)
    causes = inputs.ledger.causes.values()
    stated = any(cause.u and not cause.name.startswith(SCATTER_ROW) for cause in causes)
    budgets = {output.key: budget_with(output.quantity, causes) for output in findings.outputs}
    if not stated:
        partial = any(budget.u.m for budget in budgets.values())
        shown = "What is shown comes from the data alone, and is not a full budget. " * partial
        warn(f"No uncertainty was stated. {shown}Add [[uncertainty]] rows to the job.")
    lacking = without_uncertainty(loaded.job.procedure, inputs.given) if stated else []
    findings = replace(
        findings,
        tables=[*findings.tables, *inputs_table(inputs.given)],
        left_out=[*lacking, *findings.left_out],
    )
    own = {row.id for row in inputs.rows.own}
    return Result(
        loaded.path,
        loaded.job,
        findings,
        budgets,
        correlation_matrix(*(output.quantity for output in findings.outputs)),
        {curve.key: standard_uncertainty(curve.y) for curve in findings.curves},
        stated,
        inputs.ledger.files,
        warnings=(),
        notes=(),
        target=inputs.carried.target(),
        inherited={key: name for key, name in inputs.ledger.inherited.items() if key not in own},
    )


def _simulate(
    result: Result,
    draws: int | Literal["auto"],
    seed: int,
    workers: int | None,
    executor: Executor | None,
    progress: Progress | None,
) -> Simulation:
    def report(done: int) -> None:
        if progress:
            progress("Monte Carlo", done, None if draws == "auto" else draws)

    quantities = result.quantities
    drawn = monte_carlo(
        quantities, draws, seed=seed, workers=workers, executor=executor, progress=report
    )
    few = _DRAWS_FOR_EACH_EFFECT if draws == "auto" else min(draws, _DRAWS_FOR_EACH_EFFECT)
    parts = [split(quantity) for quantity in quantities.values()]
    spreads = spread_by_effect(parts, few, seed, workers, executor)
    by_effect = {
        key: (name, dict(zip(quantities, own, strict=True))) for key, (name, own) in spreads.items()
    }
    for output in result.findings.outputs:
        validation = drawn[output.key].validation
        if output.main and validation.valid is False:
            warn(
                f"The first-order interval of {output.symbol} fails the Monte Carlo check: use "
                f"the Monte Carlo interval. {validation.reason}"
            )
    return Simulation(draws, drawn, by_effect)
