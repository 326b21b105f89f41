"""The rows of a table that make up one curve."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Protocol, TypeVar

import numpy as np

from metrotc.errors import InputError, located, note, warn
from metrotc.gum.arrays import Array, Index
from metrotc.gum.units import ZERO_CELSIUS
from metrotc.io import limits
from metrotc.io.names.temperatures import (
    follows_a_hyphen,
    parse_temperatures,
    split_temperature,
    temperatures_in_names,
)
from metrotc.io.options import ColumnKey, FileOptions, as_list
from metrotc.io.questions import Choice, Question, ask
from metrotc.io.tables.table import Column, Table, name_lines

_FROM_A_SET_POINT = 3.0  # K
_TOLERATED_DIFFERENCE = 2.0
"""In K, between the temperature in the settings and that in the file."""


@dataclass(frozen=True, eq=False)
class Points:
    """Where a curve's points came from, so that any other column can be laid beside them."""

    table: Table
    rows: Index
    origin: str
    point_of_row: Index | None = None
    """Where rows were sorted and merged: the point to which each of `rows` went."""

    def gather(self, by_row: Array) -> Array:
        """A value for each point, from one for each row of the table."""
        if self.point_of_row is None:
            return by_row[self.rows]
        sums = np.bincount(self.point_of_row, weights=by_row[self.rows])
        return np.asarray(sums / np.bincount(self.point_of_row))

    def read(self, column: Column) -> Array:
        """A column at these points, where it must have no gaps."""
        missing = self.rows[np.isnan(column.numbers[self.rows])]
        if len(missing):
            raise InputError(f"{column}, {name_lines(column.lines[missing])}: no value is given.")
        return self.gather(column.numbers)

    def other_column(self, key: ColumnKey) -> tuple[Array, str | None]:
        with located(self.origin):
            column = self.table.column(key)
            return self.read(column), column.heading.unit


def complete_rows(axis: Column, others: Sequence[Column], origin: str) -> Index:
    """The rows with a number in all these columns. Rows that have only some are reported."""
    columns = [axis, *others]
    present = np.array([~np.isnan(column.numbers) for column in columns])
    for column, has_number in zip(columns, present, strict=True):
        if len(gaps := column.lines[present.any(axis=0) & ~has_number]):
            warn(
                f"{origin}, {column}, {name_lines(gaps)}: no value is given; skipped.",
                code="missing-value",
            )
    rows = np.flatnonzero(present.all(axis=0))
    if len(rows) < 2:
        raise InputError(f"{axis} and {others[0]} have fewer than two points in common.")
    return rows


def check_point_count(count: int, where: str) -> None:
    limits.check_limit(count, limits.MAX_POINTS, "points in one curve")
    if count < 2:
        raise InputError(f"{where} is a curve of a single point. Correct or remove that row.")


class _Identifiable(Protocol):
    __dataclass_fields__: ClassVar[dict[str, Any]]

    @property
    def label(self) -> str: ...
    @property
    def origin(self) -> str: ...
    @property
    def temperature(self) -> float | None: ...
    @property
    def scan(self) -> int: ...
    def fingerprint(self) -> tuple[bytes, float | None]: ...


AnyCurve = TypeVar("AnyCurve", bound=_Identifiable)


def without_copies(curves: list[AnyCurve], options: FileOptions, origin: str) -> list[AnyCurve]:
    """Drop a scan that was saved twice: it would pass for a perfect repeat measurement."""
    if len(options.listed_temperatures) == len(curves):
        return curves  # The user has counted them, and says what each one is.
    kept: dict[tuple[bytes, float | None], AnyCurve] = {}
    by_values: dict[bytes, AnyCurve] = {}
    for curve in curves:
        fingerprint = curve.fingerprint()
        if fingerprint in kept:
            note(
                f"{origin}: {curve.label!r} repeats {kept[fingerprint].label!r} exactly; dropped.",
                code="copy-dropped",
            )
            continue
        twin = by_values.setdefault(fingerprint[0], curve)
        if twin is not curve:
            warn(
                f"{origin}: {curve.label!r} and {twin.label!r} have exactly the same values at "
                "different temperatures. Check that one is not a copy.",
                code="copy-suspected",
            )
        kept[fingerprint] = curve
    return list(kept.values())


def selected(curves: list[AnyCurve], options: FileOptions) -> list[AnyCurve]:
    """The curves that the `scan` setting asks for."""
    curves = [replace(curve, scan=number) for number, curve in enumerate(curves, start=1)]
    for number in as_list(options.scan):
        if not 1 <= number <= len(curves):
            raise ask_for_scan(
                f"there is no scan {number}: they run from 1 to {len(curves)}.", curves
            )
    return [curves[number - 1] for number in as_list(options.scan)] or curves


def ask_for_scan(finding: str, curves: Sequence[_Identifiable]) -> Question:
    """The question which of one file's curves to keep."""
    return ask(finding, "scan", [Choice(curve.scan, curve.label[:40]) for curve in curves])


def with_temperatures(
    curves: list[AnyCurve], names: list[str], options: FileOptions
) -> list[AnyCurve]:
    """The curves at the temperatures of the settings. `names` has each one's file or sheet."""
    if options.temperatures is None:
        return curves
    if options.temperatures == "names":
        kelvins = temperatures_in_names(names)
    else:
        kelvins = parse_temperatures(options.temperatures, len(curves))
        _compare_with_names(list(zip(names, kelvins, strict=True)))
    pairs = list(zip(curves, kelvins, strict=True))
    for curve, kelvin in pairs:
        if curve.temperature and abs(curve.temperature - kelvin) > _TOLERATED_DIFFERENCE:
            warn(
                f"{curve.origin}, {curve.label!r}: `temperatures` gives {kelvin:.2f} K, which is "
                f"used, but the file says {curve.temperature:.2f} K. Check the order.",
                code="setting-overrides-file",
            )
    return [replace(curve, temperature=kelvin) for curve, kelvin in pairs]


def _compare_with_names(given: list[tuple[str, float]]) -> None:
    """Temperatures in the names of files or sheets can show a stale list."""
    named = [(name, split_temperature(name)[1], kelvin) for name, kelvin in given]
    if len({own for _, own, _ in named if own}) < 2:  # one alone may be a sample's name
        return
    for name, own, kelvin in named:
        if own is None:
            continue
        readings = (own, 2 * ZERO_CELSIUS - own) if follows_a_hyphen(name) else (own,)
        if all(abs(each - kelvin) > _FROM_A_SET_POINT for each in readings):
            warn(
                f"`temperatures` gives {kelvin - ZERO_CELSIUS:.4g} °C for {name}, but its name "
                "gives another temperature. Check the list and its order.",
                code="setting-overrides-file",
            )
            return
