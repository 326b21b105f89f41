"""What `metrotc inspect` found, as JSON, as text and as a figure."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from metrotc.errors import InputError
from metrotc.gum.units import convert, unit_symbol
from metrotc.io.detect import ColumnSummary, Understood
from metrotc.io.tables.table import name_lines
from metrotc.jobs.inspection import Amount, CurveSummary, Inspection
from metrotc.report.plain_text import one_line

_MOST_ROWS = 30
KINDS = {
    "response": "a spectral response",
    "signal": "DSR signals",
    "spectrum": "a spectrum",
    "iv": "I-V curves",
    "readings": "readings",
}
_KEYS = {
    "response": "response",
    "signal": "signal",
    "spectrum": "spectrum",
    "iv": "curve",
    "readings": "readings",
}
_HEADINGS = {
    "temperature": "Temperature",
    "irradiance": "Irradiance",
    "area": "Area",
    "jsc": "Jsc under AM1.5G",
    "isc": "Isc",
    "voc": "Voc",
    "pmax": "Pmax",
    "ff": "FF",
}
_CUSTOMARY = {
    "temperature": {"K": "degC"},
    "area": {"m^2": "cm^2"},
    "jsc": {"A/m^2": "mA/cm^2"},
    "isc": {"A/m^2": "mA/cm^2"},
    "pmax": {"W/m^2": "mW/cm^2"},
    "ff": {"1": "%"},
}


def to_json(inspection: Inspection) -> str:
    """One line. Each curve's results are in coherent SI, with their units under "units"."""
    read = inspection.understood
    content = {
        "kind": read.kind,
        "curves": [_curve_to_dict(curve) for curve in inspection.curves],
        "file": read.origin,
        "encoding": read.encoding,
        "delimiter": read.delimiter,
        "decimal": read.decimal,
        "sheet": read.sheet,
        "columns": [asdict(column) for column in read.columns],
        "rows": read.rows,
        "skipped_lines": read.skipped_lines,
        "period": inspection.period,
        "job_line": inspection.job_line,
        "notes": inspection.notices.notes,
        "warnings": inspection.notices.warnings,
    }
    return json.dumps(content, allow_nan=False)


def _curve_to_dict(curve: CurveSummary) -> dict[str, Any]:
    values = {key: amount.value for key, amount in curve.amounts.items()}
    units = {key: amount.unit for key, amount in curve.amounts.items()}
    summary = {"label": curve.label, "points": curve.points, "range": curve.range}
    return summary | values | {"units": {"range": curve.range_unit} | units}


def to_text(inspection: Inspection) -> str:
    read = inspection.understood
    lines = [f"{read.origin} holds {KINDS[read.kind]}.", "", *_aligned(manner(inspection))]
    lines += ["", *_aligned(column_rows(inspection)), "", *_aligned(curve_rows(inspection))]
    notices = inspection.notices
    for title, items in (("Notes", notices.notes), ("Warnings", notices.warnings)):
        if items:
            lines += ["", title, *(f"  - {item}" for item in items)]
    lines += ["", "In a job", f"  {_KEYS[read.kind]} = {inspection.job_line}"]
    return "\n".join(map(one_line, lines))


def manner(inspection: Inspection) -> list[tuple[str, str]]:
    read: Understood = inspection.understood
    entries = {
        "Encoding": read.encoding,
        "Delimiter": read.delimiter,
        "Decimal mark": {".": "point", ",": "comma"}.get(read.decimal or ""),
        "Sheet": read.sheet,
        "Rows of data": str(read.rows),
        "Not data": name_lines(read.skipped_lines) if read.skipped_lines else None,
        "Period": " to ".join(inspection.period or ()),
    }
    return [(name, text) for name, text in entries.items() if text]


def column_rows(inspection: Inspection) -> list[tuple[str, ...]]:
    headings = "Column", "Name", "Suggests", "Unit", "Values"
    return [headings, *map(_column_row, inspection.understood.columns)]


def _column_row(column: ColumnSummary) -> tuple[str, ...]:
    values = "{:.6g} to {:.6g}".format(*column.range) if column.range else "text"
    role = (column.role or "").replace("qe", "QE").replace("_", " ")
    return str(column.number), column.name[:60], role, column.unit or "", values


def curve_rows(inspection: Inspection) -> list[tuple[str, ...]]:
    curves = inspection.curves
    keys = [k for k in curves[0].amounts if any(c.amounts[k].value is not None for c in curves)]
    first = "Reading" if inspection.understood.kind == "readings" else "Curve"
    rows = [(first, "Points", "Range", *(_HEADINGS[key] for key in keys))]
    for curve in curves:
        unit = "degC" if curve.range_unit == "K" else curve.range_unit
        low, high = (convert(end, curve.range_unit, unit) for end in curve.range)
        span = f"{low:.6g} to {high:.6g} {unit_symbol(unit)}"
        amounts = (_amount_text(key, curve.amounts[key]) for key in keys)
        rows.append((curve.label[:60], str(curve.points), span, *amounts))
    return rows


def _amount_text(key: str, amount: Amount) -> str:
    if amount.value is None:
        return "–"
    unit = _CUSTOMARY.get(key, {}).get(amount.unit, amount.unit)
    return f"{convert(amount.value, amount.unit, unit):.5g} {unit_symbol(unit)}"


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    shown = rows[: _MOST_ROWS + 1]
    widths = [max(map(len, column)) for column in zip(*shown, strict=True)]
    lines = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in shown]
    more = [f"  and {len(rows) - len(shown)} more; --json lists all"]
    return lines + more if len(rows) > len(shown) else lines


def save_plot(inspection: Inspection, path: Path) -> None:
    from metrotc.report.figures.drawing import draw

    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path}: the name of a plot must end in .png, .svg or .pdf.")
    try:
        draw(inspection.chart).savefig(path, dpi=150)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None
