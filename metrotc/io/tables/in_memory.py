"""Tables from pandas objects, arrays and mappings, without importing pandas."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.units import is_quantity, unit_symbol
from metrotc.io.arrays import TEXT
from metrotc.io.names.headings import parse_heading
from metrotc.io.names.unit_spelling import stated_unit
from metrotc.io.tables.cells import detect_notation
from metrotc.io.tables.table import Column, Table, text_column


def table_in_memory(source: Any, decimal: str | None) -> Table:
    """A DataFrame, a Series, a mapping of names to arrays, a tuple of arrays or a 2-D array."""
    columns = [
        _column(number, name, values, decimal)
        for number, (name, values) in enumerate(_named_arrays(source), start=1)
    ]
    lengths = sorted({len(column.lines) for column in columns})
    if len(lengths) > 1:
        raise InputError(f"the columns differ in length: {', '.join(map(str, lengths))}.")
    if not columns or lengths == [0]:
        raise InputError("there are no values.")
    return Table(columns, columns[0].lines)


def _named_arrays(source: Any) -> list[tuple[object, Any]]:
    if hasattr(source, "iloc"):
        return _from_pandas(source)
    if isinstance(source, Mapping):
        return list(source.items())
    if isinstance(source, tuple):
        return [(getattr(values, "name", None), values) for values in source]
    if getattr(source, "ndim", None) == 2:
        return [(None, source[:, index]) for index in range(source.shape[1])]
    raise InputError(
        f"this {type(source).__name__} is not a table. Give a path, a pandas object, a 2-D array "
        "with a row for each point, or a tuple of 1-D arrays such as (wavelength, values)."
    )


def _from_pandas(source: Any) -> list[tuple[object, Any]]:
    index = source.index
    levels = [(name, index.get_level_values(level)) for level, name in enumerate(index.names)]
    if source.ndim == 1:
        if index.name is None and index.tolist() == list(range(len(index))):
            raise InputError("the Series has only row numbers for an index. Index it by its axis.")
        return [*levels, (source.name, source)]
    columns = list(source.items())
    if all(name is None for name in index.names) and index.dtype.kind != "M":
        # Row numbers, perhaps of a selection, unless nothing else could be the axis.
        axes = ("wavelength", "energy", "voltage", "temperature")
        has_axis = any(parse_heading(_name(name)).holds(*axes) for name, _ in columns)
        if has_axis or (index.dtype.kind in "iu" and len(index) and index.min() < 100):
            return columns
    return [*((name or ("time" if v.dtype.kind == "M" else ""), v) for name, v in levels), *columns]


def _name(name: object) -> str:
    if isinstance(name, tuple):
        return " ".join(map(str, name))
    return "" if name is None else str(name)


def _column(number: int, name: object, values: Any, decimal: str | None) -> Column:
    unit = None
    if is_quantity(values):
        unit, values = stated_unit(unit_symbol(values.units)), values.magnitude
    array = np.asarray(values)
    if array.ndim != 1 or array.dtype.kind == "c":
        raise InputError(f"column {number} is not a 1-D array of real numbers.")
    heading, lines = parse_heading(_name(name), unit), np.arange(1, len(array) + 1)
    if array.dtype.kind in "fiu":
        numbers = np.where(np.ma.getmask(values), np.nan, array.astype(np.float64))
        return Column(number, heading, numbers, lines)
    texts = np.array([str(value).strip() for value in array], dtype=TEXT)
    notation = detect_notation(texts[:1000].tolist(), None, decimal)
    return text_column(number, heading, texts, lines, notation)
