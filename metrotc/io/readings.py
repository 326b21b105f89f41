"""Tables of readings, one measurement a row, as plain arrays in fixed units.

A column is read when it is first asked for. So one that is broken or ambiguous stops only those
procedures that use it.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from metrotc.errors import InputError, located, warn
from metrotc.gum.arrays import Array, Index, Mask
from metrotc.gum.units import conversion
from metrotc.io.arrays import TEXT
from metrotc.io.meaning import reading_columns
from metrotc.io.meaning.days import day_labels
from metrotc.io.meaning.points import Points
from metrotc.io.meaning.reading_table import ReadingTable
from metrotc.io.meaning.uncertainty_columns import absolute_uncertainty
from metrotc.io.options import READING_ROLES, TEXT_ROLES, ColumnKey, FileOptions
from metrotc.io.sources import DataInput, open_source
from metrotc.io.tables.dates import Times
from metrotc.io.tables.table import listed, name_lines

Value = TypeVar("Value")


class _OnDemand(Mapping[str, Value]):
    """A mapping that reads a value when it is asked for, and explains a role that is absent."""

    def __init__(self, roles: Iterable[str], read: Callable[[str], Value], origin: str) -> None:
        self._roles, self._read, self._origin = list(roles), read, origin

    def __getitem__(self, role: str) -> Value:
        with located(self._origin):
            return self._read(role)

    def __contains__(self, role: object) -> bool:
        return role in self._roles

    def get(self, role: str, default: Any = None) -> Any:
        return self[role] if role in self._roles else default

    def __iter__(self) -> Iterator[str]:
        return iter(self._roles)

    def __len__(self) -> int:
        return len(self._roles)


@dataclass(frozen=True, eq=False)
class Readings:
    """Readings by role. Asking for a role with missing cells is an error: see `complete`."""

    origin: str
    _reader: ReadingTable = field(repr=False)
    _rows: Index = field(repr=False)

    @property
    def lines(self) -> Index:
        """The file's line for each row."""
        return self._reader.table.lines[self._rows]

    @property
    def columns(self) -> Mapping[str, Array]:
        """The values of each role, in `units`. Currents, voltages and power are positive."""
        return _OnDemand(self._roles, lambda role: self._by_sensor(role).mean(axis=1), self.origin)

    @property
    def units(self) -> Mapping[str, str]:
        """K, A or A/m^2, V, W or W/m^2, Pa, deg, and "1" for fill factor and air mass."""
        return _OnDemand(self._roles, lambda role: self._reader.values(role).unit, self.origin)

    @property
    def uncertainties(self) -> Mapping[str, Array]:
        """The file's own uncertainty columns, in `units`, with no coverage factor applied."""
        return _OnDemand(self._reader.uncertainty_columns, self._uncertainty, self.origin)

    @property
    def uncertainty_names(self) -> dict[str, str]:
        return {role: c.heading.text for role, c in self._reader.uncertainty_columns.items()}

    @property
    def sensors(self) -> Array | None:
        """(rows, sensors) in K, where "temperature" is the mean of several."""
        if len(self._reader.candidates.get("temperature", ())) < 2:
            return None
        with located(self.origin):
            values = self._by_sensor("temperature")
        return values if values.shape[1] > 1 else None

    @property
    def text(self) -> Mapping[str, list[str]]:
        """File names as "spectrum", and "heating" or "cooling" as "direction"."""
        roles = [role for role in TEXT_ROLES if role in self._reader.candidates]
        return _OnDemand(roles, self._text, self.origin)

    @property
    def time(self) -> NDArray[np.datetime64] | None:
        """Clock times as written, whatever offset they state."""
        times = self._times()
        return times.clock[self._rows] if times else None

    @property
    def utc_offset(self) -> NDArray[np.timedelta64] | None:
        """How far each clock time is ahead of UTC, where the file says."""
        times = self._times()
        return None if times is None or times.utc_offset is None else times.utc_offset[self._rows]

    @property
    def is_unix_time(self) -> bool:
        """Whether the file counts seconds from an instant, which no clock's offset may shift."""
        times = self._times()
        return times is not None and times.is_unix_time

    def day_labels(self) -> NDArray[Any] | None:
        """A date or a number for each row's day, from a column that has no time of day."""
        return day_labels(self._reader.table, self._rows)

    def other_column(self, key: ColumnKey) -> tuple[Array, str | None]:
        """Any column at these rows, unconverted, and its unit."""
        return Points(self._reader.table, self._rows, self.origin).other_column(key)

    def complete(self, *roles: str) -> "Readings":
        """Without the rows that miss a value of these roles, which are named in a warning.

        "time" counts as a role. Roles that the file does not have are passed over.
        """
        keep = np.ones(len(self._rows), dtype=bool)
        with located(self.origin):
            for role in filter(self._reader.candidates.__contains__, roles):
                gaps = self._reader.gaps(role)[self._rows]
                if gaps.any():
                    warn(
                        f"{self.origin}, {name_lines(self.lines[gaps])}: no {role}; skipped.",
                        code="missing-value",
                    )
                keep &= ~gaps
            if not keep.any():
                raise InputError(f"no row has a value for each of {', '.join(roles)}.")
        return self.select(keep)

    def select(self, rows: Mask | Index) -> "Readings":
        return replace(self, _rows=self._rows[rows])

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def _roles(self) -> list[str]:
        known = {*self._reader.candidates, *self._reader.stated}
        return [role for role in READING_ROLES if role in known]

    def _refuse_gaps(self, role: str) -> None:
        gaps = self._reader.gaps(role)[self._rows]
        if gaps.any():
            raise InputError(
                f"{listed(self._reader.candidates[role])}, {name_lines(self.lines[gaps])}: "
                "no value is given. Fill it in, or remove the row."
            )

    def _by_sensor(self, role: str) -> Array:
        self._refuse_gaps(role)
        return self._reader.values(role).by_sensor[self._rows]

    def _times(self) -> Times | None:
        if "time" not in self._reader.candidates:
            return None
        with located(self.origin):
            self._refuse_gaps("time")
        return self._reader.times

    def _uncertainty(self, role: str) -> Array:
        reader = self._reader
        if role not in reader.uncertainty_columns:
            raise InputError(f"no column holds the uncertainty of the {role}.")
        series, points = reader.values(role), Points(reader.table, self._rows, self.origin)
        uncertainty = absolute_uncertainty(
            reader.uncertainty_columns[role],
            points.read,
            points.read(series.columns[0]),
            series.file_unit,
            reader.options.relative_uncertainty,
        )
        return uncertainty * conversion(series.file_unit, series.unit)[0]

    def _text(self, role: str) -> list[str]:
        self._refuse_gaps(role)
        column = self._reader.chosen(role)[0]
        cells: list[str] = column.cells[self._rows].astype(TEXT).tolist()
        if role == "spectrum":
            return cells
        ways = reading_columns.DIRECTIONS
        named = {cell: way for cell in set(cells) for way in ways if ways[way].fullmatch(cell)}
        for cell, line in zip(cells, self.lines, strict=True):
            if cell not in named:
                raise InputError(f"{column}, line {line}: write heating or cooling, not {cell!r}.")
        return [named[cell] for cell in cells]


def load_readings(source: DataInput, options: FileOptions | None = None) -> Readings:
    """A table with one measurement in each row, such as temperature, Isc, Voc and irradiance."""
    options = options or FileOptions()
    if isinstance(source, list):
        if len(source) != 1:
            raise InputError("readings come from one table. Join the files, or name one.")
        source = source[0]
    document = open_source(source, options)
    with located(document.where):
        if options.unit or options.column or options.temperatures:
            raise InputError(
                "`unit`, `column` and `temperatures` are for curves. "
                'For readings, write columns = { isc = 2 } and units = { isc = "mA" }.'
            )
        [table] = document.choose(lambda _: False)
        readings = Readings(
            document.origin,
            ReadingTable(table, options, document.origin),
            np.arange(len(table.columns[0].cells)),
        )
        if table.is_turned or not readings.columns:
            raise InputError(
                f"none of {listed(table.columns)} is named as a reading. "
                "Name them, as in columns = { temperature = 1, isc = 2 }, and give `units`."
            )
    return readings
