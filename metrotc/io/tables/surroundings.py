"""The facts that stand above, beside and below each block of a grid."""

import numpy as np

from metrotc.io.tables.blocks import Block
from metrotc.io.tables.cells import Notation
from metrotc.io.tables.facts import Fact, fact, facts_in_row, with_owners
from metrotc.io.tables.grid import SPACES, Grid
from metrotc.io.tables.header import Header

ROWS_OF_TEXT = 300
"""How many rows around a block are searched for facts and a legend."""
_SIDE_COLUMNS = 20


def facts_by_block(
    grid: Grid,
    headers: dict[Block, Header | None],
    statements: set[Block],
    footer: list[int],
    notation: Notation,
) -> dict[Block, list[Fact]]:
    """`statements` are blocks of a single row, which give the conditions of the next block."""
    facts: dict[Block, list[Fact]] = {}
    pending: list[Fact] = []
    for block, header in headers.items():
        text_rows = [row for row in block.above if not header or row not in header.rows]
        pending += facts_in_rows(grid, text_rows, notation)
        if block in statements:
            pending += _facts_under_names(grid, block, header, notation)
        else:
            facts[block], pending = pending + _facts_beside(grid, block, notation), []
    if len(facts) == 1:  # Below one of several blocks, a statement could belong to either side.
        next(iter(facts.values())).extend(pending + facts_in_rows(grid, footer, notation))
    return facts


def facts_in_rows(grid: Grid, rows: list[int], notation: Notation) -> list[Fact]:
    facts: list[Fact] = []
    names: list[str] = []
    for row in rows[-ROWS_OF_TEXT:]:
        cells = _cells_of_text(grid, row)
        found = list(facts_in_row(cells, row + 1, notation))
        facts += with_owners(found, names)
        words = [cell for cell in cells[1:] if cell]
        if not found and len(words) > 1 and all(word[0].isalpha() for word in words):
            names = words
    return facts


def _cells_of_text(grid: Grid, row: int) -> list[str]:
    """The whole line, where the delimiter is also a space between words or a decimal comma."""
    cells: list[str] = grid.cells[row].tolist()
    is_statement = any(mark in cells[0] for mark in ":=") and cells[0][-1].isdigit()
    if grid.delimiter == SPACES or (grid.delimiter == "," and is_statement):
        return [grid.lines[row].strip('", ')]
    return cells


def _facts_under_names(
    grid: Grid, block: Block, header: Header | None, notation: Notation
) -> list[Fact]:
    row = int(block.rows[0])
    pairs = zip(header.headings if header else [], grid.cells[row].tolist(), strict=False)
    return [found for name, cell in pairs for found in fact(name.text, cell, row + 1, notation)]


def _facts_beside(grid: Grid, block: Block, notation: Notation) -> list[Fact]:
    beside = np.setdiff1d(np.arange(grid.cells.shape[1]), block.value_columns)[:_SIDE_COLUMNS]
    return [
        found
        for row in block.rows[:ROWS_OF_TEXT].tolist()
        if len(cells := [cell for cell in grid.cells[row, beside].tolist() if cell]) > 1
        for found in facts_in_row(cells, row + 1, notation)
    ]
