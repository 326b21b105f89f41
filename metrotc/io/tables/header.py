"""The names and units of a block's columns, from the rows of text above it."""

import re
from dataclasses import dataclass

import numpy as np

from metrotc.io.names.headings import Heading, parse_heading, with_context
from metrotc.io.names.roles import Match
from metrotc.io.names.unit_spelling import measures, spell_unit
from metrotc.io.tables.blocks import Block
from metrotc.io.tables.cells import NUMBER
from metrotc.io.tables.grid import SPACES, Grid, split_line

_ROWS_SEARCHED = 6
_COMMENT_MARK = re.compile(r"^(?:#+|//|%+(?=.)|!)\s*")
_RULE = re.compile(r"[-=*_~`#+|:\s,;]*|```\w*")
_BRACKETED = r"(?:\((?:[^()]|\([^()]*\))*\)|\[[^\]]*\])"
_SPACED_NAME = re.compile(
    rf"(?i:date time|\S*?{_BRACKETED}|\S+)"
    rf"(?: (?:{_BRACKETED}|{NUMBER} ?(?:°?C|degC|K)\b|/ \S+|in \S+))*"
)


@dataclass(frozen=True)
class Header:
    headings: list[Heading]
    """One for each column of the grid."""
    rows: list[int]
    names_row: int


def find_header(grid: Grid, block: Block) -> Header | None:
    """The row that names the most columns, with units below it and group names above it."""
    used = np.flatnonzero(np.any(grid.cells[block.rows[:50]] != "", axis=0)).tolist()
    rows = [row for row in block.above if not _RULE.fullmatch(grid.lines[row])][-_ROWS_SEARCHED:]
    cells = {row: _aligned_cells(grid, row, block, used) for row in rows}
    names_row = _choose_names_row(cells, block)
    if names_row is None:
        return None

    names = cells[names_row]
    units: list[str | None] = [None] * len(names)
    contexts, header_rows = [], [names_row]
    for row in rows[rows.index(names_row) + 1 :]:
        if _is_units_row(cells[row], block):
            units = [spell_unit(_unbracketed(cell)) for cell in cells[row]]
        elif _could_name_columns(cells[row], block) or _temperatures(cells[row]):
            contexts.append(_temperatures(cells[row]) or cells[row])
        else:
            continue
        header_rows.append(row)
    if groups := _group_names(cells.get(names_row - 1, []), block):
        contexts.append(groups)
        header_rows.append(names_row - 1)

    headings = [parse_heading(name, unit) for name, unit in zip(names, units, strict=True)]
    for context in contexts:
        headings = [
            with_context(heading, text) if text else heading
            for heading, text in zip(headings, context, strict=True)
        ]
    return Header(headings, header_rows, names_row)


def _choose_names_row(cells: dict[int, list[str]], block: Block) -> int | None:
    def known_names(row: int) -> int:
        names = [cells[row][column] for column in block.value_columns[:100]]
        return sum(parse_heading(name).match >= Match.LOOSE for name in names)

    candidates = [row for row in cells if _could_name_columns(cells[row], block)]
    named = [row for row in candidates if not _is_units_row(cells[row], block)]
    best = max(named, key=lambda row: (known_names(row), row), default=None)
    if best is not None and known_names(best) >= min(2, len(block.value_columns)):
        return best
    # With little that is recognised, only the rows that touch the data are trusted.
    touching = []
    for row in reversed(cells):
        if row not in candidates and not _is_units_row(cells[row], block):
            break
        touching.append(row)
        if row in named and (known_names(row) or len(block.value_columns) == 2):
            return row
    fallback = [row for row in touching if row in named] or [r for r in touching if r in candidates]
    return fallback[0] if fallback else None


