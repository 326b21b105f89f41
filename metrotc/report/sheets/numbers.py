"""Budgets and curves as rows of unrounded numbers, in the units that reports show, and as CSV."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from metrotc.gum.arrays import Array
from metrotc.gum.units import as_unit, conversion, difference_unit, size_in, unit_symbol
from metrotc.report import wording
from metrotc.report.plain_text import one_line
from metrotc.report.result_charts import file_stem
from metrotc.report.wording import with_origins
from metrotc.results.charts.chart import axis_label, values_in
from metrotc.results.findings import CurveOutput, Output
from metrotc.results.result import Result

Entry: TypeAlias = str | float | None
Rows: TypeAlias = list[Sequence[Entry]]

BUDGET_HEADINGS = (
    *("Effect", "Type", "Distribution", "Stated size", "Standard uncertainty", "Unit of effect"),
    *("Sensitivity", "Contribution", "Unit of result", "Share", "Degrees of freedom", "Remark"),
)
_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def budget_rows(output: Output, result: Result) -> Rows:
    """Under `BUDGET_HEADINGS`. A sensitivity is in the result's unit per the effect's."""
    budget = with_origins(result.budgets[output.key], result)
    step = difference_unit(as_unit(output.shown_unit))
    factor, symbol = conversion(budget.u.units, step)[0], unit_symbol(step) or "1"
    rows: Rows = []
    for row in budget.rows:
        remark = f"worst case: {row.case}" if row.case else None if row.enters else "not acting"
        rows.append(
            [
                *(row.name, row.type, row.distribution, row.stated),
                *(float(row.u.m), unit_symbol(row.u.units) or "1", row.sensitivity.m * factor),
                *(row.contribution.m * factor, symbol, row.share, row.dof, remark),
            ]
        )
    return rows


def budget_csv(result: Result) -> bytes:
    """One row for each result and effect, and no totals, so that the columns can be summed."""
    rows: Rows = [["Result", *BUDGET_HEADINGS]]
    for output in result.findings.outputs:
        rows += [[output.key, *row] for row in budget_rows(output, result)]
    return as_csv(rows)


def _curve_columns(curve: CurveOutput, result: Result) -> list[tuple[str, Array]]:
    """x, y, u and the bands of any sampling, each with its heading."""
    unit, u = curve.y_unit, result.curve_u[curve.key]
    step = difference_unit(as_unit(unit))
    columns = [
        (axis_label(curve.x_label, curve.x_unit), values_in(curve.x, curve.x_unit)),
        (axis_label(curve.label, unit), values_in(curve.y, unit)),
        (axis_label("Standard uncertainty", step), size_in(u, step)),
    ]
    for name, sample in wording.samples_of(curve.key, result).items():
        for end, values in zip(("lower", "upper"), values_in(sample.interval, unit), strict=True):
            heading = f"{name}: {end} end of the {100 * sample.probability:g} % interval"
            columns.append((axis_label(heading, unit), values))
    return columns


def curve_points(curve: CurveOutput, result: Result) -> list[tuple[float, float, float]]:
    """(x, y, u) in the shown units, where the curve has a value."""
    columns = (values.tolist() for _, values in _curve_columns(curve, result)[:3])
    return [(x, y, u) for x, y, u in zip(*columns, strict=True) if math.isfinite(y + u)]


def curve_rows(curve: CurveOutput, result: Result) -> Rows:
    headings, columns = zip(*_curve_columns(curve, result), strict=True)
    return [headings, *zip(*(column.tolist() for column in columns), strict=True)]


def curve_files(result: Result) -> dict[str, bytes]:
    curves = result.findings.curves
    return {f"{file_stem(curve.key)}.csv": as_csv(curve_rows(curve, result)) for curve in curves}


def as_csv(rows: Iterable[Sequence[Entry]]) -> bytes:
    """UTF-8 with the mark by which spreadsheets know it."""
    csv.writer(text := io.StringIO()).writerows([_field(entry) for entry in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _field(entry: Entry) -> str:
    if isinstance(entry, str):
        # An apostrophe keeps a spreadsheet from evaluating text, also where it splits at ";".
        pieces = one_line(entry).split(";")
        return ";".join(
            f"'{p}" if p.lstrip(' "').startswith(_FORMULA_STARTS) else p for p in pieces
        )
    return "" if entry is None or math.isnan(entry) else f"{entry:.15g}"
