"""Working out what a file holds, and describing how it was read."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from metrotc.errors import InputError, located
from metrotc.io.curves import SpectralData, load_responses, load_signals, load_spectra
from metrotc.io.meaning.spectral_columns import wavelength_columns
from metrotc.io.meaning.sweep_columns import holds_sweep, is_log
from metrotc.io.names.roles import SPECTRAL_UNITS, Match
from metrotc.io.names.unit_spelling import measures, stated_unit
from metrotc.io.options import READING_ROLES, FileOptions, as_list
from metrotc.io.questions import ask
from metrotc.io.readings import Readings, load_readings
from metrotc.io.sources import DataInput, open_all
from metrotc.io.sweeps import Sweep, load_sweeps
from metrotc.io.tables.table import Column, Table, listed

Content: TypeAlias = Literal["response", "signal", "spectrum", "iv", "readings"]

_LOADERS = {
    "response": load_responses,
    "signal": load_signals,
    "spectrum": load_spectra,
    "iv": load_sweeps,
    "readings": load_readings,
}
_DELIMITER_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "spaces"}


@dataclass(frozen=True)
class ColumnSummary:
    number: int
    name: str
    role: str | None
    """What the name suggests. A column need not be in use."""
    unit: str | None
    """As the file gives it."""
    range: tuple[float, float] | None
    """Of the numbers as written; None for text."""


@dataclass(frozen=True, eq=False)
class Understood:
    """What a source holds, and how it was read."""

    kind: Content
    data: SpectralData | list[Sweep] | Readings
    origin: str
    encoding: str | None
    delimiter: str | None
    """In words, such as "semicolon"."""
    decimal: str | None
    sheet: str | None
    columns: list[ColumnSummary]
    rows: int
    skipped_lines: list[int]
    """The lines that hold something other than data: titles, headers, comments and footers."""


def load_any(source: DataInput, options: FileOptions | None = None) -> Understood:
    """Read a response, a signal, a spectrum, I-V curves or readings, whichever the source is."""
    options = options or FileOptions()
    documents = open_all(source, options)
    document = documents[0]
    table = document.largest
    with located(document.where):
        if table.fault:
            raise table.fault
        kind = _stated_content(options) or _evident_content(table)
    data: SpectralData | list[Sweep] | Readings = _LOADERS[kind](documents, options)  # type: ignore[assignment]
    data_lines = np.concatenate(
        [t.lines for t in document.tables if t is table or not t.is_statement]
    )
    return Understood(
        kind,
        data,
        document.origin,
        document.encoding,
        _DELIMITER_NAMES.get(document.delimiter or ""),
        table.columns[0].notation.decimal if document.encoding else None,
        document.sheet,
        list(_summaries(table)),
        len(data_lines),
        []
        if document.filled_lines is None
        else np.setdiff1d(document.filled_lines, data_lines).tolist(),
    )


def _stated_content(options: FileOptions) -> Content | None:
    if options.kind in ("qe", "responsivity"):
        return "response"
    if options.kind:
        return options.kind
    unit = stated_unit(options.unit)
    if measures(unit, *SPECTRAL_UNITS):
        return "spectrum"
    if measures(unit, "A/W"):
        return "response"
    roles = {*options.columns, *options.units}
    if roles & {"voltage", "current"}:
        return "iv"
    return "readings" if roles & {"isc", "voc", "pmax"} and not as_list(options.column) else None


def _evident_content(table: Table) -> Content:
    named = [c.heading for c in table.columns if c.heading.match > Match.UNIT]
    names = Counter(heading.text for heading in named)
    has_results = any(heading.holds("isc", "voc", "pmax") for heading in named)
    if wavelength_columns(table) or not has_results:
        if table.holding("qe", "responsivity", "iqe"):
            return "response"
        if any(column.is_numeric for column in table.holding("spectrum")):
            return "spectrum"
    if wavelength_columns(table):
        if table.holding("signal", "monitor"):
            return "signal"
        if table.holding("irradiance"):
            return "spectrum"
    elif (
        holds_sweep(table)
        and not is_log(table)
        and not (
            table.holding("current")
            and any(h.holds("isc", "voc") and h.match == Match.PLAIN for h in named)
        )
    ):
        return "iv"
    elif any(h.holds(*READING_ROLES) and names[h.text] == 1 for h in named):
        return "readings"
    raise ask(
        f"the names of {listed(table.columns)} do not say what the file holds."
        if any(column.heading.text for column in table.columns)
        else "the columns have no names that say what the file holds.",
        "kind",
        ["qe", "responsivity", "signal", "spectrum", "iv", "readings"],
    )


def _summaries(table: Table) -> Iterator[ColumnSummary]:
    for column in table.columns:
        heading = column.heading
        if heading.text or not column.is_blank.all():
            role = None if heading.role == "other" else heading.role
            if heading.is_uncertainty:
                role = f"uncertainty of {role}" if role else "uncertainty"
            yield ColumnSummary(column.number, heading.text, role, heading.unit, _range(column))


def _range(column: Column) -> tuple[float, float] | None:
    if column.heading.holds("time") or not column.is_numeric:
        return None
    try:
        numbers = column.numbers[~np.isnan(column.numbers)]
    except InputError:
        return None
    return (float(numbers.min()), float(numbers.max())) if len(numbers) else None
