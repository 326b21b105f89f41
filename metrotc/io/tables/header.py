"""The names and units of a block's columns, from the rows of text above it."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from metrotc.io.names.headings import Heading, parse_heading, with_context
from metrotc.io.names.roles import Match
from metrotc.io.names.unit_spelling import measures, spell_unit
from metrotc.io.tables.alignment import aligned_cells
from metrotc.io.tables.blocks import Block
from metrotc.io.tables.cells import NUMBER, unit_ending
from metrotc.io.tables.grid import Grid

_ROWS_SEARCHED = 6
_ROWS_OF_CONDITIONS = 30
_SURROUNDINGS = re.compile(r"\b(?:ambient|amb|room|air|lab|lamp)\b", flags=re.IGNORECASE)
_DATE_OR_CLOCK = re.compile(r"\d+:\d\d|\d+[-/.]\d+[-/.]\d+")
_RULE = re.compile(r"[-=*_~`#+|:\s,;]*|```\w*")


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
    cells = {row: aligned_cells(grid, row, block, used) for row in rows}
    names_row = _choose_names_row(cells, block)
    stamps = _stamps(grid, block)
    if stamps and (names_row is None or not _names_an_axis(cells[names_row][0])):
        named = [
            parse_heading(" ".join(parts).strip()) for parts in zip(*stamps.values(), strict=True)
        ]
        below = [r for r in rows if r > max(stamps) and not parse_heading(cells[r][0]).role]
        return Header(named, [*stamps, *below], max(stamps))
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
    return Header(_told_apart(headings, [*stamps.values(), *contexts]), header_rows, names_row)


def _names_an_axis(name: str) -> bool:
    return parse_heading(name).holds("wavelength", "energy", "voltage", "current")


def _stamps(grid: Grid, block: Block) -> dict[int, list[str]]:
    """Rows such as "Date" and "Time" above the table, which have an entry for each curve."""
    curves = block.value_columns[1:]
    return {
        row: ["", *grid.cells[row, 1:].tolist()]
        for row in block.above[-_ROWS_OF_CONDITIONS:]
        if len(curves) > 1
        and (label := parse_heading(grid.cells[row, 0])).holds("time")
        and label.match == Match.PLAIN
        and all(_DATE_OR_CLOCK.match(cell) for cell in grid.cells[row, curves].tolist())
    }


def _told_apart(headings: list[Heading], rows: list[list[str]]) -> list[Heading]:
    """Columns of one name, with what these rows say about each."""
    counts = Counter(heading.text for heading in headings)
    return [
        replace(heading, group=" ".join(c for c in cells if c and c not in heading.text))
        if heading.text and counts[heading.text] > 1
        else heading
        for heading, *cells in zip(headings, *rows, strict=True)
    ]


def _choose_names_row(cells: dict[int, list[str]], block: Block) -> int | None:
    def known_names(row: int) -> int:
        names = [cells[row][column] for column in block.value_columns[:100]]
        return sum(parse_heading(name).role is not None for name in names)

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
    # "Wavelength, 15, 25" and "V, 25 °C" are headers. "Area, 0.5" and "T, 25 °C" are not.
    first = parse_heading(names[0])
    if first.holds("wavelength", "energy") or (first.role and names[1:] and _is_name(names[1])):
        return True
    if any(re.fullmatch(NUMBER, name) for name in filled):
        return False
    return first.role in (None, "voltage") or not all(map(unit_ending, filled[1:]))


def _is_name(cell: str) -> bool:
    return cell[:1].isalpha() and parse_heading(cell).match >= Match.LOOSE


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
    if not filled or (filled[0] == 0 and (filled[-1] < 2 or len(block.value_columns) < 3)):
        return []  # A title, or a label and its value.
    groups = _temperatures(cells)
    if groups and filled[-1] == len(filled) - 1 < block.value_columns[-1] - 1:
        return []  # A list with one entry for each curve, which does not stand above its curve.
    if not groups and any(map(_is_part_of_a_statement, cells)):
        return []
    groups = groups or list(cells)
    for index in range(1, len(groups)):
        groups[index] = groups[index] or groups[index - 1]
    return groups


def _is_part_of_a_statement(cell: str) -> bool:
    is_other = parse_heading(cell).holds("reference_temperature") or _SURROUNDINGS.search(cell)
    return bool(is_other or cell.endswith((":", "=")) or re.fullmatch(NUMBER, cell))
