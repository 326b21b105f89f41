"""The tables of a job's MCMC run."""

from collections.abc import Sequence

import numpy as np

from metrotc.gum.arrays import Array
from metrotc.gum.bayes.chain import AUTOCORRELATION_TIMES
from metrotc.gum.budget.coverage import COVERAGE
from metrotc.gum.montecarlo.summaries import symmetric_interval
from metrotc.gum.rounding import significant
from metrotc.jobs.fit_posteriors import FitPosterior, Size
from metrotc.results.findings import Cell, Number, Table

_MOST_READINGS = 30
# A posterior this wide, relative to its prior on a logarithmic scale, has learnt little.
_LITTLE_LEARNT = 0.75


def sizes_table(fits: Sequence[FitPosterior]) -> Table:
    rows: list[list[Cell]] = []
    for fit in fits:
        for position, size in enumerate(fit.sizes()):
            low, high = map(significant, size.interval)
            rows.append(
                [
                    "" if position else fit.name,
                    size.name,
                    None if size.stated is None else _amount(size.stated, size.unit),
                    _amount(size.median, size.unit),
                    f"{low} to {high}",
                    _verdict(size),
                ]
            )
    return Table(
        "mcmc_sizes",
        "What the data say about the budget",
        ("Fit", "Effect", "Budget", "Data", "95.45 % interval", "Verdict"),
        rows,
        "Standard uncertainties of the errors that vary by reading: as stated, and the median of "
        "their posterior. Errors common to all readings, and a drift that rises evenly with "
        "temperature, leave no residuals: no data can check them.",
    )


def _amount(value: float, unit: str) -> str:
    return f"{significant(value)} {unit}".strip()


def _verdict(size: Size) -> str:
    if size.stated is None:
        return "not in the budget"
    if size.prior == 1:
        return "fixed by its prior"
    if size.contradiction:
        return f"{size.contradiction.upper()} than stated"
    narrowed = np.log(size.chain).std() < _LITTLE_LEARNT * np.log(size.prior)
    return "agrees" if narrowed else "the data say little"


def readings_tables(fits: Sequence[FitPosterior]) -> list[Table]:
    """Each reading's true temperature and monitor factor."""
    rows: list[list[Cell]] = []
    for fit in fits:
        corrections, factors = fit.temperature_corrections, fit.learnt.scale_factors()
        if fit.celsius is None or fit.celsius.size > _MOST_READINGS:
            continue
        for reading, read in enumerate(fit.celsius.tolist()):
            true = None if corrections is None else _cell(read + corrections[..., reading], "degC")
            factor = None if factors is None else _cell(factors[..., reading], "")
            if true or factor:
                rows.append(["" if reading else fit.name, Number(read, "degC"), true, factor])
    caption = (
        "The posterior of the errors that vary by reading; those common to all readings must be "
        "added to them. The monitor factor is the curve as it was read, divided by the true curve."
    )
    headings = ("Fit", "Temperature as read", "True temperature", "Monitor factor")
    table = Table("mcmc_readings", "The readings, inferred", headings, rows, caption)
    return [table] if rows else []


def _cell(chain: Array, unit: str) -> Number:
    low, high = symmetric_interval(chain.reshape(-1), COVERAGE)
    return Number(float(low + high) / 2, unit, float(high - low) / 2)


def diagnostics_table(fits: Sequence[FitPosterior]) -> Table:
    rows: list[list[Cell]] = []
    for fit in fits:
        chain = fit.learnt.diagnostics
        rows.append(
            [
                *(fit.name, chain.unknowns, chain.walkers, chain.steps),
                significant(chain.autocorrelation_time),
                round(chain.effective_draws),
                f"{100 * chain.acceptance:.0f} %",
                "converged" if chain.converged else "NOT CONVERGED",
            ]
        )
    return Table(
        "mcmc_diagnostics",
        "Markov chains",
        ("Fit", "Sizes", "Walkers", "Steps", "τ", "Effective draws", "Accepted", "Verdict"),
        rows,
        f"A chain has converged when it is {AUTOCORRELATION_TIMES} autocorrelation times τ long.",
    )
