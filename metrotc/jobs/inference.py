"""A job's MCMC run: the posteriors, and what the data say beside what the budget claimed."""

from collections.abc import Callable
from typing import Any

from metrotc.errors import located, warn
from metrotc.gum.bayes.mcmc import infer_results
from metrotc.gum.bayes.settings import Settings
from metrotc.jobs.fit_posteriors import FitPosterior, named_fits
from metrotc.jobs.inference_tables import diagnostics_table, readings_tables, sizes_table
from metrotc.jobs.priors import McmcSettings
from metrotc.jobs.sections import Job
from metrotc.results.charts.chart import Chart
from metrotc.results.charts.inferred import inferred_readings_chart
from metrotc.results.result import Inference, Result


def infer(
    result: Result, job: Job, seed: int, progress: Callable[[str, int, int | None], None] | None
) -> Inference:
    """Infer the fits against temperature, and send their posterior to every output and curve."""
    given = job.mcmc or McmcSettings()
    settings = Settings(given.priors or {}, given.size_factor, given.draws, given.max_steps)

    def report(steps: int) -> None:
        if progress:
            progress("MCMC", steps, None)

    quantities = result.quantities
    with located(f"{result.path}: mcmc"):
        posteriors, learnt = infer_results(quantities, (), seed, settings, report)
    results = dict(zip(quantities, posteriors, strict=True))
    if not learnt:
        interpolates = getattr(job, "method", None) == "interpolate"
        remedy = ' Interpolated curves leave no residuals; method = "derivative" does.'
        warn(
            "MCMC had no data to learn from: it needs the residuals of straight lines through "
            "three or more readings. What it shows is the stated budget, as Monte Carlo draws it."
            + (remedy if interpolates else ""),
            code="mcmc-learnt-nothing",
        )
        return Inference(results, extra={"fits": {}})
    fits = named_fits(learnt, result.findings)
    return Inference(
        results,
        [sizes_table(fits), *readings_tables(fits), diagnostics_table(fits)],
        charts=lambda: [chart for fit in fits for chart in _charts(fit)],
        chains={fit.name: chains for fit in fits if (chains := fit.chains())},
        extra={"fits": {fit.name: _as_data(fit) for fit in fits}},
    )


def _charts(fit: FitPosterior) -> list[Chart]:
    corrections, factors = fit.temperature_corrections, fit.learnt.scale_factors()
    if fit.celsius is None or (corrections is None and factors is None):
        return []
    return [inferred_readings_chart(fit.name, fit.celsius, corrections, factors)]


def _as_data(fit: FitPosterior) -> dict[str, Any]:
    chain = fit.learnt.diagnostics
    return {
        "converged": chain.converged,
        "unknowns": chain.unknowns,
        "walkers": chain.walkers,
        "steps": chain.steps,
        "autocorrelation_time": chain.autocorrelation_time,
        "effective_draws": chain.effective_draws,
        "acceptance": chain.acceptance,
        "sizes": [size.as_data() for size in fit.sizes()],
        **{
            key: {"mean": draws.mean(axis=(0, 1)), "u": draws.std(axis=(0, 1)), "unit": unit}
            for key, draws, unit in (
                ("temperature_corrections", fit.temperature_corrections, "K"),
                ("monitor_factors", fit.learnt.scale_factors(), "1"),
            )
            if draws is not None
        },
    }
