"""A table: named columns of cells, and what the file says around them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from metrotc.errors import InputError, suggestion
from metrotc.gum.arrays import Array, Index, Mask
from metrotc.io.arrays import TEXT, Texts
from metrotc.io.names.headings import Heading, parse_heading
from metrotc.io.names.unit_spelling import spell_unit
from metrotc.io.options import ColumnKey
from metrotc.io.questions import Choice, Question, ask
from metrotc.io.tables.cells import (
    Notation,
    is_missing,
    looks_like_value,
    parse_numbers,
    unit_ending,
    without_ending,
)
from metrotc.io.tables.facts import Fact, facts_of_curve

_LINES_NAMED = 6
_LOGGER_GAPS = (-999.0, -6999.0, -7999.0)


@dataclass(frozen=True, eq=False)
class Column:
    number: int
    """Counted from 1."""
    heading: Heading
    cells: Texts
    """Text, or floats where the source is an array."""
    lines: Index
    notation: Notation = field(default_factory=Notation)

    def __str__(self) -> str:
        return f"column {self.number}" + (f" ({self.heading.text!r})" if self.heading.text else "")

    @property
    def label(self) -> str:
        """A name for the curve in it."""
        return f"{self.heading.group} {self.heading.text}".strip() or f"column {self.number}"

    @cached_property
    def numbers(self) -> Array:
        """In the file's unit, with NaN for missing cells. Only a column in use is ever parsed."""
        if self.cells.dtype == TEXT:
            try:
                return parse_numbers(self.cells, self.lines, self.notation)
            except InputError as error:
                error.args = (f"{self}, {error}",)
                raise
        return np.where(np.isfinite(self.cells), self.cells, np.nan)

    @property
    def readings(self) -> Array:
        """The numbers, with NaN also for what a logger writes in place of a reading."""
        return np.where(np.isin(self.numbers, _LOGGER_GAPS), np.nan, self.numbers)

    @cached_property
    def has_value(self) -> Mask:
        if self.cells.dtype == TEXT:
            return looks_like_value(self.cells)
        return np.asarray(np.isfinite(self.cells))

    @cached_property
    def is_numeric(self) -> bool:
        """Whether numbers outnumber words, which sets data apart from labels and remarks."""
        values = int(self.has_value.sum())
        return values > 0 and 2 * values >= int(np.sum(~self.is_blank))

    @property
    def is_side_label(self) -> bool:
        """Whether the name is only the first of some labels, which end before the table does."""
        return bool(self.is_blank[-1] and not self.is_blank.all() and not self.has_value.any())

    @cached_property
    def is_blank(self) -> Mask:
        return is_missing(self.cells) if self.cells.dtype == TEXT else ~self.has_value


def text_column(
    number: int, heading: Heading, cells: Texts, lines: Index, notation: Notation
) -> Column:
    """A column of text. A unit that follows every number, as in "85 %", moves to the heading."""
    ending = next(filter(None, map(unit_ending, cells[:20].tolist())), None)
    if ending and heading.unit in (None, spell_unit(ending)):
        bare = without_ending(cells, ending)
        if np.all((bare != cells) | is_missing(cells)):
            cells = bare
            heading = heading if heading.unit else parse_heading(heading.text, spell_unit(ending))
    return Column(number, heading, cells, lines, notation)


@dataclass(frozen=True)
class Section:
    """Rows that follow each other in the file, and what is stated above and beside them."""

    start: int
    facts: Sequence[Fact] = ()
    caption: str = ""
    """The line of text above them or their header, unless that states a value."""


@dataclass(frozen=True, eq=False)
class Table:
    """All the rows of a file that stand under one header, even a repeated one."""

    columns: list[Column]
    lines: Index
    """The line of each row; for an array, the row's number from 1."""
    sections: Sequence[Section] = (Section(0),)
    fault: InputError | None = None
    """Why the cells cannot be trusted. It is raised only if this table is the one in use."""
    is_turned: bool = False
    """Whether each column is a row of the file. `lines` then has the line of each column."""
    doubt: str | None = None
    """Why the names may not belong to the cells below them."""
    title: tuple[str, ...] = ()
    """The units, known or not, that lines above it give for its values."""
    row_labels: Sequence[Column] = ()
    """For a turned table, the file's columns that stand before the wavelengths."""

    @property
    def is_statement(self) -> bool:
        """Whether each of its headers has a single row below it, as results or limits have."""
        return len(self.lines) == len(self.sections) and not self.is_turned

    @property
    def numeric(self) -> list[Column]:
        return [column for column in self.columns if column.is_numeric]

    def seen_from(self, column: Column, *roles: str) -> "Table":
        """The table with only this curve's value of each row that states one for every curve."""
        if not any(len(section.facts) > 1 for section in self.sections):
            return self
        curves = [c for c in self.holding(*roles) if c.heading.unit == column.heading.unit]
        curves = curves if column in curves else [c for c in self.columns[1:] if c.is_numeric]
        if len(curves) < 2 or column not in curves:
            return self
        place = curves.index(column), [curve.heading.text for curve in curves]
        sections = [replace(s, facts=facts_of_curve(s.facts, *place)) for s in self.sections]
        return replace(self, sections=sections)

    def holding(self, *roles: str) -> list[Column]:
        """The columns named for these roles, but not the labels of results at the side."""
        return [c for c in self.columns if c.heading.holds(*roles) and not c.is_side_label]

    def column(self, key: ColumnKey) -> Column:
        """A column by its number, its name, or its name without the unit."""
        if isinstance(key, str):
            named = self._named(key)
            if len(named) > 1:
                raise InputError(f"{listed(named)} all match {key!r}. Give the column's number.")
            if named:
                return named[0]
            if not key.isdecimal():
                names = [column.heading.text for column in self.columns if column.heading.text]
                advice = suggestion(key, names) if names else "The columns have only numbers."
                raise InputError(f"there is no column {key!r}. {advice}")
        for column in self.columns:
            if column.number == int(key):
                return column
        raise InputError(f"there is no column {key}: they run from 1 to {len(self.columns)}.")

    def _named(self, name: str) -> list[Column]:
        wanted = parse_heading(name)
        exact = [c for c in self.columns if _folded(c.heading.text) == _folded(name)]
        return exact or [
            column
            for column in self.columns
            if wanted.words
            and column.heading.words == wanted.words
            and wanted.temperature in (None, column.heading.temperature)
            and wanted.unit in (None, column.heading.unit)
        ]


def _folded(name: str) -> str:
    return "".join(name.casefold().split())


def listed(columns: Sequence[Column]) -> str:
    """Columns, for a message."""
    more = f" and {len(columns) - 8} more" if len(columns) > 8 else ""
    return ", ".join(map(str, columns[:8])) + more


def ask_for_column(finding: str, setting: str, columns: Sequence[Column]) -> Question:
    """The question which of these columns a setting should name."""
    return ask(
        finding,
        setting,
        [Choice(c.number, c.label[:40] if c.heading.text else "") for c in columns],
    )


def name_lines(lines: Iterable[int]) -> str:
    """Line numbers for a message, as in "lines 3, 7-9 and 12 more"."""
    numbers = np.unique(np.fromiter(lines, dtype=np.intp))
    breaks = np.flatnonzero(np.diff(numbers) > 1) + 1
    *runs, rest = np.split(numbers, [*breaks[:_LINES_NAMED], len(numbers)][:_LINES_NAMED])
    named = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    more = f" and {len(rest)} more" if len(rest) else ""
    return f"line{'s' if len(numbers) > 1 else ''} {named}{more}"
