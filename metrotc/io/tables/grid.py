"""From text to a rectangle of cells, one row for each line."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Index, Mask
from metrotc.io import limits
from metrotc.io.arrays import TEXT, Texts
from metrotc.io.line_ranges import chosen_lines, ranges_text
from metrotc.io.names.headings import parse_heading
from metrotc.io.tables.cells import NUMBER, is_file_name, looks_like_value, unit_ending
from metrotc.io.tables.spacing import close_up_tabs, with_tabs_between_columns

SPACES = " "
# Spaces come before commas: in "300,5 0,25" the commas are decimal marks.
_DELIMITERS = ("\t", ";", "|", SPACES, ",")
_SAMPLE_LINES = 100
_CELLS_AT_A_TIME = 10_000
_SHORT_CELL = 32

_LOOKALIKES = {
    **dict.fromkeys("−–‐‑", "-"),
    "’": "'",
    **dict.fromkeys("\xa0\u2009\u202f\u3000", " "),
    **dict.fromkeys("\u200b\u200e\u200f", ""),
    **{chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)},  # full-width forms
}
_LOOKALIKE = re.compile(f"[{''.join(_LOOKALIKES)}]")
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"[^"]*$')
_LINES_IN_A_CELL = 6
_SPACED_CELL = re.compile(
    r'"([^"]*)"|(\d+[-/.]\d+[-/.]\d+ +\d+:\d\d\S*(?: [AP]M\b)?|\S+)', flags=re.ASCII
)
_RIVAL = 0.6  # of the best delimiter's score; among such rivals the header decides


@dataclass(frozen=True, eq=False)
class Grid:
    """A file's cells as trimmed text. Row 0 is line 1."""

    cells: Texts
    lines: Sequence[str]
    """Each row as it was written, but with tabs in place of the spaces that align columns."""
    delimiter: str | None
    """None for a workbook."""
    kept: Mask
    """Which lines the settings keep. The others are emptied."""

    def lines_without(self, rows: Index) -> str:
        """The `lines` setting that leaves out these rows too."""
        kept = self.kept.copy()
        kept[rows] = False
        return ranges_text(kept)


def plain_characters(text: str) -> str:
    """Typographic minus signs, no-break spaces and full-width forms, as their ASCII likes."""
    return text if text.isascii() else _LOOKALIKE.sub(lambda match: _LOOKALIKES[match[0]], text)


def split_text(text: str, delimiter: str | None = None, wanted_lines: str | None = None) -> Grid:
    limits.check_limit(text.count("\n"), limits.MAX_LINES, "lines")
    lines = plain_characters(text).removesuffix("\n").split("\n")
    kept = chosen_lines(wanted_lines, len(lines))
    for row in np.flatnonzero(~kept).tolist():
        lines[row] = ""
    if '"' in text:
        _join_wrapped_cells(lines)
    chosen = delimiter or _detect_delimiter(lines)
    aligned = with_tabs_between_columns(lines) if chosen == SPACES and "\t" not in text else None
    if aligned:
        lines, chosen = aligned, "\t"
    if chosen == SPACES:
        width = max(len(line.split()) for line in lines)
    else:
        width = max(line.rstrip(chosen).count(chosen) for line in lines) + 1
    cells = fill_cells(lines, width, chosen)
    if chosen == "\t" and not aligned:
        close_up_tabs(cells)
    return Grid(cells, lines, chosen, kept)


