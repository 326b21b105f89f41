"""Stating quantities that a program has computed.

`make_result` writes this job, and output folders hold it, so its keys are a stored format.
"""

from collections.abc import Sequence
from typing import Any

from metrotc.errors import InputError, warn
from metrotc.gum.archive import load
from metrotc.gum.units import unit_name
from metrotc.jobs.fields import FilePath, Section
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.registry import Procedure
from metrotc.jobs.sections import Job
from metrotc.methods.checks import Check
from metrotc.results.charts.chart import Chart, Panel, Series, axis_label, u_in, values_in
from metrotc.results.conditions import HoldsUnder
from metrotc.results.findings import CurveOutput, Findings, Output

_MOST_MARKED_POINTS = 40  # more would hide each other, and are joined by a line


class StatedResult(Section):
    """A value of the archive. A curve has `x`, the name of its abscissa there."""

    key: str
    label: str
    x: str | None = None
    x_label: str = ""
    holds_under: dict[str, Any] | None = None


class StatedCheck(Section):
    name: str
    met: bool | None = None
    detail: str


class StatedWarning(Section):
    text: str
    code: str


class QuantitiesJob(Job):
    """The arguments of `make_result`."""

    archive: FilePath
    results: list[StatedResult]
    method: str
    equations: list[str]
    conditions: dict[str, str]
    checks: list[StatedCheck]
    warnings: list[StatedWarning]
    sources: list[FilePath]


def evaluate(job: QuantitiesJob, inputs: Inputs) -> Findings:
    stored = load(inputs.record(job.archive))
    needed = {name for each in job.results for name in (each.key, each.x) if name is not None}
    if not isinstance(stored, dict) or needed - stored.keys():
        raise InputError(f"{job.archive} does not hold the results that the job lists.")
    for key, value in stored.items():
        inputs.count_as_stated(key, value.m)
    for path in job.sources:
        if not inputs.record(path).is_file():
            raise InputError(f"files: {path} is not a file. Check the name and the folder.")
    for warning in job.warnings:
        warn(warning.text, code=warning.code)
    outputs, curves = [], []
    for each in job.results:
        y = stored[each.key]
        unit, held = unit_name(y.units), _held(each)
        if each.x is None:
            outputs.append(Output(each.key, each.label, each.key, y, True, unit, holds_under=held))
        else:
            x = stored[each.x]
            curves.append(
                CurveOutput(
                    each.key, each.label, each.x_label, x, y, unit_name(x.units), unit, held
                )
            )
    return Findings(
        title=job.title or "Results",
        method=job.method,
        equations=job.equations,
        outputs=outputs,
        conditions=list(job.conditions.items()),
        curves=curves,
        checks=[Check(check.name, check.met, check.detail) for check in job.checks],
        charts=lambda: _charts(curves),
        certified=[each.key for each in job.results],
    )


def _held(result: StatedResult) -> HoldsUnder | None:
    try:
        return None if result.holds_under is None else HoldsUnder.from_plain(result.holds_under)
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(f"the conditions of {result.key} are damaged: {error}") from None


def _charts(curves: Sequence[CurveOutput]) -> list[Chart]:
    charts = []
    for curve in curves:
        x, y = values_in(curve.x, curve.x_unit), values_in(curve.y, curve.y_unit)
        u = u_in(curve.y, curve.y_unit)
        series = Series(x, y, style="line" if x.size > _MOST_MARKED_POINTS else "points", u=u)
        panel = Panel(axis_label(curve.label, curve.y_unit), (series,))
        caption = "" if u is None else "The uncertainty is shown as ±2u."
        x_label = axis_label(curve.x_label, curve.x_unit)
        charts.append(Chart(f"curve_{curve.key}", curve.label, x_label, (panel,), caption))
    return charts


PROCEDURE = Procedure(QuantitiesJob, evaluate)