def _could_name_columns(cells: list[str], block: Block) -> bool:
    names = [cells[column] for column in block.value_columns]
    filled = [name for name in names if name]
    if 2 * len(filled) <= len(names) - (not names[0]) or filled[0].endswith((":", "=")):
        return False
    # "Wavelength, 15, 25" is a header, and "Area, 0.5" is not.
    has_numbers = any(re.fullmatch(NUMBER, name) for name in filled)
    return not has_numbers or parse_heading(names[0]).holds("wavelength", "energy")


def _is_units_row(cells: list[str], block: Block) -> bool:
    filled = [_unbracketed(cells[column]) for column in block.value_columns if cells[column]]
    units = sum(spell_unit(cell) is not None for cell in filled)
    named = sum(
        parse_heading(cell).match >= Match.LOOSE and not spell_unit(cell) for cell in filled
    )
    return units > 0 and 2 * units >= len(filled) and not named


def _unbracketed(cell: str) -> str:
    return cell[1:-1] if cell[:1] + cell[-1:] in ("()", "[]") else cell


def _temperatures(cells: list[str]) -> list[str]:
    """A row such as "T (°C), 15, 25" with the unit on each number; empty for any other row."""
    label = parse_heading(cells[0])
    numbers = [re.fullmatch(NUMBER, cell) is not None for cell in cells]
    if not label.holds("temperature") or not measures(label.unit, "K") or sum(numbers) < 2:
        return []
    return [f"{c} {label.unit}" if n else "" for c, n in zip(cells, numbers, strict=True)]


def _group_names(cells: list[str], block: Block) -> list[str]:
    """The row above the names, with each entry spread over its group as a merged cell is."""
    filled = [index for index, cell in enumerate(cells) if cell]
    if not filled or cells[filled[0]].endswith((":", "=")):
        return []
    if filled[0] == 0 and (filled[-1] < 2 or len(block.value_columns) < 3):
        return []  # A title, or a label and its value.
    groups = _temperatures(cells) or list(cells)
    for index in range(1, len(groups)):
        groups[index] = groups[index] or groups[index - 1]
    return groups


def _aligned_cells(grid: Grid, row: int, block: Block, used: list[int]) -> list[str]:
    """A row's cells over their columns, though it may be separated otherwise than the data."""
    width = grid.cells.shape[1]
    cells: list[str] = grid.cells[row].tolist()
    cells[0] = _COMMENT_MARK.sub("", cells[0])
    if grid.delimiter is None:
        return cells
    line = _COMMENT_MARK.sub("", grid.lines[row].strip())
    filled = [cell for cell in cells if cell]
    if grid.delimiter != SPACES and len(filled) > 1:
        over_nothing = any(cell and index not in used for index, cell in enumerate(cells))
        # Tabs are doubled to line up columns on a screen.
        realign = grid.delimiter == "\t" and over_nothing and len(filled) == len(used)
        splits = [filled] if realign else []
        if len(filled) == len(used) - 1 and not cells[used[-1]] and _counts_rows(grid, block):
            splits = [["", *filled]]  # R leaves out the name of its row numbers.
    else:
        splits = split_names(line)
        cells = [line] + [""] * (width - 1) if grid.delimiter == SPACES else cells
    for names in splits:
        if len(names) == len(used):
            by_column = dict(zip(used, names, strict=True))
            return [by_column.get(column, "") for column in range(width)]
    return cells


def split_names(line: str) -> list[list[str]]:
    """The ways in which a line might list names, the surest first."""
    line = line[:100_000]
    splits = [split_line(line, delimiter) for delimiter in "\t;,"]
    splits.append(re.split(r"\s{2,}|\t", line))
    if '"' in line:
        splits.append(split_line(line, SPACES))
    elif ":" not in line and "=" not in line:
        spaced = _SPACED_NAME.findall(line)
        # Any title has words, so these must show that they are names or units.
        known = [name for name in spaced if parse_heading(name).role or spell_unit(name)]
        if 2 * len(known) >= len(spaced):
            splits += [spaced, _with_units_attached(spaced)]
        if all(re.fullmatch(_BRACKETED, unit) for unit in line.split()):
            splits.append(line.split())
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
