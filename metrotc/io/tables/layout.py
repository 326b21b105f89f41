"""From a grid to its tables: blocks of rows are gathered under their headers."""

import re
from dataclasses import dataclass, field

import numpy as np

from metrotc.errors import note, warn
from metrotc.gum.arrays import Index
from metrotc.io import limits
from metrotc.io.names.headings import Heading
from metrotc.io.tables.blocks import Block, find_blocks
from metrotc.io.tables.cells import NUMBER, Notation, detect_notation
from metrotc.io.tables.facts import Fact
from metrotc.io.tables.grid import Grid
from metrotc.io.tables.header import Header, find_header
from metrotc.io.tables.legend import apply_legend, quantities_with_units
from metrotc.io.tables.row_checks import (
    could_be_data,
    interruptions,
    misalignment,
    missing_names,
    spoilt_edges,
)
from metrotc.io.tables.surroundings import ROWS_OF_TEXT, facts_by_block
from metrotc.io.tables.table import Section, Table, name_lines, text_column

_SAMPLE_CELLS = 4000


@dataclass(eq=False)
class _Draft:
    header: Header | None
    title: tuple[str, ...] = ()
    """The lines above it that give a quantity with its unit."""
    blocks: list[Block] = field(default_factory=list)

    @property
    def rows(self) -> Index:
        return np.concatenate([block.rows for block in self.blocks])


def find_tables(grid: Grid, decimal: str | None, origin: str) -> list[Table]:
    """The tables of a grid, in the order in which they begin."""
    blocks, footer = find_blocks(grid)
    limits.check_limit(len(blocks), limits.MAX_CURVES, "blocks of rows")
    headers = {block: find_header(grid, block) for block in blocks}
    drafts, skipped = _gather(grid, headers)
    largest = max(drafts, key=lambda draft: len(draft.rows))
    skipped += [row for b in largest.blocks for row in spoilt_edges(grid, b, headers[b])]
    if titles := [row for row in skipped if not could_be_data(grid, row, largest.blocks[0])]:
        lines = name_lines(row + 1 for row in titles)
        note(
            f"{origin}, {lines}: this text between the rows is not used.", code="text-between-rows"
        )
    if skipped := sorted(set(skipped) - set(titles)):
        lines = name_lines(row + 1 for row in skipped)
        warn(
            f"{origin}, {lines}: there is text where numbers are expected; skipped.",
            code="text-among-numbers",
        )

    statements = {
        block
        for draft in drafts
        if draft is not largest and len(draft.rows) == len(draft.blocks)
        for block in draft.blocks
    }
    notation = notation_of(grid, largest.rows, decimal)
    facts = facts_by_block(grid, headers, statements, footer, notation)
    has_own_legends = len({draft.title for draft in drafts} - {()}) > 1

    def legend(draft: _Draft) -> list[str]:
        first = draft.blocks[0]
        is_shared = draft is largest and not has_own_legends
        above = blocks[: blocks.index(first) + 1] if is_shared else [first]
        named = draft.header.rows if draft.header else []
        lines = [grid.lines[row] for block in above for row in block.above if row not in named]
        return lines[-ROWS_OF_TEXT:]

    captions = {block: _caption(grid, block, header) for block, header in headers.items()}
    return [_build(grid, draft, facts, captions, legend(draft), decimal) for draft in drafts]


def _caption(grid: Grid, block: Block, header: Header | None) -> str:
    above = [row for row in block.above if not header or row not in header.rows]
    line = grid.lines[above[-1]].strip('#,;:\t "') if above else ""
    return "" if re.search(r"[:=;\t]|,\S", line) else line


def notation_of(grid: Grid, rows: Index, decimal: str | None) -> Notation:
    step = len(rows) * grid.cells.shape[1] // _SAMPLE_CELLS + 1
    sample = grid.cells[rows[::step]].ravel().tolist()
    return detect_notation((cell.rstrip("% ") for cell in sample), grid.delimiter, decimal)


def _gather(grid: Grid, headers: dict[Block, Header | None]) -> tuple[list[_Draft], list[int]]:
    """One draft for each distinct header, and the rows of text that interrupt any of them."""
    drafts: dict[object, _Draft] = {}
    previous: _Draft | None = None
    skipped: list[int] = []
    title: tuple[str, ...] = ()
    for block, header in headers.items():
        above = [row for row in block.above if not header or row not in header.rows]
        title = quantities_with_units([grid.lines[row] for row in above[-ROWS_OF_TEXT:]]) or title
        key = _identity(block, header), title
        if (
            previous
            and previous.title == title
            and not (header and key in drafts)
            and _continues(grid, previous, block, header)
        ):
            draft = previous
            skipped += interruptions(grid, block)
        else:
            draft = drafts.setdefault(key, _Draft(header, title))
        draft.blocks.append(block)
        # A few numbers among the titles are no table that the data could continue.
        previous = draft if draft.header or len(draft.blocks[0].rows) > 2 else None
    return list(drafts.values()), skipped


def _identity(block: Block, header: Header | None) -> object:
    if header is None:
        return tuple(block.value_columns.tolist())
    # A number beyond the table is a result at the side, which differs from scan to scan.
    last = block.value_columns[-1]
    return tuple(
        (index, heading)
        for index, heading in enumerate(header.headings)
        if heading.text and (index <= last or not re.fullmatch(NUMBER, heading.text))
    )


def _continues(grid: Grid, draft: _Draft, block: Block, header: Header | None) -> bool:
    """Whether a block has no names of its own, and the shape of the table before it."""
    names = [header.headings[column] for column in block.value_columns] if header else []
    if any(heading.role or heading.temperature for heading in names):
        return False
    if draft.header and len(draft.blocks[0].rows) > 1 and not interruptions(grid, block):
        return True
    return bool(np.array_equal(block.value_columns, draft.blocks[-1].value_columns))


def _build(
    grid: Grid,
    draft: _Draft,
    facts: dict[Block, list[Fact]],
    captions: dict[Block, str],
    legend: list[str],
    decimal: str | None,
) -> Table:
    rows = draft.rows
    is_contiguous = rows[-1] - rows[0] + 1 == len(rows)
    cells = grid.cells[rows[0] : rows[-1] + 1] if is_contiguous else grid.cells[rows]
    used = np.flatnonzero(np.any(cells != "", axis=0)).tolist()
    headings = draft.header.headings if draft.header else [Heading()] * cells.shape[1]
    headings = apply_legend(headings, legend, used)
    width = 1 + max(used[-1], *(index if h.text else 0 for index, h in enumerate(headings)))
    notation, lines = notation_of(grid, rows, decimal), rows + 1
    starts = np.cumsum([0] + [len(block.rows) for block in draft.blocks]).tolist()
    return Table(
        [text_column(i + 1, headings[i], cells[:, i], lines, notation) for i in range(width)],
        lines,
        [Section(starts[i], facts.get(b, ()), captions[b]) for i, b in enumerate(draft.blocks)],
        misalignment(grid, draft.header, rows),
        doubt=missing_names(grid, draft.header, rows),
        title=draft.title,
    )
