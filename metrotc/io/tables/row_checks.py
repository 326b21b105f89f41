"""Guards against rows that would be misread or lost without a word."""

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Index, Mask
from metrotc.io.arrays import Texts
from metrotc.io.names.headings import parse_heading
from metrotc.io.questions import ask
from metrotc.io.tables.blocks import Block, is_comment, is_summary
from metrotc.io.tables.cells import Notation, looks_like_value
from metrotc.io.tables.grid import SPACES, Grid, split_line
from metrotc.io.tables.header import Header
from metrotc.io.tables.surroundings import facts_in_rows

_MOST_LINES_LEFT_OUT = 10


def misalignment(grid: Grid, header: Header | None, rows: Index) -> InputError | None:
    """The error for the first row whose cells cannot be trusted to stand in their columns."""
    if grid.delimiter == SPACES:
        counts = np.sum(grid.cells != "", axis=1)[rows]
        usual = int(np.median(counts))
        odd = ((counts < usual) & (counts > 1)) | _only_numbers(grid.cells[:, usual:][rows])
        if odd.any():
            finding = (
                f"line {rows[odd][0] + 1} has {counts[odd][0]} cells where most have {usual}, and "
                "spaces do not show which columns they are in. Write NaN for a missing value, or "
                "leave such lines out."
            )
            few = odd.sum() <= _MOST_LINES_LEFT_OUT
            return ask(finding, "lines", [grid.lines_without(rows[odd])] if few else [])
    if grid.delimiter == "," and header:
        named = [index + 1 for index, heading in enumerate(header.headings) if heading.text]
        width = max([len(split_line(grid.lines[header.names_row], ",")), *named])
        odd = _only_numbers(grid.cells[:, width:][rows])
        if odd.any():
            return InputError(
                f"line {rows[odd][0] + 1} has more numbers than the header has names. If commas "
                "are also decimal or thousands marks, save the file with semicolons or tabs. "
                "If names are missing, leave the header out with `lines`, and name the columns in "
                "the settings."
            )
    return None


def missing_names(grid: Grid, header: Header | None, rows: Index) -> str | None:
    """The doubt where every row has more numbers than the header has cells."""
    if header is None or grid.delimiter in (None, SPACES, ","):
        return None
    named = [index + 1 for index, heading in enumerate(header.headings) if heading.text]
    width = max([len(split_line(grid.lines[header.names_row], grid.delimiter or "")), *named])
    if not _only_numbers(grid.cells[:, width:][rows]).all():
        return None
    return (
        f"line {header.names_row + 1} has fewer names than the rows have cells. The names are "
        "given to the columns from the left. If that is wrong, leave the header out with `lines`, "
        "and name the columns in the settings."
    )


def could_be_data(grid: Grid, row: int, block: Block) -> bool:
    """Whether a row of text has a number, or an entry in every column, unlike a title."""
    cells = grid.cells[row, block.value_columns]
    return bool(looks_like_value(cells).any() or np.all(cells != ""))


def _only_numbers(surplus: Texts) -> Mask:
    """Which rows go on with numbers. A result at the side would come with its label."""
    is_value = looks_like_value(surplus)
    return np.asarray(is_value[:, :1].any(axis=1) & np.all(is_value | (surplus == ""), axis=1))


def interruptions(grid: Grid, block: Block) -> list[int]:
    """Rows of text in the midst of a table that are neither comments nor facts that we follow."""
    return [
        row
        for row in block.above
        if not is_comment(grid.lines[row]) and not facts_in_rows(grid, [row], Notation())
    ]


def spoilt_edges(grid: Grid, block: Block, header: Header | None) -> list[int]:
    """Rows next to a block that have all its numbers but the first: perhaps data, too."""
    first, *others = block.value_columns.tolist()
    above = range(max(header.rows) + 1, block.rows[0]) if header else range(0)
    below = range(block.rows[-1] + 1, min(block.rows[-1] + 2, len(grid.cells)))
    return [
        row
        for row in (*above, *below)
        if others
        and looks_like_value(grid.cells[row, others]).all()
        and not _is_label(grid.cells[row, first])
        and not _is_label(grid.cells[row, 0])
    ]


def _is_label(cell: str) -> bool:
    is_known = cell.endswith((":", "=")) or parse_heading(cell).role or cell.startswith("AM")
    return bool(is_known or is_comment(cell) or is_summary(cell))
