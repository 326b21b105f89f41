"""Dates and clock times in their usual spellings."""

import calendar
import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from metrotc.errors import InputError, located, note
from metrotc.gum.arrays import Array, Index, Mask
from metrotc.io.arrays import TEXT
from metrotc.io.questions import ask
from metrotc.io.tables.table import Column

_MONTHS = {
    name: number
    for number, names in enumerate(
        ("jan", "feb", "mar mär mrz", "apr", "may mai", "jun", "jul", "aug", "sep", "oct okt"), 1
    )
    for name in names.split()
} | {"nov": 11, "dec": 12, "dez": 12}
_CLOCK = re.compile(
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?(?: ?(?P<half>[AP]M))?"
    r" ?(?P<utc>Z|UTC|GMT)?(?:(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)?",
    flags=re.IGNORECASE | re.ASCII,
)
_STAMP = re.compile(rf".+\d[T _,]+{_CLOCK.pattern}", flags=_CLOCK.flags)
_COMPACT = re.compile(
    r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)[T_ -]?([0-2]\d)([0-5]\d)([0-5]\d)?(?:\.0|(Z))?",
    flags=re.ASCII,
)
_STAMP_IN_A_NAME = re.compile(
    rf"\d{{1,4}}[-/.]\d\d?[-/.]\d{{1,4}}[T _,]+{_CLOCK.pattern}", flags=_CLOCK.flags
)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.]?)(\d\d?)\2(\d\d?)", flags=re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)", flags=re.ASCII)
_DAY_THEN_NAME = re.compile(r"(?P<day>\d\d?)[-/. ]+(?P<month>[^\W\d]{3,})[-/., ]+(?P<year>\d{4})")
_NAME_THEN_DAY = re.compile(r"(?P<month>[^\W\d]{3,})[-/. ]+(?P<day>\d\d?)[-/, ]+(?P<year>\d{4})")
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_DAY = 86_400_000
_SPREADSHEET_EPOCH = 25_569
"""A spreadsheet's serial number for 1 January 1970."""
_LAST_SPREADSHEET_DAY = 80_000  # in the year 2119


@dataclass(frozen=True, eq=False)
class Times:
    clock: NDArray[np.datetime64]
    """As written, to the millisecond; NaT where a cell is missing."""
    utc_offset: NDArray[np.timedelta64] | None
    is_unix_time: bool = False
    """Whether the file counts from an instant, so that no clock's offset can apply to it."""


def read_times(columns: list[Column], day_first: bool | None, origin: str) -> Times:
    """From a column of time stamps, a date and a time column, or year, month, day, hour, ..."""
    first = columns[0]
    present = ~np.any([column.is_blank for column in columns], axis=0)
    clock = np.full(len(present), np.datetime64("NaT", "ms"))
    offset = np.zeros(len(present), dtype="m8[m]")
    with located(first):
        counted = len(columns) == 1 and _from_serial_numbers(first, present, origin)
        if counted:
            milliseconds, minutes = counted
        else:
            stamps = _stamps(columns, present)
            milliseconds, minutes = _parse(stamps, first.lines[present], day_first)
    clock[present] = milliseconds.astype(np.int64).astype("M8[ms]")
    if minutes is None:
        is_utc = any({"utc", "gmt"} & set(column.heading.words[-1:]) for column in columns)
        return Times(clock, offset if is_utc else None)
    offset[present] = minutes.astype(np.int64).astype("m8[m]")
    return Times(clock, offset, is_unix_time=bool(counted))


def looks_like_stamp(cell: str) -> bool:
    return _STAMP.fullmatch(_spelt_out(cell[:60])) is not None


def stamp_in(name: str) -> str | None:
    """The date and time of day in a name such as "E 2024-06-21 12:30", if there is one."""
    match = _STAMP_IN_A_NAME.search(name) or _COMPACT.search(name)
    return match[0] if match else None


def _spelt_out(stamp: str) -> str:
    """A stamp such as 202403140630 with the usual marks, and any other text as it is."""
    if match := _COMPACT.fullmatch(stamp):
        return "{}-{}-{} {}:{}:{}".format(*match.groups("00")[:6]) + (match[7] or "")
    return stamp


def _from_serial_numbers(
    column: Column, present: Mask, origin: str
) -> tuple[Array, Array | None] | None:
    if column.cells.dtype == TEXT and not all(
        re.fullmatch(r"[\d.,]+", cell) and cell.count(".") < 2
        for cell in column.cells[present][:20].tolist()
    ):
        return None
    if any(looks_like_stamp(str(cell)) for cell in column.cells[present][:1].tolist()):
        return None
    numbers = column.numbers[present]
    if np.all((numbers > _SPREADSHEET_EPOCH) & (numbers < _LAST_SPREADSHEET_DAY)):
        note(
            f"{origin}, {column}: read as spreadsheet dates, which count days from 1900.",
            code="spreadsheet-dates",
        )
        return 1000 * np.round((numbers - _SPREADSHEET_EPOCH) * 86_400), None
    for name, milliseconds in (("seconds", 1000 * numbers), ("milliseconds", numbers)):
        if np.all((milliseconds > 5e11) & (milliseconds < 2e12)):  # 1985 to 2033
            note(
                f"{origin}, {column}: read as Unix time, in {name} from 1970 UTC.", code="unix-time"
            )
            return np.round(milliseconds), np.zeros(len(numbers))
    raise InputError("these numbers are not dates. Write them like 2024-06-21 12:30:00.")


