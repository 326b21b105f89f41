"""Which rows of a grid are data, and which are titles, headers, comments and footers."""

import re
from dataclasses import dataclass

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Index, Mask
from metrotc.io.arrays import Texts
from metrotc.io.tables.cells import (
    is_file_name,
    is_missing,
    looks_like_value,
    unit_ending,
    without_ending,
)
from metrotc.io.tables.grid import Grid

_RUNS_SEARCHED, _ROWS_COMPARED = 100, 3
_COMMENT_MARKS = ("#", "//", "% ", "%%", "!")
_SUMMARY = re.compile(
    r"(?:mean|average|avg|median|total|sum|min(?:imum)?|max(?:imum)?|st(?:d|andard)?\.? ?dev\w*"
    r"|std|sd|slope|intercept|count|mittelwert|summe)\W*",
    flags=re.IGNORECASE,
)
# "ca. 300", "<0.1", "3O0" or "310?": a number that went wrong, and not a label like "AM 0".
_GARBLED_NUMBER = re.compile(
    r"(?!AM)(?:[a-zA-Z.]+ |[<>~≈=']\s?)?[+-]?\.?\d\S*(?: ?\D{1,3})?|[+-]?(?i:inf|infinity|∞)"
)


@dataclass(frozen=True, eq=False)
class Block:
    """Data rows with nothing but empty rows between them."""

    rows: Index
    above: list[int]
    """The rows of text between the previous block and this one."""
    value_columns: Index
    """The columns that hold a number or a date in at least half of the rows."""


def find_blocks(grid: Grid) -> tuple[list[Block], list[int]]:
    """The blocks, and the rows of text below the last.

    A row with a missing or broken cell stays in its block, even as the first or the last row,
    so that it is reported instead of passing for a header or a footer.
    """
    cells = grid.cells
    filled_counts = np.sum(cells != "", axis=1)
    if not filled_counts.any():
        raise InputError("the file is empty.")
    values = looks_like_value(cells)
    _count_numbers_with_units(cells, values, np.flatnonzero(filled_counts))
    if values.sum(axis=1).max() == 1:  # a log of one number for each file
        values |= np.vectorize(is_file_name)(cells)
    values[_is_remark(cells[:, 0], values[:, 0])] = False
    sound, damaged = _classify(cells, values)
    titles = _titles_with_numbers(cells, values, sound)
    sound[titles] = damaged[titles] = False

    filled_rows = np.flatnonzero(filled_counts)
    is_data = (sound | damaged)[filled_rows]
    runs = np.split(filled_rows, np.flatnonzero(np.diff(is_data)) + 1)
    last_sound = np.flatnonzero(sound)[-1]
    blocks: list[Block] = []
    text: list[int] = []
    for run in runs:
        if not sound[run].any():
            text += run.tolist()
            continue
        end = len(run)
        while run[-1] < last_sound and filled_counts[run[end - 1]] == 1:
            end -= 1  # A lone number before the next header is that scan's number.
        rows = run[:end]
        counts = values[rows].sum(axis=0)
        blocks.append(Block(rows, text, np.flatnonzero(2 * counts >= counts.max())))
        text = run[end:].tolist()
    return blocks, text


def _titles_with_numbers(cells: Texts, values: Mask, sound: Mask) -> list[int]:
    """First rows of a run that are far shorter than the rest, with words in place of numbers."""
    titles = []
    starts = np.flatnonzero(sound & ~np.roll(sound, 1) | (np.arange(len(sound)) == 0) & sound)
    for row in starts[:_RUNS_SEARCHED].tolist():
        below = slice(row + 1, row + 1 + _ROWS_COMPARED)
        if sound[below].sum() == _ROWS_COMPARED:
            numeric, filled = values[below].all(axis=0), cells[row] != ""
            has_word = np.any(numeric & ~values[row] & ~is_missing(cells[row]))
            if has_word and filled.sum() < numeric.sum() - 1:
                titles.append(row)
    return titles


def _count_numbers_with_units(cells: Texts, values: Mask, filled_rows: Index) -> None:
    """Mark "300 nm" as a value in a column whose middle rows are all written like that."""
    middle = filled_rows[len(filled_rows) // 2 :][:3]
    for column in np.flatnonzero(~values[middle].any(axis=0)):
        endings = {unit_ending(cell) for cell in cells[middle, column].tolist()}
        if len(middle) > 1 and len(endings) == 1 and (ending := endings.pop()):
            values[:, column] |= looks_like_value(without_ending(cells[:, column], ending))


def is_comment(text: str) -> bool:
    return f"{text.lstrip()} ".startswith(_COMMENT_MARKS)


def is_summary(label: str) -> bool:
    """Whether a label, such as "Mean", marks a row that sums up the others."""
    return _SUMMARY.fullmatch(label) is not None


def _is_remark(first_cells: Texts, first_values: Mask) -> Mask:
    remark = np.zeros(len(first_cells), dtype=bool)
    wordy = ~first_values & ~is_missing(first_cells)
    remark[wordy] = [is_comment(cell) or is_summary(cell) for cell in first_cells[wordy].tolist()]
    return remark


def _classify(cells: Texts, values: Mask) -> tuple[Mask, Mask]:
    """The rows that are surely data, and those that are data if they stand next to such rows.

    The first column of numbers decides: a label in it marks a header or a statement.
    """
    has_several = values.sum(axis=1) >= 2
    counts = values[has_several].sum(axis=0)
    if not has_several.any():
        raise InputError(
            "no table was found: no line holds two or more numbers. Export the data as columns "
            "side by side, between commas, semicolons, tabs or spaces. Check any `delimiter` or "
            "`lines` that is set."
        )
    core = np.flatnonzero(2 * counts >= counts.max())
    leading = cells[:, core[0]]
    core_counts = values[:, core].sum(axis=1)
    unlabelled = (values[:, core[0]] | is_missing(leading)) & (core_counts > 0)
    suspects = np.flatnonzero(~unlabelled & (core_counts >= max(len(core) - 1, 1)))
    damaged = unlabelled.copy()
    damaged[suspects] = [bool(_GARBLED_NUMBER.fullmatch(c)) for c in leading[suspects].tolist()]
    return unlabelled & has_several, damaged
