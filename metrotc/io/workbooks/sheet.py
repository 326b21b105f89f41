"""One sheet as lines of text, with what a spreadsheet program would not show at a glance."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, field

from metrotc.io import limits
from metrotc.io.tables.cells import is_ambiguous
from metrotc.io.tables.grid import plain_characters


@dataclass(eq=False)
class Sheet:
    lines: list[str] = field(default_factory=list)
    """The cells of each row, between tabs."""
    hidden_rows: list[int] = field(default_factory=list)
    """Counted from 1."""
    _cell_count: int = 0

    def add_row(self, cells: Iterable[str]) -> None:
        texts = list(cells)
        self._cell_count += max(len(texts), 1)
        limits.check_limit(self._cell_count, limits.MAX_CELLS, "cells")
        self.lines.append("\t".join(texts).rstrip("\t"))
        limits.check_limit(len(self.lines), limits.MAX_LINES, "rows")


def cell_text(value: object, shows_per_cent: bool = False) -> str:
    """A cell as a text file would have it. One that shows 85 % holds 0.85."""
    if value is None:
        return ""
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return " ".join(plain_characters(str(value)).replace('"', "").split())
    text = f"{value * 100:.15g}" if shows_per_cent else repr(value).removesuffix(".0")
    return text + ("0" if is_ambiguous(text) else "") + ("%" if shows_per_cent else "")


def is_per_cent_format(number_format: str | None) -> bool:
    """A quoted or escaped sign is only decoration."""
    shown = (number_format or "").replace("\\%", "").split('"')[0::2]
    return any("%" in part for part in shown)
