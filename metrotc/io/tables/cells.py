"""Numbers as they are written in cells: decimal marks, thousands and marks of a missing value."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Array, Index, Mask
from metrotc.io.arrays import TEXT, Texts
from metrotc.io.names.unit_spelling import spell_unit
from metrotc.io.questions import ask

NUMBER = r"[+-]?(?:\d+(?:[.,]\d+)*\.?|[.,]\d+)(?:[eE][+-]?\d+)?"

_MISSING = (
    *("", "-", "--", "---", "—", "?", "nan", "-nan", "na", "n/a", "n.a.", "null", "none", "nat"),
    *("<na>", "#n/a", "#nv", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"),
)
# What data loggers write for "no value", and source meters for "overflow".
_LOGGER_GAPS = (-9999.0, -9999.9, -9999.99, -99999.0)
OVERFLOW = 9e37
UNCALCULATED = "(0/0)"
"""Stands for a workbook's formula that has no result. It has the look of a value, so that its
column stays in the table, and is refused only if it is used."""

_PLAIN = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eEdD][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(
    r"([+-]?[1-9]\d{0,2}(?P<group>[., '])\d{3}(?:(?P=group)\d{3})*)"
    r"(?:(?!(?P=group))(?P<mark>[.,])(\d+))?",
    re.ASCII,
)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_WITH_UNIT = re.compile(rf"{NUMBER}\s*([^\d\s.,:/+-].*)")
_HUNDREDS = re.compile(r"[+-]?[1-9]\d\d", re.ASCII)
_FOREIGN, _DIGIT, _SIGN, _INNER = range(4)
_KIND_OF_CHARACTER = np.full(128, _FOREIGN, dtype=np.uint8)
_KIND_OF_CHARACTER[list(b"0123456789")] = _DIGIT
_KIND_OF_CHARACTER[list(b"+-.,(")] = _SIGN
_KIND_OF_CHARACTER[list(b"eEdD:/ '%TZ)\0")] = _INNER  # NUL pads the shorter cells.
_CHARACTERS_JUDGED = 32
_CELLS_AT_A_TIME = 10_000
_OTHER_MARK = {".": ",", ",": "."}
_TO_PYTHON = str.maketrans(",dD", ".ee")
_FILE_NAME = re.compile(r".+\.[A-Za-z][A-Za-z0-9]{1,3}")


@dataclass(frozen=True)
class Notation:
    """How a table writes its numbers."""

    decimal: str | None = "."
    """The decimal mark; None where the table does not settle it."""
    is_stated: bool = False
    """Whether the user gave the mark."""


def detect_notation(sample: Iterable[str], delimiter: str | None, stated: str | None) -> Notation:
    """The decimal mark, from those cells that can be read in only one way."""
    if stated:
        return Notation(stated, is_stated=True)
    marks = _evident_marks(sample)
    if len(marks) == 1:
        return Notation(marks.pop())
    # Semicolons come from countries where 1.234 is over a thousand.
    return Notation(None if marks or delimiter == ";" else ".")


def _evident_marks(cells: Iterable[str]) -> set[str]:
    return {mark for cell in cells if (mark := _evident_mark(cell))}


def is_ambiguous(cell: str) -> bool:
    """Whether a number's one mark could be a decimal mark or could group thousands."""
    return _EITHER_WAY.fullmatch(cell) is not None


def _evident_mark(cell: str) -> str | None:
    if is_ambiguous(cell):
        return None
    if _PLAIN.fullmatch(cell):
        return next((mark for mark in ".," if mark in cell), None)
    grouped = _GROUPED.fullmatch(cell)
    return grouped["mark"] or _OTHER_MARK.get(grouped["group"]) if grouped else None


