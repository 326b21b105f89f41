"""Which rows of a grid are data, and which are titles, headers, comments and footers."""

import re
from dataclasses import dataclass

import numpy as np

from metrotc.errors import InputError
from metrotc.io.arrays import Indices, Mask, Texts
from metrotc.io.tables.cells import is_missing, looks_like_value
from metrotc.io.tables.grid import Grid

COMMENT_MARKS = ("#", "//", "% ", "%%", "!")
_SUMMARY = re.compile(
    r"(?:mean|average|avg|median|total|sum|min(?:imum)?|max(?:imum)?|st(?:d|andard)?\.? ?dev\w*"
    r"|std|sd|slope|intercept|count|mittelwert|summe)\W*",
    flags=re.IGNORECASE,
)
# "ca. 300", "<0.1", "3O0" or "310?": a number that went wrong, and not a label like "AM 0".
_GARBLED_NUMBER = re.compile(r"(?!AM)(?:[a-zA-Z.]+ |[<>~≈=']\s?)?[+-]?\.?\d\S*(?: ?\D{1,3})?")


@dataclass(frozen=True, eq=False)
class Block:
    """Data rows with nothing but empty rows between them."""

    rows: Indices
    above: list[int]
    """The rows of text between the previous block and this one."""
    value_columns: Indices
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
    step = 200_000 // cells.shape[1] + 1
    values = np.concatenate(
        [looks_like_value(cells[start : start + step]) for start in range(0, len(cells), step)]
    )
    values[_is_remark(cells[:, 0])] = False
    sound, damaged = _classify(cells, values)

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


def _is_remark(first_cells: Texts) -> Mask:
    """Comments, and rows such as "Mean" that sum up the others."""
    remark = np.zeros(len(first_cells), dtype=bool)
    wordy = ~looks_like_value(first_cells) & ~is_missing(first_cells)
    remark[wordy] = [
        f"{cell} ".startswith(COMMENT_MARKS) or _SUMMARY.fullmatch(cell) is not None
        for cell in first_cells[wordy].tolist()
    ]
    return remark


def _classify(cells: Texts, values: Mask) -> tuple[Mask, Mask]:
    """The rows that are surely data, and those that are data if they stand next to such rows.

    The first column of numbers decides: a label in it marks a header or a statement.
    """
    has_several = values.sum(axis=1) >= 2
    counts = values[has_several].sum(axis=0)
    if not has_several.any():
        raise InputError(
            "no table was found: no line holds two or more numbers. "
            "If the cells are separated in an unusual way, set `delimiter`."
        )
    core = np.flatnonzero(2 * counts >= counts.max())
    leading = cells[:, core[0]]
    core_counts = values[:, core].sum(axis=1)
    unlabelled = (values[:, core[0]] | is_missing(leading)) & (core_counts > 0)
    suspects = np.flatnonzero(~unlabelled & (core_counts >= max(len(core) - 1, 1)))
    damaged = unlabelled.copy()
    damaged[suspects] = [bool(_GARBLED_NUMBER.fullmatch(c)) for c in leading[suspects].tolist()]
    return unlabelled & has_several, damaged
