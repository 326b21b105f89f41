"""From a grid to its tables: blocks of rows are gathered under their headers."""

from dataclasses import dataclass, field

import numpy as np

from metrotc.errors import InputError, warn
from metrotc.io import limits
from metrotc.io.arrays import Indices
from metrotc.io.names.headings import Heading
from metrotc.io.tables.blocks import COMMENT_MARKS, Block, find_blocks
from metrotc.io.tables.cells import Notation, detect_notation, looks_like_value
from metrotc.io.tables.facts import Fact, fact, facts_in_row
from metrotc.io.tables.grid import SPACES, Grid, split_line
from metrotc.io.tables.header import Header, find_header
from metrotc.io.tables.legend import apply_legend
from metrotc.io.tables.table import Section, Table, name_lines, text_column

_ROWS_OF_TEXT = 300
"""How many rows above, beside or below a block are searched for facts and a legend."""
_SAMPLE_CELLS = 4000


@dataclass
class _Draft:
    header: Header | None
    blocks: list[Block] = field(default_factory=list)

    @property
    def rows(self) -> Indices:
        return np.concatenate([block.rows for block in self.blocks])


def find_tables(grid: Grid, decimal: str | None, origin: str) -> list[Table]:
    """The tables of a grid, in the order in which they begin."""
    blocks, footer = find_blocks(grid)
    limits.check_limit(len(blocks), limits.MAX_CURVES, "blocks of rows")
    headers = {block: find_header(grid, block) for block in blocks}
    drafts = _gather(grid, headers, origin)
    largest = max(drafts, key=lambda draft: len(draft.rows))
    notation = notation_of(grid, largest.rows, decimal)

    # A header over a single row, ahead of the real table, states the conditions of what follows.
    statements = {
        draft.blocks[index]: draft
        for draft in drafts
        if draft is not largest and all(len(block.rows) == 1 for block in draft.blocks)
        for index in range(len(draft.blocks))
    }
    facts: dict[Block, list[Fact]] = {}
    pending: list[Fact] = []
    for block in blocks:
        header = headers[block]
        text_rows = [row for row in block.above if not header or row not in header.rows]
        pending += facts_in_rows(grid, text_rows, notation)
        if block in statements:
            pending += _facts_under_names(grid, block, statements[block].header, notation)
        else:
            facts[block], pending = pending + _facts_beside(grid, block, notation), []
    if len(facts) == 1:  # Below one of several blocks, a statement could belong to either side.
        next(iter(facts.values())).extend(pending + facts_in_rows(grid, footer, notation))

    preamble = [row for block in blocks for row in block.above if row < largest.rows[0]]
    legend = [grid.lines[row] for row in preamble[-_ROWS_OF_TEXT:]]
    return [_build(grid, draft, facts, legend, decimal) for draft in drafts]


def _gather(grid: Grid, headers: dict[Block, Header | None], origin: str) -> list[_Draft]:
    drafts: dict[object, _Draft] = {}
    previous: _Draft | None = None
    strays: list[int] = []
    for block, header in headers.items():
        columns = block.value_columns.tolist()
        names = [header.headings[column] for column in columns] if header else []
        unnamed = not any(heading.role or heading.temperature for heading in names)
        if previous and unnamed and columns == previous.blocks[-1].value_columns.tolist():
            draft = previous
            strays += [row + 1 for row in block.above if _is_stray(grid, row)]
        else:
            key = (tuple(columns), tuple(names))
            draft = drafts.setdefault(key, _Draft(header))
        draft.blocks.append(block)
        # A few numbers among the titles are no table that the data could continue.
        previous = draft if draft.header or len(draft.blocks[0].rows) > 2 else None
    if strays:
        warn(f"{origin}, {name_lines(strays)}: text among the data was skipped.")
    return list(drafts.values())


def _is_stray(grid: Grid, row: int) -> bool:
    """Whether a row of text between data is neither a comment nor a statement that we follow."""
    is_comment = grid.lines[row].lstrip().startswith(COMMENT_MARKS)
    return not is_comment and not facts_in_rows(grid, [row], Notation())


def notation_of(grid: Grid, rows: Indices, decimal: str | None) -> Notation:
    step = len(rows) * grid.cells.shape[1] // _SAMPLE_CELLS + 1
    sample = grid.cells[rows[::step]].ravel().tolist()
    return detect_notation((cell.rstrip("% ") for cell in sample), grid.delimiter, decimal)


def facts_in_rows(grid: Grid, rows: list[int], notation: Notation) -> list[Fact]:
    facts: list[Fact] = []
    for row in rows[-_ROWS_OF_TEXT:]:
        cells = [grid.lines[row].strip()] if grid.delimiter == SPACES else grid.cells[row].tolist()
        if (
            grid.delimiter == ","
            and any(mark in cells[0] for mark in ":=")
            and cells[0][-1].isdigit()
        ):
            cells = [grid.lines[row].strip(", ")]  # The comma of "T: 25,5 °C" split nothing.
        facts += facts_in_row(cells, row + 1, notation)
    return facts


def _facts_under_names(
    grid: Grid, block: Block, header: Header | None, notation: Notation
) -> list[Fact]:
    row = int(block.rows[0])
    pairs = zip(header.headings if header else [], grid.cells[row].tolist(), strict=False)
    return [found for name, cell in pairs for found in fact(name.text, cell, row + 1, notation)]


def _facts_beside(grid: Grid, block: Block, notation: Notation) -> list[Fact]:
    beside = np.setdiff1d(np.arange(grid.cells.shape[1]), block.value_columns)[:20]
    return [
        found
        for row in block.rows[:_ROWS_OF_TEXT].tolist()
        if len(cells := [cell for cell in grid.cells[row, beside].tolist() if cell]) > 1
        for found in facts_in_row(cells, row + 1, notation)
    ]


def _build(
    grid: Grid,
    draft: _Draft,
    facts: dict[Block, list[Fact]],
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
        [Section(starts[i], facts.get(block, ())) for i, block in enumerate(draft.blocks)],
        _misalignment(grid, draft, rows),
    )


def _misalignment(grid: Grid, draft: _Draft, rows: Indices) -> InputError | None:
    """The error for a row whose cells cannot be trusted to stand in their columns."""
    if grid.delimiter == SPACES:
        counts = np.sum(grid.cells != "", axis=1)[rows]
        usual = int(np.median(counts))
        values = looks_like_value(grid.cells[rows, usual:]).all(
            axis=1, where=grid.cells[rows, usual:] != ""
        )
        odd = ((counts < usual) & (counts > 1)) | ((counts > usual) & values)
        if odd.any():
            return InputError(
                f"line {rows[odd][0] + 1} has {counts[odd][0]} cells where most have {usual}, and "
                "spaces do not show which columns they are in. Write NaN for a missing value."
            )
    if grid.delimiter == "," and draft.header:
        named = len(split_line(grid.lines[draft.header.names_row], ","))
        named = max(named, *(i + 1 if h.text else 0 for i, h in enumerate(draft.header.headings)))
        extra = grid.cells[rows, named:]
        is_value = looks_like_value(extra)
        odd = is_value[:, :1].any(axis=1) & np.all(is_value | (extra == ""), axis=1)
        if odd.any():
            return InputError(
                f"line {rows[odd][0] + 1} has more numbers than the header has names. If commas "
                "are also decimal or thousands marks, save the file with semicolons or tabs."
            )
    return None
