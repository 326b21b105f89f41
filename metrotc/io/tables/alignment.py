"""Laying a row of names over its columns, though it may be separated otherwise than the data."""

import re

from metrotc.io.names.headings import parse_heading
from metrotc.io.names.unit_spelling import spell_unit
from metrotc.io.tables.blocks import Block
from metrotc.io.tables.cells import NUMBER
from metrotc.io.tables.grid import SPACES, Grid, split_line

_LONGEST_LINE = 100_000
_COMMENT_MARK = re.compile(r"^(?:#+|//|%+(?=.)|!)\s*")
_BRACKETED = r"(?:\((?:[^()]|\([^()]{0,40}\)){0,40}\)|\[[^\]]{0,40}\])"
# A word, and whatever shows that it belongs to that word: "EQE 25 °C (%)", "V / mV".
_SPACED_NAME = re.compile(
    rf"(?i:date time|\S{{0,80}}?{_BRACKETED}|\S+)"
    rf"(?: (?:{_BRACKETED}|{NUMBER} ?(?:°?C|degC|K)\b|/ \S+|in \S+))*"
)


def aligned_cells(grid: Grid, row: int, block: Block, used: list[int]) -> list[str]:
    """A cell for each column of the grid. `used` lists the columns in which the block has any."""
    cells: list[str] = grid.cells[row].tolist()
    cells[0] = _COMMENT_MARK.sub("", cells[0])
    if grid.delimiter is None:
        return cells
    filled = [cell for cell in cells if cell]
    if grid.delimiter == SPACES or len(filled) < 2:
        line = grid.lines[row].strip()
        bare = _COMMENT_MARK.sub("", line)
        words = split_line(line[:_LONGEST_LINE], SPACES)
        # In a row of units, a leading "%" is no comment mark.
        are_units = all(spell_unit(word.strip("()[]")) for word in words)
        splits = [words] if are_units else split_names(bare)
        if grid.delimiter == SPACES:
            cells = [bare] + [""] * (len(cells) - 1)
    else:
        # Tabs are doubled to line up columns on a screen.
        is_shifted = any(cell and index not in used for index, cell in enumerate(cells))
        is_short = cells[0] and not cells[used[-1]]
        splits = [filled] if (is_shifted and grid.delimiter == "\t") or is_short else []
    if _counts_rows(grid, block):  # R leaves out the name of its row numbers.
        splits += [["", *names] for names in splits]
    for names in splits:
        if len(names) == len(used):
            by_column = dict(zip(used, names, strict=True))
            return [by_column.get(column, "") for column in range(len(cells))]
    return cells


def split_names(line: str) -> list[list[str]]:
    """The ways in which a line might list names, the surest first."""
    line = line[:_LONGEST_LINE]
    splits = [split_line(line, delimiter) for delimiter in "\t;,"]
    if '"' in line:
        splits.append(split_line(line, SPACES))
    splits.append(re.split(r"\s{2,}|\t", line))
    if not re.search('[":=]', line):
        spaced = _SPACED_NAME.findall(line)
        # Any title has words, so these must show that they are names or units.
        known = [name for name in spaced if parse_heading(name).role or spell_unit(name)]
        if 2 * len(known) >= len(spaced):
            splits += [spaced, _with_units_attached(spaced)]
        splits.append(re.split(r"(?<=[)\]])\s+(?=\w)", line))
    return [[name.strip() for name in names] for names in splits]


def _with_units_attached(words: list[str]) -> list[str]:
    names: list[str] = []
    for word in words:
        if names and spell_unit(word) and parse_heading(f"{names[-1]} {word}").unit:
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _counts_rows(grid: Grid, block: Block) -> bool:
    first = grid.cells[block.rows[:5], 0].tolist()
    return bool(first == [str(number + 1) for number in range(len(first))])