def fill_cells(lines: Sequence[str], width: int, delimiter: str) -> Texts:
    """The lines' cells padded to one width, in chunks so that few Python strings live at once."""
    width = max(width, 1)
    limits.check_limit(width, limits.MAX_COLUMNS, "columns")
    limits.check_limit(len(lines) * width, limits.MAX_CELLS, "cells")
    cells = np.empty((len(lines), width), dtype=TEXT, order="F")  # It is read column by column.
    step = max(1, _CELLS_AT_A_TIME // width)
    for start in range(0, len(lines), step):
        chunk = lines[start : start + step]
        plain = _split_plain(chunk, width, delimiter)
        cells[start : start + step] = (
            _split_any(chunk, width, delimiter) if plain is None else plain
        )
    return cells


def _split_any(lines: Sequence[str], width: int, delimiter: str) -> Texts:
    padding = [""] * width
    rows = ((split_line(line, delimiter) + padding)[:width] for line in lines)
    return np.array(list(map(str.strip, chain.from_iterable(rows))), TEXT).reshape(-1, width)


def _split_plain(lines: Sequence[str], width: int, delimiter: str) -> Texts | None:
    """The same cells in half the time, for full rows of short ASCII cells with nothing to trim."""
    joined = delimiter.join(["", *lines, ""])
    is_plain = joined.isascii() and joined.replace(delimiter, "").isprintable()
    if not is_plain or delimiter == SPACES or width < 2 or not all(lines):
        return None
    if any(text in joined for text in ('"', f" {delimiter}", f"{delimiter} ")):
        return None
    try:
        cells = np.loadtxt(lines, f"S{_SHORT_CELL}", comments=None, delimiter=delimiter, ndmin=2)
    except ValueError:
        return None
    is_whole = np.strings.str_len(cells).max() < _SHORT_CELL
    return cells if is_whole and cells.shape == (len(lines), width) else None


def split_line(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        if '"' in line or ":" in line:
            return [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]
        return line.split()
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        raise InputError(
            f"the line that starts {line[:30]!r} has a cell that is too long."
        ) from None


def _join_wrapped_cells(lines: list[str]) -> None:
    """Undo line breaks inside quotes. Emptied lines stay, to keep the numbering."""
    for first, line in enumerate(lines):
        if line.count('"') % 2 == 0 or not _OPEN_QUOTE.search(line):
            continue
        for last in range(first + 1, min(first + _LINES_IN_A_CELL, len(lines))):
            joined = " ".join(lines[first : last + 1])
            if joined.count('"') % 2 == 0:
                lines[first : last + 1] = [joined] + [""] * (last - first)
                break


def _detect_delimiter(lines: list[str]) -> str:
    """Of the delimiters that find about the most rows of numbers, the first that has a header."""
    filled = [line for line in lines if line.strip()]
    numeric = [line for line in filled if line[-1].isdigit() and not line[0].isalpha()]
    sample = [
        line[:2000]
        for some in (filled, numeric)
        for line in some[:: len(some) // _SAMPLE_LINES + 1]
    ]
    scores = {delimiter: _rows_of_values(sample, delimiter) for delimiter in _DELIMITERS}
    best = max(scores.values())
    possible = [delimiter for delimiter, score in scores.items() if score >= _RIVAL * best]
    if len(possible) > 1 and filled:
        with_header = (mark for mark in possible if _splits_a_header(filled, mark))
        return next(with_header, possible[0])
    return possible[0]


def _splits_a_header(lines: list[str], delimiter: str) -> bool:
    """Whether some line falls into known names, as many as a row in the middle has cells."""
    width = len(split_line(lines[len(lines) // 2 + len(lines) // 4].rstrip(delimiter), delimiter))
    for line in lines[:_SAMPLE_LINES]:
        names = split_line(line.rstrip(delimiter), delimiter)
        if len(names) == width and sum(bool(parse_heading(n).role) for n in names[:20]) >= 2:
            return True
    return False


def _rows_of_values(lines: list[str], delimiter: str) -> int:
    """How many of the lines this delimiter splits into two or more values."""
    rows = [
        [cell.strip() for cell in split_line(line, delimiter)]
        for line in lines
        if delimiter == SPACES or delimiter in line
    ]
    if delimiter == SPACES:
        rows = [row for row in rows if all("," not in c or re.fullmatch(NUMBER, c) for c in row)]
    is_value = looks_like_value(np.array([cell for row in rows for cell in row], TEXT))
    row_of_cell = np.arange(len(rows)).repeat(np.array([len(row) for row in rows], dtype=int))
    counts = np.bincount(row_of_cell[is_value], minlength=len(rows)).tolist()
    return sum(
        values >= 2
        or values + sum(unit_ending(cell) is not None for cell in row) >= 2
        or (values == 1 and any(map(is_file_name, row)))
        for values, row in zip(counts, rows, strict=True)
    )