def _stamps(columns: list[Column], present: Mask) -> list[str]:
    if len(columns) > 2:
        parts = np.nan_to_num([column.numbers[present] for column in columns]).clip(0, 9999)
        rows = parts.astype(int).T.tolist()
        if len(columns) == 3 or (len(columns) == 4 and np.any(parts[1] > 12)):
            rows = [_from_day_of_year(*row) for row in rows]
        return ["{}-{}-{} {}:{:02}:{:02}".format(*row, 0, 0) for row in rows]
    texts = [column.cells[present].astype(TEXT).tolist() for column in columns]
    if len(texts) == 1:
        return [stamp if ":" in stamp else _spelt_out(stamp) for stamp in texts[0]]
    # A workbook's date comes with a midnight of its own.
    return [
        f"{date.removesuffix('T00:00:00')} {clock}"
        for date, clock in zip(texts[0], texts[1], strict=True)
    ]


def _from_day_of_year(year: int, day: int, *clock: int) -> list[int]:
    """Year to minute, from the day of the year and either hour and minute or 630 for 6:30."""
    if not 1 <= day <= 365 + calendar.isleap(year) or year < 1900:
        raise InputError(f"{year} and {day} are not a year and a day of that year.")
    date = datetime.date(year, 1, 1) + datetime.timedelta(day - 1)
    return [year, date.month, date.day, *(clock if len(clock) == 2 else divmod(clock[0], 100))]


def _parse(stamps: list[str], lines: Index, day_first: bool | None) -> tuple[Array, Array | None]:
    """Milliseconds from 1970 on the file's clock, and that clock's minutes ahead of UTC."""
    # A year of minutes has only 365 dates and 1440 times, so each is worked out once.
    dates: dict[str, int] = {}
    clocks: dict[str, int] = {}
    date_of_row, clock_of_row = [], []
    for stamp in stamps:
        cut = stamp.find(":") - 2  # Before the hour, or before the space ahead of a single digit.
        date_of_row.append(dates.setdefault(stamp[:cut], len(dates)))
        clock_of_row.append(clocks.setdefault(stamp[cut:], len(clocks)))

    def each(texts: dict[str, int], of_row: list[int], parse: Callable[[str], Any]) -> Any:
        values = []
        for text, index in texts.items():
            try:
                values.append(parse(text.strip(" T_,")))
            except (ValueError, KeyError):
                row = of_row.index(index)
                raise InputError(
                    f"line {lines[row]}: {stamps[row][:40]!r} is not a date with a time of day. "
                    "Write it like 2024-06-21 12:30:00."
                ) from None
        return np.array(values)[of_row]

    clock, minutes = each(clocks, clock_of_row, _clock).reshape(-1, 2).T
    if day_first is None:
        day_first = _evident_order([date.strip(" T_,") for date in dates])
    milliseconds = each(dates, date_of_row, lambda text: _date(text, day_first)) + clock
    no_offset = np.isnan(minutes)
    if no_offset.any() and not no_offset.all():
        raise InputError(
            f"line {lines[no_offset][0]} has no UTC offset, although other lines have one."
        )
    return milliseconds, None if no_offset.all() else minutes


def _evident_order(dates: list[str]) -> bool:
    """Whether the day comes first, where any date leaves only one way to read them all."""
    matches = [match for date in dates if (match := _YEAR_LAST.fullmatch(date))]
    if all(match[2] == "." for match in matches):
        return True
    if any(int(match[3]) > 12 for match in matches):
        return False  # Only a day can stand in the middle and be above 12.
    can_be_month = all(int(match[1]) <= 12 for match in matches)
    if short := [match[0] for match in matches if len(match[4]) == 2]:
        finding = (
            f"{short[0]!r} does not show which number is the day. If the year comes first, write "
            "it with four digits."
        )
        raise ask(finding, "day_first", [True, False] if can_be_month else [True])
    if can_be_month and (swappable := [m[0] for m in matches if int(m[1]) != int(m[3])]):
        finding = f"in {swappable[0]!r} the day and the month could be swapped."
        raise ask(finding, "day_first", [True, False])
    return True


def _date(text: str, day_first: bool) -> int:
    if match := _YEAR_FIRST.fullmatch(text):
        if not match[2] and len(text) != 8:
            raise ValueError
        year, month, day = int(match[1]), int(match[3]), int(match[4])
    elif match := _YEAR_LAST.fullmatch(text):
        day, month = (int(match[1]), int(match[3]))[:: 1 if day_first else -1]
        year = int(match[4])
        if len(match[4]) == 2:
            year += 1900 if year >= 69 else 2000
    elif match := _DAY_THEN_NAME.fullmatch(text) or _NAME_THEN_DAY.fullmatch(text):
        year, month, day = (
            int(match["year"]),
            _MONTHS[match["month"][:3].lower()],
            int(match["day"]),
        )
    else:
        raise ValueError
    return (datetime.date(year, month, day).toordinal() - _EPOCH) * _DAY


def _clock(text: str) -> tuple[int, float]:
    """Milliseconds from midnight, and the stated minutes ahead of UTC or else NaN."""
    match = _CLOCK.fullmatch(text)
    if match is None:
        raise ValueError
    hours, minutes = int(match["hour"]), int(match["minute"])
    seconds = float((match["second"] or "0").replace(",", "."))
    if match["half"]:
        if not 1 <= hours <= 12:
            raise ValueError
        hours = hours % 12 + (12 if match["half"].upper() == "PM" else 0)
    milliseconds = round(1000 * (3600 * hours + 60 * minutes + seconds))
    if minutes >= 60 or seconds >= 61 or milliseconds > _DAY:  # Loggers end the day at 24:00.
        raise ValueError
    if not match["sign"]:
        return milliseconds, 0 if match["utc"] else np.nan
    offset = 60 * int(match["hours"]) + int(match["minutes"] or 0)
    return milliseconds, -offset if match["sign"] == "-" else offset
