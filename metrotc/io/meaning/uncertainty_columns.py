"""A file's own uncertainty columns: whose they are, and in what unit."""

from collections.abc import Callable

import numpy as np

from metrotc.errors import InputError, warn
from metrotc.gum.arrays import Array
from metrotc.gum.units import conversion
from metrotc.io.names.roles import Match
from metrotc.io.names.unit_spelling import measures, physical
from metrotc.io.questions import Choice, ask
from metrotc.io.tables.table import Column, Table


def pair_uncertainties(table: Table, values: list[Column], origin: str) -> dict[Column, Column]:
    """The uncertainty column of each of `values` that has one, by name or else by position."""
    taken = set(values)
    spare = [c for c in table.columns if c.heading.is_uncertainty and c not in taken]
    spare = [column for column in spare if column.is_numeric]
    alternating = dict(zip(values, spare, strict=False))
    if len(spare) == len(values) and all(
        column.number == value.number + 1 and _could_be_of(column, value)
        for value, column in alternating.items()
    ):
        return alternating
    pairs: dict[Column, Column] = {}
    for column in spare:
        owners = _owners(column, table, values, spare)
        if len(owners) == 1 and owners[0] not in pairs:
            pairs[owners[0]] = column
        elif owners:
            warn(
                f"{origin}, {column}: this uncertainty is not used, because it is not clear which "
                'column it belongs to. Name it in a budget entry, u = { column = "..." }, to use '
                "it.",
                code="uncertainty-column-unused",
            )
    return pairs


def _could_be_of(uncertainty: Column, value: Column) -> bool:
    own, other = uncertainty.heading, value.heading
    same_role = own.match <= Match.UNIT or other.role in (own.role, None)
    return same_role and own.temperature in (None, other.temperature)


def _owners(
    column: Column, table: Table, values: list[Column], spare: list[Column]
) -> list[Column]:
    heading = column.heading
    fitting = [value for value in values if _could_be_of(column, value)]
    is_named = heading.match > Match.UNIT or heading.temperature is not None
    if is_named and len(fitting) <= 1:
        return fitting
    before = reversed(table.columns[: column.number - 1])
    left = next((c for c in before if not c.heading.is_uncertainty), None)
    if len(spare) == len(fitting) > 1 and spare[0].number > fitting[-1].number:
        return [fitting[spare.index(column)]]  # All the values, then all their uncertainties.
    if left is None or left not in fitting:
        return fitting if is_named else []
    alike = [value for value in fitting if value.heading.role == left.heading.role]
    # One column after several curves may be the last one's, or that of them all.
    return alike if len(spare) == 1 else [left]


def absolute_uncertainty(
    column: Column,
    read: Callable[[Column], Array],
    values: Array,
    unit: str | None,
    relative: bool | None,
) -> Array:
    """An uncertainty column in `unit`, that of `values`. No coverage factor is applied."""
    numbers, own = read(column), column.heading.unit
    if np.any(np.isnan(numbers)) or np.any(numbers < 0):
        raise InputError(f"{column} has missing or negative values.")
    words = set(column.heading.words)
    if relative is None and words & {"rel", "relative", "abs", "absolute"}:
        relative = bool(words & {"rel", "relative"})
    is_ratio = unit is not None and measures(unit, "1")
    if relative is None and own in ("%", "ppm") and (is_ratio or measures(unit, "K")):
        raise ask(
            f"{column} could be a share of each value, or in the unit of the values.",
            "relative_uncertainty",
            [Choice(True, "a share"), Choice(False, "points")],
        )
    if (own in ("%", "ppm") and (relative or not is_ratio)) or (relative and own == "1"):
        return np.asarray(np.abs(values) * numbers * conversion(own or "1", "1")[0])
    if own is None and relative:
        raise InputError(f"{column} is relative, but could be in % or in fractions. Add its unit.")
    if own is None or own == unit:
        return numbers
    if unit is None or not measures(own, physical(unit)):
        raise InputError(f"{column} is in {own}, which does not fit the values.")
    return numbers * conversion(physical(own), physical(unit))[0]