def looks_like_value(cells: Texts) -> Mask:
    """Which cells have the look of a number, a date or a time, in any notation.

    That is a digit, after at most two signs, and then only what such values are made of. It is
    judged on character codes, several times as fast as numpy's string functions do it.
    """
    if cells.size > _CELLS_AT_A_TIME:
        axis = int(cells.ndim == 2 and cells.shape[1] > 1)
        halves = np.array_split(cells, 2, axis)
        return np.concatenate([looks_like_value(half) for half in halves], axis)
    length = np.clip(np.strings.str_len(cells).max(initial=0), 3, _CHARACTERS_JUDGED)
    codes = np.ascontiguousarray(cells.astype(f"U{length}").reshape(-1)).view(np.uint32)
    kinds = _KIND_OF_CHARACTER.take(codes, mode="clip").reshape(-1, length)
    first, second, third = kinds[:, :3].T
    after_signs = np.where(first == _SIGN, np.where(second == _SIGN, third, second), first)
    is_value = after_signs == _DIGIT
    is_value[np.flatnonzero(kinds.ravel() == _FOREIGN) // length] = False
    return np.asarray(is_value.reshape(cells.shape))


def unit_ending(cell: str) -> str | None:
    """The unit, as written, of a cell such as "300 nm"."""
    match = _WITH_UNIT.fullmatch(cell)
    return match[1] if match and spell_unit(match[1]) else None


def without_ending(cells: Texts, ending: str) -> Texts:
    return np.array([cell.removesuffix(ending).rstrip() for cell in cells.tolist()], dtype=TEXT)


def is_missing(cells: Texts) -> Mask:
    """Which cells are empty, or say that there is no value."""
    missing = np.asarray(cells == "")
    # Most cells begin like a number, and need not be looked up.
    is_negative = (cells >= "-0") & (cells < "-:")
    wordy = ~missing & ~is_negative & ((cells < "0") | (cells >= ":"))
    missing[wordy] = [cell.lower() in _MISSING for cell in cells[wordy].tolist()]
    return missing


def parse_numbers(cells: Texts, lines: Index, notation: Notation) -> Array:
    """A column's numbers, with NaN for missing cells. Any other text is an error."""
    present = ~is_missing(cells)
    written = cells[present]
    parsed = _parse_all_at_once(written, notation)
    if parsed is None:
        parsed = _parse_one_by_one(written.tolist(), lines[present], notation)
    numbers = np.full(len(cells), np.nan)
    numbers[present] = parsed
    numbers[np.isin(numbers, _LOGGER_GAPS) | (np.abs(numbers) >= OVERFLOW)] = np.nan
    return numbers


def _parse_all_at_once(cells: Texts, notation: Notation) -> Array | None:
    """None where any cell needs a closer look. Python alone would take "1_0" and "inf"."""
    if notation.decimal is None or np.any(np.strings.find(cells, "_") >= 0):
        return None
    if notation.decimal == ",":
        if np.any(np.strings.find(cells, ".") >= 0):
            return None
        cells = np.strings.replace(cells, ",", ".")
    try:
        with np.errstate(over="ignore"):
            numbers: Array = cells.astype(np.float64)
    except ValueError:
        return None
    return numbers if np.all(np.isfinite(numbers)) else None


def _parse_one_by_one(cells: list[str], lines: Index, notation: Notation) -> Array:
    if notation.decimal is None and len(marks := _evident_marks(cells)) == 1:
        notation = Notation(marks.pop())  # The table leaves it open, but this column does not.
    # 990 followed by 1.000 shows grouping as surely as 1.000,5 does.
    groups_thousands = notation.is_stated or any(
        _HUNDREDS.fullmatch(cell) or (_GROUPED.fullmatch(cell) and not is_ambiguous(cell))
        for cell in cells
    )
    numbers = np.empty(len(cells))
    for index, cell in enumerate(cells):
        try:
            numbers[index] = parse_number(cell, notation, groups_thousands)
        except InputError as error:
            error.args = (f"line {lines[index]}: {error}",)
            raise
    return numbers


def parse_number(cell: str, notation: Notation, groups_thousands: bool = False) -> float:
    """One number. `groups_thousands` says that its neighbours show thousands to be grouped."""
    if cell == UNCALCULATED:
        raise InputError(
            "this formula was never calculated. Open the workbook in a spreadsheet program, and "
            "save it again."
        )
    if either_way := _EITHER_WAY.fullmatch(cell):
        mark = either_way[1]
        if mark == notation.decimal:
            return float(cell.replace(",", "."))
        if notation.decimal and groups_thousands:
            return float(cell.replace(mark, ""))
        finding = f"{cell!r} could be {cell.replace(',', '.')} or {cell.replace(mark, '')}."
        raise ask(f"{finding} The decimal mark decides.", "decimal", ".,")
    if notation.is_stated and _evident_mark(cell) not in (None, notation.decimal):
        finding = f'{cell!r} is not a number with decimal = "{notation.decimal}".'
        raise ask(finding, "decimal", [_evident_mark(cell)])
    if _PLAIN.fullmatch(cell):
        return float(cell.translate(_TO_PYTHON))
    if grouped := _GROUPED.fullmatch(cell):
        return float(f"{grouped[1].replace(grouped['group'], '')}.{grouped[4] or 0}")
    raise InputError(
        f"{cell[:40]!r} is not a number. Correct it, leave the cell empty if there is no value, "
        "or leave the line out with `lines`."
    )


def is_file_name(cell: str) -> bool:
    return _FILE_NAME.fullmatch(cell) is not None
