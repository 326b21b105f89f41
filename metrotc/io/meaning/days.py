"""Which day each reading belongs to, where a table has dates or day numbers but no times."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from metrotc.gum.arrays import Index
from metrotc.io.tables.table import Table

_NAMES_OF_A_DAY = (("date",), ("day",), ("datum",))
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def day_labels(table: Table, rows: Index) -> NDArray[Any] | None:
    for column in table.columns:
        if column.heading.words in _NAMES_OF_A_DAY:
            cells = np.array(column.cells[rows].tolist(), dtype=str)
            if all(map(_ISO_DATE.fullmatch, cells)):
                with suppress(ValueError):
                    return cells.astype("M8[D]")
            if all(map(str.isdecimal, cells)) and max(map(len, cells)) < 10:
                return cells.astype(int)
            if all(cells) and len(set(cells)) < len(cells) and ":" not in "".join(cells):
                # Any other spelling still tells the days apart, in the order of the file.
                _, first, day = np.unique(cells, return_index=True, return_inverse=True)
                return np.asarray(first.argsort().argsort()[day] + 1)
    return None
