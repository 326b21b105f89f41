"""Every chart of a result: the procedure's own, then those of its uncertainty."""

import itertools
import re
from dataclasses import replace

from metrotc.report import wording
from metrotc.results.charts.chains import pairs_chart, traces_chart
from metrotc.results.charts.chart import AnyChart
from metrotc.results.charts.uncertainty import (
    budget_chart,
    conformity_chart,
    distribution_chart,
    origin_chart,
)
from metrotc.results.findings import Output
from metrotc.results.result import Result


def charts_of(result: Result) -> dict[str, AnyChart]:
    """The charts by key. A key is also a file name."""
    charts: list[AnyChart] = list(result.findings.charts())
    for output in result.findings.outputs:
        if found := result.conformity.get(key := output.key):
            stated = result.budgets[key], result.failed_validation(key)
            charts.append(conformity_chart(*stated, found, output.symbol, f"conformity_{key}"))
        if output.main:
            charts += uncertainty_charts(result, output)
    if result.inference is not None:
        charts += [_marked(chart, result) for chart in _inference_charts(result)]
    by_key: dict[str, AnyChart] = {}
    for chart in charts:
        stem = file_stem(chart.key)
        keys = itertools.chain([stem], (f"{stem}_{n}" for n in itertools.count(2)))
        key = next(key for key in keys if key not in by_key)
        by_key[key] = replace(chart, key=key)
    return by_key


def file_stem(key: str) -> str:
    return re.sub(r"\W+", "_", key.lower()).strip("_")


def uncertainty_charts(result: Result, output: Output) -> list[AnyChart]:
    key, symbol, unit = output.key, output.symbol, output.shown_unit
    budget, footnotes = wording.with_footnotes(result.budgets[key], result)
    charts: list[AnyChart] = []
    if budget.u.m:
        bars = budget_chart(budget, symbol, unit, f"budget_{key}")
        charts.append(replace(bars, caption=" ".join([bars.caption, *footnotes])))
    if origin := origin_chart(output.quantity, symbol, f"origin_{key}"):
        charts.append(origin)
    drawn = wording.samples_of(key, result).items()
    samples = {name: each for name, each in drawn if each.interval[1] > each.interval[0]}
    if samples:
        charts.append(distribution_chart(budget, samples, symbol, unit, f"distribution_{key}"))
    return charts


def _inference_charts(result: Result) -> list[AnyChart]:
    assert result.inference is not None
    charts: list[AnyChart] = list(result.inference.charts())
    for name, chains in result.inference.chains.items():
        charts.append(traces_chart(chains, f"traces_{name}", f": {name}"))
        if len(chains) > 1:
            charts.append(pairs_chart(chains, f"pairs_{name}", f": {name}"))
    return charts


def _marked(chart: AnyChart, result: Result) -> AnyChart:
    converged = all(posterior.converged for posterior in result.mcmc.values())
    return chart if converged else replace(chart, title=f"{chart.title} ({wording.UNCONVERGED})")
