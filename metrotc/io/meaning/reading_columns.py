"""Which column of a table of readings has which role."""

import re

from metrotc.errors import InputError, warn
from metrotc.io.arrays import TEXT
from metrotc.io.meaning.partners import MEAN
from metrotc.io.names.roles import POSITIONS, Match, fits
from metrotc.io.options import TEXT_ROLES, FileOptions, as_list
from metrotc.io.tables.dates import looks_like_stamp
from metrotc.io.tables.table import Column, Table, ask_for_column, listed

DIRECTIONS = {
    "heating": re.compile(r"heat(?:ing)?(?:[ -]?up)?|up|rising|warming|ascending", re.IGNORECASE),
    "cooling": re.compile(r"cool(?:ing)?(?:[ -]?down)?|down|falling|descending", re.IGNORECASE),
}
_CALENDAR = ("year", "month", "day", "hour", "minute", "second")


def candidates(table: Table, role: str, options: FileOptions) -> list[Column]:
    """The columns that the settings give for a role, or else those best named for it."""
    if role in options.columns:
        return [table.column(key) for key in as_list(options.columns[role])]
    taken = [table.column(key) for keys in options.columns.values() for key in as_list(keys)]
    found = [c for c in _by_name(table, role) if c not in taken and not c.is_blank.all()]
    if role == "time":
        return found
    best = max((column.heading.match for column in found), default=Match.NONE)
    return [column for column in found if column.heading.match == best]


def _by_name(table: Table, role: str) -> list[Column]:
    if role in TEXT_ROLES or role == "time":
        named = [column for column in table.columns if column.heading.holds(role)]
    else:
        named = table.holding(role)
    if role == "temperature":
        measured = [column for column in named if column.heading.match == Match.PLAIN]
        return measured or named or table.holding("set_temperature")
    if role == "irradiance":  # A power density has its unit.
        return [c for c in named if not {"p", "power"} & set(c.heading.words)]
    if role == "reference_isc":
        return named or [c for c in table.holding("monitor") if fits(role, c.heading.unit)]
    if role == "spectrum":
        named = named or [
            c for c in table.columns if c.heading.words[:1] in (("file",), ("filename",))
        ]
        return [column for column in named if not column.is_numeric]
    if role == "direction":
        return [column for column in table.columns if _holds_directions(column)] or [
            column for column in named if column.heading.match == Match.PLAIN
        ]
    return _time_columns(table, named) if role == "time" else named


def _holds_directions(column: Column) -> bool:
    cells = (
        [cell for cell in column.cells[:20].tolist() if cell] if column.cells.dtype == TEXT else []
    )
    return bool(cells) and all(any(way.fullmatch(c) for way in DIRECTIONS.values()) for c in cells)


def _time_columns(table: Table, named: list[Column]) -> list[Column]:
    by_word = {column.heading.words: column for column in table.columns}
    calendar = [by_word[(word,)] for word in _CALENDAR if (word,) in by_word]
    if [column.heading.words[0] for column in calendar[:5]] == list(_CALENDAR[:5]):
        return calendar
    clocks = [c for c in table.columns if re.fullmatch(r"\d\d?:\d\d\S*(?: .M)?", str(c.cells[0]))]
    dates = [c for c in named if {"date", "datum"} & set(c.heading.words) and c not in clocks]
    if dates and clocks and "time" not in dates[0].heading.words:
        return [dates[0], clocks[0]]
    stamped = [column for column in table.columns if looks_like_stamp(str(column.cells[0]))]
    return ([column for column in named if column in stamped] or stamped or named)[:1]


def choose(found: list[Column], role: str, options: FileOptions, origin: str) -> list[Column]:
    """The one column of a role, or the several sensors of the device temperature."""
    name = role.replace("_", " ")
    if role in options.columns:
        if len(found) != 1 and role != "temperature":
            raise InputError(f"`columns` must give one column for {role}.")
        return found
    if role == "temperature" and (sensors := _sensors(found)):
        found = sensors
    elif len(distinct := _distinct(found)) > 1:
        finding = f"{listed(distinct)} could each be the {name}."
        raise ask_for_column(finding, f"columns.{role}", distinct)
    else:
        found = distinct
    heading = found[0].heading
    if role not in ("spectrum", "direction") and (
        heading.match < Match.PLAIN or heading.role == "set_temperature"
    ):
        warn(
            f"{origin}: {listed(found)} is taken as the {name}. "
            "Set `columns` to confirm or change.",
            code="doubtful-column",
        )
    return found


def _sensors(found: list[Column]) -> list[Column]:
    """Columns that differ only by a number or a position, beside at most their own mean."""
    sensors = [column for column in found if any(map(_tells_sensors_apart, column.heading.words))]
    rest = [column for column in found if column not in sensors]
    stems = {
        tuple(word for word in column.heading.words if not _tells_sensors_apart(word))
        for column in sensors
    }
    are_alike = len(stems) == 1 and len({c.heading.words for c in sensors}) == len(sensors) > 1
    return sensors if are_alike and all(MEAN & set(c.heading.words) for c in rest) else []


def _tells_sensors_apart(word: str) -> bool:
    return word.isdigit() or word in POSITIONS or word in ("a", "b", "c", "d")


def _distinct(found: list[Column]) -> list[Column]:
    """Leave out a column that repeats another in a second unit, as Jsc does Isc."""
    units = [column.heading.unit for column in found]
    totals = [c for c in found if c.heading.unit and "^2" not in c.heading.unit]
    if 0 < len(totals) < len(found) and None not in units:
        return _distinct(totals)
    if len({column.heading.words for column in found}) == 1 and len(set(units) - {None}) == len(
        found
    ):
        return found[:1]
    return found
