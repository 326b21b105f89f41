"""Running a job: load it, evaluate its procedure, and evaluate the uncertainty."""

import os
import re
from collections.abc import Callable, Container, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, TypeAlias

from metrotc._version import __version__
from metrotc.errors import InputError, collect_notices, located, warn
from metrotc.gum.budget.budgets import budget_with
from metrotc.gum.fitting.scatter import SCATTER_ROW
from metrotc.gum.identity import numbered_ids
from metrotc.gum.montecarlo.by_effect import spread_by_effect
from metrotc.gum.montecarlo.evaluation import monte_carlo
from metrotc.gum.montecarlo.kept_draws import checked_seed
from metrotc.gum.propagation import correlation_matrix, standard_uncertainty
from metrotc.gum.quantities import split
from metrotc.gum.terms import Cause
from metrotc.jobs.evaluation import evaluate
from metrotc.jobs.input_values import INPUTS_TABLE, inputs_table, key_in_words
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.job_file import recorded_paths
from metrotc.jobs.limits import check_results
from metrotc.jobs.loading import LoadedJob, load_job
from metrotc.jobs.recording import record_inputs
from metrotc.jobs.registry import package_of
from metrotc.jobs.sections import Job
from metrotc.jobs.specifications import decisions
from metrotc.results.result import Result, Simulation

Progress: TypeAlias = Callable[[str, int, int | None], None]
"""Called with the name of a stage, the work done, and the work in all if that is known."""

_DRAWS_FOR_EACH_EFFECT = 2000  # a standard deviation to 1.6 %


def run_job(
    job: str | os.PathLike[str] | Mapping[str, Any],
    *,
    monte_carlo: int | Literal["auto"] | None = None,
    mcmc: bool = False,
    seed: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Result:
    """Run a job, as `metrotc run` does.

    Args:
        job: The job file, a folder that holds job.toml, or a mapping with the keys of a job file.
            In a mapping, a Quantity or a `Result` may stand for a value, and a DataFrame, arrays,
            a `Spectrum`, `Responses` or `Signals` for a file. Paths start at the working folder.
        monte_carlo: A number of draws, or "auto", to check the first-order result.
        mcmc: Also infer the posterior of the fits against temperature.
        seed: For both of those; without one, a new seed is drawn and recorded.
        workers: The number of threads for Monte Carlo; by default one for each core.
        executor: A `concurrent.futures` executor to use instead of threads.
        progress: Called with the name of a stage, the work done, and the work in all or None.

    Returns:
        The results with their budgets, the warnings and notes, and a copy of every input.
    """
    if isinstance(job, Mapping) and not isinstance(job, Result):
        from metrotc.jobs.from_mapping import written_job

        with written_job(job) as written:
            result = _run(written.path, monte_carlo, mcmc, seed, workers, executor, progress)
            return written.outliving(result)
    if not isinstance(job, str | os.PathLike):
        raise InputError(f"a job is the path of a file, or a mapping, not a {type(job).__name__}.")
    return _run(Path(job), monte_carlo, mcmc, seed, workers, executor, progress)


def _run(
    job: Path,
    monte_carlo: int | Literal["auto"] | None,
    mcmc: bool,
    seed: int | None,
    workers: int | None,
    executor: Executor | None,
    progress: Progress | None,
) -> Result:
    with collect_notices() as notices, recorded_paths() as links:
        loaded = load_job(job)
        result = first_order(loaded, tests_linearity=monte_carlo is None)
        record = record_inputs(loaded.path, result.files, links)
        result = replace(result, record=record, measurement_warnings=len(notices.warnings))
        if monte_carlo is not None or mcmc:
            seed = checked_seed(seed)
            result = replace(result, seed=seed)
            if monte_carlo is not None:
                simulation = _simulate(result, monte_carlo, seed, workers, executor, progress)
                result = replace(result, simulation=simulation)
            if mcmc:
                from metrotc.jobs.inference import infer

                with numbered_ids(f"{loaded.fingerprint()}-mcmc"):
                    result = replace(result, inference=infer(result, loaded.job, seed, progress))
        result = replace(result, conformity=decisions(loaded.job.specification, result))
    return replace(result, warnings=notices.warnings, notes=notices.notes)


def first_order(loaded: LoadedJob, tests_linearity: bool = False) -> Result:
    """A job's result with its budgets. Warnings and notes go to the caller's collector.

    `tests_linearity` asks for the quick test that a Monte Carlo run makes needless.
    """
    inputs = Inputs(loaded)
    findings = evaluate(inputs)
    causes = inputs.ledger.causes.values()
    stated = any(cause.u and not cause.name.startswith(SCATTER_ROW) for cause in causes)
    budgets = {}
    for each in findings.outputs:
        warn_as = each.symbol if tests_linearity and each.main else None
        with located(f"{loaded.path}: {each.key}"):
            budgets[each.key] = budget_with(each.quantity, causes, warn_as=warn_as)
    with located(loaded.path):
        check_results(budgets)
    if not stated:
        partial = any(budget.u.m for budget in budgets.values())
        shown = "What is shown comes from the data alone, and is not a full budget. "
        warn(
            f"No uncertainty was stated. {shown if partial else ''}Add [[uncertainty]] entries to "
            "the job.",
            code="no-uncertainty",
        )
    if all(table.key != INPUTS_TABLE for table in findings.tables):
        findings = replace(findings, tables=[*findings.tables, *inputs_table(inputs.given)])
    own = {row.id for row in inputs.rows.own}
    return Result(
        loaded.job.procedure,
        str(loaded.job.title or findings.title),
        loaded.path,
        findings,
        budgets,
        correlation_matrix(*(output.quantity for output in findings.outputs)),
        {curve.key: standard_uncertainty(curve.y) for curve in findings.curves},
        stated,
        inputs.ledger.files,
        software={"metrotc": __version__, **package_of(loaded.job.procedure)},
        certificate=_certificate(loaded.job),
        effect_names=_effect_names(loaded.job, causes, inputs.ledger.inherited)
        | dict(findings.effect_names),
        inherited={key: name for key, name in inputs.ledger.inherited.items() if key not in own},
    )


def _certificate(job: Job) -> dict[str, Any] | None:
    if job.certificate is None:
        return None
    details = job.certificate.model_dump(mode="json", exclude_none=True)
    if job.certificate.fonts:  # which are not copied, so they must be found from any folder
        details["fonts"] = str(job.certificate.fonts.absolute())
    return details


def _effect_names(job: Job, causes: Iterable[Cause], inherited: Container[str]) -> dict[str, str]:
    """The words for each effect that came with a value, and so has its key for a name."""
    rows = {row.name for row in job.uncertainty}
    tables = {*type(job).model_fields, "test", "reference"}  # a job may run others that have these
    return {
        cause.name: key_in_words(cause.name)
        for cause in causes
        if (key := re.fullmatch(r"([a-z_]+)\.[\w.]+", cause.name))
        and (key[1] in tables or cause.id in inherited)
        and cause.name not in rows
    }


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
    certified = (result.certificate or {}).get("results") or result.findings.certified
    stated = [each.key for each in result.findings.outputs if each.main or each.key in certified]
    drawn = monte_carlo(
        quantities,
        draws,
        seed=seed,
        workers=workers,
        executor=executor,
        progress=report,
        stop_on=stated or None,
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
                f"the Monte Carlo interval. {validation.reason}",
                code="first-order-not-valid",
            )
    return Simulation(draws, drawn, by_effect)
