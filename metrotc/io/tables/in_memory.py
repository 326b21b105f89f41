"""Tables from pandas objects, arrays and mappings, without importing pandas."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.quantities import split
from metrotc.gum.uncertain import Uncertain
from metrotc.gum.units import is_quantity, unit_name, unit_symbol, with_unit
from metrotc.io.arrays import TEXT
from metrotc.io.names.headings import parse_heading
from metrotc.io.names.unit_spelling import stated_unit
from metrotc.io.tables.cells import detect_notation
from metrotc.io.tables.table import Column, Table, text_column

STORED_TABLE = ".table.json"
"""How the name of a file ends that `table_as_json` wrote."""
_KIND, _FORMAT = "metrotc table", 1


def table_in_memory(source: Any, decimal: str | None) -> Table:
    """A DataFrame, a Series, a mapping of names to arrays, a tuple of arrays or a 2-D array."""
    return _table(_named_arrays(source), decimal)


def table_as_json(source: Any) -> bytes:
    """A table in memory as a file. Unlike CSV, it leaves a reader nothing to guess."""
    columns = []
    for number, (name, values) in enumerate(_named_arrays(source), start=1):
        unit = unit_name(values.units) if is_quantity(values) else None
        bare = values.magnitude if is_quantity(values) else values
        if _is_uncertain(bare):
            raise InputError(
                f"column {number} has an uncertainty, which a table would lose. Give its "
                "`estimate`, and state the uncertainty in a budget entry."
            )
        column = _column(number, name, bare, None)
        is_text = column.cells.dtype == TEXT
        cells = (
            [str(value) for value in np.asarray(bare)]
            if is_text
            else np.where(np.isfinite(column.cells), column.cells, np.array(None)).tolist()
        )
        columns.append({"name": _name(name), "unit": unit, "text" if is_text else "numbers": cells})
    document = {"kind": _KIND, "format": _FORMAT, "columns": columns}
    return (json.dumps(document, allow_nan=False) + "\n").encode()


def _is_uncertain(values: Any) -> bool:
    if isinstance(values, Uncertain):
        return True
    items = values if np.ndim(values) == 1 and np.asarray(values).dtype == object else ()
    return any(
        hasattr(item, "std_dev") or (is_quantity(item) and isinstance(split(item)[0], Uncertain))
        for item in items
    )


def stored_table(content: bytes, decimal: str | None) -> Table:
    """The table that `table_in_memory` gives for what `table_as_json` was given."""
    try:
        document = json.loads(content)
        if (document["kind"], document["format"]) != (_KIND, _FORMAT):
            raise ValueError
        named = []
        for each in document["columns"]:
            cells = np.array(each["text"]) if "text" in each else np.array(each["numbers"], float)
            unit = each["unit"]
            named.append((each["name"], cells if unit is None else with_unit(cells, unit)))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError("this table is damaged, or a later release of metrotc wrote it.") from None
    return _table(named, decimal)


def _table(named: Iterable[tuple[object, Any]], decimal: str | None) -> Table:
    columns = [
        _column(number, name, values, decimal)
        for number, (name, values) in enumerate(named, start=1)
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
