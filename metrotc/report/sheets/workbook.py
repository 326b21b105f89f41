"""budget.xlsx: numbers as unrounded numbers, and text that is never a formula."""

import io
import math
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from metrotc.gum.units import size_in, unit_symbol
from metrotc.report import wording
from metrotc.report.decisions import conformity_table
from metrotc.report.held_conditions import holds_under_table
from metrotc.report.plain_text import one_line
from metrotc.report.provenance import versions
from metrotc.report.sheets.numbers import BUDGET_HEADINGS, Entry, Rows, budget_rows, curve_rows
from metrotc.results.charts.chart import axis_label, values_in
from metrotc.results.findings import Number, Output, Table
from metrotc.results.result import Result

_RESULT_HEADINGS = (
    *("Result", "Quantity", "Evaluation", "Value", "Unit", "Standard uncertainty"),
    *("Degrees of freedom", "k", "Expanded uncertainty", "Lower end", "Upper end"),
    *("Coverage probability", "Verdict"),
)
_PERCENTAGES = {"Share": "0.0%", "Coverage probability": "0.00%"}
_DATES = re.compile(rb"<dcterms:(created|modified)\b.*?</dcterms:\1>")


def workbook(result: Result) -> bytes:
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    book.properties.creator = "metrotc"
    for name, rows in _sheets(result):
        if len(rows) > 1:
            # The limit is 31 characters, and openpyxl numbers a name that is taken.
            name = re.sub(r"[\\/*?:\[\]']", " ", name)
            _fill(book.create_sheet(name if len(name) < 30 else f"{name[:28]}…"), rows)
    book.save(saved := io.BytesIO())
    return _undated(saved)


def _sheets(result: Result) -> Iterator[tuple[str, Rows]]:
    findings = result.findings
    rows = [row for output in findings.outputs for row in _evaluations(output, result)]
    yield "Results", [_RESULT_HEADINGS, *rows]
    if decided := conformity_table(result):
        yield (
            decided.title,
            [*_table_rows(decided), [decided.caption, *[None] * (len(decided.headings) - 1)]],
        )
    said = [*wording.reservations(findings.outputs, result), *result.warnings]
    yield "Warnings", [["Warning"], *([text] for text in said)]
    for output in findings.outputs:
        yield f"Budget {output.key}", [BUDGET_HEADINGS, *budget_rows(output, result)]
    keys = [output.key for output in findings.outputs]
    matrix = zip(keys, result.correlations.tolist(), strict=True)
    yield "Correlations", [["Result", *keys], *([key, *row] for key, row in matrix)]
    yield "Conditions", [["Condition", "Value"], *findings.conditions]
    if held := holds_under_table([*findings.outputs, *findings.curves]):
        yield "Holds under", _table_rows(held)
    yield "Left out", [["Contribution", "Key"], *(row[::-1] for row in result.left_out.items())]
    checks = ([c.name, wording.CHECK_STATES[c.met], c.detail] for c in findings.checks)
    yield "Checks", [wording.CHECK_HEADINGS, *checks]
    for table in result.tables:
        yield table.title, _table_rows(table)
    for curve in findings.curves:
        yield f"Curve {curve.key}", curve_rows(curve, result)
    files = ((f"SHA-256 of {path.as_posix()}", digest) for path, digest in result.files.items())
    about = [("Title", result.title), ("Seed", result.seed), *versions(result).items()]
    yield "Provenance", [["Item", "Value"], *about, *files]


def _evaluations(output: Output, result: Result) -> Rows:
    budget, unit = result.budgets[output.key], output.shown_unit
    names, symbol = (output.key, output.label), unit_symbol(unit) or "1"
    value = float(values_in(budget.value, unit))
    combined, expanded = (float(size_in(each, unit)) for each in (budget.u, budget.U))
    validation = getattr(result.monte_carlo.get(output.key), "validation", None)
    rows: Rows = [
        [
            *(*names, "first order", value, symbol, combined, budget.dof, budget.k),
            *(expanded, value - expanded, value + expanded, budget.probability),
            "NOT VALID" if result.failed_validation(output.key) else None,
        ]
    ]
    for name, sample in wording.samples_of(output.key, result).items():
        mean = None if sample.mean is None else float(values_in(sample.mean, unit))
        u = None if sample.u is None else float(size_in(sample.u, unit))
        verdict = validation.reason if validation and name == "Monte Carlo" else None
        ends = values_in(sample.interval, unit).tolist()
        numbers = [mean, symbol, u, None, None, None, *ends, sample.probability]
        rows.append([*names, name, *numbers, verdict])
    return rows


def _table_rows(table: Table) -> Rows:
    """A column with numbers is followed by their U, and by their units where those differ."""
    columns: list[list[Entry]] = []
    for heading, *cells in zip(table.headings, *table.rows, strict=True):
        numbers = [cell if isinstance(cell, Number) else None for cell in cells]
        units = {number.unit for number in numbers if number}
        unit = next(iter(units)) if len(units) == 1 else ""
        values = (cell.value if isinstance(cell, Number) else cell for cell in cells)
        columns.append([axis_label(str(heading), unit), *values])
        if any(number and number.U for number in numbers):
            expanded = (number.U if number else None for number in numbers)
            columns.append([axis_label(f"U of {heading}", unit), *expanded])
        if len(units) > 1:
            symbols = (unit_symbol(number.unit) if number else None for number in numbers)
            columns.append([f"Unit of {heading}", *symbols])
    return list(zip(*columns, strict=True))


def _fill(sheet: Any, rows: Rows) -> None:
    from openpyxl.styles import Alignment, Font

    bold, wrapped = Font(bold=True), Alignment(wrap_text=True, vertical="top")
    for column, entries in enumerate(zip(*rows, strict=True), 1):
        for row, entry in enumerate(entries, 1):
            cell = sheet.cell(row, column, _storable(entry))
            if isinstance(cell.value, str):
                cell.data_type, cell.quotePrefix = "s", True  # also after it is edited
                cell.alignment = wrapped
            elif entries[0] in _PERCENTAGES:
                cell.number_format = _PERCENTAGES[str(entries[0])]
        heading = sheet.cell(1, column)
        heading.font = bold
        longest = max((len(entry) for entry in entries[1:] if isinstance(entry, str)), default=0)
        sheet.column_dimensions[heading.column_letter].width = min(max(longest + 2, 14), 70)
    sheet.freeze_panes = "A2"


def _storable(entry: Entry) -> Entry:
    if isinstance(entry, str):
        return one_line(entry) or None
    if entry is None or math.isnan(entry):
        return None
    return "∞" if math.isinf(entry) else entry


def _undated(saved: io.BytesIO) -> bytes:
    """The workbook without the time of writing, in its properties and on its members."""
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(undated := io.BytesIO(), "w") as target:
        for name in source.namelist():
            content = source.read(name)
            if name == "docProps/core.xml":
                content = _DATES.sub(b"", content)
            target.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return undated.getvalue()
