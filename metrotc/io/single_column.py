"""A file that may hold one column of numbers alone, as a list of repeated readings does."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from metrotc.errors import InputError, located
from metrotc.io.arrays import TEXT
from metrotc.io.names.headings import parse_heading
from metrotc.io.options import FileOptions
from metrotc.io.sources import Document, open_source, read_grid
from metrotc.io.tables.cells import is_missing, looks_like_value
from metrotc.io.tables.in_memory import STORED_TABLE
from metrotc.io.tables.layout import find_tables

_ONE_NUMBER = re.compile(r"[+-]?\d*[.,]?\d+(?:[eE][+-]?\d+)?(?: ?[^\d\s,;|]+)?[,;]*")


def open_columns(path: Path, options: FileOptions) -> Document:
    """As `open_source`, which finds only tables of two or more columns."""
    if path.name.endswith(STORED_TABLE):
        return open_source(path, options)
    with located(path):
        unsplit = options.model_copy(update={"delimiter": options.delimiter or ";"})
        grid, encoding, sheet = read_grid(path, unsplit)
        filled = np.flatnonzero((grid.cells != "").any(axis=0))
        cells = np.strings.rstrip(grid.cells[:, filled[0]], ",") if len(filled) == 1 else None
        if cells is not None and _is_one_column(cells.tolist(), options.decimal):
            # With numbers beside it, the column is read like that of any table.
            is_data = looks_like_value(cells) | is_missing(cells)
            first = int(looks_like_value(cells).argmax())
            if first > 1 and parse_heading(cells[first - 2]).unit:
                # A spoilt first reading must not pass for the heading.
                is_data[first - 1] |= not parse_heading(cells[first - 1]).unit
            beside = np.where(cells == "", "", np.where(is_data, "1", "No.")).astype(TEXT)
            widened = replace(grid, cells=np.column_stack([cells, beside]))
            found = find_tables(widened, options.decimal, path.name)
            tables = [replace(table, columns=table.columns[:1]) for table in found]
            return Document(path.name, tables, path, encoding, None, sheet)
    return open_source(path, options)


def _is_one_column(lines: list[str], decimal: str | None) -> bool:
    filled = [line for line in lines if line]
    numbers = [line for line in filled if _ONE_NUMBER.fullmatch(line)]
    if len(numbers) < 2 or 2 * len(numbers) < sum(line[0] in "+-.0123456789" for line in filled):
        return False
    if decimal == "," or not any("," in line for line in numbers):
        return True
    if not (first := filled.index(numbers[0])):
        raise InputError(
            f"the line {numbers[0]!r} could hold one number or two. Add a heading, or set "
            'decimal = "," or delimiter = ",".'
        )
    return "," not in filled[first - 1]
