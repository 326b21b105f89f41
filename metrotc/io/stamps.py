"""When each spectrum of a file was taken."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from metrotc.errors import InputError, located
from metrotc.io.arrays import TEXT
from metrotc.io.curves import Curve
from metrotc.io.meaning.reading_columns import candidates
from metrotc.io.names.headings import Heading
from metrotc.io.options import FileOptions
from metrotc.io.tables.dates import Times, read_times, stamp_in
from metrotc.io.tables.table import Column, Table


def times_of(curves: Sequence[Curve], options: FileOptions | None = None) -> Times:
    """A time for each curve: from the cells that begin its line, or from a stamp in its name.

    The settings `day_first` and `columns = { time = ... }` apply as they do to readings.
    """
    options = options or FileOptions()

    @cache
    def of_lines(table: Table, origin: str) -> Times | None:
        labels = Table(list(table.row_labels), table.lines[1:])
        with located(origin):
            columns = candidates(labels, "time", options)
            return read_times(columns, options.day_first, origin) if columns else None

    own = [
        of_lines(c.points.table, c.origin) if c.points and c.points.table.row_labels else None
        for c in curves
    ]
    if None in own:
        return _from_names(curves, options)
    # The first column of a turned table holds the wavelengths.
    rows = [(times, c.column - 2) for times, c in zip(own, curves, strict=True) if times]
    clock = np.array([times.clock[row] for times, row in rows])
    if np.isnat(clock).any():
        curve = curves[int(np.isnat(clock).argmax())]
        raise InputError(f"{curve.origin}: spectrum {curve.scan} has no time. Fill it in.")
    offsets = [times.utc_offset[row] for times, row in rows if times.utc_offset is not None]
    if 0 < len(offsets) < len(rows):
        raise InputError("only some of the files of spectra state a UTC offset.")
    is_unix_time = all(times.is_unix_time for times, _ in rows)
    return Times(clock, np.array(offsets) if offsets else None, is_unix_time)


def _from_names(curves: Sequence[Curve], options: FileOptions) -> Times:
    stamps = [stamp_in(curve.label) for curve in curves]
    if None in stamps:
        curve = curves[stamps.index(None)]
        raise InputError(
            f"{curve.origin}: the spectrum {curve.label!r} has no time. Begin its line, or name "
            "its column, with a stamp like 2024-06-21 12:30:00."
        )
    numbers = np.arange(1, len(curves) + 1)
    with located(curves[0].origin):
        column = Column(1, Heading("names of the spectra"), np.array(stamps, dtype=TEXT), numbers)
        return read_times([column], options.day_first, curves[0].origin)
