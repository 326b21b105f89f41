"""From whatever a user hands over to its tables."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from metrotc.errors import InputError, located, note, warn
from metrotc.gum.arrays import Index
from metrotc.io.names.temperatures import split_temperature
from metrotc.io.options import FileOptions, as_list
from metrotc.io.tables.grid import Grid, split_text
from metrotc.io.tables.in_memory import STORED_TABLE, stored_table, table_in_memory
from metrotc.io.tables.layout import find_tables
from metrotc.io.tables.row_spectra import find_row_spectra
from metrotc.io.tables.table import Table, name_lines
from metrotc.io.text import decode, read_bytes
from metrotc.io.workbooks.reading import is_workbook, read_workbook

DataInput: TypeAlias = Any
"""A path, a pandas DataFrame or Series, a 2-D array, a tuple of 1-D arrays or a mapping of names
to them (pint Quantities too); or a list of any of these."""

_ROWS_OF_A_SUMMARY = 4


@dataclass(frozen=True, eq=False)
class Document:
    """One opened source."""

    origin: str
    """The file's name, for messages."""
    tables: list[Table]
    path: Path | None = None
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None
    filled_lines: Index | None = None

    @property
    def where(self) -> str:
        """The whole path, for errors."""
        return str(self.path or self.origin) + (f", sheet {self.sheet!r}" if self.sheet else "")

    @property
    def telling_name(self) -> str:
        """The sheet's name if it has a temperature in it, or else the file's."""
        if self.sheet and split_temperature(self.sheet)[1]:
            return self.sheet
        return self.path.name if self.path else self.origin

    @property
    def largest(self) -> Table:
        return max(self.tables, key=lambda table: len(table.lines))

    def choose(self, is_wanted: Callable[[Table], object]) -> list[Table]:
        """The tables that are wanted, or else the largest. Leaving out any other is reported."""
        largest = self.largest
        chosen = [t for t in self.tables if is_wanted(t) and (t is largest or not t.is_statement)]
        used = set(chosen or [largest])
        for table in self.tables:
            if table not in used:
                is_small = table.is_statement or len(table.lines) <= _ROWS_OF_A_SUMMARY
                (note if is_small else warn)(
                    f"{self.origin}, {name_lines(table.lines)}: another table, not used.",
                    code="table-unused",
                )
            elif table.fault:
                raise table.fault
            elif table.doubt:
                warn(f"{self.origin}: {table.doubt}", code="names-do-not-line-up")
        return chosen or [largest]


def open_all(source: DataInput, options: FileOptions) -> list[Document]:
    """A document for each item of a list, and for each sheet that the settings list."""
    if isinstance(source, list) and not source:
        raise InputError("the list of files is empty.")
    if not isinstance(source, list):
        names = {"data": source}
    else:
        names = {f"data {number}": item for number, item in enumerate(source, start=1)}
    sheets = as_list(options.sheet)
    if len(sheets) < 2 or all(isinstance(item, Document) for item in names.values()):
        return [open_source(item, options, name) for name, item in names.items()]
    documents = [
        open_source(item, options.model_copy(update={"sheet": sheet}), name)
        for name, item in names.items()
        for sheet in sheets
    ]
    return [replace(each, origin=f"{each.origin} ({each.sheet})") for each in documents]


def open_source(source: DataInput, options: FileOptions, name: str = "data") -> Document:
    if isinstance(source, Document):
        return source
    if not isinstance(source, str | os.PathLike):
        with located(name):
            if options.lines is not None:
                raise InputError("`lines` is for files. Select the rows of this table yourself.")
            return Document(name, [table_in_memory(source, options.decimal)])
    path = Path(source)
    with located(path):
        if path.name.endswith(STORED_TABLE):
            table = stored_table(read_bytes(path), options.decimal)
            return Document(path.name.removesuffix(STORED_TABLE), [table], path)
        grid, encoding, sheet = read_grid(path, options)
        turned = find_row_spectra(grid, options.decimal)
        tables = [turned] if turned else find_tables(grid, options.decimal, path.name)
    filled_lines = np.flatnonzero(np.any(grid.cells != "", axis=1)) + 1
    return Document(path.name, tables, path, encoding, grid.delimiter, sheet, filled_lines)


def read_grid(path: Path, options: FileOptions) -> tuple[Grid, str | None, str | None]:
    """A file's cells, with its encoding if it is text and the sheet if it is a workbook."""
    data = read_bytes(path)
    if is_workbook(data):
        chosen, *others = as_list(options.sheet) or [None]
        if others:
            raise InputError("only one sheet can be read here, but `sheet` lists several.")
        grid, sheet = read_workbook(data, chosen, options.lines, path.name)
        return grid, None, sheet
    if options.sheet is not None:
        raise InputError("`sheet` is set, but this file is not a workbook.")
    text, encoding = decode(data, options.encoding)
    del data  # A large file would otherwise be held three times over.
    return split_text(text, options.delimiter, options.lines), encoding, None
