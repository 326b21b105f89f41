"""Tables that are laid out for the eye: columns lined up by spaces, or by one tab or two."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from metrotc.io.arrays import Texts
from metrotc.io.tables.cells import NUMBER, looks_like_value

_LINES_SAMPLED = 200
_LONGEST_LINE = 5000
_FEWEST_ROWS = 3
"""In fewer rows, words line up by chance."""
_WORD = re.compile(r"\S+")
_NUMBER = re.compile(NUMBER)


def close_up_tabs(cells: Texts) -> None:
    """Move cells to the left in each run of rows where tabs only pad the numbers.

    Such rows all hold as many cells as there are names, but not in the same places. Where a
    value is missing instead, its row has fewer cells than the others or than the header.
    """
    filled = cells != ""
    counts = filled.sum(axis=1)
    if not np.any(filled[:, 1:] & ~filled[:, :-1]):
        return
    numeric = np.flatnonzero((looks_like_value(cells).sum(axis=1) == counts) & (counts >= 2))
    for run in np.split(numeric, np.flatnonzero(np.diff(numeric) > 1) + 1):
        if len(run) < _FEWEST_ROWS or np.ptp(counts[run]) or np.all(filled[run] == filled[run[0]]):
            continue
        width, above = counts[run[0]], np.flatnonzero(counts[: run[0]])
        if not len(above) or counts[above[-1]] <= width:
            packed = cells[run][filled[run]].reshape(len(run), width)
            cells[run] = ""
            cells[run, :width] = packed


def with_tabs_between_columns(lines: list[str]) -> list[str] | None:
    """The lines with tabs for borders, where spaces also stand inside names or cells.

    The proof is a header whose names all end, or all start, exactly where the cells below do.
    None for any other layout.
    """
    rows = [row for row, line in enumerate(lines[:_LINES_SAMPLED]) if _holds_numbers(line)]
    runs = np.split(np.array(rows, dtype=int), np.flatnonzero(np.diff(rows) > 1) + 1)
    run = max(runs, key=len).tolist()
    if len(run) < _FEWEST_ROWS or run[0] == 0:
        return None
    start, sample = run[0] - 1, [lines[row] for row in run]
    if len({len(line.split()) for line in (lines[start], *sample)}) == 1:
        return None  # Words and columns agree already.
    for edge in (re.Match.end, re.Match.start):
        borders = _borders(lines[start], sample, edge)
        body = lines[start:]
        if borders and all(_is_cut_cleanly(line, borders) for line in body if _holds_numbers(line)):
            return lines[:start] + [
                "\t".join(_cut(line, borders)) if _is_cut_cleanly(line, borders) else line
                for line in body
            ]
    return None


def _holds_numbers(line: str) -> bool:
    words = line[:_LONGEST_LINE].split()
    return 2 * (count := sum(map(bool, map(_NUMBER.fullmatch, words)))) >= len(words) and count > 1


def _borders(header: str, sample: list[str], edge: Callable[[re.Match[str]], int]) -> list[int]:
    """Where a name, and the cells of most rows, have the same edge."""
    below = Counter(edge(word) for line in sample for word in _WORD.finditer(line))
    shared = {place for place, count in below.items() if 2 * count > len(sample)}
    indent = len(header) - len(header.lstrip())
    names = [edge(word) for word in _WORD.finditer(header)]
    # Row numbers have no name.
    borders = sorted(place for place in shared if place in names or place < indent)
    outermost = names[-1:] if edge is re.Match.end else names[:1]
    if len(borders) < 2 or not shared.issuperset(outermost):
        return []
    borders = borders[:-1] if edge is re.Match.end else borders[1:]
    starts_with_a_unit = any(name.startswith(("(", "[", "/")) for name in _cut(header, borders))
    cells = (cell.split() for line in sample for cell in _cut(line, borders))
    joins_numbers = any(sum(map(bool, map(_NUMBER.fullmatch, words))) > 1 for words in cells)
    return [] if starts_with_a_unit or joins_numbers else borders


def _is_cut_cleanly(line: str, borders: list[int]) -> bool:
    return all(place >= len(line) or " " in line[place - 1 : place + 1] for place in borders)


def _cut(line: str, borders: list[int]) -> list[str]:
    return [line[start:stop].strip() for start, stop in pairwise([0, *borders, None])]
